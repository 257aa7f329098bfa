"""Many small tests, each with a prior weight, and the one p-value that they give."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._numerics.arrays import Array

# Under the Cauchy rule a p-value near 1 would cancel one that is as near 0.
_LARGEST, _SMALLEST = 0.995, 1e-300


@dataclass(frozen=True)
class Term:
    """One small test: its shape, the lag that it looks at, and its weight.

    ``partner`` is the nearer lag of an interaction, and 0 for a single lag.
    """

    shape: str
    lag: int
    weight: float
    partner: int = 0

    @property
    def uses_shocks(self) -> bool:
        """Whether a term of the mean is built from residuals, not from the series."""
        return self.shape.startswith("shock")

    @property
    def uses_average(self) -> bool:
        """Whether it sums up many lags, as hidden regimes need."""
        return self.shape.startswith(("average", "hidden"))


@dataclass(frozen=True, eq=False)
class TermTests:
    """Terms, and their p-values as (rows, terms)."""

    terms: tuple[Term, ...]
    pvalues: Array

    def joined(self, other: "TermTests", share: float) -> "TermTests":
        """Both sets of terms, with ``share`` of the weight on the other's."""
        weights = np.concatenate([(1 - share) * self.weights, share * other.weights])
        pairs = zip(self.terms + other.terms, weights.tolist(), strict=True)
        terms = tuple(Term(t.shape, t.lag, weight, t.partner) for t, weight in pairs)
        return TermTests(terms, np.hstack([self.pvalues, other.pvalues]))

    @cached_property
    def weights(self) -> Array:
        """The terms' weights, scaled to sum to 1."""
        weights = np.array([term.weight for term in self.terms])
        return weights / weights.sum()

    @cached_property
    def pvalue(self) -> Array:
        """The combined p-value of each row."""
        return cauchy_combination(self.pvalues, self.weights)

    @property
    def strongest(self) -> Term:
        """The term that adds most to the first row's combination."""
        costs = np.maximum(self.pvalues[0], _SMALLEST) / self.weights
        return self.terms[costs.argmin()]


def cauchy_combination(pvalues: Array, weights: Array) -> Array:
    """Liu and Xie's rule along the last axis; it allows for dependent tests."""
    quantiles = 1 / np.tan(np.pi * pvalues.clip(_SMALLEST, _LARGEST))
    return np.arctan2(1, quantiles @ weights) / np.pi


def share_out(total: float, weights: Sequence[float]) -> list[float]:
    """Split ``total`` in proportion to ``weights``."""
    whole = sum(weights)
    return [total * weight / whole for weight in weights]
