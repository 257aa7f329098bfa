"""A linear trend, and shifts in the level."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special
from scipy.signal import lfilter

from .._numerics.arrays import Array, centre, lagged_products
from .._numerics.polynomials import stabilize
from .breaks import MOST_BREAKS, Partitions, shortest_regime, supremum_pvalue
from .data import SearchData
from .model import Findings, Fit, Irregularity, Model, correlate_ahead, scaled_time

# Tuned on the clean and the blemished series of validation/irregularities.py.
# The least likelihood ratio statistic of each term, in white noise.
_SHIFT_PENALTY, _TREND_PENALTY, _DRIFT_PENALTY = 15.0, 11.0, 14.0
# Effective sample sizes: that which inflates a penalty by half, and a unit root's.
_HALF_INFLATED, _UNIT_ROOT_NOBS = 30, 25
# A term is fitted only if it saves this many long-run variances, and if an AR(2)
# gives it this share of its penalty.
_LEAST_SAVING, _LEAST_SHARE = 6, 0.6


def inflation(fit: Fit) -> float:
    """How much persistent noise inflates the evidence for any slow movement."""
    return 1 + 1 / (1 + fit.effective_nobs / _HALF_INFLATED)


def pure_noise(model: Model) -> Array:
    """The noise without what the regressors and the outliers put into it."""
    fit, data = model.fit, model.data
    if not (len(data.inputs) + len(data.controls) + len(model.shocks)):
        return fit.noise
    resid = np.where(model.weights > 0, fit.resid, 0)
    resid[: fit.order] = 0
    return np.asarray(lfilter([1], stabilize(fit.polynomial), resid))


def level_findings(model: Model) -> Findings:
    """The trend, its changes, and the shifts that last."""
    return tuple(f for f in model.of_kind("trend", "level_shift") if f.form != "jump")


def find_levels(model: Model, kinds: frozenset[str]) -> Model:
    """Estimate the trend and the shifts together, as each can mimic the other."""
    plain = impose_levels(model, [])
    data = model.data
    # After differencing, a shift in the level is a change in the user's trend.
    may_shift = ("trend" if data.is_integrated else "level_shift") in kinds
    may_trend = "trend" in kinds and not data.is_integrated
    best, cost, choice = plain, plain.fit.criterion, None
    for has_trend, rough in _proposals(plain, may_trend, may_shift):
        trial, dates = _dated(plain, has_trend, rough)
        own = trial.fit.criterion + _penalty(trial.fit, has_trend, len(dates))
        if own < cost and _shows_in_events(data, dates):
            best, cost, choice = trial, own, (has_trend, dates)
    if choice is not None:
        best = best.with_findings((), _tested(plain, best, *choice))
    elif may_trend:
        best = _with_drift(plain)
    return _jumps_as_shifts(best) if may_shift and not data.is_integrated else best


def impose_levels(model: Model, findings: Sequence[Irregularity]) -> Model:
    """Size a trend and shifts whose dates are given."""
    old = level_findings(model)
    if not old and not findings:
        return model
    findings = sorted(findings, key=lambda finding: finding.place)
    dates = [finding.place for finding in findings if finding.place >= 0]
    model = _with_levels(model, len(dates) < len(findings), dates)
    return model.with_findings(old, _sized(model, findings))


def level_regressors(data: SearchData, has_trend: bool, dates: Sequence[int]) -> Array:
    """The trend and the shifts, as they stand in the user's data."""
    time = np.arange(len(data), dtype=float)
    since = time - np.array(dates, dtype=float)[:, None] + 1
    shifts = since.clip(0, None if data.is_integrated else 1)
    return np.vstack([time, shifts]) if has_trend else shifts


def _with_levels(model: Model, has_trend: bool, dates: Sequence[int]) -> Model:
    columns = level_regressors(model.data, has_trend, dates)
    for column in columns:
        column[:] = model.data.filtered(column)
    return replace(model, levels=columns)


def _sized(model: Model, findings: list[Irregularity]) -> Findings:
    sizes = model.fit.sizes[len(model.fit.sizes) - len(findings) :] * model.data.unit
    return tuple(f._replace(size=s) for f, s in zip(findings, sizes, strict=True))


