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
# Kass and Raftery's (1995) difference in BIC for very strong evidence.
_CLEARLY_LOWER = 10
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

    A nonlinear model needs a BIC below ``bar``, that of the best linear lags.
    """
    opening = (
        f"he diagnosis finds {_FOUND[grounds.finding]} ({state_pvalue(grounds.pvalue)})"
    )
    opening = (
        f"Allowing for {grounds.allowed_for}, t" if grounds.allowed_for else "T"
    ) + opening
    bic = {name: plan.criterion(candidate) for name, candidate in candidates.items()}
    suited = [name for name in bic if grounds.finding in MENDS.get(name, ())]
    sound = [name for name in suited if not candidates[name].flaw()]
    better = [
        name for name in sound if bic[name] < min(bic["linear"], bar) and name != "ar"
    ]
    lagged = "ar" in sound and bic["ar"] < bic["linear"]
    choice = (
        best_of(plan, candidates, better) if better else "ar" if lagged else "linear"
    )
    gain = f"{bic['linear'] - bic[choice]:.1f} below the linear model's"
    if better:
        reason = f"{opening}; {choice} is the best model for that, with a BIC {gain}."
    elif lagged:
        but = (
            "autocorrelation"
            if grounds.finding == "autocorrelation"
            else "more lags do better than a model for that"
        )
        reason = f"{opening}, but {but}: ar has a BIC {gain}."
    elif grounds.finding in ("linear", "autocorrelation"):
        reason = f"{opening}, so the linear model stays."
    else:
        lack = (
            "no model for that does better"
            if {*suited} - {"ar"}
            else "no candidate models that"
        )
        reason = f"{opening}, but {lack}, so the linear model stays."
    lowest = min(bic, key=bic.__getitem__)
    if bic[lowest] < bic[choice]:
        if lowest not in suited:
            why = "the diagnosis gives no reason for it"
        elif candidates[lowest].flaw():
            why = candidates[lowest].flaw()
        elif lowest not in better:
            why = "it gains only by its lags, which the candidate 'ar' has too"
        elif has_kind(candidates[lowest].notes, "step"):
            why = "its transition is really a step"
        else:
            why = "AIC decides between a threshold and a smooth transition"
        reason += f" The lowest BIC is that of {lowest}, but {why}."
    return choice, reason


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
    if ranked[0] not in pair or candidates["setar"].fit.model.regimes > 2:
        return ranked[0]
    return min(pair, key=lambda name: plan.criterion(candidates[name], "aic"))
