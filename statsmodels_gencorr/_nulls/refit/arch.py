"""Refits by arch itself, for the models that `garch` does not cover."""

import numpy as np
import pandas as pd
from scipy.optimize import LinearConstraint, minimize
from scipy.signal import lfilter

from ..._core.sample import Sample
from ..._numerics.arrays import Array
from ..._numerics.polynomials import stabilize
from ..arch_fit import ArchFit
from ..base import SHRUNK_NOTE, Groups
from .library import LibraryRefitter, refit_each


class ArchRefitter(LibraryRefitter):
    """Simulates and estimates with the fitted model's own parts."""

    def __init__(self, fit: ArchFit) -> None:
        if type(fit.model).__name__ == "ARCHInMean":
            raise ValueError(
                "A GARCH-in-mean fit cannot be resampled, because its mean depends on "
                "its variance. Use method='asymptotic'."
            )
        if type(fit.model.volatility).__name__ == "FixedVariance":
            raise ValueError(
                "A FixedVariance fit cannot be resampled, because arch cannot simulate "
                "it. Use method='asymptotic', or fit the variance model itself."
            )
        self._fit = fit
        self._ar, self._ma = stabilize(fit.polynomials[0]), fit.polynomials[1]
        if self._ar is not fit.polynomials[0]:
            self.notes = (SHRUNK_NOTE,)

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        """Innovations of variance 1 from the fitted distribution."""
        law = type(self._fit.model.distribution)(seed=rng)
        return law.simulate(self._fit.split(self._fit.params)[2])(shape)

    def _series(self, innovations: Array) -> Array:
        """The series that the fitted model makes of these standardized errors."""
        fit = self._fit
        # arch's own start, the unconditional variance, is absurd close to IGARCH.
        # Long-memory processes ask for extra draws, which go before the sample.
        variance = fit.model.volatility.simulate(
            fit.split(fit.params)[1],
            len(innovations),
            lambda size: np.resize(innovations[::-1], size)[::-1],
            burn=0,
            initial_value=float(np.mean(fit.start[0])),
        )[1]
        resid = np.sqrt(variance) * innovations
        endog = np.array(fit.model._y)
        endog[fit.span] += lfilter(self._ma, self._ar, resid - fit.resid)
        return endog

    def _replicate(self, innovations: Array) -> Sample | None:
        fit, endog = self._fit, self._series(innovations)
        if not np.isfinite(endog).all():
            return None
        data = pd.Series(endog)
        model, window = fit.clone(data, pd.DataFrame(index=data.index))
        model.rescale = False
        if not fit.estimated:
            return ArchFit.of(model.fix(fit.params, **window)).sample()
        # The shape starts afresh: at many degrees of freedom, t's likelihood is flat.
        shape = model.distribution.starting_values(innovations)
        for start in (np.concatenate([*fit.split(fit.params)[:2], shape]), None):
            results = model.fit(
                disp="off", starting_values=start, show_warning=False, **window
            )
            if not results.convergence_flag:
                return ArchFit.of(results).sample()
        return None

    def reweight(self, weights: Array) -> Groups:
        return refit_each(self._weighted_fit, weights)

    def _weighted_fit(self, weights: Array) -> Sample | None:
        """Maximize the weighted likelihood, from arch's own pieces and constraints."""
        fit, model = self._fit, self._fit.model
        if not fit.estimated or not len(fit.params):
            return fit.sample()

        def filtered(params: Array) -> tuple[Array, Array]:
            mean, variance, _ = fit.split(params)
            resid = np.asarray(model.resids(mean))
            return resid, fit.variance(variance, resid)

        def objective(params: Array) -> float:
            shape = fit.split(params)[2]
            terms = model.distribution.loglikelihood(shape, *filtered(params), True)
            return -float(weights @ terms)

        region = fit.constraints()
        found = minimize(
            objective,
            fit.params,
            method="SLSQP",
            bounds=fit.bounds(),
            constraints=LinearConstraint(region.loadings, region.floors)
            if len(region.floors)
            else (),
        )
        if not found.success:
            return None
        resid, variance = filtered(found.x)
        return ArchFit(
            model, found.x, resid, np.sqrt(variance), fit.span, True
        ).sample()
