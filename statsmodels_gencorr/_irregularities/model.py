"""An autoregression that allows for the irregularities found so far."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._numerics.arrays import Array, padded_lags
from .._numerics.polynomials import from_lags
from .data import BREAKABLE, SearchData

# In the order that a person should deal with them.
KINDS = (
    "log_scale",
    "trend",
    "seasonal_mean",
    "seasonal_variance",
    "outlier",
    "temporary_change",
    "level_shift",
    "trend_break",
    "slope_break",
    "variance_break",
    "variance_trend",
)
# Those that are regressors of the level.
MEAN_KINDS = (
    *("trend", "seasonal_mean", "outlier"),
    *("temporary_change", "level_shift", "trend_break"),
)
_LONGEST_DECAY = 200
_CLIP = 4  # robust standard deviations
_NEWTON_STEPS, _NEWTON_TOLERANCE = 3, 0.5


class Irregularity(NamedTuple):
    """One irregularity. ``place`` is -1 if it has no date.

    ``form`` tells the shapes of a kind apart: an outlier's, a season's name, or the
    name of the regressor whose slope breaks.
    ``terms`` counts the harmonics of a smooth season, or the lags that break.
    ``period`` is that of a season that is counted, and not read from the clock.
    ``decay`` is the share of a temporary change that is left after each step.
    """

    kind: str
    place: int = -1
    size: float = np.nan
    pvalue: float = np.nan
    form: str = ""
    terms: int = 0
    period: int = 0
    decay: float = 0.0

    @classmethod
    def restored(cls, stored: tuple[Any, ...]) -> "Irregularity":
        """Read a stored finding. Format 2 kept a season's period only in its name."""
        found = cls(*stored)
        if found.form.startswith("period "):
            return found._replace(period=int(found.form.removeprefix("period ")))
        return found


Findings = tuple[Irregularity, ...]
Kinds = frozenset[str]


def shape(finding: Irregularity, time: Array) -> Array:
    """The effect of a trend or of a dated finding of size 1, at numbered dates."""
    since = time - finding.place
    if finding.place < 0:
        return np.asarray(time, dtype=float)
    if finding.kind in ("trend", "trend_break"):
        return np.maximum(since + 1.0, 0)
    if finding.kind == "level_shift":
        return (since >= 0).astype(float)
    values, is_felt = np.zeros(len(time)), (since >= 0) & (since < _LONGEST_DECAY)
    values[is_felt] = (finding.decay ** since[is_felt]).round(8)
    return values


@dataclass(frozen=True, eq=False)
class Model:
    """What is allowed for. Effects are in the units of the data's ``values``.

    Attributes
    ----------
    profile, spikes
        The effects of the seasons and of the outliers.
    shocks
        The dates whose innovations are outliers.
    waves, levels
        (k, n) regressors for smooth seasons, and for the trend and the dated terms.
    slope_break, slope_lags
        The first date of the second regime or 0, and how many lags' slopes change.
    scale
        The noise's relative size at each date.
    is_clipped
        Whether extreme values are pulled in, until the outliers are known.
    """

    data: SearchData
    findings: Findings = ()
    profile: Array | float = 0.0
    spikes: Array | float = 0.0
    shocks: tuple[int, ...] = ()
    waves: Array | None = None
    levels: Array | None = None
    slope_break: int = 0
    slope_lags: int = BREAKABLE
    scale: Array | float = 1.0
    is_clipped: bool = False

    def of_kind(self, *kinds: str) -> Findings:
        """The findings of these kinds."""
        return tuple(finding for finding in self.findings if finding.kind in kinds)

    def with_findings(self, old: Findings, new: Findings) -> "Model":
        """The same model and fit, with ``new`` findings in place of ``old`` ones."""
        kept = tuple(finding for finding in self.findings if finding not in old)
        return self._with_same_fit(findings=kept + new)

    def without_outliers(self) -> "Model":
        """The model with every value as it is."""
        changes: dict[str, Any] = {"spikes": 0.0, "shocks": (), "is_clipped": False}
        is_plain = np.array_equal(self.data.values - self.profile, self.cleaned)
        if is_plain and not self.shocks:
            return self._with_same_fit(**changes)
        return replace(self, **changes)

    def _with_same_fit(self, **changes: Any) -> "Model":
        model = replace(self, **changes)
        vars(model).update(vars(self) | changes)  # with the cached properties
        return model

    @cached_property
    def cleaned(self) -> Array:
        """The values without seasons and outliers."""
        values = self.data.values - self.profile - self.spikes
        if not self.is_clipped:
            return values
        low, middle, high = quantiles(values, 0.1, 0.5, 0.9)
        reach = _CLIP * (high - low) / 2.56
        return values.clip(middle - reach, middle + reach) if reach else values

    @cached_property
    def weights(self) -> Array:
        """Each date's weight in the regression."""
        weights = self.data.weights / self.scale
        weights[list(self.shocks)] = 0
        return weights

    @cached_property
    def fit(self) -> "Fit":
        """Least squares, with the lags that BIC picks."""
        blocks = (self.data.removed, self.waves, self.levels)
        return _fit(self, np.vstack([block for block in blocks if block is not None]))

    @property
    def resid_with_outliers(self) -> Array:
        """The residuals, with nothing clipped and no outlier removed."""
        removed = self.data.values - self.profile - self.cleaned
        return self.fit.resid + self.fit.whiten(removed)


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted `Model`. Arrays have a value for every date.

    Attributes
    ----------
    noise
        The cleaned values less ``effect``, the part of the level's regressors.
    sizes
        The coefficients of those regressors.
    polynomial, changes
        The first regime's lag polynomial, and how each slope that may break changes.
    design, breakable
        The regressors, and which of them may break.
    weights
        The weights of the regression, which leaves out the first dates.
    criterion
        AIC at its own best order. With BIC's, a shift could stand in for weak lags.
    """

    resid: Array
    noise: Array
    effect: Array
    sizes: Array
    polynomial: Array
    design: Array
    breakable: Array
    weights: Array
    variance: float
    criterion: float
    changes: Array = field(default_factory=lambda: np.empty(0))

    @property
    def order(self) -> int:
        """The longest lag."""
        return len(self.polynomial) - 1

    @property
    def effective_nobs(self) -> float:
        """N times the lag polynomial at 1, which is small near a unit root."""
        return max(np.count_nonzero(self.weights) * self.polynomial.sum(), 1.0)

    def whiten(self, values: Array) -> Array:
        """Apply the lag polynomial along the last axis."""
        return _whiten(values, self.polynomial)


def quantiles(values: Array, *shares: float) -> Array:
    """The nearest order statistics; np.quantile's overhead would dominate."""
    ranks = [round(share * (len(values) - 1)) for share in shares]
    return np.sort(values)[ranks]


