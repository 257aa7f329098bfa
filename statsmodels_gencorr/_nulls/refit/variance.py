"""The GARCH and EGARCH recursions as arch writes them, for many series at once.

Arrays are (time, series), and parameters are (parameter, series) in arch's order.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._numerics.arrays import Array
from ..._numerics.recursion import recur_in_place

_MEAN_ABS_NORMAL = np.sqrt(2 / np.pi)


@dataclass(frozen=True)
class Variance(ABC):
    """A state with ``p`` lags of the shock's size, ``o`` of its sign, ``q`` of itself.

    ``start`` is always the variance that stands for the dates before the sample.
    """

    p: int
    o: int
    q: int

    @abstractmethod
    def generate(self, params: Array, shocks: Array, start: Array) -> Array:
        """The variances that standardized ``shocks`` produce."""

    @abstractmethod
    def filter(self, params: Array, errors: Array, start: Array) -> Array:
        """The variances of given ``errors``."""

    @abstractmethod
    def slopes(
        self,
        params: Array,
        errors: Array,
        start: Array,
        variance: Array,
        regressors: Sequence[Array],
    ) -> Array:
        """Log variance's (n, k, series) derivatives: the mean's, and then its own."""

    @abstractmethod
    def units(self, variance: float) -> tuple[Array, float]:
        """The constant, from the parameters for errors of variance 1.

        That is a row of loadings and an offset.
        """

    @abstractmethod
    def stable_start(self) -> Array:
        """Parameters with which any errors of variance 1 give a stable filter."""

    def _stable_dynamics(self) -> Array:
        shares = [0.1 / max(self.p, 1), 0, 0.5 / max(self.q, 1)]
        return np.repeat(shares, [self.p, self.o, self.q])

    def _betas(self, params: Array) -> Array:
        return params[len(params) - self.q :, None]

    def _by_lag(self, params: Array) -> Array:
        """Alpha, gamma and beta as (3, lags, series), with zeros where one ends."""
        orders = self.p, self.o, self.q
        out = np.zeros((3, max(orders), params.shape[1]))
        start = 1
        for row, order in zip(out, orders, strict=True):
            row[:order] = params[start : start + order]
            start += order
        return out

    def _drive(
        self, params: Array, news: Sequence[Array], before: Sequence[Array | float]
    ) -> Array:
        """The constant, the shocks' terms and the pre-sample terms of the recursion."""
        drive = np.empty(news[0].shape)
        drive[:] = params[0]
        for coefficient, (kind, lag) in zip(params[1:], self._terms(), strict=True):
            drive[:lag] += coefficient * before[kind]
            if kind < 2:
                drive[lag:] += coefficient * news[kind][:-lag]
        return drive

    def _direct_slopes(
        self,
        values: Sequence[Array],
        before: Sequence[Array | float],
        responses: Sequence[Array],
        regressors: Sequence[Array],
    ) -> Array:
        """The state's derivatives with its own past held fixed.

        ``responses`` are its derivatives in the mean at each lag.
        """
        (nobs, count), first = values[0].shape, len(regressors)
        out = np.empty((nobs, first + 1 + len(self._terms()), count))
        for j, x in enumerate(regressors):
            out[0, j] = 0
            np.multiply(responses[0][:-1], x[:-1], out=out[1:, j])
            for lag, response in enumerate(responses[1:], 2):
                out[lag:, j] += response[:-lag] * x[:-lag]
        out[:, first] = 1
        for j, (kind, lag) in enumerate(self._terms(), first + 1):
            out[:lag, j], out[lag:, j] = before[kind], values[kind][:-lag]
        return out

    def _terms(self) -> list[tuple[int, int]]:
        """Each coefficient's kind (size, sign or state) and lag."""
        orders = enumerate((self.p, self.o, self.q))
        return [(kind, lag) for kind, order in orders for lag in range(1, order + 1)]


