"""From a null model and its diagnosis to the comparison's table and choice."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from .._core.notes import Note, Notes, by_severity
from .._core.quiet import quiet
from .._core.sample import equation_of
from .._core.wording import counted, format_label, listed
from .._diagnosis.procedure import ComponentTests, Scope
from .._diagnosis.run import diagnose, diagnose_series
from .._inference.battery import Battery
from .._inference.resampling import Resampling
from .._inference.table import tabulate
from .._irregularities.adjustment import Adjustment
from .._irregularities.found import Irregularities
from .._irregularities.wording import described
from .._models.design import design_of
from .._models.dummies import IN_THE_MEAN
from .._models.model import switch_of
from .._nulls.base import Null
from .._nulls.dispatch import read_fit
from .._numerics.criteria import penalty
from .advice import first_steps
from .choice import Evidence, choose
from .linear import fit_linear, is_kept
from .markov import fit_markov
from .plan import Candidate, Plan
from .regimes import Regimes
from .result import ComparisonResult
from .volatility import fit_volatility, has_arch

DEFAULT = ("setar", "lstar", "estar", "garch", "gjr")
NAMES = ("linear", *DEFAULT, "markov")
_PVALUES = ("pvalue", "pvalue_mean", "pvalue_variance", "pvalue_autocorrelation")


def compare(
    null: Null,
    names: Sequence[str],
    adjustment: Adjustment,
    period: int | None,
    holdout: float,
    alpha: float,
) -> ComparisonResult:
    """Fit the linear model and the named candidates to one series, and choose."""
    terms, switch = design_of(null), switch_of(null.description)
    if "threshold_variable" in switch:
        raise ValueError(
            "The comparison tries regimes that the series' own lags decide, and this "
            "fit has a threshold_variable. Use test_regimes(), or compare each bic."
        )
    judged = null
    if not is_kept(null):
        with quiet():
            judged = read_fit(fit_linear(Plan.of(terms, (), 0), null).fit)
    diagnosis = diagnose_series(judged, adjustment, Scope(period=period))
    adjusted, findings = diagnosis.adjusted, diagnosis.tests
    record, verdict = adjusted.record, diagnosis.verdict(alpha)
    if null.description.family == "series":  # its order without the irregularities
        terms = replace(terms, lags=equation_of(adjusted.null.sample).ar_lags)
    burn_in = len(terms.endog) - null.sample.nobs
    plan = Plan.of(terms, _telling_lags(findings, verdict), holdout, burn_in)
    plan = replace(plan, switching_exog=bool(switch))
    # A stand-in sees differences, and the dummies are for the levels.
    is_levels = judged is null or not terms.lost
    plan = plan.adding(record if is_levels else adjustment.applied(null).record)
    with quiet():
        candidates = {"linear": fit_linear(plan, null)}
        rivals, notes = _rivals(plan, names, findings, verdict)
        candidates |= rivals
        rows = [_row(plan, c, adjustment, period) for c in candidates.values()]
    allowed_for = described(record, record.findings) if record.findings else ""
    evidence = Evidence(verdict, float(findings.pvalues[0, 0]), allowed_for)
    notes = adjusted.null.warnings() + _on_irregularities(plan, record) + notes
    choice, reason = choose(plan, candidates, evidence)
    table = pd.DataFrame(rows, pd.Index(list(candidates), name="name"))
    for name in dict.fromkeys(("linear", choice)):
        notes += tuple(
            n._replace(text=f"{name}: {n.text}") for n in candidates[name].notes
        )
    notes += _on_what_is_left(table.loc[choice], choice, alpha)
    blank = table.drop(columns=[] if plan.held else "rmse").isna().any(axis=1)
    if blank.any():
        text = (
            "The sample is too short for some of the checks on "
            f"{listed(list(blank.index[blank]))}, which are left blank."
        )
        notes += (Note.caution("left_out", text),)
    first, last = map(format_label, terms.index[[plan.start, -1]])
    return ComparisonResult(
        choice=choice,
        reason=reason,
        fits={name: candidate.fit for name, candidate in candidates.items()},
        verdict=verdict,
        pvalue=evidence.pvalue,
        name=null.labels[0].name,
        nobs=plan.nobs,
        holdout=plan.held,
        **ComparisonResult._noting(by_severity(notes)),
        _span=f"{first} to {last}",
        _table=table,
        _irregularities=record.table(),
    )


def _on_irregularities(plan: Plan, record: Irregularities) -> Notes:
    """Say what every candidate was given, and what none can take."""
    notes = []
    if plan.dummies:
        dated = replace(record, index=plan.design.index)
        found = described(dated, plan.dummies.findings)
        text = (
            f"Every candidate has {counted(plan.added.shape[1], 'regressor')} for "
            f"{found}. get_forecast carries them on."
        )
        notes.append(Note.info("dummies", text))
    if rest := tuple(f for f in record.findings if f.kind not in IN_THE_MEAN):
        steps = " ".join(first_steps(replace(record, findings=rest), ()))
        text = f"The candidates lack terms for some of what was found. {steps}"
        notes.append(Note.caution("not_modelled", text))
    return tuple(notes)


def _telling_lags(findings: ComponentTests, verdict: str) -> tuple[int, ...]:
    term = findings.mean.strongest
    return (term.lag,) if verdict in ("mean", "both") else ()


def _rivals(
    plan: Plan, names: Sequence[str], findings: ComponentTests, verdict: str
) -> tuple[dict[str, Candidate], Notes]:
    """The candidates that could be fitted, and why the others could not."""
    varies = verdict in ("variance", "both")
    regimes = Regimes(plan, "HC3" if varies else "nonrobust")
    lag = findings.variance.strongest.lag if varies else 1
    fitters: dict[str, Callable[[], Candidate]] = {
        "setar": regimes.setar,
        "lstar": partial(regimes.star, "logistic"),
        "estar": partial(regimes.star, "exponential"),
        "garch": partial(fit_volatility, plan, False, lag),
        "gjr": partial(fit_volatility, plan, True, lag),
        "markov": partial(fit_markov, plan),
    }
    found, notes = {}, []
    lacking = [name for name in names if name in ("garch", "gjr") and not has_arch()]
    if lacking:
        text = (
            f"Left out {listed(lacking)}, for want of the arch package. Install it "
            "with: pip install arch"
        )
        notes.append(Note("left_out", "warning" if varies else "caution", text))
    for name, fitter in fitters.items():
        if name in names and name not in lacking:
            try:
                found[name] = fitter()
            except (ValueError, RuntimeError) as error:
                notes.append(Note.caution("left_out", f"Left out {name}. {error}"))
    return found, tuple(notes)


def _row(
    plan: Plan, candidate: Candidate, adjustment: Adjustment, period: int | None
) -> dict[str, Any]:
    left = _what_is_left(candidate.fit, adjustment, period)
    prices = {name: penalty(name, plan.nobs) for name in ("aic", "bic", "hqic")}
    return {
        "model": candidate.title,
        "nobs": plan.nobs,
        "parameters": candidate.parameters,
        "llf": float(candidate.llf),
        **{k: v * candidate.parameters - 2 * candidate.llf for k, v in prices.items()},
        **dict(zip(_PVALUES, left, strict=True)),
        "rmse": plan.rmse(candidate.errors),
    }


def _what_is_left(fit: Any, adjustment: Adjustment, period: int | None) -> list[float]:
    """The diagnosis' first three p-values, and Ljung and Box's."""
    null, battery = read_fit(fit), Battery.of("ljung_box", None, portmanteau=True)
    (parts,) = diagnose(null, adjustment, Scope(period=period))
    return [*parts.pvalues[0, :3], tabulate(null, battery, Resampling()).pvalue[0, 0]]


def _on_what_is_left(row: Any, choice: str, alpha: float) -> Notes:
    left = []
    if row["pvalue"] <= alpha and choice != "linear":
        is_mean = row["pvalue_mean"] <= row["pvalue_variance"]
        part = "a nonlinear mean" if is_mean else "a changing variance"
        left.append(f"{part}; its diagnose_nonlinearity() says what to do next")
    if row["pvalue_autocorrelation"] <= alpha / 5:
        left.append("autocorrelation, so it may need more lags")
    return tuple(Note.caution("remains", f"The choice leaves {text}.") for text in left)
