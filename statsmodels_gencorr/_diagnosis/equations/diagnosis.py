"""The diagnosis of each equation of a vector model, and of the system."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._core.errors import NotApplicableError
from ..._core.sample import Sample
from ..._core.vector import VectorSample
from ..._inference.multiplicity import holm
from ..._inference.resampling import Resampling
from ..._irregularities.wording import tagged
from ..._nulls.base import Null
from ..._nulls.vector import vector_of
from ..._statistics.base import Outcome
from ..._statistics.design import Design, by_design
from ..._statistics.regression import added_terms_outcome
from ..procedure import PVALUES, Scope, verdicts
from ..run import SeriesDiagnosis, with_alternatives
from ..tuning import CROSS_SHARE
from .adjustment import Equation

_MOST_PARTNERS = 3


class SystemDiagnosis(NamedTuple):
    """Each equation's diagnosis, a table of them, and the p-values of the whole."""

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
    vector, each, rows, drivers = vector_of(null), [], [], []
    for place, (own, adjustment) in enumerate(equations):
        each.append(found := with_alternatives(own, adjustment, scope, resampling))
        cross = plain = _cross_test(own.sample, vector, place)
        if found.adjusted.record.findings:
            cross = _cross_test(found.adjusted.null.sample, vector, place)
        overall, mean, variance, asymmetry = found.pvalues.tolist()
        both = _widened(mean, cross)
        unadjusted = _widened(found.unadjusted, plain)
        rows.append([_widened(overall, cross), both, variance, asymmetry, unadjusted])
        driver = vector.names[place], found.lag(alpha)
        if cross and both <= max(variance, alpha) and _leads(cross, mean):
            driver = cross.series, cross.lag
        drivers.append(driver)
    table = np.array(rows)
    parts = dict(zip((*PVALUES, "pvalue_unadjusted"), table.T.tolist(), strict=True))
    adjusted = holm(table[:, 0])
    named = verdicts(np.c_[adjusted, table[:, 1:3]], alpha).tolist()
    columns = {
        "equation": list(vector.names),
        "verdict": named,
        "series": [series for series, _ in drivers],
        "lag": [lag for _, lag in drivers],
        **parts,
        "pvalue_holm": adjusted,
        "irregularities": [tagged(found.adjusted.record) for found in each],
    }
    whole = {name: min(min(own) * len(own), 1.0) for name, own in parts.items()}
    kinds = set(named) - {"linear"}
    verdict = "both" if len(kinds) > 1 else next(iter(kinds), "linear")
    return SystemDiagnosis(each, columns, whole, verdict)


class Cross(NamedTuple):
    """The evidence that another series bends an equation's mean, and which one."""

    pvalue: float
    series: str
    lag: int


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


def _widened(pvalue: float, cross: Cross | None) -> float:
    """Extend a test of the own past to the other series, by Bonferroni's rule."""
    if cross is None:
        return pvalue
    return min(pvalue / (1 - CROSS_SHARE), cross.pvalue / CROSS_SHARE, 1.0)


def _leads(cross: Cross, own: float) -> bool:
    """Whether another series holds the strongest evidence on the mean."""
    return cross.pvalue / CROSS_SHARE < own / (1 - CROSS_SHARE)
