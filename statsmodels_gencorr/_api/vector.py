"""The diagnosis and the search for irregularities, on each equation of a vector fit."""

from collections.abc import Callable
from typing import Any

from .._diagnosis.readings import read
from .._diagnosis.vector import cross_evidence
from .._inference.resampling import Resampling
from .._irregularities.adjustment import Adjustment
from .._irregularities.found import Irregularities
from .._irregularities.vector import equations
from .._nulls.base import Null
from .._nulls.dispatch import make_null
from .._nulls.series import Autoregression
from .._nulls.vector import is_vector_fit, vector_null, vector_of
from .._results.diagnosis import DiagnosisResult
from .._results.irregularities import IrregularityResult
from .._results.vector import VectorDiagnosisResult, VectorIrregularityResult

Trusted = dict[str, Irregularities] | None


def any_null(
    data: Any,
    autoregression: Autoregression,
    default: Autoregression,
    model_df: int | None = None,
    period: int | None = None,
) -> Null:
    """As `make_null`, which reads one series, and for a vector fit too."""
    if not is_vector_fit(data):
        return make_null(data, autoregression, default, model_df, period)
    if autoregression != default:
        raise ValueError(
            "order and maxlag apply to a bare series; a fitted model has its own. "
            "Leave them out."
        )
    return vector_null(data, model_df, period)


def read_adjust(data: Any, adjust: Any, period: Any) -> tuple[Adjustment, Trusted]:
    """The ``adjust`` keyword, and each equation's findings if it holds them."""
    if not isinstance(adjust, VectorIrregularityResult):
        return Adjustment.of(adjust, period), None
    if not is_vector_fit(data):
        raise ValueError(
            "adjust holds the irregularities of a vector fit. For one series, pass the "
            "result of its own find_irregularities(), or adjust=True."
        )
    return Adjustment.of(True, period), adjust._records


def search_equations(
    null: Null,
    adjustment: Adjustment,
    search: Callable[[Null, Adjustment], IrregularityResult],
) -> VectorIrregularityResult:
    """Run the single-series ``search`` on each equation."""
    each = [search(*equation) for equation in equations(null, adjustment)]
    return VectorIrregularityResult._of(null, each)


def diagnose_equations(
    null: Null,
    adjustment: Adjustment,
    trusted: Trusted,
    resampling: Resampling,
    lags: int | None,
    period: int | None,
    alpha: float,
) -> VectorDiagnosisResult:
    """Diagnose each equation on its own past, and then on the other series'."""
    vector, each, crosses = vector_of(null), [], []
    for place, (own, asked) in enumerate(equations(null, adjustment, trusted)):
        readings = read(own, asked, resampling, lags, period)
        each.append(DiagnosisResult._of(own, readings, resampling, alpha))
        cross = plain = cross_evidence(own.sample, vector, place)
        if readings.adjusted.record.findings:
            cross = cross_evidence(readings.adjusted.null.sample, vector, place)
        crosses.append((cross, plain))
    return VectorDiagnosisResult._of(null, each, crosses)
