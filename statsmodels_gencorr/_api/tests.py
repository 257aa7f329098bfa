"""The two functions that test a series or a fit."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from .._core.checks import check_alpha, suggests_keywords
from .._core.errors import NotApplicableError, warn
from .._core.notes import texts
from .._core.vector import VectorSample
from .._inference.battery import Battery, check_lags_fit
from .._inference.parallel import Workers
from .._inference.resampling import Resampling
from .._inference.table import tested
from .._nulls.base import Null
from .._nulls.dispatch import make_null
from .._nulls.series import DEFAULT_FIT, Autoregression
from .._results.tests import HypothesisTestResult
from .._statistics.base import HypothesisTest
from .adjusting import run_adjusted
from .arguments import read_adjust
from .irregularities import AdjustLike

TestsLike = str | HypothesisTest | Sequence[str | HypothesisTest] | None
LagsLike = int | Sequence[int] | str | None


@suggests_keywords
def linearity_test(
    data: Any,
    tests: TestsLike = None,
    *,
    lags: LagsLike = None,
    order: int | str = "bic",
    maxlag: int | None = None,
    model_df: int | None = None,
    period: int | None = None,
    adjust: AdjustLike = False,
    method: str = "asymptotic",
    reps: int = 999,
    alpha: float = 0.05,
    rng: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> HypothesisTestResult:
    """Test whether a linear model is enough.

    By default this is the procedure of Psaradakis and Vavra (2019): Q12, Q21 and
    Q22 on the residuals, with Simes' adjustment for the three.

    Parameters
    ----------
    data : array_like or fitted model
        A series, or a fit from statsmodels, arch or pmdarima. On a VAR, VECM or VARMAX
        fit, each test takes its vector form.
    tests : str, test or sequence of them, optional
        Names such as ``"Q12"`` or ``"keenan"``, objects such as ``BDS(dim=3)``, or
        ``"all"``.
    lags : int, sequence of int, "auto" or "sqrt", optional
        The number of lags; a sequence gives one row for each. The default is
        floor(ln n) for n residuals; ``"sqrt"`` is floor(sqrt n), and ``"auto"`` lets
        the data choose.
    order : int or {"bic", "aic", "hqic"}
        For a series: the order of the autoregression fitted first, or the
        criterion that picks it. 0 only removes the mean, as for residuals.
    maxlag : int, optional
        For a series: the largest order tried, by default floor(8 (n/100)^0.25).
    model_df : int, optional
        The number of estimated ARMA terms, in place of the model's own count.
    period : int, optional
        The length of a season, or 0 for none, in place of the one that the dates imply.
    adjust : bool, list of str or IrregularityResult
        Whether to allow for breaks, outliers, seasons and scale: all that
        `find_irregularities` finds, some kinds, or a result whose dates you trust.
        Without it, the conclusion still says if they would change the decision.
    method : str
        How p-values are found. "asymptotic" takes each row's limit, and "auto" takes
        it where it is good and the right resampling where it is not. "bootstrap"
        draws the residuals with replacement, and "permutation" without.
        "monte_carlo" draws Gaussian noise, or an arch model's own. "wild" and "rwb"
        allow for volatility clustering, and "surrogate" for a monotone distortion of
        a linear Gaussian series.
    reps : int
        The number of replicates. Each is refitted.
    alpha : float
        The level of the decision, at most 0.5.
    rng : int or numpy.random.Generator, optional
        The source of randomness. It gives the same result for any ``n_jobs``.
    n_jobs : int
        The number of joblib workers for the replicates; -1 uses every core.
    progress : bool, optional
        Whether to show a progress bar. By default one appears on long runs.

    Returns
    -------
    HypothesisTestResult
        The table, the overall p-value and the decision.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_gencorr as sg
    >>> sunspots = sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"]
    >>> result = sg.linearity_test(sunspots)
    >>> result.order, result.reject
    (9, True)
    """
    battery = Battery.of(tests, lags)
    resampling = Resampling(method, reps, rng, Workers(n_jobs, progress))
    autoregression, joint = Autoregression(order, maxlag), _is_joint(tests, model_df)
    null = make_null(data, autoregression, DEFAULT_FIT, model_df, period, joint)
    run = partial(run_tests, battery=battery, alpha=alpha)
    return run_adjusted(run, null, resampling, *read_adjust(null, adjust, period))


@suggests_keywords
def portmanteau_test(
    data: Any,
    tests: TestsLike = None,
    *,
    lags: LagsLike = None,
    order: int | str = 0,
    maxlag: int | None = None,
    model_df: int | None = None,
    period: int | None = None,
    adjust: AdjustLike = False,
    method: str = "asymptotic",
    reps: int = 999,
    alpha: float = 0.05,
    rng: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> HypothesisTestResult:
    """Test whether a model has left dependence in its residuals.

    The default tests are Ljung-Box, weighted Ljung-Box, Pena-Rodriguez and
    Mahdi-Fisher; after an arch fit, also Li-Mak. After a VAR, VECM or VARMAX fit they
    are Hosking's test and the F form of Breusch-Godfrey.

    Parameters
    ----------
    data : array_like or fitted model
        A fit from statsmodels, arch or pmdarima, or a series of residuals. With
        ``tests`` or ``model_df``, a table of a vector model's residuals too.
    tests : str, test or sequence of them, optional
        Names such as ``"ljung_box"``, objects such as ``Monti(weighted=True)``, or
        ``"all"``.
    lags : int, sequence of int, "auto" or "sqrt", optional
        The number of lags; a sequence gives one row for each. The default is 10
        or two seasons, held to a fifth of the sample, but at least one season and
        5 beyond the model's own longest lag. The season is the model's, or else that
        of the dates.
    order : int or {"bic", "aic", "hqic"}
        For a series: the order of the autoregression fitted first, or the
        criterion that picks it. The default only removes the mean.
    maxlag : int, optional
        For a series: the largest order that a criterion tries.
    model_df : int, optional
        The number of estimated ARMA terms. Give it for residuals from elsewhere; a
        VAR of k series and p lags has k * k * p.
    period : int, optional
        The length of a season, or 0 for none, in place of the one that the dates imply.
    adjust : bool, list of str or IrregularityResult
        Whether to allow for breaks, outliers, seasons and scale; see `linearity_test`.
    method : str
        How p-values are found; see `linearity_test`.
    reps : int
        The number of replicates. Each is refitted.
    alpha : float
        The level of the decision, at most 0.5.
    rng : int or numpy.random.Generator, optional
        The source of randomness. It gives the same result for any ``n_jobs``.
    n_jobs : int
        The number of joblib workers for the replicates; -1 uses every core.
    progress : bool, optional
        Whether to show a progress bar. By default one appears on long runs.

    Returns
    -------
    HypothesisTestResult
        The table, the overall p-value and the decision.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_gencorr as sg
    >>> sunspots = sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"]
    >>> fit = sm.tsa.AutoReg(sunspots, lags=2).fit()
    >>> sg.portmanteau_test(fit).table["test"].tolist()
    ['ljung_box', 'weighted_ljung_box', 'pena_rodriguez', 'mahdi_fisher']
    """
    battery = Battery.of(tests, lags, portmanteau=True)
    resampling = Resampling(method, reps, rng, Workers(n_jobs, progress))
    autoregression, joint = Autoregression(order, maxlag), _is_joint(tests, model_df)
    null = make_null(data, autoregression, Autoregression(0), model_df, period, joint)
    run = partial(run_tests, battery=battery, alpha=alpha)
    return run_adjusted(run, null, resampling, *read_adjust(null, adjust, period))


def _is_joint(tests: TestsLike, model_df: int | None) -> bool:
    """Whether a table is meant as one; passed alone, it is more often a mistake."""
    return tests is not None or model_df is not None


def run_tests(
    null: Null, battery: Battery, resampling: Resampling, alpha: float
) -> HypothesisTestResult:
    """Issue the null model's warnings, and run the battery on it."""
    alpha = check_alpha(alpha)
    if isinstance(null.sample, VectorSample):
        battery = battery.for_vectors()
        if resampling.method in ("rwb", "surrogate"):
            raise ValueError(
                f"method={resampling.method!r} has no vector form. Use method='auto'."
            )
    warn(*texts(null.warnings()))
    if isinstance(battery.lags, tuple):
        check_lags_fit(max(battery.lags), null.sample.nobs)
    table, notes = tested(null, battery, resampling)
    if table.errors:
        raise NotApplicableError(table.errors[0])
    found = table, table.columns(), notes[0]
    return HypothesisTestResult._of(null, battery, resampling, *found, alpha)
