"""The irregularities as columns for a statsmodels ``exog``, now and in the future."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._core.checks import check_integer
from .._core.wording import format_label
from .._input.calendar import Season, extended_index
from .._numerics.arrays import Array
from .found import Irregularities
from .model import MEAN_KINDS, Irregularity, shape

_MOST_VALUES, _MOST_STEPS = 10**8, 10**6


def regressors(record: Irregularities, steps: int = 0) -> pd.DataFrame:
    """A row for each value and each later step. No column repeats the others."""
    named: dict[str, Array] = {}
    for _, name, values in columns(record, steps):
        while name in named:  # labels can repeat
            name += "'"
        named[name] = values
    index = record.index.append(_later(record, steps)) if steps else record.index.copy()
    return pd.DataFrame(named, index, dtype=float)


def future_regressors(record: Irregularities, steps: int) -> pd.DataFrame:
    """The rows for the later steps alone."""
    steps = check_integer("steps", steps, 1)
    if steps > _MOST_STEPS:
        raise ValueError(f"steps must be at most {_MOST_STEPS:,}; got {steps:,}.")
    return regressors(record, steps).iloc[-steps:].set_axis(_later(record, steps))


def _later(record: Irregularities, steps: int) -> pd.Index:
    later, nobs = extended_index(record.index, steps), len(record.index)
    return pd.RangeIndex(nobs, nobs + steps) if later is None else later


def columns(
    record: Irregularities, steps: int = 0
) -> Iterator[tuple[Irregularity, str, Array]]:
    """Each column with its finding and its name. Only a season has more than one."""
    for finding in record.of_kind(*set(MEAN_KINDS) - {"seasonal_mean"}):
        time = _time(record, steps)
        if finding.place < 0:
            yield finding, "trend", time - time[0] + 1
        else:
            name = f"{finding.kind}.{format_label(record.label(finding))}"
            yield (
                finding,
                name,
                shape(finding._replace(place=time[finding.place]), time),
            )
    findings = record.of_kind("seasonal_mean")
    seasons = [record.season(finding, steps) for finding in findings]
    for finding, season in zip(findings, seasons, strict=True):
        name = season.name.replace(" the ", " ").replace(" ", "_")
        if season.slots is None:
            for j, wave in enumerate(season.waves(finding.terms)):
                yield finding, f"{name}.{('cos', 'sin')[j % 2]}{j // 2 + 1}", wave
        elif not any(other.covers(season) for other in seasons):
            _check_room(season.count, len(season.slots))
            # Slots are counted from the first row's, which gets no dummy.
            slots = (season.slots - season.slots[0]) % season.count
            for slot in np.unique(slots[: len(record.index)])[1:]:
                yield finding, f"{name}.{slot + 1}", slots == slot


def noise_scale(record: Irregularities, steps: int = 0) -> Array:
    """The noise's relative size at each value and each later step.

    A seasonal variance goes on, and a break or a drift stays where it has got to.
    """
    nobs = len(record.index)
    if record.scale is None:
        return np.ones(nobs + steps)
    slow = np.zeros(nobs)
    for finding in record.of_kind("variance_break", "variance_trend"):
        is_drift = finding.place < 0
        share = (
            np.linspace(0, 1, nobs) if is_drift else np.arange(nobs) >= finding.place
        )
        slow += np.log(finding.size) * share
    left, later = np.log(record.scale) - slow, np.full(steps, slow[-1])
    for finding in record.of_kind("seasonal_variance"):
        profile = _profile(left, record.season(finding, steps), finding.terms)
        left, later = left - profile[:nobs], later + profile[nobs:]
    return np.r_[record.scale, np.exp(later + left.mean())]


def _profile(values: Array, season: Season, terms: int) -> Array:
    """The seasonal part of the values, at all of the season's dates."""
    nobs = len(values)
    if terms or season.slots is None:
        waves = season.waves(terms)
        return np.linalg.lstsq(waves[:, :nobs].T, values - values.mean())[0] @ waves
    slots, count = season.slots[:nobs], season.count
    totals = np.bincount(slots, values - values.mean(), count)
    return np.asarray(totals / np.bincount(slots, None, count).clip(1))[season.slots]


def _time(record: Irregularities, steps: int) -> Array:
    return np.r_[record.time, record.time[-1] + np.arange(1, steps + 1)]


def _check_room(count: int, length: int) -> None:
    if count * length > _MOST_VALUES:
        raise ValueError(
            f"{count} seasonal dummies for {length:,} dates pass the limit of "
            f"{_MOST_VALUES:,} values. Fit the model to the adjusted series instead."
        )
