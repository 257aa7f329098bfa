"""The bootstrap test of the number of regimes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter, lfiltic
from statsmodels.iolib.summary import Summary

from .._core.checks import check_flag, check_integer, check_rng
from .._core.notes import Note, Notes
from .._core.wording import counted
from .._nulls.base import SHRUNK_NOTE
from .._numerics.arrays import Array, batches, centre, project_off
from .._numerics.polynomials import apply_filter, from_lags, stabilize
from .._results.base import Result, format_number, format_pvalue, state_pvalue
from .._results.render.markup import Grid, Report
from .estimation import estimate
from .model import Layout
from .paths import Recursion

_MAX_REPS = 10**7
# Rows of the replicates that are searched at once, to stay in cache.
_CACHED_ROWS = 2**14
# Rows that are simulated at once, by the regimes of the null. A filter should stay in
# cache too, but a recursion pays by the date.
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
    fit: Any, reps: int, rng: Any, null: int | None, robust: bool
) -> RegimeTestResult:
    """Test ``null`` regimes against those of a SETAR ``fit``."""
    model, layout = fit.model, fit._layout
    null = model.regimes - 1 if null is None else check_integer("null", null, 1)
    if null >= model.regimes:
        raise ValueError(
            f"null must be below the fit's {model.regimes} regimes; got {null}. To "
            "test two against three, fit with regimes=3."
        )
    if check_integer("reps", reps, 1) > _MAX_REPS:
        raise ValueError(f"reps must be at most {_MAX_REPS:,}; got {reps:,}.")
    check_flag("robust", robust)
    generator = check_rng(rng)

    def statistics(columns: Array, z: Array) -> Array:
        z = np.broadcast_to(z, (len(columns), *z.shape[1:]))
        wide = model._split(columns, z, layout, model.regimes)[0].clip(1e-16)
        narrow = 1 if null == 1 else model._split(columns, z, layout, null)[0]
        return np.where(np.isinf(wide), np.nan, fit.nobs * (narrow / wide - 1))

    regression = model._regression(model.endog[None], layout)
    columns = model._whitened(regression)[0]
    z = model._lagged(model._z[None], layout.delays, layout.start)
    observed = float(statistics(columns, z)[0])
    if null == 1:
        smaller = _linear_null(model, layout, regression[0], columns[0])
    else:
        smaller = _two_regime_null(model, layout, regression[0], columns, z)

    def flipped(count: int) -> Array:
        signs = 2 * generator.integers(2, size=(count, fit.nobs), dtype=np.int8) - 1
        response = regression[0, -1] - smaller.resid + smaller.resid * signs
        resid = project_off(response, columns[0, :-1])
        both = np.repeat(columns, count, axis=0)
        both[:, -1] = resid / np.linalg.norm(resid, axis=-1, keepdims=True)
        return statistics(both, z)

    def refitted(levels: Array) -> Array:
        whitened = model._whitened(model._regression(levels, layout))[0]
        lagged = model._lagged(model._variable(levels), layout.delays, layout.start)
        return statistics(whitened, lagged)

    found, size = [], max(1, _CACHED_ROWS // fit.nobs)
    for block in batches(
        reps, size * max(1, _SIMULATED_ROWS[null] // (size * fit.nobs))
    ):
        count = block.stop - block.start
        if robust:
            found += [flipped(part.stop - part.start) for part in batches(count, size)]
            continue
        shocks = generator.choice(centre(smaller.resid), (count, fit.nobs))
        levels = smaller.simulate(shocks)
        levels = levels[stays_near(levels, model.endog)]
        found += [refitted(levels[part]) for part in batches(len(levels), size)]
    values = np.concatenate([[], *found])
    values = values[~np.isnan(values)]
    notes = (() if robust else smaller.notes) + _failure_notes(reps - len(values), reps)
    return RegimeTestResult(
        statistic=observed,
        pvalue=(1 + int((values >= observed * (1 - 1e-10)).sum())) / (1 + len(values)),
        null=null,
        alternative=model.regimes,
        robust=bool(robust),
        replicates=values,
        name=model._series_name,
        model=fit._title,
        **Result._noting(notes),
    )


def stays_near(levels: Array, endog: Array) -> Array:
    """Which simulated series have not exploded."""
    reach = 1e6 * np.ptp(endog)
    return (levels.max(axis=-1) < endog[0] + reach) & (
        levels.min(axis=-1) > endog[0] - reach
    )


def _linear_null(
    model: Any, layout: Layout, regression: Array, columns: Array
) -> _Null:
    """The autoregression, as a filter of the levels that starts from the data."""
    basis, response = columns[:-1], regression[-1]
    resid = columns[-1] * (
        columns[-1] @ (response - response.mean() * model._has_constant)
    )
    coefficients = np.linalg.solve(basis @ regression[:-1].T, basis @ response)
    own = slice(int(model._has_constant), model._has_constant + len(layout.lags))
    fitted = from_lags(layout.lags, -coefficients[own])
    stable = stabilize(fitted)
    polynomial = np.convolve(stable, model._differencing)
    filtered = apply_filter(model.endog, polynomial)[layout.start :]
    fixed = np.delete(regression[:-1], own, axis=0).T
    drive = fixed @ np.linalg.lstsq(fixed, filtered, rcond=None)[0]
    history = model.endog[: layout.start]
    state = lfiltic([1], polynomial, history[::-1])

    def simulate(shocks: Array) -> Array:
        levels = np.empty((len(shocks), len(model.endog)))
        levels[:, : layout.start], shocks = history, shocks + drive
        if len(state):
            states = np.tile(state, (len(shocks), 1))
            shocks = lfilter([1], polynomial, shocks, zi=states)[0]
        levels[:, layout.start :] = shocks
        return levels

    return _Null(resid, simulate, () if stable is fitted else (SHRUNK_NOTE,))


def _two_regime_null(
    model: Any, layout: Layout, regression: Array, columns: Array, z: Array
) -> _Null:
    _, (delay,), (threshold,) = model._split(columns, z, layout, 2)
    switching, lagged = (
        len(model._names(layout.lags)[0]),
        z[0, layout.delays.index(delay)],
    )
    found = estimate(model, regression, switching, threshold, lagged)
    recursion = Recursion(model, layout.lags, int(delay), threshold, found.coefficients)
    return _Null(found.resid, lambda shocks: recursion.rebuild(layout.start, shocks))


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
