"""A variance that breaks, drifts or follows the season, as against one that clusters.

Each is a fit to the residuals' sizes by gamma quasi-likelihood. A gain is what it
takes off the deviance, which is near chi-square when the noise is independent.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.signal import lfilter

from .._input.calendar import Season
from .._numerics.arrays import Array
from .breaks import MOST_BREAKS, Partitions, shortest_regime, supremum_pvalue
from .data import SearchData
from .model import Findings, Irregularity, Kinds, Model, quantiles, scaled_time

KINDS = ("seasonal_variance", "variance_break", "variance_trend")
# Tuned on the variance and GARCH series of validation/irregularities.py. The least
# gain of a break and of a drift. A break also pays for its date, about _DATE_COST.
_BREAK_COST, _DATE_COST, _TREND_COST = 7.5, 6.0, 8.5
_SEASONAL_LEVEL = 0.002
# The line between breaks and a drift, set so that each is mistaken about as often.
_BREAK_CREDIT, _DRIFT_SHARE = 14.2, 0.15
# By how much a break or a drift must beat clustering, and when that is too close.
_MARGIN, _CLOSE = -9.0, 6.0
# The score statistic from which the spread follows a regressor, and the most that do.
_FOLLOWS, _MOST_FOLLOWED = 12.0, 3
_POWER = 1.5
# The grid of GARCH-like filters: the weight on the past, and the share that varies.
_PERSISTENCES = (0.0, 0.5, 0.75, 0.87, 0.94, 0.975)
_REACTIONS = np.array([0.3, 0.55, 0.75, 0.9, 0.97])[:, None]
# How much more a fall adds than a rise, as in GJR.
_TILTS = np.array([0, 0.8, -0.8])
_SMALLEST_SCALE = 0.02


@dataclass(frozen=True, eq=False)
class Magnitudes:
    """A power of each residual's size, with mean 1; 0 where ``used`` is 0."""

    values: Array
    used: Array
    signs: Array

    @classmethod
    def of(cls, model: Model) -> "Magnitudes":
        """Cap the largest, so that a heavy tail cannot pass for a change."""
        fit = model.fit
        used = model.weights > 0
        used[: fit.order] = False
        # An outlier's own residual was fitted away.
        for finding in model.of_kind("outlier"):
            used[finding.place] = False
        resid = fit.resid * model.data.weights
        resid = (resid - resid[used].sum() / np.count_nonzero(used)) * used
        sizes = np.abs(resid / model.scale)
        sizes = np.minimum(sizes, quantiles(sizes[used], 0.99)[0]) * model.scale
        return cls(sizes**_POWER, used.astype(float), np.sign(resid)).over(1.0)

    @property
    def nobs(self) -> float:
        """The number of residuals."""
        return float(self.used @ self.used)

    def over(self, means: Array | float) -> "Magnitudes":
        """The sizes relative to their fitted means."""
        values = self.values / means + 1e-12 * self.used
        return Magnitudes(values * (self.nobs / values.sum()), self.used, self.signs)

    @property
    def dispersion(self) -> float:
        """The sizes' variance."""
        return max(float(self.values @ self.values) / self.nobs - 1, 0.05)

    def saved(self, means: Array) -> Array:
        """What each row of fitted means takes off the deviance of a constant."""
        level = (1 / means) @ self.values / self.nobs
        return np.asarray(-2 * (np.log(means) @ self.used + self.nobs * np.log(level)))

    def gain(self, means: Array) -> float:
        """`saved`, in units of the dispersion that the fit leaves."""
        return float(self.saved(means)) / self.over(means).dispersion


@dataclass(frozen=True, eq=False)
class Variance:
    """The sizes' fitted means, and what they stand for."""

    means: Array | float = 1.0
    findings: Findings = ()
    gain: float = 0.0
    cost: float = 0.0

    @property
    def net(self) -> float:
        """Positive if the pattern is worth its cost."""
        return self.gain - self.cost

    def times(self, other: "Variance") -> "Variance":
        """Both patterns at once."""
        return Variance(self.means * other.means, self.findings + other.findings)


@dataclass(frozen=True, eq=False)
class Choice:
    """The model with its variance, and the reading that came close, if one did.

    ``rivals`` are breaks or a drift that fit about as well as clustering does. The
    model has them if they won. ``spread`` is the part of the noise's size that is no
    irregularity: clustering if that won, and what follows the regressors.
    """

    model: Model
    rivals: Findings = ()
    spread: Array | None = None


