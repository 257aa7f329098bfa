"""Run a list of tests with the irregularities allowed for, or with an eye on them."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace

from .._core.vector import VectorSample
from .._diagnosis.equations.adjustment import Trusted, adjusted_system, equations
from .._inference.resampling import Resampling
from .._irregularities.adjustment import Adjusted, Adjustment
from .._irregularities.misfit import has_extreme_residual
from .._nulls.base import Null
from .._results.tests import HypothesisTestResult

Run = Callable[..., HypothesisTestResult]


def run_adjusted(
    run: Run,
    null: Null,
    resampling: Resampling,
    adjustment: Adjustment,
    trusted: Trusted = None,
) -> HypothesisTestResult:
    """Without an adjustment the numbers stand, and the search only qualifies them."""
    # The second run must not move the user's generator.
    again = resampling
    if resampling.rng is not None:
        again = replace(resampling, rng=deepcopy(resampling.rng))

    def other_pvalue(other: Null) -> float | None:
        try:
            return run(replace(other, notes=[()]), resampling=again).pvalue
        except ValueError:
            return None

    if adjustment:
        adjusted = _applied(adjustment, null, trusted)
        result = run(adjusted.null, resampling=resampling)
        other = other_pvalue(null) if adjusted.record.findings else result.pvalue
        return result._with_search(adjusted, other, is_adjusted=True)
    result = run(null, resampling=resampling)
    if not result.reject and not has_extreme_residual(null.sample).any():
        return result
    adjusted = _applied(Adjustment(periods=adjustment.periods), null)
    other = other_pvalue(adjusted.null) if adjusted.record.findings else None
    return result._with_search(adjusted, other, is_adjusted=False)


def _applied(adjustment: Adjustment, null: Null, trusted: Trusted = None) -> Adjusted:
    if isinstance(null.sample, VectorSample):
        return adjusted_system(null, equations(null, adjustment, trusted))
    return adjustment.applied(null)
