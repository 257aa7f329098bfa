"""The search for a trend, bends in it, shifts and temporary changes."""

from collections.abc import Sequence
from functools import cached_property, partial
from math import isqrt, log
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from .._numerics.arrays import Array, centre, lagged_products
from .criterion import (
    TERM_PENALTY,
    TREND,
    TREND_PENALTY,
    Criterion,
    date_penalty,
    pure_noise,
    with_terms,
    without,
)
from .model import Findings, Irregularity, Kinds, Model
from .stepwise import RAMP, STEP, Option, Stepwise, is_jump

KINDS = ("trend", "trend_break", "level_shift", "temporary_change")
_MOST_TERMS = 60

# Tuned with the criterion's penalties. The least squared t statistic of a random
# walk's drift, and the effective sample size below which it is tried.
_DRIFT_PENALTY, _UNIT_ROOT_NOBS = 14.0, 25
# A term is tried if a quick estimate gives it this share of its penalty, and a set of
# terms is improved if its criterion is within _HOPE of the best.
_LEAST_SHARE, _HOPE = 0.75, 8.0
# Where the lags may have absorbed many shifts, this many in a row may gain nothing.
_PATIENCE = 4
# The passes that improve a set, and the most terms that one adds.
_PASSES, _NEW_TERMS = 5, 3
# Lags may have absorbed shifts if their polynomial at 1 is below the first of these.
# The second is the effective sample size below which a root is near 1.
_ABSORBING, _ABSORBING_NOBS = 0.4, 60
# A regressor is slow if its squared cumulative sum passes this times n squared times
# its variance, which white noise seldom does in a long series.
_SLOW = 0.002
_RIDGE = 1e-12 * np.eye(3)


def most_terms(nobs: int) -> int:
    """The limit on the dated terms."""
    return min(isqrt(nobs), _MOST_TERMS)


def find_levels(plain: Model, kinds: Kinds, known: Findings) -> Model:
    """Search for the terms together, as each can mimic the others.

    ``plain`` has none of them. The search also starts from the ``known`` ones.
    """
    search = _Search(plain, kinds)
    best = search.run(_bare(known))
    model = impose_levels(search.trial(best), search.tested(best), is_fitted=True)
    return _with_drift(model) if search.may_trend and TREND not in best else model


def impose_levels(
    model: Model, findings: Sequence[Irregularity], is_fitted: bool = False
) -> Model:
    """Size terms whose dates are given."""
    old = model.of_kind(*KINDS)
    if not old and not findings:
        return model
    model = model if is_fitted else with_terms(model, findings)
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
            if model.fit.criterion - trial.fit.criterion > TERM_PENALTY:
                model = trial
    return model


def _bare(terms: Sequence[Irregularity]) -> Findings:
    """The terms without their estimates: the trend, and then the others by date."""
    keys = sorted({(term.place, term.kind, term.decay) for term in terms})
    return tuple(Irregularity(kind, place, decay=decay) for place, kind, decay in keys)


class _Proposal(NamedTuple):
    """Some terms, and a rough estimate of their criterion."""

    net: float
    terms: Findings


