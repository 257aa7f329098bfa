"""A model read as a linear filter, from its data to its one-step errors."""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from scipy.signal import convolve, lfilter

from .._numerics.arrays import Array
from .._numerics.polynomials import apply_filter

# The most weights of a filter that are worked out, and the smallest that counts.
_LONGEST, _NEGLIGIBLE = 1000, 1e-12
# Up to this many terms, a recursion is quicker than a convolution.
_SHORT = 8
_identity = partial(np.ones, 1)


@dataclass(frozen=True, eq=False)
class Filter:
    """``ar(L) differences(L) y = ma(L) e``, in lag polynomials that start with 1.

    A smoothing model gives its whole impulse response as ``ma``. The default leaves a
    series as it is.
    """

    ar: Array = field(default_factory=_identity)
    ma: Array = field(default_factory=_identity)
    differences: Array = field(default_factory=_identity)

    @cached_property
    def _arma_weights(self) -> Array:
        if len(self.ma) == 1:
            return self.ar
        length = max(_LONGEST, len(self.ar))
        weights = lfilter(self.ar, self.ma[:length], np.eye(1, length)[0])
        return weights[: np.flatnonzero(np.abs(weights) > _NEGLIGIBLE)[-1] + 1]

    @cached_property
    def weights(self) -> Array:
        """The effect of one value on the errors, from its date on."""
        return np.convolve(self._arma_weights, self.differences)

    def response(self, length: int) -> Array:
        """The effect of one error on ``length`` values, from its date on."""
        ma = np.pad(self.ma[:length], (0, max(length - len(self.ma), 0)))
        return lfilter([1], np.convolve(self.ar, self.differences), ma)

    def apply(self, columns: Array) -> Array:
        """(..., n) columns as they stand beside the errors; NaN where unknown.

        Before its first value and in its gaps, a differenced column is taken to be at
        its mean; or, if the model follows the level, at its first value.
        """
        columns, weights = apply_filter(columns, self.differences), self._arma_weights
        if len(weights) == 1:
            return columns
        missing = np.isnan(columns)
        start = np.mean(columns, axis=-1, keepdims=True, where=~missing)
        if abs(weights.sum()) < 0.01:
            start = np.take_along_axis(columns, missing.argmin(-1)[..., None], -1)
        changes = np.where(missing, 0, columns - start)
        if 1 < len(self.ma) <= _SHORT and len(self.ar) <= _SHORT:
            filtered = lfilter(self.ar, self.ma, changes)
        else:
            kernel = weights[: changes.shape[-1]].reshape(*[1] * (changes.ndim - 1), -1)
            filtered = convolve(changes, kernel)[..., : changes.shape[-1]]
        return np.where(missing, np.nan, filtered + start * weights.sum())
