"""What the adapters of regressions share: dropped rows, and lags of the response."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from .._core.notes import Note, Notes
from .._core.sample import Sample, fitted_sample
from .._core.structure import Arma, Equation, Factor, Regressors
from .._core.wording import counted
from .._input.series import Labels
from .._numerics.arrays import (
    Array,
    lag_columns,
    orthonormalize,
    padded_lags,
    project_off,
)
from .._numerics.polynomials import from_lags, stabilize
from .base import (
    Null,
    gap_notes,
    is_two_valued,
    statsmodels_labels,
)

FIXED_DESIGN_NOTE = Note.caution(
    "fixed_regressors",
    "Regressors other than plain lags of the response are held fixed in the "
    "replicates. If one is built from past responses in another way, such as a "
    "lagged level or a square, the resampled p-values do not allow for that.",
)


@dataclass(frozen=True)
class Timeline:
    """Where the rows that a model kept stood before ``missing="drop"``."""

    labels: Labels
    places: Array
    dropped: Array

    @classmethod
    def of(cls, model: Any) -> "Timeline":
        """Read a statsmodels model."""
        labels = statsmodels_labels(model)
        dropped = np.asarray(getattr(model.data, "missing_row_idx", []), dtype=int)
        places = np.delete(np.arange(len(labels.index) + len(dropped)), dropped)
        if model.data.row_labels is None:
            labels = replace(labels, index=pd.Index(places))
        if len(dropped):  # the holes in the dates are known and keep their places
            kept = tuple(note for note in labels.notes if note.kind != "skipped_dates")
            labels = replace(labels, notes=kept)
        return cls(labels, places, dropped)

    def spread(self, values: Array) -> Array:
        """Lay out values of the last rows in time, with NaN in the gaps."""
        places = self.places[len(self.places) - values.shape[-1] :]
        out = np.full((*values.shape[:-1], places[-1] - places[0] + 1), np.nan)
        out[..., places - places[0]] = values
        return out

    def in_time(self, regressors: Regressors | None) -> Regressors | None:
        """The regressors of the kept rows, as a sample takes them."""
        return regressors and replace(regressors, values=self.spread(regressors.values))

    def rows(self, count: int) -> Array:
        """The kept row at each of the last ``count`` dates, or -1."""
        rows = self.spread(np.arange(len(self.places)))[-count:]
        return np.nan_to_num(rows, nan=-1).astype(int)

    def with_same_gaps(self, model: Any) -> Any:
        """Tell a model of the first kept rows which ones were dropped among them."""
        last = self.places[len(model.data.endog) - 1]
        model.data.missing_row_idx = self.dropped[self.dropped < last].tolist()
        return model

    def drop_joined(self, resid: Array, depth: int) -> Array:
        """Blank the residuals whose ``depth`` lags reached across dropped rows."""
        reach = self.places[depth:] - self.places[: len(self.places) - depth]
        return np.where(reach[len(reach) - len(resid) :] > depth, np.nan, resid)

    def null(
        self, sample: Sample, resid: Array, notes: Notes = (), **fields: Any
    ) -> Null:
        """Label a sample made from ``resid``, which has one value for each kept row."""
        index = self.labels.index[len(self.places) - len(resid) :]
        at_ends = self.places[0]
        if at_ends:
            rows = counted(at_ends, "leading row")
            text = f"The model dropped {rows} with missing values."
            notes += (Note.info("trimmed", text),)
        labels = replace(self.labels, index=index[~np.isnan(resid)])
        return Null.of_fit(sample, labels, notes + gap_notes(sample), **fields)


def lag_of(column: Array, response: Array) -> int:
    """The k for which ``column`` is the response k steps earlier, or 0."""
    tolerance = 1e-6 * np.nanstd(response)
    tail = slice(-min(20, len(response) // 2), None)
    lags = range(1, min(len(response) // 2, 400) + 1)
    recent = lag_columns(response, lags, len(response[tail]))
    plausible = ~(np.abs(recent - column[tail]) > tolerance).any(axis=-1)
    for lag in np.flatnonzero(plausible) + 1:
        distance = np.abs(column[lag:] - response[:-lag])
        if not (distance > tolerance).any() and (distance <= tolerance).sum() >= 5:
            return int(lag)
    return 0


def with_new_lags(design: Array, old: Array, new: Array) -> Array:
    """A (k, n) design whose lags of the ``old`` response are those of the ``new``.

    A lagged value that is not in the response, as at the start, takes the level and the
    spread of its new neighbours.
    """
    design, stop = design.astype(float), len(new)
    for column in design:
        if not (lag := lag_of(column, old)):
            continue
        lagged = np.r_[np.full(lag, np.nan), new][:stop]
        for row in np.flatnonzero(np.isnan(lagged) & ~np.isnan(new)):
            near = np.stack([old[:stop], new])[:, max(row - 5, 0) : row + 10]
            low, middle, high = np.nanquantile(near, [0.25, 0.5, 0.75], axis=1)
            before, after = high - low
            ratio = after / before if before else 1.0
            lagged[row] = middle[1] + ratio * (column[row] - middle[0])
        column[:stop] = lagged
    return design[:, :stop]


def regression_sample(
    resid: Array,
    series: Array,
    lags: tuple[int, ...],
    slopes: Array,
    inputs: Array,
    controls: Array | None,
    regressors: Regressors | None,
    weights: Array | None = None,
) -> Sample:
    """The residuals of a regression on ``lags``, whose coefficients are ``slopes``."""
    polynomial = from_lags(lags, -slopes)
    equation = Equation(
        ar_lags=lags,
        inputs=inputs if len(inputs) else None,
        controls=controls if controls is not None and len(controls) else None,
        weights=weights,
    )
    information = None
    if lags and len(inputs):
        information = _exog_information(resid, series, polynomial, equation)
    return fitted_sample(
        resid[None],
        series[None],
        len(lags),
        arma=Arma((Factor(polynomial[None], lags),), information),
        equation=equation,
        regressors=regressors,
        two_valued=bool(is_two_valued(series)),
    )


def _exog_information(
    resid: Array, series: Array, polynomial: Array, equation: Equation
) -> Array:
    """A root of the information on the AR terms that comes from the regressors.

    Regressors move the lagged response without help from past innovations, so
    estimating the AR terms absorbs less autocorrelation than in a pure AR.
    """
    lags, present = equation.ar_lags or (), ~np.isnan(resid)
    weights = np.ones(len(resid)) if equation.weights is None else equation.weights[0]
    noise = lfilter([1], stabilize(polynomial), np.nan_to_num(resid / weights))
    signal = lag_columns(series, lags, len(resid)) - padded_lags(noise, lags)
    fixed = np.vstack([np.ones((1, len(resid))), *equation.regressors])
    basis = orthonormalize((fixed * weights)[:, present])
    signal = project_off((signal * weights)[:, present], basis)
    root = np.transpose(np.linalg.qr(signal.T, mode="r"))
    return root / np.linalg.norm(resid[present])