def find_variance(model: Model, kinds: Kinds, seasons: list[Season]) -> Choice:
    """Find the season and the slow change, each given the other."""
    if model.data.is_mostly_tied or kinds.isdisjoint(KINDS):
        return Choice(model)
    sizes = Magnitudes.of(model)
    seasons = seasons if "seasonal_variance" in kinds else []
    seasonal = _seasonal(sizes, seasons)
    slow = _slow(sizes.over(seasonal.means) if seasonal.findings else sizes, kinds)
    rivals: Findings = ()
    usual: Array | float = 1.0
    if slow.findings:
        seasonal = _seasonal(sizes.over(slow.means), seasons)
        left = sizes.over(seasonal.means)
        clustered = _clustering(left)
        lead = left.saved(np.asarray(slow.means)) - left.saved(clustered)
        margin = lead / left.over(slow.means).dispersion - slow.cost - _MARGIN
        rivals = slow.findings if abs(margin) < _CLOSE else ()
        if margin <= 0:
            slow, usual = Variance(), clustered
    pattern = seasonal.times(slow)
    if model.data.regressors is not None:
        usual = usual * _following(sizes.over(pattern.means * usual), model.data)
    spread = usual ** (1 / _POWER) if isinstance(usual, np.ndarray) else None
    return Choice(_with_variance(model, pattern, sizes), rivals, spread)


def _following(sizes: Magnitudes, data: SearchData) -> Array | float:
    """The means that are exponential in the regressors that the sizes follow."""
    columns = data.own_regressors
    scores = (columns @ (sizes.values - sizes.used)) ** 2 / sizes.nobs
    rows = scores.argsort()[-_MOST_FOLLOWED:]
    rows = rows[scores[rows] > _FOLLOWS * sizes.dispersion]
    return _log_linear(sizes, columns[rows]) if len(rows) else 1.0


def impose_variance(
    model: Model, findings: Sequence[Irregularity], seasons: list[Season]
) -> Model:
    """Estimate a variance whose form and dates are given."""
    if not findings and np.ndim(model.scale) == 0:
        return model
    sizes, whole = Magnitudes.of(model), Variance()
    breaks = [finding for finding in findings if finding.kind == "variance_break"]
    parts = [[finding] for finding in findings if finding not in breaks]
    for given in filter(None, [breaks, *parts]):
        left, first = sizes.over(whole.means), given[0]
        if first.kind == "variance_break":
            part = _breaks(left, [finding.place for finding in given])
        elif first.kind == "variance_trend":
            part = _trend(left)
        else:
            (season,) = (season for season in seasons if season.name == first.form)
            part = _season(left, season, first.terms)
        pairs = zip(part.findings, given, strict=True)
        kept = tuple(new._replace(pvalue=old.pvalue) for new, old in pairs)
        whole = whole.times(replace(part, findings=kept))
    return _with_variance(model, whole, sizes)


def _with_variance(model: Model, pattern: Variance, sizes: Magnitudes) -> Model:
    old = model.of_kind(*KINDS)
    if not pattern.findings and np.ndim(model.scale) == 0:
        return model
    scale = np.asarray(pattern.means * np.ones(len(sizes.used))) ** (1 / _POWER)
    scale = np.maximum(scale / np.sqrt(np.mean(scale * scale)), _SMALLEST_SCALE / 10)
    model = replace(model, scale=scale if pattern.findings else 1.0)
    return model.with_findings(old, pattern.findings)


def _ratio(after: float, before: float) -> float:
    """A ratio of fitted means, as one of standard deviations."""
    return float(after / before) ** (1 / _POWER)


def _slow(sizes: Magnitudes, kinds: Kinds) -> Variance:
    """The better of a drift and of some breaks, if either earns its cost."""
    drift = _drift(sizes) if "variance_trend" in kinds else Variance()
    breaks = _best_breaks(sizes) if "variance_break" in kinds else Variance()
    if min(drift.net, breaks.net) <= 0:
        return max(Variance(), drift, breaks, key=lambda pattern: pattern.net)
    saved = sizes.saved(np.array([breaks.means, drift.means]))
    dispersion = min(sizes.over(p.means).dispersion for p in (drift, breaks))
    lead = (saved[0] - saved[1]) / dispersion - breaks.cost + _BREAK_CREDIT
    return breaks if lead > _DRIFT_SHARE * drift.gain else drift


def _drift(sizes: Magnitudes) -> Variance:
    time = scaled_time(len(sizes.used))
    score = (time @ (sizes.values - sizes.used)) ** 2 / (time**2 @ sizes.used)
    return _trend(sizes) if score > sizes.dispersion * _TREND_COST / 2 else Variance()


def _best_breaks(sizes: Magnitudes) -> Variance:
    cuts = Partitions(sizes.values, sizes.used, _deviance)
    counts = np.arange(MOST_BREAKS + 1)
    net = cuts.gains / sizes.dispersion - (_BREAK_COST + _DATE_COST) * counts
    hoped = net + 3 * counts  # the exact dates will gain more
    options = [Variance()]
    for count in sorted({int(net.argmax()), int(hoped.argmax())} - {0}):
        left = sizes.over(_step_means(sizes, cuts.rough_dates(count)))
        dates, cost = cuts.dates(count, left.dispersion)
        options.append(replace(_breaks(sizes, dates), cost=cost + _BREAK_COST * count))
    return max(options, key=lambda pattern: pattern.net)


def _deviance(total: Array, count: Array) -> Array:
    return 2 * count * np.log(np.maximum(total, 1e-9) / count)


