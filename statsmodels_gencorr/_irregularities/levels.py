"""A trend, breaks in it, shifts in the level and jumps that die away.

One criterion judges any set of these terms: its likelihood ratio to the model without
them, less a penalty. Each side has its own best lags, and its own best tails.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from math import isqrt
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.signal import lfilter

from .._numerics.arrays import Array, centre, lagged_products
from .._numerics.polynomials import stabilize
from .breaks import supremum_pvalue
from .data import SearchData
from .model import Findings, Fit, Irregularity, Kinds, Model, shape
from .stepwise import RAMP, RAMP_TRIM, STEP, Option, Stepwise
from .tails import tail_gain

KINDS = ("trend", "trend_break", "level_shift", "temporary_change")
_TREND = Irregularity("trend")
_MOST_TERMS, _ROUNDING = 60, 1e-9

# Tuned on the series without a break in validation/irregularities.py.
# The least likelihood ratio of a trend, of a random walk's drift, and of a dated term
# apart from the choice of its date. A smooth term has about _FEWEST_DATES to pick from.
_TREND_PENALTY, _DRIFT_PENALTY, _TERM_PENALTY, _FEWEST_DATES = 11.0, 14.0, 7.0, 10
# In a long series any model is wrong somewhere. A term must then explain this share of
# the variance, or gain as much as a jump of 7 standard deviations.
_LEAST_EFFECT, _PLAIN_GAIN = 0.005, 49.0
# What a dated term pays on top, at most, for making persistent noise look stationary.
_PERSISTENCE_PENALTY = {"level_shift": 10, "temporary_change": 10, "trend_break": 20}
# The least likelihood ratio of a change in the share of values that are not tied.
_EVENT_PENALTY = 15.0
# Effective sample sizes: that which halves the last penalty, and a unit root's.
_HALF_INFLATED, _UNIT_ROOT_NOBS = 30, 25
# What a temporary change pays for its decay, in white noise and at a unit root.
_DECAY_PENALTIES = 1.5, 8.0
# What each dated term after the second pays, as regimes that recur are no breaks.
_CROWD_PENALTY = 3.0
# What a lone jump gets if the other residuals are normal, and pays at most if not.
_NORMAL_CREDIT, _TAIL_PENALTY = 2.0, 6.0
# A term is tried if a quick estimate gives it this share of its penalty, and a set of
# terms is improved if its criterion is within _HOPE of the best.
_LEAST_SHARE, _HOPE = 0.75, 8.0
# The passes that improve a set, and the most terms that one adds.
_PASSES, _NEW_TERMS = 5, 3
# The coefficients of the ARIMA(0, 1, 1) models that compete with bends.
_SMOOTHING = 0.3, 0.5, 0.7, 0.85
# Lags whose polynomial at 1 is below this may have absorbed shifts.
_ABSORBING = 0.4


def inflation(fit: Fit) -> float:
    """How much persistent noise inflates the evidence for any slow movement."""
    return 1 + 1 / (1 + fit.effective_nobs / _HALF_INFLATED)


def most_terms(nobs: int) -> int:
    """The limit on the dated terms."""
    return min(isqrt(nobs), _MOST_TERMS)


def pure_noise(model: Model, keeps_shocks: bool = False) -> Array:
    """The noise without what the regressors and the outliers put into it."""
    fit, data = model.fit, model.data
    if not (len(data.inputs) + len(data.controls)) and (
        keeps_shocks or not model.shocks
    ):
        return fit.noise
    resid = np.where((data if keeps_shocks else model).weights > 0, fit.resid, 0)
    resid[: fit.order] = 0
    noise = lfilter([1], fit.polynomial, resid)
    if not np.abs(noise).max() < 10 * np.abs(fit.noise).max():  # it has exploded
        noise = lfilter([1], stabilize(fit.polynomial), resid)
    return np.asarray(noise)


def find_levels(plain: Model, kinds: Kinds, known: Findings) -> Model:
    """Search for the terms together, as each can mimic the others.

    ``plain`` has none of them. The search also starts from the ``known`` ones.
    """
    search = _Search(plain, kinds)
    best = search.run(_bare(known))
    model = impose_levels(search.trial(best), search.tested(best), is_fitted=True)
    return _with_drift(model) if search.may_trend and _TREND not in best else model


def impose_levels(
    model: Model, findings: Sequence[Irregularity], is_fitted: bool = False
) -> Model:
    """Size terms whose dates are given."""
    old = model.of_kind(*KINDS)
    if not old and not findings:
        return model
    model = model if is_fitted else _with_terms(model, findings)
    sizes = model.fit.sizes[len(model.fit.sizes) - len(findings) :] * model.data.unit
    sized = tuple(f._replace(size=s) for f, s in zip(findings, sizes, strict=True))
    return model.with_findings(old, sized)


def best_step(model: Model) -> Option | None:
    """The best further shift, under the model's own lags."""
    fit, none = model.fit, np.empty((0, len(model.data)))
    regression = Stepwise(model.data, fit.polynomial, fit.weights, fit.resid, none)
    return next(regression.options(STEP.kind), None)


