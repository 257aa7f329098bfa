"""Processes made of powers and products of their own past and of the noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .linear import arma_filter, stable
from .process import (
    Array,
    BuiltIn,
    Coefficients,
    Products,
    iterate,
    longest,
    products_from,
    weighted,
)


@dataclass(frozen=True)
class FractionalAR(BuiltIn):
    """X_t = sum ar_k abs(X_{t-k})^power + e_t.

    Parameters
    ----------
    ar : float, sequence or mapping
        Coefficients from lag 1, or a mapping from lag to coefficient.
    power : float
        The exponent.
    """

    ar: Coefficients
    power: float = 0.5

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        def step(x: Array, e: Array) -> Any:
            return weighted(self.ar, np.abs(x) ** self.power) + e[0]

        return iterate(step, longest(self.ar), noise)


@dataclass(frozen=True)
class SquareAR(BuiltIn):
    """X_t = Y_t^2 + e_t, where Y is a hidden autoregression with N(0, 1) errors.

    Parameters
    ----------
    ar : float, sequence or mapping
        The coefficients of Y.
    """

    ar: Coefficients
    _readers = BuiltIn._readers | {"ar": stable}

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        return arma_filter(self.ar, (), rng.standard_normal(noise.shape)) ** 2 + noise


@dataclass(frozen=True)
class Bilinear(BuiltIn):
    """An ARMA process plus the sum of b_ij X_{t-i} e_{t-j}.

    Parameters
    ----------
    products : mapping
        ``{(i, j): b_ij}``, with i >= 1 and j >= 0.
    ar, ma : float, sequence or mapping
        The linear terms, as in `ARMA`.
    const : float
        The intercept.
    """

    products: Products
    ar: Coefficients = ()
    ma: Coefficients = ()
    const: float = 0.0
    _readers = BuiltIn._readers | {"products": products_from(1)}

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        products: dict[Any, float] = dict(self.products)

        def step(x: Array, e: Array) -> Any:
            linear = self.const + weighted(self.ar, x) + weighted(self.ma, e) + e[0]
            return linear + sum(b * x[i] * e[j] for (i, j), b in products.items())

        return iterate(step, longest(self.ar, self.ma, *map(max, products)), noise)


@dataclass(frozen=True)
class NonlinearMA(BuiltIn):
    """X_t = const + sigma e_t + sum ma_k e_{t-k} + sum b_ij e_{t-i} e_{t-j}.

    Parameters
    ----------
    products : mapping
        ``{(i, j): b_ij}``, with i, j >= 0.
    ma : float, sequence or mapping
        The linear terms.
    const : float
        The intercept.
    sigma : float
        The coefficient of e_t.
    """

    products: Products
    ma: Coefficients = ()
    const: float = 0.0
    sigma: float = 1.0
    _readers = BuiltIn._readers | {"products": products_from(0)}

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        products: dict[Any, float] = dict(self.products)
        maxlag, length = longest(*map(max, products), 1), noise.shape[-1]
        padded = np.pad(noise, [(0, 0), (maxlag, 0)])
        series = self.const + arma_filter((), self.ma, noise) + (self.sigma - 1) * noise
        for lags, weight in products.items():
            one, two = (padded[:, maxlag - k :][:, :length] for k in lags)
            series += weight * one * two
        return series
