"""Clocks and formats that the benchmarks share."""

import platform
import shutil
import subprocess
import time
import tracemalloc
from pathlib import Path

import numpy as np
import statsmodels


def seconds(function, repeats=1, clock=time.process_time):
    """The median CPU time, which other work on the machine moves least."""
    times = []
    for _ in range(repeats):
        started = clock()
        function()
        times.append(clock() - started)
    return np.median(times)


def in_turns(ours, theirs, repeats=1, turns=20):
    """The least of each time, taken in turns. A busy moment only ever adds to one."""
    times = [(seconds(ours, repeats), seconds(theirs, repeats)) for _ in range(turns)]
    return np.min(times, axis=0)


def against_loop(ours, step, steps=999, turns=9):
    """Our median time, and the total for ``steps`` calls of ``step``, in turns."""
    times = [
        (seconds(ours, 3), seconds(lambda part=part: [step() for _ in part]))
        for part in np.array_split(range(steps), turns)
    ]
    own, theirs = np.transpose(times)
    return np.median(own), theirs.sum()


def megabytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def r_seconds(script):
    if not shutil.which("Rscript"):
        return None
    done = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True)
    return None if done.returncode else float(done.stdout)


def show(value):
    if value is None:
        return ""
    return f"{value:.3g} s" if value >= 1 else f"{1000 * value:.3g} ms"


def compare(task, ours, theirs, r=None):
    return [task, show(ours), show(theirs), f"{theirs / ours:.1f}", show(r)]


def hardware():
    info, name = Path("/proc/cpuinfo"), platform.processor()
    if info.exists() and "model name" in info.read_text():
        name = info.read_text().split("model name")[1].splitlines()[0].strip(" \t:")
    return (
        f"Measured on {name}, with Python {platform.python_version()}, NumPy "
        f"{np.__version__} and statsmodels {statsmodels.__version__}."
    )
