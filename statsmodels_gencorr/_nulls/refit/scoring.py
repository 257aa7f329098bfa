"""Maximum likelihood under linear constraints, for many replicates at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space

from ..._numerics.arrays import Array, solve

_MAX_ITERATIONS = 200
_MAX_PIVOTS = 100
# The log-likelihood left to gain: estimates end within about 0.01 standard errors.
_TOLERANCE = 2e-5
# Parameters are of order 1, so this damping matters only on a flat likelihood.
_FIRST_DAMPING, _LEAST_DAMPING = 1.0, 1e-3
_BINDING = 1e-6


class Point(NamedTuple):
    """Each replicate's log-likelihood, with its score and information matrix."""

    loglike: Array
    score: Array
    information: Array


# Takes (replicates, k) parameters, and the replicates' rows in the batch.
Likelihood = Callable[[Array, Array], Point]


@dataclass(frozen=True, eq=False)
class Constraints:
    """The parameters for which ``loadings @ params >= floors``."""

    loadings: Array
    floors: Array

    @classmethod
    def box(cls, low: Array, high: Array) -> "Constraints":
        """Bounds on each parameter, of which any may be infinite."""
        identity, floors = np.eye(len(low)), np.r_[low, -high]
        finite = np.isfinite(floors)
        return cls(np.vstack([identity, -identity])[finite], floors[finite])

    def including(self, loadings: ArrayLike, floors: ArrayLike) -> "Constraints":
        """These constraints and some more."""
        return Constraints(
            np.vstack([self.loadings, loadings]), np.r_[self.floors, floors]
        )

    def given(self, params: Array, free: Array) -> "Constraints":
        """The constraints on the ``free`` parameters, with the others as they are."""
        floors = self.floors - self.loadings[:, ~free] @ params[~free]
        loadings = self.loadings[:, free]
        relevant = loadings.any(axis=1)
        return Constraints(loadings[relevant], floors[relevant])

    def slack(self, params: Array) -> Array:
        """How far inside each constraint the parameters are."""
        return params @ self.loadings.T - self.floors

    def simplified(self) -> "Constraints":
        """The same region, with rows of length 1 and only the tightest of each."""
        lengths = np.linalg.norm(self.loadings, axis=1)
        order = np.argsort(-self.floors / lengths)
        loadings = (self.loadings / lengths[:, None])[order]
        directions = list(map(tuple, loadings.round(12).tolist()))
        kept = [directions.index(direction) for direction in sorted(set(directions))]
        return Constraints(loadings[kept], (self.floors / lengths)[order][kept])

    def open_directions(self, params: Array) -> Array:
        """A row for each direction in which no constraint binds one estimate."""
        binding = self.loadings[self.slack(params) < _BINDING]
        return null_space(binding).T if len(binding) else np.eye(len(params))

    def nearest(self, params: Array) -> Array:
        """The closest (replicates, k) parameters that meet the constraints."""
        identity = np.tile(np.eye(params.shape[1]), (len(params), 1, 1))
        return params + self.best_step(params, np.zeros_like(params), identity)

    def best_step(self, params: Array, score: Array, information: Array) -> Array:
        """The feasible step that maximizes the likelihood's quadratic model."""
        step = solve(information, score)
        slack = self.slack(params + step)
        rows = np.flatnonzero((slack < 0).any(axis=1))
        if len(rows):
            directions = np.linalg.solve(information[rows], self.loadings.T[None])
            multipliers = _multipliers(self.loadings @ directions, slack[rows])
            step[rows] += np.vecdot(directions, multipliers[:, None])
        return step


