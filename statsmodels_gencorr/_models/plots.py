"""The picture of a regime fit."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._numerics.arrays import Array
from .._results.plots.canvas import make_axes, plain
from .._results.plots.timeline import abscissa

_COLOURS = "coolwarm"


def plot_regimes(
    title: str,
    series: pd.Series,
    variable: pd.Series,
    position: Callable[[Array], Array],
    axis: tuple[str, tuple[str, ...]],
    spans: Array,
    fig: Any,
    ax: Any,
) -> Any:
    """Draw the series coloured by regime, and the regime against z."""
    fig, (over_time, against_z) = make_axes(fig, ax, (2, 1), (8, 6))
    index, values, z = abscissa(series.index), series.to_numpy(), variable.to_numpy()
    label, ticks = axis
    style = {"c": position(z), "cmap": _COLOURS, "vmin": 0, "vmax": 1, "zorder": 3}
    style |= {"s": min(18, 6000 / len(z) + 1), "edgecolors": "0.3", "linewidths": 0.2}

    over_time.plot(index, values, color="0.65", linewidth=0.8)
    over_time.scatter(index[-len(z) :], values[-len(z) :], **style)
    over_time.set(title=plain(title), ylabel=plain(str(series.name)))

    grid = np.linspace(z.min(), z.max(), 1000)
    against_z.plot(grid, position(grid), color="0.3", linewidth=1)
    against_z.scatter(z, position(z), **style)
    for span in spans:
        against_z.axvspan(*span, color="0.88", zorder=0)
    against_z.set(xlabel=plain(str(variable.name)), ylabel=label)
    against_z.set_yticks(np.linspace(0, 1, len(ticks)), ticks)
    return fig
