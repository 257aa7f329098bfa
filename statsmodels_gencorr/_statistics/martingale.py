"""Tests that no function of the past predicts the residual."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._core.errors import NotApplicableError
from .._core.sample import Sample, arma_of, present_dates
from .._numerics.arrays import (
    BATCH_VALUES,
    Array,
    batches,
    centre,
    lag_columns,
    lagged_products,
    padded_lags,
    project_off,
)
from .absorbed import basis_caution, check_cells, fit_basis, unshrunk_errors
from .base import Outcome
from .distributions import QuadraticForm, QuadraticForms, random_sign_form
from .limits import check_pairs

# exp(-u^2 / 2) is below rounding error beyond this.
_REACH = 8.0
# The lags, beyond the model's own, and the functions of each that enter the law
# one by one. The others add a nearly constant sum.
_NEAR_LAGS = 16
_FUNCTIONS = 10
# The work grows only as n log n, but on some fifty copies of the series.
_MAX_NOBS = 200_000


def _fourier_features(x: Array, present: Array) -> Array:
    """Rows whose products sum to exp(-(x_s - x_t)^2 / 2), by the trapezoid rule."""
    step = 2 * np.pi / (np.ptp(x) + _REACH)
    frequencies = np.arange(step / 2, _REACH, step)[:, None]
    check_cells(len(x), 6 * len(frequencies))
    heights = np.sqrt(2 * step * np.exp(-(frequencies**2) / 2) / np.sqrt(2 * np.pi))
    angles = frequencies * x
    return np.vstack([heights * np.cos(angles), heights * np.sin(angles)]) * present


@dataclass(frozen=True)
class GeneralizedSpectral:
    """Escanciano and Velasco's (2006) test that the mean cannot be predicted.

    It compares each residual with every function of each earlier one, lag j having
    the weight 1 / j^2. It ignores ``lags``, and is robust to volatility clustering.

    Notes
    -----
    The residuals are standardized first, so the result does not depend on units. The
    p-value is that of the paper's wild bootstrap, found without resampling. It takes
    up to 200,000 residuals.
    """

    title = "Escanciano-Velasco generalized spectral"
    detects = "mean"
    uses_lags = False
    description = "residual against any function of one earlier residual, at all lags"
    _robust = True

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``; ``lags`` is unused."""
        nobs, present = sample.nobs, present_dates(sample)
        if nobs > _MAX_NOBS:
            raise NotApplicableError(
                f"this test takes at most {_MAX_NOBS:,} residuals; got {nobs:,}. Test "
                "a shorter stretch, or use the Q tests."
            )
        resid = sample.standardized(1) * np.sqrt(1 - 1 / nobs)
        distance = np.arange(1, len(present))
        weights = 1 / ((np.pi * distance) ** 2 * (len(present) - distance + 1))
        statistic = np.zeros(len(sample))
        for row, x in enumerate(resid):
            waves = _fourier_features(x, present)
            for part in batches(len(waves), max(1, BATCH_VALUES // len(x))):
                sums = lagged_products(x[None], waves[part], 1, len(x) - 1)
                statistic[row] += (sums**2).sum(axis=0) @ weights
        law = QuadraticForms(partial(self._form, sample, resid, weights))
        return Outcome(statistic, law, len(present) - 1, caution=basis_caution(sample))

    def _form(
        self, sample: Sample, resid: Array, weights: Array, row: int
    ) -> QuadraticForm:
        x, basis, present = resid[row], fit_basis(sample)[row], present_dates(sample)
        reach = max(sample.model_df, arma_of(sample).reach)
        near = min(_NEAR_LAGS + reach, len(x) // 2)
        waves, errors = _fourier_features(x, present), unshrunk_errors(x, basis)
        functions = np.linalg.eigh(waves @ waves.T)[1].T[::-1] @ waves

        def blocks() -> Iterator[Array]:
            size = max(1, BATCH_VALUES // (_FUNCTIONS * len(x)))
            for part in batches(near, size):
                lags = range(part.start + 1, part.stop + 1)
                past = padded_lags(functions[:_FUNCTIONS], lags) * present
                past *= np.sqrt(weights[part])[:, None]
                yield project_off(past.reshape(-1, len(x)), basis) * errors

        form = random_sign_form(blocks, len(x))
        minor = (functions[_FUNCTIONS:] ** 2).sum(axis=0)
        spread = (centre(waves[:, present]) ** 2).sum() * present / sample.nobs
        rest = lagged_products(errors**2, minor, 1, near) @ weights[:near]
        far = lagged_products(errors**2, spread, near + 1, len(x) - 1) @ weights[near:]
        return form._replace(mean=form.mean + (rest + far))


@dataclass(frozen=True)
class DominguezLobato:
    """Domínguez and Lobato's (2003) test that the mean cannot be predicted.

    This is the Cramér-von Mises form. It compares each residual with every function
    of the last ``lags`` residuals together, and is robust to volatility clustering.
    Power falls quickly as ``lags`` grows, so the default is 1.

    Notes
    -----
    The p-value is that of the paper's wild bootstrap, found without resampling. The
    work grows as n^2, and it takes up to 10,000 residuals.
    """

    title = "Domínguez-Lobato"
    detects = "mean"
    description = "residual against any function of the last few residuals"
    _robust = True

    @staticmethod
    def _own_lags(nobs: int) -> int:
        return 1

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        check_pairs(sample.nobs, lags)
        present = present_dates(sample)
        complete = np.convolve(present, np.ones(lags + 1), "valid") > lags
        count = int(complete.sum())
        if count < lags + sample.model_df + 5:
            raise NotApplicableError(
                f"only {count} residuals have all {lags} earlier ones. Use fewer lags."
            )
        columns = lag_columns(sample.standardized(1), range(lags + 1), len(complete))
        # Rounding keeps residuals tied that differ by rounding error alone.
        today, past = columns[:, 0, complete], columns[:, 1:, complete].round(9)
        today = today / np.sqrt(sample.nobs * count)
        statistic = np.zeros(len(sample))
        for row, x in enumerate(today):
            statistic[row] = sum(((b @ x) ** 2).sum() for b in _below(past[row]))

        def form(row: int) -> QuadraticForm:
            # The residuals are orthogonal to the fit over all dates, not just these.
            basis, places = fit_basis(sample)[row], lags + np.flatnonzero(complete)
            errors = unshrunk_errors(sample.standardized(1)[row], basis)
            errors = errors / np.sqrt(sample.nobs * count)

            def blocks() -> Iterator[Array]:
                for block in _below(past[row]):
                    whole = -(block @ basis[:, places].T) @ basis
                    whole[:, places] += block
                    yield whole * errors

            if count * len(errors) > BATCH_VALUES:
                return random_sign_form(blocks, len(errors))
            kept = list(blocks())
            return random_sign_form(lambda: kept, len(errors))

        return Outcome(statistic, QuadraticForms(form), caution=basis_caution(sample))


def _below(past: Array) -> Iterator[Array]:
    """Whether all the lags at date s are at most those at t, for some t at a time."""
    count = past.shape[-1]
    for part in batches(count, max(1, BATCH_VALUES // count)):
        below = past[0] <= past[0, part, None]
        for lag in past[1:]:
            below &= lag <= lag[part, None]
        yield below.astype(float)
