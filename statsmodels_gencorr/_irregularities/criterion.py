"""The criterion for any set of a trend, bends, shifts and temporary changes.

It is their likelihood ratio to the model without them, less a penalty. Each side has
its own best lags, and its own best tails.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from math import log

import numpy as np
from scipy import special
from scipy.signal import lfilter

from .._numerics.arrays import Array, centre
from .._numerics.polynomials import stabilize
from .breaks import supremum_pvalue
from .data import SearchData
from .model import Findings, Fit, Irregularity, Model, shape
from .stepwise import RAMP, RAMP_TRIM, STEP
from .tails import tail_gain

TREND = Irregularity("trend")
# A size this small fits rounding errors. The fits that are kept hold this many dates.
_ROUNDING, _KEPT_DATES = 1e-9, 10**6

# Tuned on simulated autoregressions and random walks with and without breaks, like
# those of validation/breaks.py.
# The least likelihood ratio of a trend, and of a dated term apart from the choice of
# its date. A smooth term has about _FEWEST_DATES to pick from.
TREND_PENALTY, TERM_PENALTY, _FEWEST_DATES = 11.0, 7.0, 10
# In a long series any model is wrong somewhere. A term must then explain this share of
# the variance, or gain as much as a jump of 7 standard deviations.
_LEAST_EFFECT, _PLAIN_GAIN = 0.005, 49.0
# What a dated term pays on top, at most, for making persistent noise look stationary.
_PERSISTENCE_PENALTY = {"level_shift": 10, "temporary_change": 10, "trend_break": 30}
# The effective sample size that halves it.
_HALF_INFLATED = 30
# The least likelihood ratio of a change in the share of values that are not tied.
_EVENT_PENALTY = 15.0
# What a temporary change pays for its decay, in white noise and at a unit root.
_DECAY_PENALTIES = 1.5, 8.0
# What each dated term after the second pays, as regimes that recur are no breaks.
_CROWD_PENALTY = 3.0
# What a lone jump gets if the other residuals are normal, and pays at most if not.
_NORMAL_CREDIT, _TAIL_PENALTY = 2.0, 6.0
# The sharpness from which a term counts as a jump.
_SHARP = 0.3
# The coefficients of the ARIMA(0, 1, 1) models that compete with shifts and bends.
_SMOOTHING = 0.3, 0.5, 0.7, 0.85


def inflation(fit: Fit) -> float:
    """How much persistent noise inflates the evidence for any slow movement."""
    return 1 + 1 / (1 + fit.effective_nobs / _HALF_INFLATED)


def pure_noise(model: Model, keeps_shocks: bool = False) -> Array:
    """The noise without what the regressors and the outliers put into it."""
    fit, data = model.fit, model.data
    shocks = () if keeps_shocks else model.shocks
    if not (len(data.inputs) + len(data.controls) + len(shocks)):
        return fit.noise
    resid = np.where((data if keeps_shocks else model).weights > 0, fit.resid, 0)
    resid[: fit.order] = 0
    noise = lfilter([1], fit.polynomial, resid)
    if not np.abs(noise).max() < 10 * np.abs(fit.noise).max():  # it has exploded
        noise = lfilter([1], stabilize(fit.polynomial), resid)
    return np.asarray(noise)


def with_terms(model: Model, terms: Sequence[Irregularity]) -> Model:
    """The model with a regressor for each term, and no others of the level."""
    time = np.arange(len(model.data))
    columns = [model.data.filtered(shape(term, time)) for term in terms]
    return replace(model, levels=np.array(columns) if terms else None)


def without(terms: Findings, term: Irregularity) -> Findings:
    """The other terms."""
    return tuple(other for other in terms if other != term)


def date_penalty(nobs: int, information: float) -> float:
    """A term's penalty. One that rests on few residuals has more dates to pick from."""
    dates = _FEWEST_DATES + nobs / max(information, 1)
    return max(TERM_PENALTY + 2 * log(dates), min(_LEAST_EFFECT * nobs, _PLAIN_GAIN))


