"""The picture of a forecast."""

from typing import Any

import numpy as np
import pandas as pd

from .canvas import plain
from .timeline import abscissa


def draw_forecast(
    ax: Any, observed: pd.Series, frame: pd.DataFrame, start: int, alpha: float | None
) -> None:
    """The values, and a ``summary_frame`` whose first row is row ``start`` of them."""
    past, ahead = abscissa(observed.index), abscissa(frame.index)
    is_dated = [x.dtype.kind == "M" for x in (past, ahead)]
    if is_dated[0] != is_dated[1] or isinstance(frame.index, pd.RangeIndex):
        past = ahead[0] + (np.arange(len(past)) - start) * getattr(
            frame.index, "step", 1
        )
    if len(observed):
        ax.plot(past, observed.to_numpy(), color="0.3", linewidth=1, label="observed")
    mean, _, lower, upper = frame.to_numpy().T
    marker = "o" if len(frame) <= 12 else ""
    ax.plot(ahead, mean, color="C0", marker=marker, markersize=4, label="forecast")
    if alpha is not None:
        style = {
            "color": "C0",
            "alpha": 0.2,
            "label": f"{100 * (1 - alpha):g}% interval",
        }
        if len(frame) == 1:
            ax.vlines(ahead, lower, upper, linewidth=8, **style)
        else:
            ax.fill_between(ahead, lower, upper, linewidth=0, **style)
    if is_dated[1]:
        from matplotlib.dates import ConciseDateFormatter

        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    ax.set(ylabel=plain(observed.name))
    ax.margins(x=0.02)
    ax.legend(loc="best", fontsize="small")