def with_confirmed(model: Model, terms: Sequence[Irregularity]) -> Model:
    """Add each term, dated elsewhere, that is new and pays for all but its date."""
    for term in terms:
        known = [f.place for f in model.of_kind("outlier", *KINDS) if f.place >= 0]
        is_new = all(abs(term.place - place) > 2 for place in known)
        if is_new and 0 < term.place < len(model.data):
            trial = impose_levels(model, [*model.of_kind(*KINDS), term])
            if model.fit.criterion - trial.fit.criterion > _TERM_PENALTY:
                model = trial
    return model


def _with_terms(model: Model, terms: Sequence[Irregularity]) -> Model:
    time = np.arange(len(model.data))
    columns = [model.data.filtered(shape(term, time)) for term in terms]
    return replace(model, levels=np.array(columns) if terms else None)


def _bare(terms: Sequence[Irregularity]) -> Findings:
    """The terms without their estimates: the trend, and then the others by date."""
    keys = sorted({(term.place, term.kind, term.decay) for term in terms})
    return tuple(Irregularity(kind, place, decay=decay) for place, kind, decay in keys)


def _without(terms: Findings, term: Irregularity) -> Findings:
    return tuple(other for other in terms if other != term)


def date_penalty(nobs: int, information: Array | float) -> Array:
    """A term's penalty. One that rests on few residuals has more dates to pick from."""
    dates = _FEWEST_DATES + nobs / np.maximum(information, 1)
    least = min(_LEAST_EFFECT * nobs, _PLAIN_GAIN)
    return np.maximum(_TERM_PENALTY + 2 * np.log(dates), least)


class _Proposal(NamedTuple):
    """Some terms, and a rough estimate of their criterion."""

    net: float
    terms: Findings


