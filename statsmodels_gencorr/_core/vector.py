"""The batch of residuals of a vector model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._numerics.arrays import Array, lag_columns, padded_lags
from .errors import NotApplicableError
from .sample import Power, Sample, fitted_sample, gap_scale, remembered
from .structure import Arma, Equation, Factor

# Stands for the squares and cross-products where a power is asked for.
PRODUCTS = "products"
# Less than this share of a variable is left once the others are known.
COLLINEAR = 1e-10


@dataclass(frozen=True, eq=False, kw_only=True)
class VectorSample(Sample):
    """Residuals as (rows, k, n), for one fit or a batch of its replicates.

    ``series`` is (rows, k, n + order), differenced after a VECM, and ``model_df``
    counts the estimated dynamic terms of all the equations.

    Attributes
    ----------
    names
        The k series.
    order, ma_order
        The lags of ``series`` and of the residuals in each equation.
    deterministic, exog
        (columns, n) regressors that are the same in every replicate.
    relations
        (rows, rank, n) cointegrating relations, one step earlier.
    levels, loadings, own_slopes
        After a VECM: the user's (k, n + order + 1) data, their (rank, k) weights in the
        relations, and the (k, order + 1) slopes of each on its own lags, in levels.
    near_unit_root
        Whether a model that assumes stationarity was fitted to what look like levels.
    """

    names: tuple[str, ...]
    order: int
    ma_order: int = 0
    deterministic: Array
    exog: Array
    relations: Array
    levels: Array | None = None
    loadings: Array | None = None
    own_slopes: Array | None = None
    near_unit_root: bool = False

    @property
    def width(self) -> int:
        """The number of series."""
        return len(self.names)

    @property
    def is_only_counted(self) -> bool:
        """Whether terms were estimated elsewhere, and only their number is known."""
        known = self.order + self.ma_order + self.relations.shape[1]
        return bool(self.model_df) and not known

    @cached_property
    def _present(self) -> Array:
        return ~np.isnan(self.resid[0, 0])

    @cached_property
    def _flat(self) -> Sample:
        resid = self.resid.reshape(-1, self.resid.shape[-1])
        return Sample(resid, resid)

    def standardized(self, power: Power) -> Array:
        """That power of each series alone, as (rows, k, n)."""
        return self._flat.standardized(power).reshape(self.resid.shape)

    def whitened(self, power: Power, most: int | None = None) -> Array:
        """Uncorrelated (rows, d, n) variables that span a power, or `PRODUCTS`.

        Of the products, only the ``most`` leading principal components are kept.
        """
        most = most if power == PRODUCTS else None
        return remembered(
            self, ("white", power, most), lambda: self._white(power, most)
        )

    def _white(self, power: Power, most: int | None) -> Array:
        values = self._products() if power == PRODUCTS else self.standardized(power)
        covariance = values @ values.mT / self.nobs
        variances, directions = np.linalg.eigh(covariance)
        kept = slice(-most if most else None, None)
        variances, directions = variances[:, kept], directions[:, :, kept]
        if (variances[:, 0] <= COLLINEAR * variances[:, -1]).any():
            raise NotApplicableError(
                "the residuals, or their squares and products, are collinear. Leave "
                "out a series that the others determine, or one that takes only two "
                "values."
            )
        return (directions / np.sqrt(variances)[:, None]).mT @ values

    def _products(self) -> Array:
        # In units of each series' own size, so that components ignore the data's units.
        resid = np.nan_to_num(self.resid) if self.has_gaps else self.resid
        resid = resid / np.abs(resid).max(axis=-1, keepdims=True)
        resid /= np.sqrt(np.vecdot(resid, resid) / self.nobs)[..., None]
        first, second = np.triu_indices(self.width)
        products = resid[:, first] * resid[:, second]
        products -= products.sum(axis=-1, keepdims=True) / self.nobs
        return products * self._present if self.has_gaps else products

    def cross_correlations(self, today: Array, past: Array, lags: int) -> Array:
        """Of two sets of standardized variables, as (rows, lags, today's, earlier)."""
        sums = [today[..., k:] @ past[..., :-k].mT for k in range(1, lags + 1)]
        found = np.stack(sums, axis=1) / self.nobs
        return found * gap_scale(self, lags)[:, None, None] if self.has_gaps else found

    def lagged(self, lags: int) -> Array:
        """(rows, lags * k, n): every series at lag 1, then 2; NaN before the data."""
        count = self.resid.shape[-1]
        missing = np.full((len(self), self.width, max(lags - self.order, 0)), np.nan)
        series = np.concatenate([missing, self.series], axis=-1)
        return _by_lag(lag_columns(series, range(1, lags + 1), count))

    def lagged_resid(self, lags: int) -> Array:
        """As `lagged`, of the residuals, with zeros where there are none."""
        return _by_lag(padded_lags(np.nan_to_num(self.resid), range(1, lags + 1)))

    def other_regressors(self) -> Array:
        """(rows, columns, n) regressors that are neither lags nor deterministic."""
        exog = np.broadcast_to(self.exog, (len(self), *self.exog.shape))
        return np.hstack([self.relations, exog, self.lagged_resid(self.ma_order)])

    def with_data(self, place: int, values: Array) -> "VectorSample":
        """The first row's regressors and series, had the user given other values."""
        series = self.series.copy()
        if self.levels is None or self.loadings is None:
            series[0, place] = values
            return replace(self, series=series)
        levels = self.levels.copy()
        levels[place], series[0, place] = values, np.diff(values)
        moved = (self.loadings @ (levels - self.levels))[:, self.order : -1]
        return replace(
            self, series=series, levels=levels, relations=self.relations + moved
        )

    def equation(self, place: int) -> Sample:
        """One equation of the first row, as a regression on all the model's terms."""
        lagged, lags = self.lagged(self.order)[0], tuple(range(1, self.order + 1))
        is_own = np.arange(len(lagged)) % self.width == place
        inputs = np.vstack([lagged[~is_own], self.other_regressors()[0]])
        series = self.series[0, place]
        columns = np.vstack([lagged[is_own], inputs, self.deterministic])
        complete = self._present & ~np.isnan(columns).any(axis=0)
        response = series[self.order :][complete]
        columns = columns[:, complete]
        sizes = np.linalg.norm(columns, axis=-1, keepdims=True).clip(1e-300)
        slopes = np.linalg.lstsq((columns / sizes).T, response)[0] / sizes[:, 0]
        resid = np.full(len(complete), np.nan)
        resid[complete] = response - slopes @ columns
        polynomial = np.r_[1, -slopes[: self.order]]
        return fitted_sample(
            resid[None],
            series[None],
            self.order,
            self.period,
            arma=Arma((Factor(polynomial[None], lags),)),
            regressors=self._structure.regressors,
            equation=Equation(
                lags,
                inputs=inputs if len(inputs) else None,
                controls=self.deterministic if len(self.deterministic) else None,
            ),
        )

    def _take(self, rows: Array) -> "VectorSample":
        return replace(super()._take(rows), relations=self.relations[rows])


def _by_lag(columns: Array) -> Array:
    rows, width, lags, count = columns.shape
    return columns.swapaxes(1, 2).reshape(rows, lags * width, count)
