"""The GARCH and GJR candidates, from the arch package."""

from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from .._core.notes import Note, Notes
from .._models.paths import Recursion
from .forecasts import Simulated
from .linear import describe_mean, differenced, mean_of
from .plan import Candidate, Plan


def has_arch() -> bool:
    """Whether the arch package can be imported."""
    try:
        import_module("arch")
    except ImportError:
        return False
    return True


def fit_volatility(plan: Plan, is_asymmetric: bool, lag: int) -> Candidate:
    """One ARCH term, or ``lag`` of them if BIC prefers that."""
    fits = [_model(plan, order, is_asymmetric) for order in sorted({1, lag})]
    fit = min((model.fit(disp="off", show_warning=False) for model in fits), key=_bic)
    order, count = fit.model.volatility.p, fit.model.num_params
    design = plan.design.regression(plan.lags, plan.start)
    errors = np.empty(0)
    if plan.held:
        start = np.array(fit.params)
        start[:count] = fit.scale * mean_of(design[:, : plan.kept])
        early = _model(plan, order, is_asymmetric, fit.scale).fit(
            last_obs=len(fit.resid) - plan.held,
            starting_values=start,
            disp="off",
            show_warning=False,
        )
        later = design[:, plan.kept :]
        errors = later[-1] - _mean(plan, early.params[:count], fit.scale) @ later[:-1]
    fit.get_forecast = _forecaster(plan, fit)
    notes: Notes = ()
    if fit.convergence_flag:
        text = "The fit did not converge, so its criteria may be too high."
        notes = (Note.warning("not_converged", text),)
    if fit.scale != 1:
        text = (
            f"arch fitted the series times {fit.scale:g}. The table and get_forecast "
            "are in your units, and the fit's own estimates are not."
        )
        notes += (Note.info("data_scale", text),)
    terms = f"GJR({order}, 1, 1)" if is_asymmetric else f"GARCH({order}, 1)"
    llf = fit.loglikelihood + plan.nobs * np.log(fit.scale)
    title = f"{describe_mean(plan)}-{terms}"
    return Candidate(fit, title, llf, len(fit.params), errors, notes)


def _bic(fit: Any) -> float:
    return float(fit.bic)


def _model(plan: Plan, order: int, is_asymmetric: bool, scale: float = 0) -> Any:
    """The model, at a given ``scale`` or else at the one that arch picks."""
    arch = import_module("arch.univariate")
    design, (series, _) = plan.design, differenced(plan)
    fixed = np.nan_to_num(design.fixed[:, design.lost :])
    exog = pd.DataFrame(fixed.T, series.index, design.names(())[design.has_constant :])
    return arch.ARX(
        series * (scale or 1),
        exog if len(fixed) else None,
        lags=list(plan.lags) or None,
        constant=design.has_constant,
        hold_back=plan.start - plan.design.lost,
        volatility=arch.GARCH(order, int(is_asymmetric), 1),
        rescale=not scale,
    )


def _mean(plan: Plan, params: Any, scale: float) -> Any:
    """The mean's coefficients in the data's units, which the lags' are free of."""
    first, coefficients = int("c" in plan.design.trend), np.array(params) / scale
    coefficients[first : first + len(plan.lags)] *= scale
    return coefficients


def _forecaster(plan: Plan, fit: Any) -> Simulated:
    count, process = fit.model.num_params, fit.model.volatility
    mean, (omega, *rest) = np.split(np.array(fit.params), [count])
    resid = np.asarray(fit.resid)[-plan.nobs :]
    deviations = np.asarray(fit.conditional_volatility)[-plan.nobs :]
    innovations = resid / deviations
    coefficients = _mean(plan, mean, fit.scale)
    return Simulated(
        Recursion(plan.design, plan.lags, coefficients),
        omega=omega / fit.scale**2,
        alpha=np.array(rest[: process.p]),
        gamma=rest[-2] if process.o else 0.0,
        beta=rest[-1],
        variance=(deviations[-1] / fit.scale) ** 2,
        recent=resid[::-1][: process.p] / fit.scale,
        innovations=innovations - innovations.mean(),
    )
