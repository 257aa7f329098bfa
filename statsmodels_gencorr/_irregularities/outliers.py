"""Values too extreme for the noise's own tails, alone or in runs."""

from dataclasses import dataclass, replace
from math import sqrt

import numpy as np
from scipy import ndimage, special

from .._numerics.arrays import Array
from .data import causal
from .model import (
    Findings,
    Irregularity,
    Kinds,
    Model,
    correlate_ahead,
    quantiles,
    shape,
)
from .stepwise import DECAYS, STEP
from .tails import DEGREES, t_loglikes, t_scales

_VALUE = Irregularity("outlier", form="value")
_LONGEST_RUN, _LONGEST_RESPONSE, _MOST_OUTLIERS = 6, 400, 200
# Tuned on the heavy-tailed and the blemished series of validation/irregularities.py.
# In squared standard errors: what each further value of a run must explain, what it
# needs to be listed, and by how much an innovational outlier must beat an additive one.
_RUN_COST, _LISTED, _SHOCK_COST = 9.0, 6, 3.0
# The local scale is a percentile of the residuals' sizes in a window, over a margin.
_WINDOW, _PERCENTILE, _MARGIN = 25, 66, 1.25
_LEVEL = 0.05
# A shift or a temporary change is preferred to a run unless each further value of the
# run explains this much, within that many values.
_LASTING_CREDIT, _HORIZON = 2.0, 24
# The log likelihood that a run's first value must add, each further one, and each
# further one of a flat run, whose sizes span at most that share of their mean.
_FIRST_COST, _FURTHER_COST, _FLAT_COST, _FLAT_SPREAD = 2.0, 3.0, 1.0, 0.5
# Many outliers would hide each other as heavy tails. So each after the first gets this
# much back, if the rest follow a t law with more degrees of freedom than that.
_NORMAL_CREDIT, _NEAR_NORMAL = 1.5, 30


@dataclass(frozen=True, eq=False)
class _Residuals:
    """The residuals with every outlier left in, on a scale where they are near 1."""

    values: Array
    weights: Array
    # The effect of an additive outlier on the residuals, from its date on.
    response: Array
    is_missing: Array
    is_integrated: bool

    def effects(self, outliers: list[Irregularity]) -> tuple[Array, Array]:
        """The dates that the outliers touch, and the (k, dates) effect of each."""
        responses = [
            self.response_to(o)[: len(self.values) - o.place] for o in outliers
        ]
        pairs = list(zip(outliers, responses, strict=True))
        is_touched = np.zeros(len(self.values), dtype=bool)
        for outlier, response in pairs:
            is_touched[outlier.place : outlier.place + len(response)] = True
        (dates,) = is_touched.nonzero()
        effects = np.zeros((len(outliers), len(dates)))
        for row, (outlier, response) in zip(effects, pairs, strict=True):
            if not self.is_missing[outlier.place]:
                row[dates.searchsorted(outlier.place) :][: len(response)] = response
        return dates, effects * self.weights[dates]

    def response_to(self, outlier: Irregularity) -> Array:
        """The effect of an outlier, a shift or a decay, from its date on."""
        if outlier.kind == "outlier":
            return np.ones(1) if outlier.form == "shock" else self.response
        time = np.arange(len(self.response) + _HORIZON)
        return causal(shape(outlier._replace(place=0), time), self.response)


def find_outliers(model: Model, kinds: Kinds) -> tuple[Model, Findings]:
    """Search again, given all else that the model allows for.

    A large residual may start a shift or a temporary change, if those are among the
    ``kinds``. Such terms are left in the model's data, and returned.
    """
    residuals = _residuals(model) if "outlier" in kinds else None
    if residuals is None or _statistics(residuals).max() < _threshold(len(model.data)):
        return _imposed(model, residuals, []), ()
    local = _locally_scaled(residuals)
    groups = _candidates(local, [s for s in (STEP, *DECAYS) if s.kind in kinds])
    kept = _beyond_the_tails(local, groups) if groups else []
    # The last value alone is an outlier, unless the model follows each new level.
    last = -1 if model.data.is_integrated else len(model.data) - 1
    kept = [
        f._replace(kind="outlier", form="value", decay=0) if f.place == last else f
        for f in kept
    ]
    outliers = [finding for finding in kept if finding.kind == "outlier"]
    lasting = tuple(finding for finding in kept if finding.kind != "outlier")
    return _imposed(model, residuals, outliers), lasting


def impose_outliers(model: Model, outliers: list[Irregularity]) -> Model:
    """Size outliers whose dates are given."""
    return _imposed(model, _residuals(model) if outliers else None, outliers)