def _step_means(sizes: Magnitudes, dates: Sequence[int]) -> Array:
    edges = [0, *dates]
    totals, counts = (np.add.reduceat(x, edges) for x in (sizes.values, sizes.used))
    means = np.maximum(totals / np.maximum(counts, 1), _SMALLEST_SCALE**3)
    return means.repeat(np.diff([*edges, len(sizes.used)]))


def _breaks(sizes: Magnitudes, dates: Sequence[int]) -> Variance:
    means, length = _step_means(sizes, dates), len(sizes.used)
    findings = []
    for date in dates:
        fewer = _step_means(sizes, [other for other in dates if other != date])
        gain = sizes.over(fewer).gain(means / fewer)
        pvalue = supremum_pvalue(gain, 1, shortest_regime(length) / length)
        size = _ratio(means[date], means[date - 1])
        findings.append(Irregularity("variance_break", date, size, pvalue))
    return Variance(means, tuple(findings), sizes.gain(means))


def _log_linear(sizes: Magnitudes, columns: Array) -> Array:
    """The means that are exponential in these columns, by Fisher's scoring."""
    design = np.vstack([np.ones(len(sizes.used)), columns])
    projection = np.linalg.pinv((design * sizes.used) @ design.T) @ design
    slopes, means = np.zeros(len(design)), np.ones(len(sizes.used))
    for _ in range(30):
        step = (projection @ (sizes.values / means - sizes.used)).clip(-1, 1)
        slopes += step
        means = np.exp(slopes @ design)
        if np.abs(step).max() < 1e-3:
            break
    return means


def _trend(sizes: Magnitudes) -> Variance:
    means = _log_linear(sizes, scaled_time(len(sizes.used))[None])
    gain = sizes.gain(means)
    pvalue = float(special.chdtrc(1, max(gain, 0)))
    finding = Irregularity("variance_trend", -1, _ratio(means[-1], means[0]), pvalue)
    return Variance(means, (finding,), gain, _TREND_COST)


def _seasonal(sizes: Magnitudes, seasons: list[Season]) -> Variance:
    """For each season in turn, the better of a wave and of a size for each slot."""
    whole = Variance()
    for season in seasons:
        left = sizes.over(whole.means)
        options = [] if season.slots is None else [_season(left, season, 0)]
        if season.count > 4 or season.slots is None:
            waves = season.waves(1)
            scores = waves @ (left.values - left.used)
            if 2 * (scores @ scores) / left.nobs > 6 * left.dispersion:
                options.append(_season(left, season, 1))
        best = max(options, key=lambda pattern: pattern.net, default=Variance())
        # A long season and a spell of turbulence are easily confused.
        if best.net > 0 and season.span > 12:
            calmed = left.over(_clustering(left.over(best.means)))
            terms = best.findings[0].terms
            best = best if _season(calmed, season, terms).net > 0 else Variance()
        if best.net > 0:
            whole = whole.times(best)
    return whole


def _season(sizes: Magnitudes, season: Season, terms: int) -> Variance:
    if terms or season.slots is None:
        means, df = _log_linear(sizes, season.waves(terms)), 2 * terms
        gain = sizes.gain(means)
    else:
        totals = np.bincount(season.slots, sizes.values)
        counts = np.bincount(season.slots, sizes.used)
        means = np.maximum(totals / np.maximum(counts, 1), _SMALLEST_SCALE**3)
        means = np.where(counts > 0, means, 1)[season.slots]
        df = season.count - 1
        # Bartlett's correction, for the few values in each slot.
        gain = float(sizes.saved(means)) / sizes.dispersion
        gain /= 1 + sizes.dispersion * (df + 2) / (6 * sizes.nobs)
    pvalue = min(2 * float(special.chdtrc(df, max(gain, 0))), 1)
    size = _ratio(means.max(), means.min())
    finding = Irregularity(
        "seasonal_variance", -1, size, pvalue, season.name, terms, season.period
    )
    return Variance(means, (finding,), gain, special.chdtri(df, _SEASONAL_LEVEL / 2))


def _clustering(sizes: Magnitudes) -> Array:
    """The best means from a grid of filters like GARCH's and GJR's."""
    values = np.where(sizes.used > 0, sizes.values, 1)
    best, most = np.ones(len(values)), 0.0
    # The best of so coarse a grid shows in a few thousand dates.
    some = slice(None, None, min(len(values) // 4000 * 2 + 1, 11))
    judged = Magnitudes(sizes.values[some], sizes.used[some], sizes.signs[some])
    judged = judged.over(1.0)
    drives = np.array([values, values * sizes.signs])
    for decay in _PERSISTENCES:
        start = values[: round(2 / (1 - decay))].mean() if decay else 1.0
        level, signed = lfilter([0, 1 - decay], [1, -decay], drives - [[start], [0]])
        excess = level + start - 1
        tilted = excess[some] - _TILTS[:, None] * signed[some]
        saved = judged.saved(1 + _REACTIONS * tilted[:, None])
        saved[1:] -= 3  # a tilt is one more parameter
        if saved.max() > most:
            tilt, reaction = np.unravel_index(saved.argmax(), saved.shape)
            best = 1 + _REACTIONS[reaction] * (excess - _TILTS[tilt] * signed)
            most = saved.max()
    return best
