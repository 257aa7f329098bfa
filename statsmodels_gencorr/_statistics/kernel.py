"""Tests that weight autocorrelations by a spectral kernel or a decay."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import fft

from .._core.checks import check_between, check_option
from .._core.errors import NotApplicableError
from .._core.sample import Power, Sample
from .._numerics.arrays import Array
from .base import Outcome
from .correlations import TransformTest, ljung_box_scale, partials
from .determinant import log_determinant
from .distributions import Normal, WeightedChiSquare
from .limits import (
    absorbed_share,
    check_matrix_lags,
    declining_weights,
    exact_limit,
    limit_caution,
    limit_weights,
    moment_limit,
)

_DISTANCES = ("quadratic", "hellinger", "kullback_leibler")


def _parzen(z: Array) -> Array:
    return np.where(z <= 0.5, 1 - 6 * z**2 + 6 * z**3, 2 * (1 - z).clip(0) ** 3)


def _quadratic_spectral(z: Array) -> Array:
    x = 6 * np.pi * z / 5
    return 3 * (np.sin(x) / x - np.cos(x)) / x**2


KERNELS: dict[str, Callable[[Array], Array]] = {
    "daniell": np.sinc,
    "bartlett": lambda z: (1 - z).clip(0),
    "parzen": _parzen,
    "quadratic_spectral": _quadratic_spectral,
    "truncated": lambda z: (z <= 1).astype(float),
}


def kernel_weights(kernel: str, bandwidth: float, count: int) -> Array:
    """The squared lag window at lags 1 to ``count``."""
    weights = KERNELS[kernel](np.arange(1, count + 1) / bandwidth) ** 2
    if not count or weights[0] < 1e-12:
        raise NotApplicableError(
            "with one lag the kernel gives every correlation zero weight. Use at "
            "least 2 lags."
        )
    return weights


def _hong_moments(weights: Array, nobs: int) -> tuple[float, float]:
    """The mean and standard deviation of n sum w_k r_k^2 for white noise."""
    pairs = 1 - np.arange(1, len(weights) + 1) / nobs
    variance = 2 * (pairs * (pairs - 1 / nobs)) @ weights**2
    return float(pairs @ weights), float(np.sqrt(variance))


def _kernel_caution(sample: Sample, power: Power, approx: str, weights: Array) -> str:
    if approx == "exact":
        return limit_caution(sample, power, approx, weights)
    return (
        "the normal limit needs very many lags and ignores the fitted terms. Use "
        "method='auto'."
    )


@dataclass(frozen=True)
class Hong(TransformTest):
    """Hong's (1996) distance between a kernel spectrum and a flat one.

    ``lags`` is the bandwidth, and the sum runs over all n - 1 lags.

    Parameters
    ----------
    kernel : {"daniell", "bartlett", "parzen", "quadratic_spectral", "truncated"}
        The lag window.
    transform : {None, "square", "abs", "logsquare", "rank"}
        The function of the residuals to test.
    approx : {"exact", "normal"}
        The limit at this bandwidth under the fitted polynomials, or the paper's
        standard normal, which needs a large bandwidth and ignores the fit.
    distance : {"quadratic", "hellinger", "kullback_leibler"}
        How the two spectra are compared. All three have the same limit. The last two
        need a spectrum that cannot be negative, which rules out the truncated kernel.
    """

    kernel: str = "daniell"
    transform: str | None = None
    approx: str = "exact"
    distance: str = "quadratic"
    title = "Hong"
    _summary = ", at all lags, weighted by a kernel"
    _approximations = ("exact", "normal")
    _fewest_lags = 2

    def __post_init__(self) -> None:
        check_option("kernel", self.kernel, KERNELS)
        super().__post_init__()
        check_option("distance", self.distance, _DISTANCES)
        if self._inverts and self.kernel == "truncated":
            raise ValueError(
                f"The truncated kernel can give a negative spectrum, which has no "
                f"{self.distance} distance. Use another kernel."
            )

    @property
    def _inverts(self) -> bool:
        return self.distance != "quadratic"

    def _total(self, rho: Array, weights: Array, bandwidth: int) -> Array:
        """The distance, scaled so that it is near the sum of ``weights * rho**2``."""
        if self.distance == "quadratic":
            return rho**2 @ weights
        window = KERNELS[self.kernel](np.arange(1, len(weights) + 1) / bandwidth)
        size = fft.next_fast_len(4 * len(weights) + 256, real=True)
        excess = 2 * fft.rfft(np.pad(rho * window, ((0, 0), (1, 0))), size).real
        if (excess <= -1).any():
            raise NotApplicableError(
                "the estimated spectrum is not positive everywhere, as can happen with "
                "missing dates. Use distance='quadratic'."
            )
        # The excess has mean zero, so these keep their digits when it is small.
        values = excess - np.log1p(excess)
        if self.distance == "hellinger":
            values = 2 * (excess / (1 + np.sqrt(1 + excess))) ** 2
        return np.hstack([values, values[:, 1 : (size + 1) // 2]]).mean(axis=-1)

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        check_matrix_lags(lags)
        power, nobs = self._power, sample.nobs
        # Gaps can leave no pairs at long lags, whose weights are negligible.
        count = max(lags, min(4 * lags, nobs // 4)) if sample.has_gaps else nobs - 1
        weights = kernel_weights(self.kernel, lags, count)
        mean, deviation = _hong_moments(weights, nobs)
        rho = sample.correlations(power, power, count)
        total = nobs * self._total(rho, weights, lags)
        law: Any = Normal()
        if self.approx == "exact":
            # The far lags add a nearly constant sum, which moves into the shift.
            near = (weights * (1 - np.arange(1, count + 1) / nobs))[: 20 * lags]
            limit = partial(self._limit_weights, sample, near, lags)
            law = WeightedChiSquare(limit, near.sum(), deviation)
        caution = _kernel_caution(sample, power, self.approx, weights)
        return Outcome((total - mean) / deviation, law, caution=caution)

    def _limit_weights(self, sample: Sample, weights: Array, lags: int) -> Array:
        cut = max(lags, min(4 * lags, 200))
        share = absorbed_share(sample, self._power, self._power)
        head = np.atleast_2d(
            limit_weights(sample, weights[:cut], share, past=self._power, tapered=True)
        )
        return np.hstack([head, np.tile(weights[cut:], (len(head), 1))])


@dataclass(frozen=True)
class MahdiKernel(TransformTest):
    """Mahdi's (2017) log determinant, centred and scaled with the Daniell kernel.

    Parameters
    ----------
    transform : {None, "square", "abs", "logsquare", "rank"}
        The function of the residuals to test.
    approx : {"exact", "normal"}
        The limit under the fitted polynomials, or the paper's standard normal.
    """

    transform: str | None = None
    approx: str = "exact"
    title = "Mahdi kernel"
    _summary = ", by a standardized determinant"
    _fewest_lags = 3
    _inverts = True
    _approximations = ("exact", "normal")

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        if lags < 3:
            raise NotApplicableError(f"this test needs at least 3 lags; got {lags}.")
        power, nobs = self._power, sample.nobs
        values = partials(sample.correlations(power, power, lags))
        total = -nobs * log_determinant(values) / (lags + 1)
        kernel = kernel_weights("daniell", lags, lags - 1)
        mean = _hong_moments(kernel, nobs)[0]
        deviation = _hong_moments(kernel[:-1], nobs)[1]
        law: Any = Normal()
        if self.approx == "exact":
            weights = declining_weights(lags, lags + 1)
            limit = exact_limit(sample, weights, power, power)
            law = replace(limit, shift=mean, scale=deviation)
        caution = _kernel_caution(sample, power, self.approx, kernel)
        return Outcome((total - mean) / deviation, law, caution=caution)


@dataclass(frozen=True)
class GallagherFisher(TransformTest):
    """Gallagher and Fisher's (2015) weighted sums of squared autocorrelations.

    Parameters
    ----------
    weights : {"daniell", "geometric", "adaptive"}
        The squared Daniell kernel; a geometric decay; or Ljung-Box's weights on
        the first floor(ln n) lags and -log(1 - abs(partial correlation)) after.
    decay : float
        The ratio of the geometric weights, between 0 and 1.
    transform : {None, "square", "abs", "logsquare", "rank"}
        The function of the residuals to test.
    approx : {"exact", "gamma", "normal"}
        How the limit is evaluated.
    """

    weights: str = "daniell"
    decay: float = 0.9
    transform: str | None = None
    approx: str = "exact"
    title = "Gallagher-Fisher"
    _summary = ", near lags counting most"
    _fewest_lags = 2

    def __post_init__(self) -> None:
        check_option("weights", self.weights, ("daniell", "geometric", "adaptive"))
        check_between("decay", self.decay, 0, 1)
        super().__post_init__()

    @property
    def _rwb_form(self) -> "GallagherFisher | None":
        if self.weights != "adaptive":
            return None
        return _AdaptiveOnDifferences(self.weights, self.decay, self.transform)

    def _adaptive_weights(self, rho: Array) -> Array:
        return -np.log1p(-np.abs(partials(rho)))

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        power, nobs, model_df = self._power, sample.nobs, self._model_df(sample)
        rho = sample.correlations(power, power, lags)
        scale, unit = ljung_box_scale(nobs, lags), 1
        if self.weights == "daniell":
            limit = kernel_weights("daniell", lags, lags)
            weights = limit * scale
        elif self.weights == "geometric":
            unit = max(model_df, 1)
            weights = limit = unit * self.decay ** np.arange(lags)
        else:
            fixed = np.arange(lags) < max(int(np.log(nobs)), model_df + 1)
            weights = np.where(fixed, scale, self._adaptive_weights(rho))
            # The adaptive terms vanish slowly: each has mean E|Z|^3 / sqrt(n).
            limit = np.where(fixed, 1, np.sqrt(8 / np.pi / nobs))
        statistic = nobs * np.vecdot(rho**2, weights)
        law: Any = exact_limit(sample, limit, power, power, tapered=True)
        if self.approx != "exact":
            law = moment_limit(self.approx, limit, model_df, unit)
        outcome = self._outcome(sample, statistic, limit, law)
        return replace(outcome, evidence=statistic / unit)


class _AdaptiveOnDifferences(GallagherFisher):
    """Random weights give differences of correlations, which have no partial ones.

    The leading term of each weight has the same limit, and takes any values.
    """

    def _adaptive_weights(self, rho: Array) -> Array:
        return np.abs(rho)
