"""Find what makes a linear series look nonlinear."""

from collections.abc import Sequence
from typing import Any

from .._core.checks import suggests_keywords
from .._core.errors import NotApplicableError, warn
from .._core.notes import of_severity, texts
from .._diagnosis.equations.adjustment import equations, merged
from .._irregularities.adjustment import Adjustment, lasting_notes
from .._irregularities.notes import search_notes
from .._nulls.base import Null
from .._nulls.dispatch import make_null
from .._nulls.series import DEFAULT_FIT
from .._results.irregularities import IrregularityResult
from .._results.vector import VectorIrregularityResult
from .._selection.advice import first_steps

AdjustLike = bool | str | Sequence[str] | IrregularityResult | VectorIrregularityResult


@suggests_keywords
def find_irregularities(
    data: Any,
    period: int | Sequence[int] | None = None,
    kinds: str | Sequence[str] | None = None,
) -> IrregularityResult:
    """Find and date the breaks, outliers and seasons of a series, or of a fit.

    Each kind is judged given the others, the series' own lags, and whatever the fit
    has already. Heavy tails and volatility clustering are not irregularities.

    Parameters
    ----------
    data : array_like or fitted model
        A series, or any fit that `linearity_test` takes, with 30 to 1,500,000
        residuals.
    period : int or sequence of int, optional
        The length of each season, or 0 for none. By default the dates decide: the
        year, and for daily or finer dates also the week and the day.
    kinds : str or sequence of str, optional
        What to look for, by default all of "log_scale", "trend", "seasonal_mean",
        "seasonal_variance", "outlier", "temporary_change", "level_shift",
        "trend_break", "slope_break", "variance_break" and "variance_trend".

    Returns
    -------
    IrregularityResult
        The table, the adjusted series, and regressors for statsmodels. After a VAR,
        VECM or VARMAX fit it is a `VectorIrregularityResult`.

    Raises
    ------
    NotApplicableError
        If the sample is too short or too long, or takes only two values.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_gencorr as sg
    >>> nile = sm.datasets.nile.load_pandas().data.set_index("year")["volume"]
    >>> sg.find_irregularities(nile).table[["kind", "date"]]
              kind    date
    0  level_shift  1899.0
    """
    adjustment = Adjustment.of(True if kinds is None else kinds, period, "kinds")
    null = make_null(data, DEFAULT_FIT, DEFAULT_FIT)
    result: Any
    if null.is_vector:
        each = [_search(*equation) for equation in equations(null, adjustment)]
        advice = first_steps(merged([one._record for one in each]))
        result = VectorIrregularityResult._of(null, each, advice)
    else:
        result = _search(null, adjustment)
    warn(*texts(of_severity(result._notes, "warning")))
    return result


def _search(null: Null, adjustment: Adjustment) -> IrregularityResult:
    longest = max(adjustment.periods or (0,))
    if 3 * longest > null.sample.nobs + 2:
        raise NotApplicableError(
            f"period={longest} needs at least three cycles, and there are only "
            f"{null.sample.nobs} residuals. Pass a shorter period, or period=0."
        )
    found, record = adjustment.find(null)
    notes = lasting_notes(null, found.model) + search_notes(found, record)
    return IrregularityResult._of(null, record, notes, first_steps(record, notes))
