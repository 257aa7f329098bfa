"""Which candidate to keep, and why."""

from collections.abc import Mapping
from typing import NamedTuple

from .._core.notes import has_kind
from .._results.base import state_pvalue
from .plan import Candidate, Plan

# What the diagnosis must find before a candidate can be chosen.
MENDS = {
    **dict.fromkeys(("setar", "lstar", "estar"), ("mean", "both")),
    **dict.fromkeys(("garch", "gjr"), ("variance", "both")),
    "markov": ("mean", "variance", "both"),
}
_SMOOTH = ("lstar", "estar")
_FOUND = {
    "mean": "a nonlinear mean",
    "variance": "a changing variance",
    "both": "a nonlinear mean and a changing variance",
}


class Evidence(NamedTuple):
    """The linear model's diagnosis, and the irregularities that it allowed for."""

    verdict: str
    pvalue: float
    allowed_for: str = ""


def choose(
    plan: Plan, candidates: Mapping[str, Candidate], evidence: Evidence
) -> tuple[str, str]:
    """The name of the choice, and the reason in a sentence."""
    pvalue = state_pvalue(evidence.pvalue)
    opening = "The diagnosis finds"
    if evidence.allowed_for:
        opening = f"Allowing for {evidence.allowed_for}, the diagnosis finds"
    if evidence.verdict == "linear":
        return (
            "linear",
            f"{opening} no nonlinearity ({pvalue}), so the linear model stays.",
        )
    opening += f" {_FOUND[evidence.verdict]} ({pvalue})"
    bic = {name: plan.bic(candidate) for name, candidate in candidates.items()}
    suited = [name for name in bic if evidence.verdict in MENDS.get(name, ())]
    better = [name for name in suited if bic[name] < bic["linear"]]
    if not better:
        lack = (
            "no model for that has a lower BIC"
            if suited
            else "no candidate models that"
        )
        return "linear", f"{opening}, but {lack}, so the linear model stays."
    lowest, best = min(better, key=bic.__getitem__), _best(plan, candidates, better)
    gain = f"{bic['linear'] - bic[best]:.1f} below the linear model's"
    title = candidates[best].title
    if best == lowest:
        lead = f"of the models for that, {title} has the lowest BIC"
        return best, f"{opening}; {lead}, {gain}."
    why = f"AIC prefers it to {candidates[lowest].title}"
    if has_kind(candidates[lowest].notes, "step"):
        why = f"{candidates[lowest].title} is really a step"
    return best, f"{opening}; {title} has a BIC {gain}, and {why}."


def _best(plan: Plan, candidates: Mapping[str, Candidate], names: list[str]) -> str:
    """The lowest BIC, but AIC decides between one threshold and a smooth transition.

    A threshold's search fits noise that BIC does not charge for, and so would beat most
    true transitions. A STAR that is really a step gives way to the SETAR.
    """
    ranked = sorted(names, key=lambda name: plan.bic(candidates[name]))
    if "setar" not in names:
        return ranked[0]
    ranked = [name for name in ranked if not has_kind(candidates[name].notes, "step")]
    pair = ["setar", *[name for name in ranked if name in _SMOOTH][:1]]
    if ranked[0] not in pair or candidates["setar"].fit.model.regimes > 2:
        return ranked[0]
    return min(pair, key=lambda name: candidates[name].fit.aic)
