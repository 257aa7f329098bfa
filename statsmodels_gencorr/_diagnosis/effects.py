"""How much the nonlinearity matters, and which regressor carries it."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from .._core.curves import Curve, CurveTerm, Variable
from .._numerics.arrays import Array, centre, diagonal_of, padded_lags, solve
from .._statistics.curves import (
    Candidate,
    Selection,
    forward_selection,
    knots_of,
    prices_of,
    quantiles_of,
)
from . import tuning
from .lagged import LaggedData, discounted_sum
from .mean import MeanTests

# The most terms of the series' own that are fitted, and the most lags that switch.
_MOST_TERMS, _MOST_SWITCHING = 6, 3
# Longer series get a threshold at the quartiles only, to save memory.
_MOST_ROWS_TO_REFINE = 100_000


class Effect(NamedTuple):
    """A size that is corrected for the search, and the size as it was estimated."""

    size: float
    uncorrected: float


class Effects(NamedTuple):
    """The sizes of one series' two parts, and the ``curve`` if a regressor leads."""

    mean: Effect = Effect(0.0, np.nan)
    variance: Effect = Effect(1.0, np.nan)
    curve: Curve | None = None

    @property
    def small(self) -> tuple[str, ...]:
        """The parts that are small before the correction too, so not just imprecise."""
        mean = ("mean",) * (self.mean.uncorrected < tuning.SMALL_MEAN)
        return mean + ("variance",) * (
            self.variance.uncorrected < tuning.SMALL_VARIANCE
        )


def mean_effect(tests: MeanTests, row: int) -> tuple[Effect, Curve | None]:
    """The share of the linear model's variance that the best few terms explain."""
    scores, share = tests.scores, tuning.REGRESSOR_SHARE * bool(tests.regressors)
    basis, weights = scores.basis[row], scores.weights[row % len(scores.weights)]
    own, own_prices = _own_columns(tests, row)
    candidates = tests.regressor_candidates(row, refined=True)
    terms = [one for term, _ in candidates for one in term.split()]
    prices = np.concatenate([prices_of(candidates), own_prices - 2 * np.log(1 - share)])

    def select(columns: Array) -> Selection:
        both = np.concatenate([columns, *own])
        both *= weights
        return forward_selection(tests.resid[row], basis, both, prices, scores.nobs)

    choices = [basis[:0]]
    if tests.source and candidates:
        rows = slice(row, row + 1)
        plain = tests.source.columns([term for term, _ in candidates], rows)
        choices = [plain[0], tests.source.whitened(plain, rows)[0]]
    best = max(map(select, choices), key=lambda selection: _net(selection, prices))
    named = [terms[i] if i < len(terms) else None for i in best.chosen]
    return _explained(best, prices, scores.nobs), _curve(named, best.gains)


def threshold_effect(tests: MeanTests, driver: Array, weight: float) -> Effect:
    """As `mean_effect` of the first row, for regimes in another series' values."""
    scores, data = tests.scores, tests.data
    values = np.array([np.nan_to_num(driver), data.at(data.series[0], 1)])
    candidates = _thresholds(values, Variable("", 0), [Variable("", 1)], weight)
    columns = (
        np.vstack([term.columns(values) for term, _ in candidates]) * scores.weights[0]
    )
    prices = prices_of(candidates)
    best = forward_selection(
        tests.resid[0], scores.basis[0], columns, prices, scores.nobs
    )
    return _explained(best, prices, scores.nobs)


def _explained(selection: Selection, prices: Array, nobs: int) -> Effect:
    # Breiman's garrote: a gain that barely beats chance counts for nothing, and a large
    # one in full. Chance gives more to a column that rests on noisy dates.
    chance = np.maximum(selection.inflations, 1)
    excess = np.maximum(selection.gains - chance, 1e-9)
    corrected = np.maximum(
        excess - (chance * prices[selection.chosen]) ** 2 / excess, 0
    )
    gains = np.array([corrected.sum(), selection.gains.sum()])
    return Effect(*(-np.expm1(-gains / nobs)).tolist())


