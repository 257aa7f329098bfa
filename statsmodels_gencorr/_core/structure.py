"""What a test may need to know about the model behind a batch of residuals."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from .._numerics.arrays import Array, orthonormalize, padded_lags
from .._numerics.polynomials import impulse_response
from .filters import Filter


@dataclass(frozen=True, eq=False)
class Factor:
    """One AR or MA polynomial for each series, and the lags that were estimated."""

    polynomials: Array
    free_lags: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Arma:
    """The ARMA terms, which decide how much autocorrelation a fit absorbs.

    Attributes
    ----------
    factors
        The polynomials, or None when only their number of terms is known.
    exog_information
        A square root of the information that regressors add on the AR terms.
    moments
        After a smoothing model, whose terms cannot be counted: for each series, a
        function from a number of lags to E[z z'] of the scaled autocorrelations.
    """

    factors: tuple[Factor, ...] | None = None
    exog_information: Array | None = None
    moments: tuple[Callable[[int], Array], ...] | None = None

    @property
    def reach(self) -> int:
        """The longest lag whose coefficient was estimated, if that is known."""
        return max((k for f in self.factors or () for k in f.free_lags), default=0)

    def take(self, rows: Array) -> "Arma":
        """The terms of some of the series."""
        if self.moments is not None:
            return replace(self, moments=tuple(self.moments[i] for i in rows))
        if self.factors is None:
            return self
        factors = tuple(Factor(f.polynomials[rows], f.free_lags) for f in self.factors)
        return Arma(factors, self.exog_information)

    def absorbed_directions(self, model_df: int, lags: int) -> Array:
        """A, as (series or 1, lags, model_df), with Q = A A' in Box and Pierce's limit.

        The first ``lags`` residual autocorrelations have covariance (I - Q) / n.
        Without the polynomials, Q is that of an AR whose coefficients are zero.
        """
        if not self.factors or not model_df:
            return np.eye(lags, model_df)[None]
        count = len(self.factors[0].polynomials)
        return np.stack([self._directions(row, lags) for row in range(count)])

    def _directions(self, row: int, lags: int) -> Array:
        factors = [factor for factor in self.factors or () if factor.free_lags]
        length = 2 * max(64, lags, *(f.polynomials.shape[1] for f in factors))
        responses = [impulse_response(f.polynomials[row], length) for f in factors]
        length = max(map(len, responses))
        padded = [np.pad(r, (0, length - len(r))) for r in responses]
        columns = np.vstack(
            [
                padded_lags(response, [lag - 1 for lag in factor.free_lags])
                for response, factor in zip(padded, factors, strict=True)
            ]
        )
        if self.exog_information is not None:
            columns = np.hstack([columns, self.exog_information])
        # The columns' cross-products over all lags are the information matrix.
        return orthonormalize(columns)[:, :lags].T


@dataclass(frozen=True, eq=False)
class Regressors:
    """The user's own regressors, neither lagged nor differenced.

    Attributes
    ----------
    names, values
        Their names, and (k, n) values with NaN where there are none.
    lags
        For each, the lags at which it enters; 0 is the same date.
    filter
        What a column beside them passes through before it stands beside the residuals.
    in_level
        Whether they move the series' level, around which the errors follow the model,
        as in ARIMA. If not, they stand beside the lags, as in ARDL.
    slopes
        Their estimated coefficients, if they are ``in_level``.
    """

    names: tuple[str, ...]
    values: Array
    lags: tuple[tuple[int, ...], ...]
    filter: Filter = field(default_factory=Filter)
    in_level: bool = False
    slopes: Array | None = None

    def until(self, stop: int) -> "Regressors":
        """The same regressors, without their values from row ``stop`` on."""
        return replace(self, values=self.values[:, :stop])


@dataclass(frozen=True, eq=False)
class Equation:
    """The mean as a regression. Every array ends at the last residual.

    Attributes
    ----------
    ar_lags
        The lags of the series in the regression; None if the mean has no such form.
    criterion
        What picks an autoregression when ``ar_lags`` is None.
    inputs, controls
        (k, n) regressors that may enter nonlinearly, and those that may not.
    removed
        (k, n) regressors that were taken out of the series before its ARMA terms.
    weights
        (series, n) multipliers that make the regression's errors homoskedastic.
    gradient
        (series, k, n) derivatives of a nonlinear fitted mean in its parameters.
    """

    ar_lags: tuple[int, ...] | None = None
    criterion: str = "bic"
    inputs: Array | None = None
    controls: Array | None = None
    removed: Array | None = None
    weights: Array | None = None
    gradient: Array | None = None

    @property
    def regressors(self) -> list[Array]:
        """Those of ``inputs`` and ``controls`` that the model has."""
        return [x for x in (self.inputs, self.controls) if x is not None]

    def take(self, rows: Array) -> "Equation":
        """The equation of some of the series."""
        if self.weights is None and self.gradient is None:
            return self
        weights, gradient = (
            None if part is None else part[rows]
            for part in (self.weights, self.gradient)
        )
        return replace(self, weights=weights, gradient=gradient)


# For each series, a function that gives the (k, n) derivatives of the log conditional
# variance, and the estimator's efficiency relative to least squares on them.
Volatility = tuple[Callable[[], tuple[Array, float]], ...]


@dataclass(frozen=True, eq=False)
class Structure:
    """The parts of a fitted model. A stage asks `sample` for the one that it needs."""

    arma: Arma = field(default_factory=Arma)
    equation: Equation = field(default_factory=Equation)
    volatility: Volatility | None = None
    regressors: Regressors | None = None
    two_valued: bool = False

    def take(self, rows: Array) -> "Structure":
        """The structure of some of the series."""
        volatility = self.volatility and tuple(self.volatility[i] for i in rows)
        arma, equation = self.arma.take(rows), self.equation.take(rows)
        return Structure(arma, equation, volatility, self.regressors, self.two_valued)
