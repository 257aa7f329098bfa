"""The user's regressors, as the catalogue's tests find them."""

from difflib import get_close_matches
from typing import Any

import numpy as np

from .._core.errors import NotApplicableError
from .._core.sample import Sample, equation_of, regressors_of, remembered
from .._core.structure import Regressors
from .._numerics.arrays import Array
from .curves import testable


def row_of(sample: Sample, name: str) -> int:
    """The place of a regressor among the fit's."""
    regressors = regressors_of(sample)
    names = regressors.names if regressors else ()
    if name in names:
        return names.index(name)
    close = get_close_matches(name, names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    own = f"Its regressors are {list(names[:20])}." if names else "It has none."
    raise NotApplicableError(f"the model has no regressor {name!r}.{hint} {own}")


def rows_to_test(sample: Sample) -> Array:
    """The places of the regressors that are neither dummies nor deterministic."""
    own = regressors_of(sample)
    if own is None:
        return np.empty(0, dtype=int)
    return remembered(
        sample, "testable", lambda: np.flatnonzero(np.isin(own.names, testable(own)))
    )


def in_level(sample: Sample) -> Regressors | None:
    """The regressors, if the fit took them out of the series before its dynamics."""
    own = regressors_of(sample)
    return own if own and own.in_level and equation_of(sample).inputs is None else None


def filtered(regressors: Regressors, columns: Array) -> Array:
    """(m, dates) functions of the regressors, as they stand beside the residuals.

    A row that lacks an earlier value gets its column's mean, and so adds nothing.
    """
    passed: Any = regressors.filter.apply(columns)
    return np.where(np.isnan(passed), np.nanmean(passed, axis=-1)[:, None], passed)