def _residuals(model: Model) -> _Residuals | None:
    """None if most residuals are tied, so that nothing measures an outlier."""
    data, fit, resid = model.data, model.fit, model.resid_with_outliers
    weights = data.weights / model.scale
    low, middle, high = quantiles(resid[weights > 0], 0.25, 0.5, 0.75)
    resid = resid - middle
    (size,) = quantiles(np.abs(resid * weights)[weights > 0], 0.8)
    if data.is_mostly_tied or high - low < 1e-9:
        return None
    # The first values have no past, and so vary as much as the series does.
    spread = fit.noise @ fit.noise / len(fit.noise)
    weights[: fit.order] *= min(1, sqrt(fit.variance / spread))
    weights /= size / 1.2816  # the normal's 80% point of |z|
    response = np.convolve(data.kernel, fit.polynomial)[:_LONGEST_RESPONSE]
    return _Residuals(
        resid * weights, weights, response, np.isnan(data.raw), data.is_integrated
    )


def _threshold(nobs: int) -> float:
    """The 2% critical value of the largest of ``nobs`` absolute normal values."""
    return float(-special.ndtri(0.01 / nobs))


def _statistics(residuals: _Residuals) -> Array:
    """At each date, the largest of Chen and Liu's (1993) statistics."""
    weights, largest = residuals.weights, np.abs(residuals.values)
    for like in (_VALUE, STEP) if residuals.is_integrated else (_VALUE,):
        response = residuals.response_to(like)
        spread = np.sqrt(correlate_ahead(weights**2, response**2) + 1e-12)
        score = correlate_ahead(residuals.values * weights, response) / spread
        largest = np.maximum(largest, np.abs(score))
    return np.where(residuals.is_missing, 0, largest)


def _locally_scaled(residuals: _Residuals) -> _Residuals:
    """A large value in a turbulent spell is no outlier."""
    sizes = np.abs(residuals.values)
    local = ndimage.percentile_filter(sizes, _PERCENTILE, _WINDOW, mode="mirror")
    local = np.maximum(local / _MARGIN, 1)
    return replace(
        residuals, values=residuals.values / local, weights=residuals.weights / local
    )


