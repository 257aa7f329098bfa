"""The diagnosis of one equation of a vector model, and the advice on them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core.errors import NotApplicableError
from .._core.sample import Sample
from .._core.vector import VectorSample
from .._core.wording import listed
from .._irregularities.found import Irregularities
from .._irregularities.wording import described
from .._numerics.arrays import Array
from .._statistics.base import Outcome
from .._statistics.design import Design, by_design
from .._statistics.regression import added_terms_outcome

# The share of the level that goes to the other series; the rest to the own past.
_CROSS_SHARE = 0.3
_MOST_PARTNERS = 3
_REMEDIES = {
    ("log_scale",): "Model the logs of the series whose spread grows with the level.",
    ("trend", "seasonal_mean", "outlier", "level_shift"): (
        "Check {} against what you know. Then pass the regressors of "
        "find_irregularities() as exog, or fit its adjusted series."
    ),
    ("slope_break",): "Fit each side of {} alone, and forecast from the later one.",
    ("seasonal_variance", "variance_break", "variance_trend"): (
        "For {}, use robust standard errors, and method='wild' in tests of the mean."
    ),
}


class Cross(NamedTuple):
    """The evidence that another series bends an equation's mean, and which one."""

    pvalue: float
    series: str
    lag: int


def cross_evidence(equation: Sample, vector: VectorSample, place: int) -> Cross | None:
    """Try each lag of each other series, and each relation, as a driver of regimes.

    The single-series diagnosis bends only an equation's own lags.
    """
    others = [name for i, name in enumerate(vector.names) if i != place]
    drivers = [(name, lag) for lag in range(1, vector.order + 1) for name in others]
    drivers += [(f"relation {i + 1}", 1) for i in range(vector.relations.shape[1])]
    pvalues = {}
    for column, driver in enumerate(drivers):
        test = _Switch(column)
        try:
            found = by_design(equation, None, test, lambda _: _MOST_PARTNERS + 1)
        except NotApplicableError:
            continue
        pvalues[driver] = float(found.distribution.sf(found.statistic)[0])
    if not pvalues:
        return None
    best = min(pvalues, key=pvalues.__getitem__)
    return Cross(min(pvalues[best] * len(pvalues), 1), *best)


@dataclass(frozen=True)
class _Switch:
    """A bounded switch in one input, alone and times itself and the first own lags."""

    column: int

    def __call__(self, design: Design) -> Outcome:
        own = len(design.lags)
        driver = design.inputs[:, [own + self.column]]
        switch = np.tanh(2 * driver)
        partners = np.hstack([driver, design.inputs[:, : min(own, _MOST_PARTNERS - 1)]])
        terms = np.hstack([switch, switch * partners]) * design.weights
        return added_terms_outcome(design, terms, robust=True)


def with_cross(pvalues: Array, cross: Cross | None) -> Array:
    """Widen the overall p-value and the mean's to the other series, by Bonferroni."""
    if cross is None:
        return pvalues
    widened = pvalues.copy()
    widened[:2] = np.minimum(
        pvalues[:2] / (1 - _CROSS_SHARE), cross.pvalue / _CROSS_SHARE
    )
    return widened.clip(max=1)


def leads(own_mean: float, cross: Cross | None) -> bool:
    """Whether another series holds the strongest evidence on the mean."""
    return cross is not None and (
        cross.pvalue / _CROSS_SHARE < own_mean / (1 - _CROSS_SHARE)
    )


def steps_on_irregularities(record: Irregularities) -> tuple[str, ...]:
    """What to do about the system's irregularities, in order."""
    return tuple(
        text.format(described(record, found))
        for kinds, text in _REMEDIES.items()
        if (found := record.of_kind(*kinds))
    )


def steps_on_verdicts(names: Sequence[str], verdicts: Sequence[str]) -> tuple[str, ...]:
    """The mean comes before the variance."""
    mean, variance = (
        [n for n, v in zip(names, verdicts, strict=True) if v in (part, "both")]
        for part in ("mean", "variance")
    )
    steps = []
    if mean:
        steps.append(
            f"The mean of {listed(mean)} is nonlinear. The sources of "
            "test_linearity('smooth_transition') rank the transition variables for a "
            "threshold or smooth-transition model."
        )
    if variance:
        steps.append(
            f"The variance of {listed(variance)} changes with the past. Fit a GARCH "
            "model to those residuals, and use method='auto' in tests of the mean."
        )
    return tuple(steps) or (
        "These tests give no reason to add nonlinear terms. They ignore "
        "autocorrelation, and a variance that follows only another series' shocks: "
        "test_portmanteau() and test_linearity() look at those.",
    )
