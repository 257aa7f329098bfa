"""The pictures of a comparison and of its backtest."""

from typing import Any

import numpy as np
import pandas as pd

from ..._core.wording import counted
from .canvas import make_axes, plain
from .timeline import abscissa

_CHOICE, _OTHER = "C0", "0.65"


def plot_comparison(
    name: str, table: pd.DataFrame, choice: str, fig: Any, ax: Any
) -> Any:
    """Each candidate's gain in BIC, its held-back error, and what it leaves."""
    rows = np.arange(len(table))
    fig, axes = make_axes(fig, ax, (1, 3), (9, 1.4 + 0.35 * len(rows)))
    colours = [_CHOICE if row == choice else _OTHER for row in table.index]
    gains = table["bic"].iloc[0] - table["bic"]
    bars = axes[0].barh(rows, gains, 0.6, color=colours)
    axes[0].bar_label(bars, fmt="%.1f", padding=2, fontsize="small")
    axes[0].axvline(0, color="0.2", linewidth=0.8)
    axes[0].margins(x=0.25)
    axes[0].set_xlabel("fall in BIC")
    ratios = table["rmse"] / table["rmse"].iloc[0]
    axes[1].scatter(ratios, rows, color=colours, zorder=2)
    axes[1].axvline(1, color="0.2", linewidth=0.8)
    axes[1].locator_params("x", nbins=4)
    axes[1].set_xlabel("held-back RMSE, relative")
    parts = {"mean": "o", "variance": "s", "autocorrelation": "^"}
    for place, (part, marker) in enumerate(parts.items()):
        pvalues = table[f"pvalue_{part}"].clip(1e-6)
        style = {"marker": marker, "color": f"C{place + 1}", "s": 22, "zorder": 2}
        axes[2].scatter(pvalues, rows + 0.2 * (place - 1), label=part, **style)
    axes[2].axvline(0.05, color="0.2", linewidth=0.8, linestyle=":")
    axes[2].set(xscale="log", xlim=(4e-7, 2), xlabel="p-value for what is left")
    axes[2].legend(
        loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False
    )
    for place, panel in enumerate(axes):
        panel.set_yticks(rows, [] if place else list(table.index))
        panel.set_ylim(len(rows) - 0.5, -0.5)
        panel.grid(axis="y", color="0.92")
        panel.set_axisbelow(True)
    axes[0].set_title(f"{plain(name)}: the choice is {choice}", loc="left")
    return fig


def plot_backtest(
    name: str, errors: pd.DataFrame, steps: int, alpha: float, fig: Any, ax: Any
) -> Any:
    """The forecasts of one step from each origin, and what they gained in all."""
    fig, (top, bottom) = make_axes(fig, ax, (2, 1), (8, 6))
    dates = abscissa(pd.Index(errors["date"]))
    band = {"color": _CHOICE, "alpha": 0.2, "label": f"{100 * (1 - alpha):g}% interval"}
    top.fill_between(dates, errors["lower"], errors["upper"], linewidth=0, **band)
    top.plot(dates, errors["actual"], "o", color="0.2", markersize=4, label="observed")
    top.plot(dates, errors["forecast"], color=_CHOICE, label="forecast")
    top.plot(dates, errors["benchmark_forecast"], "--", color="C1", label="benchmark")
    top.set(ylabel=plain(name))
    top.set_title(f"Forecasts {counted(steps, 'step')} ahead", loc="left")
    top.legend(
        fontsize="small",
        ncols=4,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        frameon=False,
    )
    gains = errors["benchmark_error"] ** 2 - errors["error"] ** 2
    bottom.plot(dates, gains.cumsum(), color=_CHOICE)
    bottom.axhline(0, color="0.2", linewidth=0.8)
    bottom.set_title("Running fall in squared error from the benchmark", loc="left")
    if dates.dtype.kind == "M":
        from matplotlib.dates import ConciseDateFormatter

        for axis in (top.xaxis, bottom.xaxis):
            axis.set_major_formatter(ConciseDateFormatter(axis.get_major_locator()))
    return fig
