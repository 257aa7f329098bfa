"""Processes with errors sqrt(h_t) e_t, whose variance h changes.

For an AR-GARCH process, pass one of them as ``ARMA(..., errors=...)``.
"""

from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from ..._core.checks import check_between, check_option
from .linear import arma_filter
from .process import (
    Array,
    BuiltIn,
    Coefficients,
    coefficients,
    iterate,
    longest,
    nonnegative,
    number,
    positive,
    settle,
    weighted,
)

_RISKS: dict[str, Any] = {"var": np.positive, "vol": np.sqrt, "log": np.log}


@dataclass(frozen=True)
class ARCH(BuiltIn):
    """h_t = omega + sum alpha_k X_{t-k}^2.

    Parameters
    ----------
    omega : float
        The intercept of the variance.
    alpha : float, sequence or mapping
        Coefficients from lag 1, or a mapping from lag to coefficient.
    """

    omega: float
    alpha: Coefficients

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        return np.sqrt(_variance(self.omega, self.alpha, (), noise**2)) * noise


@dataclass(frozen=True)
class GARCH(BuiltIn):
    """h_t = omega + sum alpha_k X_{t-k}^2 + sum beta_k h_{t-k}.

    Parameters
    ----------
    omega : float
        The intercept of the variance.
    alpha, beta : float, sequence or mapping
        Coefficients from lag 1, or a mapping from lag to coefficient.
    """

    omega: float
    alpha: Coefficients
    beta: Coefficients

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        return np.sqrt(_variance(self.omega, self.alpha, self.beta, noise**2)) * noise


@dataclass(frozen=True)
class NonlinearGARCH(BuiltIn):
    """GARCH with (abs(X) + asymmetry X)^2 in place of X^2: a form of GJR-GARCH.

    Parameters
    ----------
    omega, alpha, beta
        As in `GARCH`.
    asymmetry : float
        Below zero, a fall raises the variance more than a rise does.
    """

    omega: float
    alpha: Coefficients
    beta: Coefficients
    asymmetry: float

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        news = (np.abs(noise) + self.asymmetry * noise) ** 2
        return np.sqrt(_variance(self.omega, self.alpha, self.beta, news)) * noise


@dataclass(frozen=True)
class ThresholdGARCH(BuiltIn):
    """GARCH with (alpha + gamma 1(X <= threshold)) X^2 in place of alpha X^2.

    With the default threshold this is the GJR-GARCH that arch fits.

    Parameters
    ----------
    omega, alpha, beta
        As in `GARCH`.
    gamma : float, sequence or mapping
        What a value at or below the threshold adds to ``alpha``.
    threshold : float
        Where the coefficient changes.
    """

    omega: float
    alpha: Coefficients
    gamma: Coefficients
    beta: Coefficients
    threshold: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        pairs = _by_lag(self.alpha, self.gamma)
        nonnegative("alpha + gamma", [a + g for a, g in pairs])

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        def step(h: Array, e: Array) -> Any:
            x = np.sqrt(h) * e
            falls = weighted(self.gamma, x**2 * (x <= self.threshold))
            return (
                self.omega + weighted(self.alpha, x**2) + falls + weighted(self.beta, h)
            )

        maxlag = longest(self.alpha, self.gamma, self.beta)
        return np.sqrt(iterate(step, maxlag, noise, start=self.omega)) * noise


@dataclass(frozen=True)
class QuadraticARCH(BuiltIn):
    """h_t = omega + sum (alpha_k X_{t-k}^2 + xi_k X_{t-k} + beta_k h_{t-k}).

    Parameters
    ----------
    omega, alpha, beta
        As in `GARCH`.
    xi : float, sequence or mapping
        Below zero, a fall raises the variance more than a rise does. The sum of
        xi_k^2 / (4 alpha_k) must not pass ``omega``, or the variance could be negative.
    """

    omega: float
    alpha: Coefficients
    xi: Coefficients
    beta: Coefficients = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        pairs = _by_lag(self.alpha, self.xi)
        if sum(x**2 / (4 * a) if a else np.inf for a, x in pairs if x) > self.omega:
            raise ValueError(
                "The variance could be negative: the sum of xi^2 / (4 alpha) must be "
                f"at most omega={self.omega}. Shrink xi, or raise omega or alpha."
            )

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        def step(h: Array, e: Array) -> Any:
            x = np.sqrt(h) * e
            news = weighted(self.alpha, x**2) + weighted(self.xi, x)
            return np.maximum(self.omega + news + weighted(self.beta, h), 0)

        maxlag = longest(self.alpha, self.xi, self.beta)
        return np.sqrt(iterate(step, maxlag, noise, start=self.omega)) * noise