class _Search:
    """The search for one model's terms, which fits each set of them once."""

    def __init__(self, plain: Model, kinds: Kinds) -> None:
        self.plain, self.data = plain, plain.data
        if self.data.is_mostly_tied:  # every event would be a jump
            kinds -= {"temporary_change"}
        self.kinds = [kind for kind in KINDS[1:] if kind in kinds]
        self._trials: dict[Findings, Model] = {(): plain}
        self._scores: dict[Findings, float] = {(): 0.0}
        self._effects: dict[Findings, Array] = {}
        self._regressions: dict[Findings, Stepwise] = {}
        low, high = _DECAY_PENALTIES
        persistence = 0.5 if self.data.is_integrated else inflation(plain.fit) - 1
        self._decay_penalty = low + (high - low) * persistence
        self.may_trend = "trend" in kinds and not self.data.is_integrated
        if self.may_trend and len(self._slow_regressors[1]):  # the model may have one
            self.may_trend = bool(self._regression(()).plus(_TREND).terms)

    def run(self, known: Findings) -> Findings:
        """The best terms that can be reached from the known ones and the proposed."""
        best = self._best_from((), [known, *self._proposals(())]) or self._improved(())
        if _without(best, _TREND):  # those may have hidden others
            best = self._best_from(best, self._proposals(best))
        return best

    def _best_from(self, best: Findings, starts: list[Findings]) -> Findings:
        starts = [terms for terms in dict.fromkeys(starts) if terms not in ((), best)]
        for terms in sorted(starts, key=self._normal_score, reverse=True):
            if self._normal_score(terms) > self._normal_score(best) - _HOPE:
                best = max(best, self._improved(terms), key=self.score)
                if terms == best:
                    break
        return best

    def trial(self, terms: Findings) -> Model:
        """The model with these terms."""
        if terms not in self._trials:
            self._trials[terms] = _with_terms(self.plain, terms)
        return self._trials[terms]

    def gain(self, terms: Findings) -> float:
        """The likelihood ratio of these terms, with normal errors."""
        return self.plain.fit.criterion - self.trial(terms).fit.criterion

    def score(self, terms: Findings) -> float:
        """The criterion, which is positive if the terms are worth having."""
        sizes = self.trial(terms).fit.sizes[::-1][: len(terms)]
        if (np.abs(sizes) < _ROUNDING).any():  # a term that fits rounding errors
            return -np.inf
        if terms not in self._scores:
            score = self._normal_score(terms)
            if score > 0 and _without(terms, _TREND):
                score = min(score, self._robust_score(terms))
            self._scores[terms] = score
        return self._scores[terms]

    def _normal_score(self, terms: Findings) -> float:
        """With normal errors."""
        if not terms:
            return 0.0
        dated = _without(terms, _TREND)
        penalty = date_penalty(self.data.nobs, self._squares(terms).sum(axis=-1)).sum()
        penalty += _CROWD_PENALTY * max(len(dated) - 2, 0)
        return float(self._net_gain(terms) - penalty)

    def _robust_score(self, terms: Findings) -> float:
        """Against heavier tails, as which many jumps would hide each other."""
        if self.data.is_mostly_tied:
            return np.inf if _shows_in_events(self.data, terms) else -np.inf
        squares, left = self._squares(terms), _tail_gain(self.trial(terms))
        information = squares.sum(axis=-1)
        # A jump that leaves heavy tails behind is likely to be one of them. If it
        # leaves none, each further jump pays less.
        doubt = min(2 * left - _NORMAL_CREDIT, _TAIL_PENALTY)
        sharpness = np.sqrt(np.vecdot(squares, squares)) / information
        ranks = np.arange(1, len(squares) + 1) if doubt < _TAIL_PENALTY else 1
        penalty = date_penalty(self.data.nobs, np.sort(information) * ranks**2).sum()
        penalty += doubt * sharpness.sum()
        return float(self._net_gain(terms) - (self._plain_tails - left) - penalty)

    def _net_gain(self, terms: Findings) -> float:
        """The gain, less the penalties that persistent noise calls for."""
        fit, plain = self.trial(terms).fit, self.plain.fit
        gain = self.gain(terms)
        trend = _TREND_PENALTY * inflation(fit) * (_TREND in terms)
        if any(term.kind == RAMP.kind for term in terms):
            gain -= self._smoothing_gain
            if trend:  # a bend is judged given a trend
                trend = min(trend, self.gain((_TREND,)))
        most = sum(_PERSISTENCE_PENALTY.get(term.kind, 0) for term in terms)
        # About what an autoregression gains by moving that far from a unit root.
        moved = max(fit.effective_nobs - plain.effective_nobs, 0) / 2
        decays = self._decay_penalty * sum(term.decay > 0 for term in terms)
        persistence = min(most * (inflation(fit) - 1), moved)
        return gain - trend - decays - persistence

    def _squares(self, terms: Findings) -> Array:
        """The squared effect of each dated term on each residual."""
        if terms not in self._effects:
            trial = self.trial(terms)
            columns = np.asarray(trial.levels)[int(_TREND in terms) :]
            self._effects[terms] = centre(trial.fit.whiten(columns)) ** 2 + 1e-150
        return self._effects[terms]

    @cached_property
    def _smoothing_gain(self) -> float:
        """By how much a level that wanders under noise fits better than the lags."""
        fit, noise = self.plain.fit, pure_noise(self.plain, keeps_shocks=True)
        changes, nobs = (
            centre(np.diff(noise, prepend=noise[0])),
            np.sum(fit.weights > 0),
        )
        errors = [lfilter([1], [1, -ma], changes) * fit.weights for ma in _SMOOTHING]
        deviance = nobs * np.log(np.vecdot(errors, errors).min() / nobs + 1e-300)
        return max(float(fit.criterion - deviance - 2), 0)

    @cached_property
    def _plain_tails(self) -> float:
        return _tail_gain(self.plain)

    @cached_property
    def _slow_regressors(self) -> tuple[int, Array]:
        """Those that could mimic a term, and how many of the first act on the level."""
        data, waves = self.data, self.plain.waves
        level = [data.removed] if waves is None else [data.removed, waves]
        rows = centre(np.concatenate([*level, data.inputs, data.controls]))
        drifts = np.abs(rows.cumsum(axis=-1)).max(axis=-1, initial=0)
        is_slow = drifts**2 > 0.002 * len(data) * np.vecdot(rows, rows)
        return int(is_slow[: sum(map(len, level))].sum()), rows[is_slow]

    def _regression(self, terms: Findings) -> Stepwise:
        """The regression on these terms, under the lags that fit best beside them."""
        if terms in self._regressions:
            return self._regressions[terms]
        trial, (count, slow) = self.trial(terms), self._slow_regressors
        fit = trial.fit
        if count:
            slow = np.vstack([fit.whiten(slow[:count]), slow[count:]])
        errors = fit.resid
        if terms:
            errors = errors + fit.whiten(fit.sizes[-len(terms) :] @ trial.levels)
        empty = Stepwise(self.data, fit.polynomial, fit.weights, errors, slow)
        return self._regressions.setdefault(terms, empty.plus(*terms))

    def _proposals(self, given: Findings) -> list[Findings]:
        """The given terms with shifts, with bends, or with a trend and shifts."""
        polynomial = self.trial(given).fit.polynomial
        if polynomial.sum() < _ABSORBING:
            start = self._without_lags.plus(*given)
        else:
            start = self._regression(given)
        # Absorbed terms gain little until most are found. They leave a sign: weight on
        # the lags after the first.
        is_patient = polynomial[2:].sum() < 0
        path = partial(self._forward, _ar2_deviance(start.resid), is_patient)
        trending = start.plus(_TREND) if self.may_trend else start
        found = [path(start, STEP, 0)]
        if trending.terms == start.terms:
            found.append(path(start, RAMP, 0))
        else:
            found.append(path(trending, STEP, _TREND_PENALTY))
            # A trend that does not pay for itself costs nothing beside a bend.
            found.append(path(trending, RAMP, _TREND_PENALTY * bool(found[-1].terms)))
        return [_bare(terms) for net, terms in found if net > max(found).net - _HOPE]

    @cached_property
    def _without_lags(self) -> Stepwise:
        # A shock may be the start of a shift, so it stays in the noise.
        noise, slow = pure_noise(self.plain, True), self._slow_regressors[1]
        return Stepwise(self.data, np.ones(1), self.plain.weights, noise, slow)

    def _forward(
        self,
        deviance: float,
        is_patient: bool,
        regression: Stepwise,
        like: Irregularity,
        penalty: float,
    ) -> _Proposal:
        """Add terms of one kind for as long as an AR(2) of what is left improves."""
        best, since = _Proposal(-_HOPE / 2, ()), 0
        if penalty:  # for the trend, which is a proposal too
            net = deviance - _ar2_deviance(regression.resid) - penalty
            best = max(best, _Proposal(net, regression.terms))
        discount = _HOPE if is_patient and like == STEP else _HOPE / 2
        for _ in range(most_terms(self.data.nobs)):
            option = self._best_option(regression, [like.kind], _LEAST_SHARE)
            if option is None:
                break
            regression = regression.plus(option.term)
            if sum(term.kind == RAMP.kind for term in regression.terms) > 1:
                regression = self._exchanged(regression, [RAMP.kind])
            penalty += float(date_penalty(self.data.nobs, option.information))
            net = deviance - _ar2_deviance(regression.resid) - penalty
            since = 0 if net > best.net else since + 1
            best = max(best, _Proposal(net, regression.terms))
            if since > is_patient and net + discount * since < best.net:
                break
        return best

    def _exchanged(self, regression: Stepwise, kinds: list[str]) -> Stepwise:
        """Put the best term, or none, in the place of each of these kinds in turn."""
        for term in [term for term in regression.terms if term.kind in kinds]:
            others = regression.minus(term)
            option = self._best_option(others, kinds, _LEAST_SHARE)
            if option is None or option.term != term:
                regression = others.plus(option.term) if option else others
        return regression

    def _best_option(
        self, regression: Stepwise, kinds: list[str], share: float
    ) -> Option | None:
        """The best term to add, if it gains this share of its penalty."""
        nobs, best, most = self.data.nobs, None, 0.0
        if len(_without(regression.terms, _TREND)) >= most_terms(nobs):
            return None
        may_bend = _TREND in regression.terms or not self.may_trend
        for kind in kinds:
            if kind in self.kinds and (may_bend or kind != RAMP.kind):
                for option in regression.options(kind):
                    penalty = share * float(date_penalty(nobs, option.information))
                    net = (
                        option.gain
                        - penalty
                        - self._decay_penalty * bool(option.term.decay)
                    )
                    if net > most:
                        best, most = option, net
        return best

    def _improved(self, terms: Findings) -> Findings:
        """Change the terms given the lags and the lags given the terms, then prune."""
        for _ in range(_PASSES):
            regression = self._regression(terms)
            regression = self._exchanged(regression, self.kinds)
            for _ in range(_NEW_TERMS):
                if not (option := self._best_option(regression, self.kinds, 1)):
                    break
                regression = regression.plus(option.term)
            before, terms = terms, _bare(regression.terms)
            if terms == before or self.score(terms) < max(self.score(before), -_HOPE):
                break
        return max(self._pruned(regression), before, key=self.score)

    def _pruned(self, regression: Stepwise) -> Findings:
        """Drop the weakest term, or the trend, for as long as the criterion allows."""
        while terms := _bare(regression.terms):
            dated, strengths = _without(terms, _TREND), regression.strengths()
            options = [min(dated, key=strengths.__getitem__)] if dated else []
            if _TREND in terms and all(term.kind != RAMP.kind for term in terms):
                options.append(_TREND)
            score, term = max((self.score(_without(terms, t)), t) for t in options)
            if self.score(terms) > max(score, 0):
                break
            regression = regression.minus(term)
        return terms

    def tested(self, terms: Findings) -> list[Irregularity]:
        """Each term with its p-value, given the others."""
        findings, length = [], len(self.data)
        for term in terms:
            gain = max(self.gain(terms) - self.gain(_without(terms, term)), 0)
            gain /= inflation(self.trial(terms).fit)
            if term == _TREND:
                pvalue = float(special.chdtrc(1, gain))
            else:
                trim = RAMP_TRIM if term.kind == RAMP.kind else 2 / length
                pvalue = supremum_pvalue(gain, 1, trim)
            findings.append(term._replace(pvalue=pvalue))
        return findings


