"""The least-squares speed and location of a smooth transition.

`moments` describes ``columns``. The linear terms are concentrated out, and the
transition variable is standardized, so nothing here depends on the data's units.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._inference.parallel import with_progress
from .._numerics.arrays import Array, batches, standardize
from .moments import leftover, unexplained

# The default bounds on gamma, for a transition variable of variance 1.
GAMMA_BOUNDS = {"logistic": (0.5, 100.0), "exponential": (0.01, 100.0)}
# The power of the variable's scale that gamma carries.
POWERS = {"logistic": 1, "exponential": 2}
# The grid's step in the location, in widths of the transition.
_SPACING = {"logistic": 1.0, "exponential": 0.3}
# The grid's step in the log of that width.
_LOG_STEP = 0.6
_FEWEST_LOCATIONS = 12
_MOST_STARTS = 16
_MOST_STEPS = 60
_CACHED_VALUES = 2**16
# Rows that are worked on at once, and the most products that a surface keeps.
_BLOCK, _KEPT_PRODUCTS = 2048, 2**21
# For the grid, z is binned at this share of the steepest transition's width.
_BIN = 0.25
# A point and its neighbours, for derivatives by central differences.
_STENCIL = np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])
_DELTA = 1e-3
_NEAR = 0.15
_FLAT = 40.0
# About the error of a share on the grid, which is in single precision. A descent from
# an earlier estimate ends at a smaller gain than that.
_GRID_ERROR, _NEAR_GAIN = 1e-6, 1e-7


@dataclass(frozen=True, eq=False)
class Transition:
    """Two regimes, and a logistic or exponential weight G on the second.

    ``near`` is a gamma and a location from nearly the same data, at the only delay.
    """

    shape: str
    trim: float
    gamma_bounds: Sequence[float]
    near: Array | None = None
    count = 2

    def weights(self, values: Array, z: Array) -> Array:
        """1 and G, at a gamma and a location."""
        gamma, distance = values[0], z - values[1]
        if self.shape == "logistic":
            weight = 0.5 + 0.5 * np.tanh(distance * (0.5 * gamma))
        else:
            weight = -np.expm1(distance * distance * -gamma)
        return np.array([np.ones_like(weight), weight])

    def slopes(self, values: Array, z: Array) -> Array:
        """The derivatives of G in gamma and in the location."""
        gamma, distance, weight = values[0], z - values[1], self.weights(values, z)[1]
        if self.shape == "logistic":
            return weight * (1 - weight) * [distance, np.full_like(distance, -gamma)]
        return (1 - weight) * [distance * distance, -2 * gamma * distance]

    def unit(self, z: Array) -> float:
        """What turns gamma into that of a standardized z."""
        return float(z.std() ** POWERS[self.shape])

    def limits(self, z: Array) -> Array:
        """The quantiles of z between which the location lies."""
        ranks = np.array([self.trim, 1 - self.trim]) * (len(z) - 1)
        return np.asarray(np.interp(ranks, np.arange(len(z)), np.sort(z)))

    def search(
        self, columns: Array, switching: int, z: Array
    ) -> tuple[float, int, Array]:
        """The least unexplained share, its row of z, and its gamma and location."""
        surfaces = []
        for x in standardize(z):
            limits = self.limits(x)
            if limits[0] == limits[1]:
                raise ValueError(
                    "The transition variable is mostly tied: it takes one value "
                    f"between its {self.trim:.0%} and {1 - self.trim:.0%} quantiles. "
                    "Lower trim, or pass a threshold_variable that takes more values."
                )
            box = np.array([np.log(self.gamma_bounds), limits])
            surfaces.append(Surface(self.shape, columns, switching, x, box))
        near = None
        if self.near is not None:
            gamma, location = self.near
            near = [np.log(gamma * self.unit(z)), (location - z.mean()) / z.std()]
        share, row, (log_gamma, location) = best_transition(surfaces, near)
        z = z[row]
        values = [np.exp(log_gamma) / self.unit(z), z.mean() + z.std() * location]
        return share, row, np.array(values)


@dataclass(frozen=True, eq=False)
class Surface:
    """The unexplained share over points (log gamma, location), for a standardized z.

    The rows of ``box`` bound the two coordinates.
    """

    shape: str
    columns: Array
    switching: int
    z: Array
    box: Array

    def shares(self, points: Array) -> Array:
        """The height at (2, count) points."""
        k, (width, nobs) = self.switching, self.columns.shape
        if k * width * nobs <= _KEPT_PRODUCTS:
            return self._heights(points, self._products)
        blocks = batches(nobs, max(64, _CACHED_VALUES * 4 // (k * width)))
        return self._heights(points, map(self._at, blocks))

    @cached_property
    def _products(self) -> list[tuple[Array, Array]]:
        return [self._at(rows) for rows in batches(len(self.z), _BLOCK)]

    def _at(self, rows: slice | Array) -> tuple[Array, Array]:
        """z, and each switching regressor times each column, at these rows."""
        part = self.columns[:, rows]
        return self.z[rows], (part[: self.switching, None] * part).reshape(
            -1, part.shape[1]
        )

    def _binned(self) -> Iterator[tuple[Array, Array]]:
        """`_at` every row, but summed within narrow bins of z if that saves much."""
        bins = np.rint(self.z / (_BIN * self._width(self.box[0, 1])))
        order = bins.argsort()
        size = min(
            _BLOCK, 2 * _KEPT_PRODUCTS // (self.switching * len(self.columns)) + 1
        )
        for rows in batches(len(order), size):
            z, products = self._at(order[rows])
            firsts = np.flatnonzero(np.diff(bins[order[rows]], prepend=-np.inf))
            if 2 * len(firsts) < len(z):
                z = np.add.reduceat(z, firsts) / np.diff(firsts, append=len(z))
                products = np.add.reduceat(products, firsts, axis=-1)
            yield z.astype(np.float32), products

    def _heights(self, points: Array, blocks: Iterable[tuple[Array, Array]]) -> Array:
        """The heights from blocks of rows, with G at the precision of their z."""
        k, width, count = self.switching, len(self.columns), points.shape[1]
        cross, own = np.zeros((k * width, count)), np.zeros((k * k, count))
        for z, products in blocks:
            square = products.reshape(k, width, -1)[:, :k].reshape(k * k, -1)
            for some in batches(count, _CACHED_VALUES // len(z)):
                weights = self._weights(points[:, some].astype(z.dtype), z)
                weights = weights.astype(float, copy=False)
                cross[:, some] += products @ weights.T
                weights *= weights
                own[:, some] += square @ weights.T
        by_column, moments = cross.reshape(k, width, -1), own.reshape(k, k, -1)
        return unexplained(leftover(by_column[:, :-1], moments), by_column[:, -1])

    def _weights(self, points: Array, z: Array) -> Array:
        """(points, n) G up to a shift and a factor, which change no fit.

        NumPy's exp is several times faster than its tanh and expm1.
        """
        gamma, weights = np.exp(points[0])[:, None], z - points[1][:, None]
        if self.shape == "exponential":
            weights *= weights
        weights *= -gamma
        # An overflow or an underflow would take far longer, and give the same G.
        np.exp(weights.clip(-_FLAT, _FLAT, out=weights), out=weights)
        if self.shape == "exponential":
            weights -= 1
            return weights
        weights += 1
        np.divide(2, weights, out=weights)
        weights -= 1
        return weights

    def _width(self, log_gamma: Array) -> Array:
        """About how far the location must move to change the fit."""
        return np.minimum(np.exp(-log_gamma / POWERS[self.shape]), 1)

    def starts(self) -> tuple[Array, Array]:
        """The dips along each gamma of a grid, as points and their heights."""
        (slowest, fastest), (low, high) = self.box
        count = int(np.ceil((fastest - slowest) / POWERS[self.shape] / _LOG_STEP)) + 1
        log_gammas = np.linspace(slowest, fastest, count)
        steps = _SPACING[self.shape] * self._width(log_gammas)
        lines = [self._locations(low, high, step) for step in steps]
        sizes = list(map(len, lines))
        points = np.array([np.repeat(log_gammas, sizes), np.concatenate(lines)])
        shares = self._heights(points, self._binned())  # ample for starting values
        rise, is_break = np.diff(shares), np.diff(points[0]) != 0
        is_dip = (
            np.r_[True, is_break | (rise < 0)] & np.r_[is_break | (rise >= 0), True]
        )
        return points[:, is_dip], shares[is_dip]

    def _locations(self, low: float, high: float, step: float) -> Array:
        count = max(int((high - low) / step) + 2, _FEWEST_LOCATIONS)
        if count <= 4 * len(self.z):
            return np.linspace(low, high, count)
        # So steep a transition changes the fit only as it passes an observation.
        values = np.unique(self.z.clip(low, high))
        near = (values + step * np.array([[-1], [0], [1]])).clip(low, high)
        return np.unique(np.r_[near.ravel(), (values[1:] + values[:-1]) / 2])

    def descend(self, points: Array, least_gain: float = 1e-12) -> tuple[float, Array]:
        """The lowest height and point that Newton's method finds from ``points``."""
        points, radius = points.copy(), np.ones(points.shape[1])
        heights = self._around(points)
        moving = np.arange(len(radius))
        for count in range(_MOST_STEPS):
            step, gain = self._step(
                points[:, moving], heights[:, moving], radius[moving]
            )
            is_worthwhile = gain > least_gain
            if len(radius) > 1:
                is_worthwhile &= ~self._follows(points, heights[0], moving)
            if count > 1:  # by now the gain shows how deep each dip can be
                behind = heights[0, moving] - heights[0].min()
                is_worthwhile &= behind < 10 * gain + 0.2 / len(self.z)
            moving, step = moving[is_worthwhile], step[:, is_worthwhile]
            if not len(moving):
                break
            trial = points[:, moving] + step * self._units(points[:, moving])
            trial = trial.clip(self.box[:, :1], self.box[:, 1:])
            found = self._around(trial)
            is_lower = found[0] < heights[0, moving]
            points[:, moving[is_lower]] = trial[:, is_lower]
            heights[:, moving[is_lower]] = found[:, is_lower]
            radius[moving] = np.hypot(*step) * np.where(is_lower, 3, 0.25)
        best = heights[0].argmin()
        return heights[0, best], points[:, best]

    def _follows(self, points: Array, heights: Array, moving: Array) -> Array:
        """Which moving points have come so near a lower one that they share its dip."""
        gaps = np.abs(points[:, moving, None] - points[:, None])
        is_near = (gaps < _NEAR * self._units(points)[:, None]).all(axis=0)
        return np.asarray((is_near & (heights < heights[moving, None])).any(axis=1))

    def _units(self, points: Array) -> Array:
        units = np.ones(points.shape)
        units[1] = self._width(points[0])
        return units

    def _around(self, points: Array) -> Array:
        """The (7, count) heights on the stencil."""
        offsets = _DELTA * _STENCIL[..., None] * self._units(points)[:, None]
        return self.shares((points[:, None] + offsets).reshape(2, -1)).reshape(7, -1)

    def _step(
        self, points: Array, heights: Array, radius: Array
    ) -> tuple[Array, Array]:
        """A step downhill, in `_units`, and about how much it should gain."""
        centre, ahead, behind = heights[0], heights[1::2], heights[2::2]
        slope = (ahead - behind)[:2] / (2 * _DELTA)
        bend = (ahead + behind - 2 * centre) / _DELTA**2
        at_low, at_high = points <= self.box[:, :1], points >= self.box[:, 1:]
        is_held = (at_low & (slope > 0)) | (at_high & (slope < 0))
        slope[is_held] = 0
        mixed = np.where(is_held.any(axis=0), 0, (bend[2] - bend[0] - bend[1]) / 2)
        hessian = np.array([[bend[0], mixed], [mixed, bend[1]]]).T
        curvatures, axes = np.linalg.eigh(hessian)
        along = np.vecdot(axes.mT, slope.T[:, None])
        # Where the surface is flat or curves down, go as far as the radius allows.
        floor = np.abs(along) / radius[:, None] + 1e-300
        moves = -along / np.maximum(curvatures, floor)
        return np.vecdot(axes, moves[:, None]).T, -np.vecdot(along, moves)


def best_transition(
    surfaces: Sequence[Surface], near: Sequence[float] | None = None
) -> tuple[float, int, Array]:
    """The lowest height of any surface, which surface has it, and where.

    The dip of a point ``near`` the answer is taken if the grid has nothing lower.
    """
    grids = [surface.starts() for surface in with_progress(surfaces, "delays")]
    lowest = min(shares.min() for _, shares in grids)
    if near is not None:
        (surface,) = surfaces
        share, point = surface.descend(
            np.clip(near, *surface.box.T)[:, None], _NEAR_GAIN
        )
        if share <= lowest + _GRID_ERROR:
            return share, 0, point
    # The most that a dip can hide between the grid's points: a few units of the
    # likelihood ratio, and a part of all that the transition explains.
    reach = lowest * (1 + 3 / len(surfaces[0].z)) + 0.05 * (1 - lowest)
    found = []
    for i, surface in enumerate(with_progress(surfaces, "delays")):
        points, shares = grids[i]
        order = shares.argsort()[: min(_MOST_STARTS, np.count_nonzero(shares <= reach))]
        if len(order):
            share, point = surface.descend(points[:, order])
            found.append((share, i, point))
    return min(found, key=lambda item: item[0])
