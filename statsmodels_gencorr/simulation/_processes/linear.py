"""Linear processes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import signal, special

from ..._core.checks import check_between
from .process import Array, BuiltIn, Coefficients, Process, coefficients, settle


def stable(name: str, value: Any) -> tuple[float, ...]:
    """Read AR coefficients that do not explode."""
    ar = coefficients(name, value)
    if np.abs(ar).sum() <= 1:
        return ar
    largest = np.abs(np.roots(np.r_[1, np.negative(ar)])).max()
    # Repeated unit roots are only found to about this accuracy.
    if largest > 1 + 1e-4:
        raise ValueError(
            f"The process explodes: {name}={value!r} has an inverse root of modulus "
            f"{largest:.4g}. Choose coefficients whose inverse roots are at most 1."
        )
    return ar


@dataclass(frozen=True)
class ARMA(BuiltIn):
    """X_t = const + sum ar_k X_{t-k} + u_t + sum ma_k u_{t-k}, with u = sigma e.

    Parameters
    ----------
    ar, ma : float, sequence or mapping
        Coefficients from lag 1, or a mapping such as ``{1: 0.5, 12: 0.3}``. The
        signs are those of statsmodels. Unit roots are allowed.
    const : float
        The intercept.
    sigma : float
        The scale of the errors.
    errors : Process, optional
        A process that takes the place of e. ``errors=GARCH(...)`` gives AR-GARCH.
    """

    ar: Coefficients = ()
    ma: Coefficients = ()
    const: float = 0.0
    sigma: float = 1.0
    errors: Process | None = None
    _readers = BuiltIn._readers | {"ar": stable}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.errors is not None and not isinstance(self.errors, Process):
            raise TypeError(
                f"errors must be a process such as GARCH(...); got {self.errors!r}."
            )

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        if self.errors is not None:
            noise = self.errors.simulate(noise, rng)
        series = self.sigma * arma_filter(self.ar, self.ma, noise)
        if self.const:
            series += arma_filter(self.ar, (), np.full(noise.shape[-1], self.const))
        return series


@dataclass(frozen=True)
class ARFIMA(BuiltIn):
    """An ARMA process driven by fractionally integrated noise, (1 - B)^-d e.

    The fractional noise has its stationary autocovariances from the first date,
    so its long memory does not depend on the burn-in.

    Parameters
    ----------
    d : float
        The memory parameter, between -0.5 and 0.5.
    ar, ma : float, sequence or mapping
        As in `ARMA`.
    """

    d: float
    ar: Coefficients = ()
    ma: Coefficients = ()

    def __post_init__(self) -> None:
        check_between("d", self.d, -0.5, 0.5)
        settle(self, stable, "ar")
        settle(self, coefficients, "ma")

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        d, length = self.d, noise.shape[-1]
        t = np.arange(1, length)
        # The Durbin-Levinson predictor of fractional noise at date t is (1 - B)^d
        # with weights rescaled by gain[t - j] / gain[t], so one FFT inverts it.
        gain = np.cumprod(np.r_[1, (t - d) / t])
        first_variance = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
        variance = np.cumprod(np.r_[first_variance, 1 - (d / (t - d)) ** 2])
        weights = np.cumprod(np.r_[1, (t - 1 + d) / t])
        scaled = noise * (gain * np.sqrt(variance))
        summed = signal.fftconvolve(scaled, weights[None], axes=-1)[:, :length]
        return arma_filter(self.ar, self.ma, summed / gain)


def arma_filter(ar: Any, ma: Any, values: Array) -> Array:
    """Apply an ARMA filter along the last axis, starting from zeros."""
    # The trailing zero keeps lfilter off its slow path for pure moving averages.
    denominator = np.r_[1, np.negative(ar), [] if ar else 0]
    return np.asarray(signal.lfilter(np.r_[1, ma], denominator, values))
