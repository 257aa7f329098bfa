"""The diagnosis of each equation of a vector model, and of the system."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._core.errors import NotApplicableError
from ..._core.sample import Sample, equation_of
from ..._core.vector import VectorSample
from ..._inference.multiplicity import holm
from ..._inference.resampling import Resampling
from ..._irregularities.wording import tagged
from ..._nulls.base import Null
from ..._nulls.vector import vector_of
from ..._numerics.arrays import Array
from ..._statistics.base import Outcome
from ..._statistics.design import Design, by_design
from ..._statistics.regression import added_terms_outcome
from ..effects import threshold_effect
from ..procedure import PVALUES, Scope, verdicts
from ..profiles import Profile, at_lag
from ..run import SeriesDiagnosis, measures, with_alternatives
from ..tuning import CROSS_SHARE, MEASURE_BELOW
from .adjustment import Equation

_MOST_PARTNERS = 3


class SystemDiagnosis(NamedTuple):
    """Each equation's diagnosis, a table of them, and the numbers of the whole."""

    each: list[SeriesDiagnosis]
    columns: dict[str, Any]
    pvalues: dict[str, Any]
    verdict: str


def diagnose_system(
    null: Null,
    equations: list[Equation],
    scope: Scope,
    resampling: Resampling,
    alpha: float,
) -> SystemDiagnosis:
    """Diagnose each equation on its own past, and then on the other series'."""
    vector, each, drivers = vector_of(null), [], []
    for place, (own, adjustment) in enumerate(equations):
        found = with_alternatives(own, adjustment, scope, resampling, alpha)
        cross = plain = _cross_test(own.sample, vector, place)
        if found.adjusted.record.findings:
            cross = _cross_test(found.adjusted.null.sample, vector, place)
        curve, pvalues = found.driver(alpha), found.pvalues.copy()
        driver = curve.driver if curve else vector.names[place], found.lag(alpha)
        pvalues[:2] = [_widened(pvalue, cross) for pvalue in pvalues[:2]]
        is_mean = pvalues[1] <= max(pvalues[2], alpha)
        if cross and is_mean and _leads(cross, found.pvalues[1]):
            found, driver = _driven_by(cross, found, alpha), (cross.series, cross.lag)
        unadjusted = _widened(found.unadjusted, plain)
        each.append(replace(found, pvalues=pvalues, unadjusted=unadjusted))
        drivers.append(driver)
    table = np.array([[*found.pvalues, found.unadjusted] for found in each])
    parts = dict(zip((*PVALUES, "pvalue_unadjusted"), table.T.tolist(), strict=True))
    adjusted = holm(table[:, 0])
    named = verdicts(np.c_[adjusted, table[:, 1:3]], alpha).tolist()
    columns: dict[str, Any] = {
        "equation": list(vector.names),
        "verdict": named,
        "series": [series for series, _ in drivers],
        "lag": [lag for _, lag in drivers],
        **parts,
        "pvalue_holm": adjusted,
        "irregularities": [tagged(found.adjusted.record) for found in each],
    }
    measured = [
        measures(found.pvalue_regressors, found.effects, verdict)
        for found, verdict in zip(each, named, strict=True)
    ]
    columns |= {name: [own[name] for own in measured] for name in measured[0]}
    whole: dict[str, Any] = {
        name: float(np.minimum(np.min(columns[name]) * len(each), 1))
        for name in (*parts, "pvalue_regressors")
    }
    whole |= {name: max(columns[name]) for name in ("effect_mean", "effect_variance")}
    leaders = (columns["driver"][i] for i in table[:, 1].argsort())
    whole["driver"] = next((name for name in leaders if name is not None), None)
    kinds = set(named) - {"linear"}
    verdict = "both" if len(kinds) > 1 else next(iter(kinds), "linear")
    return SystemDiagnosis(each, columns, whole, verdict)


class Cross(NamedTuple):
    """The evidence that another series bends the mean, and which of its ``rivals``."""

    pvalue: float
    series: str
    lag: int
    values: Array
    rivals: int


def _cross_test(equation: Sample, vector: VectorSample, place: int) -> Cross | None:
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
    values = np.vstack(equation_of(equation).regressors)[drivers.index(best)]
    return Cross(min(pvalues[best] * len(pvalues), 1), *best, values, len(pvalues))


def _driven_by(cross: Cross, found: SeriesDiagnosis, alpha: float) -> SeriesDiagnosis:
    """The diagnosis with the effect and the plot of the other series."""
    if cross.pvalue / CROSS_SHARE > max(alpha, MEASURE_BELOW):
        return found
    tests, name = found.tests.of_mean, at_lag(cross.series, cross.lag)
    effect = threshold_effect(tests, cross.values, CROSS_SHARE / cross.rivals)
    resid = found.adjusted.null.sample.resid[0]
    profile = Profile(f"The mean bends with {name}", cross.values, name, resid)
    effects = found.effects._replace(mean=effect, curve=None)
    return replace(found, effects=effects, profile=profile)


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


def _widened(pvalue: float, cross: Cross | None) -> float:
    """Extend a test of the own past to the other series, by Bonferroni's rule."""
    if cross is None:
        return pvalue
    return min(pvalue / (1 - CROSS_SHARE), cross.pvalue / CROSS_SHARE, 1.0)


def _leads(cross: Cross, own: float) -> bool:
    """Whether another series holds the strongest evidence on the mean."""
    return cross.pvalue / CROSS_SHARE < own / (1 - CROSS_SHARE)
