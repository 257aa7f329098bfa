"""Refits that call the model's own library, one replicate at a time."""

import os
import threading
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.quiet import quiet
from ..._core.sample import Sample
from ..._numerics.arrays import Array
from ..base import Groups, Refitter

# statsmodels and arch use warnings.catch_warnings, so threads must take turns in them.
# They hold the GIL anyway. A forked process gets a lock of its own.
_LOCKS: dict[int, Any] = {}


class LibraryRefitter(Refitter):
    """Small batches keep the progress bar moving and the workers evenly loaded."""

    batch_size = 8

    @abstractmethod
    def _replicate(self, innovations: Array) -> Sample | None:
        """Simulate and refit once; None if the optimizer did not converge."""

    def simulate(self, innovations: Array) -> Groups:
        return refit_each(self._replicate, innovations)


def refit_each(refit: Callable[[Array], Sample | None], rows: Array) -> Groups:
    """Apply ``refit`` to each row, leaving out the rows on which it fails."""
    groups, turn = [], _LOCKS.setdefault(os.getpid(), threading.RLock())
    for number, row in enumerate(rows):
        with turn, quiet(), np.errstate(all="ignore"):
            try:
                sample = refit(row)
            except (ValueError, ArithmeticError):  # LinAlgError is a ValueError
                continue
        if sample is not None:
            groups.append((np.array([number]), sample))
    return groups
