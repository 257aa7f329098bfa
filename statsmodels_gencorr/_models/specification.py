"""Pick a regime model's lags and delay, without trying every pair of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from .._numerics.arrays import batch_size, batches, solve
from .._statistics.smooth_transition import taylor_terms
from .regression import RegimeRegression

Lags = tuple[int, ...]
# Past this many rows, a search for three regimes is not worth its time.
MOST_ROWS_FOR_THREE = 20_000
# Some terms of the cubic repeat a lag. Among moments of at most 1, this drops them.
_RIDGE = 1e-11


def split_lags(lags: Sequence[int]) -> tuple[int, Lags]:
    """The order up to which no lag is left out, and the lags beyond it."""
    order = next((k for k, lag in enumerate(sorted(lags)) if lag != k + 1), len(lags))
    return order, tuple(sorted(lags)[order:])


def up_to(order: int, far: Sequence[int] = ()) -> Lags:
    """Lags 1 to ``order``, and the ``far`` ones."""
    return tuple(sorted({*range(1, order + 1), *far}))


def by_threshold(regression: RegimeRegression) -> tuple[float, int]:
    """The sum of squares at the model's own best switch, and its delay."""
    return regression.solve()[:2]


def by_expansion(regression: RegimeRegression) -> tuple[float, int]:
    """The same with a cubic in z for the transition, whatever its shape."""
    (columns, ssr), z, shares = regression.whitened, regression.every_z, []
    own = columns[None, : regression.switching]
    for part in batches(len(z), batch_size(3 * own.size)):
        terms = taylor_terms(own, z[part])
        terms /= np.sqrt(np.vecdot(terms, terms))[..., None] + 1e-300
        cross = terms @ columns.T
        moments = terms @ terms.mT - cross[..., :-1] @ cross[..., :-1].mT
        scores = cross[..., -1]
        shares += list(1 - np.vecdot(scores, solve(moments, scores, _RIDGE)))
    return float(ssr * max(min(shares), 1e-16)), regression.delays[np.argmin(shares)]


def specify(
    regression: RegimeRegression,
    choices: Sequence[Lags],
    delays: Lags,
    ssr: Callable[[RegimeRegression], tuple[float, int]],
) -> tuple[float, Lags, int]:
    """The delay at the widest ``choices``, the lags by BIC, and the delay again.

    The BIC of that choice comes first.
    """
    nobs = regression.nobs

    @cache
    def best(lags: Lags, tried: Lags) -> tuple[float, Lags, int]:
        try:
            found, delay = ssr(replace(regression, lags=lags, delays=tried))
        except ValueError:  # the fit itself says why, if no choice will do
            return np.inf, lags, tried[0]
        return float(nobs * np.log(found) + 2 * len(lags) * np.log(nobs)), lags, delay

    widest = best(choices[-1], delays)
    others = [best(lags, (widest[2],)) for lags in choices[:-1]]
    return best(min([*others, widest], key=lambda found: found[0])[1], delays)
