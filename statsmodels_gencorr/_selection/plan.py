"""What every candidate shares: its terms, its sample, and the rows held out."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.notes import Notes
from .._input.series import observed_span
from .._irregularities.found import Irregularities
from .._irregularities.model import Irregularity
from .._models.design import Design
from .._models.dummies import IN_THE_MEAN, Dummies
from .._models.specification import Lags, split_lags, up_to
from .._numerics.arrays import Array, centre
from .._numerics.autoregression import default_maxlag
from .._numerics.polynomials import apply_filter

# A regime model tries at least this order, and no delay beyond the longest.
_LEAST_ORDER, _LONGEST_DELAY = 3, 8
# The smallest regime should have two rows for each lag.
_ROWS_PER_LAG = 2 / 0.15
# A likelihood's optimizer slows with the square of the number of regressors.
_MOST_SEASONS, _MOST_LAGGED = 24, 40


class Candidate(NamedTuple):
    """A fit, with its likelihood on the common sample and in the data's units.

    ``errors`` are the one-step errors on the rows held out, after a fit without them.
    """

    fit: Any
    title: str
    llf: float
    parameters: int
    errors: Array
    notes: Notes = ()


@dataclass(frozen=True, eq=False)
class Plan:
    """The sample runs from row ``start``, and its last ``held`` rows are held out.

    ``lags`` serve the linear means; a regime model picks among ``choices`` and
    ``delays``.
    """

    design: Design
    lags: Lags
    choices: tuple[Lags, ...]
    delays: Lags
    start: int
    held: int
    dummies: Dummies | None = None
    switching_exog: bool = False

    @classmethod
    def of(
        cls, terms: Design, telling: Lags, holdout: float, burn_in: int = 0
    ) -> "Plan":
        """Leave room for the model's own lags, and for the ``telling`` ones."""
        rows = len(terms.endog) - terms.lost
        seasonal = terms.seasonal_lags
        lags = best_lags(terms, seasonal) if terms.lags is None else terms.lags
        order, far = split_lags(sorted({*lags, *seasonal}))
        lags = up_to(order, far)
        far += tuple(lag for lag in telling if lag > max(order, _LONGEST_DELAY))
        near = max(order, _LEAST_ORDER, *(k for k in telling if k not in far))
        roomy = max(int(rows / _ROWS_PER_LAG) - len(far), 1)
        choices = tuple(up_to(k + 1, far) for k in range(min(near, roomy)))
        delays = up_to(min(near, _LONGEST_DELAY), telling)
        known = terms.first_row - terms.lost
        start = max(terms.lost + max(*lags, *choices[-1], *delays, known), burn_in)
        held = int(holdout * (len(terms.endog) - start))
        return cls(terms, lags, choices, delays, start, held)

    def adding(self, record: Irregularities) -> "Plan":
        """The same plan with regressors for the irregularities in the mean."""
        dummies = self._dummies_for(record)
        if not dummies.findings:
            return self
        design, own = replace(self.design, dummies=dummies), self.design.exog_width
        is_new = design.new_regressors(design.lags or (), self.start)[own:]
        names = tuple(compress(design.regressors[0][own:], is_new))
        return self._with(replace(dummies, names=names)) if names else self

    def _with(self, dummies: Dummies, **changes: Any) -> "Plan":
        design = replace(self.design, dummies=dummies, **changes)
        return replace(self, design=design, dummies=dummies)

    def differenced(self, values: Array) -> Array:
        """The differences of (..., n) values, from the first that exists."""
        return apply_filter(values, self.design.differences)[..., self.design.lost :]

    def _dummies_for(self, record: Irregularities) -> Dummies:
        terms, index = self.design, self.design.index
        shift = len(index) - observed_span(record.observed).stop
        findings = [
            f._replace(place=f.place + shift) if f.place >= 0 else f
            for f in record.of_kind(*IN_THE_MEAN)
            if f.place < 0 or f.place + shift >= 0
        ]
        lags = tuple(sorted({*self.lags, *self.choices[-1], *self.delays}))
        room = min(_MOST_LAGGED, self.nobs // 8)
        dated = sum(f.place >= 0 for f in findings)
        dummies = Dummies(tuple(findings), lags[: room // max(dated, 1)])
        seasons = dummies.of_kind(index, 0, "seasonal_mean").to_numpy().T
        if len(seasons) <= _MOST_SEASONS:
            return dummies
        both = centre(self.differenced(np.vstack([seasons, terms.endog])))
        return replace(dummies, profile=np.linalg.lstsq(both[:-1].T, both[-1])[0])

    def levelled(self) -> "Plan | None":
        """The plan for the series less its trend, seasons and shifts, if it has any."""
        terms, dummies = self.design, self.dummies or Dummies(names=())
        own = [Irregularity("trend")] * ("t" in terms.trend)
        own += [
            Irregularity("seasonal_mean", period=terms.period or 0)
        ] * terms.seasonal
        dummies = replace(dummies, findings=(*dummies.findings, *own))
        if terms.lost or not dummies.findings:
            return None
        lasting = tuple(f for f in dummies.findings if f.kind != "outlier")
        unlagged = replace(dummies, findings=lasting, lags=(), names=None)
        columns = unlagged.columns(terms.index)
        if not columns.shape[1]:
            return None
        others = terms.frame.drop(columns=self.added.columns)
        both = np.column_stack([columns, others, terms.endog])[self.start :]
        both -= both.mean(axis=0)
        weights = np.linalg.lstsq(both[:, :-1], both[:, -1])[0][: columns.shape[1]]
        level = dict(zip(columns, weights.tolist(), strict=True))
        level["const"] = -float(columns.mean() @ weights)
        dummies = replace(dummies, level=level)
        return self._with(dummies, endog=terms.endog - dummies.levels(terms.index))

    @property
    def added(self) -> pd.DataFrame:
        """The columns of ``dummies``."""
        count = len(self.dummies.names or ()) if self.dummies else 0
        frame = self.design.frame
        return frame.iloc[:, frame.shape[1] - count :]

    @property
    def nobs(self) -> int:
        """The number of rows in the common sample."""
        return len(self.design.endog) - self.start

    @property
    def kept(self) -> int:
        """The number of those that are not held out."""
        return self.nobs - self.held

    def rmse(self, errors: Array) -> float:
        """The size of the errors on the rows held out, but for those of outliers."""
        dummies, rows = self.dummies or Dummies(), len(self.design.endog)
        places = [f.place for f in dummies.findings if f.kind == "outlier"]
        pulses = np.arange(rows) == np.add.outer(places, (0, *dummies.lags))[..., None]
        marks = self.differenced(pulses.reshape(-1, rows) * 1.0)
        errors = errors[~marks[:, marks.shape[1] - self.held :].any(axis=0)]
        return float(np.sqrt(np.mean(errors**2))) if len(errors) else np.nan

    def bic(self, candidate: Candidate) -> float:
        """Schwarz's criterion on the common sample."""
        return float(candidate.parameters * np.log(self.nobs) - 2 * candidate.llf)


def best_lags(design: Design, far: Lags) -> Lags:
    """The autoregression that BIC picks beside the terms and the ``far`` lags."""
    largest = default_maxlag(len(design.endog) - design.lost)
    start = max(design.lost + max((largest, *far)), design.first_row)
    nobs = len(design.endog) - start

    def bic(lags: Lags) -> float:
        ssr = design.whiten(design.regression(lags, start))[1].clip(1e-300)
        return float(nobs * np.log(ssr) + len(lags) * np.log(nobs))

    return min((up_to(order, far) for order in range(largest + 1)), key=bic)
