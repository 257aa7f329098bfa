"""Tests of the conditional mean against nonlinear terms in the regressors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._core.curves import CurveTerm
from .._core.sample import Sample, equation_of, regressors_of
from .._numerics.arrays import (
    Array,
    basis_of,
    batch_size,
    batches,
    centre,
    project_off,
)
from .._statistics.curves import Candidate, RegressorTerms, is_dummy, t_tests, testable
from .combination import cauchy_combination
from .lagged import LaggedData, linear_count
from .scores import Scores
from .tuning import REGRESSOR_INFLATION

# How many of the strongest terms are fitted.
_MOST_LEADING = 10


def regressors_to_test(
    sample: Sample, asked: bool | tuple[str, ...]
) -> tuple[str, ...]:
    """Those that can be tested, none, or the ones named."""
    regressors = regressors_of(sample)
    if isinstance(asked, bool):
        return testable(regressors) if asked and regressors else ()
    known = (
        dict(zip(regressors.names, regressors.values, strict=True))
        if regressors
        else {}
    )
    for name in asked:
        if name not in known:
            has = f"Its regressors are {list(known)}" if known else "It has none"
            raise ValueError(
                f"regressors names {name!r}, which is not in the model. {has}. Add it "
                "to the model's exog, or pass regressors=True."
            )
        if is_dummy(known[name]):
            raise ValueError(
                f"The regressor {name!r} takes at most two values, so its effect "
                "cannot bend. Leave it out of regressors."
            )
    return asked


@dataclass(frozen=True, eq=False)
class RegressorColumns:
    """The terms in a sample's regressors, as they stand beside its residuals."""

    sample: Sample
    data: LaggedData
    terms: RegressorTerms

    @classmethod
    def of(
        cls, sample: Sample, data: LaggedData, names: tuple[str, ...], lags: list[int]
    ) -> "RegressorColumns | None":
        """Lags that the model lacks are tried only if the sample has room for them."""
        regressors = regressors_of(sample)
        if regressors is None or not names:
            return None
        has_room = 3 * (linear_count(sample, lags) + 2 * len(names)) <= sample.nobs
        return cls(
            sample, data, RegressorTerms(regressors, names, len(data.present), has_room)
        )

    def linear(self) -> Array:
        """The (k, n) linear terms that the equation does not list beside its lags."""
        equation = equation_of(self.sample)
        blocks = [self.terms.linear(with_own=equation.inputs is None)]
        if equation.removed is not None:  # these are differenced already
            arma = replace(self.terms.regressors.filter, differences=np.ones(1))
            removed = np.nan_to_num(arma.apply(equation.removed))
            blocks.append(removed[:, -self.terms.length :])
        return centre(np.vstack(blocks))

    @cached_property
    def autocorrelation(self) -> Array:
        """Each row's first residual autocorrelation, as (rows, 1, 1)."""
        resid = self.data.resid
        products = np.vecdot(resid[:, 1:], resid[:, :-1]) / np.vecdot(resid, resid)
        return products[:, None, None]

    def columns(self, terms: list[CurveTerm], rows: slice) -> Array:
        """The terms' (rows or 1, column, n) columns, in their order."""
        values, length = self.terms.values, self.terms.length
        shared = [term.columns(values) for term in terms if term.shape != "regime"]
        filtered = self.terms.filtered(np.vstack([values[:0], *shared]))
        if len(shared) == len(terms):
            return filtered[None]
        # A regime multiplies the series' last value, and so is not filtered.
        last = self.data.at(self.data.series, 1)[rows, None]
        is_regime = np.repeat(
            [term.shape == "regime" for term in terms], [len(t.knots) for t in terms]
        )
        ones = np.vstack([values, np.ones_like(values[0])])
        factors = [t.columns(ones)[:, -length:] for t in terms if t.shape == "regime"]
        out = np.empty((len(last), len(is_regime), length))
        out[:, ~is_regime], out[:, is_regime] = filtered, np.vstack(factors) * last
        return out

    def whitened(self, columns: Array, rows: slice) -> Array:
        """Cochrane and Orcutt's step, for the autocorrelation that the model left."""
        earlier = np.concatenate([columns[..., :1], columns[..., :-1]], axis=-1)
        return columns - self.autocorrelation[rows] * earlier