def _tail_gain(model: Model) -> float:
    fit = model.fit
    return tail_gain((fit.resid * fit.weights)[fit.weights > 0])


def _ar2_deviance(series: Array) -> float:
    total, first, second = lagged_products(series, series, 0, 2) + 1e-300
    left = 1 - (first / total) ** 2 + 1e-300
    ssr = total * (left - (second / total - 1 + left) ** 2 / left)
    return float(len(series) * np.log(max(ssr, 1e-300)))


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


def _with_drift(model: Model) -> Model:
    """Near a unit root the lags mimic a trend, which shows in the mean change."""
    fit = model.fit
    if fit.effective_nobs > _UNIT_ROOT_NOBS:
        return model
    changes = np.diff(pure_noise(model))
    lags = round(len(changes) ** (1 / 3))
    products = lagged_products(centre(changes), centre(changes), 0, lags)
    # The long-run variance, with Bartlett's weights.
    spread = 2 * products @ (1 - np.arange(lags + 1) / (lags + 1)) - products[0]
    statistic = changes.sum() ** 2 / max(spread, 1e-300)
    if statistic < _DRIFT_PENALTY:
        return model
    pvalue = float(special.fdtrc(1, len(changes) / lags, statistic))
    return impose_levels(
        model, [_TREND._replace(pvalue=pvalue), *model.of_kind(*KINDS)]
    )
