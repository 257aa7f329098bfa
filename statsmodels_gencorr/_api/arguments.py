"""The ``data`` and ``adjust`` arguments, for one series or for a vector fit."""

from typing import Any

from .._diagnosis.equations.adjustment import Trusted
from .._irregularities.adjustment import Adjustment
from .._nulls.base import Null
from .._nulls.dispatch import make_null
from .._nulls.series import Autoregression
from .._nulls.vector import is_vector_fit, vector_null
from .._results.vector import VectorIrregularityResult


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
