"""Test many series at once."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.checks import (
    check_alpha,
    check_flag,
    check_option,
    check_optional_integer,
    suggests_keywords,
)
from .._core.errors import warn
from .._core.notes import Note, Notes, of_severity, texts
from .._diagnosis.procedure import Scope
from .._diagnosis.run import Diagnosis
from .._diagnosis.run import diagnose as diagnose_null
from .._diagnosis.tuning import MEASURE_BELOW
from .._inference.battery import Battery
from .._inference.cautions import kurtosis
from .._inference.parallel import Workers, seeds
from .._inference.resampling import Resampling
from .._inference.table import tested
from .._input.panel import read_panel
from .._irregularities.adjustment import Adjustment
from .._nulls.base import Null
from .._nulls.dispatch import make_null, make_nulls
from .._nulls.series import DEFAULT_FIT, Autoregression, SeriesNull
from .._numerics.arrays import Array, batch_size, batches
from .._results.screen import ScreenResult
from .._statistics.traits import traits_of
from .irregularities import AdjustLike
from .screen_table import ScreenTable, discovery_notes
from .tests import LagsLike, TestsLike


class _Unsaid(str):
    """A default that can be told from the same text, typed."""


_BIC = _Unsaid("bic")


@suggests_keywords
def screen(
    data: Any,
    tests: TestsLike = None,
    *,
    id: Hashable = None,
    time: Hashable = None,
    value: Hashable = None,
    lags: LagsLike = None,
    order: int | str = _BIC,
    maxlag: int | None = None,
    model_df: int | None = None,
    period: int | None = None,
    adjust: AdjustLike | None = None,
    diagnose: bool = False,
    fdr: str = "bh",
    method: str = "asymptotic",
    reps: int = 999,
    alpha: float = 0.05,
    rng: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> ScreenResult:
    """Run `linearity_test` on many series, and control the false discovery rate.

    Series may start and end on different dates. One that cannot be tested gets a
    row with the reason, and the others go on.

    Parameters
    ----------
    data : DataFrame, ndarray or mapping
        A column for each series; or a long frame, with ``id``, ``time`` and
        ``value``; or a mapping from names to series or fitted models.
    tests : str, test or sequence of them, optional
        As in `linearity_test`; by default Q12, Q21 and Q22.
    id, time, value : label, optional
        The columns, or index levels, of a long frame. ``time`` alone names the
        dates of a wide one.
    lags : int, sequence of int or "auto", optional
        By default floor(ln n), for each series' own n.
    order : int or {"bic", "aic", "hqic"}
        The order of each series' autoregression, or the criterion that picks it. If
        it is left out, and ``model_df`` is given or every test is of autocorrelation,
        the series are tested as they are, as in `portmanteau_test`.
    maxlag : int, optional
        The largest order tried.
    model_df : int, optional
        The number of estimated ARMA terms behind residuals from elsewhere.
    period : int, optional
        The length of a season, or 0 for none, in place of the one that the dates imply.
    adjust : bool, list of str or IrregularityResult, optional
        Whether to allow for breaks, outliers, seasons and scale, and name them in a
        column. By default the diagnosis does, and the tests do not.
    diagnose : bool
        Add the p-values, verdict, driver and effects of `diagnose_nonlinearity`.
    fdr : {"bh", "by"}
        The control across series: Benjamini and Hochberg's, or Benjamini and
        Yekutieli's, which is stricter but holds under any dependence.
    method : {"asymptotic", "bootstrap", "monte_carlo", "wild", "rwb"}
        How p-values are found.
    reps : int
        The number of replicates for each series.
    alpha : float
        The level of each decision, and the false discovery rate; at most 0.5.
    rng : int or numpy.random.Generator, optional
        The source of randomness. It gives the same result for any ``n_jobs``.
    n_jobs : int
        The number of joblib workers; -1 uses every core, or a whole Dask cluster.
    progress : bool, optional
        Whether to show a progress bar. By default one appears on long runs.

    Returns
    -------
    ScreenResult
        Its ``table`` has one row for each series.

    Examples
    --------
    >>> import pandas as pd
    >>> import statsmodels_gencorr as sg
    >>> frame = pd.DataFrame(
    ...     {name: sg.simulation.generate(name, 500, rng=0)[0] for name in ["M1", "M7"]}
    ... )
    >>> sg.screen(frame).table["reject_fdr"].to_dict()
    {'M1': False, 'M7': True}
    """
    alpha = check_alpha(alpha)
    check_option("fdr", fdr, ("bh", "by"))
    check_flag("diagnose", diagnose)
    resampling = Resampling(method, reps, rng, Workers(n_jobs, progress))
    battery = Battery.of(tests, lags)
    as_residuals = order is _BIC and maxlag is None
    as_residuals &= model_df is not None or _only_on_levels(battery)
    for_tests, for_diagnosis = Adjustment.of_batch(adjust, period)
    plan = _Plan(
        battery=battery,
        autoregression=Autoregression(0 if as_residuals else order, maxlag),
        as_residuals=as_residuals,
        model_df=check_optional_integer("model_df", model_df, 0),
        period=check_optional_integer("period", period, 0),
        for_tests=for_tests,
        for_diagnosis=for_diagnosis,
        method=method,
        reps=reps,
        diagnose=diagnose,
        alpha=alpha,
    )
    panel = read_panel(data, id, time, value)
    # Resampled series go out one by one, to keep the workers busy and the bar moving.
    is_batched = resampling.is_asymptotic and not plan.battery.has_dates
    size = batch_size(max(panel.longest, 1)) if is_batched else 1
    blocks = batches(len(panel.names), size)
    sizes = [block.stop - block.start for block in blocks]
    tasks = ((panel.read(b), seed) for b, seed in zip(blocks, seeds(rng), strict=False))
    gathered = ScreenTable(len(panel.names))
    results = resampling.workers.run(plan.run, tasks, sizes, "series")
    for found, block in zip(results, blocks, strict=True):
        gathered.add(found, block)
    table = gathered.frame(panel.names, alpha, fdr)
    notes = panel.notes + resampling.notes
    notes += discovery_notes(table, resampling, alpha) + plan.notes
    warn(*texts(of_severity(panel.notes, "warning")), *gathered.alerts(panel.names))
    return ScreenResult(
        tests=tuple(gathered.pvalues),
        method=method,
        reps=resampling.replicates,
        alpha=alpha,
        fdr=fdr,
        **ScreenResult._noting(notes),
        _series_notes=gathered.plain_notes(),
        _table=table,
    )


def _only_on_levels(battery: Battery) -> bool:
    """An autoregression fitted first would take away all that these tests look for."""
    return all(traits_of(test).on_levels for test in battery.tests)


@dataclass(frozen=True)
class _Plan:
    """What is done to each series."""

    battery: Battery
    autoregression: Autoregression
    as_residuals: bool
    model_df: int | None
    period: int | None
    for_tests: Adjustment
    for_diagnosis: Adjustment
    method: str
    reps: int
    diagnose: bool
    alpha: float

    @property
    def notes(self) -> Notes:
        """Say what the p-values are about, where that is not plain."""
        notes = []
        if self.as_residuals:
            text = (
                "Each series is tested as it is, with no autoregression fitted first."
            )
            notes.append(Note.info("order", text))
        if self.for_tests:
            text = "Every p-value allows for the series' irregularities."
            notes.append(Note.info("adjusted", text))
        elif self.diagnose and self.for_diagnosis:
            text = (
                "The diagnosis allows for irregularities, and the other tests do not."
            )
            notes.append(Note.info("adjusted", text))
        return tuple(notes)

    def run(self, members: list[Any], seed: np.random.SeedSequence) -> ScreenTable:
        table = ScreenTable(len(members))
        # The diagnosis has its own order, so it may need other fits than the tests.
        shares_fits = self.autoregression == DEFAULT_FIT and self.model_df is None
        for places, null in make_nulls(members, self.autoregression, self.period):
            if isinstance(null, Exception):
                table.errors |= dict.fromkeys(places.tolist(), str(null))
                continue
            with table.noting_failure(places):
                null = make_null(null, DEFAULT_FIT, DEFAULT_FIT, self.model_df)
                found = self._diagnose(null, places, table) if shares_fits else []
                parts = [(one.rows, one.null, one.searches) for one in found]
                if not (self.for_tests and parts):
                    parts = list(self.for_tests.split(null))
                for rows, part, searches in parts:
                    table.put_searches(places[rows], searches)
                    with table.noting_failure(places[rows]):
                        self._test(part, places[rows], seed, table)
        if self.diagnose and not shares_fits:
            for places, null in make_nulls(members, DEFAULT_FIT, self.period):
                self._diagnose(null, places, table)
        return table

    def _diagnose(
        self, null: Null | Exception, places: Array, table: ScreenTable
    ) -> list[Diagnosis]:
        if not self.diagnose:
            return []
        try:
            if isinstance(null, Exception):
                raise null
            scope = Scope(period=self.period)
            found = list(
                diagnose_null(
                    null,
                    self.for_diagnosis,
                    scope,
                    level=max(self.alpha, MEASURE_BELOW),
                )
            )
        except (ValueError, TypeError) as error:
            table.skip_diagnosis(dict.fromkeys(places.tolist(), str(error)))
            return []
        for one in found:
            table.put_diagnosis(places[one.rows], one, self.alpha)
        return found

    def _test(
        self,
        null: Null,
        places: Array,
        seed: np.random.SeedSequence,
        table: ScreenTable,
    ) -> None:
        resampling = Resampling(
            self.method, self.reps, seed.spawn(1)[0], Workers(1, False)
        )
        battery = self.battery
        if self.as_residuals and isinstance(null, SeriesNull):
            battery = replace(battery, portmanteau=True)
        found, notes = tested(null, battery, resampling)
        pvalues = found.pvalue.copy()
        pvalues[list(found.errors)] = np.nan
        table.put_tests(places, self._columns(found.labels), pvalues)
        table.nobs[places] = null.sample.nobs
        table.kurtosis[places] = kurtosis(null.sample)
        for row, place in enumerate(places.tolist()):
            table.order[place] = null.order
            if row in found.errors:
                table.errors[place] = found.errors[row]
                continue
            table.notes[place] = tuple(dict.fromkeys(notes[row] + table.notes[place]))
            if warnings := null.warnings(row):
                table.warnings[place] = " ".join(texts(warnings))

    def _columns(self, labels: list[str]) -> list[str]:
        """Tell apart the rows of a test that has several lags."""
        lags = self.battery.lags if isinstance(self.battery.lags, tuple) else ()
        remaining = {label: iter(lags) for label in labels if labels.count(label) > 1}
        return [
            f"{label}_lags{next(remaining[label])}" if label in remaining else label
            for label in labels
        ]
