"""Run batches through joblib, in order, with a progress bar on long runs."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from .._core.checks import check_flag, check_jobs, check_rng
from .._core.quiet import quiet

_Result = TypeVar("_Result")
# Seconds before a bar appears when ``progress`` is None.
_PATIENCE = 2.0
# Tasks for each worker in a round.
_ROUND = 8


@dataclass(frozen=True)
class Workers:
    """The ``n_jobs`` and ``progress`` keywords."""

    n_jobs: int = 1
    progress: bool | None = None

    def __post_init__(self) -> None:
        check_jobs(self.n_jobs)
        if self.progress is not None:
            check_flag("progress", self.progress)

    def run(
        self,
        function: Callable[..., _Result],
        tasks: Iterable[tuple[Any, ...]],
        sizes: list[int],
        unit: str,
    ) -> Iterator[_Result]:
        """Yield ``function(*task)`` for each task; ``sizes`` drive the bar."""
        if self.n_jobs == 1:
            results: Any = (_call(function, task) for task in tasks)
        else:
            results = _in_parallel(function, tasks, self.n_jobs)
        wait = {None: _PATIENCE, True: 0.0, False: np.inf}[self.progress]
        started, done, total = time.monotonic(), 0, sum(sizes)
        bar = _bar(total, 0, unit) if self.progress else None
        try:
            for result, size in zip(results, sizes, strict=True):
                done += size
                if bar is not None:
                    bar.update(size)
                elif done < total and _is_long(started, done / total, wait):
                    bar = _bar(total, done, unit)
                yield result
        finally:
            if bar is not None:
                bar.close()
            with quiet():  # joblib reports the tasks that it cancels
                results.close()


def with_progress(
    items: Sequence[_Result], unit: str, progress: bool | None = None
) -> Iterator[_Result]:
    """The items of a loop, with a bar if it turns out to be long."""
    if len(items) < 2 and not progress:
        return iter(items)
    sizes = [1] * len(items)
    return Workers(progress=progress).run(lambda item: item, zip(items), sizes, unit)


def _in_parallel(
    function: Callable[..., _Result], tasks: Iterable[tuple[Any, ...]], n_jobs: int
) -> Generator[_Result, None, None]:
    from joblib import Parallel, delayed, effective_n_jobs
    from joblib.parallel import get_active_backend

    calls = (delayed(_call)(function, task) for task in tasks)
    # Large arrays would be shared read-only, which a Kalman filter cannot load.
    options = {"n_jobs": n_jobs, "batch_size": 1, "max_nbytes": None}
    if get_active_backend()[0].supports_return_generator:
        yield from Parallel(return_as="generator", **options)(calls)
        return
    # The multiprocessing backend returns only lists, so it gets the tasks in rounds.
    with Parallel(**options) as pool:
        while part := list(islice(calls, _ROUND * effective_n_jobs(n_jobs))):
            yield from pool(part)


def _call(function: Callable[..., _Result], task: tuple[Any, ...]) -> _Result:
    _keep_freed_memory()
    return function(*task)


@cache
def _keep_freed_memory() -> None:
    """Halve the time of batched work on Linux, which is mostly page faults.

    glibc hands each large array back to the system until it has freed a larger one.
    """
    np.empty(30 * 2**20, dtype=np.uint8)


def _is_long(started: float, share_done: float, wait: float) -> bool:
    elapsed = time.monotonic() - started
    return elapsed > wait / 4 and elapsed / share_done > wait


def _bar(total: int, done: int, unit: str) -> Any:
    with quiet():  # without ipywidgets, tqdm warns and draws text
        from tqdm.auto import tqdm

    return tqdm(total=total, initial=done, unit=f" {unit}")


def seeds(rng: Any) -> Iterator[np.random.SeedSequence]:
    """One independent stream for each batch, whichever worker takes it."""
    root = np.random.SeedSequence(check_rng(rng).integers(2**63, size=2).tolist())
    while True:
        yield root.spawn(1)[0]
