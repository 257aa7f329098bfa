"""The test that a regressor's rises and falls pass through alike."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from .._core.checks import as_list, check_flag
from .._core.errors import NotApplicableError
from .._core.sample import Sample, arma_of, regressors_of
from .._core.structure import Regressors
from .._core.wording import listed
from .._numerics.arrays import Array, lag_columns, orthonormalize, project_off, rank
from .._numerics.quadratic_form import weighted_chi2_sf
from .base import Outcome, join_notes
from .design import Design, by_design
from .regression import added_terms_outcome, score_test
from .regressors import in_level, row_of, rows_to_test

# A regressor is itself a change if each sign has this share of its values, and
# n (1 - rho) is past the bound that clears a bare series of a unit root.
_EACH_SIGN, _STATIONARY = 0.1, 30
# Fitted to ARDL(1, 1) models with 1 or 3 integrated regressors, 60 or 200 values and
# roots from 0.5 to 1. Without it the size reaches 26%, and with it at most 7%.
_INFLATION, _NEGLIGIBLE = 12, 0.1
_MOST_IN_NOTE = 3
_LONG_RUN = "in the long run"

# For each regressor, the (m, dates) columns of each kind of asymmetry.
_Blocks = dict[str, dict[str, Array]]


@dataclass(frozen=True)
class Asymmetry:
    """Whether a regressor's rises and falls pass through alike.

    It tests the linear model against Shin, Yu and Greenwood-Nimmo's (2014) nonlinear
    ARDL. The short run adds the size of each change, and the long run their partial
    sum. A regressor that is itself a change, such as a growth rate, may also have one
    slope above zero and another below. The note gives each part's p-value. The limit
    allows for a root near 1, so the series need not be cointegrated.

    Parameters
    ----------
    regressors : str or sequence of str, optional
        The names of those to test. By default all but dummies and deterministic terms.
    robust : bool
        Use Wooldridge's heteroskedasticity-robust LM form. The plain F form rejects
        too often when the noise is larger after large changes.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_gencorr as sg
    >>> macro = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.tsa.ARDL(macro["unemp"], 2, macro[["tbilrate"]], 1).fit()
    >>> sg.linearity_test(fit, sg.Asymmetry()).table[["test", "df"]]
            test   df
    0  asymmetry  2.0
    """

    regressors: Any = None
    robust: bool = True
    title = "Shin-Yu-Greenwood-Nimmo"
    detects = "mean"
    uses_lags = False
    description = "residual against a regressor's rises, as distinct from its falls"
    _needs_regressors = True

    def __post_init__(self) -> None:
        check_flag("robust", self.robust)
        if self.regressors is not None:
            names = as_list(self.regressors)
            if not names or not all(isinstance(name, str) for name in names):
                raise ValueError(
                    "regressors must be the names of some of the fit's regressors, "
                    f"such as ['oil']; got {self.regressors!r:.60}."
                )
            object.__setattr__(self, "regressors", tuple(dict.fromkeys(names)))

    @property
    def name(self) -> str:
        """The label of the test's row."""
        names = f"[{', '.join(self.regressors)}]" if self.regressors else ""
        return f"asymmetry{names}" + "(robust=False)" * (not self.robust)

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``; ``lags`` is unused."""
        own, rows = regressors_of(sample), list(rows_to_test(sample))
        if self.regressors:
            rows = [row_of(sample, name) for name in self.regressors]
        if own is None or not rows:
            raise NotApplicableError(
                "this test needs a fit with a regressor that is no dummy or trend, "
                "such as an ARDL. For the series' own past, use time_reversibility."
            )
        blocks = {own.names[row]: _blocks(own, row) for row in rows}
        columns = np.vstack([x for parts in blocks.values() for x in parts.values()])
        test, needs = partial(self._test, blocks), ((columns.sum(axis=0)[None], 0),)
        width = 2 * len(columns)
        return by_design(
            sample, None, test, lambda _: width, needs, None, in_level(sample)
        )

    def _test(self, blocks: _Blocks, design: Design) -> Outcome:
        terms = {
            (name, kind): design.beside_residuals(columns)
            for name, parts in blocks.items()
            for kind, columns in parts.items()
        }
        inflation = _long_run_inflation(design)
        found: dict[str, dict[str, float]] = {name: {} for name in blocks}
        for (name, kind), own in terms.items():
            others = np.hstack([x[:1] for k, x in terms.items() if k != (name, kind)])
            scale = inflation[0] if kind == _LONG_RUN else 1
            found[name][kind] = self._given(design, own[:1], others, scale)
        notes = []
        for name in sorted(found, key=lambda name: min(found[name].values())):
            parts = [f"p = {p:.2g} {kind}" for kind, p in found[name].items()]
            notes.append(f"{name} has {listed(parts)}.")
        every, note = (
            np.hstack(list(terms.values())),
            join_notes(*notes[:_MOST_IN_NOTE]),
        )
        outcome = added_terms_outcome(design, every, self.robust, note)
        if (inflation == 1).all():
            return outcome
        law = _Inflated(outcome.distribution, inflation, len(blocks))
        return replace(outcome, distribution=law, evidence=-law.sf(outcome.statistic))

    def _given(
        self, design: Design, terms: Array, others: Array, scale: float
    ) -> float:
        """The first series' p-value of some terms, with the others in the model."""
        others = orthonormalize(others, design.basis[:1])
        added = orthonormalize(terms, np.hstack([design.basis[:1], others]))
        df_resid = design.df_resid[:1] - rank(others)
        if not added.any() or df_resid[0] - len(terms[0]) < 2:
            return 1.0
        resid = project_off(design.resid[:1, None], others)[:, 0]
        statistic, law = score_test(added, resid, df_resid, self.robust)
        return float(law.sf(statistic / scale)[0])