@dataclass(frozen=True, eq=False)
class RegressorTests:
    """A (rows, column) p-value for each column of each of the ``candidates``."""

    names: tuple[str, ...]
    candidates: list[Candidate]
    pvalues: Array

    @cached_property
    def owners(self) -> Array:
        """The candidate of each column."""
        counts = [len(term.knots) for term, _ in self.candidates]
        return np.repeat(np.arange(len(counts)), counts)

    @cached_property
    def weights(self) -> Array:
        """Each column's weight. They sum to 1."""
        own = np.array([weight / len(term.knots) for term, weight in self.candidates])
        return np.asarray(own[self.owners] / own[self.owners].sum())

    @cached_property
    def _members(self) -> Array:
        """Which columns belong to each regressor."""
        places = [self.names.index(term.variable.name) for term, _ in self.candidates]
        return np.array(places)[self.owners] == np.arange(len(self.names))[:, None]

    @property
    def pvalue(self) -> Array:
        """The combined p-value of each row."""
        return _combined(self.pvalues, self.weights)

    @property
    def each(self) -> Array:
        """The (rows, regressor) p-values, each for one regressor alone."""
        weights = self._members * self.weights
        return _combined(self.pvalues, weights.T / weights.sum(axis=-1))

    @cached_property
    def costs(self) -> Array:
        """Each p-value over its weight; the smaller, the more it adds."""
        return np.asarray(self.pvalues / self.weights)

    def leading(self, row: int, limit: float) -> list[Candidate]:
        """A row's strongest candidates, if any has a cost below ``limit``.

        A term may tell only beside a stronger one, so the others need not stand out.
        """
        if not self.costs[row].min() < limit:
            return []
        order = dict.fromkeys(self.owners[self.costs[row].argsort()].tolist())
        ranked = [self.candidates[i] for i in order]
        # The strongest term's other lags may show only once it is fitted.
        first = ranked[0].term
        return ranked[:_MOST_LEADING] + [
            other
            for other in ranked[_MOST_LEADING:]
            if other.term.form == first.form
            and other.term.variable.name == first.variable.name
        ]

    def strongest(self) -> list[CurveTerm]:
        """For each regressor, the term that adds most to the first row's p-value."""
        costs = np.where(self._members, self.costs[0], np.inf)
        return [self.candidates[i].term for i in self.owners[costs.argmin(axis=-1)]]


def _combined(pvalues: Array, weights: Array) -> Array:
    return -np.expm1(
        REGRESSOR_INFLATION * np.log1p(-cauchy_combination(pvalues, weights))
    )


def regressor_tests(source: RegressorColumns, scores: Scores) -> RegressorTests:
    """Test each column as an addition to the weighted linear regression."""
    terms, scale = source.terms, np.sqrt(scores.precision)[:, None]
    candidates = [c for row in terms.rows for c in terms.candidates(row)]
    basis = basis_of(scores.basis * scale)
    resid = project_off(scores.robust[:, None] * scale, basis)
    scale = scale * scores.weights
    found = []
    for group in terms.batched(candidates):
        own = [term for term, _ in group]
        pvalues = np.empty((len(basis), sum(len(term.knots) for term in own)))
        for rows in batches(
            len(basis), batch_size(4 * terms.length * pvalues.shape[1])
        ):
            columns = source.whitened(source.columns(own, rows), rows) * scale[rows]
            pvalues[rows] = t_tests(columns, resid[rows], basis[rows], scores.nobs)
        found.append(pvalues)
    return RegressorTests(terms.names, candidates, np.hstack(found))
