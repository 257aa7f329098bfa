"""The size and power of tests, by simulation."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..._api.irregularities import AdjustLike
from ..._api.tests import LagsLike, TestsLike
from ..._core.checks import (
    as_list,
    check_between,
    check_integer,
    check_option,
    check_optional_integer,
    suggests_keywords,
)
from ..._core.errors import NotApplicableError, warn
from ..._core.notes import Note, Notes
from ..._inference.battery import Battery
from ..._inference.parallel import Workers, seeds
from ..._inference.replicates import METHODS
from ..._input.series import MIN_NOBS
from ..._irregularities.adjustment import Adjustment
from ..._nulls.series import Autoregression
from ..._numerics.arrays import Array, batches
from ..._results.study import StudyResult
from .._processes.catalog import read_process
from .._processes.generate import generate
from .._processes.noise import Noise, read_noise
from .._processes.process import Process
from .names import by_name, unused
from .rates import summarize
from .trials import Analysis, Trials

Processes = Process | str | Sequence[Process | str] | Mapping[str, Process | str]
Noises = Noise | str | Sequence[Noise | str] | Mapping[str, Noise | str]

# Three numbers are kept for each replication and row of the case in hand.
MAX_REPS = 10**7


@dataclass(frozen=True, eq=False)
class _Case:
    """One process with one noise law at one length."""

    process: str
    noise: str
    nobs: int
    draw: Callable[..., Array]
    seed: np.random.SeedSequence
    blocks: list[slice]

    def __str__(self) -> str:
        return f"{self.process} with {self.noise} noise, n = {self.nobs}"


@suggests_keywords
def study(
    processes: Processes,
    tests: TestsLike = None,
    nobs: int | Sequence[int] = 200,
    reps: int = 1000,
    *,
    noise: Noises = "normal",
    burn: int = 100,
    measurement_error: float = 0.0,
    measurement_noise: Noise | str = "normal",
    lags: LagsLike = None,
    order: int | str = "bic",
    maxlag: int | None = None,
    period: int | None = None,
    adjust: AdjustLike | None = None,
    fit: Callable[[Array], Any] | None = None,
    method: str = "asymptotic",
    inner_reps: int = 199,
    alpha: float | Sequence[float] = 0.05,
    null: Processes | None = None,
    rng: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> StudyResult:
    """Find how often tests reject, for each process, noise law and length.

    Each series is tested by the code behind `linearity_test`.

    Parameters
    ----------
    processes : process, label, or a sequence or mapping of them
        What to simulate. The keys of a mapping name the processes.
    tests : str, test or sequence of them, optional
        As in `linearity_test`. ``"diagnosis"`` adds the four p-values of
        `diagnose_nonlinearity`, at its default lags.
    nobs : int or sequence of int
        The lengths of the series.
    reps : int
        The number of series in each case.
    noise : Noise, str, or a sequence or mapping of them
        The noise laws; see `generate`.
    burn, measurement_error, measurement_noise
        As in `generate`.
    lags, order, maxlag, period
        As in `linearity_test`. Simulated series have no dates, so a season needs
        ``period``.
    adjust : bool or list of str, optional
        Whether to allow for breaks, outliers, seasons and scale. By default the
        diagnosis does, and the tests do not.
    fit : callable, optional
        Takes one series as an array and returns what to test in its place, as in
        ``lambda y: ARIMA(y, order=(1, 0, 1)).fit()``. By default an autoregression
        is fitted to a whole batch at once, which is far faster.
    method : {"asymptotic", "bootstrap", "monte_carlo", "wild", "rwb"}
        How p-values are found.
    inner_reps : int
        The number of replicates behind each resampled p-value.
    alpha : float or sequence of float
        The levels of the tests.
    null : process, label, or a sequence or mapping of them, optional
        Processes for which the null hypothesis holds. Their pooled p-values set
        the cut-off for size-adjusted rates, for each noise law and length. They
        are added to ``processes`` if they are not there.
    rng : int or numpy.random.Generator, optional
        The source of randomness. It gives the same result for any ``n_jobs``.
    n_jobs : int
        The number of joblib workers; -1 uses every core, or a whole Dask cluster.
    progress : bool, optional
        Whether to show a progress bar. By default one appears on long runs.

    Returns
    -------
    StudyResult
        Rejection rates with standard errors, as a table, a summary and a plot.

    Examples
    --------
    >>> from statsmodels_gencorr.simulation import study
    >>> result = study(["M1", "M7"], nobs=500, reps=200, rng=0)
    >>> rates = result.table.set_index(["process", "test"])["rate"]
    >>> print(rates["M1", "simes"] < 0.1, rates["M7", "simes"] > 0.9)
    True True
    """
    models = by_name("processes", processes, read_process)
    null_names = [] if null is None else _include(models, null)
    laws = by_name("noise", noise, read_noise)
    lengths = _distinct("nobs", nobs, partial(check_integer, minimum=MIN_NOBS))
    alphas = _distinct("alpha", alpha, partial(check_between, low=0, high=1))
    if check_integer("reps", reps, 1) > MAX_REPS:
        raise ValueError(f"reps must be at most {MAX_REPS:,}; got {reps:,}.")
    burn = check_integer("burn", burn, 0)
    check_option("method", method, METHODS)
    if fit is not None and not callable(fit):
        raise TypeError(
            "fit must be a function from a series to a fitted model, such as "
            f"lambda y: AutoReg(y, 2).fit(); got {fit!r:.60}."
        )
    inner_reps = check_integer("inner_reps", inner_reps, 1)
    battery, diagnose = _read_tests(tests, lags)
    if diagnose:
        check_option("With the diagnosis, method", method, ("asymptotic", "bootstrap"))
    analysis = Analysis(
        battery,
        diagnose,
        Autoregression(order, maxlag),
        fit,
        method,
        inner_reps,
        check_optional_integer("period", period, 0),
        *Adjustment.of_batch(adjust, period),
    )
    if fit is None:
        analysis.autoregression.largest_order(min(lengths))
    draw = partial(
        generate,
        burn=burn,
        measurement_error=measurement_error,
        measurement_noise=measurement_noise,
    )
    cases = [
        _Case(
            name,
            law,
            length,
            partial(draw, models[name], length, noise=laws[law]),
            seed,
            batches(reps, analysis.batch_size(burn + length)),
        )
        for (name, law, length), seed in zip(
            product(models, laws, lengths), seeds(rng), strict=False
        )
    ]
    workers = Workers(n_jobs, progress)
    table, notes = _tabulate(cases, analysis, alphas, null_names, workers)
    if (table["failed"] > table["reps"]).any():
        warn(
            "Some tests failed in most replications, so their rates are missing or "
            "rest on few. The result's notes give the reason."
        )
    return StudyResult(
        reps=int(reps),
        model=_describe_model(analysis),
        method=method,
        inner_reps=None if method == "asymptotic" else inner_reps,
        null=tuple(null_names),
        measurement_error=float(measurement_error),
        **StudyResult._noting(notes),
        _table=table,
    )


def _include(models: dict[str, Process], null: Processes) -> list[str]:
    """Add the null processes that are not yet in ``models``, and name them all."""
    if not isinstance(null, Mapping):
        items = as_list(null)
        own = [item for item in items if isinstance(item, str) and item in models]
        null = [models[item] if item in own else item for item in items]
    names = []
    for name, process in by_name("null", null, read_process).items():
        name = next((k for k in models if models[k] == process), unused(name, models))
        models[name] = process
        names.append(name)
    return list(dict.fromkeys(names))


def _distinct(keyword: str, given: Any, check: Callable[[str, Any], Any]) -> list[Any]:
    values = list(dict.fromkeys(check(keyword, value) for value in as_list(given)))
    if not values:
        raise ValueError(f"{keyword} is empty. Give at least one value.")
    return values


def _read_tests(tests: TestsLike, lags: LagsLike) -> tuple[Battery | None, bool]:
    """The tests other than the diagnosis, and whether it was asked for."""
    if not (tests is None or isinstance(tests, str)):
        tests = as_list(tests)
    others = [test for test in as_list(tests) if not _is_diagnosis(test)]
    if len(others) == len(as_list(tests)):
        return Battery.of(tests, lags), False
    if others:
        return Battery.of("all" if others == ["all"] else others, lags), True
    if lags is not None:
        raise ValueError(
            "In a study the diagnosis uses its default lags. Leave lags out, or add "
            "the tests that it is meant for."
        )
    return None, True


def _is_diagnosis(test: Any) -> bool:
    return isinstance(test, str) and test.lower() == "diagnosis"


def _describe_model(analysis: Analysis) -> str:
    order = analysis.autoregression.order
    if analysis.fit is not None:
        return "the one that fit returns"
    if isinstance(order, str):
        return f"AR, with the order chosen by {order.upper()}"
    return f"AR({order})" if order else "constant mean"


def _tabulate(
    cases: list[_Case],
    analysis: Analysis,
    alphas: list[float],
    null_names: list[str],
    workers: Workers,
) -> tuple[pd.DataFrame, Notes]:
    """Run the null cases first and keep only those, so that memory stays bounded."""
    ordered = sorted(cases, key=lambda case: case.process not in null_names)
    nulls: dict[_Case, Trials] = {}
    records: dict[_Case, list[dict[str, Any]]] = {}
    notes: list[Note] = []

    def record(case: _Case, trials: Trials) -> None:
        labels = {"process": case.process, "noise": case.noise, "nobs": case.nobs}
        setting = case.noise, case.nobs
        alike = [found for c, found in nulls.items() if (c.noise, c.nobs) == setting]
        records[case] = [labels | row for row in summarize(trials, alphas, alike)]

    for case, trials in _run(ordered, analysis, workers):
        notes += _notes(case, trials)
        if case.process in null_names:
            nulls[case] = trials
        else:
            record(case, trials)
    for case, trials in nulls.items():
        record(case, trials)
    table = pd.DataFrame([row for case in cases for row in records[case]])
    return table.astype({"lags": "Int64"}), tuple(notes)


def _run(
    cases: list[_Case], analysis: Analysis, workers: Workers
) -> Iterator[tuple[_Case, Trials]]:
    """Yield each case once all of its batches are in."""
    blocks = [(case, block) for case in cases for block in case.blocks]
    sizes = [block.stop - block.start for _, block in blocks]
    tasks = (
        (analysis, case.draw, case.seed.spawn(1)[0], size)
        for (case, _), size in zip(blocks, sizes, strict=True)
    )
    results: Any = workers.run(Analysis.run, tasks, sizes, "series")
    keys: dict[Any, Any] = {}
    with closing(results):
        for batch, (case, block) in zip(results, blocks, strict=True):
            if not keys and batch.is_empty:
                raise NotApplicableError(f"No test ran on {case}. {batch.failure}")
            if block.start == 0:
                trials = Trials(case.blocks[-1].stop)
                # A case in which every fit fails must still have its rows.
                for key in keys:
                    trials.put(key, block, np.nan, np.nan, np.nan)
            keys |= dict.fromkeys(batch.rows)
            trials.add(batch, block)
            if block.stop == trials.count:
                yield case, trials


def _notes(case: _Case, trials: Trials) -> Iterator[Note]:
    if trials.failure:
        text = f"{case}: some tests did not run. The first reason: {trials.failure}"
        yield Note.caution("skipped", text)
    if trials.warned:
        yield Note.caution(
            "warned_series",
            f"{case}: {trials.warned} series drew a warning and were tested all the "
            f"same. The first: {trials.warning}",
        )
