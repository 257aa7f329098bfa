"""The bootstrap test of the number of regimes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.signal import lfilter, lfiltic
from statsmodels.iolib.summary import Summary

from .._core.checks import check_flag, check_integer, check_rng
from .._core.notes import Note, Notes
from .._core.wording import counted
from .._inference.parallel import Workers
from .._nulls.base import SHRUNK_NOTE
from .._numerics.arrays import Array, batches, centre, project_off
from .._numerics.polynomials import apply_filter, from_lags, stabilize
from .._results.base import Result, format_number, format_pvalue, state_pvalue
from .._results.render.markup import Grid, Report
from .paths import stays_near
from .regression import RegimeRegression
from .thresholds import Thresholds

_MAX_REPS = 10**7
# Values of the replicates' regressions that are searched at once: the fastest tried.
_SEARCHED_VALUES = 2**18
# Rows that are simulated at once, by the regimes of the null. Two regimes need a loop
# over the dates, whose overhead larger batches share.
_SIMULATED_ROWS = {1: 2**16, 2: 2**19}
_LEVELS = (0.1, 0.05, 0.01)


@dataclass(frozen=True, eq=False, repr=False)
class RegimeTestResult(Result):
    """The result of `SETARResults.test_regimes`.

    Attributes
    ----------
    statistic, pvalue : float
        n (S0 - S1) / S1, and the share of the replicates and itself that reach it.
    null, alternative : int
        The numbers of regimes that were compared.
    robust : bool
        Whether the replicates allow for a changing variance.
    replicates : ndarray
        The statistic of each replicate.
    name, model : str
        The series, and the fit that was tested.
    notes : tuple of str
        What deserves doubt.
    """

    statistic: float
    pvalue: float
    null: int
    alternative: int
    robust: bool
    replicates: Array
    name: str
    model: str
    notes: tuple[str, ...]
    _note_tags: tuple[tuple[str, str], ...]

    @property
    def reps(self) -> int:
        """The number of replicates."""
        return len(self.replicates)

    @property
    def critical_values(self) -> pd.Series:
        """The replicates' upper 10%, 5% and 1% points."""
        points = np.quantile(self.replicates, 1 - np.array(_LEVELS))
        return pd.Series(points, [f"{level:.0%}" for level in _LEVELS])

    def summary(self) -> Summary:
        """The statistic, its p-value and a conclusion."""
        kind = "fixed-regressor wild" if self.robust else "residual"
        facts = [
            ("Series", self.name),
            ("Model", self.model),
            ("P-value", f"{kind} bootstrap, {self.reps} replicates"),
        ]
        critical = self.critical_values
        row = [f"{self.null} against {self.alternative}", format_number(self.statistic)]
        row += [format_pvalue(self.pvalue), *map(format_number, critical)]
        table = Grid([row], "lrrrrr", ["regimes", "sup F", "p-value", *critical.index])
        verdict = "rejected" if self.pvalue <= 0.05 else "not rejected"
        conclusion = (
            f"A model with {counted(self.null, 'regime')} is {verdict} at the 5% level "
            f"against one with {self.alternative} ({state_pvalue(self.pvalue)})."
        )
        title = "Test of the Number of Regimes"
        return Report(title, facts, [table], {"Notes": self._shown_notes}, conclusion)


@dataclass(frozen=True, eq=False)
class _Null:
    """The fit with fewer regimes: its residuals, and the levels that shocks give."""

    resid: Array
    simulate: Callable[[Array], Array]
    notes: Notes = ()


