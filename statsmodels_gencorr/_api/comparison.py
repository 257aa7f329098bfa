"""One call that fits the rivals to a linear model, and says which to keep."""

from typing import TYPE_CHECKING, Any

from .._core.checks import (
    as_list,
    check_alpha,
    check_between,
    check_flag,
    check_option,
    check_optional_integer,
    suggests_keywords,
)
from .._core.errors import warn
from .._core.notes import of_severity, texts
from .._irregularities.adjustment import Adjustment
from .._nulls.dispatch import make_null
from .._nulls.series import DEFAULT_FIT

if TYPE_CHECKING:
    from .._selection.result import ComparisonResult


@suggests_keywords
def compare_models(
    data: Any,
    candidates: Any = None,
    *,
    adjust: Any = True,
    period: int | None = None,
    holdout: float = 0.2,
    alpha: float = 0.05,
    progress: bool | None = None,
) -> "ComparisonResult":
    """Fit nonlinear rivals to a linear model, and say whether one beats it.

    Every candidate keeps the model's differencing, seasons and regressors, and is
    fitted to one common sample by Gaussian likelihood. The linear model stays unless
    the diagnosis rejects it and a model for what was found has a lower BIC.

    Parameters
    ----------
    data : array_like or fitted model
        A series without gaps, or a fit to one from statsmodels, arch, pmdarima or
        this package, of at most a million rows. A series gets an autoregression whose
        order BIC picks, on its differences if it has a unit root.
    candidates : str or sequence of str, optional
        Some of "ar", "curve", "setar", "lstar", "estar", "garch", "gjr",
        "regime_garch" and "markov". By default "ar", "curve" and "regime_garch" are
        fitted if the diagnosis gives a reason, "markov" is not, since it is slow, and
        the others are. "linear" is always fitted. Those with GARCH errors need the
        arch package, and a note says if they were left out.
    adjust : bool, list of str or IrregularityResult
        The irregularities to allow for, as in `diagnose_nonlinearity`. Outliers,
        shifts, trends and seasons become regressors in every candidate, logs are
        taken if they are needed, and intervals follow a change in the variance.
    period : int, optional
        The length of a season, or 0 for none. By default it comes from the dates.
    holdout : float
        The share of the rows, at the end, on which one-step errors are measured after
        a second fit without them. At most 0.5; 0 saves those fits.
    alpha : float
        The level of the diagnosis.
    progress : bool, optional
        Whether to show a progress bar. By default one appears on long runs.

    Returns
    -------
    ComparisonResult
        The ``table``, the ``fits``, the ``choice`` and the ``best`` fit, with
        ``get_forecast``, ``backtest`` and ``plot``.

    Examples
    --------
    >>> import statsmodels_gencorr as sg
    >>> y = sg.simulation.generate("M7", nobs=500, rng=0)[0]
    >>> sg.compare_models(y).choice
    'setar'
    """
    # The models load on first use, which keeps the package's import quick.
    from .._selection.candidates import NAMES
    from .._selection.run import compare
    from .._selection.setting import Request

    names = None
    if candidates is not None:
        names = tuple(
            n.lower() if isinstance(n, str) else n for n in as_list(candidates)
        )
        if not names:
            raise ValueError("candidates is empty. Name at least one, or leave it out.")
        for name in names:
            check_option("Each candidate", name, NAMES)
    if progress is not None:
        check_flag("progress", progress)
    if holdout not in (0, 0.5):
        check_between("holdout, a share of the rows,", holdout, 0, 0.5)
    alpha = check_alpha(alpha)
    period = check_optional_integer("period", period, 0)
    adjustment = Adjustment.of(adjust, period)
    null = make_null(data, DEFAULT_FIT, DEFAULT_FIT)
    request = Request(names, adjustment, period, holdout, alpha, progress)
    result = compare(null, request, data)
    warn(*texts(of_severity(result._notes, "warning")))
    return result
