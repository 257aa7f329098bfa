"""The sentence that ends the summary of a list of tests."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from .._core.notes import Notes, has_kind
from .._irregularities.found import Irregularities
from .._irregularities.wording import allowed_for, described
from .._numerics.arrays import Array
from .base import format_level, state_pvalue


@dataclass(frozen=True, eq=False)
class Decision:
    """What a conclusion rests on. The first four have an item for each row."""

    labels: list[str]
    detects: list[str]
    pvalues: Array
    significant: Array
    overall: float
    alpha: float
    lack_of_fit: bool
    notes: Notes
    # What a search found, whether the p-values allow for it, and the other p-value.
    search: Irregularities
    is_adjusted: bool
    other_pvalue: float | None


def conclusion(tests: Decision) -> str:
    """The decision in words, with what could overturn it."""
    return " ".join(filter(None, [_in_words(tests), on_unit_root(tests.notes)]))


def on_unit_root(notes: Notes) -> str:
    """No decision stands for a series that may not be stationary."""
    text = "The series looks as if it has a unit root, so difference it first."
    return text * has_kind(notes, "unit_root")


def _in_words(tests: Decision) -> str:
    level, pvalue = format_level(tests.alpha), state_pvalue(tests.overall)
    grounds = f"at the {level} level (Simes {pvalue})"
    record, other = tests.search, tests.other_pvalue
    rejects = tests.overall <= tests.alpha
    turns = other is not None and (other <= tests.alpha) != rejects
    is_final = tests.is_adjusted or not turns
    text = (_rejected if rejects else _kept)(tests, grounds, is_final)
    if other is None or not record.findings:
        return text
    if tests.is_adjusted:
        text += (
            f" This allows for {described(record, record.findings)}; unadjusted, "
            f"{state_pvalue(other)}."
        )
    elif turns:
        outcome = "do not reject" if rejects else "reject"
        text += (
            f" But once {allowed_for(record, record.findings)}, these tests {outcome} "
            f"({state_pvalue(other)}; see adjust=True)."
        )
    elif rejects:
        text += (
            f" That holds once {allowed_for(record, record.findings)} "
            f"({state_pvalue(other)})."
        )
    if turns and record.rivals and set(record.rivals) <= set(record.findings):
        text += (
            f" The data cannot tell {described(record, record.rivals)} from persistent "
            "GARCH, which is not linear."
        )
    return text


def _kept(tests: Decision, grounds: str, is_final: bool) -> str:
    if tests.lack_of_fit:
        return f"These tests find no dependence left by the model {grounds}."
    examined = set(compress(tests.detects, ~np.isnan(tests.pvalues)))
    pointer = " diagnose_nonlinearity() has more power, so run it too." * is_final
    if examined <= {"autocorrelation", "mean"}:
        return (
            f"A linear mean is not rejected {grounds}. These tests do not look at the "
            f"variance.{pointer}"
        )
    return f"Linearity is not rejected {grounds}.{pointer}"


def _rejected(tests: Decision, grounds: str, is_final: bool) -> str:
    if set(compress(tests.detects, tests.significant)) == {"autocorrelation"}:
        remedy = ": add AR or MA terms and test again" * is_final
        return f"The residuals are autocorrelated {grounds}{remedy}."
    smallest = tests.pvalues == np.nanmin(tests.pvalues)
    strongest = set(compress(tests.labels, smallest))
    if len(strongest) == 1:
        grounds += f", most clearly by {strongest.pop()}"
    if tests.lack_of_fit:
        return f"Dependence left by the model is found {grounds}."
    verdict = ": this linear model is not enough" * is_final
    return f"Linearity is rejected {grounds}{verdict}."
