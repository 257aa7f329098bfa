"""Run the tests of a study on one batch of simulated series."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._core.notes import BatchNotes
from ..._diagnosis.run import diagnose
from ..._inference.battery import Battery
from ..._inference.multiplicity import overall
from ..._inference.parallel import Workers
from ..._inference.resampling import Resampling
from ..._inference.table import tabulate
from ..._input.series import Labels
from ..._irregularities.adjustment import Adjustment
from ..._nulls.base import Null
from ..._nulls.dispatch import make_null
from ..._nulls.series import DEFAULT_FIT, Autoregression, Nulls, series_nulls
from ..._numerics.arrays import Array, batch_size

# A row of the table: its label, and its place among the rows with that label.
Key = tuple[str, int]

# Series that are fitted one by one go out in small batches, to keep workers busy.
_SLOW_BATCH = 20
# What fitting or testing a simulated series can raise. Any other error is a bug.
_FAILURES = (ValueError, ArithmeticError, RuntimeError)
_DIAGNOSIS = (
    "diagnosis",
    "diagnosis_mean",
    "diagnosis_variance",
    "diagnosis_asymmetry",
)


@dataclass(eq=False)
class Trials:
    """For each row, the statistic, p-value and lags of ``count`` series.

    Each array is (3, count), with NaN where the row did not run. ``failure`` and
    ``warning`` are the first of their kind, and ``warned`` counts series.
    """

    count: int
    rows: dict[Key, Array] = field(default_factory=dict)
    failure: str = ""
    warning: str = ""
    warned: int = 0

    def put(self, key: Key, places: Any, *values: Any) -> None:
        """Store the statistic, p-value and lags of some series."""
        if key not in self.rows:
            self.rows[key] = np.full((3, self.count), np.nan)
        for store, value in zip(self.rows[key], values, strict=True):
            store[places] = value

    def put_pvalue(self, label: str, places: Any, pvalue: Any) -> None:
        """Store a p-value that has no statistic or lags of its own."""
        self.put((label, 0), places, np.nan, pvalue, np.nan)

    def fail(self, reasons: Iterable[str]) -> None:
        """Keep the first reason for a failure."""
        self.failure = self.failure or next(iter(reasons), "")

    def warn(self, warnings: BatchNotes) -> None:
        """Count the series that have a warning, and keep the first."""
        # The warning about a large first value is for residuals that a user passes.
        texts = [[n.text for n in own if n.kind != "first_value"] for own in warnings]
        firsts = [own[0] for own in texts if own]
        self.warned += len(firsts)
        self.warning = self.warning or next(iter(firsts), "")

    @contextmanager
    def noting_failure(self) -> Iterator[None]:
        """Record a numerical failure, and go on."""
        try:
            yield
        except _FAILURES as error:
            self.fail([str(error) or repr(error)])

    def add(self, other: "Trials", places: slice) -> None:
        """Take in a batch."""
        for key, values in other.rows.items():
            self.put(key, places, *values)
        self.fail([other.failure])
        self.warning = self.warning or other.warning
        self.warned += other.warned

    @property
    def is_empty(self) -> bool:
        """Whether no row ran on any series."""
        return all(np.isnan(values[1]).all() for values in self.rows.values())


@dataclass(frozen=True)
class Analysis:
    """What is done to each series: the fit, the tests and their p-values.

    ``battery`` is None if only the diagnosis was asked for.
    """

    battery: Battery | None
    diagnose: bool
    autoregression: Autoregression
    fit: Callable[[Array], Any] | None
    method: str
    inner_reps: int
    period: int | None
    for_tests: Adjustment
    for_diagnosis: Adjustment

    @property
    def _is_batched(self) -> bool:
        return self.fit is None and self.method == "asymptotic"

    def batch_size(self, length: int) -> int:
        """How many series of this length to generate and test at once."""
        size = batch_size(length)
        # The batches cut the random streams, so a seed's rates depend on this rule.
        own_order = self.diagnose and self.autoregression != DEFAULT_FIT
        return size if self._is_batched and not own_order else min(size, _SLOW_BATCH)

    def run(self, draw: Callable[..., Array], seed: Any, count: int) -> Trials:
        """Draw ``count`` series, and test each."""
        rng, trials = np.random.default_rng(seed), Trials(count)
        resampling = Resampling(self.method, self.inner_reps, rng, Workers(1, False))
        for places, null in self._nulls(draw(count, rng=rng)):
            if isinstance(null, Exception):
                trials.fail([str(null) or repr(null)])
                continue
            trials.warn([null.warnings(row) for row in range(len(places))])
            if self.battery:
                with trials.noting_failure():
                    for rows, part, _ in self.for_tests.split(null):
                        _test(part, self.battery, resampling, trials, places[rows])
            if self.diagnose:
                with trials.noting_failure():
                    _diagnose(null, self.for_diagnosis, resampling, trials, places)
        return trials

    def _nulls(self, series: Array) -> Nulls:
        if self._is_batched:
            season = self.period if self.period and self.period > 1 else 0
            labels = Labels("y", pd.RangeIndex(series.shape[-1]), season)
            yield from series_nulls(series, [labels] * len(series), self.autoregression)
            return
        for place, values in enumerate(series):
            yield np.array([place]), self._null(values)

    def _null(self, values: Array) -> Null | Exception:
        # Thousands of fits would repeat their warnings, so ours are counted instead.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                data = values if self.fit is None else self.fit(values)
                return make_null(
                    data, self.autoregression, DEFAULT_FIT, period=self.period
                )
            except _FAILURES as error:
                return error


def _test(
    null: Null, battery: Battery, resampling: Resampling, trials: Trials, places: Array
) -> None:
    # One test's failure must not cost the others their replication.
    table = tabulate(null, replace(battery, strict=False), resampling)
    columns = table.statistic.T, table.pvalue.T, table.lags.T
    for key, *values in zip(_keys(table.labels), *columns, strict=True):
        trials.put(key, places, *values)
    trials.put_pvalue("simes", places, overall(table.pvalue))
    trials.put_pvalue("any", places, np.fmin.reduce(table.pvalue, axis=-1))
    if table.minp is not None:
        trials.put_pvalue("minp", places, np.fmin.reduce(table.minp, axis=-1))
    notes = (note for own in table.notes for note in own)
    trials.fail(note.text for note in notes if note.kind == "skipped")


def _diagnose(
    null: Null,
    adjustment: Adjustment,
    resampling: Resampling,
    trials: Trials,
    places: Array,
) -> None:
    for label in _DIAGNOSIS:  # so that the rows exist even if it raises
        trials.put_pvalue(label, places, np.nan)
    for found in diagnose(null, adjustment, resampling=resampling):
        for label, pvalues in zip(_DIAGNOSIS, found.pvalues.T, strict=False):
            trials.put_pvalue(label, places[found.rows], pvalues)
        trials.fail(f"diagnosis: {reason}" for reason in found.errors.values())


def _keys(labels: Sequence[str]) -> Iterable[Key]:
    seen: Counter[str] = Counter()
    for label in labels:
        yield label, seen[label]
        seen[label] += 1
