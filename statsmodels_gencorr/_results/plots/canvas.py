"""Figures and axes, with matplotlib imported only when something is drawn."""

from typing import Any

import numpy as np


def make_axes(
    fig: Any, ax: Any, shape: tuple[int, int], size: tuple[float, float]
) -> tuple[Any, list[Any]]:
    """The figure and a flat list of axes: the user's own, or a new grid."""
    count = shape[0] * shape[1]
    if ax is not None:
        axes = np.ravel(ax).tolist()
        if fig is not None or len(axes) != count:
            raise ValueError(
                f"Pass either fig, or ax with {count} "
                f"{'axes' if count > 1 else 'Axes'}; got {len(axes)} in ax."
            )
        return axes[0].figure, axes
    fig = _figure(fig, size)
    return fig, fig.subplots(*shape, squeeze=False).ravel().tolist()


def make_mosaic(fig: Any, ax: Any, size: tuple[float, float]) -> tuple[Any, list[Any]]:
    """Two axes side by side, and then a wide one above them that is optional."""
    if ax is not None:
        return make_axes(fig, ax, (1, 3 if np.size(ax) == 3 else 2), size)
    fig = _figure(fig, size)
    grid = fig.add_gridspec(2, 2, height_ratios=(2, 3))
    return fig, [fig.add_subplot(part) for part in (grid[1, 0], grid[1, 1], grid[0, :])]


def _figure(fig: Any, size: tuple[float, float]) -> Any:
    if fig is not None:
        return fig
    try:
        import matplotlib.pyplot as plt
    except ImportError:
        raise ImportError(
            "Plots need matplotlib. Install it with: pip install matplotlib"
        ) from None
    return plt.figure(figsize=size, layout="constrained")


def legend_beside(ax: Any, *entries: Any) -> None:
    """Put the legend to the right of the axes, where it hides nothing."""
    ax.legend(*entries, loc="upper left", bbox_to_anchor=(1, 1))


def plain(text: Any) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")
