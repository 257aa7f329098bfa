"""A fitted null model, and what resampling needs from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._core.notes import BatchNotes, Note, Notes, by_severity, has_kind, of_severity
from .._core.sample import Sample, arma_of, take_rows, with_parts
from .._core.structure import Arma
from .._core.vector import VectorSample
from .._core.wording import counted
from .._input.order import fitted_order
from .._input.series import (
    Labels,
    check_variation,
    fitted_value_warnings,
    variation_faults,
)
from .._numerics.arrays import Array
from .description import Description

# The rows of a batch that each sample stands for. A row in no group has failed.
Groups = list[tuple[Array, Sample]]

_PERFECT_FIT = (
    "The model fits the series perfectly: its residuals are rounding error, so there "
    "is no noise to test."
)
SHRUNK_NOTE = Note.caution(
    "shrunk_roots",
    "The fitted model has a root on or inside the unit circle; the replicates come "
    "from the same model with its roots shrunk to make it stable.",
)


class Refitter(ABC):
    """Rebuilds the data from new innovations and estimates the model again."""

    batch_size: int
    notes: Notes = ()
    # What became of a replicate that is in no group, and the way out if many are.
    failure = "failed to converge"
    remedy = "Simplify or rescale the model"

    @abstractmethod
    def simulate(self, innovations: Array) -> Groups:
        """Refit on the series that each row of innovations would have produced."""

    def reweight(self, weights: Array) -> Groups:
        """Refit on the observed data, weighting each date by a row of ``weights``."""
        raise ValueError(
            "method='rwb' needs a weighted estimator, which exists for AR, ARMA, "
            "regression and GARCH-type fits without missing dates, but not for this "
            "model. method='wild' also allows for volatility clustering."
        )

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        """Innovations of variance 1 from the model's own law."""
        return rng.standard_normal(shape)


@dataclass(frozen=True, eq=False)
class Null:
    """One model, fitted to a batch of series. A fit or a lone series is a batch of one.

    ``labels`` and ``notes`` have an item for each series. Only a batch of one can be
    refitted or described. ``fit`` is the library's own results object, if there is one,
    which later stages only hand back. ``given_df`` is the user's own ``model_df``.
    ``residuals`` says how they differ from the series less its fitted values, if they
    do: "weighted", "standardized" and so on.
    """

    sample: Sample
    labels: Sequence[Labels]
    notes: BatchNotes
    model: str
    order: int | tuple[Any, ...] | None
    refitter: Callable[[], Refitter]
    describe: Callable[["Null"], Description]
    fit: Any = None
    residuals: str = ""
    given_df: int | None = None

    @classmethod
    def of_fit(
        cls, sample: Sample, labels: Labels, notes: Notes, **fields: Any
    ) -> "Null":
        """One fit. Its ``labels`` must end at the last residual."""
        return cls(sample, [labels], [by_severity(labels.notes + notes)], **fields)

    @cached_property
    def description(self) -> Description:
        """The data and the model, as the user gave them."""
        return self.describe(self)

    @property
    def is_vector(self) -> bool:
        """Whether the model is of several series together."""
        return isinstance(self.sample, VectorSample)

    @property
    def calendar_period(self) -> int:
        """The season that the dates imply, whatever the model has."""
        return self.labels[0].period

    def index(self, row: int = 0) -> pd.Index:
        """The labels of one series' residuals. A dropped row has none."""
        return self.labels[row].index[-self.sample.resid.shape[-1] :]

    def warnings(self, row: int = 0) -> Notes:
        """What is wrong with one series or its fit."""
        return of_severity(self.notes[row], "warning")

    def noting(self, *notes: Note) -> "Null":
        """The same model, with more notes on every series."""
        return replace(self, notes=[by_severity(own + notes) for own in self.notes])

    def take(self, rows: Array) -> "Null":
        """The null model of some of the series; ``rows`` are distinct and in order."""
        if len(rows) == len(self.sample):
            return self
        labels, notes = [self.labels[i] for i in rows], [self.notes[i] for i in rows]
        sample = take_rows(self.sample, rows)
        return replace(self, sample=sample, labels=labels, notes=notes)

    def counting(self, model_df: int | None) -> "Null":
        """The same residuals, with the user's count of the estimated terms."""
        counted = self.sample.model_df
        if model_df is None:
            return self
        # After a smoothing model, any count asks for the plain chi-square.
        sample = replace(with_parts(self.sample, arma=Arma()), model_df=model_df)
        null = replace(self, sample=sample, given_df=model_df)
        if model_df == counted:
            return self if arma_of(self.sample).moments is None else null
        reason = (
            f"model_df={model_df} says that the residuals come from another model than "
            "the one that would be refitted, so resampling cannot allow for it. Pass "
            "the fitted model without model_df, or use method='asymptotic'."
        )
        text = f"model_df={model_df} replaces the model's count, {counted}."
        null = replace(null, refitter=partial(refuse, reason))
        return null.noting(Note.info("model_df", text))

    def on(self, values: Array) -> "Null":
        """The same model and the user's settings, fitted to other values."""
        null: Null = self.description.refit(values)
        return replace(null, labels=self.labels).counting(self.given_df)


