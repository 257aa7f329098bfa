"""The result of a backtest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import fft, stats
from statsmodels.iolib.summary import Summary

from .._core.notes import Note
from .._core.wording import counted, format_label, listed
from .._models.results import format_estimate
from .._numerics.arrays import Array
from .._results.base import Result, format_level, format_pvalue, state_pvalue
from .._results.docstrings import documents_plot, documents_summary
from .._results.moved import public
from .._results.plots.comparison import plot_backtest
from .._results.render.markup import Grid, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def clark_west(gains: Array, steps: int) -> tuple[float, float]:
    """The t statistic that some gains have a mean of 0, and its one-sided p-value.

    Forecasts of several ``steps`` overlap, so the variance comes from the slowest
    cosines (Lazarus, Lewis, Stock and Watson, 2018). One step gives Student's test.
    """
    count = len(gains)
    if count < 2 or not np.ptp(gains):
        return 0.0, 1.0
    df = max((count - 1) // (2 * steps - 1), 1)
    variance = np.mean(fft.dct(gains, norm="ortho")[1 : df + 1] ** 2)
    statistic = float(gains.mean() * np.sqrt(count / variance))
    return statistic, float(stats.t.sf(statistic, df))


def _scores(errors: pd.DataFrame, alpha: float) -> dict[str, float]:
    """One row of the table, from the forecasts of one step or of all."""
    actual, found = errors["actual"], {}
    for prefix in ("", "benchmark_"):
        lower, upper = errors[f"{prefix}lower"], errors[f"{prefix}upper"]
        outside = (lower - actual).clip(0) + (actual - upper).clip(0)
        found[f"{prefix}rmse"] = np.sqrt(np.mean(errors[f"{prefix}error"] ** 2))
        found[f"{prefix}coverage"] = np.mean(outside == 0)
        found[f"{prefix}interval_score"] = np.mean(upper - lower + 2 / alpha * outside)
    # The fall in squared error, without what estimating a larger model costs.
    gains = (
        2 * errors["benchmark_error"] * (errors["benchmark_error"] - errors["error"])
    )
    by_origin = gains.to_numpy().reshape(-1, errors["step"].nunique()).mean(axis=1)
    statistic, pvalue = clark_west(by_origin, int(errors["step"].max()))
    ratio = (
        found["rmse"] / found["benchmark_rmse"] if found["benchmark_rmse"] else np.nan
    )
    return {"ratio": ratio, **found, "statistic": statistic, "pvalue": pvalue}


@public
@dataclass(frozen=True, eq=False, repr=False)
class BacktestResult(Result):
    """The result of `ComparisonResult.backtest`.

    Attributes
    ----------
    name, benchmark : str
        The series, and the user's model that the forecasts are set against.
    model : str or None
        The candidate that forecast, or None for the choice at each origin.
    steps, origins : int
        The length of each forecast, and how many were made.
    ratio : float
        The RMSE over all steps, as a share of the benchmark's.
    statistic, pvalue : float
        Clark and West's (2007) test over all steps. A small p-value says that the
        forecasts hold information which the benchmark lacks.
    alpha : float
        The chance that a value falls outside an interval.
    notes : tuple of str
        Any origins that were left out.
    """

    name: str
    benchmark: str
    model: str | None
    steps: int
    origins: int
    ratio: float
    statistic: float
    pvalue: float
    alpha: float
    notes: tuple[str, ...]
    _note_tags: tuple[tuple[str, str], ...]
    _errors: pd.DataFrame

    @classmethod
    def _of(
        cls,
        name: str,
        benchmark: str,
        model: str | None,
        alpha: float,
        forecasts: pd.DataFrame,
        notes: Sequence[Note],
    ) -> "BacktestResult":
        errors = forecasts.assign(
            error=forecasts["actual"] - forecasts["forecast"],
            benchmark_error=forecasts["actual"] - forecasts["benchmark_forecast"],
        )
        steps, overall = int(errors["step"].max()), _scores(errors, alpha)
        return cls(
            name=name,
            benchmark=benchmark,
            model=model,
            steps=steps,
            origins=len(errors) // steps,
            ratio=float(overall["ratio"]),
            statistic=overall["statistic"],
            pvalue=overall["pvalue"],
            alpha=alpha,
            **cls._noting(tuple(notes)),
            _errors=errors,
        )

    @property
    def errors(self) -> pd.DataFrame:
        """A row for each ``origin``, the last date that was known, and each ``step``.

        It has the ``date``, the ``actual`` value and the ``choice``; the ``forecast``,
        its ``lower`` and ``upper`` ends and its ``error``; and the same four with
        ``benchmark_`` before them.
        """
        return self._errors.set_index(["origin", "step"])

    @property
    def table(self) -> pd.DataFrame:
        """A row for each step.

        ``rmse``, ``coverage`` and Gneiting and Raftery's (2007) ``interval_score``, for
        which lower is better, also stand with ``benchmark_`` before them. ``ratio`` is
        that of the two RMSEs. ``statistic`` and ``pvalue`` are Clark and West's.
        """
        groups = self._errors.groupby("step")
        rows = {step: _scores(errors, self.alpha) for step, errors in groups}
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="step"))

    @documents_summary
    def summary(self) -> Summary:
        """The errors and intervals at each step, beside the benchmark's."""
        errors, table = self._errors, self.table
        first, last = map(format_label, errors["origin"].iloc[[0, -1]])
        counts = errors["choice"][:: self.steps].value_counts()
        facts = [
            ("Series", self.name),
            ("Benchmark", self.benchmark),
            ("Origins", f"{first} to {last} ({self.origins})"),
            ("Models", listed([f"{name} ({n})" for name, n in counts.items()])),
        ]
        rows = {str(step): row for step, row in table.iterrows()}
        if self.steps > 1:
            rows["all"] = _scores(errors, self.alpha)
        points, intervals = [], []
        for step, row in rows.items():
            sizes = (format_estimate(row[k]) for k in ("rmse", "benchmark_rmse"))
            points.append(
                [step, *sizes, f"{row['ratio']:.3f}", format_pvalue(row["pvalue"])]
            )
            shares = (f"{row[k]:.0%}" for k in ("coverage", "benchmark_coverage"))
            scores = (row[k] for k in ("interval_score", "benchmark_interval_score"))
            intervals.append([step, *shares, *map(format_estimate, scores)])
        level = f"{format_level(1 - self.alpha)} coverage"
        tables = [
            Grid(points, "lrrrr", ["step", "RMSE", "benchmark", "ratio", "p-value"]),
            Grid(
                intervals,
                "lrrrr",
                ["step", level, "benchmark", "interval score", "benchmark"],
            ),
        ]
        return Report(
            "Backtest", facts, tables, {"Notes": self._shown_notes}, self._conclusion()
        )

    def _conclusion(self) -> str:
        origins = counted(self.origins, "origin")
        if self._errors["error"].equals(self._errors["benchmark_error"]):
            return f"From each of {origins}, the forecasts were the benchmark's own."
        way = "lower" if self.ratio < 1 else "higher"
        finds = "finds" if self.pvalue <= 0.05 else "does not find"
        text = (
            f"The error was {abs(self.ratio - 1):.1%} {way} than the benchmark's. From "
            f"{origins}, Clark and West's test {finds} information that the benchmark "
            f"lacks ({state_pvalue(self.pvalue)})."
        )
        table = self.table
        if ((table["ratio"] > 1) & (table["pvalue"] <= 0.05)).any():
            text += (
                " Where a small p-value stands beside a ratio above 1, that "
                "information did not pay for the larger model's estimates."
            )
        return text

    @documents_plot
    def plot(self, fig: Any = None, ax: Any = None) -> "Figure":
        """Plot the last step's forecasts, and the running gain in squared error."""
        last = self._errors[self._errors["step"] == self.steps]
        return plot_backtest(self.name, last, self.steps, self.alpha, fig, ax)