class Criterion:
    """Judges sets of terms for a ``plain`` model that has none of them."""

    def __init__(self, plain: Model) -> None:
        self.plain, self.data = plain, plain.data
        self._scores: dict[Findings, float] = {(): 0.0}
        self._spreads: dict[Findings, tuple[Array, Array]] = {}
        low, high = _DECAY_PENALTIES
        persistence = 0.5 if self.data.is_integrated else inflation(plain.fit) - 1
        self.decay_penalty = low + (high - low) * persistence

    def trial(self, terms: Findings) -> Model:
        """The model with these terms."""
        return self._fitted(terms) if terms else self.plain

    @cached_property
    def _fitted(self) -> Callable[[Findings], Model]:
        kept = lru_cache(max(_KEPT_DATES // len(self.data), 3))
        return kept(partial(with_terms, self.plain))

    def gain(self, terms: Findings) -> float:
        """The likelihood ratio of these terms, with normal errors."""
        return self.plain.fit.criterion - self.trial(terms).fit.criterion

    def score(self, terms: Findings) -> float:
        """The criterion, which is positive if the terms are worth having."""
        if terms not in self._scores:
            is_real = np.abs(self.trial(terms).fit.sizes[-len(terms) :]) >= _ROUNDING
            score = self.normal_score(terms) if is_real.all() else -np.inf
            if score > 0 and without(terms, TREND):
                score = min(score, self._robust_score(terms))
            self._scores[terms] = score
        return self._scores[terms]

    def normal_score(self, terms: Findings) -> float:
        """The criterion with normal errors, which `score` cannot exceed."""
        if not terms:
            return 0.0
        dated = without(terms, TREND)
        penalty = self._date_penalties(self._spread(terms)[0])
        penalty += _CROWD_PENALTY * max(len(dated) - 2, 0)
        return float(self._net_gain(terms) - penalty)

    def _robust_score(self, terms: Findings) -> float:
        """The criterion when both models get their best tails."""
        if self.data.is_mostly_tied:
            return np.inf if _shows_in_events(self.data, terms) else -np.inf
        information, sharpness = self._spread(terms)
        left = _tail_gain(self.trial(terms))
        # A jump that leaves heavy tails behind is likely to be one of them. If it
        # leaves none, each further jump pays less.
        doubt = min(2 * left - _NORMAL_CREDIT, _TAIL_PENALTY)
        ranks = np.arange(1, len(information) + 1) if doubt < _TAIL_PENALTY else 1
        penalty = self._date_penalties(np.sort(information) * ranks**2)
        penalty += doubt * sharpness.sum()
        # Lags that absorb a trend also blur the tails, so look at them without it too.
        jumps = {
            t for t, s in zip(terms[::-1], sharpness[::-1], strict=False) if s > _SHARP
        }
        smooth = tuple(term for term in terms if term not in jumps)
        before = self._plain_tails
        if jumps and smooth:
            before = max(before, _tail_gain(self.trial(smooth)))
        return float(self._net_gain(terms) - (before - left) - penalty)

    def _date_penalties(self, information: Array) -> float:
        return sum(date_penalty(self.data.nobs, own) for own in information.tolist())

    def _net_gain(self, terms: Findings) -> float:
        """The gain, less the penalties that persistent noise calls for."""
        fit, plain = self.trial(terms).fit, self.plain.fit
        gain = self.gain(terms)
        trend = TREND_PENALTY * inflation(fit) * (TREND in terms)
        kinds = {term.kind for term in terms}
        if kinds & {STEP.kind, RAMP.kind}:
            gain -= self._smoothing_gain
        if trend and RAMP.kind in kinds:  # a bend is judged given a trend
            trend = min(trend, self.gain((TREND,)))
        most = sum(_PERSISTENCE_PENALTY.get(term.kind, 0) for term in terms)
        # About what an autoregression gains by moving that far from a unit root.
        moved = max(fit.effective_nobs - plain.effective_nobs, 0) / 2
        decays = self.decay_penalty * sum(term.decay > 0 for term in terms)
        persistence = min(most * (inflation(fit) - 1), moved)
        return gain - trend - decays - persistence

    def _spread(self, terms: Findings) -> tuple[Array, Array]:
        """Each term's information, and its sharpness: 1 for a single residual."""
        if terms not in self._spreads:
            trial = self.trial(terms)
            columns = np.asarray(trial.levels)[int(TREND in terms) :]
            squares = centre(trial.fit.whiten(columns)) ** 2 + 1e-150
            information = squares.sum(axis=-1)
            sharpness = np.sqrt(np.vecdot(squares, squares)) / information
            self._spreads[terms] = information, sharpness
        return self._spreads[terms]

    @cached_property
    def _smoothing_gain(self) -> float:
        """By how much a level that wanders under noise fits better than the lags."""
        fit, noise = self.plain.fit, pure_noise(self.plain, keeps_shocks=True)
        changes = centre(np.diff(noise, prepend=noise[0]))
        nobs = np.count_nonzero(fit.weights)
        errors = [lfilter([1], [1, -ma], changes) * fit.weights for ma in _SMOOTHING]
        deviance = nobs * np.log(np.vecdot(errors, errors).min() / nobs + 1e-300)
        return max(float(fit.criterion - deviance - 2), 0)

    @cached_property
    def _plain_tails(self) -> float:
        return _tail_gain(self.plain)

    def tested(self, terms: Findings) -> list[Irregularity]:
        """Each term with its p-value, given the others."""
        findings, length = [], len(self.data)
        for term in terms:
            gain = max(self.gain(terms) - self.gain(without(terms, term)), 0)
            gain /= inflation(self.trial(terms).fit)
            if term == TREND:
                pvalue = float(special.chdtrc(1, gain))
            else:
                trim = RAMP_TRIM if term.kind == RAMP.kind else 2 / length
                pvalue = supremum_pvalue(gain, 1, trim)
            findings.append(term._replace(pvalue=pvalue))
        return findings


def _tail_gain(model: Model) -> float:
    fit = model.fit
    return tail_gain((fit.resid * fit.weights)[fit.weights > 0])


def _shows_in_events(data: SearchData, terms: Findings) -> bool:
    """Whether the share of the values that are not tied changes at each date.

    Two large events close together would pass for a shift in the mean.
    """
    dates = sorted({term.place for term in terms} - {-1, 0})
    used = data.weights > 0
    events = used & (data.values != np.median(data.values[used]))

    def deviance(edges: list[int]) -> float:
        hits, counts = (np.add.reduceat(x, edges, dtype=float) for x in (events, used))
        share = hits / np.maximum(counts, 1)
        return float(2 * counts @ (special.entr(share) + special.entr(1 - share)))

    least = deviance([0, *dates]) + _EVENT_PENALTY
    return all(
        deviance([0, *dates[:i], *dates[i + 1 :]]) > least for i in range(len(dates))
    )