def _penalty(fit: Fit, has_trend: bool, shifts: int) -> float:
    return (_TREND_PENALTY * has_trend + _SHIFT_PENALTY * shifts) * inflation(fit)


def _shows_in_events(data: SearchData, dates: list[int]) -> bool:
    """If most values are tied, whether the share of the others changes at the dates.

    Two large events close together would pass for a shift in the mean.
    """
    if not dates or not data.is_mostly_tied:
        return True
    used = data.weights > 0
    events = used & (data.values != np.median(data.values[used]))

    def deviance(edges: list[int]) -> float:
        hits, counts = (np.add.reduceat(x, edges, dtype=float) for x in (events, used))
        share = hits / np.maximum(counts, 1)
        return float(2 * counts @ (special.entr(share) + special.entr(1 - share)))

    return deviance([0]) - deviance([0, *dates]) > _SHIFT_PENALTY * len(dates)


def _proposals(
    model: Model, may_trend: bool, may_shift: bool
) -> list[tuple[bool, list[int]]]:
    """The few sets of dates that are worth a fit, by their gain under an AR(2)."""
    noise, counts = centre(pure_noise(model)), model.weights**2
    time, total = scaled_time(len(noise)), noise @ noise
    # A large shift inflates the long-run variance, so a quarter of the total suffices.
    long_run = model.fit.variance / max(model.fit.polynomial.sum(), 1e-3) ** 2
    least = np.minimum(_LEAST_SAVING * long_run * np.arange(MOST_BREAKS + 1), total / 4)
    explained = (time @ noise) ** 2 / (time @ time) * may_trend
    bases = [noise]
    if explained > least[1] / 2:  # then the trend could hide the shifts' dates
        bases.append(noise - time * (time @ noise) / (time @ time))
    cuts: set[tuple[int, ...]] = {()}
    for values in bases if may_shift else ():
        found = Partitions(values * counts, counts, lambda total, n: -total * total / n)
        promising = np.flatnonzero(found.gains > least).tolist()
        cuts.update(tuple(found.rough_dates(count)) for count in promising)
    if len(cuts) == 1 and explained < least[1]:
        return []
    options, remainders = [], []
    for dates in sorted(cuts):
        left, slope = _demeaned(np.array([noise, time]), dates)
        options.append((False, list(dates)))
        remainders.append(left)
        if may_trend:
            options.append((True, list(dates)))
            remainders.append(left - slope * (slope @ left) / (slope @ slope))
    gains = _rough_gains(np.array(remainders) * model.weights)
    costs = [
        _TREND_PENALTY * trend + _SHIFT_PENALTY * len(dates) for trend, dates in options
    ]
    net = gains - np.array(costs)
    worth = [i for i in np.argsort(-net) if gains[i] > _LEAST_SHARE * costs[i]]
    # Rough dates can cost a set much of its gain, so its close rivals are fitted too.
    close = [i for i in worth[:3] if net[i] > net[worth[0]] - _SHIFT_PENALTY / 2]
    simpler = [i for i in worth if costs[i] < costs[worth[0]]][:1]
    return [options[i] for i in sorted({*close, *simpler})]


def _demeaned(rows: Array, dates: tuple[int, ...]) -> Array:
    """Each row less its mean in each regime."""
    lengths = np.diff([0, *dates, rows.shape[-1]])
    means = np.add.reduceat(rows, [0, *dates], axis=-1) / lengths
    return np.asarray(rows - means.repeat(lengths, axis=-1))


def _rough_gains(series: Array) -> Array:
    """How much better an AR(2) fits each row than it fits the first."""
    total, first, second = lagged_products(series, series, 0, 2).T + 1e-300
    left = 1 - (first / total) ** 2 + 1e-300
    logs = np.log(total * (left - (second / total - 1 + left) ** 2 / left) + 1e-300)
    return np.asarray(series.shape[-1] * (logs[0] - logs))


def _dated(model: Model, has_trend: bool, dates: list[int]) -> tuple[Model, list[int]]:
    """Move each shift to the date that fits best, until none moves."""
    trial = _with_levels(model, has_trend, dates)
    for _ in range(3):
        moved = _better_dates(trial, dates)
        if moved == dates:
            break
        trial, dates = _with_levels(model, has_trend, moved), moved
    return trial, dates


