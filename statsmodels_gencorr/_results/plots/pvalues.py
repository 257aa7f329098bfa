"""The plots of p-values, of generalized correlograms and of a screen."""

from typing import Any

import numpy as np
import pandas as pd

from ..._numerics.arrays import Array
from ..base import format_level
from .canvas import legend_beside, make_axes, plain

# Smaller p-values are drawn here, so that they do not flatten the rest.
_FLOOR = 1e-10
_LEVEL = {"color": "0.3", "linestyle": "--", "linewidth": 1}


def plot_pvalues(
    table: pd.DataFrame, alpha: float, name: str, fig: Any, ax: Any
) -> Any:
    """Draw one line for each test against lag, or one point if it has one row."""
    table = table.dropna(subset="pvalue")
    table = table.assign(pvalue=table["pvalue"].clip(_FLOOR))
    by_lag = table["test"].duplicated().any()
    height = 4 if by_lag else 1.4 + 0.2 * len(table)
    fig, (ax,) = make_axes(fig, ax, (1, 1), (7, height))
    span = (min(table["pvalue"].min(), alpha) / 3, 1.5)
    label = _axis_label(table["pvalue"])
    if by_lag:
        lines, names = [], []
        for i, (test, rows) in enumerate(table.groupby("test", sort=False)):
            rows, marker = rows.sort_values("lags"), "os^Dv"[i % 5]
            lines += ax.plot(rows["lags"], rows["pvalue"], marker=marker, markersize=4)
            names.append(plain(test))
        lines.append(ax.axhline(alpha, **_LEVEL))
        ax.set(xlabel="Lags", ylabel=label, yscale="log", ylim=span)
        ax.xaxis.get_major_locator().set_params(integer=True)
        legend_beside(ax, lines, [*names, format_level(alpha)])
    else:
        places = np.arange(len(table))
        ax.plot(table["pvalue"], places, "o")
        ax.set_yticks(places, [plain(test) for test in table["test"]])
        ax.axvline(alpha, label=format_level(alpha), **_LEVEL)
        ax.set(xlabel=label, xscale="log", xlim=span, ylim=(len(table) - 0.5, -0.5))
        ax.grid(axis="y", color="0.9")
        legend_beside(ax)
    ax.set_title(f"Unadjusted p-values: {plain(name)}")
    return fig


def plot_correlograms(
    panels: dict[str, tuple[Array, Array]], columns: int, title: str, fig: Any, ax: Any
) -> Any:
    """Draw each panel's correlations as stems, inside its band."""
    shape = (len(panels) // columns, columns)
    own_figure = ax is None
    fig, axes = make_axes(fig, ax, shape, (4.8 * shape[1], 0.4 + 2.8 * shape[0]))
    reach = 1.1 * max(np.abs(values).max() for values in panels.values())
    for ax, (heading, (correlations, band)) in zip(axes, panels.items(), strict=True):
        lags = np.arange(1, len(correlations) + 1)
        edges = np.r_[lags - 0.5, lags[-1] + 0.5]
        ax.stairs(band, edges, baseline=-band, fill=True, color="C0", alpha=0.2)
        ax.vlines(lags, 0, correlations, color="C0")
        ax.plot(lags, correlations, "o", color="C0", markersize=4)
        ax.axhline(0, color="0.3", linewidth=0.8)
        ax.set(xlabel="Lag", ylabel="Correlation", ylim=(-reach, reach))
        ax.set_xlim(edges[0], edges[-1])
        ax.set_title(heading, fontsize="medium")
        ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    if own_figure:
        fig.suptitle(plain(title))
    return fig


def plot_discoveries(
    pvalues: pd.Series, discovered: pd.Series, alpha: float, fig: Any, ax: Any
) -> Any:
    """Draw sorted p-values by rank, or by name when the names fit."""
    count, level = len(pvalues), format_level(alpha)
    named = count <= 40
    fig, (ax,) = make_axes(fig, ax, (1, 1), (8, 1.4 + 0.2 * count if named else 4.5))
    ranks, values = np.arange(1, count + 1), pvalues.to_numpy().clip(_FLOOR)
    found = discovered.to_numpy(dtype=bool)
    # Filled and hollow, so that the two differ in black and white.
    kinds = [
        (found, {"color": "C3", "label": f"rejected at FDR {level}"}),
        (~found, {"color": "C0", "label": "not rejected", "fillstyle": "none"}),
    ]
    for rows, style in kinds:
        ax.plot(values[rows], ranks[rows], "o", ms=5 if named else 3, **style)
    ax.axvline(alpha, label=f"{level}, one series alone", **_LEVEL)
    if named:
        ax.set_yticks(ranks, [plain(name) for name in pvalues.index])
        ax.grid(axis="y", color="0.9")
    else:
        ax.set_ylabel("Series, by rank")
    ax.set(
        xscale="log", xlabel=f"Overall {_axis_label(values)}", ylim=(count + 0.5, 0.5)
    )
    ax.set_title("Linearity screen")
    legend_beside(ax)
    return fig


def _axis_label(pvalues: Any) -> str:
    if (pvalues == _FLOOR).any():
        return f"p-value (values below {_FLOOR:g} are drawn at {_FLOOR:g})"
    return "p-value"
