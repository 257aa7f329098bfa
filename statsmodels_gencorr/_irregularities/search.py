"""The order in which the kinds are looked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from .._input.calendar import Season
from . import levels, outliers, scale, variance
from .data import SearchData
from .model import Findings, Irregularity, Kinds, Model
from .seasons import find_seasonal_means, impose_seasonal_means, with_seasonal_lags
from .slopes import find_slope_break, impose_slope_break
from .undifferenced import hidden_kinds, with_shifts_of

# A long series settles sooner, and gets one round less.
_ROUNDS, _LONG = 3, 5000
_LEVELS_AND_SLOPES = (*levels.KINDS, "slope_break")
# About what each step asks of a finding, for a choice between whole models.
PENALTY = 16


@dataclass(frozen=True, eq=False)
class SearchResult:
    """A model with its irregularities.

    ``rivals`` are changes in the variance that clustering would explain about as
    well. The model has them only if they fit better. ``bend_or_break`` names a
    regressor in which a bend and a break in the slope fit about equally.
    """

    model: Model
    seasons: list[Season]
    rivals: Findings = ()
    bend_or_break: str = ""

    @property
    def criterion(self) -> float:
        """What two searches of one series can be compared by. Lower is better."""
        data = self.model.data
        return criterion(self.model) + len(data.added) * float(np.log(data.nobs))

    def other_reading(self) -> Model:
        """The model without the rivals if it has them, and otherwise with them."""
        own = set(self.model.of_kind(*variance.KINDS))
        findings = sorted(own.symmetric_difference(self.rivals))
        return variance.impose_variance(self.model, findings, self.seasons)


def search(data: SearchData, kinds: Kinds, seasons: list[Season]) -> SearchResult:
    """Find these kinds, on the data or on their logs."""
    logged = None
    rounds = _rounds(data, kinds, seasons)
    if "log_scale" in kinds and len(data) > _LONG and scale.may_need_logs(Model(data)):
        # In a long series that need shows without the slow search of the level.
        quick = _rounds(data, kinds.difference(_LEVELS_AND_SLOPES), seasons)
        rounds = chain([next(quick)], rounds)
    for found in rounds:  # a clear need for logs saves the later ones
        if "log_scale" in kinds and scale.may_need_logs(found.model):
            logged = logged or _search(data.logged(), kinds, seasons)
            if finding := scale.log_finding(found.model, logged.model):
                model = logged.model.with_findings((), (finding,))
                found = replace(logged, model=model)
                break
    if hinted := hidden_kinds(found.model, kinds):
        found = _with_bare_series(found, kinds, hinted)
    return found


def _with_bare_series(found: SearchResult, kinds: Kinds, hinted: Kinds) -> SearchResult:
    """Take the logs and the shifts that the series shows before it is differenced."""
    model, seasons = found.model, found.seasons
    data = model.data.undifferenced()
    dates = model.data.time[: len(data)]
    own = [s.at(np.where(dates < len(model.data), dates.clip(-1), -1)) for s in seasons]
    others = frozenset(("outlier", "seasonal_mean", *levels.KINDS))
    bare = search(data, hinted | others, own).model
    if logs := bare.of_kind("log_scale"):
        found = _search(model.data.logged(), kinds, seasons)
        model = found.model.with_findings((), logs)
    if "level_shift" in kinds:
        names = {finding.form for finding in bare.of_kind("seasonal_mean")}
        slots = max((s.count for s in seasons if s.name in names), default=0)
        model = with_shifts_of(bare, model, slots)
    return replace(found, model=model)


def _search(data: SearchData, kinds: Kinds, seasons: list[Season]) -> SearchResult:
    *_, found = _rounds(data, kinds, seasons)
    return found


def _rounds(
    data: SearchData, kinds: Kinds, seasons: list[Season]
) -> Iterator[SearchResult]:
    """Each kind can hide or mimic the others, so go round until nothing changes."""
    model = Model(data, is_clipped="outlier" in kinds)
    choice, searched = variance.Choice(model), None
    for _ in range(_ROUNDS - (len(data) > _LONG)):
        before = _outline(model)
        if choice.spread is not None:
            model = replace(model, scale=model.scale * choice.spread)
        if model.data is not data:  # seasonal lags would hide a seasonal mean
            model = replace(model, data=data)
        if "seasonal_mean" in kinds:
            model = find_seasonal_means(model, seasons)
        model = with_seasonal_lags(model, seasons)
        model, lasting = outliers.find_outliers(model, kinds)
        given = _outline(model, _LEVELS_AND_SLOPES), lasting, choice.spread is None
        if given == searched:  # nothing else has changed, so only the sizes may
            model = levels.impose_levels(model, model.of_kind(*levels.KINDS), True)
        else:
            model, searched = _with_levels_and_slopes(model, kinds, lasting), given
        if lasting:  # those that the levels did not take may still be outliers
            model, _ = outliers.find_outliers(model, kinds & {"outlier"})
        choice = variance.find_variance(model, kinds, seasons)
        model = choice.model
        yield SearchResult(model, seasons, choice.rivals)
        if _outline(model) == before:
            break


def _with_levels_and_slopes(model: Model, kinds: Kinds, hints: Findings) -> Model:
    """Breaks in the slopes and in the level mimic each other, so try each first."""
    if kinds.isdisjoint(_LEVELS_AND_SLOPES):
        return model
    model = impose_slope_break(model, [])
    plain = levels.impose_levels(model, ())
    known = (*model.of_kind(*levels.KINDS), *hints)
    shifted = levels.find_levels(plain, kinds, known)
    if "slope_break" not in kinds:
        return shifted
    best = find_slope_break(shifted)
    if any(finding.place >= 0 for finding in shifted.of_kind(*levels.KINDS)):
        broken = find_slope_break(plain)
        if broken.slope_break and criterion(broken) < criterion(best) + PENALTY:
            other = find_slope_break(levels.find_levels(broken, kinds, known))
            best = min(best, other, key=criterion)
    return best


def criterion(model: Model) -> float:
    """Minus twice the log likelihood, plus a round penalty for each finding."""
    fit, data = model.fit, model.data
    used = fit.weights > 0
    # For each date, since models leave out different ones.
    deviance = fit.criterion / used.sum() - 2 * np.log(fit.weights[used]).mean()
    deviance += 2 * np.log(data.unit)
    if data.is_logged:
        deviance += 2 * np.nanmean(data.own_values[used])
    return float(data.nobs * deviance + PENALTY * len(model.findings))


def _outline(model: Model, skipped: tuple[str, ...] = ()) -> set[tuple[str, int, str]]:
    """What was found. A break that moves a little is the same break."""
    return {
        (f.kind, f.place if f.kind == "outlier" else len(model.of_kind(f.kind)), f.form)
        for f in model.findings
        if f.kind not in skipped
    }


def impose(
    data: SearchData, given: Sequence[Irregularity], seasons: list[Season]
) -> SearchResult:
    """Estimate irregularities whose kinds and dates are trusted."""
    source = Model(data, tuple(given))
    logs = source.of_kind("log_scale")
    spikes = list(source.of_kind("outlier"))
    data = data.logged() if logs else data
    model = Model(data, logs, is_clipped=bool(spikes))
    for _ in range(2):
        means = list(source.of_kind("seasonal_mean"))
        model = impose_seasonal_means(replace(model, data=data), means, seasons)
        model = with_seasonal_lags(model, seasons)
        model = levels.impose_levels(model, source.of_kind(*levels.KINDS))
        model = outliers.impose_outliers(model, spikes)
        model = impose_slope_break(model, list(source.of_kind("slope_break")))
        changes = source.of_kind(*variance.KINDS)
        model = variance.impose_variance(model, changes, seasons)
    return SearchResult(model, seasons)
