"""Stepwise regression on steps, ramps and decays that may start at any date.

The noise's lag polynomial is held fixed. Filtering backwards in time then gives the
score of a shape at every date at once, so adding or removing a term takes linear time.
"""

from collections.abc import Iterator
from functools import cache
from math import log1p, sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._numerics.arrays import Array
from .data import SearchData, causal
from .model import LONGEST_DECAY, Irregularity, shape

STEP, RAMP = Irregularity("level_shift"), Irregularity("trend_break")
DECAYS = tuple(Irregularity("temporary_change", decay=d) for d in (0.7, 0.8, 0.9))
# The fewest values between two shifts, and before the first.
SHORTEST_REGIME = 10
# The same for breaks in a trend, as a share of the sample.
RAMP_TRIM = 0.08
# A temporary change starts with a jump of this many standard deviations, and needs a
# few more values to show that it dies away.
_LEAST_JUMP, _FEWEST_AFTER = 3.5, 4
_COLLINEAR = 1e-8


class Option(NamedTuple):
    """A term, its likelihood ratio, and the information on its size."""

    term: Irregularity
    gain: float
    information: float


def is_jump(resid: Array, variance: float) -> Array:
    """Which residuals are large enough to start a temporary change."""
    return resid * resid > _LEAST_JUMP**2 * variance


