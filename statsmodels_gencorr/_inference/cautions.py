"""When a p-value deserves doubt, and what to use instead."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import numpy as np
from scipy import special

from .._core.errors import NotApplicableError
from .._core.notes import BatchNotes, Note, Notes, joined, where
from .._core.sample import (
    Sample,
    equation_of,
    isolating_failures,
    remembered,
    volatility_of,
)
from .._core.vector import VectorSample
from .._core.wording import listed
from .._irregularities.misfit import dominant_notes, misfit_notes
from .._nulls.base import Null
from .._numerics.arrays import Array, lagged_products, orthonormalize
from .._statistics.correlations import default_lags
from .._statistics.generalized import GeneralizedQ
from .._statistics.limits import absorbed_share, has_gradient
from .._statistics.traits import Traits
from .battery import Row

HEAVY_KURTOSIS = 5
_SMALL_SAMPLE = 100
# What the regressors' own pattern may add to the mean of a chi-square statistic.
_TOLERATED_BIAS = 0.5
# The share of Q12's degrees of freedom that a fit may absorb; this halves its size.
_TOLERATED_LOSS = 0.2
_Q12 = GeneralizedQ(1, 2)
# Notes whose advice for one series does not apply to a vector model.
_VECTOR_TEXTS = {
    "seasonal_mean": "The mean differs by season. The model leaves that out, and it "
    "can look nonlinear. Add seasonal dummies as exog, and test again.",
    "autocorrelation": "The residuals are autocorrelated, which can make tests of "
    "nonlinearity reject. Add lags until test_portmanteau() passes, and test again.",
}


def cautions(null: Null, rows: Sequence[Row], ran: Array, method: str) -> BatchNotes:
    """For each series, notes on the rows that ``ran`` on it."""
    notes: BatchNotes = [()] * len(ran)
    for pattern in ran[:1] if ran.all() else np.unique(ran[ran.any(axis=-1)], axis=0):
        places = np.flatnonzero((ran == pattern).all(axis=-1))
        part, own = null.take(places), list(compress(rows, pattern))
        found = _on_rows(part.sample, own, method, part.calendar_period, part.index)
        for place, on_series in zip(places.tolist(), found, strict=True):
            notes[place] = on_series
    return notes


def _on_rows(
    sample: Sample,
    rows: Sequence[Row],
    method: str,
    period: int,
    index: Callable[[int], Any] | None = None,
) -> BatchNotes:
    if isinstance(sample, VectorSample):
        return [_on_equations(sample, rows, method, period)]
    misfits: BatchNotes = [()] * len(sample)
    if not all(row.traits.on_levels for row in rows):
        labels = index(0) if index and len(sample) == 1 else None
        misfits = misfit_notes(sample, period, labels)
    notes = [misfits]
    if method == "asymptotic":
        notes += [_small(sample), _heavy(sample, rows, "asymptotic")]
        notes += [_volatility(sample, rows), _skewed(sample, rows)]
    if method == "monte_carlo" and volatility_of(sample) is None:
        notes.append(_heavy(sample, rows, "Gaussian Monte Carlo"))
    if method in ("asymptotic", "rwb"):
        notes.append(_patterned(sample, rows))
    if method not in ("wild", "rwb", "auto"):
        pairs = zip(misfits, _clustered(sample, rows), strict=False)
        notes.append([() if misfit else clustered for misfit, clustered in pairs])
    # Beside a dominant residual, the other doubts would point the wrong way.
    pairs = zip(
        dominant_notes(sample, index), joined(*filter(None, notes)), strict=True
    )
    return [dominant or others for dominant, others in pairs]


def _on_equations(
    sample: VectorSample, rows: Sequence[Row], method: str, period: int
) -> Notes:
    """The first equation's note of each kind, after the names of all that have one."""
    found: dict[str, tuple[Note, list[str]]] = {}
    for place, name in enumerate(sample.names):
        for note in _on_rows(sample.equation(place), rows, method, period)[0]:
            found.setdefault(note.kind, (note, []))[1].append(name)
    # An equation counts the other series' lags as regressors, so this is redone below.
    found.pop("many_regressors", None)
    notes: Notes = ()
    for kind, (note, names) in found.items():
        others = f" (and also {listed(names[1:])})" if names[1:] else ""
        text = f"{names[0]}{others}: {_VECTOR_TEXTS.get(kind, note.text)}"
        notes += (note if kind == "small_sample" else note._replace(text=text),)
    return sum(_patterned(sample, rows) if method == "asymptotic" else [], notes)


