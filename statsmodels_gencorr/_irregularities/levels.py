"""A trend, breaks in it, shifts in the level and jumps that die away.

One criterion judges any set of these terms: its likelihood ratio to the model without
them, less a penalty. Each side has its own best lags, and its own best tails.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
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
_MOST_TERMS = 60

# Tuned on the series without a break in validation/irregularities.py.
# The least likelihood ratio of a trend, of a random walk's drift, and of a dated term
# apart from the choice of its date. A smooth term has about _FEWEST_DATES to pick from.
_TREND_PENALTY, _DRIFT_PENALTY, _TERM_PENALTY, _FEWEST_DATES = 11.0, 14.0, 7.0, 10
# What a dated term pays on top, at most, for making persistent noise look stationary.
_PERSISTENCE_PENALTY = {"level_shift": 10, "temporary_change": 10, "trend_break": 20}
# The least likelihood ratio of a change in the share of values that are not tied.
_EVENT_PENALTY = 15.0
# Effective sample sizes: that which halves the last penalty, and a unit root's.
_HALF_INFLATED, _UNIT_ROOT_NOBS = 30, 25
# What a temporary change pays for its decay, and each dated term after the second
# because regimes that come and go are no breaks.
_DECAY_PENALTY, _CROWD_PENALTY = 4.0, 3.0
# What a lone jump gets if the other residuals are normal, and pays at most if not.
_NORMAL_CREDIT, _TAIL_PENALTY = 2.0, 6.0
# A term is tried if a quick estimate gives it this share of its penalty, and a set of
# terms is improved if its criterion is within _HOPE of the best.
_LEAST_SHARE, _HOPE, _PASSES = 0.75, 8.0, 3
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
    return np.asarray(lfilter([1], stabilize(fit.polynomial), resid))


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
    """The terms in order, without their estimates."""
    return tuple(sorted({Irregularity(t.kind, t.place, decay=t.decay) for t in terms}))


def _without(terms: Findings, term: Irregularity) -> Findings:
    return tuple(other for other in terms if other != term)


def date_penalty(nobs: int, information: Array | float) -> Array:
    """A term's penalty. One that rests on few residuals has more dates to pick from."""
    dates = _FEWEST_DATES + nobs / np.maximum(information, 1)
    return np.asarray(_TERM_PENALTY + 2 * np.log(dates))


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
        self._start = self._regression(())
        self.may_trend = "trend" in kinds and not self.data.is_integrated
        if self.may_trend and len(self._slow_regressors[1]):  # the model may have one
            self.may_trend = bool(self._start.plus(_TREND).terms)

    def run(self, known: Findings) -> Findings:
        """The best terms that can be reached from the known ones and the proposed."""
        starts = [
            terms for terms in dict.fromkeys([known, *self._proposals()]) if terms
        ]
        starts.sort(key=self._normal_score, reverse=True)
        best: Findings = ()
        for terms in starts:
            if self._normal_score(terms) > self._normal_score(best) - _HOPE:
                best = max(best, self._improved(terms), key=self.score)
                if best and terms == best:
                    break
        return best or self._improved(())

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
        penalty = date_penalty(self.data.nobs, self._information(terms)).sum()
        penalty += _DECAY_PENALTY * sum(term.decay > 0 for term in terms)
        penalty += _CROWD_PENALTY * max(len(dated) - 2, 0)
        return float(self._net_gain(terms) - penalty)

    def _robust_score(self, terms: Findings) -> float:
        """Against heavier tails, as which many jumps would hide each other."""
        if self.data.is_mostly_tied:
            return np.inf if _shows_in_events(self.data, terms) else -np.inf
        information = np.sort(self._information(terms))
        ranks, left = np.arange(1, len(information) + 1), _tail_gain(self.trial(terms))
        penalty = date_penalty(self.data.nobs, information * ranks**2).sum()
        # A jump that leaves heavy tails behind is likely to be one of them.
        doubt = min(2 * left - _NORMAL_CREDIT, _TAIL_PENALTY)
        penalty += doubt * (1 / np.maximum(information, 1)).sum()
        return float(self._net_gain(terms) - (self._plain_tails - left) - penalty)

    def _net_gain(self, terms: Findings) -> float:
        """The gain, less the penalties that persistent noise calls for."""
        fit, plain = self.trial(terms).fit, self.plain.fit
        trend = _TREND_PENALTY * inflation(fit) * (_TREND in terms)
        if trend and any(term.kind == RAMP.kind for term in terms):
            trend = min(trend, self.gain((_TREND,)))  # a bend is judged given a trend
        most = sum(_PERSISTENCE_PENALTY.get(term.kind, 0) for term in terms)
        # About what an autoregression gains by moving that far from a unit root.
        moved = max(fit.effective_nobs - plain.effective_nobs, 0) / 2
        return self.gain(terms) - trend - min(most * (inflation(fit) - 1), moved)

    def _information(self, terms: Findings) -> Array:
        """How many residuals' worth each dated term rests on."""
        trial = self.trial(terms)
        columns = np.asarray(trial.levels)[int(_TREND in terms) :]
        columns = centre(trial.fit.whiten(columns))
        return np.asarray(np.vecdot(columns, columns))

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
        trial, (count, slow) = self.trial(terms), self._slow_regressors
        fit = trial.fit
        if count:
            slow = np.vstack([fit.whiten(slow[:count]), slow[count:]])
        errors = fit.resid
        if terms:
            errors = errors + fit.whiten(fit.sizes[-len(terms) :] @ trial.levels)
        empty = Stepwise(self.data, fit.polynomial, fit.weights, errors, slow)
        return empty.plus(*terms)

    def _proposals(self) -> list[Findings]:
        """Shifts, breaks in a trend, or a trend and shifts: those that do best."""
        plain, start = self.plain, self._start
        if plain.fit.polynomial.sum() < _ABSORBING:  # so leave the lags out
            # A shock may be the start of a shift.
            noise, slow = pure_noise(plain, keeps_shocks=True), self._slow_regressors[1]
            start = Stepwise(self.data, np.ones(1), plain.weights, noise, slow)
        deviance, trending = _ar2_deviance(start.resid), start
        none = trend = _Proposal(-_HOPE / 2, ())
        if self.may_trend:
            trending = start.plus(_TREND)
            net = deviance - _ar2_deviance(trending.resid) - _TREND_PENALTY
            trend = max(none, _Proposal(net, trending.terms))
        paths = [(start, STEP, none), (trending, RAMP, trend)]
        paths += [(trending, STEP, trend)] * self.may_trend
        found = [self._forward(*path, deviance) for path in paths]
        return [_bare(terms) for net, terms in found if net > max(found).net - _HOPE]

    def _forward(
        self, regression: Stepwise, like: Irregularity, best: _Proposal, deviance: float
    ) -> _Proposal:
        """Add terms of one kind for as long as an AR(2) of what is left improves."""
        nobs, penalty, since = self.data.nobs, 0.0, 0
        # Many shifts gain little until most are found. They show as a need for lags.
        discount = _HOPE if like == STEP and self.plain.fit.order > 1 else _HOPE / 2
        # A trend pays no more than it gains, as in the criterion.
        if regression.terms:
            penalty = _TREND_PENALTY if best.terms or like == STEP else 0.0
        for count in range(1, most_terms(nobs) + 1):
            option = self._best_option(regression, [like.kind], _LEAST_SHARE)
            if option is None:
                break
            regression = regression.plus(option.term)
            if like == RAMP and count > 1:  # a new bend moves the others
                regression = self._exchanged(regression, [like.kind])
            penalty += float(date_penalty(nobs, option.information))
            net = deviance - _ar2_deviance(regression.resid) - penalty
            best = max(best, _Proposal(net, regression.terms))
            since = 0 if best.terms is regression.terms else since + 1
            if since > 1 and net + discount * since < best.net:
                break
        return best

    def _exchanged(self, regression: Stepwise, kinds: list[str]) -> Stepwise:
        """Put the best term, or none, in the place of each in turn."""
        for term in _without(regression.terms, _TREND):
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
                        option.gain - penalty - _DECAY_PENALTY * bool(option.term.decay)
                    )
                    if net > most:
                        best, most = option, net
        return best

    def _improved(self, terms: Findings) -> Findings:
        """Change the terms given the lags and the lags given the terms, then prune."""
        for _ in range(_PASSES):
            regression = self._regression(terms) if terms else self._start
            regression = self._exchanged(regression, self.kinds)
            while option := self._best_option(regression, self.kinds, 1):
                count, regression = len(regression.terms), regression.plus(option.term)
                if len(regression.terms) == count:
                    break
            before, terms = terms, _bare(regression.terms)
            if terms == before or self._normal_score(terms) < -_HOPE:
                break
        return self._pruned(regression)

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
