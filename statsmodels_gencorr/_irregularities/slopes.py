"""One break in the slopes on the nearest lags and on the regressors."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from .._numerics.arrays import Array, orthonormalize, project_off
from .breaks import supremum_pvalue
from .data import BREAKABLE
from .model import Fit, Irregularity, Model

_TRIM, _DATES = 0.15, 20  # Andrews' usual trimming, and the dates tried at once
# Tuned on validation/irregularities.py. A quick statistic below the first ends it.
_LEAST_DRIFT, _LEVEL = 7, 0.002
# In a long series, a change in slope too small to matter is still significant.
_SMALLEST = 0.1
# A nonlinear series has uneven scores, which the plain statistic takes for a break.
_ROBUST_LEVEL = 0.02


def find_slope_break(model: Model) -> Model:
    """Try a break in the first lag's slope, and in those of the first few."""
    model = impose_slope_break(model, [])
    fit = model.fit
    counts = {1, min(max(fit.order, 1), BREAKABLE)}
    is_tried = np.ones(len(fit.breakable), dtype=bool)
    is_tried[max(counts) : BREAKABLE] = False
    if _largest_drift(fit, fit.breakable[is_tried]) < _LEAST_DRIFT:
        return model
    found, basis = [], _basis(fit.design * fit.weights)
    for count in counts:
        is_tried[:BREAKABLE] = np.arange(BREAKABLE) < count
        date, pvalue = _best_date(fit, fit.breakable[is_tried] * fit.weights, basis)
        found.append(Irregularity("slope_break", date, pvalue=pvalue, terms=count))
    best = min(found, key=lambda finding: finding.pvalue)
    if best.pvalue > _ROBUST_LEVEL:
        return model
    broken = impose_slope_break(model, [best])
    return broken if abs(broken.findings[-1].size) > _SMALLEST else model


def _largest_drift(fit: Fit, columns: Array) -> float:
    """A quick form of the statistic, for each slope on its own."""
    columns = columns * fit.weights
    shares = (columns * columns).cumsum(axis=-1)
    totals = shares[:, -1:] + 1e-300
    shares /= totals
    sums = (columns * (fit.resid * fit.weights)).cumsum(axis=-1)
    spreads = totals * np.maximum(shares * (1 - shares), _TRIM / 2)
    return float(((sums - shares * sums[:, -1:]) ** 2 / spreads).max() / fit.variance)


def _best_date(fit: Fit, columns: Array, basis: Array) -> tuple[int, float]:
    """Andrews' (1993) test; if it rejects, a robust score's p-value at its date."""
    length = len(fit.resid)
    resid = fit.resid * fit.weights / np.sqrt(fit.variance)
    first, last = max(int(_TRIM * length), fit.order + 10), int((1 - _TRIM) * length)
    if last <= first:
        return 0, 1.0
    # Each round looks more closely around the best date of the one before.
    while True:
        step = (last - first) / (_DATES - 1)
        dates = sorted({round(first + k * step) for k in range(_DATES)})
        statistics = _statistics(columns, basis, resid, dates)
        best = int(statistics.argmax())
        if supremum_pvalue(1.5 * statistics[best], len(columns), _TRIM) > _LEVEL:
            return 0, 1.0
        if last - first < _DATES:
            break
        first, last = dates[max(best - 1, 0)], dates[min(best + 1, len(dates) - 1)]
    date, nobs = dates[best], np.count_nonzero(fit.weights)
    statistic = -nobs * np.log1p(-min(statistics[best] / nobs, 1 - 1e-12))
    if supremum_pvalue(statistic, len(columns), _TRIM) > _LEVEL:
        return 0, 1.0
    scores = project_off(columns * (np.arange(length) >= date), basis) * resid
    sums = orthonormalize(scores).sum(axis=-1)
    return date, supremum_pvalue(sums @ sums, len(columns), _TRIM)


def impose_slope_break(model: Model, findings: list[Irregularity]) -> Model:
    """Estimate a break whose date is given. Its size is the largest change."""
    old = model.of_kind("slope_break")
    if not findings:
        if not old:
            return model
        plain = replace(model, slope_break=0, slope_lags=BREAKABLE)
        return plain.with_findings(old, ())
    model = replace(model, slope_break=findings[0].place, slope_lags=findings[0].terms)
    fit = model.fit
    changes = fit.changes * fit.breakable.std(axis=-1) / fit.noise.std()
    data, largest = model.data, int(np.abs(changes).argmax())
    row = largest - model.slope_lags
    name = data.regressor_name(data.breakable[row]) if row >= 0 else ""
    finding = findings[0]._replace(size=changes[largest], form=name)
    return model.with_findings(old, (finding,))


def _basis(design: Array) -> Array:
    values, vectors = np.linalg.eigh(design @ design.T)
    kept = values > 1e-11 * values[-1]
    return np.asarray((vectors[:, kept] / np.sqrt(values[kept])).T @ design)


def _statistics(columns: Array, basis: Array, resid: Array, dates: list[int]) -> Array:
    """The fall in the sum of squares if the columns' slopes change at each date."""
    others = np.concatenate([columns, basis, resid[None]])
    pieces = [slice(*ends) for ends in pairwise([*dates, None])]
    sums = np.array([columns[:, piece] @ others[:, piece].T for piece in pieces])
    sums = sums[::-1].cumsum(axis=0)[::-1]
    count = len(columns)
    own, shared = sums[..., :count], sums[..., count:-1]
    scores = sums[..., -1:] - shared @ (basis @ resid)[:, None]
    ridge = (1e-9 * np.vecdot(columns, columns) + 1e-300) * np.eye(count)
    information = own - shared @ shared.mT + ridge
    return np.asarray((scores.mT @ np.linalg.solve(information, scores))[:, 0, 0])
