"""Which candidate to keep, and why."""

from collections.abc import Mapping
from typing import NamedTuple

from .._core.notes import has_kind
from .._results.base import state_pvalue
from .plan import Candidate, Plan

# What the diagnosis must find before a candidate can be chosen.
MENDS = {
    "ar": ("autocorrelation", "mean", "variance", "both"),
    **dict.fromkeys(("curve", "setar", "lstar", "estar"), ("mean", "both")),
    **dict.fromkeys(("garch", "gjr"), ("variance", "both")),
    "regime_garch": ("both",),
    "markov": ("mean", "variance", "both"),
}
_SMOOTH = ("lstar", "estar")
# Kass and Raftery's (1995) differences in BIC for some evidence, and for very strong.
_WORTHWHILE, _CLEARLY_LOWER = 2, 10
_FOUND = {
    "linear": "no nonlinearity",
    "autocorrelation": "no nonlinearity",
    "mean": "a nonlinear mean",
    "variance": "a changing variance",
    "both": "a nonlinear mean and a changing variance",
}


class Grounds(NamedTuple):
    """What the diagnosis found, its p-value, and the irregularities allowed for.

    ``finding`` is its verdict, or "autocorrelation" if that is the only fault.
    """

    finding: str
    pvalue: float
    allowed_for: str = ""


def choose(
    plan: Plan, candidates: Mapping[str, Candidate], grounds: Grounds, bar: float
) -> tuple[str, str]:
    """The name of the choice, and the reason.

    A nonlinear model needs a BIC clearly below ``bar``, that of the best linear lags.
    """
    bic = {name: plan.criterion(candidate) for name, candidate in candidates.items()}
    suited = [name for name in bic if grounds.finding in MENDS.get(name, ())]
    rivals = [name for name in suited if name != "ar"]
    bar = min(bic["linear"], bar) - _WORTHWHILE
    better = [name for name in rivals if bic[name] < bar]
    best = best_sound(plan, candidates, better)
    choice = (
        "ar" if "ar" in suited and bic["ar"] < bic["linear"] - _WORTHWHILE else "linear"
    )
    choice = best or choice
    gain = f"a BIC {bic['linear'] - bic[choice]:.1f} below the linear model's"
    if best:
        outcome = f"; {choice} is the best model for that, with {gain}"
    elif choice == "ar":
        outcome = f", but other lags do best: ar has {gain}"
    elif grounds.finding in ("linear", "autocorrelation"):
        outcome = ", so the linear model stays"
    else:
        lack = (
            "no model for that does clearly better"
            if rivals
            else "no candidate models that"
        )
        outcome = f", but {lack}, so the linear model stays"
    opening = (
        f"Allowing for {grounds.allowed_for}, the" if grounds.allowed_for else "The"
    )
    found = f"{_FOUND[grounds.finding]} ({state_pvalue(grounds.pvalue)})"
    reason = f"{opening} diagnosis finds {found}{outcome}."
    lowest = min(bic, key=bic.__getitem__)
    if bic[lowest] == bic[choice]:
        return choice, reason
    if lowest not in suited:
        why = "the diagnosis gives no reason for it"
    elif flaw := candidates[lowest].flaw():
        why = flaw
    elif bic[lowest] >= bic[choice] - _WORTHWHILE and not best:
        why = f"a gain of less than {_WORTHWHILE} is not worth a new model"
    elif lowest not in better:
        why = "it gains only by its lags, which the candidate 'ar' would have too"
    elif has_kind(candidates[lowest].notes, "step"):
        why = "its transition is really a step"
    else:
        why = "AIC decides between a threshold and a smooth transition"
    return choice, f"{reason} The lowest BIC is that of {lowest}, but {why}."


def best_sound(
    plan: Plan, candidates: Mapping[str, Candidate], names: list[str]
) -> str:
    """The `best_of` those without a flaw, or "". Only a winner is looked at for one."""
    while names:
        if not candidates[best := best_of(plan, candidates, names)].flaw():
            return best
        names = [name for name in names if name != best]
    return ""


def best_of(plan: Plan, candidates: Mapping[str, Candidate], names: list[str]) -> str:
    """The lowest BIC, but AIC decides between one threshold and a smooth transition.

    A threshold's search fits noise that BIC does not charge for, and so would beat most
    true transitions. A STAR that is really a step gives way to a SETAR that is close.
    """
    ranked = sorted(names, key=lambda name: plan.criterion(candidates[name]))
    if "setar" not in names:
        return ranked[0]
    bar = plan.criterion(candidates["setar"]) - _CLEARLY_LOWER
    ranked = [
        name
        for name in ranked
        if not has_kind(candidates[name].notes, "step")
        or plan.criterion(candidates[name]) < bar
    ]
    pair = ["setar", *[name for name in ranked if name in _SMOOTH][:1]]
    if ranked[0] not in pair or candidates["setar"].results().model.regimes > 2:
        return ranked[0]
    return min(pair, key=lambda name: plan.criterion(candidates[name], "aic"))
