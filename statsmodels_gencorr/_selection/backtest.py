"""Repeat a comparison from earlier dates, and score its forecasts."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._core.notes import Note
from .._core.quiet import quiet
from .._core.wording import counted, format_label
from .._diagnosis.procedure import MIN_NOBS
from .._inference.parallel import Workers
from .._models.forecast import in_units, with_interval
from .._nulls.base import Null
from .._nulls.dispatch import make_null
from .._nulls.series import DEFAULT_FIT
from .._numerics.arrays import Array
from .backtest_result import BacktestResult
from .candidates import Rivals
from .linear import fit_linear
from .plan import Candidate, Starts
from .setting import Request, plain_plan

# Rows times origins: about an hour on one core.
MAX_WORK = 20_000_000
_REPS = 1000
_COLUMNS = (
    *("forecast", "lower", "upper"),
    *("benchmark_forecast", "benchmark_lower", "benchmark_upper"),
)


class _Origin(NamedTuple):
    """The model chosen at one origin, a row for each of `_COLUMNS`, and estimates."""

    choice: str
    figures: Array
    starts: Starts


def backtest(
    data: Any,
    request: Request,
    steps: int,
    origins: int,
    model: str | None,
    alpha: float,
    workers: Workers,
) -> BacktestResult:
    """Forecast ``steps`` values from each of the last possible ``origins``."""
    null = _read(data)
    own, nobs = null.description, null.sample.nobs
    stop = own.rows[-1] + 1
    if (room := nobs - MIN_NOBS - steps + 1) < origins:
        raise ValueError(
            f"The first origin needs {MIN_NOBS} residuals before it, so there is room "
            f"for at most {counted(max(room, 0), 'origin')} of "
            f"{counted(steps, 'step')}; got origins={origins}. Use fewer of either."
        )
    if nobs * origins > MAX_WORK:
        raise ValueError(
            f"{origins:,} origins of {nobs:,} rows pass the limit of {MAX_WORK:,} in "
            "all. Use fewer origins."
        )
    ends = range(stop - steps - origins + 1, stop - steps + 1)
    task = request, steps, model, alpha
    # The first origin's estimates start the later fits. They have seen no later value,
    # and are the same however the origins are shared among workers.
    first = _from_origin(null, *task, ends[0], {})
    starts = {} if isinstance(first, str) else first.starts
    # A worker reads the data itself, since a null model cannot be pickled.
    source = null if workers.n_jobs == 1 else data
    tasks = [(source, *task, end, starts) for end in ends[1:]]
    found = [first, *workers.run(_from_origin, tasks, [1] * len(tasks), "origins")]
    failed = [
        (end, why) for end, why in zip(ends, found, strict=True) if isinstance(why, str)
    ]
    labels, notes = own.data.index, []
    if failed:
        end, why = failed[0]
        text = (
            f"Left out {counted(len(failed), 'origin')}, first "
            f"{format_label(labels[end - 1])}. {why}"
        )
        if len(failed) == origins:
            raise ValueError(text)
        notes.append(Note.warning("left_out", text))
    forecasts = [
        {
            "origin": labels[end - 1],
            "step": step + 1,
            "date": labels[end + step],
            "actual": own.values[end + step],
            "choice": result.choice,
            **dict(zip(_COLUMNS, result.figures[:, step], strict=True)),
        }
        for end, result in zip(ends, found, strict=True)
        if not isinstance(result, str)
        for step in range(steps)
    ]
    benchmark = null.model if own.family == "linear" else "an autoregression"
    errors = pd.DataFrame(forecasts)
    return BacktestResult._of(
        str(own.data.name), benchmark, model, alpha, errors, notes
    )


def _read(data: Any) -> Null:
    with quiet():
        return (
            data
            if isinstance(data, Null)
            else make_null(data, DEFAULT_FIT, DEFAULT_FIT)
        )


def _from_origin(
    data: Any,
    request: Request,
    steps: int,
    model: str | None,
    alpha: float,
    end: int,
    starts: Starts,
) -> _Origin | str:
    """The forecasts that the rows before ``end`` give, or why there are none."""
    own = _read(data).description
    exog = own.regressors.values[:, end : end + steps].T if own.regressors else None
    try:
        with quiet():
            past = own.refit(own.values[:end])
            rivals = Rivals(past, _before(request, own.data.index[:end]), starts)
            for name in rivals.names(only_suited=True) if model is None else [model]:
                if name != "linear":
                    rivals.fit(name)
            choice = rivals.chosen().choice if model is None else model
            choice = choice if choice in rivals.fitted else "linear"
            ours = theirs = _forecast(rivals.fitted[choice], steps, exog, alpha)
            if rivals.plan.is_rescaled or rivals.setting.record.findings:
                theirs = _benchmark(past, steps, exog, alpha)
            elif choice != "linear":
                theirs = _forecast(rivals.fitted["linear"], steps, exog, alpha)
    except ValueError as error:
        return str(error)
    return _Origin(choice, np.vstack([ours, theirs]), rivals.starts)


def _before(request: Request, labels: pd.Index) -> Request:
    """The request without any trusted irregularity that is dated after these labels."""
    if (trusted := request.adjustment.trusted) is None:
        return request
    known = [f for f in trusted.findings if f.place < 0 or trusted.label(f) in labels]
    trusted = replace(trusted, findings=tuple(known))
    return replace(request, adjustment=replace(request.adjustment, trusted=trusted))


def _benchmark(null: Null, steps: int, exog: Array | None, alpha: float) -> Array:
    """The forecast of the user's model as it is."""
    model = null.description
    if model.family != "linear" or model.forecast is None:
        return _forecast(fit_linear(plain_plan(null), null), steps, exog, alpha)
    centre, deviation = model.forecast(
        steps, np.empty((0, steps)) if exog is None else exog.T
    )
    scores = special.ndtri([0.5, alpha / 2, 1 - alpha / 2])
    return in_units(centre + np.outer(scores, deviation), model.transform, -np.inf)


def _forecast(
    candidate: Candidate, steps: int, exog: Array | None, alpha: float
) -> Array:
    """The (3, steps) forecasts, and the lower and upper ends of their intervals."""
    return with_interval(candidate.forecast(steps, exog, reps=_REPS), alpha)
