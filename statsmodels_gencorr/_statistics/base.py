"""What a test is, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol, runtime_checkable

import numpy as np

from .._core.sample import Sample
from .._numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a test computes on a sample.

    Parameters
    ----------
    statistic : ndarray, shape (rows,)
        One value for each row of the sample. Large values speak against the null.
    distribution : object, optional
        The null distribution: anything with a vectorized ``sf``, such as
        ``scipy.stats.chi2(3)``. Without one, the test needs a resampling method.
    lags : int or ndarray, optional
        The lags to report, if they are not the ones that were passed in.
    evidence : ndarray, shape (rows,), optional
        What resampling compares, if not the statistic: for a two-sided test, its
        absolute value.
    note : str, optional
        Remarks for the summary, one to a line.
    caution : str, optional
        Remarks on the null distribution, shown only with asymptotic p-values.
    """

    statistic: Array
    distribution: Any = None
    lags: int | Array | None = None
    evidence: Array | None = None
    note: str = ""
    caution: str = ""


@runtime_checkable
class HypothesisTest(Protocol):
    """The protocol of a test: any object with a ``compute`` method.

    Notes
    -----
    These attributes are optional:

    ``name``, ``title``, ``description``
        The row's label, the test's name in the literature, and what it measures in
        words.
    ``detects``
        "autocorrelation", "mean", "variance", "asymmetry" or "dependence" (the
        default). The wild bootstrap accepts the first two.
    ``uses_lags``
        False for a test that ignores ``lags`` and so has one row.
    ``uses_correlations``
        True if the statistic depends on the data only through
        `Sample.correlations`, which ``method="rwb"`` requires.
    """

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``.

        Parameters
        ----------
        sample : Sample
            The residuals of one series, or of a batch of replicates.
        lags : int
            The number of lags to test.

        Returns
        -------
        Outcome
            The statistics and their null distribution.
        """
        ...


class CorrelationTest:
    """Marks the tests that are functions of generalized correlations."""

    uses_correlations: ClassVar[bool] = True


def join_notes(*notes: str) -> str:
    """Several remarks as one note, a line for each."""
    return "\n".join(filter(None, notes))


def merge(parts: Sequence[tuple[Array, Outcome]]) -> Outcome:
    """Join outcomes computed on groups of rows; the first group gives the note."""
    first = parts[0][1]
    if len(parts) == 1:
        return first
    order = np.argsort(np.concatenate([rows for rows, _ in parts]))
    joined: dict[str, Any] = {}
    for name in ("statistic", "lags", "evidence"):
        if getattr(first, name) is not None:
            pieces = [np.broadcast_to(getattr(o, name), len(rows)) for rows, o in parts]
            joined[name] = np.concatenate(pieces)[order]
    if first.distribution is not None:
        joined["distribution"] = _Piecewise([(r, o.distribution) for r, o in parts])
    return replace(first, **joined)


@dataclass(frozen=True, eq=False)
class _Piecewise:
    """A null distribution for each group of rows."""

    parts: list[tuple[Array, Any]]

    def sf(self, statistic: Array) -> Array:
        pvalues = np.empty(len(statistic))
        for rows, law in self.parts:
            pvalues[rows] = law.sf(statistic[rows])
        return pvalues
