"""The test against a smooth transition, and the sequence that picks its shape."""

from dataclasses import dataclass

import numpy as np

from .._core.checks import check_optional_integer
from .._core.sample import Sample, equation_of
from .._numerics.arrays import Array, orthonormalize, project_off, standardize
from .base import Outcome, join_notes
from .design import Design, by_design
from .distributions import BestOf
from .regression import (
    SHARED_PARAMETERS,
    AddedTermsTest,
    added_terms_outcome,
    score_test,
)


@dataclass(frozen=True)
class SmoothTransition(AddedTermsTest):
    __doc__ = f"""Luukkonen, Saikkonen and Terasvirta's (1988) test against a STAR.

    It adds each lag times z, z^2 and z^3, where z is the series ``delay`` steps
    earlier. The note gives Terasvirta's (1994) choice of the delay and the shape.
    After a STAR fit it is Eitrheim and Terasvirta's (1996) test for what remains.

    Parameters
    ----------
    delay : int, optional
        The lag that drives the transition. By default every lag of the model is
        tried, and the smallest p-value is corrected for the search by Sidak's
        rule.{SHARED_PARAMETERS}"""

    delay: int | None = None
    order: int | None = None
    robust: bool = False
    title = "Luukkonen-Saikkonen-Teräsvirta"
    description = "residual against the lags times a cubic in one earlier value"

    def __post_init__(self) -> None:
        check_optional_integer("delay", self.delay, 1)
        super().__post_init__()

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``; ``lags`` is unused."""
        has_lags = self.order or equation_of(sample).ar_lags != ()
        with_lag = self.delay or (None if has_lags else 1)
        return by_design(sample, self.order, self._test, _width, with_lag=with_lag)

    def _test(self, design: Design) -> Outcome:
        delays = (self.delay,) if self.delay else design.lags
        outcomes = [
            added_terms_outcome(design, _terms(design, delay), self.robust)
            for delay in delays
        ]
        laws = [outcome.distribution for outcome in outcomes]
        statistic, best_of = BestOf.choose([o.statistic for o in outcomes], laws)
        law, best = best_of if len(laws) > 1 else laws[0], best_of.best[0]
        where = f"at delay {delays[best]}"
        if len(delays) > 1:
            where = f"delay {delays[best]} is the strongest of {len(delays)}, and there"
        shape = _shape(design, _terms(design, delays[best]), self.robust)
        note = join_notes(outcomes[best].note, f"{where} {shape}")
        return Outcome(statistic, law, outcomes[best].lags, -law.sf(statistic), note)


def _width(inputs: int) -> int:
    return 6 * inputs


def _terms(design: Design, delay: int) -> Array:
    lagged = design.inputs[:, : len(design.lags)]
    z = lagged[:, design.lags.index(delay)]
    return taylor_terms(lagged * design.weights, z)


def taylor_terms(columns: Array, z: Array) -> Array:
    """(series, k, n) ``columns`` times z, then times z^2, then times z^3."""
    z = standardize(z)[:, None]
    return np.hstack([columns * z, columns * (z * z), columns * (z * z * z)])


def _shape(design: Design, terms: Array, robust: bool) -> str:
    """Terasvirta's (1994) rule for the first series: each power given the lower."""
    pvalues, resid, df_resid = [], design.resid[:1], design.df_resid[:1]
    for added in np.split(orthonormalize(terms[:1], design.basis[:1]), 3, axis=1):
        if not added.any():
            pvalues.append(1.0)
            continue
        statistic, law = score_test(added, resid, df_resid, robust)
        pvalues.append(law.sf(statistic)[0])
        resid, df_resid = project_off(resid[:, None], added)[:, 0], df_resid - law.df
    linear, square, cube = pvalues
    transition = "exponential" if square < min(linear, cube) else "logistic"
    return (
        f"the terms in z, z^2 and z^3 have p = {linear:.2g}, {square:.2g} and "
        f"{cube:.2g}. If the test rejects, that points to the {transition} transition."
    )
