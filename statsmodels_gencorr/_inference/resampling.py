"""P-values from the rank of the observed evidence among its replicates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from .._core.checks import check_integer, check_option, check_rng
from .._core.notes import Note, Notes
from .._core.sample import Sample
from .._nulls.base import Groups, Null, Refitter
from .._numerics.arrays import Array, batches
from .battery import Row
from .measure import measure
from .multiplicity import step_down
from .parallel import Workers, seeds
from .replicates import METHODS, draw, refitting
from .surrogates import surrogate_notes

# Only one number is kept for each replicate and row: at most 400 MB of them.
MAX_DRAWS = 5 * 10**7
# Replicates equal to the observed value up to rounding count as at least as large.
_TIE = 1e-10
# Replicates from one random stream. Slow tests take one stream at a time, which
# keeps the progress bar moving and the workers evenly loaded.
_STREAM = 64


@dataclass(frozen=True)
class Resampling:
    """The ``method``, ``reps`` and ``rng`` keywords, and who does the work."""

    method: str = "asymptotic"
    reps: int = 999
    rng: Any = None
    workers: Workers = field(default_factory=Workers)

    def __post_init__(self) -> None:
        check_option("method", self.method, METHODS)
        check_integer("reps", self.reps, 1)
        if self.rng is not None and not isinstance(self.rng, np.random.RandomState):
            check_rng(self.rng)

    @property
    def is_asymptotic(self) -> bool:
        """Whether nothing is resampled."""
        return self.method == "asymptotic"

    @property
    def replicates(self) -> int | None:
        """The number of replicates that are made, if any."""
        return None if self.is_asymptotic else int(self.reps)

    @property
    def notes(self) -> Notes:
        """Say when the settings suggest that resampling was meant."""
        if not self.is_asymptotic or (self.rng is None and self.reps == 999):
            return ()
        text = "reps and rng had no effect. To resample, add method='auto'."
        return (Note.info("unused_argument", text),)


@dataclass(frozen=True, eq=False)
class Resampled:
    """For each row: the p-value, its min-p adjustment and its simulation error."""

    pvalue: Array
    minp: Array
    se: Array
    failed: int
    notes: Notes


def resample(
    null: Null,
    rows: Sequence[Row],
    evidence: Array,
    resampling: Resampling,
    is_quick: bool = False,
) -> Resampled:
    """Compare each row's observed ``evidence`` with one shared set of replicates.

    ``is_quick`` says that the rows cost little, so that wide batches pay.
    """
    reps = resampling.reps
    if reps * len(rows) > MAX_DRAWS:
        raise ValueError(
            f"reps={reps:,} for {len(rows)} rows passes the limit of {MAX_DRAWS:,} "
            "statistics. Lower reps."
        )
    refitter = null.refitter()
    refit = refitting(resampling.method, null.sample, refitter)
    # Streams are cut the same way whatever the tests, so rows do not affect each other.
    stream = min(_STREAM, refitter.batch_size)
    is_quick |= len(rows) <= 6 and all(row.traits.uses_correlations for row in rows)
    streams_at_once = refitter.batch_size // stream if is_quick else 1
    blocks = batches(reps, streams_at_once * stream)
    sizes = [block.stop - block.start for block in blocks]
    source = seeds(resampling.rng)
    tasks = (
        ([(next(source), part.stop - part.start) for part in batches(size, stream)],)
        for size in sizes
    )
    run = partial(_run_batch, resampling.method, null.sample, refitter, refit, rows)
    draws, failed = np.empty((len(rows), reps + 1)), 0
    draws[:, 0] = evidence
    results = resampling.workers.run(run, tasks, sizes, "replicates")
    for (values, refitted), block in zip(results, blocks, strict=True):
        draws[:, 1:][:, block] = values
        failed += values.shape[1] - refitted

    valid = np.array([_rank_in_place(values) for values in draws]) - 1
    notes = refitter.notes + _failure_notes(refitter, rows, valid, failed, reps)
    if resampling.method == "surrogate":
        notes += surrogate_notes(null.sample)
    pvalues = draws[:, 0].copy()
    se = np.sqrt(pvalues * (1 - pvalues) / valid)
    return Resampled(pvalues, step_down(draws), se, failed, notes)


def _run_batch(
    method: str,
    observed: Sample,
    refitter: Refitter,
    refit: Callable[[Array], Groups],
    rows: Sequence[Row],
    streams: list[tuple[np.random.SeedSequence, int]],
) -> tuple[Array, int]:
    """The (rows, replicates) evidence, NaN where it failed, and the refits made."""
    draws = np.vstack(
        [
            draw(method, observed, refitter, np.random.default_rng(seed), count)
            for seed, count in streams
        ]
    )
    values = np.full((len(rows), len(draws)), np.nan)
    groups = refit(draws)
    for places, sample in groups:
        for i, row in enumerate(rows):
            values[i, places] = measure(row, sample, asymptotic=False).value
    return values, sum(len(places) for places, _ in groups)


def _rank_in_place(values: Array) -> int:
    """Replace each value by the share that are at least as large; count the values."""
    ordered = np.sort(values[~np.isnan(values)])
    below = np.searchsorted(ordered, values * (1 - _TIE * np.sign(values)))
    shares = (len(ordered) - below) / len(ordered)
    values[:] = np.where(np.isnan(values), np.nan, shares)
    return len(ordered)


def _failure_notes(
    refitter: Refitter, rows: Sequence[Row], valid: Array, failed: int, reps: int
) -> Notes:
    lost = f"{failed} of {reps} refits {refitter.failure}"
    if 2 * failed > reps:
        raise ValueError(
            f"{lost}, too many for a p-value. {refitter.remedy}, or use "
            "method='asymptotic'."
        )
    notes = []
    if failed:
        notes.append(f"{lost}; the p-values rest on the other {reps - failed}.")
    for row, count in zip(rows, valid, strict=True):
        missing = reps - failed - count
        lost = f"{row.label} could not be computed on {missing} of {reps} replicates"
        if 2 * count < reps:
            raise ValueError(
                f"{lost}, too many for a p-value. Leave it out, or use "
                "method='asymptotic'."
            )
        if missing:
            notes.append(f"{lost}; its p-value rests on the other {count}.")
    return tuple(Note.caution("failed_replicates", t) for t in dict.fromkeys(notes))