def _long_run_inflation(design: Design) -> Array:
    """How much larger than a chi-square a partial sum's statistic is, for each series.

    The sum trends, so near a unit root its t ratio is of Dickey and Fuller's kind.
    """
    sample = design.sample
    sums = [factor.polynomials.sum(axis=-1) for factor in arma_of(sample).factors or ()]
    if not sums or (design.level and len(design.level.filter.differences) > 1):
        return np.ones(len(sample))
    # An ARMA's factors are AR, seasonal AR, MA and seasonal MA.
    gap = np.prod(sums[:2], axis=0) / np.maximum(np.prod(sums[2:], axis=0), 1e-9)
    gap = gap.clip(0, 1)
    excess = _INFLATION * (1 - gap) / (design.nobs * gap + _INFLATION / 3)
    return np.asarray(1 + excess * (excess > _NEGLIGIBLE))


@dataclass(frozen=True, eq=False)
class _Inflated:
    """A chi-square or F law, with ``count`` of its terms made larger."""

    plain: Any
    inflation: Array
    count: int

    @property
    def df(self) -> Any:
        return self.plain.df

    def sf(self, statistic: Array) -> Array:
        pvalues, terms = self.plain.sf(statistic), np.arange(self.df.max())
        weights = np.where(terms < self.count, self.inflation[:, None], 1.0)
        weights *= terms < self.df[:, None]
        level = special.chdtri(self.df, pvalues.clip(1e-300))
        return np.where(self.inflation > 1, weighted_chi2_sf(level, weights), pvalues)

    def __str__(self) -> str:
        return "weighted chi2" if self.inflation[0] > 1 else str(self.plain)


def _blocks(regressors: Regressors, row: int) -> dict[str, Array]:
    """Beside a regressor's own lags, these span its rises and its falls apart."""
    x, lags = regressors.values[row], sorted(regressors.lags[row])
    known = x[~np.isnan(x)]
    # The partial sums run on across a gap, by the change from one side to the other.
    sums = np.full(len(x), np.nan)
    sums[~np.isnan(x)] = np.abs(np.diff(known, prepend=known[0])).cumsum()
    blocks = {
        "in the short run": _at(np.abs(np.diff(x, prepend=np.nan)), lags[:-1] or lags),
        _LONG_RUN: _at(sums, lags[:1]),
    }
    rho = np.corrcoef(known[1:], known[:-1])[0, 1]
    has_signs = min(np.mean(known > 0), np.mean(known < 0)) >= _EACH_SIGN
    if has_signs and len(known) * (1 - rho) > min(_STATIONARY, len(known) / 5):
        blocks["for its sign"] = _at(np.abs(x), lags)
    return blocks


def _at(values: Array, lags: list[int]) -> Array:
    return lag_columns(np.r_[np.full(lags[-1], np.nan), values], lags, len(values))
