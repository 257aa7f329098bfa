"""The test against a smooth transition, and the sequence that picks its shape."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core.checks import check_optional_integer
from .._core.curves import filled
from .._core.sample import Sample, equation_of, regressors_of
from .._numerics.arrays import Array, orthonormalize, project_off, standardize
from . import outside
from .base import Outcome, join_notes
from .design import Design, by_design
from .distributions import BestOf
from .regression import (
    SHARED_PARAMETERS,
    AddedTermsTest,
    added_terms_outcome,
    score_test,
)
from .regressors import in_level, row_of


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
        rule.{SHARED_PARAMETERS.rstrip()}
    threshold_variable : str or array_like, optional
        A regressor's name, or an outside series, to take as z; see `ThresholdLR`. The
        constant and the regressors then switch too, and ``delay`` may be 0. By default
        it is 1, and for a regressor also each lag at which that enters the model.
    """

    delay: int | None = None
    order: int | None = None
    robust: bool = False
    threshold_variable: Any = field(default=None, repr=False, kw_only=True)
    title = "Luukkonen-Saikkonen-Teräsvirta"
    description = "residual against the lags times a cubic in one earlier value"

    def __post_init__(self) -> None:
        variable = outside.read_variable(self.threshold_variable)
        object.__setattr__(self, "threshold_variable", variable)
        check_optional_integer("delay", self.delay, int(variable is None))
        super().__post_init__()

    @property
    def name(self) -> str:
        """The label of the test's row."""
        return outside.labelled(self)

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``; ``lags`` is unused."""
        variable, order = self.threshold_variable, self.order
        if variable is None:
            has_lags = order or equation_of(sample).ar_lags != ()
            with_lag = self.delay or (None if has_lags else 1)
            return by_design(sample, order, self._test, _width, with_lag=with_lag)
        delays = self._delays(sample, (1,))
        needs = tuple(outside.needs_of(variable, sample, delay)[0] for delay in delays)
        return by_design(
            sample, order, self._test, _width, needs, None, in_level(sample)
        )

    def _delays(self, sample: Sample, lags: tuple[int, ...]) -> tuple[int, ...]:
        variable, regressors = self.threshold_variable, regressors_of(sample)
        if self.delay is not None:
            return (self.delay,)
        if isinstance(variable, str) and regressors is not None:
            return tuple(sorted({1, *regressors.lags[row_of(sample, variable)]}))
        return lags if variable is None else (1,)

    def _expansion(self, design: Design, delay: int) -> Array:
        """The added terms, in the order of `taylor_terms`."""
        variable, sample = self.threshold_variable, design.sample
        if variable is None:
            lagged = design.inputs[:, : len(design.lags)]
            z = lagged[:, design.lags.index(delay)]
            return taylor_terms(lagged * design.weights, z)
        z = outside.lagged(variable, sample, delay, design.complete)
        terms = taylor_terms(_with_constant(design.inputs) * design.weights, z)
        if (level := design.of_level()) is None:
            return terms
        # The variable may start later than the regressors, or have gaps between rows.
        length = level.nobs + delay
        values = np.r_[np.full(length, np.nan), outside.values_of(variable, sample)[0]]
        z = filled(values[None, -length:][:, : level.nobs])
        more = design.beside_residuals(taylor_terms(_with_constant(level.inputs), z)[0])
        thirds = zip(np.split(terms, 3, 1), np.split(more, 3, 1), strict=True)
        return np.hstack([part for pair in thirds for part in pair])

    def _test(self, design: Design) -> Outcome:
        delays = self._delays(design.sample, design.lags)
        outcomes = [
            added_terms_outcome(design, self._expansion(design, delay), self.robust)
            for delay in delays
        ]
        laws = [outcome.distribution for outcome in outcomes]
        statistic, best_of = BestOf.choose([o.statistic for o in outcomes], laws)
        law, best = best_of if len(laws) > 1 else laws[0], best_of.best[0]
        where = f"at delay {delays[best]}"
        if len(delays) > 1:
            where = f"delay {delays[best]} is the strongest of {len(delays)}, and there"
        shape = _shape(design, self._expansion(design, delays[best]), self.robust)
        matching = outside.matching_note(self.threshold_variable)
        note = join_notes(outcomes[best].note, f"{where} {shape}", matching)
        return Outcome(statistic, law, outcomes[best].lags, -law.sf(statistic), note)


def _width(inputs: int) -> int:
    return 6 * inputs


def _with_constant(columns: Array) -> Array:
    return np.pad(columns, ((0, 0), (1, 0), (0, 0)), constant_values=1)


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
