"""An autoregression that allows for the irregularities found so far."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import log
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._numerics.arrays import Array, centre, diagonal_of, padded_lags
from .._numerics.polynomials import from_lags
from .data import BREAKABLE, SearchData, causal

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
LONGEST_DECAY = 200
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
    values, is_felt = np.zeros(len(time)), (since >= 0) & (since < LONGEST_DECAY)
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
        return tuple([finding for finding in self.findings if finding.kind in kinds])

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
        model = object.__new__(Model)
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
        if self.shocks:
            weights[list(self.shocks)] = 0
        return weights

    @cached_property
    def fit(self) -> "Fit":
        """Least squares, with the lags that BIC picks."""
        blocks = (self.data.removed, self.waves, self.levels)
        columns = np.concatenate([block for block in blocks if block is not None])
        return _Regression(self, columns).fit()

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
    blocks, breakable
        The (k, n) blocks of the `design`, and the regressors that may break.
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
    blocks: tuple[Array, ...]
    breakable: Array
    weights: Array
    variance: float
    criterion: float
    changes: Array

    @property
    def design(self) -> Array:
        """The (k, n) regressors."""
        return np.concatenate(self.blocks)

    @property
    def width(self) -> int:
        """The number of regressors."""
        return sum(map(len, self.blocks))

    @property
    def order(self) -> int:
        """The longest lag."""
        return len(self.polynomial) - 1

    @cached_property
    def effective_nobs(self) -> float:
        """N times the lag polynomial at 1, which is small near a unit root."""
        return max(np.count_nonzero(self.weights) * self.polynomial.sum(), 1.0)

    def whiten(self, values: Array) -> Array:
        """Apply the lag polynomial along the last axis."""
        return causal(values, self.polynomial)


def quantiles(values: Array, *shares: float) -> list[float]:
    """The nearest order statistics; np.quantile's overhead would dominate."""
    ordered = np.sort(values)
    return [ordered.item(round(share * (len(values) - 1))) for share in shares]


def scaled_time(length: int) -> Array:
    """The dates, from -1 to 1."""
    return np.arange(length) * (2 / (length - 1)) - 1


def correlate_ahead(values: Array, kernel: Array) -> Array:
    """At each date, the sum over j of ``kernel[j]`` times the value j dates later."""
    return np.correlate(values, kernel, "full")[len(kernel) - 1 :]