def _net(selection: Selection, prices: Array) -> float:
    return float(selection.gains.sum() - prices[selection.chosen].sum())


def _curve(terms: list[CurveTerm | None], gains: Array) -> Curve | None:
    """The regressors' terms, unless the series' own past (None) explains more."""
    totals: Counter[str | None] = Counter()
    for term, gain in zip(terms, gains.tolist(), strict=True):
        totals[term.variable.name if term else None] += gain
    if not totals or (driver := totals.most_common(1)[0][0]) is None:
        return None
    found = filter(None, terms)
    return Curve(tuple(sorted(found, key=lambda term: term.variable.name != driver)))


def _own_columns(tests: MeanTests, row: int) -> tuple[list[Array], Array]:
    """The terms that were tested and stood out, and thresholds at the strongest lag."""
    data, own = tests.data, tests.robust
    costs = own.pvalues[row] / own.weights
    order = costs.argsort()[:_MOST_TERMS].tolist()
    order = [i for i in order if costs[i] < tuning.REMOVE_TERM] or order[:1]
    values = tests.curves(slice(row, row + 1), slice(0, len(data.present)))
    blocks = [tests.layout.block(values, i)[0] for i in order]
    prices = [(-2 * np.log(own.weights[order])).repeat([len(x) for x in blocks])]
    strongest = own.terms[order[0]]
    if not (strongest.uses_shocks or strongest.uses_average):
        series = data.series[row : row + 1]
        lags = {strongest.partner, *range(1, _MOST_SWITCHING)} - {0, strongest.lag}
        x, *partners = (Variable("", 0, lag) for lag in (strongest.lag, *lags))
        thresholds = _thresholds(series, x, partners, own.weights[order[0]])
        blocks += [data.at(term.columns(series), 0) for term, _ in thresholds]
        prices.append(prices_of(thresholds))
    return blocks, np.concatenate(prices)


def _thresholds(
    series: Array, x: Variable, partners: list[Variable], weight: float
) -> list[Candidate]:
    """A threshold AR's columns, since the smooth terms tested miss part of a jump."""
    quantiles = quantiles_of(series[x.row])
    is_fine = series.shape[-1] <= _MOST_ROWS_TO_REFINE
    knots = knots_of("step", quantiles, [0.0, 0.0], is_fine)
    terms = [CurveTerm("step", x, knots), CurveTerm("kink", x, knots)]
    terms += [CurveTerm("switch", x, knots, partner) for partner in partners]
    return [Candidate(one, weight) for one in terms]


def variance_effect(remainder: Array, data: LaggedData, row: int, lag: int) -> Effect:
    """The mean size of the residuals in the tenth predicted largest, over the least.

    Earlier sizes, falls and the last level predict them; ``lag`` is the telling one.
    """
    ordered = np.sort(remainder[data.present])
    median = (ordered[(data.nobs - 1) // 2] + ordered[data.nobs // 2]) / 2
    sizes = np.abs(remainder - median) * data.present
    centred = (sizes - sizes.sum() / data.nobs) * data.present
    level = data.at(data.series[row], 1)
    predictors = [
        *padded_lags(centred, sorted({1, lag})),
        *(discounted_sum(centred, d) for d in (tuning.RECENT_SIGNS, tuning.RECENT)),
        discounted_sum(remainder, tuning.RECENT_SIGNS),
        *(level, np.abs(level)),
    ]
    known = centre(data.known(np.array(predictors)))
    own = centred[data.present]
    gram = known @ known.T
    diagonal_of(gram)[:] += 1e-12 * gram.diagonal() + 1e-300  # some may be collinear
    fitted = solve(gram, known @ own) @ known
    ordered, count = sizes[data.present][fitted.argsort()], data.nobs // 10
    floor = 1e-3 * count * sizes.sum() / data.nobs + 1e-300
    ratio = max(ordered[-count:].sum() / max(ordered[:count].sum(), floor), 1)
    explained = data.nobs * (fitted @ own) / (own @ own)
    shrinkage = np.sqrt(max(1 - len(predictors) / max(explained, 1e-9), 0))
    return Effect(float(ratio**shrinkage), float(ratio))
