"""Processes that move between regimes.

Coefficients are a number, a sequence from lag 1, or a mapping from lag to value.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from .process import (
    Array,
    BuiltIn,
    Coefficients,
    Pair,
    Process,
    coefficients,
    iterate,
    lag,
    longest,
    number,
    pair_of,
    positive,
    probability,
    weighted,
)


class _TwoRegimes(BuiltIn):
    _readers = BuiltIn._readers | {
        **dict.fromkeys(["low", "high", "outer", "inner"], coefficients),
        **dict.fromkeys(["first", "second"], coefficients),
        "const": pair_of(number),
        "sigma": pair_of(positive),
        "weight": probability,
        "stay": pair_of(probability),
    }


@dataclass(frozen=True)
class _LowAndHigh(_TwoRegimes):
    low: Coefficients
    high: Coefficients
    threshold: float = 0.0
    delay: int = 1
    const: Pair = 0.0
    sigma: Pair = 1.0


@dataclass(frozen=True)
class ThresholdAR(_LowAndHigh):
    """An autoregression whose regime is set by X_{t-delay}.

    Parameters
    ----------
    low, high : float, sequence or mapping
        AR coefficients when X_{t-delay} is at most, or above, the threshold.
    threshold : float
        Where the regime changes.
    delay : int
        The lag that sets the regime.
    const, sigma : float or pair of float
        The intercept and the scale of the noise in each regime.
    """

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        def step(x: Array, e: Array) -> Array:
            low, high = _regimes(self, (self.low, self.high), x, e)
            return np.where(x[self.delay] > self.threshold, high, low)

        return iterate(step, longest(self.low, self.high, self.delay), noise)


@dataclass(frozen=True)
class SmoothTransitionAR(_LowAndHigh):
    """An autoregression that blends two regimes by a logistic weight.

    The high regime has weight 1 / (1 + exp(-slope (X_{t-delay} - threshold))).

    Parameters
    ----------
    low, high : float, sequence or mapping
        AR coefficients far below, and far above, the threshold.
    threshold : float
        Where the two regimes weigh the same.
    delay : int
        The lag that sets the weight.
    const, sigma : float or pair of float
        The intercept and the scale of the noise in each regime.
    slope : float
        The speed of the transition.
    """

    slope: float = 1.0

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        def step(x: Array, e: Array) -> Any:
            low, high = _regimes(self, (self.low, self.high), x, e)
            weight = special.expit(self.slope * (x[self.delay] - self.threshold))
            return low + weight * (high - low)

        return iterate(step, longest(self.low, self.high, self.delay), noise)


@dataclass(frozen=True)
class ExponentialAR(_TwoRegimes):
    """An autoregression whose inner regime has weight exp(-slope X_{t-delay}^2).

    Parameters
    ----------
    outer, inner : float, sequence or mapping
        AR coefficients when X_{t-delay} is far from zero, and at zero.
    delay : int
        The lag that sets the weight.
    const, sigma : float or pair of float
        The intercept and the scale of the noise in each regime.
    slope : float
        The speed of the transition.
    """

    outer: Coefficients
    inner: Coefficients
    delay: int = 1
    const: Pair = 0.0
    sigma: Pair = 1.0
    slope: float = 1.0

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        def step(x: Array, e: Array) -> Any:
            outer, inner = _regimes(self, (self.outer, self.inner), x, e)
            return outer + np.exp(-self.slope * x[self.delay] ** 2) * (inner - outer)

        return iterate(step, longest(self.outer, self.inner, self.delay), noise)


@dataclass(frozen=True)
class MixtureAR(_TwoRegimes):
    """An autoregression whose regime is drawn afresh at each date.

    Parameters
    ----------
    first, second : float, sequence or mapping
        AR coefficients in each regime.
    weight : float
        The probability of the first regime.
    const, sigma : float or pair of float
        The intercept and the scale of the noise in each regime.
    """

    first: Coefficients
    second: Coefficients
    weight: float = 0.5
    const: Pair = 0.0
    sigma: Pair = 1.0

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        return _switch(self, noise, rng.random(noise.shape) < self.weight)


@dataclass(frozen=True)
class MarkovSwitchingAR(_TwoRegimes):
    """An autoregression whose regime follows a hidden Markov chain.

    Parameters
    ----------
    first, second : float, sequence or mapping
        AR coefficients in each regime.
    stay : float or pair of float
        The probability of staying in each regime, p11 and p22.
    const, sigma : float or pair of float
        The intercept and the scale of the noise in each regime.
    """

    first: Coefficients
    second: Coefficients
    stay: Pair = 0.9
    const: Pair = 0.0
    sigma: Pair = 1.0

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        p11, p22 = np.asarray(self.stay)

        def step(in_first: Array, uniform: Array) -> Any:
            return uniform[0] < in_first[1] * p11 + (1 - in_first[1]) * (1 - p22)

        # Starting from the stationary probability makes the chain stationary.
        start = (1 - p22) / (2 - p11 - p22)
        in_first = iterate(step, 1, rng.random(noise.shape), start=start)
        return _switch(self, noise, in_first.astype(bool))


@dataclass(frozen=True)
class ThresholdMA(_LowAndHigh):
    """A moving average whose regime is set by X_{t-delay}.

    Parameters
    ----------
    low, high : float, sequence or mapping
        MA coefficients when X_{t-delay} is at most, or above, the threshold.
    threshold : float
        Where the regime changes.
    delay : int
        The lag that sets the regime.
    const, sigma : float or pair of float
        The intercept and the coefficient of e_t in each regime.
    """

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        def step(x: Array, e: Array) -> Array:
            low, high = _regimes(self, (self.low, self.high), e, e)
            return np.where(x[self.delay] > self.threshold, high, low)

        return iterate(step, longest(self.low, self.high, self.delay), noise)


@dataclass(frozen=True)
class MultipleThresholdAR(Process):
    """An autoregression whose regime is set by where X or Z lay ``delay`` dates ago.

    Parameters
    ----------
    regimes : sequence
        The AR coefficients of each regime, from the lowest up: each a number, a
        sequence from lag 1, or a mapping from lag to value.
    thresholds : float or sequence of float
        Where the regimes meet, in rising order. A value equal to a threshold is in
        the regime below it.
    delay : int
        The lag that sets the regime. With ``variable`` it may be 0.
    const, sigma : float or sequence of float
        The intercept and the scale of the noise, in all regimes or in each.
    variable : array_like or Process, optional
        An outside series Z that sets the regime in place of X. An array serves every
        replication: it ends at their last date, and must cover the burn-in too. A
        process is simulated afresh for each, from normal noise.

    Examples
    --------
    >>> from statsmodels_gencorr.simulation import MultipleThresholdAR
    >>> band = MultipleThresholdAR([0.3, 1.0, 0.3], thresholds=[-1, 1])
    """

    regimes: Sequence[Coefficients]
    thresholds: float | Sequence[float]
    delay: int = 1
    const: float | Sequence[float] = 0.0
    sigma: float | Sequence[float] = 1.0
    variable: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        edges = coefficients("thresholds", self.thresholds)
        if not edges or (np.diff(edges) <= 0).any():
            raise ValueError(
                f"thresholds must be one or more rising numbers; got {edges}."
            )
        count, variable = len(edges) + 1, self.variable
        if not (variable is None or isinstance(variable, Process)):
            variable = coefficients("variable", variable)
        settled = {
            "thresholds": edges,
            "regimes": _for_each("regimes", self.regimes, count, coefficients),
            "const": _for_each("const", self.const, count, number),
            "sigma": _for_each("sigma", self.sigma, count, positive),
            "delay": lag("delay", self.delay, int(variable is None)),
            "variable": variable,
        }
        for name, value in settled.items():
            object.__setattr__(self, name, value)

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        const, sigma = np.asarray(self.const), np.asarray(self.sigma)

        def step(x: Array, e: Array, z: Array | None = None) -> Any:
            regime = np.searchsorted(
                self.thresholds, (x if z is None else z)[self.delay]
            )
            mean = sum(
                (regime == i) * weighted(ar, x) for i, ar in enumerate(self.regimes)
            )
            return const[regime] + mean + sigma[regime] * e[0]

        outside = [] if self.variable is None else [self._outside(noise.shape, rng)]
        return iterate(step, longest(*self.regimes, self.delay), noise, *outside)

    def _outside(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        if isinstance(self.variable, Process):
            return self.variable.simulate(rng.standard_normal(shape), rng)
        if len(self.variable) < shape[1]:
            raise ValueError(
                f"variable has {len(self.variable)} values, and needs {shape[1]}: nobs "
                "plus burn. Give it earlier values, or pass burn=0."
            )
        return np.broadcast_to(self.variable[-shape[1] :], shape)


def _for_each(name: str, value: Any, count: int, read: Any) -> tuple[Any, ...]:
    """Read a value for each regime; a lone constant or scale serves them all."""
    is_many = isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)
    values = list(value) if is_many else [value] * (1 if name == "regimes" else count)
    if len(values) != count:
        raise ValueError(
            f"The thresholds make {count} regimes, so {name} must list {count} values; "
            f"got {value!r}."
        )
    return tuple(read(name, item) for item in values)


def _regimes(process: Any, weights: Any, lagged: Array, e: Array) -> list[Array]:
    """Today's value under each regime."""
    return [
        const + weighted(own, lagged) + sigma * e[0]
        for const, own, sigma in zip(process.const, weights, process.sigma, strict=True)
    ]


def _switch(process: Any, noise: Array, in_first: Any) -> Array:
    """Run an autoregression along a given path of regimes."""
    weights = process.first, process.second

    def step(x: Array, e: Array, first: Array) -> Array:
        one, two = _regimes(process, weights, x, e)
        return np.where(first[0], one, two)

    return iterate(step, longest(*weights), noise, in_first)