class _Regression:
    """A model's noise on its lags. The noise lacks the effect of the (k, n) columns."""

    def __init__(self, model: Model, columns: Array) -> None:
        self.model, self.columns, data = model, columns, model.data
        self.weights = model.weights.copy()
        # Filtered values have no level, so zeros can stand in for the lags before them.
        first = max(data.all_lags if data.filter is None else (1, *data.lags))
        self.weights[:first] = 0
        self.nobs = int(np.count_nonzero(self.weights))
        self.fixed, self.fixed_gram = data.fixed.weighted(self.weights)
        self.broken_lags = model.slope_lags if model.slope_break else 0

    def fit(self) -> Fit:
        """Gauss-Newton steps, since the lags and the level's regressors interact."""
        if not len(self.columns):
            return self._at(np.empty(0), np.ones(1))
        centred = centre(self.columns)
        gram = _with_ridge(centred @ centred.T)
        fit = self._at(np.linalg.solve(gram, centred @ self.model.cleaned), np.ones(1))
        for _ in range(_NEWTON_STEPS - 1):
            if not fit.order and np.ptp(self.model.weights) == 0:
                break
            moved = self._at(fit.sizes + self._step(fit, centred), fit.polynomial)
            gain = fit.criterion - moved.criterion
            fit = moved if gain > 0 else fit
            if gain < _NEWTON_TOLERANCE:
                break
        return fit

    def _at(self, sizes: Array, polynomial: Array) -> Fit:
        """The fit when the columns have these sizes."""
        data, nobs, effect = self.model.data, self.nobs, sizes @ self.columns
        noise = centre(self.model.cleaned - effect)
        lagged = padded_lags(noise, (*data.all_lags, 0))
        breakable, broken = self._breakable(lagged, polynomial)
        own = np.concatenate([broken, lagged]) if len(broken) else lagged
        slopes, ssr, order = self._solve(own)
        fixed, own = data.fixed.values, own[: len(broken) + order]
        start = len(fixed) + len(broken)
        penalties = _aicc_penalties(nobs, start + len(self.columns), len(ssr))
        return Fit(
            resid=noise - slopes[: len(fixed)] @ fixed - slopes[len(fixed) :] @ own,
            noise=noise,
            effect=effect,
            sizes=sizes,
            polynomial=from_lags(data.all_lags[:order], -slopes[start:]),
            blocks=(fixed, own),
            breakable=breakable,
            weights=self.weights,
            variance=ssr[order] / nobs,
            criterion=(nobs * np.log(ssr / nobs) + penalties)[self.broken_lags :].min(),
            changes=slopes[len(fixed) : start],
        )

    def _step(self, fit: Fit, centred: Array) -> Array:
        """How far the sizes move, if they are estimated with the lags."""
        lagged = padded_lags(fit.noise, (*self.model.data.all_lags, 0))
        broken = self._breakable(lagged, fit.polynomial)[1]
        own = np.concatenate([broken, fit.whiten(self.columns), lagged])
        places = len(self.fixed) + len(broken) + np.arange(len(centred))
        # Near a unit root, the level's regressors are hardly identified.
        ridge = 4 * np.vecdot(centred, centred) / (len(fit.noise) * self.nobs)
        return np.asarray(self._solve(own, places, ridge)[0][places])

    def _breakable(self, lagged: Array, polynomial: Array) -> tuple[Array, Array]:
        """The regressors whose slopes may break, and those of the second regime."""
        model, data = self.model, self.model.data
        inputs = data.breakable
        if len(inputs) and not len(data.inputs):  # they move the level
            inputs = causal(inputs, polynomial)
        breakable = np.concatenate([lagged[: model.slope_lags], inputs])
        if not model.slope_break:
            return breakable, breakable[:0]
        return breakable, breakable * (np.arange(len(data)) >= model.slope_break)

    def _solve(
        self, own: Array, places: Array | None = None, ridge: Array | float = 0.0
    ) -> tuple[Array, Array, int]:
        """The slopes, each order's sum of squares, and the order that BIC picks.

        ``own`` follows the fixed columns, and ends with every lag and then the noise.
        """
        data, count, weighted = self.model.data, len(self.fixed), own * self.weights
        gram = np.zeros((count + len(own),) * 2)  # LAPACK reads the lower half
        gram[:count, :count] = self.fixed_gram
        gram[count:, :count] = weighted @ self.fixed.T
        gram[count:, count:] = weighted @ weighted.T
        if places is not None:
            gram[places, places] += ridge
        factor = lapack.dpotrf(_with_ridge(gram), lower=1)[0]
        start = len(gram) - len(data.all_lags) - 1
        ssr = (factor[-1, start:] ** 2)[::-1].cumsum()[::-1]
        scores = np.log(ssr) + log(self.nobs) / self.nobs * np.arange(len(ssr))
        fewest = max(len(data.lags), self.broken_lags)
        order = fewest + int(scores[fewest:].argmin())
        used = start + order
        slopes = lapack.dtrtrs(factor[:used, :used], factor[-1, :used], 1, 1)[0]
        return slopes, ssr, order


@lru_cache(maxsize=64)
def _aicc_penalties(nobs: int, others: int, length: int) -> Array:
    """AIC's for each order, and Hurvich and Tsai's correction for all coefficients."""
    orders = np.arange(length)
    counts = orders + others
    return 2 * orders + 2 * counts * (counts + 1) / (nobs - counts - 1).clip(1)


def _with_ridge(gram: Array) -> Array:
    """A tiny ridge, so that collinear regressors can be solved."""
    diagonal = diagonal_of(gram)
    diagonal += 1e-11 * diagonal + 1e-18
    return gram
