"""The diagnosis' four p-values, asymptotic or calibrated by resampling."""

from dataclasses import replace

import numpy as np

from .._core.checks import check_rng
from .._core.notes import BatchNotes, Note, Notes, joined, where
from .._core.sample import Sample
from .._inference.battery import Row
from .._inference.cautions import kurtosis
from .._inference.resampling import Resampled, Resampling, resample
from .._nulls.base import Null
from .._nulls.series import SeriesNull
from .._numerics.arrays import Array
from .._numerics.ties import is_sparse, tied_share
from .procedure import PARTS, Part, Scope
from .tuning import EXTREME_KURTOSIS

_SCHEMES_NOTE = Note.info(
    "method",
    "The mean and asymmetry rows give the larger of two p-values: the residual "
    "bootstrap's, and the wild bootstrap's, which keeps volatility clustering.",
)


def calibrate(
    null: Null, observed: Array, scope: Scope, resampling: Resampling
) -> tuple[Array, Array, int, Notes]:
    """Rank each asymptotic p-value among those of refitted replicates.

    Returns the p-values, their simulation errors, the failed refits and notes.
    """
    pvalues, se = np.zeros((2, len(observed)))
    rng, failed = check_rng(resampling.rng), 0
    notes, every = [_SCHEMES_NOTE], list(range(len(observed)))
    # The mean, the asymmetry and the regressors must allow for volatility clustering,
    # which only flipping signs keeps, and for skewness, which only resampling keeps.
    for method, places in ("bootstrap", every), ("wild", [1, *every[3:]]):
        rows = [_row(place, scope, method == "wild") for place in places]
        settings = replace(resampling, method=method, rng=rng)
        found = _resampled(null, rows, observed[places], settings)
        se[places] = np.where(found.pvalue > pvalues[places], found.se, se[places])
        pvalues[places] = np.maximum(pvalues[places], found.pvalue)
        failed += found.failed
        notes += found.notes
    return pvalues, se, failed, tuple(dict.fromkeys(notes))


def overall_pvalue(
    null: Null, observed: float, scope: Scope, resampling: Resampling
) -> float:
    """The first of `calibrate`'s p-values, which needs only half of its replicates."""
    row = _row(0, scope, signs_only=False)
    settings = replace(resampling, rng=check_rng(resampling.rng))
    return float(_resampled(null, [row], np.array([observed]), settings).pvalue[0])


def _row(place: int, scope: Scope, signs_only: bool) -> Row:
    label = (*PARTS, "regressors", *scope.names)[place]
    return Row.of(Part(place, scope, signs_only), label, scope.lags)


def _resampled(
    null: Null, rows: list[Row], observed: Array, settings: Resampling
) -> Resampled:
    """Rank the p-values among replicates. Mostly tied values are shuffled instead.

    The only linear process that is mostly tied is noise, for which shuffling is exact.
    """
    if (
        isinstance(null, SeriesNull)
        and settings.method == "bootstrap"
        and is_sparse(null.sample.series)[0]
    ):
        null, settings = null.as_noise(), replace(settings, method="permutation")
    return resample(null, rows, -np.log(observed), settings, is_quick=True)


def asymptotic_cautions(sample: Sample, scope: Scope) -> BatchNotes:
    """Ordinary heavy tails do no harm here, but these two extremes do."""
    tails = kurtosis(sample)
    harm = (
        "which can make the overall asymptotic p-value too small. Use "
        "method='bootstrap'."
    )

    def on_ties(row: int) -> Note:
        cause = f"One value makes up {tied_share(sample.series[row]):.0%} of the series"
        if scope.guards_ties:
            cost = "so the tests of the mean are held to a stricter rule, at a cost in"
            return Note.info(
                "ties", f"{cause}, {cost} power. method='bootstrap' is not."
            )
        return Note.caution("ties", f"{cause}, {harm}")

    def on_tails(row: int) -> Note:
        cause = f"The residuals have very heavy tails (kurtosis {tails[row]:.0f})"
        return Note.caution("heavy_tails", f"{cause}, {harm}")

    is_tied = is_sparse(sample.series)
    is_extreme = (tails > EXTREME_KURTOSIS) & ~is_tied
    return joined(where(is_tied, on_ties), where(is_extreme, on_tails))