def scaled_time(length: int) -> Array:
    """The dates, from -1 to 1."""
    return np.arange(length) * (2 / (length - 1)) - 1


def correlate_ahead(values: Array, kernel: Array) -> Array:
    """At each date, the sum over j of ``kernel[j]`` times the value j dates later."""
    return np.convolve(values, kernel[::-1])[len(kernel) - 1 :]


def _whiten(values: Array, polynomial: Array) -> Array:
    out = values.copy()
    for lag in np.flatnonzero(polynomial)[1:]:
        out[..., lag:] += polynomial[lag] * values[..., :-lag]
    return out


def _fit(model: Model, columns: Array) -> Fit:
    """Gauss-Newton steps, since the lags and the level's regressors interact."""
    values, count = model.cleaned, len(columns)
    if not count:
        return _step(model, columns, np.empty(0), np.ones(1), free=False)
    centred = columns - columns.mean(axis=-1, keepdims=True)
    gram = centred @ centred.T
    sizes = np.linalg.solve(_with_ridge(gram), centred @ values)
    fit = _step(model, columns, sizes, np.ones(1), free=False)
    for _ in range(_NEWTON_STEPS - 1):
        if not fit.order and np.ptp(model.weights) == 0:
            break
        sizes = _step(model, columns, fit.sizes, fit.polynomial, free=True).sizes
        moved = _step(model, columns, sizes, fit.polynomial, free=False)
        gain = fit.criterion - moved.criterion
        fit = moved if gain > 0 else fit
        if gain < _NEWTON_TOLERANCE:
            break
    return fit


def _step(
    model: Model, columns: Array, sizes: Array, polynomial: Array, free: bool
) -> Fit:
    """Regress the noise on its lags; if ``free``, also move the ``sizes``."""
    data, lags = model.data, model.data.all_lags
    effect = sizes @ columns
    noise = model.cleaned - effect
    noise = noise - noise.sum() / len(noise)
    lagged = padded_lags(noise, (*lags, 0))
    level = columns if free else columns[: len(data.removed)]
    level = _whiten(level, polynomial)
    inputs = data.inputs
    if not len(inputs):
        inputs = level[: max(len(data.removed) - len(data.added), 0)]
    count = model.slope_lags
    breakable = np.concatenate([lagged[:count], inputs[:BREAKABLE]])
    blocks = [np.ones((1, len(noise))), data.controls, data.inputs]
    if model.slope_break:
        blocks.append(breakable * (np.arange(len(noise)) >= model.slope_break))
    if free:
        blocks.append(level)
    design = np.concatenate([*blocks, lagged])
    start = len(design) - len(lagged)

    weights = model.weights.copy()
    # Filtered values have no level, so zeros can stand in for the lags before them.
    weights[: max(lags if data.filter is None else (1, *data.lags))] = 0
    nobs = np.count_nonzero(weights)
    weighted = design * weights
    gram = _with_ridge(weighted @ weighted.T)
    if free:  # near a unit root, the level's regressors are hardly identified
        own = np.arange(start - len(level), start)
        gram[own, own] += 4 * columns.var(axis=-1) / nobs
    factor = lapack.dpotrf(gram, lower=1)[0]
    ssr = (factor[-1, ::-1] ** 2).cumsum()[::-1][start:]
    deviances, orders = nobs * np.log(ssr / nobs), np.arange(len(ssr))
    scores = deviances + np.log(nobs) * orders
    fewest = max(len(data.lags), count if model.slope_break else 0)
    order = fewest + int(scores[fewest:].argmin())
    used = start + order
    slopes = lapack.dtrtrs(factor[:used, :used], factor[-1, :used], lower=1, trans=1)[0]
    # AIC's for the lags, and Hurvich and Tsai's correction for all the coefficients.
    counts = orders + start + len(columns) * (not free)
    penalties = 2 * orders + 2 * counts * (counts + 1) / (nobs - counts - 1).clip(1)
    changes = np.empty(0)
    if model.slope_break:
        changes = slopes[sum(map(len, blocks[:3])) :][: len(breakable)]
    return Fit(
        resid=noise - slopes @ design[:used],
        noise=noise,
        effect=effect,
        sizes=sizes + slopes[start - len(level) : start] if free else sizes,
        polynomial=from_lags(lags[:order], -slopes[start:]),
        design=design[:used],
        breakable=breakable,
        weights=weights,
        variance=ssr[order] / nobs,
        criterion=(deviances + penalties)[count * bool(model.slope_break) :].min(),
        changes=changes,
    )


def _with_ridge(gram: Array) -> Array:
    """A tiny ridge, so that collinear regressors can be solved."""
    gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + 1e-11) + 1e-18
    return gram
