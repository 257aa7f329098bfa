"""The docstring text that every summary and every plot shares."""

from collections.abc import Callable
from inspect import cleandoc
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

_SUMMARY = """

Returns
-------
statsmodels.iolib.summary.Summary
    With ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``.
"""
_PLOT = """
fig : matplotlib.figure.Figure, optional
    A figure to draw in.
ax : matplotlib.axes.Axes or sequence of them, optional
    Axes to draw on, one for each panel.

Returns
-------
matplotlib.figure.Figure
    The figure that holds the plot.
"""


def documents_summary(function: _Function) -> _Function:
    """End the docstring with the summary that is returned."""
    function.__doc__ = cleandoc(function.__doc__ or "") + _SUMMARY
    return function


def documents_plot(function: _Function) -> _Function:
    """End the docstring with ``fig``, ``ax`` and the figure that is returned."""
    own, heading = cleandoc(function.__doc__ or ""), "\n\nParameters\n----------"
    function.__doc__ = own + ("" if heading in own else heading) + _PLOT
    return function