def _multipliers(response: Array, slack: Array) -> Array:
    """The constraints' Lagrange multipliers, by Murty's principal pivoting."""
    identity = np.eye(slack.shape[1])
    # A small ridge keeps constraints that meet in one corner solvable.
    response = response * (1 + 1e-12 * identity)
    multipliers, active = np.zeros(slack.shape), np.zeros(slack.shape, dtype=bool)
    rows, wrong = np.arange(len(slack)), slack < 0
    for _ in range(_MAX_PIVOTS):
        active[rows, wrong.argmax(axis=1)] ^= True
        mask = active[rows]
        system = np.where(mask[:, None] & mask[..., None], response[rows], identity)
        found = multipliers[rows] = solve(system, -slack[rows] * mask)
        left = slack[rows] + np.vecdot(response[rows], found[:, None])
        wrong = np.where(mask, found < 0, left < -1e-12)
        unsolved = wrong.any(axis=1)
        rows, wrong = rows[unsolved], wrong[unsolved]
        if not len(rows):
            break
    return multipliers


def maximize(
    likelihood: Likelihood, start: Array, constraints: Constraints, rows: Array
) -> tuple[Array, Array]:
    """The estimates for ``rows``, and their log-likelihoods; -inf marks a failure.

    Fisher scoring with Levenberg's damping. Each step is the best that the
    constraints allow, and a replicate leaves the batch once it has converged.
    """
    params = constraints.nearest(start)
    best = _evaluate(likelihood, params, rows)
    damping = np.full(len(rows), _FIRST_DAMPING)
    identity = np.eye(params.shape[1])
    active = np.flatnonzero(np.isfinite(best.loglike))
    for _ in range(_MAX_ITERATIONS):
        score = best.score[active]
        damped = best.information[active] + damping[active, None, None] * identity
        step = constraints.best_step(params[active], score, damped)
        curvature = np.vecdot(step, np.vecdot(damped, step[:, None]))
        predicted = np.vecdot(step, score) - curvature / 2
        keep = predicted > _TOLERANCE
        active, step, predicted = active[keep], step[keep], predicted[keep]
        if not len(active):
            break
        trial = _evaluate(likelihood, params[active] + step, rows[active])
        gain = trial.loglike - best.loglike[active]
        information = _bfgs_update(trial.information, step, score[keep] - trial.score)
        better = gain > 0
        moved = active[better]
        params[moved] += step[better]
        best.loglike[moved] = trial.loglike[better]
        best.score[moved] = trial.score[better]
        best.information[moved] = information[better]
        # After a failure, this much more damping cuts the same step to a third.
        stiffer = damping[active] + 2 * curvature[keep] / np.vecdot(step, step)
        softer = damping[active] / np.where(gain > predicted / 2, 5, 1)
        damping[active] = np.where(better, softer.clip(_LEAST_DAMPING), stiffer)
    best.loglike[active] = -np.inf
    return params, best.loglike


def columns_of(x: Array, replicates: Array) -> Array:
    """Some replicates of a (time, replicate) array; one column stands for them all."""
    return x if x.shape[1] in (1, len(replicates)) else x.take(replicates, axis=1)


def _evaluate(likelihood: Likelihood, params: Array, rows: Array) -> Point:
    with np.errstate(all="ignore"):
        point = likelihood(params, rows)
        total = point.loglike + point.score.sum(1) + point.information.sum((1, 2))
    broken = ~np.isfinite(total)
    point.loglike[broken] = -np.inf
    point.score[broken] = point.information[broken] = 0
    # Rounding must not leave collinear slopes with a singular matrix.
    point.information[:] *= 1 + 1e-10 * np.eye(params.shape[1])
    return point


def _bfgs_update(information: Array, step: Array, fall: Array) -> Array:
    """Match the curvature along the last step to the score's fall over it (BFGS).

    The information is only the expected curvature, and scoring alone zigzags.
    """
    expected = np.vecdot(information, step[:, None])
    curvature = np.vecdot(expected, step)[:, None] + 1e-300
    seen = np.vecdot(fall, step)[:, None]
    # Powell's safeguard, which keeps the matrix positive definite.
    least = 0.2 * curvature
    share = (curvature - least) / (curvature - np.minimum(seen, least))
    fall = share * fall + (1 - share) * expected
    added, removed = fall / np.sqrt(seen.clip(least)), expected / np.sqrt(curvature)
    change = added[:, None] * added[..., None] - removed[:, None] * removed[..., None]
    return information + change
