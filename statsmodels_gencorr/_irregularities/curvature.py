"""A regressor's bend and a break or a season mimic each other, so they compete."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from .._core.sample import regressors_of
from .._nulls.base import Null
from .._numerics.arrays import Array, basis_of, centre, project_off
from .._statistics.curves import (
    Candidate,
    RegressorTerms,
    forward_selection,
    prices_of,
    t_tests,
    testable,
)
from .data import SearchData
from .model import Model
from .search import PENALTY, SearchResult

# A term is tried if its p-value is below this times its weight, as in the diagnosis.
_STANDS_OUT = 0.2
_MOST_TRIED = 6
# A slope break picks among more dates than a bend has knots. It pays the first of
# these, so that in a trending regressor each is mistaken about as often. Within the
# second, the call is close.
_BREAK_PENALTY, _CLOSE = 3.0, 6.0
# In a longer series a true break shows even beside the curve that mimics it, so one
# search is enough.
_LONG = 2000


def search_with_curves(
    null: Null, data: SearchData, search: Callable[[SearchData], SearchResult]
) -> SearchResult:
    """Search also beside the nonlinear terms that the regressors need, if any.

    The terms are chosen on the data as they are. A break may mislead that choice, so
    they are chosen again once the findings are allowed for.
    """
    regressors = regressors_of(null.sample)
    if regressors is None or not (names := testable(regressors)):
        return search(data)
    length = min(len(data), regressors.values.shape[-1])
    terms = RegressorTerms(regressors, names, length, extra_lags=False)
    if len(data) > _LONG:
        columns = _curve(Model(data), terms, terms.candidates)
        return search(data.with_terms(columns) if len(columns) else data)
    best, tried = search(data), np.empty(0)
    # With no finding to explain, only the noise of a bend could matter, by hiding one.
    model, each = Model(data), terms.candidates
    if not best.model.findings:
        model, each = best.model, terms.bends
    for _ in range(2):
        columns = _curve(model, terms, each)
        if len(columns) and not np.array_equal(columns, tried):
            best = _better(best, search(data.with_terms(columns)))
        if not best.model.findings:
            break
        bare = data.logged() if best.model.data.is_logged else data
        model, tried = replace(best.model, data=bare), columns
    return best


def _better(*pair: SearchResult) -> SearchResult:
    """The search with the lower criterion, and whether a slope break came close."""
    best, other = sorted(pair, key=_criterion)
    breaks = best.model.of_kind("slope_break") + other.model.of_kind("slope_break")
    if len(breaks) == 1 and _criterion(other) < _criterion(best) + _CLOSE:
        return replace(best, bend_or_break=breaks[0].form)
    return best


def _criterion(found: SearchResult) -> float:
    """A column that was searched for costs as much as a finding."""
    data = found.model.data
    columns = len(data.added) * (PENALTY - float(np.log(data.nobs)))
    return found.criterion + columns + _BREAK_PENALTY * bool(found.model.slope_break)


def _curve(
    model: Model, terms: RegressorTerms, each: Callable[[int], Iterator[Candidate]]
) -> Array:
    """The unfiltered columns of the terms that a model's residuals call for."""
    data, fit = model.data, model.fit
    nobs = int(np.count_nonzero(fit.weights))

    def beside_residuals(columns: Array) -> Array:
        columns = columns if data.filter is None else data.filter.apply(columns)
        lead = [(0, 0), (len(data) - terms.length, 0)]
        columns = np.pad(np.nan_to_num(columns[:, -terms.length :]), lead)
        return (columns if len(data.inputs) else fit.whiten(columns)) * fit.weights

    level = [x for x in (data.removed, model.levels, model.waves) if x is not None]
    design = np.vstack([fit.design, fit.whiten(np.vstack(level))]) * fit.weights
    if data.filter is not None:  # a model's errors come without its regressors
        design = np.vstack([design, beside_residuals(centre(terms.values))])
    basis = basis_of(design[None])
    resid = project_off((fit.resid * fit.weights)[None, None], basis)
    tried = []
    candidates = [c for r in terms.rows for c in each(r) if c.term.shape != "regime"]
    for group in terms.batched(candidates):
        columns = np.vstack([term.columns(terms.values) for term, _ in group])
        pvalues = t_tests(beside_residuals(columns)[None], resid, basis, nobs)[0]
        ends = np.cumsum([len(term.knots) for term, _ in group])[:-1]
        for one, own in zip(group, np.split(pvalues, ends), strict=True):
            weight = one.weight / len(terms.rows)
            tried.append((own.min() * len(own) / weight, one._replace(weight=weight)))
    tried.sort(key=lambda pair: pair[0])
    if not tried[0][0] < _STANDS_OUT:
        return terms.values[:0]
    best = [c._replace(term=terms.refined(c.term)) for _, c in tried[:_MOST_TRIED]]
    columns = np.vstack([term.columns(terms.values) for term, _ in best])
    prices = np.maximum(prices_of(best), PENALTY)
    found = forward_selection(
        resid[0, 0], basis[0], beside_residuals(columns), prices, nobs
    )
    return columns[found.chosen]