class _Search(Criterion):
    """Looks for the terms with the highest criterion."""

    def __init__(self, plain: Model, kinds: Kinds) -> None:
        super().__init__(plain)
        if self.data.is_mostly_tied:  # every event would be a jump
            kinds -= {"temporary_change"}
        self.kinds = [kind for kind in KINDS[1:] if kind in kinds]
        self._last: tuple[Findings, Stepwise] | None = None
        self.may_trend = "trend" in kinds and not self.data.is_integrated
        if self.may_trend and len(self._slow_regressors[1]):  # the model may have one
            self.may_trend = bool(self._regression(()).plus(TREND).terms)

    def run(self, known: Findings) -> Findings:
        """The best terms that can be reached from the known ones and the proposed."""
        best, fit = self._best_from((), [known, *self._proposals(())]), self.plain.fit
        # The proposals pass over a term whose gain lies in its first jump.
        if not best and is_jump(fit.resid * fit.weights, fit.variance).any():
            best = self._improved(())
        if without(best, TREND):  # those may have hidden others
            best = self._best_from(best, self._proposals(best))
        return best

    def _best_from(self, best: Findings, starts: list[Findings]) -> Findings:
        starts = [terms for terms in dict.fromkeys(starts) if terms not in ((), best)]
        for terms in sorted(starts, key=self.normal_score, reverse=True):
            if self.normal_score(terms) > self.normal_score(best) - _HOPE:
                best = max(best, self._improved(terms), key=self.score)
                if terms == best:
                    break
        return best

    @cached_property
    def _slow_regressors(self) -> tuple[int, Array]:
        """Those that could mimic a term, and how many of the first act on the level."""
        data, waves = self.data, self.plain.waves
        level = [data.removed] if waves is None else [data.removed, waves]
        rows = np.concatenate([*level, data.inputs, data.controls])
        if not len(rows):
            return 0, rows
        rows = centre(rows)
        drifts = np.abs(rows.cumsum(axis=-1)).max(axis=-1, initial=0)
        is_slow = drifts**2 > _SLOW * len(data) * np.vecdot(rows, rows)
        return int(is_slow[: sum(map(len, level))].sum()), rows[is_slow]

    def _regression(self, terms: Findings) -> Stepwise:
        """The regression on these terms, under the lags that fit best beside them."""
        if self._last is not None and self._last[0] == terms:
            return self._last[1]
        trial, (count, slow) = self.trial(terms), self._slow_regressors
        fit = trial.fit
        if count:
            slow = np.vstack([fit.whiten(slow[:count]), slow[count:]])
        errors = fit.resid
        if terms:
            errors = errors + fit.whiten(fit.sizes[-len(terms) :] @ trial.levels)
        empty = Stepwise(self.data, fit.polynomial, fit.weights, errors, slow)
        self._last = terms, empty.plus(*terms)
        return self._last[1]

    def _proposals(self, given: Findings) -> list[Findings]:
        """The given terms with shifts, with bends, or with a trend and shifts."""
        fit = self.trial(given).fit
        # Absorbed terms gain little until most are found. They leave a sign: weight on
        # the lags after the first, or a root near 1.
        is_patient = fit.polynomial[2:].sum() < 0
        is_suspect = is_patient or fit.effective_nobs < _ABSORBING_NOBS
        if is_suspect and fit.polynomial.sum() < _ABSORBING:
            start = self._without_lags.plus(*given)
        else:
            start = self._regression(given)
        path = partial(self._forward, _ar2_deviance(start.resid), is_patient)
        trending = start.plus(TREND) if self.may_trend else start
        found = [path(start, STEP, 0)]
        if trending.terms == start.terms:
            found.append(path(start, RAMP, 0))
        else:
            found.append(path(trending, STEP, TREND_PENALTY))
            # A trend that does not pay for itself costs nothing beside a bend.
            found.append(path(trending, RAMP, TREND_PENALTY * bool(found[-1].terms)))
        least = max(found).net - _HOPE
        return [_bare(terms) for net, terms in found if terms and net > least]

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
        best, since = _Proposal(-_HOPE / 2 * is_patient, ()), 0
        if penalty:  # for the trend, which is a proposal too
            net = deviance - _ar2_deviance(regression.resid) - penalty
            best = max(best, _Proposal(net, regression.terms))
        patience, discount = int(is_patient), _HOPE / 2
        if like == STEP:
            patience, discount = _PATIENCE * is_patient, _HOPE
        for _ in range(most_terms(self.data.nobs)):
            option = self._best_option(regression, [like.kind], _LEAST_SHARE)
            if option is None:
                break
            regression = regression.plus(option.term)
            if sum(term.kind == RAMP.kind for term in regression.terms) > 1:
                regression = self._exchanged(regression, [RAMP.kind])
            penalty += date_penalty(self.data.nobs, option.information)
            net = deviance - _ar2_deviance(regression.resid) - penalty
            since = 0 if net > best.net else since + 1
            best = max(best, _Proposal(net, regression.terms))
            if since > patience and net + discount * since < best.net:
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
        has_trend = TREND in regression.terms
        if len(regression.terms) - has_trend >= most_terms(nobs):
            return None
        may_bend = has_trend or not self.may_trend
        for kind in kinds:
            if kind in self.kinds and (may_bend or kind != RAMP.kind):
                for option in regression.options(kind):
                    penalty = share * date_penalty(nobs, option.information)
                    penalty += self.decay_penalty * bool(option.term.decay)
                    if option.gain - penalty > most:
                        best, most = option, option.gain - penalty
        return best

    def _improved(self, terms: Findings) -> Findings:
        """Change the terms given the lags and the lags given the terms, then prune."""
        for _ in range(_PASSES):
            regression = self._exchanged(self._regression(terms), self.kinds)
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
            dated, strengths = without(terms, TREND), regression.strengths()
            options = [min(dated, key=strengths.__getitem__)] if dated else []
            if TREND in terms and all(term.kind != RAMP.kind for term in terms):
                options.append(TREND)
            score, term = max((self.score(without(terms, t)), t) for t in options)
            if self.score(terms) > max(score, 0):
                break
            regression = regression.minus(term)
        return terms


def _ar2_deviance(series: Array) -> float:
    """By least squares. Yule and Walker's would count a wandering series' two ends."""
    rows = centre(np.array([series[:-2], series[1:-1], series[2:]]))
    left = lapack.dpotrf(np.vecdot(rows[:, None], rows) + _RIDGE)[0][-1, -1]
    return len(series) * log(left * left + 1e-300)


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
    return impose_levels(model, [TREND._replace(pvalue=pvalue), *model.of_kind(*KINDS)])
