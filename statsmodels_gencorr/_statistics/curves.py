"""The nonlinear terms to try in a model's regressors, and the choice among them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import stdtr

from .._core.curves import CurveTerm, Variable, filled
from .._core.structure import Regressors
from .._numerics.arrays import (
    Array,
    batch_size,
    batches,
    centre,
    lag_columns,
    project_off,
    rank,
)

# Each form's share of a regressor's weight, chosen for average power on the tuning
# cases of validation/regressor_cases.py. Any shares give a valid test.
_BENDS = {"square": 0.08, "cube": 0.04, "kink": 0.14, "saturation": 0.09, "step": 0.19}
_RISES, _PARTIAL_SUM = 0.09, 0.04
_REGIME = {"switch": 0.16, "product": 0.04}
_INTERACTION = {"switch": 0.08, "product": 0.05}
# A regressor's k-th lag has the weight 1 / k, up to this many lags.
_MOST_LAGS = 8
# The quantiles at which the knots lie in the tests, and when a term is estimated.
_QUANTILES = np.linspace(0.05, 0.95, 19)
_TESTED = {"kink": (1, 5, 9, 13, 17), "step": (4, 9, 14), "switch": (5, 9, 13)}
_SATURATIONS = (
    ((0, 18), (3, 15)),
    ((0, 18), (1, 17), (3, 15), (5, 13), (3, 11), (7, 15)),
)
# Longer series keep the tests' knots, so that the columns fit in memory.
_MOST_ROWS_TO_REFINE = 100_000
# Four lags predict a deterministic term's changes to within this share of their s.d.
_DETERMINISTIC = 0.03
_MOST_TERMS = 5
# The share of a column that must be new, and the least of 1 less a date's leverage.
_COLLINEAR, _LEAST_FREE = 1e-10, 0.02
# White's variance over the classical one, above which Satterthwaite's df are used.
_UNEVEN = 2
# The search and the diagnosis ask about the same regressors.
_TESTABLE: WeakKeyDictionary[Regressors, tuple[str, ...]] = WeakKeyDictionary()


class Candidate(NamedTuple):
    """A term, and the prior weight that its columns share."""

    term: CurveTerm
    weight: float


def is_dummy(values: Array) -> bool:
    """Whether a regressor takes at most two values."""
    return not ((values > np.nanmin(values)) & (values < np.nanmax(values))).any()


def _is_deterministic(values: Array) -> bool:
    """Trends, ramps, decays, waves and calendar counts such as the hour."""
    changes = np.diff(values)
    # The changes of a ramp or a decay are in a constant ratio, but where it starts.
    square, product = changes[1:-1] ** 2, changes[2:] * changes[:-2]
    if (np.abs(product - square) > 1e-6 * square + 1e-20 * square.max()).sum() <= 6:
        return True
    repeats = np.flatnonzero(values[: len(values) // 2 + 1] == values[0])[1:25]
    if any(np.array_equal(values[p:], values[:-p]) for p in repeats):
        return True
    columns = centre(lag_columns(changes, range(5), len(changes) - 4))
    left = columns[0] - np.linalg.lstsq(columns[1:].T, columns[0])[0] @ columns[1:]
    return bool(left @ left <= _DETERMINISTIC**2 * (columns[0] @ columns[0]))


def testable(regressors: Regressors) -> tuple[str, ...]:
    """The regressors less dummies, deterministic terms and functions of the others."""
    if regressors not in _TESTABLE:
        _TESTABLE[regressors] = _testable(regressors)
    return _TESTABLE[regressors]


def _testable(regressors: Regressors) -> tuple[str, ...]:
    values = filled(regressors.values)
    rows = [
        i for i, x in enumerate(values) if not is_dummy(x) and not _is_deterministic(x)
    ]
    values = values[rows]
    # In the order of x, a square or a kink of x turns at most once.
    follows = np.zeros((len(rows), len(rows)), dtype=bool)
    for i, x in enumerate(values):
        order = x.argsort()
        if np.abs(np.diff(order)).sum() > 3 * len(x):  # x is not just time
            path = np.abs(np.diff(values[:, order])).sum(axis=-1)
            follows[:, i] = path <= 2.001 * np.ptp(values, axis=-1)
    is_derived = (follows & (~follows.T | np.tri(len(rows), k=-1, dtype=bool))).any(-1)
    kept = np.array(rows, dtype=int)[~is_derived]
    return tuple(dict.fromkeys(regressors.names[i] for i in kept))


def knots_of(
    form: str, quantiles: list[float], centres: list[float], fine: bool
) -> Any:
    """A form's knots, from a variable's quantiles, its mean and its partner's."""
    if form in ("square", "cube", "product"):
        return (tuple(centres),)
    if form == "saturation":
        pairs = [(quantiles[low], quantiles[high]) for low, high in _SATURATIONS[fine]]
    else:
        own = quantiles if fine else [quantiles[i] for i in _TESTED[form]]
        pairs = [(knot, centres[1]) for knot in own]
    return tuple(dict.fromkeys(pairs))


