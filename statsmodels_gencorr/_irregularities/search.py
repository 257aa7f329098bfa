"""The order in which the kinds are looked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .._input.calendar import Season
from . import levels, outliers, scale, variance
from .data import SearchData
from .model import Findings, Irregularity, Kinds, Model
from .seasons import find_seasonal_means, impose_seasonal_means, with_seasonal_lags
from .slopes import find_slope_break, impose_slope_break

_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class SearchResult:
    """A model with its irregularities.

    ``rivals`` are changes in the variance that clustering would explain about as
    well. The model has them only if they fit better.
    """

    model: Model
    seasons: list[Season]
    rivals: Findings = ()

    def other_reading(self) -> Model:
        """The model without the rivals if it has them, and otherwise with them."""
        own = set(self.model.of_kind(*variance.KINDS))
        findings = sorted(own.symmetric_difference(self.rivals))
        return variance.impose_variance(self.model, findings, self.seasons)


def search(data: SearchData, kinds: Kinds, seasons: list[Season]) -> SearchResult:
    """Find these kinds, on the data or on their logs."""
    found = _search(data, kinds, seasons)
    if "log_scale" not in kinds or not scale.may_need_logs(found.model):
        return found
    logged = _search(data.logged(), kinds, seasons)
    finding = scale.log_finding(found.model, logged.model)
    if finding is None:
        return found
    return replace(logged, model=logged.model.with_findings((), (finding,)))


def _search(data: SearchData, kinds: Kinds, seasons: list[Season]) -> SearchResult:
    """Each kind can hide or mimic the others, so go round until nothing changes."""
    model = Model(data, is_clipped="outlier" in kinds)
    choice = variance.Choice(model)
    for _ in range(_ROUNDS):
        before = _outline(model)
        if choice.clustering is not None:
            model = replace(model, scale=model.scale * choice.clustering)
        if model.data is not data:  # seasonal lags would hide a seasonal mean
            model = replace(model, data=data)
        if "seasonal_mean" in kinds:
            model = find_seasonal_means(model, seasons)
        model = with_seasonal_lags(model, seasons)
        model = outliers.find_outliers(model, kinds)
        model = _with_levels_and_slopes(model, kinds)
        choice = variance.find_variance(model, kinds, seasons)
        model = choice.model
        if _outline(model) == before:
            break
    return SearchResult(model, seasons, choice.rivals)


def _with_levels_and_slopes(model: Model, kinds: Kinds) -> Model:
    if "slope_break" not in kinds:
        return levels.find_levels(model, kinds)
    model = find_slope_break(model)
    shifted = levels.find_levels(model, kinds)
    is_same = _outline(shifted) == _outline(model)
    return shifted if is_same else find_slope_break(shifted)


def _outline(model: Model) -> set[tuple[str, int, str]]:
    """What was found. A break that moves a little is the same break."""
    return {
        (f.kind, f.place if f.kind == "outlier" else len(model.of_kind(f.kind)), f.form)
        for f in model.findings
    }


def impose(
    data: SearchData, given: Sequence[Irregularity], seasons: list[Season]
) -> SearchResult:
    """Estimate irregularities whose kinds and dates are trusted."""
    source = Model(data, tuple(given))
    logs = source.of_kind("log_scale")
    spikes = list(outliers.outlier_findings(source))
    data = data.logged() if logs else data
    model = Model(data, logs, is_clipped=bool(spikes))
    for _ in range(2):
        means = list(source.of_kind("seasonal_mean"))
        model = impose_seasonal_means(replace(model, data=data), means, seasons)
        model = with_seasonal_lags(model, seasons)
        model = levels.impose_levels(model, levels.level_findings(source))
        model = outliers.impose_outliers(model, spikes)
        model = impose_slope_break(model, list(source.of_kind("slope_break")))
        changes = source.of_kind(*variance.KINDS)
        model = variance.impose_variance(model, changes, seasons)
    return SearchResult(model, seasons)
