"""The ``adjust`` argument, for one series or for a vector fit."""

from typing import Any

from .._diagnosis.equations.adjustment import Trusted
from .._irregularities.adjustment import Adjustment
from .._nulls.base import Null
from .._results.vector import VectorIrregularityResult


def read_adjust(null: Null, adjust: Any, period: Any) -> tuple[Adjustment, Trusted]:
    """The ``adjust`` keyword, and each equation's findings if it holds them."""
    if not isinstance(adjust, VectorIrregularityResult):
        return Adjustment.of(adjust, period), None
    if not null.is_vector:
        raise ValueError(
            "adjust holds the irregularities of a vector fit. For one series, pass the "
            "result of its own find_irregularities(), or adjust=True."
        )
    return Adjustment.of(True, period), adjust._records
