"""One call that says whether a series is nonlinear, where, and what to fit next."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import (
    check_alpha,
    check_option,
    check_optional_integer,
    suggests_keywords,
)
from .._core.errors import warn
from .._core.notes import Note, of_severity, texts
from .._diagnosis.equations.adjustment import Equation, equations, merged
from .._diagnosis.equations.diagnosis import diagnose_system
from .._diagnosis.procedure import MAX_LAGS, Scope
from .._diagnosis.run import with_alternatives
from .._inference.parallel import Workers
from .._inference.resampling import Resampling
from .._irregularities.adjustment import Adjustment
from .._nulls.base import Null
from .._nulls.dispatch import make_null
from .._nulls.series import DEFAULT_FIT, Autoregression
from .._results.diagnosis import DiagnosisResult
from .._results.vector import VectorDiagnosisResult
from .._selection.advice import advise, vector_steps
from .arguments import read_adjust
from .irregularities import AdjustLike

# The cautions on asymptotic p-values that the bootstrap answers.
_DOUBTS = {
    "heavy_tails": "the residuals have very heavy tails",
    "ties": "one value makes up most of the series",
    "fitted_volatility": "the limit does not allow for the fitted volatility model",
}


@suggests_keywords
def diagnose_nonlinearity(
    data: Any,
    *,
    order: int | str = "bic",
    maxlag: int | None = None,
    lags: int | None = None,
    period: int | None = None,
    regressors: bool | str | Sequence[str] = True,
    adjust: AdjustLike = True,
    method: str = "asymptotic",
    reps: int = 999,
    alpha: float = 0.05,
    rng: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> DiagnosisResult:
    """Say whether a series is nonlinear, and whether in its mean or its variance.

    Many small tests, of the series' past and of each regressor, are combined into one
    p-value. The mean's own p-value allows for volatility clustering, and the variance's
    for a nonlinear mean. Breaks, outliers and seasons are taken out first, since they
    mimic and hide both. The procedure is this package's own, not a published test.

    Parameters
    ----------
    data : array_like or fitted model
        A series, or a fit from statsmodels, arch or pmdarima, with at least 40
        residuals. After an arch fit, the question is what that model has left.
    order : int or {"bic", "aic", "hqic"}
        For a series: the order of the autoregression fitted first, or the
        criterion that picks it.
    maxlag : int, optional
        For a series: the largest order tried, by default floor(8 (n/100)^0.25).
    lags : int, optional
        Look at lags 1 to ``lags``, at most 24. The default is floor(ln n) for n
        residuals, and at most 8.
    period : int, optional
        A seasonal lag to look at too, or 0 for none. The default is the model's
        period, or else 12 for monthly and 4 for quarterly dates.
    regressors : bool or list of str
        The model's regressors to test for a bend, an asymmetry, regimes and
        interactions. True takes all but dummies, deterministic terms and functions of
        another regressor.
    adjust : bool, list of str or IrregularityResult
        Whether the verdict allows for breaks, outliers, seasons and scale: all that
        `find_irregularities` finds, some kinds, or a result whose dates you trust.
    method : {"asymptotic", "bootstrap", "auto"}
        How p-values are found. "bootstrap" resamples the residuals. For the mean
        and asymmetry it also flips their signs, and reports the larger p-value.
        "auto" resamples if the asymptotic p-values would come with a caution.
    reps : int
        The number of replicates of each of those two kinds. Each is refitted.
    alpha : float
        The level of the verdict, at most 0.5.
    rng : int or numpy.random.Generator, optional
        The source of randomness. It gives the same result for any ``n_jobs``.
    n_jobs : int
        The number of joblib workers for the replicates; -1 uses every core.
    progress : bool, optional
        Whether to show a progress bar. By default one appears on long runs.

    Returns
    -------
    DiagnosisResult
        The p-values, verdict, effects, driver, irregularities and advice.
        After a VAR, VECM or VARMAX fit it is a `VectorDiagnosisResult`, with a row for
        each equation.

    Raises
    ------
    NotApplicableError
        If the sample is too short, takes only two values, or needs more than 50
        million values for its regressors.

    Examples
    --------
    >>> import statsmodels_gencorr as sg
    >>> threshold = sg.simulation.generate("M7", nobs=500, rng=0)[0]
    >>> result = sg.diagnose_nonlinearity(threshold)
    >>> result.verdict, result.lag
    ('mean', 1)
    """
    alpha = check_alpha(alpha)
    lags = check_optional_integer("lags", lags, 1)
    if lags is not None and lags > MAX_LAGS:
        raise ValueError(
            f"lags must be at most {MAX_LAGS}; got {lags}. To look at one distant "
            "lag, pass it as period."
        )
    period = check_optional_integer("period", period, 0)
    check_option("method", method, ("asymptotic", "bootstrap", "auto"))
    resampling = Resampling(method, reps, rng, Workers(n_jobs, progress))
    null = make_null(data, Autoregression(order, maxlag), DEFAULT_FIT)
    adjustment, trusted = read_adjust(null, adjust, period)

    scope = Scope(lags, period, regressors=_read_regressors(regressors))
    options: dict[str, Any] = {} if period is None else {"period": period}
    if adjustment.trusted is None and adjustment.kinds != Adjustment().kinds:
        options["adjust"] = sorted(adjustment.kinds) or False

    def run(how: Resampling) -> Any:
        if null.is_vector:
            each = equations(null, adjustment, trusted)
            return _of_system(null, each, scope, how, alpha)
        found = with_alternatives(null, adjustment, scope, how, alpha)
        steps = advise(null, found, alpha, options)
        return DiagnosisResult._of(found, steps, how, alpha)

    result = _automatic(run, resampling) if method == "auto" else run(resampling)
    warn(*texts(of_severity(result._notes, "warning")))
    return result


def _read_regressors(regressors: Any) -> bool | tuple[str, ...]:
    if isinstance(regressors, bool | np.bool_):
        return bool(regressors)
    if not isinstance(regressors, str | list | tuple | pd.Index | np.ndarray):
        raise TypeError(
            "regressors must be True, False or the names of some of the model's own; "
            f"got {type(regressors).__name__}. To test other data, add them to the "
            "model's exog."
        )
    names = [regressors] if isinstance(regressors, str) else regressors
    return tuple(dict.fromkeys(map(str, names)))


def _of_system(
    null: Null, each: list[Equation], scope: Scope, how: Resampling, alpha: float
) -> VectorDiagnosisResult:
    system = diagnose_system(null, each, scope, how, alpha)
    results = [DiagnosisResult._of(found, (), how, alpha) for found in system.each]
    record = merged([found.adjusted.record for found in system.each])
    advice = vector_steps(record, system.columns)
    return VectorDiagnosisResult._of(null, results, system, advice)


def _automatic(run: Callable[[Resampling], Any], resampling: Resampling) -> Any:
    result = run(Resampling())
    kinds = {note.kind for note in of_severity(result._notes, "caution")}
    reasons = [reason for kind, reason in _DOUBTS.items() if kind in kinds]
    note = Note.info("method", "method='auto' kept the limit, which is good here.")
    if reasons:
        try:
            result = run(replace(resampling, method="bootstrap"))
            note = Note.info(
                "method", f"method='auto' resampled, because {reasons[0]}."
            )
        except ValueError as error:
            text = f"method='auto' could not resample. {error}"
            note = Note.caution("not_resampled", text)
    return replace(result, **result._noting((*result._notes, note)))