def kurtosis(sample: Sample) -> Array:
    """Each row's kurtosis, which is 3 for the normal."""

    def compute() -> Array:
        squares = sample.standardized(1) ** 2
        return np.vecdot(squares, squares) / sample.nobs

    return remembered(sample, "kurtosis", compute)


def _labels(rows: Sequence[Row], keep: Callable[[Traits], bool]) -> list[str]:
    return list(dict.fromkeys(row.label for row in rows if keep(row.traits)))


def _small(sample: Sample) -> BatchNotes:
    if sample.nobs >= _SMALL_SAMPLE:
        return []
    text = (
        f"With only {sample.nobs} residuals, asymptotic p-values are rough. Use "
        "method='auto'."
    )
    return [(Note.caution("small_sample", text),)] * len(sample)


def _heavy(sample: Sample, rows: Sequence[Row], kind: str) -> BatchNotes:
    exposed = _labels(rows, lambda traits: not traits.on_levels)
    if not exposed:
        return []
    tails = kurtosis(sample)

    def note(row: int) -> Note:
        return Note.caution(
            "heavy_tails",
            f"The residuals have heavy tails (kurtosis {tails[row]:.1f}, against 3 for "
            f"the normal), which make small {kind} p-values of {listed(exposed)} too "
            "small. Use method='auto'.",
        )

    return where(tails > HEAVY_KURTOSIS, note)


def _volatility(sample: Sample, rows: Sequence[Row]) -> BatchNotes:
    rough = _labels(rows, lambda traits: not traits.needs_volatility)
    if volatility_of(sample) is None or not rough:
        return []
    text = (
        "Only li_mak allows for the estimated volatility model, so the p-values of "
        f"{listed(rough)} are approximate. method='auto' allows for it."
    )
    return [(Note.caution("fitted_volatility", text),)] * len(sample)


def _skewed(sample: Sample, rows: Sequence[Row]) -> BatchNotes:
    """Skewed errors correlate with their squares, so the fit absorbs part of Q12."""
    lags = [row.lags or 1 for row in rows if row.test == _Q12]
    if not lags or not sample.model_df or has_gradient(sample):
        return []
    absorbed = absorbed_share(sample, 1, 2) * min(1, sample.model_df / min(lags))
    text = (
        "The residuals are skewed, so the fitted terms absorb part of Q12 and its "
        "p-value is too large. Use method='auto'."
    )
    return where(absorbed > _TOLERATED_LOSS, Note.caution("skewness", text))


def _fixed_regressors(sample: Sample) -> list[Array]:
    if isinstance(sample, VectorSample):
        return [sample.deterministic, sample.exog]
    equation = equation_of(sample)
    return [x for x in (*equation.regressors, equation.removed) if x is not None]


def is_patterned(sample: Sample, lags: int) -> bool:
    """Taking out many regressors leaves their own autocorrelation in the residuals."""
    fixed = _fixed_regressors(sample)
    if sum(map(len, fixed)) < 3:
        return False
    basis = orthonormalize(np.nan_to_num(np.vstack(fixed)))
    bias = lagged_products(basis, basis, 1, lags).sum(axis=0)
    return bool(bias @ bias / sample.nobs >= _TOLERATED_BIAS)


def _patterned(sample: Sample, rows: Sequence[Row]) -> BatchNotes:
    exposed = _labels(rows, lambda traits: traits.on_levels)
    lags = [row.lags or 1 for row in rows if row.traits.on_levels]
    if not exposed or not is_patterned(sample, max(lags)):
        return []
    count = sum(map(len, _fixed_regressors(sample)))
    text = (
        f"Estimating {count} seasonal, trend or other regressors leaves a pattern in "
        f"the residuals, which makes {listed(exposed)} reject too often. Use "
        "method='auto'."
    )
    return [(Note.caution("many_regressors", text),)] * len(sample)


def _clustered(sample: Sample, rows: Sequence[Row]) -> BatchNotes:
    exposed = _labels(rows, lambda traits: traits.on_mean and not traits.robust)
    if not exposed:
        return []
    text = (
        f"Volatility clusters, so a small p-value of {listed(exposed)} need not point "
        "to the mean. method='auto' allows for that, and diagnose_nonlinearity() "
        "tells the mean from the variance."
    )
    return where(_has_clustering(sample), Note.caution("clustering", text))


def _has_clustering(sample: Sample) -> Array:
    lags, found = default_lags(sample.nobs), np.zeros(len(sample), dtype=bool)
    for rows, rho in isolating_failures(lambda s: s.correlations(2, 2, lags), sample):
        if not isinstance(rho, NotApplicableError):
            found[rows] = special.chdtrc(lags, sample.nobs * np.vecdot(rho, rho)) < 0.01
    return found
