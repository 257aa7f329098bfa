"""Adjust a batch of series for its irregularities, and diagnose what remains."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._core.curves import Curve
from .._core.errors import NotApplicableError
from .._core.notes import BatchNotes, Note, Notes, has_kind, joined
from .._core.sample import volatility_of
from .._inference.multiplicity import adjust
from .._inference.resampling import Resampling
from .._irregularities.adjustment import Adjusted, Adjustment
from .._irregularities.misfit import misfit_notes
from .._nulls.base import Null
from .._numerics.arrays import Array
from .calibration import asymptotic_cautions, calibrate, overall_pvalue
from .effects import Effects
from .procedure import PARTS, ComponentTests, Scope, check_size, examine_each, verdicts
from .profiles import Profile, average_profile, curve_profile
from .regressors import regressors_to_test
from .tuning import CLEAR_CURVE, MEASURE_BELOW

ASYMPTOTIC, DEFAULT_SCOPE = Resampling(), Scope()
_VOLATILITY_NOTE = Note.info(
    "fitted_volatility",
    "After a volatility fit, the verdict is about what that model has left, and "
    "'linear' means that nothing was found.",
)
_ABSORBED_NOTE = Note.caution(
    "fitted_volatility",
    "The fit has absorbed part of what the variance row measures, so that test "
    "tends to reject too rarely. method='bootstrap' allows for it.",
)


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """Some ``rows`` of a batch, whose model is ``null`` after their ``searches``.

    ``pvalues`` are as in `ComponentTests`, and NaN for the series in ``errors``.
    ``effects`` are there if they were asked for. ``tests`` and the simulation errors
    ``se`` are kept for a batch of one.
    """

    rows: Array
    null: Null
    searches: list[Adjusted]
    scope: Scope
    pvalues: Array
    notes: BatchNotes
    errors: dict[int, str]
    tests: ComponentTests | None = None
    effects: dict[int, Effects] = field(default_factory=dict)
    se: Array | None = None
    failed_reps: int = 0


@dataclass(frozen=True, eq=False)
class SeriesDiagnosis:
    """The diagnosis of one series, with every note on it and four ``pvalues``.

    `with_alternatives` adds the overall p-value without any adjustment, and the four if
    a close call between a variance break and GARCH had gone the ``other`` way. It
    also adds the ``profile`` of a nonlinear mean that no lag of the series shows.
    """

    adjusted: Adjusted
    scope: Scope
    pvalues: Array
    notes: Notes
    pvalue_regressors: float
    regressors: dict[str, list[Any]]
    tests: ComponentTests
    effects: Effects
    se: Array | None
    failed_reps: int
    unadjusted: float = np.nan
    other: Array | None = None
    profile: Profile | None = None

    @property
    def curve(self) -> Curve | None:
        """The regressors' terms, if they carry what was found in the mean."""
        return self.effects.curve

    def driver(self, alpha: float) -> Curve | None:
        """The `curve`, if the verdict at this level is about the mean."""
        return self.curve if self.verdict(alpha) in ("mean", "both") else None

    def measures(self, alpha: float) -> dict[str, Any]:
        """The regressors' p-value, the driver and the effects."""
        return measures(self.pvalue_regressors, self.effects, self.verdict(alpha))

    def verdict(self, alpha: float) -> str:
        """Where linearity is rejected at this level."""
        return str(verdicts(self.pvalues, alpha).item())

    def lag(self, alpha: float) -> int:
        """The lag with the strongest evidence; the mean's if both parts reject."""
        if curve := self.driver(alpha):
            return curve.lag
        is_mean = self.verdict(alpha) == "both" or self.pvalues[1] <= self.pvalues[2]
        return (self.tests.mean if is_mean else self.tests.variance).strongest.lag


def diagnose(
    null: Null,
    adjustment: Adjustment,
    scope: Scope = DEFAULT_SCOPE,
    resampling: Resampling = ASYMPTOTIC,
    level: float = 0,
) -> Iterator[Diagnosis]:
    """Each series that has irregularities alone, and then the others together.

    Resampling takes a batch of one. Effects are measured for p-values up to ``level``.
    """
    scope = replace(scope, guards_ties=bool(adjustment) and resampling.is_asymptotic)
    for rows, part, searches in adjustment.split(null):
        found = _diagnose(part, scope, resampling, level)
        yield replace(found, rows=rows, searches=searches)


def diagnose_series(
    null: Null,
    adjustment: Adjustment,
    scope: Scope = DEFAULT_SCOPE,
    resampling: Resampling = ASYMPTOTIC,
    alpha: float = 0.05,
) -> SeriesDiagnosis:
    """`diagnose` a batch of one, or raise why it cannot be."""
    check_size(null.sample, _filled_in(scope, null)[0])  # before the slower search
    (found,) = diagnose(null, adjustment, scope, resampling, max(alpha, MEASURE_BELOW))
    if found.tests is None:
        raise NotApplicableError(found.errors[0])
    adjusted = found.searches[0] if adjustment else adjustment.applied(null)
    notes = found.null.notes[0] + found.notes[0] + resampling.notes
    notes += tuple(n for n in adjusted.notes if not has_kind(notes, n.kind))
    parts, others = np.split(found.pvalues[0], [len(PARTS)])
    return SeriesDiagnosis(
        *(adjusted, found.scope, parts, notes, float(next(iter(others), np.nan))),
        _regressor_columns(found.tests, found.effects[0].curve, others[1:]),
        *(found.tests, found.effects[0], found.se, found.failed_reps),
    )