def _candidates(
    residuals: _Residuals, lasting: list[Irregularity]
) -> list[list[Irregularity]]:
    """Outliers by the Gaussian law, the largest first, with a run's in one group."""
    statistics = _statistics(residuals)
    threshold = _threshold(len(statistics))
    (suspects,) = (statistics > threshold).nonzero()
    left = replace(residuals, values=residuals.values.copy())
    groups: list[list[Irregularity]] = []
    room = min(max(len(statistics) // 25, 4), _MOST_OUTLIERS)
    taken: set[int] = set()
    for date in suspects[np.argsort(-statistics[suspects])][: 3 * room].tolist():
        gain, group = _best_group(left, date, lasting)
        group = [outlier for outlier in group if outlier.place not in taken]
        if gain < threshold**2 or not group or len(taken) >= room:
            continue
        dates, effects = left.effects(group)
        left.values[dates] -= _least_squares(effects, left.values[dates]) @ effects
        taken |= {outlier.place for outlier in group}
        groups.append(group)
    return groups


def _best_group(
    residuals: _Residuals, date: int, lasting: list[Irregularity]
) -> tuple[float, list[Irregularity]]:
    """What best explains the residuals near a date, and the squares that it saves."""
    net, gain, group = _best_run(residuals, date)
    if residuals.values[date] ** 2 - _SHOCK_COST > net:
        gain = residuals.values[date] ** 2
        group = [Irregularity("outlier", date, form="shock")]
    if not lasting or not group:
        return gain, group
    # Shapes with one size: those that last, and flat runs, which could pass for them.
    terms = [term._replace(place=date) for term in lasting]
    stop = min(date + _LONGEST_RUN, len(residuals.values) - 1)
    run = _values(date, stop)
    dates, effects = residuals.effects(terms + run)
    effects[len(terms) :] = effects[len(terms) :].cumsum(axis=0)
    gains = (effects @ residuals.values[dates]) ** 2
    gains /= np.vecdot(effects, effects) + 1e-12
    # Nothing shows that a run which reaches the last value will end.
    is_open = group[-1].place == len(residuals.values) - 1
    credit = (_RUN_COST if is_open else _LASTING_CREDIT) * max(len(group) - 1, 1)
    if gains[: len(terms)].max() <= gain - credit:
        return gain, group
    best = int(gains.argmax())
    return gains[best], terms[best : best + 1] or run[: best - len(terms) + 1]


def _best_run(
    residuals: _Residuals, date: int
) -> tuple[float, float, list[Irregularity]]:
    """Try every run near a date, since a run shows only where it starts and ends."""
    first = max(date - _LONGEST_RUN, 0)
    stop = min(date + _LONGEST_RUN, len(residuals.values))
    values = _values(first, stop)
    dates, effects = residuals.effects(values)
    effects = np.vstack([effects, np.zeros((_LONGEST_RUN, len(dates)))])
    gram, scores = effects @ effects.T, effects @ residuals.values[dates]
    gram += 1e-9 * (gram.max() + 1e-12) * np.eye(len(gram))
    runs = np.arange(date - first + 1)[:, None] + np.arange(_LONGEST_RUN)
    factors = np.linalg.cholesky(gram[runs[:, :, None], runs[:, None, :]])
    gains = (np.linalg.solve(factors, scores[runs][..., None])[..., 0] ** 2).cumsum(-1)
    net = gains - _RUN_COST * np.arange(_LONGEST_RUN)
    net[runs < date - first - 1] = -np.inf  # it must reach the date, or the one before
    row, last = np.unravel_index(net.argmax(), net.shape)
    run = runs[row, : last + 1]
    inverse = np.linalg.inv(gram[np.ix_(run, run)])
    stands_out = (inverse @ scores[run]) ** 2 > _LISTED * inverse.diagonal()
    group = [values[i] for i in run[stands_out]]
    return float(net[row, last]), float(gains[row, last]), group


def _values(start: int, stop: int) -> list[Irregularity]:
    return [Irregularity("outlier", t, form="value") for t in range(start, stop)]


def _least_squares(effects: Array, values: Array) -> Array:
    if len(effects) == 1:
        return np.asarray(effects @ values / (effects[0] @ effects[0] + 1e-300))
    return np.linalg.lstsq(effects.T, values, rcond=1e-8)[0]


def _beyond_the_tails(
    residuals: _Residuals, groups: list[list[Irregularity]]
) -> list[Irregularity]:
    """Keep the groups that explain more than heavier tails for all the noise would."""
    values, is_used = residuals.values.copy(), residuals.weights > 0
    nobs = int(is_used.sum())
    steps = []
    for group in groups:
        dates, effects = residuals.effects(group)
        before = values[dates]
        sizes = _least_squares(effects, before)
        values[dates] -= sizes @ effects
        steps.append((before, values[dates], _cost(sizes, effects)))
    tails = np.vstack([DEGREES, DEGREES])
    scales = np.vstack([t_scales(x[is_used]) for x in (residuals.values, values)])
    totals = t_loglikes(residuals.values[is_used], tails, scales)
    scores, cost = [totals.max()], 0.0
    for count, (before, after, own_cost) in enumerate(steps, 1):
        totals += t_loglikes(after, tails, scales) - t_loglikes(before, tails, scales)
        cost += np.log(nobs / count) + own_cost
        credited = totals + _NORMAL_CREDIT * (count - 1) * (tails[:, 0] > _NEAR_NORMAL)
        scores.append(credited.max() - cost)
        if scores[-1] == max(scores):
            best = credited.argmax()
    kept = int(np.argmax(scores))
    outliers = []
    for group, (before, after, _) in zip(groups[:kept], steps, strict=False):
        pvalue = _pvalue(before, after, tails[best, 0], scales[best, 0], nobs)
        if pvalue < _LEVEL:
            outliers += [outlier._replace(pvalue=pvalue) for outlier in group]
    return outliers


def _cost(sizes: Array, effects: Array) -> float:
    """What a group must add to the log likelihood, besides paying for its date."""
    peaks = np.maximum(np.abs(sizes) * np.abs(effects).max(axis=-1), 3)
    # A strike or a lockdown holds one level, which a burst of volatility seldom does.
    is_flat = len(sizes) > 2 and np.ptp(sizes) < _FLAT_SPREAD * np.abs(sizes).mean()
    further = _FLAT_COST if is_flat else _FURTHER_COST
    return float(np.log(peaks).sum() + _FIRST_COST + further * (len(peaks) - 1))


def _pvalue(before: Array, after: Array, df: float, scale: float, nobs: int) -> float:
    """The chance of as unlikely a value at any date, under the other values' t law."""
    gain = np.log1p((before / scale) ** 2 / df) - np.log1p((after / scale) ** 2 / df)
    size = np.sqrt(df * np.expm1(np.clip(gain.sum(), 0, 600)))
    return float(-np.expm1(-2 * nobs * special.stdtr(df, -size)))


def _imposed(
    model: Model, residuals: _Residuals | None, outliers: list[Irregularity]
) -> Model:
    if residuals is None or not outliers:
        return model.without_outliers().with_findings(model.of_kind("outlier"), ())
    data = model.data
    dates, effects = residuals.effects(outliers)
    sizes = _least_squares(effects, residuals.values[dates])
    spikes = np.zeros(len(data))
    for outlier, size in zip(outliers, sizes, strict=True):
        if outlier.form != "shock":
            spikes[outlier.place] += size
    sized = tuple(
        outlier._replace(size=size * data.unit)
        for outlier, size in zip(outliers, sizes, strict=True)
    )
    shocks = tuple(outlier.place for outlier in outliers if outlier.form == "shock")
    spikes = data.filtered(spikes)
    model = replace(model, spikes=spikes, shocks=shocks, is_clipped=False)
    return model.with_findings(model.of_kind("outlier"), sized)
