"""Pick a regime model's lags and delay, without trying every pair of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from .._numerics.arrays import orthonormalize
from .._statistics.smooth_transition import taylor_terms
from .regression import RegimeRegression

Lags = tuple[int, ...]
# Past this many rows, a search for three regimes is not worth its time.
MOST_ROWS_FOR_THREE = 20_000


def split_lags(lags: Sequence[int]) -> tuple[int, Lags]:
    """The order up to which no lag is left out, and the lags beyond it."""
    order = next((k for k, lag in enumerate(sorted(lags)) if lag != k + 1), len(lags))
    return order, tuple(sorted(lags)[order:])


def up_to(order: int, far: Sequence[int] = ()) -> Lags:
    """Lags 1 to ``order``, and the ``far`` ones."""
    return tuple(sorted({*range(1, order + 1), *far}))


def by_threshold(regression: RegimeRegression) -> float:
    """The sum of squares at the model's own best switch."""
    return regression.solve().ssr


def by_expansion(regression: RegimeRegression) -> float:
    """The sum of squares with a cubic in z for the transition, whatever its shape."""
    (columns, ssr), z = regression.whitened, regression.every_z
    own = columns[None, : regression.switching]
    scores = orthonormalize(taylor_terms(own, z)[0], columns[:-1]) @ columns[-1]
    return float(ssr * max(1 - scores @ scores, 1e-16))


def specify(
    regression: RegimeRegression,
    choices: Sequence[Lags],
    delays: Lags,
    ssr: Callable[[RegimeRegression], float],
) -> tuple[float, Lags, int]:
    """The delay at the widest ``choices``, the lags by BIC, and the delay again.

    The BIC of that choice comes first.
    """
    nobs = regression.nobs

    @cache
    def bic(lags: Lags, delay: int) -> float:
        try:
            found = ssr(replace(regression, lags=lags, delays=(delay,)))
        except ValueError:  # the fit itself says why, if no choice will do
            return np.inf
        return float(nobs * np.log(found) + 2 * len(lags) * np.log(nobs))

    first = min(delays, key=lambda delay: bic(choices[-1], delay))
    lags = min(choices, key=lambda lags: bic(lags, first))
    delay = min(delays, key=lambda delay: bic(lags, delay))
    return bic(lags, delay), lags, delay