def quantiles_of(values: Array) -> Any:
    """The values at which knots may lie, along the last axis."""
    ranks = np.rint(_QUANTILES * (values.shape[-1] - 1)).astype(int)
    return np.sort(values)[..., ranks].tolist()


@dataclass(frozen=True, eq=False)
class RegressorTerms:
    """The terms in the regressors of these ``names``, beside ``length`` residuals.

    With ``extra_lags``, the date after a regressor's first lag is tried too.
    """

    regressors: Regressors
    names: tuple[str, ...]
    length: int
    extra_lags: bool = True

    @cached_property
    def values(self) -> Array:
        """Every regressor, without gaps."""
        return filled(self.regressors.values)

    @cached_property
    def rows(self) -> list[int]:
        """The places of the names among the regressors."""
        return [i for i, name in enumerate(self.regressors.names) if name in self.names]

    @cached_property
    def _quantiles(self) -> Any:
        return quantiles_of(self.values[:, -self.length :])

    @cached_property
    def _means(self) -> list[float]:
        """Each regressor's, and then the standardized series'."""
        return [*self.values[:, -self.length :].mean(axis=-1).tolist(), 0.0]

    def lags(self, row: int) -> list[int]:
        """The lags at which one regressor is tested."""
        own = self.regressors.lags[row]
        return sorted({*own, min(own) + self.extra_lags})[:_MOST_LAGS]

    def linear(self, with_own: bool) -> Array:
        """Each lag tested and the lag before a change, less the model's own or with."""
        variables = [
            Variable("", row, lag)
            for row in self.rows
            for lag in {*self.lags(row), *(k + 1 for k in self._change_lags(row))}
            if with_own or lag not in self.regressors.lags[row]
        ]
        values = centre(self.values)
        return self.filtered(
            np.vstack([values[:0], *(v.of(values) for v in variables)])
        )

    def _change_lags(self, row: int) -> list[int]:
        lags = self.lags(row)
        return [lag for lag in lags[:2] if self.extra_lags or lag + 1 in lags]

    def filtered(self, columns: Array) -> Array:
        """Columns beside the regressors, as they stand beside the residuals."""
        found = self.regressors.filter.apply(columns)[..., -self.length :]
        return np.where(np.isnan(found), 0, found)

    def bends(self, row: int) -> Iterator[Candidate]:
        """The functions of one regressor at one date."""
        for place, (x, weight) in enumerate(self._weighted(row)):
            for form, share in _BENDS.items():
                # A line explains most of a step, and the rest needs a knot close by.
                is_fine = form == "step" and not place
                yield Candidate(self._term(form, x, fine=is_fine), share * weight)

    def _weighted(self, row: int) -> list[tuple[Variable, float]]:
        lags, name = self.lags(row), self.regressors.names[row]
        total = sum(1 / (k + 1) for k in range(len(lags)))
        return [
            (Variable(name, row, lag), 1 / (k + 1) / total)
            for k, lag in enumerate(lags)
        ]

    def candidates(self, row: int) -> Iterator[Candidate]:
        """Every term in one regressor. The weights sum to about 1."""
        lags, name = self.lags(row), self.regressors.names[row]
        yield from self.bends(row)
        # After differencing, it is the partial sum that stands for rises against falls.
        is_differenced = len(self.regressors.filter.differences) > 1
        short, long = (
            (_PARTIAL_SUM, _RISES) if is_differenced else (_RISES, _PARTIAL_SUM)
        )
        for x, weight in self._weighted(row):
            lag = x.lag
            if lag in self._change_lags(row):
                yield Candidate(CurveTerm("rises", x), short * weight)
            if lag == lags[0] or (is_differenced and lag == lags[1]):
                share = weight if is_differenced else 1
                yield Candidate(self._term("partial sum", x), long * share)
            for form, share in _REGIME.items():
                if lag in lags[:2]:
                    term = self._term(form, x, Variable("", -1, 1))
                    yield Candidate(term, share * weight)
        x, others = Variable(name, row, lags[0]), [r for r in self.rows if r != row]
        for other in others:
            partner = Variable(self.regressors.names[other], other, self.lags(other)[0])
            for form, share in _INTERACTION.items():
                yield Candidate(self._term(form, x, partner), share / len(others))

    def batched(self, candidates: list[Candidate]) -> list[list[Candidate]]:
        """Groups of terms whose columns are few enough to hold at once."""
        size = batch_size(8 * self.length)
        return [candidates[block] for block in batches(len(candidates), size)]

    def refined(self, term: CurveTerm) -> CurveTerm:
        """The term with the closer knots that an estimate needs."""
        if term.form == "rises" or self.length > _MOST_ROWS_TO_REFINE:
            return term
        return self._term(term.form, term.variable, term.partner, fine=True)

    def _term(
        self,
        form: str,
        x: Variable,
        partner: Variable | None = None,
        fine: bool = False,
    ) -> CurveTerm:
        if form == "partial sum":
            return CurveTerm(form, x, ((self._drift(x), 0), (0, 0))[: 1 + fine])
        centres = [self._means[x.row], self._means[(partner or x).row]]
        knots = knots_of(form, self._quantiles[x.row], centres, fine)
        if (
            form == "switch"
            and partner
            and partner.row >= 0
            and len(self.rows) > 3
            and not fine
        ):
            knots = knots[len(knots) // 2 :][:1]  # there are many pairs
        return CurveTerm(form, x, knots, partner)

    def _drift(self, x: Variable) -> float:
        """The trend of a partial sum, which the test leaves out.

        With it, any trend that the model lacks would pass for an asymmetry.
        """
        sums = CurveTerm("partial sum", x).columns(self.values)[0]
        both = centre(np.vstack([np.arange(len(sums)), x.of(self.values)]))
        time = both[0] - both[1] * (both[0] @ both[1]) / (both[1] @ both[1])
        return float(time @ sums / (time @ time + 1e-300))


def t_tests(columns: Array, resid: Array, basis: Array, nobs: int) -> Array:
    """The p-value of each of the (rows, m, n) columns, added alone to a regression.

    Its variance is the larger of the classical one and White's with a correction for
    leverage, which is too small by chance when a few dates carry the column.
    """
    floor = _COLLINEAR * np.vecdot(columns, columns)
    columns = project_off(columns, basis)
    lengths = np.vecdot(columns, columns)
    columns /= np.sqrt(np.where(lengths > floor, lengths, np.inf))[..., None]
    slopes, free = np.vecdot(columns, resid), 1 - np.square(basis).sum(axis=1)[:, None]
    df = nobs - rank(basis)[:, None] - 1
    classical = (np.vecdot(resid, resid) - slopes**2) / df
    errors = (resid - slopes[..., None] * columns) * columns
    errors /= np.maximum(free - columns * columns, _LEAST_FREE)
    white = np.vecdot(errors * errors, free)
    statistics = np.abs(slopes) / np.sqrt(np.maximum(classical, white) + 1e-300)
    # Where a few noisy dates carry White's variance, it has their degrees of freedom.
    is_uneven = white > _UNEVEN * classical
    df = np.broadcast_to(df, white.shape).astype(float)
    parts = errors[is_uneven] ** 2
    carriers = parts.sum(axis=-1) ** 2 / np.vecdot(parts, parts)
    df[is_uneven] = np.minimum(df[is_uneven], carriers)
    # A column that the model has already is no evidence either way.
    return np.where(lengths > floor, 2 * stdtr(df, -statistics), 0.5)


class Selection(NamedTuple):
    """The columns chosen, each one's fall in n log(SSR), and what they leave.

    ``inflations`` are their White's variances over the classical ones.
    """

    chosen: list[int]
    gains: Array
    resid: Array
    inflations: Array


def forward_selection(
    resid: Array, basis: Array, columns: Array, prices: Array, nobs: int
) -> Selection:
    """Add the best of the (m, n) columns, and then more while they earn their price.

    ``resid`` is orthogonal to the orthonormal ``basis``. A later column must also pass
    a test that allows for heteroskedasticity.
    """
    lengths = np.vecdot(columns, columns)
    floor = _COLLINEAR * lengths
    lengths = lengths - np.square(columns @ basis.T).sum(axis=-1)
    chosen: list[int] = []
    gains, added = [], columns[:0]
    while len(chosen) < _MOST_TERMS and (is_new := lengths > floor).any():
        shares = (columns @ resid) ** 2 / np.where(is_new, lengths, np.inf)
        falls = -nobs * np.log1p(-np.minimum(shares / (resid @ resid), 1 - 1e-12))
        best = int(np.where(is_new, falls - prices, -np.inf).argmax())
        column = project_off(project_off(columns[best], basis), added)
        scores = column * resid
        robust = scores.sum() ** 2 / (scores @ scores + 1e-300)
        if chosen and min(falls[best], 1.5 * robust) < prices[best]:
            break
        column /= np.sqrt(column @ column)
        chosen.append(best)
        gains.append(falls[best])
        resid, added = resid - (column @ resid) * column, np.vstack([added, column])
        lengths = lengths - (columns @ column) ** 2
    errors = resid / np.maximum(1 - np.square(added).sum(axis=0), _LEAST_FREE)
    inflations = added**2 @ errors**2 * nobs / (resid @ resid + 1e-300)
    return Selection(chosen, np.array(gains), resid, inflations)


def prices_of(candidates: Sequence[Candidate]) -> Array:
    """For each column, the chi-square that the search may give it by chance."""
    counts = [len(term.knots) for term, _ in candidates]
    weights = [weight / np.sqrt(len(term.knots)) for term, weight in candidates]
    return np.repeat(-2 * np.log(weights), counts)
