"""Generalized correlations lag by lag, as numbers and as a grid of plots."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from .._core.checks import (
    as_list,
    check_alpha,
    check_flag,
    check_integer,
    suggests_keywords,
)
from .._core.errors import warn
from .._core.notes import texts
from .._core.sample import Power, Sample, gap_scale
from .._core.vector import VectorSample
from .._inference.battery import check_lags_fit
from .._nulls.base import Null
from .._nulls.dispatch import make_null
from .._nulls.series import DEFAULT_FIT, Autoregression
from .._numerics.arrays import Array
from .._results.docstrings import documents_plot
from .._results.plots.pvalues import plot_correlograms
from .._statistics.correlations import (
    default_lags,
    in_words,
    ljung_box_scale,
    product_spread,
)
from .._statistics.generalized import GeneralizedQ, check_power
from .._statistics.vector.forms import vector_form
from .._statistics.vector.portmanteau import components

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@suggests_keywords
def generalized_correlations(
    data: Any,
    r: Power = 1,
    s: Power = 2,
    lags: int | None = None,
    *,
    order: int | str = "bic",
    maxlag: int | None = None,
) -> pd.Series | pd.DataFrame:
    """The correlations corr(e_t^r, e_{t-k}^s) of the residuals, for k = 1..lags.

    Parameters
    ----------
    data : array_like or fitted model
        A series, or a fit from statsmodels, arch or pmdarima.
    r, s : int or "abs"
        The power of today's residual, and of the earlier one.
    lags : int, optional
        The largest lag, by default floor(ln n).
    order : int or {"bic", "aic", "hqic"}
        For a series: the order of the autoregression fitted first, or the
        criterion that picks it. 0 only removes the mean.
    maxlag : int, optional
        For a series: the largest order tried.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        Indexed by lag. These are the correlations that `GeneralizedQ` sums. A vector
        model gives a column for each equation and earlier series.
    """
    r, s = check_power("r", r), check_power("s", s)
    sample = _read(data, order, maxlag).sample
    lags = _check_lags(lags, default_lags(sample.nobs), sample)
    if isinstance(sample, VectorSample):
        return _cross_correlations(sample, r, s, lags)
    index = pd.RangeIndex(1, lags + 1, name="lag")
    name = GeneralizedQ(r, s).name.replace("Q", "rho")
    return pd.Series(sample.correlations(r, s, lags)[0], index, name=name)


@suggests_keywords
@documents_plot
def plot_generalized_correlations(
    data: Any,
    *,
    powers: Sequence[Power] = (1, 2),
    lags: int | None = None,
    robust: bool = False,
    alpha: float = 0.05,
    order: int | str = "bic",
    maxlag: int | None = None,
    fig: "Figure | None" = None,
    ax: Any = None,
) -> "Figure":
    """Plot the correlogram of every pair of powers of the residuals.

    Parameters
    ----------
    data : array_like or fitted model
        A series, or a fit from statsmodels, arch or pmdarima.
    powers : sequence of int or "abs"
        Today's power changes by row of the grid, and the earlier one by column.
    lags : int, optional
        The largest lag: by default 20 or two seasons, within a quarter of the sample.
    robust : bool
        Draw bands that allow for volatility clustering, instead of those for
        independent residuals.
    alpha : float
        Each lag's band has coverage ``1 - alpha``. The bands ignore the fitted
        ARMA terms, so those of plain autocorrelations are wide at the first lags.
    order : int or {"bic", "aic", "hqic"}
        For a series: the order of the autoregression, or the criterion.
    maxlag : int, optional
        For a series: the largest order tried.
    """
    check_flag("robust", robust)
    quantile = -special.ndtri(check_alpha(alpha) / 2)
    listed = as_list(powers)
    chosen = list(dict.fromkeys(check_power("powers", power) for power in listed))
    if not 0 < len(chosen) <= 6:
        raise ValueError(f"powers must hold from 1 to 6 powers; got {len(chosen)}.")
    null = _read(data, order, maxlag)
    sample = null.sample
    usual = min(max(20, 2 * sample.period), sample.nobs // 4)
    lags = _check_lags(lags, usual, sample)
    if isinstance(sample, VectorSample):
        panels = _vector_panels(sample, chosen, lags, alpha, robust)
    else:
        panels = {
            f"{GeneralizedQ(r, s).name}: {in_words(r, s)}": (
                sample.correlations(r, s, lags)[0],
                quantile * _standard_errors(sample, r, s, lags, robust),
            )
            for r in chosen
            for s in chosen
        }
    coverage = f"{100 * (1 - alpha):g}% bands"
    bands = f"robust {coverage}" if robust else coverage
    title = f"{null.labels[0].name}: residuals of {null.model}, with {bands}"
    return plot_correlograms(panels, len(chosen), title, fig, ax)


def _read(data: Any, order: int | str, maxlag: int | None) -> Null:
    autoregression = Autoregression(order, maxlag)
    null = make_null(data, autoregression, DEFAULT_FIT)
    warn(*texts(null.warnings()))
    return null


def _check_lags(lags: int | None, default: int, sample: Sample) -> int:
    lags = default if lags is None else check_integer("lags", lags, 1)
    check_lags_fit(lags, sample.nobs)
    return lags


def _standard_errors(
    sample: Sample, r: Power, s: Power, lags: int, robust: bool
) -> Array:
    if not robust:
        return 1 / np.sqrt(sample.nobs * ljung_box_scale(sample.nobs, lags))
    errors = np.sqrt(product_spread(sample, r, s, lags)[0]) / sample.nobs
    return errors * gap_scale(sample, lags)


def _cross_correlations(
    sample: VectorSample, r: Power, s: Power, lags: int
) -> pd.DataFrame:
    """A row for each lag, and a column for each equation and earlier series."""
    found = sample.cross_correlations(
        sample.standardized(r), sample.standardized(s), lags
    )
    names = [list(sample.names)] * 2
    return pd.DataFrame(
        found.reshape(lags, -1),
        pd.RangeIndex(1, lags + 1, name="lag"),
        pd.MultiIndex.from_product(names, names=["equation", "series"]),
    )


def _vector_panels(
    sample: VectorSample, powers: Sequence[Power], lags: int, alpha: float, robust: bool
) -> dict[str, tuple[Array, Array]]:
    """Each lag's root mean square of a test's correlations, and its band."""
    if robust:
        raise ValueError(
            "robust bands have no vector form. Plot one column of the fit's resid, "
            "with order=0."
        )
    panels, kept = {}, components(sample)
    for test in (GeneralizedQ(r, s) for r in powers for s in powers):
        form = vector_form(test)
        today, past = (sample.whitened(p, kept) for p in (form.today, form.past))
        squares = sample.cross_correlations(today, past, lags)[0] ** 2
        cells, scale = squares[0].size, sample.nobs * ljung_box_scale(sample.nobs, lags)
        panels[f"{test.name}: {in_words(test.r, test.s)} (r.m.s.)"] = (
            np.sqrt(squares.mean(axis=(1, 2))),
            np.sqrt(special.chdtri(cells, alpha) / cells / scale),
        )
    return panels
