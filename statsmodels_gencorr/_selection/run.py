"""From the candidates to the comparison's table and notes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.notes import Note, Notes, by_severity
from .._core.quiet import quiet
from .._core.sample import equation_of, regressors_of, volatility_of, with_parts
from .._core.wording import counted, format_label, listed
from .._diagnosis.run import diagnose
from .._inference.battery import Battery
from .._inference.parallel import with_progress
from .._inference.resampling import Resampling
from .._inference.table import tabulate
from .._irregularities.adjustment import Adjustment
from .._irregularities.model import MEAN_KINDS
from .._irregularities.wording import described
from .._nulls.base import Null
from .._nulls.dispatch import read_fit
from .advice import first_steps
from .candidates import Rivals
from .plan import Candidate, Plan
from .result import ComparisonResult
from .setting import VARIANCE_KINDS, Request, Setting

# A comparison of so many rows takes several minutes.
MAX_ROWS = 1_000_000
_PVALUES = ("pvalue", "pvalue_mean", "pvalue_variance", "pvalue_autocorrelation")


def compare(null: Null, request: Request, data: Any) -> ComparisonResult:
    """Fit the linear model and the candidates to ``data``, read as ``null``."""
    if null.sample.nobs > MAX_ROWS:
        raise ValueError(
            f"The comparison takes at most {MAX_ROWS:,} rows, and there are "
            f"{null.sample.nobs:,}. Use the latest stretch, or a coarser series."
        )
    with quiet():
        rivals = Rivals(null, request)
    setting, plan, rows = rivals.setting, rivals.plan, {}

    for name in with_progress(["linear", *rivals.names()], "models", request.progress):
        with quiet():
            if name != "linear":
                rivals.fit(name, with_results=True)
            if name in rivals.fitted:
                rows[name] = _row(setting, rivals.fitted[name], name == "linear")
    with quiet():
        _, candidates, choice, reason, left_out = rivals.chosen()
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="name"))
    notes = setting.diagnosis.adjusted.null.warnings() + setting.notes
    notes += _on_irregularities(setting) + left_out
    for name in dict.fromkeys(("linear", choice)):
        notes += tuple(
            n._replace(text=f"{name}: {n.text}") for n in candidates[name].notes
        )
    notes += _on_what_is_left(table.loc[choice], choice, request.alpha)
    notes += _on_held_rows(plan, request.holdout)
    blank = table.drop(columns=[] if plan.held else "rmse").isna().any(axis=1)
    if blank.any():
        text = (
            f"Some checks on {listed(list(blank.index[blank]))} are blank, since the "
            "sample is too short for them, or a fit without the last rows failed."
        )
        notes += (Note.caution("left_out", text),)
    first, last = map(format_label, plan.units.index[[plan.start, -1]])
    is_series = null.description.family == "series"
    return ComparisonResult(
        choice=choice,
        reason=reason,
        fits={name: candidate.results() for name, candidate in candidates.items()},
        verdict=setting.diagnosis.verdict(request.alpha),
        pvalue=float(setting.diagnosis.pvalues[0]),
        name=str(null.description.data.name),
        nobs=plan.nobs,
        holdout=plan.held,
        **ComparisonResult._noting(by_severity(notes)),
        _span=f"{first} to {last}",
        _facts=_shared_facts(setting),
        _titles=tuple(candidate.title for candidate in candidates.values()),
        _table=table,
        _irregularities=setting.record.table(),
        _observed=plan.units.history.to_frame(0),
        _source=(plan.units.history if is_series else data, request),
    )


def _shared_facts(setting: Setting) -> tuple[tuple[str, str], ...]:
    """What all the candidates model, if it is not the series, and their regressors."""
    plan, modelled = setting.plan, setting.plan.terms.design.series_name
    facts = {"Modelled": modelled * plan.is_rescaled, "Regressors": plan.regressors}
    return tuple((key, text) for key, text in facts.items() if text)


def _on_held_rows(plan: Plan, holdout: float) -> Notes:
    if unseen := plan.unseen(int(holdout * plan.nobs)):
        text = (
            f"There is no RMSE, since the effect of {listed(unseen)} cannot be "
            "estimated without the rows to hold back. Try a smaller holdout."
        )
        return (Note.info("left_out", text),)
    if unscored := plan.held and np.count_nonzero(~plan.scored):
        text = f"The RMSE skips {counted(unscored, 'row')} that an irregularity upsets."
        return (Note.info("left_out", text),)
    return ()


def _on_irregularities(setting: Setting) -> Notes:
    """Say what every candidate was given, and what none can take."""
    record, notes = setting.record, []
    if added := setting.plan.mean.added:
        found = described(record, record.of_kind(*MEAN_KINDS))
        text = (
            f"Every candidate has {counted(len(added), 'regressor')} for {found}. "
            f"get_forecast carries {'them' if added[1:] else 'it'} on."
        )
        notes.append(Note.info("dummies", text))
    if changes := record.of_kind(*VARIANCE_KINDS):
        text = f"The forecast intervals allow for {described(record, changes)}."
        notes.append(Note.info("present_variance", text))
    if rest := record.of_kind("slope_break"):
        steps = " ".join(first_steps(replace(record, findings=rest)))
        text = f"The candidates lack terms for some of what was found. {steps}"
        notes.append(Note.caution("not_modelled", text))
    return tuple(notes)


def _row(setting: Setting, candidate: Candidate, is_linear: bool) -> dict[str, Any]:
    plan, pvalues, rmse = setting.plan, np.full(len(_PVALUES), np.nan), np.nan
    try:
        null = _as_diagnosed(setting, candidate)
        battery = Battery.of("ljung_box", None, portmanteau=True)
        pvalues[3] = tabulate(null, battery, Resampling()).pvalue[0, 0]
        pvalues[:3] = setting.diagnosis.pvalues[:3]
        if not is_linear:
            pvalues[:3] = np.nan
            (left,) = diagnose(null, Adjustment(frozenset()), setting.diagnosis.scope)
            pvalues[:3] = left.pvalues[0, :3]
        rmse = plan.rmse(candidate.held_back()) if plan.held else np.nan
    except (ValueError, RuntimeError):  # a note says which figures are blank
        pass
    return {
        "model": candidate.title + f" with {plan.regressors}" * bool(plan.regressors),
        "nobs": plan.nobs,
        "parameters": candidate.parameters,
        "llf": plan.llf(candidate),
        **{name: plan.criterion(candidate, name) for name in ("aic", "bic", "hqic")},
        **dict(zip(_PVALUES, pvalues, strict=True)),
        "rmse": rmse,
    }


def _as_diagnosed(setting: Setting, candidate: Candidate) -> Null:
    """A fit's residuals, with the changes in variance and the regressors of the user's.

    Its mean has the other irregularities already, so no search is repeated.
    """
    null, units = read_fit(candidate.results()), setting.plan.units
    regressors = regressors_of(setting.diagnosis.adjusted.null.sample)
    sample = with_parts(null.sample, regressors=regressors)
    if units.search is not None and volatility_of(sample) is None:
        weights = 1 / units.spread()[None, -sample.resid.shape[-1] :]
        equation = replace(equation_of(sample), weights=weights)
        sample = replace(sample, resid=sample.resid * weights)
        sample = with_parts(sample, equation=equation)
    return replace(null, sample=sample)


def _on_what_is_left(row: Any, choice: str, alpha: float) -> Notes:
    left = []
    if row["pvalue"] <= alpha and choice != "linear":
        is_mean = row["pvalue_mean"] <= row["pvalue_variance"]
        part = "a nonlinear mean" if is_mean else "a changing variance"
        left.append(f"{part}; its diagnose_nonlinearity() says what to do next")
    if row["pvalue_autocorrelation"] <= alpha / 5:
        left.append("autocorrelation, so it may need more lags")
    return tuple(Note.caution("remains", f"The choice leaves {text}.") for text in left)
