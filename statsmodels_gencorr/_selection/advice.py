"""What to do next: at most three steps, in the order that a person should act."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .._core.notes import Notes, Step, has_kind, of_severity
from .._core.wording import listed
from .._diagnosis.run import SeriesDiagnosis
from .._irregularities.found import Irregularities
from .._irregularities.model import MEAN_KINDS
from .._irregularities.regressors import columns
from .._irregularities.wording import described
from .._nulls.base import Null
from .advice_models import ModelAdvice

_MOST_STEPS = 3
# Warnings that have a step of their own.
_OWN_STEPS = ("unit_root", "seasonal_mean", "autocorrelation")
# After these or a season, the residuals say nothing reliable about a nonlinear model.
_BEFORE_ANY_FIT = (
    *("unit_root", "first_value", "date_order", "not_converged"),
    *("stray_row", "missing_code", "misread_numbers"),
)
_IN_VARIANCE = ("seasonal_variance", "variance_break", "variance_trend")
_THEN_AGAIN = Step("Then diagnose again, before you fit any nonlinear model.")
_NOTHING_TO_ADD = "These tests give no reason to add nonlinear terms."
_UNSEARCHED = Step(
    "A break, an outlier or a season can also look nonlinear, and none was looked for. "
    "Plot the series, or diagnose with adjust=True."
)


def advise(
    given: Null, found: SeriesDiagnosis, alpha: float, options: dict[str, Any]
) -> tuple[Step, ...]:
    """The linear model's faults come first, then the mean, then the variance.

    ``options`` are the diagnosis' arguments that a comparison must repeat.
    """
    record, notes = _not_in_model(found.adjusted.record, given), found.notes
    models = ModelAdvice(given, found, record, alpha, options)
    warnings = of_severity(notes, "warning")
    on_data, on_terms = (
        " ".join(part(record, notes)) for part in (_on_data, _on_terms)
    )
    if record.of_kind("log_scale") and given.description.regressors:
        on_data += " Regressors in like units need logs too."
    if has_kind(warnings, "seasonal_mean", *_BEFORE_ANY_FIT):
        steps = [_THEN_AGAIN]
    elif found.verdict(alpha) == "linear":
        steps = [Step(_NOTHING_TO_ADD)]
    else:
        steps = models.steps() + [_UNSEARCHED] * (found.adjusted.found is None)
    first = f"{on_data} {on_terms}".strip()
    if has_kind(warnings, *_BEFORE_ANY_FIT):
        steps[:0] = Step(on_data, _transformed(given, record, notes)), Step(on_terms)
    elif steps[0].call and models.needs_comparison:  # that call sees to these too
        steps[0] = steps[0]._replace(text=f"{first} {steps[0].text}".strip())
    else:
        steps.insert(0, models.with_irregularities(first))
    return tuple(step for step in steps if step.text)[:_MOST_STEPS]


def _not_in_model(record: Irregularities, null: Null) -> Irregularities:
    """An outlier's echo in the lags can show beside the dummy that a fit has for it."""
    own = null.description.regressors
    if own is None or not record.of_kind("outlier"):
        return record
    outliers = columns(replace(record, findings=record.of_kind("outlier")))
    known = [finding for finding, name, _ in outliers if name in own.names]
    return replace(record, findings=tuple(f for f in record.findings if f not in known))


def first_steps(record: Irregularities, notes: Notes = ()) -> tuple[str, ...]:
    """What the irregularities alone call for, in one series or in a vector model."""
    steps = [" ".join(part(record, notes)) for part in (_on_data, _on_terms)]
    if record.of_kind(*MEAN_KINDS):
        steps.append(
            "Fit with the regressors of find_irregularities() as exog, and forecast "
            "with its future_regressors(steps). The adjusted series stays at the first "
            "level, so do not forecast from it."
        )
    return tuple(filter(None, steps))


def _on_data(record: Irregularities, notes: Notes) -> Iterator[str]:
    """Faults of the data, differencing and logs."""
    warnings = [n.kind for n in of_severity(notes, "warning")]
    if others := [kind for kind in dict.fromkeys(warnings) if kind not in _OWN_STEPS]:
        yield f"First deal with the warning in the notes ({', '.join(others)})."
    if has_kind(notes, "unit_root"):
        yield "Difference the series (d=1), which looks as if it has a unit root."
    if record.of_kind("log_scale"):
        yield "Model the logs, since the spread grows with the level."


def _transformed(null: Null, record: Irregularities, notes: Notes) -> str:
    """The diagnosis of a bare series' logs or differences, if it needs them."""
    data = "np.log(y)" if record.of_kind("log_scale") else "y"
    data += ".diff().dropna()" * has_kind(notes, "unit_root")
    is_series = null.description.family == "series"
    return f"sg.diagnose_nonlinearity({data})" * (is_series and data != "y")


def _on_terms(record: Irregularities, notes: Notes) -> Iterator[str]:
    """What the linear model lacks."""
    undated = [f for f in record.of_kind("trend", "seasonal_mean") if f.place < 0]
    if undated or has_kind(notes, "seasonal_mean"):
        yield f"Allow for {described(record, undated) if undated else 'the season'}."
    if dated := [
        finding for finding in record.of_kind(*MEAN_KINDS) if finding.place >= 0
    ]:
        yield f"Check {described(record, dated)} against what you know."
    if breaks := record.of_kind("slope_break"):
        yield f"Forecast from the rows after {described(record, breaks)}."
    if changes := record.of_kind(*_IN_VARIANCE):
        yield f"Use robust standard errors, for {described(record, changes)}."
    if has_kind(notes, "autocorrelation"):
        yield "Add AR or MA terms until test_portmanteau() passes."


def vector_steps(record: Irregularities, table: dict[str, Any]) -> tuple[str, ...]:
    """The irregularities, the mean and the variance, from the table of equations."""
    pairs = list(zip(table["equation"], table["verdict"], strict=True))
    mean, variance = (
        [name for name, verdict in pairs if verdict in (part, "both")]
        for part in ("mean", "variance")
    )
    steps = [" ".join(first_steps(record))]
    pairs = list(zip(table["equation"], table["driver"], strict=True))
    driven = {name: driver for name, driver in pairs if driver is not None}
    texts = [f"Add a nonlinear term in {x} for {name}." for name, x in driven.items()]
    if others := [name for name in mean if name not in driven]:
        texts.append(
            f"The mean of {listed(others)} is nonlinear. The sources of "
            "test_linearity('smooth_transition') rank the transition variables."
        )
    steps.append(" ".join(texts))
    if variance:
        steps.append(
            f"The variance of {listed(variance)} changes with the past. Fit a GARCH "
            "model to those residuals, and use method='auto' in tests of the mean."
        )
    if not mean and not variance:
        steps.append(
            f"{_NOTHING_TO_ADD} They ignore a variance that follows only another "
            "series' shocks, which test_linearity() looks at."
        )
    return tuple(filter(None, steps))