class Stepwise:
    """A weighted regression of ``errors`` on ``regressors`` and on dated terms.

    Both have passed through the model's filter and the ``polynomial`` already.
    """

    def __init__(
        self,
        data: SearchData,
        polynomial: Array,
        weights: Array,
        errors: Array,
        regressors: Array,
    ) -> None:
        self.terms: tuple[Irregularity, ...] = ()
        self._is_integrated, self._weights = data.is_integrated, weights
        self._kernel = np.convolve(data.kernel, polynomial)[: len(errors)]
        self._nobs, self._first = np.count_nonzero(weights), int((weights > 0).argmax())
        step = causal(np.ones(len(errors)), self._kernel)
        self._step, self._ramp = step, step.cumsum()
        self._columns = np.empty((0, len(errors)))
        self.resid = self._target = errors * weights
        # A row for steps and one for ramps, and a column for each date.
        self._scores = self._products(self.resid)
        self._information = self._energies(np.array([step, self._ramp]) ** 2)
        self._floor = _COLLINEAR * self._information + 1e-12
        self._include(weights)
        for column in regressors:
            self._include(column * weights)

    def plus(self, *terms: Irregularity) -> "Stepwise":
        """The regression with these terms too, but for any that the others span."""
        other = self._copy()
        for term in terms:
            place = max(term.place, 0)
            column = np.zeros(len(self.resid))
            response = self._response(term)[: len(column) - place]
            column[place : place + len(response)] = response
            if other._include(column * self._weights):
                other.terms += (term,)
        return other

    def minus(self, term: Irregularity) -> "Stepwise":
        """The regression without a term."""
        other, row = self._copy(), self.terms.index(term) - len(self.terms)
        other.terms = tuple(kept for kept in self.terms if kept != term)
        other._columns = np.delete(self._columns, row, 0)
        other._update(other._unexplained(self._columns[row]), -1)
        return other

    def options(self, kind: str) -> Iterator[Option]:
        """Each shape of this kind, at its best date."""
        ssr, is_open = self.resid @ self.resid + 1e-300, self._open_dates(kind)
        if kind in (STEP.kind, RAMP.kind):
            row = int(kind == RAMP.kind)
            information = self._information[row]
            is_open &= information > self._floor[row]
            dates: Any = range(len(is_open))
            shapes = [(0.0, self._scores[row], np.where(is_open, information, np.inf))]
        else:
            (dates,) = (is_open & is_jump(self.resid, ssr / self._nobs)).nonzero()
            shapes = self._decays(dates) if len(dates) else []
        for decay, scores, information in shapes:
            saved = scores * scores / information
            best = saved.argmax()
            if saved[best] > 0:
                gain = -self._nobs * log1p(-min(saved[best] / ssr, 1 - 1e-12))
                term = Irregularity(kind, int(dates[best]), decay=decay)
                yield Option(term, gain, information.item(best))

    def strengths(self) -> dict[Irregularity, float]:
        """What each term takes off the sum of squares, given the others."""
        inverse = np.linalg.inv(self._columns @ self._columns.T)
        saved = (inverse @ (self._columns @ self._target)) ** 2 / inverse.diagonal()
        return dict(zip(self.terms[::-1], saved[::-1], strict=False))

    def _copy(self) -> "Stepwise":
        other = object.__new__(Stepwise)  # copy.copy takes ten times as long
        vars(other).update(vars(self))
        return other

    def _open_dates(self, kind: str) -> Array:
        start, stop, gap = self._limits(kind)
        is_open = np.zeros(len(self.resid), dtype=bool)
        is_open[max(start, self._first) : stop] = True
        if self._is_integrated:  # what starts in a gap shows first after it
            is_open &= self._weights > 0
        for term in self.terms:
            if term.kind == kind:
                is_open[max(term.place - gap + 1, 0) : term.place + gap] = False
        return is_open

    def _limits(self, kind: str) -> tuple[int, int, int]:
        """The range of a kind's dates, and the least distance between two."""
        length = len(self.resid)
        if kind == RAMP.kind:
            gap = max(SHORTEST_REGIME, round(RAMP_TRIM * length))
            return gap, length - gap, gap
        if kind != STEP.kind:
            return 0, length - _FEWEST_AFTER, SHORTEST_REGIME
        if self._is_integrated:  # any value may set a new level
            return 0, length, 1
        return max(SHORTEST_REGIME, self._first + 2), length - 1, SHORTEST_REGIME

    def _include(self, column: Array) -> bool:
        column = column / sqrt(column @ column + 1e-300)
        part = self._unexplained(column)
        if part @ part < _COLLINEAR:
            return False
        self._update(part, 1)
        self._columns = np.concatenate([self._columns, column[None]])
        return True

    def _unexplained(self, values: Array) -> Array:
        columns = self._columns
        if not len(columns):
            return values
        slopes = lapack.dposv(columns @ columns.T, columns @ values)[1]
        return np.asarray(values - slopes @ columns)

    def _update(self, direction: Array, sign: int) -> None:
        """Project a direction out of everything, or with ``sign`` -1 put it back."""
        direction = direction / sqrt(direction @ direction)
        products, slope = self._products(direction), sign * (direction @ self._target)
        self.resid = self.resid - slope * direction
        self._scores = self._scores - slope * products
        self._information = self._information - sign * products * products

    def _products(self, values: Array) -> Array:
        """The product of ``values`` with a step and with a ramp at each date."""
        steps = causal((values * self._weights)[::-1], self._kernel).cumsum()
        return np.array([steps[::-1], steps.cumsum()[::-1]])

    def _decays(self, dates: Array) -> list[tuple[float, Array, Array]]:
        """Each decay's scores and information at these dates.

        A decay is so brief that the other columns hardly lower its information.
        """
        responses = np.array([self._response(term) for term in DECAYS])
        later = dates[:, None] + np.arange(responses.shape[-1])
        weights = self._weights.take(later, mode="clip") * (later < len(self.resid))
        scores = responses @ (weights * self.resid.take(later, mode="clip")).T
        rates = [term.decay for term in DECAYS]
        return list(zip(rates, scores, responses**2 @ weights.T**2, strict=True))

    def _energies(self, squares: Array) -> Array:
        """The weighted sums of (k, n) squared responses that start at each date."""
        weights = self._weights[::-1] ** 2
        if (weights[: len(weights) - self._first] == weights[0]).all():
            return np.asarray(weights[0] * squares.cumsum(axis=-1)[:, ::-1])
        return np.array([causal(weights, row)[::-1] for row in squares])

    def _response(self, term: Irregularity) -> Array:
        """A term's effect on the errors, from its date on."""
        if term.decay:
            return np.convolve(_decay(term.decay), self._kernel)
        return self._step if term.kind == STEP.kind else self._ramp


@cache
def _decay(rate: float) -> Array:
    return shape(DECAYS[0]._replace(place=0, decay=rate), np.arange(LONGEST_DECAY))
