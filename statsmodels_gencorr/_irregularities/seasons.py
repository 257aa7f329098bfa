"""A mean that differs by season, and the lags that let it evolve."""

from dataclasses import replace

import numpy as np
from scipy import ndimage, special

from .._input.calendar import Season, calendar_seasons, season_of
from .._numerics.arrays import Array
from .criterion import inflation, pure_noise
from .data import BREAKABLE, SearchData
from .model import Irregularity, Model, quantiles, scaled_time

_MOST_HARMONICS, _LONGEST_SEASONAL_LAG = 6, 60
# Strict, so that a clean series seldom gets a season: the F test's level, and the
# z-score of the correlation one cycle apart that calls for seasonal lags.
_LEVEL, _EVOLVING = 0.002, 3
_FEWEST_CYCLES = 3

# None leaves the seasons to the dates, and () says that there are none.
Periods = tuple[int, ...] | None


def seasons_of(data: SearchData, periods: Periods, usual: int) -> list[Season]:
    """The cycles that recur often enough, the shortest first.

    ``periods`` are the user's, and ``usual`` is that of the dates or of the model.
    """
    is_counted = usual in (4, 12) or periods == ()
    seasons = [] if is_counted else calendar_seasons(data.index)
    wanted = periods if periods is not None else (usual,) * (usual > 1)
    if not set(wanted) <= {season.span for season in seasons}:
        seasons = [season_of(data.index, period, data.time) for period in wanted]
    longest = (data.nobs + 2) / _FEWEST_CYCLES
    return [season.at(data.places) for season in seasons if season.span <= longest]


def find_seasonal_means(model: Model, seasons: list[Season]) -> Model:
    """Test each season in turn, given the shorter ones."""
    model = _without_seasons(model)
    for season in seasons:
        if _is_differenced_away(model.data, season):
            continue
        trial, finding = _with_season(model, season, seasons)
        if finding.pvalue < _LEVEL:
            # A finer season replaces a coarser one of the same cycle.
            same = {s.name for s in seasons if s.span == season.span}
            old = tuple(f for f in model.of_kind("seasonal_mean") if f.form in same)
            size = max([finding.size, *(f.size for f in old)])
            model = trial.with_findings(old, (finding._replace(size=size),))
    return model


def impose_seasonal_means(
    model: Model, findings: list[Irregularity], seasons: list[Season]
) -> Model:
    """Estimate seasons that are given."""
    model = _without_seasons(model)
    for given in findings:
        (season,) = (season for season in seasons if season.name == given.form)
        model, finding = _with_season(model, season, seasons, given.terms)
        model = model.with_findings((), (finding._replace(pvalue=given.pvalue),))
    return model


def with_seasonal_lags(model: Model, seasons: list[Season]) -> Model:
    """Add the lags of each season that evolves, or it would pass for other kinds."""
    spans = [
        season.span
        for season in seasons
        if season.slots is not None
        and model.fit.order < season.span <= _LONGEST_SEASONAL_LAG
        and _persistence(model, season.span) > _EVOLVING
    ]
    if not spans:
        return model
    lags = {*model.data.lags, *range(1, BREAKABLE + 1)}
    lags |= {span + step for span in spans for step in (0, 1)}
    return replace(model, data=replace(model.data, lags=tuple(sorted(lags))))


def _persistence(model: Model, span: int) -> float:
    """The residuals' correlation one cycle apart, as a robust z-score."""
    errors = model.fit.resid * model.fit.weights
    products = errors[span:] * errors[:-span]
    # Taking out a mean for each slot lowers the sum by about one variance for each.
    bias = span * model.fit.variance * bool(model.of_kind("seasonal_mean"))
    return float((products.sum() + bias) / np.sqrt(products @ products + 1e-300))


def _is_differenced_away(data: SearchData, season: Season) -> bool:
    """Whether the model's seasonal differences leave no trace of a fixed pattern."""
    if data.filter is None or season.slots is None:
        return False
    differences = data.filter.differences
    sums = np.bincount(np.arange(len(differences)) % season.span, differences)
    return not sums.any()