def measures(
    pvalue_regressors: float, effects: Effects, verdict: str
) -> dict[str, Any]:
    """What goes beside the p-values of one series, by its public names."""
    curve = effects.curve if verdict in ("mean", "both") else None
    return {
        "pvalue_regressors": pvalue_regressors,
        "driver": curve.driver if curve else None,
        "effect_mean": effects.mean.size,
        "effect_variance": effects.variance.size,
    }


def _regressor_columns(
    tests: ComponentTests, curve: Curve | None, pvalues: Array
) -> dict[str, list[Any]]:
    """Each regressor's name, p-values, and its strongest term's shape and lag."""
    own = tests.of_mean.regressors
    terms = [
        curve.terms[0] if curve and curve.driver == term.variable.name else term
        for term in (own.strongest() if own else ())
    ]
    return {
        "regressor": [term.variable.name for term in terms],
        "pvalue": pvalues.tolist(),
        "pvalue_bh": adjust(pvalues)[1].tolist() if terms else [],
        "shape": [term.shape for term in terms],
        "lag": [term.variable.lag for term in terms],
    }


def with_alternatives(
    null: Null,
    adjustment: Adjustment,
    scope: Scope,
    resampling: Resampling,
    alpha: float,
) -> SeriesDiagnosis:
    """`diagnose_series`, and what other choices of the search would have given."""
    again = replace(resampling, rng=deepcopy(resampling.rng))
    found = diagnose_series(null, adjustment, scope, resampling, alpha)
    adjusted, unadjusted, other = found.adjusted, found.pvalues[0], None
    scope = replace(scope, guards_ties=found.scope.guards_ties)
    if adjusted.record.findings:
        unadjusted = _diagnose(null, scope, ASYMPTOTIC).pvalues[0, 0]
        if not resampling.is_asymptotic:
            unadjusted = overall_pvalue(null, unadjusted, found.scope, again)
    if adjusted.record.rivals:
        rival = _diagnose(adjusted.other_reading(null), scope, ASYMPTOTIC)
        other = None if rival.errors else rival.pvalues[0]
    profile, tests, term = None, found.tests.of_mean, found.tests.mean.strongest
    if curve := found.driver(alpha):
        profile = curve_profile(adjusted.null, tests, curve)
    elif found.verdict(alpha) in ("mean", "both") and term.uses_average:
        profile = average_profile(adjusted.null, tests, term.shape == "average product")
    return replace(found, unadjusted=float(unadjusted), other=other, profile=profile)


def _diagnose(
    null: Null, asked: Scope, resampling: Resampling, level: float = 0
) -> Diagnosis:
    sample, every = null.sample, np.arange(len(null.sample))
    pvalues = np.full((len(sample), len(PARTS)), np.nan)
    blank: BatchNotes = [()] * len(sample)
    try:
        scope, shared = _filled_in(asked, null)
    except NotApplicableError as error:
        errors = dict.fromkeys(every.tolist(), str(error))
        return Diagnosis(every, null, [], asked, pvalues, blank, errors)
    pvalues = np.full((len(sample), scope.width), np.nan)
    effects: dict[int, Effects] = {}
    errors, tests = {}, None
    for rows, found in examine_each(sample, scope):
        if isinstance(found, NotApplicableError):
            errors[int(rows[0])] = str(found)
        else:
            pvalues[rows] = found.pvalues
            if level:
                effects |= {
                    r: found.effects(i, level) for i, r in enumerate(rows.tolist())
                }
            tests = found if len(sample) == 1 else None
    diagnosis = Diagnosis(
        every, null, [], scope, pvalues, blank, errors, tests, effects
    )
    if len(errors) == len(sample):
        return diagnosis

    if volatility_of(sample) is not None:
        shared += (_VOLATILITY_NOTE,) + (_ABSORBED_NOTE,) * resampling.is_asymptotic
    season = (scope.period or 0) if asked.period else null.calendar_period
    index = null.index() if len(sample) == 1 else None
    # A regressor's neglected curve itself leaves autocorrelation and a season.
    is_curved = len(sample) == 1 and scope.names and pvalues[0, 4] < CLEAR_CURVE
    misfits = blank if is_curved else misfit_notes(sample, season, index)
    own = [misfit + shared for misfit in misfits]
    if resampling.is_asymptotic:
        return replace(diagnosis, notes=joined(own, asymptotic_cautions(sample, scope)))
    pvalues, se, failed, more = calibrate(null, pvalues[0], scope, resampling)
    diagnosis = replace(diagnosis, se=se, failed_reps=failed)
    return replace(diagnosis, pvalues=pvalues[None], notes=[own[0] + more])


def _filled_in(asked: Scope, null: Null) -> tuple[Scope, Notes]:
    """A season that is too long is an error if it was asked for, and a note if not."""
    nobs, wanted = null.sample.nobs, asked.period
    if wanted is None:
        wanted = null.sample.period or null.calendar_period
    names = regressors_to_test(null.sample, asked.regressors)
    scope = replace(asked, period=wanted, regressors=names).within(nobs)
    if wanted < 2 or scope.period:
        return scope, ()
    problem = f"needs at least {4 * wanted} residuals, and there are {nobs}."
    if asked.period is not None:
        raise NotApplicableError(f"period={wanted} {problem} Pass period=0.")
    text = f"The seasonal lag {wanted} was left out: it {problem}"
    return scope, (Note.info("lags", text),)