def read_with(reader: Callable[[Any], Null], fit: Any) -> Null:
    """Apply an adapter to results, which may stand inside a wrapper."""
    null = replace(reader(getattr(fit, "_results", fit)), fit=fit)
    return null.noting(*convergence_warnings(has_converged(fit)))


def fit_labels(name: Any, index: pd.Index, endog: Any) -> Labels:
    """A fit's labels, with warnings of dates out of order and of suspect values."""
    order = fitted_order(index)
    notes, values = order.notes, np.squeeze(np.asarray(endog, dtype=float))
    if values.ndim == 1 and not has_kind(notes, "stray_row"):
        given = endog.index if isinstance(endog, pd.Series | pd.DataFrame) else None
        # They come first, as the cause of whatever else is wrong with the fit.
        notes = fitted_value_warnings(values, given, str(name)) + notes
    return Labels(str(name), index, order.period, notes)


def statsmodels_labels(model: Any) -> Labels:
    """The labels of a statsmodels model, or row numbers if it has none."""
    index = model.data.row_labels
    if index is None:
        index = pd.RangeIndex(len(model.data.endog))
    labels = fit_labels(model.endog_names, index, model.data.orig_endog)
    # The levels of a MultiIndex help to read its dates; results label by its tuples.
    return replace(labels, index=index.to_flat_index())


def order_of(lags: tuple[int, ...]) -> int | tuple[int, ...]:
    """The AR order, or the lags themselves if some are left out."""
    return len(lags) if len(lags) == max(lags, default=0) else lags


def refuse(reason: str, *_: Any) -> NoReturn:
    """Stand in for a part that an adapter cannot give."""
    raise ValueError(reason)


def is_two_valued(values: Array) -> Array:
    """Which rows take just two values, missing ones aside."""
    head = np.sort(values[..., :3], axis=-1)
    if ((head[..., 0] < head[..., 1]) & (head[..., 1] < head[..., 2])).all():
        return np.zeros(values.shape[:-1], dtype=bool)
    low = np.fmin.reduce(values, axis=-1, keepdims=True)
    high = np.fmax.reduce(values, axis=-1, keepdims=True)
    return np.asarray(~((values > low) & (values < high)).any(axis=-1))


def residual_faults(resid: Array, series: Array) -> dict[int, str]:
    """Why each row of residuals, in the data's units, cannot be tested."""
    low, high = np.fmin.reduce(series, axis=-1), np.fmax.reduce(series, axis=-1)
    rounding = 1e-11 * (high - low) + 2e-15 * np.maximum(-low, high)
    (perfect,) = (np.fmax.reduce(np.abs(resid), axis=-1) <= rounding).nonzero()
    faults = variation_faults(resid, "The residual series")
    return faults | dict.fromkeys(perfect.tolist(), _PERFECT_FIT)


def check_residuals(resid: Array, endog: Array) -> None:
    """Refuse a fit whose residuals, in the data's units, cannot be tested."""
    check_variation(endog, "The series")
    if np.isinf(resid).any() or np.isnan(resid).all():
        raise ValueError(
            "The fit's residuals are NaN or infinite. Remove infinite values from the "
            "data, pass missing='drop' to a regression that has NaNs, and fit again."
        )
    for fault in residual_faults(resid[None], endog[None]).values():
        raise ValueError(fault)


def gap_notes(sample: Sample) -> Notes:
    """Say how missing dates were handled."""
    missing = sample.resid.shape[-1] - sample.nobs
    if not missing:
        return ()
    text = (
        f"A residual is missing at {counted(missing, 'date')} inside the sample. The "
        "gaps keep their places, and each correlation uses the complete pairs."
    )
    return (Note.info("gaps", text),)


def has_converged(fit: Any) -> bool:
    """Whether statsmodels' optimizer, if there was one, reported success."""
    outcome = getattr(fit, "mle_retvals", None) or {}
    outcome = outcome.get("lowest_optimization_result", outcome)  # basin hopping
    return bool(outcome.get("converged", outcome.get("success", True)))


def convergence_warnings(converged: bool) -> Notes:
    """Say how to mend a fit whose optimizer gave up."""
    if converged:
        return ()
    text = (
        "The fit did not converge, so its residuals may not be the model's. Rescale "
        "the data to a standard deviation between 1 and 100, allow more iterations "
        "(maxiter) or simplify the model, and fit again."
    )
    return (Note.warning("not_converged", text),)
