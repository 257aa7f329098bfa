"""What to do next, in the order that a person should act."""

from .._core.notes import Notes, has_kind, of_severity
from .._diagnosis.run import SeriesDiagnosis
from .._irregularities.found import Irregularities
from .._irregularities.wording import described
from .._nulls.base import Null
from .advice_models import next_model

_NOTHING_TO_ADD = (
    "These tests give no reason to add nonlinear terms. That does not prove the model "
    "right: they ignore autocorrelation, and can miss an effect that is weak or at a "
    "lag not examined."
)
_THEN_AGAIN = (
    "Then diagnose again. Until that is done, the evidence above is no reason to fit a "
    "nonlinear model."
)
_UNSEARCHED = (
    "A break, an outlier or a season can also look nonlinear, and none was looked for. "
    "Plot the series, or diagnose with adjust=True."
)
# Warnings that have a step of their own, or that need none.
_OWN_STEPS = ("unit_root", "seasonal_mean", "autocorrelation")
# After these, the residuals say nothing reliable about a nonlinear model.
_DECISIVE = (
    *("unit_root", "seasonal_mean", "first_value", "date_order", "not_converged"),
    *("stray_row", "missing_code", "misread_numbers"),
)


def advise(given: Null, found: SeriesDiagnosis, alpha: float) -> tuple[str, ...]:
    """The linear model's faults come first, then the mean, then the variance."""
    adjusted, verdict = found.adjusted, found.verdict(alpha)
    steps = first_steps(adjusted.record, found.notes)
    if has_kind(of_severity(found.notes, "warning"), *_DECISIVE):
        return (*steps, _THEN_AGAIN)
    if verdict == "linear":
        return (*steps, _NOTHING_TO_ADD)
    null = given if given.fit is not None else adjusted.null
    is_asymmetric = found.pvalues[3] <= alpha
    steps += next_model(null, found.tests, verdict, is_asymmetric, adjusted.record)
    return steps if adjusted.found else (*steps, _UNSEARCHED)


def first_steps(record: Irregularities, notes: Notes) -> tuple[str, ...]:
    """Faults of the data, differencing, scale, season, outliers and breaks, lags."""
    steps = (
        _on_warnings(notes),
        _on_differencing(record, notes),
        _on_scale(record),
        _on_seasons(record, notes),
        _on_dates(record),
        _on_slopes(record),
        _on_variance(record),
        _on_lags(notes),
    )
    return tuple(filter(None, steps))


def _on_warnings(notes: Notes) -> str:
    others = [n for n in of_severity(notes, "warning") if n.kind not in _OWN_STEPS]
    if not others:
        return ""
    opening = others[0].text.split(". ")[0].removesuffix(".")
    more = ", and the other warnings" * (len(others) > 1)
    return f'First deal with the note "{opening}"{more}.'


def _on_differencing(record: Irregularities, notes: Notes) -> str:
    if has_kind(notes, "unit_root"):
        call = "np.log(y).diff()" if (record.observed > 0).all() else "y.diff()"
        return (
            "Difference the series, which looks as if it has a unit root: test "
            f"{call}, or an ARIMA fit with d=1."
        )
    if any(finding.place < 0 for finding in record.of_kind("trend")):
        return "Difference the series, or give the model a trend (trend='ct')."
    return ""


def _on_scale(record: Irregularities) -> str:
    if not record.of_kind("log_scale"):
        return ""
    return "Model the logs, np.log(y), since the spread grows with the level."


def _on_seasons(record: Irregularities, notes: Notes) -> str:
    steps = []
    means = record.of_kind("seasonal_mean")
    if means or has_kind(notes, "seasonal_mean"):
        season = described(record, means) if means else "the season"
        is_counted = all(finding.period for finding in means)
        way = "seasonal=True in AutoReg"
        if not is_counted or len(means) > 1:
            way = "find_irregularities(y).regressors as exog"
        steps.append(f"Allow for {season}, with {way}, or with seasonal differences.")
    if variances := record.of_kind("seasonal_variance"):
        steps.append(
            f"For {described(record, variances)}, use robust standard errors, and "
            "forecast intervals for each season."
        )
    return " ".join(steps)


def _on_dates(record: Irregularities) -> str:
    kinds = ("trend", "outlier", "level_shift")
    dated = [finding for finding in record.of_kind(*kinds) if finding.place >= 0]
    if not dated:
        return ""
    return (
        f"Check {described(record, dated)} against what you know. The regressors of "
        "find_irregularities() are dummies to pass to ARIMA as exog, and its adjusted "
        "series suits any model."
    )


def _on_slopes(record: Irregularities) -> str:
    if not (breaks := record.of_kind("slope_break")):
        return ""
    return (
        f"Fit each side of {described(record, breaks)} alone, and forecast from the "
        "later one."
    )


def _on_variance(record: Irregularities) -> str:
    if not (changes := record.of_kind("variance_break", "variance_trend")):
        return ""
    return (
        f"For {described(record, changes)}, use robust standard errors, and base "
        "forecast intervals on the latest stretch."
    )


def _on_lags(notes: Notes) -> str:
    if not has_kind(notes, "autocorrelation"):
        return ""
    return (
        "Add AR or MA terms, seasonal ones too, until test_portmanteau() passes, since "
        "autocorrelation can look nonlinear."
    )
