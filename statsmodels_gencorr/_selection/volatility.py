"""The candidates with GARCH errors, as fits of the arch package.

They are estimated here by Fisher scoring, which is several times quicker than arch's
optimizer and does not depend on the units. So the fits need no rescaling.
"""

from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult

from .._core.sample import fitted_sample
from .._models.design import Design
from .._models.estimation import least_squares
from .._models.paths import Recursion
from .._nulls.refit.garch import GarchModel, GarchRefitter
from .._nulls.refit.scoring import Constraints
from .._nulls.refit.variance import Garch
from .._numerics.arrays import Array
from .._numerics.criteria import penalty
from .forecasts import PathForecaster, Volatility
from .linear import differenced, response_of
from .methods import give_arch_methods
from .plan import Candidate, Plan, Starts, ar_title
from .regimes import RegimeFit

# The first guess at the weights of the last error and of the last variance.
_FIRST_ALPHA, _FIRST_BETA = 0.1, 0.8
# Estimates stay this far inside the region of a positive, stationary variance.
_MARGIN = 1e-7
# The step of the scores' derivatives, in rough standard errors.
_DELTA = 1e-4
# Earlier coefficients are a start if their squared error is below this times the least.
_AS_GOOD = 1.1


def has_arch() -> bool:
    """Whether the arch package can be imported."""
    try:
        import_module("arch")
    except ImportError:
        return False
    return True


class GarchEstimate(NamedTuple):
    """The mean's coefficients, the variance's in arch's order, and the fitted parts."""

    variance: Garch
    coefficients: Array
    own: Array
    errors: Array
    variances: Array
    start: float

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood."""
        terms = np.log(2 * np.pi * self.variances) + self.errors**2 / self.variances
        return -float(terms.sum()) / 2

    @property
    def params(self) -> Array:
        """All the estimates."""
        return np.concatenate([self.coefficients, self.own])

    @property
    def bic(self) -> float:
        """Schwarz's criterion."""
        return penalty("bic", len(self.errors)) * len(self.params) - 2 * self.llf


def estimate(
    columns: Array, has_constant: bool, variance: Garch, near: Array | None = None
) -> GarchEstimate:
    """Maximum likelihood for (d, n) regressors and response, perhaps from ``near``."""
    first = least_squares(columns[:-1], columns[-1])
    assert first.factor
    used, size = first.factor[0], np.mean(first.resid**2)
    p, o = variance.p, variance.o
    guess = [size * (1 - _FIRST_ALPHA - _FIRST_BETA), *[_FIRST_ALPHA / p] * p]
    params = np.r_[first.coefficients[used], guess, [0.0] * o, _FIRST_BETA]
    if near is not None:
        coefficients, own = np.split(near, [len(used) - len(params)])
        params[len(used) :] = own[0].clip(1e-6 * size, 5 * size), *own[1:]
        # A mean of other columns, as after a threshold has moved, is no start.
        if len(coefficients) == len(columns) - 1:
            errors = columns[-1] - coefficients[used] @ columns[used]
            if np.mean(errors**2) < _AS_GOOD * size:
                params[: len(used)] = coefficients[used]
    own = np.eye(len(params))[len(used) :]
    rows = [
        own[0],
        -own[0],
        *own[1 : 1 + p],
        own[-1],
        -np.r_[0, [1] * p, [0.5] * o, 1] @ own,
    ]
    floors = [1e-6 * size, -5 * size, *[_MARGIN] * (p + 1), _MARGIN - 1]
    if o:
        rows += [own[1] + own[-2], -own[1]]
        floors += [_MARGIN, _MARGIN - 1]
    model = GarchModel(
        *(has_constant, np.empty((0, 0)), columns[used][has_constant:], variance),
        *(False, params, Constraints(np.array(rows), np.array(floors))),
    )
    sample = fitted_sample(first.resid[None], columns[-1:])
    found = GarchRefitter(sample, model).estimate(columns[-1:])
    if not len(found.rows):
        raise ValueError("Its fit did not converge.")
    coefficients, deviations = (
        np.zeros(len(columns) - 1),
        found.deviation[0] * found.units.scale,
    )
    coefficients[used], own = np.split(found.params[0], [len(used)])
    errors, start = found.resid[0] * deviations, found.start[0] * found.units.scale**2
    return GarchEstimate(variance, coefficients, own, errors, deviations**2, start)


def _best(
    columns: Array, design: Design, forms: set[Garch], starts: Starts, mean: str
) -> GarchEstimate:
    """The form with the lowest BIC, for the ``mean`` of that title."""
    fits = []
    for form in sorted(forms, key=lambda form: (form.p, form.o)):
        key = mean, form
        fit = estimate(columns, design.has_constant, form, starts.get(key))
        starts[key] = fit.params
        fits.append(fit)
    return min(fits, key=lambda fit: fit.bic)


