"""The plots of a study's rejection rates."""

from typing import Any

import pandas as pd

from .canvas import legend_beside, make_axes, plain

_MAX_PANELS = 60


def case_names(table: pd.DataFrame, leave_out: str = "") -> pd.Series:
    """The process, with the noise and the length where the study has several."""
    names = table["process"]
    for column, joint in (("noise", ", "), ("nobs", ", n=")):
        if column != leave_out and table[column].nunique() > 1:
            names = names + joint + table[column].astype(str)
    return names


def plot_curves(table: pd.DataFrame, x: str, label: str, fig: Any, ax: Any) -> Any:
    """One panel for each case, and one line for each test."""
    panels = table.groupby(case_names(table, leave_out=x), sort=False)
    if len(panels) > _MAX_PANELS:
        raise ValueError(
            f"The plot would have {len(panels)} panels, and the limit is "
            f"{_MAX_PANELS}. Study fewer cases at once, or plot from the table."
        )
    width = min(len(panels), 3 if len(panels) < 10 else 6)
    height = -(-len(panels) // width)
    own_axes, scale = ax is None, 3.0 if width <= 3 else 1.8
    shape = (height, width) if own_axes else (1, len(panels))
    fig, axes = make_axes(fig, ax, shape, (1.5 + scale * width, 0.6 + scale * height))
    for spare in axes[len(panels) :]:
        spare.remove()
    tests, lines = table["test"].unique().tolist(), {}
    for i, (ax, (name, rows)) in enumerate(zip(axes, panels, strict=False)):
        for test, line in rows.sort_values(x).groupby("test", sort=False):
            style = _style(tests.index(test), 3)
            (lines[test],) = ax.plot(line[x].astype(int), line["rate"], **style)
        _mark_level(ax.axhline, table)
        ax.set(ylim=(-0.03, 1.03))
        ax.set_title(plain(name), fontsize="medium")
        ax.xaxis.get_major_locator().set_params(integer=True)
        if i + width >= len(panels):
            ax.set_xlabel("Lags" if x == "lags" else "Length")
        if i % width == 0:
            ax.set_ylabel(label, fontsize="medium" if width <= 3 else "small")
    legend_beside(axes[width - 1], [lines[t] for t in tests], list(map(plain, tests)))
    return fig


def plot_points(table: pd.DataFrame, label: str, fig: Any, ax: Any) -> Any:
    """One band for each case, and in it one point for each test with its 95% range."""
    places, cases = pd.factorize(case_names(table))
    tests = table.assign(place=places).groupby("test", sort=False)
    height = 1.2 + max(len(cases) * (0.15 + 0.06 * len(tests)), 0.22 * len(tests))
    fig, (ax,) = make_axes(fig, ax, (1, 1), (8, min(height, 60)))
    points = {}
    for i, (test, rows) in enumerate(tests):
        y = rows["place"] + 0.8 * ((i + 0.5) / len(tests) - 0.5)
        error = 1.96 * rows["rate_se"]
        points[test] = ax.errorbar(rows["rate"], y, xerr=error, ls="", **_style(i, 4))
    _mark_level(ax.axvline, table)
    for place in range(1, len(cases)):
        ax.axhline(place - 0.5, color="0.9", linewidth=0.8)
    ax.set_yticks(range(len(cases)), [plain(case) for case in cases])
    ax.set(xlabel=label, xlim=(-0.02, 1.02), ylim=(len(cases) - 0.5, -0.5))
    legend_beside(ax, points.values(), list(map(plain, points)))
    return fig


def _style(i: int, size: int) -> dict[str, Any]:
    return {"color": f"C{i % 10}", "marker": "os^DvP<"[i % 7], "markersize": size}


def _mark_level(draw: Any, table: pd.DataFrame) -> None:
    draw(table["alpha"].iloc[0], color="0.3", linestyle="--", linewidth=0.8)