def bootstrap_regimes(
    regression: RegimeRegression,
    title: str,
    reps: int,
    rng: Any,
    null: int | None,
    robust: bool,
    progress: bool | None,
) -> RegimeTestResult:
    """Test ``null`` regimes against those of a SETAR."""
    wide, nobs = cast(Thresholds, regression.regimes), regression.nobs
    null = wide.count - 1 if null is None else check_integer("null", null, 1)
    if null >= wide.count:
        raise ValueError(
            f"null must be below the fit's {wide.count} regimes; got {null}. To "
            "test two against three, fit with regimes=3."
        )
    if check_integer("reps", reps, 1) > _MAX_REPS:
        raise ValueError(f"reps must be at most {_MAX_REPS:,}; got {reps:,}.")
    check_flag("robust", robust)
    generator, narrow = check_rng(rng), replace(wide, count=null)

    def statistics(columns: Array, z: Array, resid: Array | None = None) -> Array:
        data = columns, regression.switching, z, resid
        after = wide.split(*data)[0].clip(1e-16)
        before = 1 if null == 1 else narrow.split(*data)[0]
        return np.where(np.isinf(after), np.nan, nobs * (before / after - 1))

    columns, z = regression.whitened[0], regression.every_z[None]
    observed = float(statistics(columns[None], z)[0])
    smaller = (
        _linear_null(regression) if null == 1 else _two_regime_null(regression, narrow)
    )

    cached = max(1, _SEARCHED_VALUES // columns.size)

    def flipped(count: int) -> Array:
        signs = 2 * generator.integers(2, size=(count, nobs), dtype=np.int8) - 1
        response = regression.columns[-1] - smaller.resid + smaller.resid * signs
        resid = project_off(response, columns[:-1])
        resid /= np.sqrt(np.vecdot(resid, resid))[:, None]
        return statistics(columns[None], z, resid)

    def resampled(count: int) -> Array:
        shocks = generator.choice(centre(smaller.resid), (count, nobs))
        levels = smaller.simulate(shocks)
        if not (is_near := stays_near(levels, regression.design.endog)).all():
            levels = levels[is_near]
        found = [np.empty(0)]
        for part in batches(len(levels), cached):
            whitened, _, lagged = regression.of_simulated(levels[part])
            found.append(statistics(whitened, lagged))
        return np.concatenate(found)

    size = cached * (1 if robust else max(1, _SIMULATED_ROWS[null] // (cached * nobs)))
    counts = [block.stop - block.start for block in batches(reps, size)]
    draw, workers = flipped if robust else resampled, Workers(progress=progress)
    values = np.concatenate([*workers.run(draw, zip(counts), counts, "replicates")])
    values = values[~np.isnan(values)]
    notes = (() if robust else smaller.notes) + _failure_notes(reps - len(values), reps)
    return RegimeTestResult(
        statistic=observed,
        pvalue=(1 + int((values >= observed * (1 - 1e-10)).sum())) / (1 + len(values)),
        null=null,
        alternative=wide.count,
        robust=bool(robust),
        replicates=values,
        name=regression.design.series_name,
        model=title,
        **Result._noting(notes),
    )


def _linear_null(regression: RegimeRegression) -> _Null:
    """The autoregression, as a filter of the levels that starts from the data."""
    design, lags, start = regression.design, regression.lags, regression.start
    columns, (whitened, ssr) = regression.columns, regression.whitened
    basis, resid = whitened[:-1], whitened[-1] * np.sqrt(ssr)
    coefficients = np.linalg.solve(basis @ columns[:-1].T, basis @ columns[-1])
    own = slice(int(design.has_constant), design.has_constant + len(lags))
    fitted = from_lags(lags, -coefficients[own])
    stable = stabilize(fitted)
    polynomial = np.convolve(stable, design.differences)
    filtered = apply_filter(design.endog, polynomial)[start:]
    fixed = np.delete(columns[:-1], own, axis=0).T
    drive = fixed @ np.linalg.lstsq(fixed, filtered, rcond=None)[0]
    history = design.endog[:start]
    state = lfiltic([1], polynomial, history[::-1])

    def simulate(shocks: Array) -> Array:
        levels = np.empty((len(shocks), len(design.endog)))
        levels[:, :start] = history
        shocks += drive
        if len(state):
            states = np.tile(state, (len(shocks), 1))
            shocks = lfilter([1], polynomial, shocks, zi=states)[0]
        levels[:, start:] = shocks
        return levels

    return _Null(resid, simulate, () if stable is fitted else (SHRUNK_NOTE,))


def _two_regime_null(regression: RegimeRegression, regimes: Thresholds) -> _Null:
    columns, z = regression.whitened[0], regression.every_z
    _, (row,), (values,) = regimes.split(columns[None], regression.switching, z[None])
    found = regression.estimate(regression.columns, values, z[row])
    recursion = regression.recursion(regression.delays[row], values, found.coefficients)
    return _Null(found.resid, partial(recursion.rebuild, regression.start))


def _failure_notes(failed: int, reps: int) -> Notes:
    if 2 * failed > reps:
        raise ValueError(
            f"{failed} of {reps} replicates exploded or had no admissible split, too "
            "many for a p-value. Use robust=True, which keeps the observed regressors."
        )
    text = (
        f"{failed} of {reps} replicates exploded or had no admissible split; the "
        f"p-value rests on the other {reps - failed}."
    )
    return (Note.caution("failed_replicates", text),) if failed else ()
