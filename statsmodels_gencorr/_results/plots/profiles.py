"""The plot of a diagnosis: the residuals' mean and spread against an earlier value."""

from typing import Any

import numpy as np

from ..._numerics.arrays import Array

_BINS, _SMALLEST_BIN = 12, 15
_MOST_POINTS = 5000


def draw_profile(
    ax: Any,
    x: Array,
    y: Array,
    groups: dict[str, Array],
    labels: dict[str, str],
    fitted: Array | None = None,
) -> None:
    """Scatter ``y`` against ``x``, with each group's mean in bins of equal count."""
    known = ~(np.isnan(x) | np.isnan(y))
    step = 1 + len(x) // _MOST_POINTS
    ax.plot(x[known][::step], y[known][::step], ".", color="0.75", markersize=3)
    ax.axhline(y[known].mean(), color="0.3", linestyle="--", linewidth=1)
    shown = [np.quantile(y[known], [0.05, 0.95])]
    if fitted is not None:
        order = x.argsort()[::step]
        ax.plot(x[order], fitted[order], color="C3", label="fitted", zorder=3)
        shown.append(np.quantile(fitted, [0.005, 0.995]))
    for i, (label, member) in enumerate(groups.items()):
        if np.count_nonzero(known & member) < 2:
            continue
        centres, means, errors = _binned(x[known & member], y[known & member])
        style = {"color": f"C{i}", "marker": "os"[i], "markersize": 4, "capsize": 2}
        ax.errorbar(centres, means, 2 * errors, label=label, **style)
        shown += [means - 2 * errors, means + 2 * errors]
    # A few extreme points would flatten the curve, so the view stops short of them.
    ax.set(xlim=_padded(np.quantile(x[known], [0.005, 0.995])), **labels)
    ax.set_ylim(_padded(np.concatenate(shown)))
    _mark_beyond(ax, x[known], y[known])
    ax.legend(loc="best", fontsize="small")


def _mark_beyond(ax: Any, x: Array, y: Array) -> None:
    """Show each point that the view leaves out as a cross on its edge."""
    near_x, near_y = x.clip(*ax.get_xlim()), y.clip(*ax.get_ylim())
    (beyond,) = ((near_x != x) | (near_y != y)).nonzero()
    if len(beyond):
        shown = beyond[:: 1 + len(beyond) // _MOST_POINTS]
        style = {"color": "0.5", "s": 12, "linewidths": 0.7, "clip_on": False}
        label = f"{len(beyond)} beyond the view"
        ax.scatter(near_x[shown], near_y[shown], marker="x", label=label, **style)


def _binned(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """Each bin's median x, mean y and its standard error. Ties share a bin."""
    count = int(np.clip(len(x) // _SMALLEST_BIN, 2, _BINS))
    bins = np.searchsorted(np.quantile(x, np.arange(1, count) / count), x)
    members = [bins == value for value in np.unique(bins)]
    centres, means, errors = np.transpose(
        [(np.median(x[m]), y[m].mean(), y[m].std() / np.sqrt(m.sum())) for m in members]
    )
    return centres, means, errors


def _padded(values: Array) -> tuple[float, float]:
    margin = 0.15 * np.ptp(values) or 1.0
    return values.min() - margin, values.max() + margin