@dataclass(frozen=True)
class GARCHInMean(BuiltIn):
    """X_t = const + premium g(h_t) + sqrt(h_t) e_t, with GARCH errors.

    Parameters
    ----------
    omega, alpha, beta
        As in `GARCH`, for the errors sqrt(h_t) e_t.
    premium : float
        The effect of the variance on the mean.
    const : float
        The intercept of the mean.
    form : {"var", "vol", "log"}
        Whether g(h) is h, its square root or its log, as in arch's ``ARCHInMean``.
    """

    omega: float
    alpha: Coefficients
    beta: Coefficients
    premium: float
    const: float = 0.0
    form: str = "var"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_option("form", self.form, _RISKS)

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        h = _variance(self.omega, self.alpha, self.beta, noise**2)
        return self.const + self.premium * _RISKS[self.form](h) + np.sqrt(h) * noise


@dataclass(frozen=True)
class EGARCH(BuiltIn):
    """ln h_t = omega + alpha (abs(e) - sqrt(2 / pi)) + gamma e + beta ln h, lagged.

    This is the form that arch fits. With other than normal noise the constant
    sqrt(2 / pi) is not the mean of abs(e), which changes only the units of X.

    Parameters
    ----------
    omega : float
        The intercept of the log variance.
    alpha, gamma, beta : float, sequence or mapping
        The effects of a shock's size, of its sign, and of the earlier log variance.
    """

    omega: float
    alpha: Coefficients
    gamma: Coefficients
    beta: Coefficients

    def __post_init__(self) -> None:
        settle(self, number, "omega")
        settle(self, coefficients, "alpha", "gamma", "beta")
        if np.asarray(self.beta).sum() >= 1:
            raise ValueError(
                f"The process explodes: beta must sum to less than 1; got {self.beta}."
            )

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        size = np.abs(noise) - np.sqrt(2 / np.pi)
        news = arma_filter((), self.alpha, size) - size
        news += arma_filter((), self.gamma, noise) - noise
        level = self.omega / (1 - np.asarray(self.beta).sum())
        log_variance = level + arma_filter(self.beta, (), news)
        return np.asarray(np.exp(log_variance / 2) * noise)


@dataclass(frozen=True)
class StochasticVolatility(BuiltIn):
    """X_t = scale exp(v_t / 2) e_t, with v_t = beta v_{t-1} + sigma N(0, 1).

    Parameters
    ----------
    beta : float
        The persistence of the log variance, between -1 and 1.
    sigma : float
        The standard deviation of its shocks.
    scale : float
        The units of X.
    """

    beta: float
    sigma: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        check_between("beta", self.beta, -1, 1)
        settle(self, positive, "sigma", "scale")

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        shocks = self.sigma * rng.standard_normal(noise.shape)
        return self.scale * np.exp(arma_filter((self.beta,), (), shocks) / 2) * noise


def _by_lag(first: Any, second: Any) -> list[tuple[float, float]]:
    return list(zip_longest(first, second, fillvalue=0.0))


def _variance(omega: float, alpha: Any, beta: Any, news: Array) -> Array:
    """h_t = omega + sum (alpha_k news_{t-k} + beta_k) h_{t-k}."""

    def step(h: Array, news: Array) -> Any:
        return omega + weighted(alpha, h * news) + weighted(beta, h)

    persistence = sum(alpha) + sum(beta)
    start = omega / (1 - persistence) if persistence < 0.999 else omega
    return iterate(step, longest(alpha, beta), news, start=start)