def _without_seasons(model: Model) -> Model:
    old = model.of_kind("seasonal_mean")
    return (
        replace(model, profile=0.0, waves=None).with_findings(old, ()) if old else model
    )


def _with_season(
    model: Model, season: Season, seasons: list[Season], terms: int = 0
) -> tuple[Model, Irregularity]:
    if season.slots is None:
        return _with_waves(model, season, terms)
    profile = _profile(model, season)
    trial = replace(model, profile=model.profile + profile)
    known = {finding.form for finding in model.of_kind("seasonal_mean")}
    nested = [s.count - 1 for s in seasons if s.name in known and season.covers(s)]
    df = season.count - 1 - sum(nested)
    left = np.count_nonzero(trial.fit.weights) - trial.fit.width - season.count
    # From the criterion, so that needing fewer lags counts for the season too.
    gain = max(model.fit.criterion - trial.fit.criterion, 0)
    excess = np.exp(gain / np.count_nonzero(trial.fit.weights)) - 1
    pvalue = special.fdtrc(df, left, excess * left / df) if df > 0 and left > 0 else 1
    size = np.ptp(model.data.unfiltered(profile)[-2 * season.span :])
    size *= model.data.unit
    found = Irregularity("seasonal_mean", -1, size, float(pvalue), season.name)
    return trial, found._replace(period=season.period)


def _profile(model: Model, season: Season) -> Array:
    """Each slot's robust mean, around a moving average that takes up any trend."""
    data, slots = model.data, np.asarray(season.slots)
    values = data.values - model.profile - model.spikes - model.fit.effect
    if len(data.inputs) or len(data.controls):
        values = values - model.fit.noise + pure_noise(model)
    time = scaled_time(len(values))
    values = values - time * (time @ model.fit.noise) / (time @ time)
    values = values - _moving_average(values, season.span)
    used = data.weights > 0
    centres = _medians(values[used], slots[used], season.count)
    weights = (data.weights / model.scale) ** 2
    totals = np.bincount(slots, weights, season.count) + 1e-300
    for _ in range(2):
        errors = values - centres[slots]
        (size,) = quantiles(np.abs(errors / model.scale)[used], 0.9)
        errors = errors.clip(-2 * size * model.scale, 2 * size * model.scale)
        centres += np.bincount(slots, errors * weights, season.count) / totals
    return (centres - centres.mean())[slots]


def _moving_average(values: Array, span: int) -> Array:
    """The mean of the nearest whole cycle."""
    means = ndimage.uniform_filter1d(values, span)
    first, last = span // 2, len(values) - (span + 1) // 2
    means[:first], means[last:] = means[first], means[last]
    return np.asarray(means)


def _medians(values: Array, slots: Array, count: int) -> Array:
    ordered = np.r_[values[np.lexsort((values, slots))], 0]
    counts = np.bincount(slots, minlength=count)
    return np.where(counts > 0, ordered[counts.cumsum() - counts + counts // 2], 0)


def _with_waves(model: Model, season: Season, terms: int) -> tuple[Model, Irregularity]:
    """Add harmonics while BIC falls, unless their number is given."""
    data, cost = model.data, 2 * np.log(model.data.nobs)

    def trial(count: int) -> Model:
        waves = np.array([data.filtered(wave) for wave in season.waves(count)])
        return replace(model, waves=waves)

    count = terms or 1
    best = trial(count)
    while not terms and count < _MOST_HARMONICS:
        more = trial(count + 1)
        if more.fit.criterion + cost > best.fit.criterion:
            break
        best, count = more, count + 1
    gain = max(model.fit.criterion - best.fit.criterion, 0) / inflation(best.fit)
    pvalue = float(special.chdtrc(2 * count, gain))
    sizes = best.fit.sizes[len(data.removed) :][: 2 * count]
    size = np.ptp(sizes @ season.waves(count)) * data.unit
    return best, Irregularity("seasonal_mean", -1, size, pvalue, season.name, count)
