"""Score tests of the conditional mean against slowly growing functions of the past."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from .._core.sample import Sample, equation_of
from .._numerics.arrays import Array, orthonormalize
from .._numerics.ties import is_sparse
from .._statistics.curves import Candidate, forward_selection, prices_of
from . import tuning
from .combination import TermTests, cauchy_combination
from .lagged import LaggedData, discounted_sum, linear_basis, row_weights
from .regressors import RegressorColumns, RegressorTests, regressor_tests
from .scores import Scores, without
from .terms import Curves, Layout, layout


@dataclass(frozen=True, eq=False)
class MeanTests:
    """The series' own terms tested twice, the regressors', and what they leave.

    ``plain`` assumes independent innovations and has more power. ``robust`` allows for
    volatility clustering, so it alone can point to the mean. ``resid`` is orthogonal to
    the linear terms, and ``remainder`` also lacks the nonlinear ones that stood out.
    """

    plain: TermTests
    robust: TermTests
    regressors: RegressorTests | None
    resid: Array
    remainder: Array
    data: LaggedData
    scores: Scores
    curves: Curves
    layout: Layout
    source: RegressorColumns | None

    def with_regressors(self, own: TermTests) -> Array:
        """The p-value of the series' own terms and the regressors' together."""
        if self.regressors is None:
            return own.pvalue
        share = tuning.REGRESSOR_SHARE
        return cauchy_combination(
            np.hstack([own.pvalues, self.regressors.pvalues]),
            np.r_[(1 - share) * own.weights, share * self.regressors.weights],
        )

    def regressor_candidates(self, row: int, refined: bool) -> list[Candidate]:
        """The regressors' strongest terms, with their share of all the weight."""
        if self.regressors is None or self.source is None:
            return []
        found = self.regressors.leading(row, tuning.REMOVE_TERM)
        if refined:
            found = [c._replace(term=self.source.terms.refined(c.term)) for c in found]
        share = tuning.REGRESSOR_SHARE / len(self.regressors.names)
        return [Candidate(term, weight * share) for term, weight in found]


def mean_tests(
    sample: Sample,
    data: LaggedData,
    lags: dict[int, float],
    names: tuple[str, ...],
    with_plain: bool,
    guards_ties: bool,
) -> MeanTests:
    """Test the residuals against each term. ``plain`` may be left as ``robust``."""
    raw, weights = data.at(data.resid, 0), row_weights(sample)
    if equation_of(sample).weights is not None:
        # The weighted constant does not undo their centring. A plain one beside it
        # would span the weights, and after a GARCH fit hide a bend in the last error.
        known = data.known(sample.resid)
        raw = raw + (known.mean(axis=-1) / known.std(axis=-1))[:, None] * data.present
    source = RegressorColumns.of(sample, data, names, list(lags))
    basis = linear_basis(
        sample, data, list(lags), source.linear() if source else raw[:0]
    )
    resid = without(raw, basis)
    response = without(_winsorized(resid, data), basis) if with_plain else None
    precision = 1 / _recent_scale(raw, data) ** 2
    scores = Scores(basis, data.nobs, weights, raw, precision, response)
    curves, terms = Curves(data), layout(tuple(lags.items()))
    robust, plain = scores.pvalues(
        lambda rows, dates: terms.columns(curves(rows, dates)), terms.blocks
    )
    # Near a unit root, a series' long excursions would pass for hidden means.
    last = np.vecdot(data.series[:, 1:], data.series[:, :-1])
    is_persistent = last > tuning.PERSISTENT * np.vecdot(data.series, data.series)
    robust[is_persistent, terms.hidden_mean] = 0.5
    plain[is_persistent, terms.hidden_mean] = 0.5
    if guards_ties:
        # In a sparse series, two events that happen to be adjacent make the plain test
        # reject, and having no such pair makes the robust one. So both must reject.
        is_tied = is_sparse(sample.series)
        robust[is_tied] = plain[is_tied] = np.maximum(robust, plain)[is_tied]
    # Taking out regressors that explain nothing would only blur the residuals' sizes.
    explained = np.maximum(data.nobs - np.vecdot(resid, resid), 0)
    autocorrelated = chdtrc(len(lags), explained) < tuning.REMOVE_LAGS
    remainder = np.where(autocorrelated[:, None], resid, raw)
    regressors = regressor_tests(source, scores) if source else None
    own = TermTests(terms.terms, plain), TermTests(terms.terms, robust)
    found = MeanTests(
        *own, regressors, resid, remainder, data, scores, curves, terms, source
    )
    _take_out_regressors(found)
    _take_out(remainder, robust, terms, curves, scores)
    return found


def _take_out_regressors(tests: MeanTests) -> None:
    """Remove in place the best few of the regressors' terms that stand out."""
    if tests.regressors is None or tests.source is None:
        return
    scores, source = tests.scores, tests.source
    stands_out = tests.regressors.costs.min(axis=-1) < tuning.REMOVE_TERM
    for row in np.flatnonzero(stands_out).tolist():
        rows, candidates = slice(row, row + 1), tests.regressor_candidates(row, False)
        columns = source.columns([term for term, _ in candidates], rows)
        columns = source.whitened(columns, rows)[0]
        columns *= scores.weights[row % len(scores.weights)]
        resid, basis, prices = (
            tests.resid[row],
            scores.basis[row],
            prices_of(candidates),
        )
        left = forward_selection(resid, basis, columns, prices, scores.nobs).resid
        # The linear terms have stood in for the curve, so they go too.
        tests.remainder[row] = left


def _take_out(
    remainder: Array, pvalues: Array, terms: Layout, curves: Curves, scores: Scores
) -> None:
    """Remove in place, one after another, the terms that stand out."""
    stands_out = pvalues < tuning.REMOVE_TERM * terms.shares
    rows = np.flatnonzero(stands_out.any(axis=-1))
    if not len(rows):
        return
    values = curves(rows, slice(0, remainder.shape[-1]))
    weights = np.broadcast_to(
        scores.weights, (len(remainder), *scores.weights.shape[1:])
    )
    for term in np.flatnonzero(stands_out.any(axis=0)).tolist():
        is_own = stands_out[rows, term]
        own = rows[is_own]
        columns = terms.block(values, term)[is_own] * weights[own]
        remainder[own] = without(
            remainder[own], orthonormalize(columns, scores.basis[own])
        )


def _winsorized(resid: Array, data: LaggedData) -> Array:
    """Pull in the tails, so that one outlier cannot decide the F tests.

    Ranks would not do: where many values are tied, as zeros are, their residuals'
    ranks magnify the fitted values. For that reason too, the cut stays beyond 1.
    """
    ordered = np.sort(data.known(resid))

    def quantile(level: float) -> Array:
        below, share = divmod(level * (data.nobs - 1), 1)
        lower, upper = ordered[:, int(below), None], ordered[:, int(below) + 1, None]
        return lower + share * (upper - lower)

    low, high = map(quantile, tuning.WINSORIZE)
    return np.minimum(np.maximum(resid, np.minimum(low, -1)), np.maximum(high, 1))


def _recent_scale(resid: Array, data: LaggedData) -> Array:
    """A rough forecast of each residual's size, relative to the average.

    The robust test is valid without it, but slow to reach its limit when a few
    turbulent stretches of skewed noise carry most of the weight.
    """
    sizes = np.abs(resid)
    excess = sizes * (data.nobs / sizes.sum(axis=-1, keepdims=True)) - data.present
    return 1 + tuning.SIZE_RESPONSE * discounted_sum(excess, tuning.RECENT)