def _better_dates(model: Model, dates: list[int]) -> list[int]:
    fit, length = model.fit, len(model.data)
    if not dates or model.levels is None:
        return dates
    unit = model.data.filtered(level_regressors(model.data, False, [0])[0])
    echo = fit.whiten(unit)
    squares, resid = fit.weights**2, fit.resid.copy()
    spread = _ahead_of_step(squares, echo * echo)
    edges, shortest = [0, *dates, length], shortest_regime(length)
    for i, size in enumerate(fit.sizes[-len(dates) :], 1):
        resid[edges[i] :] += size * echo[: length - edges[i]]
        gains = 2 * size * _ahead_of_step(resid * squares, echo) - size**2 * spread
        first, last = edges[i - 1] + shortest, edges[i + 1] - shortest
        edges[i] = first + int(gains[first : last + 1].argmax())
        resid[edges[i] :] -= size * echo[: length - edges[i]]
    return edges[1:-1]


def _ahead_of_step(values: Array, kernel: Array) -> Array:
    """`correlate_ahead` for a kernel that soon settles at its last value."""
    head = kernel[:1000] - kernel[-1]
    head = head[: np.flatnonzero(np.r_[1, np.abs(head[1:]) > 1e-4])[-1] + 1]
    return correlate_ahead(values, head) + kernel[-1] * values[::-1].cumsum()[::-1]


def _tested(plain: Model, model: Model, has_trend: bool, dates: list[int]) -> Findings:
    """Each term with its size and p-value."""
    fit, data = model.fit, model.data

    def gain(trend: bool, kept: list[int]) -> float:
        other = _with_levels(plain, trend, kept) if trend or kept else plain
        return max(other.fit.criterion - fit.criterion, 0) / inflation(fit)

    findings = []
    if has_trend:
        pvalue = float(special.chdtrc(1, gain(False, dates)))
        findings.append(Irregularity("trend", pvalue=pvalue))
    kind = "trend" if data.is_integrated else "level_shift"
    trim = shortest_regime(len(data)) / len(data)
    for date in dates:
        statistic = gain(has_trend, [other for other in dates if other != date])
        pvalue = supremum_pvalue(statistic, 1, trim)
        findings.append(Irregularity(kind, date, pvalue=pvalue))
    return _sized(model, findings)


def _with_drift(model: Model) -> Model:
    """Near a unit root the lags mimic a trend, which shows in the mean change."""
    fit = model.fit
    if fit.effective_nobs > _UNIT_ROOT_NOBS:
        return model
    changes = np.diff(pure_noise(model))
    lags = round(len(changes) ** (1 / 3))
    products = lagged_products(centre(changes), centre(changes), 0, lags)
    # Bartlett's weights, with no credit for negative autocorrelation beyond a half.
    spread = 2 * products @ (1 - np.arange(lags + 1) / (lags + 1)) - products[0]
    statistic = changes.sum() ** 2 / max(spread, 1e-300)
    if statistic < _DRIFT_PENALTY:
        return model
    pvalue = float(special.fdtrc(1, len(changes) / lags, statistic))
    return impose_levels(model, [Irregularity("trend", pvalue=pvalue)])


def _jumps_as_shifts(model: Model) -> Model:
    """In persistent noise a large shift first shows as one huge innovation."""
    for shock in [f for f in model.of_kind("outlier") if f.form == "shock"][:5]:
        length = len(model.data)
        if min(shock.place, length - shock.place) < shortest_regime(length):
            continue
        shift = Irregularity("level_shift", shock.place, pvalue=shock.pvalue)
        near = [f for f in level_findings(model) if abs(f.place - shock.place) < 3]
        kept = [f for f in level_findings(model) if f not in near or f.place < 0]
        shocks = tuple(place for place in model.shocks if place != shock.place)
        trial = replace(model, shocks=shocks).with_findings((shock,), ())
        trial = impose_levels(trial, [*kept, shift])
        if trial.fit.variance < model.fit.variance * (1 + 6 * len(near) / length):
            model = trial
    return model