def fit_volatility(
    plan: Plan, is_asymmetric: bool, lag: int, starts: Starts
) -> Candidate:
    """An autoregression with one ARCH term, or ``lag`` of them if BIC prefers that."""
    mean, lags = plan.mean, plan.lags
    design, columns = mean.working, mean.working.regression(lags, plan.start)
    forms = {Garch(p, int(is_asymmetric), 1) for p in (1, lag)}
    found = _best(columns, design, forms, starts, ar_title(lags))

    def held_back() -> Array:
        columns = plan.early_mean.working.regression(lags, plan.start)
        return _later_errors(plan, columns, design.has_constant, found)

    names = design.names(())[design.has_constant :]
    forecaster = PathForecaster(
        *(mean, plan.units, found.errors, Recursion(design, lags, found.coefficients)),
        inflation=plan.inflation(mean, len(columns) - 1),
        volatility=_volatility(found),
    )
    results = cache(
        partial(_arch_fit, forecaster, lags, design.fixed, names, columns, found)
    )
    title = f"{ar_title(lags)}-{_title(found.variance)}"
    count = len(found.params) + plan.uncounted
    return Candidate(results, forecaster, title, found.llf, count, held_back)


def fit_regime_garch(plan: Plan, regime: RegimeFit, starts: Starts) -> Candidate:
    """A regime model's coefficients and a GARCH or a GJR, at that model's switch."""
    design, columns = regime.mean.working, regime.columns
    forms = {Garch(1, 0, 1), Garch(1, 1, 1)}
    found = _best(columns, design, forms, starts, regime.title)

    def held_back() -> Array:
        return _later_errors(plan, regime.early_columns, True, found)

    lags, split = regime.fit.ar_lags, 1 + len(regime.fit.ar_lags)
    own = regime.forecaster
    forecaster = replace(
        own,
        errors=found.errors,
        recursion=replace(
            own.recursion, coefficients=regime.by_regime(found.coefficients)
        ),
        volatility=_volatility(found),
        weights=None,
    )

    @cache
    def results() -> Any:
        others = np.pad(columns[split:-1], ((0, 0), (plan.start, 0)))
        return _arch_fit(forecaster, lags, others, regime.names[split:], columns, found)

    title = f"{regime.title}, {_title(found.variance)}"
    count = regime.fit.df_model + len(found.own) + plan.uncounted
    return Candidate(
        results,
        forecaster,
        title,
        found.llf,
        count,
        held_back,
        flaw=lambda: regime.flaw,
    )


def _later_errors(
    plan: Plan, columns: Array, has_constant: bool, whole: GarchEstimate
) -> Array:
    early, later = np.split(columns, [plan.kept], axis=1)
    found = estimate(early, has_constant, whole.variance, whole.params)
    return np.asarray(later[-1] - found.coefficients @ later[:-1])


def _title(form: Garch) -> str:
    return f"GJR({form.p}, 1, 1)" if form.o else f"GARCH({form.p}, 1)"


def _volatility(found: GarchEstimate) -> Volatility:
    own, form = found.own, found.variance
    gamma = own[-2] if form.o else 0.0
    return Volatility(own[0], own[1 : 1 + form.p], gamma, own[-1], found.variances)


def _arch_fit(
    forecaster: PathForecaster,
    lags: tuple[int, ...],
    exog: Array,
    names: list[str],
    columns: Array,
    found: GarchEstimate,
) -> Any:
    """The result that arch gives at our estimates."""
    arch, form = import_module("arch.univariate"), found.variance
    design = forecaster.mean.working
    series = response_of(design)
    model = arch.ARX(
        series,
        differenced(design, exog, names) if names else None,
        lags=list(lags) or None,
        constant=design.has_constant,
        hold_back=len(series) - len(found.errors),
        volatility=arch.GARCH(form.p, form.o, form.q),
        rescale=False,
    )
    params = found.params
    fixed, response = model.fix(params), columns[-1]
    total = np.sum((response - response.mean() * design.has_constant) ** 2)
    fit = import_module("arch.univariate.base").ARCHModelResult(
        *(
            params,
            _robust_covariance(columns, found),
            1 - np.sum(found.errors**2) / total,
        ),
        *(np.asarray(fixed.resid), np.asarray(fixed.conditional_volatility), "robust"),
        *(series, list(fixed.params.index), fixed.loglikelihood, True),
        OptimizeResult(x=params, status=0, success=True, message="Converged"),
        *(len(series) - len(found.errors), len(series), fixed.model),
    )
    give_arch_methods(fit, forecaster)
    return fit


def _robust_covariance(columns: Array, found: GarchEstimate) -> Array:
    """The sandwich that arch gives, but from exact scores, which suit any units."""
    regressors, start = list(columns[:-1, :, None]), np.array([found.start])

    def scores(params: Array) -> Array:
        mean, own = np.split(params, [len(regressors)])
        errors, own = (columns[-1] - mean @ columns[:-1])[:, None], own[:, None]
        variances = found.variance.filter(own, errors, start)
        slopes = found.variance.slopes(own, errors, start, variances, regressors)
        each = slopes[..., 0] * (errors**2 / variances - 1) / 2
        each[:, : len(regressors)] += columns[:-1].T * errors / variances
        return np.asarray(each)

    params = found.params
    each = scores(params)
    units = 1 / np.linalg.norm(each, axis=0).clip(1e-150)
    moved = [scores(params + step).sum(axis=0) for step in np.diag(_DELTA * units)]
    hessian = (np.array(moved) - each.sum(axis=0)) * units / _DELTA
    root = each * units @ np.linalg.pinv(hessian + hessian.T) * 2 * units
    return np.asarray(root.T @ root)