class Garch(Variance):
    """ARCH, GARCH and GJR, whose state is the variance."""

    def generate(self, params: Array, shocks: Array, start: Array) -> Array:
        squares, zeros = shocks**2, np.zeros(shocks.shape)
        growth = np.zeros((max(self.p, self.o, self.q), *shocks.shape))
        coefficients = self._by_lag(params).swapaxes(0, 1)
        for lag, (alpha, gamma, beta) in enumerate(coefficients, 1):
            weight = alpha + gamma * (shocks[:-lag] < 0) if self.o else alpha
            growth[lag - 1, lag:] = weight * squares[:-lag] + beta
        drive = self._drive(params, (zeros, zeros), (start, start / 2, start))
        return recur_in_place(drive[:, None], growth)[:, 0]

    def filter(self, params: Array, errors: Array, start: Array) -> Array:
        drive = self._drive(params, self._news(errors), (start, start / 2, start))
        return recur_in_place(drive[:, None], self._betas(params))[:, 0]

    def slopes(
        self,
        params: Array,
        errors: Array,
        start: Array,
        variance: Array,
        regressors: Sequence[Array],
    ) -> Array:
        news = -2 * self._by_lag(params)[:2, : max(self.p, self.o)]
        responses = [
            (alpha + gamma * (errors < 0) if self.o else alpha) * errors
            for alpha, gamma in zip(*news, strict=True)
            if regressors
        ]
        values, before = (*self._news(errors), variance), (start, start / 2, start)
        slopes = self._direct_slopes(values, before, responses, regressors)
        recur_in_place(slopes, self._betas(params))
        slopes *= (1 / variance)[:, None]
        return slopes

    def units(self, variance: float) -> tuple[Array, float]:
        return np.r_[variance, np.zeros(self.p + self.o + self.q)], 0

    def stable_start(self) -> Array:
        dynamics = self._stable_dynamics()
        return np.r_[1 - dynamics.sum(), dynamics]

    def _news(self, errors: Array) -> tuple[Array, Array]:
        squares = errors * errors
        return squares, squares * (errors < 0) if self.o else squares


class Egarch(Variance):
    """Nelson's EGARCH, whose state is the log of the variance."""

    def generate(self, params: Array, shocks: Array, start: Array) -> Array:
        news = np.abs(shocks) - _MEAN_ABS_NORMAL, shocks
        drive = self._drive(params, news, (0, 0, np.log(start)))
        return np.exp(recur_in_place(drive[:, None], self._betas(params))[:, 0])

    def filter(self, params: Array, errors: Array, start: Array) -> Array:
        news = np.broadcast_to(-_MEAN_ABS_NORMAL, errors.shape), np.zeros(errors.shape)
        # The loop keeps -log(variance) / 2, which saves a product at each date.
        state = -0.5 * self._drive(params, news, (0, 0, np.log(start)))
        rows, precisions = list(state), list(np.empty(errors.shape))
        impacts = enumerate(self._impacts(params, -0.5 * errors, np.sign(errors)), 1)
        terms = [(lag, list(impact), precisions) for lag, impact in impacts]
        betas = enumerate(params[len(params) - self.q :], 1)
        terms += [(lag, [beta] * len(rows), rows) for lag, beta in betas]
        for t, row in enumerate(rows):
            for lag, factors, values in terms:
                if lag <= t:
                    row += factors[t - lag] * values[t - lag]
            np.exp(row, out=precisions[t])
        return np.exp(-2 * state)

    def slopes(
        self,
        params: Array,
        errors: Array,
        start: Array,
        variance: Array,
        regressors: Sequence[Array],
    ) -> Array:
        precision = 1 / np.sqrt(variance)
        shocks = errors * precision
        responses = self._impacts(params, -precision, np.sign(errors))
        values = np.abs(shocks) - _MEAN_ABS_NORMAL, shocks, np.log(variance)
        before = 0, 0, np.log(start)
        slopes = self._direct_slopes(values, before, responses, regressors)
        memory = np.repeat(self._by_lag(params)[2, :, None], len(errors), axis=1)
        for lag, response in enumerate(responses, 1):
            memory[lag - 1, lag:] += 0.5 * response[:-lag] * errors[:-lag]
        return recur_in_place(slopes, memory)

    def units(self, variance: float) -> tuple[Array, float]:
        shift = float(np.log(variance))
        return np.r_[1, np.zeros(self.p + self.o), np.full(self.q, -shift)], shift

    def stable_start(self) -> Array:
        return np.r_[0, self._stable_dynamics()]

    def _impacts(self, params: Array, x: Array, signs: Array) -> list[Array]:
        """``x`` times the state's slope in the shock, at each lag."""
        news = self._by_lag(params)[:2, : max(self.p, self.o)]
        return [(alpha * signs + gamma) * x for alpha, gamma in zip(*news, strict=True)]
