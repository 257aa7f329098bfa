"""What must hold after every kind of fit. A new adapter joins by adding a row."""

from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pmdarima
import pytest
import statsmodels.api as sm
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal
from pmdarima.pipeline import Pipeline
from pmdarima.preprocessing import LogEndogTransformer
from statsmodels.tsa import api as tsa
from statsmodels.tsa.deterministic import DeterministicProcess, Fourier
from statsmodels.tsa.vector_ar.vecm import VECM

import statsmodels_gencorr as sg
from statsmodels_gencorr._nulls.dispatch import read_fit
from tests.series import arma, garch

pytestmark = pytest.mark.filterwarnings("ignore")

N, OUTLIER, SHIFT = 160, 50, 100
T = np.arange(N)
MONTHS = pd.period_range("2000-01", periods=N, freq="M")
X = pd.DataFrame({"price": arma(N, seed=5), "promo": T % 7 == 0}, MONTHS, dtype=float)
PRICE = X[["price"]]

STATIONARY = 200 + arma(N)
WITH_PRICE = STATIONARY + 2 * X["price"].to_numpy()
WANDERING = 200 + arma(N, (1,), (-0.4,))
QUARTERLY = WANDERING + 3 * np.cos(T * np.pi / 2)
CLUSTERED = 200 + garch(N, 0.2, 0.3)
TWO_LEVELS = 20 * (T // 20 % 2) + arma(N, (0,))


class Kind(NamedTuple):
    """How to fit a series, one that suits the model, and the shift to plant in it.

    ``unit`` is the other unit tried. A model that is not ``exact`` has an optimizer.
    """

    fit: Callable
    clean: np.ndarray
    shift: float = 4
    unit: float = 10
    exact: bool = False
    dated: bool = True


def exact(fit, clean, **options):
    return Kind(fit, clean, unit=1e6, exact=True, **options)


def integrated(fit, clean=WANDERING, **options):
    return Kind(fit, clean, shift=12, **options)


def gaps(y):
    return y.where(~np.isin(T, [0, 30, 31, 140]))


def on_lags(y):
    frame = pd.DataFrame({"y": y, "before": y.shift(), "price": X["price"]})
    return sm.OLS.from_formula("y ~ before + price", frame).fit()


def waves(y):
    terms = DeterministicProcess(
        y.index, constant=True, additional_terms=[Fourier(12, 1)]
    )
    return tsa.AutoReg(y, 1, "n", deterministic=terms).fit()


def held_ar(y):
    model = tsa.SARIMAX(y, order=(2, 0, 0), trend="c", enforce_stationarity=False)
    return model.fit_constrained({"ar.L2": 0.0}, disp=False, maxiter=500)


def like_statsforecast(y):
    """The dict that its AutoRegressive([1, 3]) keeps."""
    mean, ar1, ar3, sigma2 = tsa.ARIMA(y, order=([1, 3], 0, 0)).fit().params
    coef = {"ar1": ar1, "ar2": 0.0, "ar3": ar3, "intercept": mean}
    parts = {"coef": coef, "sigma2": sigma2, "mask": [True, False, True, True]}
    return SimpleNamespace(
        model_=parts | {"arma": [3, 0, 0, 0, 1, 0, 0], "x": y.to_numpy()}
    )


def two_regimes(y):
    start = [0.9, 0.1, *y.quantile([0.25, 0.75]), y.var() / 50]
    return tsa.MarkovRegression(y, 2).fit(start)


class LocalLevel(tsa.statespace.MLEModel):
    """A user's own class, which has no clone()."""

    def __init__(self, y):
        super().__init__(y, 1, initialization="diffuse")
        self["design"] = self["transition"] = self["selection"] = np.ones((1, 1))

    @property
    def start_params(self):
        return np.full(2, np.diff(self.endog[:, 0]).std())

    def update(self, params, **options):
        self["obs_cov", 0, 0], self["state_cov", 0, 0] = (
            super().update(params, **options) ** 2
        )


def pipeline(y):
    return Pipeline(
        [("log", LogEndogTransformer()), ("arima", pmdarima.ARIMA((0, 1, 1)))]
    ).fit(y)


KINDS = {
    "a bare series": exact(lambda y: y, STATIONARY),
    "AutoReg": exact(
        lambda y: tsa.AutoReg(y, [1, 3], "c", True, hold_back=5).fit(), STATIONARY
    ),
    "AutoReg, trend": exact(
        lambda y: tsa.AutoReg(y, [1, 3], "ct", True).fit(), STATIONARY
    ),
    "AutoReg, exog": exact(lambda y: tsa.AutoReg(y, 1, exog=X).fit(), STATIONARY),
    "AutoReg, waves": exact(waves, STATIONARY),
    "AutoReg, array": exact(
        lambda y: tsa.AutoReg(y.to_numpy(), 1).fit(), STATIONARY, dated=False
    ),
    "ARDL": exact(
        lambda y: tsa.ARDL(y, 1, PRICE, 1, fixed=X[["promo"]]).fit(), WITH_PRICE
    ),
    "ARDL, causal": exact(
        lambda y: tsa.ARDL(y, 1, X, {"price": [1, 3]}, causal=True).fit(), STATIONARY
    ),
    "UECM": exact(lambda y: tsa.UECM(y, 2, PRICE, 1).fit(), WITH_PRICE),
    "OLS": exact(
        lambda y: sm.OLS(y, sm.add_constant(X)).fit(
            cov_type="HAC", cov_kwds={"maxlags": 2}
        ),
        WITH_PRICE,
    ),
    "OLS, lags and gaps": exact(lambda y: on_lags(gaps(y)), STATIONARY),
    "WLS": exact(
        lambda y: sm.WLS(y, sm.add_constant(X), 1 + T % 2 / 2).fit(), WITH_PRICE
    ),
    "GLS": exact(
        lambda y: sm.GLS(y, sm.add_constant(X), 0.5 ** abs(T[:, None] - T)).fit(),
        WITH_PRICE,
    ),
    "GLSAR": exact(
        lambda y: sm.GLSAR(y, sm.add_constant(X), 1).iterative_fit(), WITH_PRICE
    ),
    "ARMAX": Kind(lambda y: tsa.ARIMA(y, PRICE, (1, 0, 1)).fit(), WITH_PRICE),
    "AR, gaps": Kind(lambda y: tsa.ARIMA(gaps(y), order=(1, 0, 0)).fit(), STATIONARY),
    "AR, held term": Kind(held_ar, STATIONARY),
    "AR, no constant": Kind(
        lambda y: tsa.SARIMAX(y, order=(1, 0, 0)).fit(disp=False), STATIONARY - 199
    ),
    "ARIMA, drift": integrated(
        lambda y: tsa.ARIMA(y, order=(0, 1, 1), trend="t").fit()
    ),
    "airline": integrated(
        lambda y: tsa.ARIMA(y, None, (0, 1, 1), (0, 1, 1, 4)).fit(), QUARTERLY
    ),
    "exact diffuse": integrated(
        lambda y: tsa.SARIMAX(y, order=(0, 1, 1), use_exact_diffuse=True).fit(
            disp=False
        )
    ),
    "differenced first": integrated(
        lambda y: tsa.SARIMAX(
            y.to_numpy(), order=(1, 1, 0), simple_differencing=True
        ).fit(disp=False),
        dated=False,
    ),
    "local level": integrated(
        lambda y: tsa.UnobservedComponents(y, "llevel", exog=PRICE).fit(disp=False)
    ),
    "own class": integrated(lambda y: LocalLevel(y).fit(disp=False)),
    "state space ETS": integrated(
        lambda y: tsa.statespace.ExponentialSmoothing(y).fit(disp=False)
    ),
    "ETS": integrated(lambda y: tsa.ETSModel(y).fit(disp=False)),
    "ETS, relative errors": integrated(
        lambda y: tsa.ETSModel(y, error="mul").fit(disp=False)
    ),
    "Holt-Winters, season": integrated(
        lambda y: tsa.ExponentialSmoothing(y, seasonal="add", seasonal_periods=4).fit(),
        QUARTERLY,
    ),
    "Holt-Winters, logs": integrated(
        lambda y: tsa.ExponentialSmoothing(y, use_boxcox=0.0).fit()
    ),
    "Holt-Winters, Box-Cox": integrated(
        lambda y: tsa.ExponentialSmoothing(y, use_boxcox=0.5).fit(smoothing_level=0.6)
    ),
    "Markov": Kind(two_regimes, TWO_LEVELS),
    "GARCH, rescaled": Kind(
        lambda y: arch_model(y, mean="AR", lags=1, rescale=True).fit(disp="off"),
        CLUSTERED,
        unit=1e-3,
    ),
    "GARCH, exog and window": Kind(
        lambda y: arch_model(y, PRICE, "ARX", 1).fit(
            disp="off", first_obs=5, last_obs=150
        ),
        CLUSTERED,
    ),
    "GARCH, fixed": Kind(
        lambda y: arch_model(y).fix(
            [y.iloc[:40].mean(), 0.5 * y.iloc[:40].var(), 0.2, 0.3]
        ),
        CLUSTERED,
    ),
    "pmdarima": integrated(lambda y: pmdarima.ARIMA((0, 1, 1)).fit(y)),
    "pmdarima, logs": integrated(pipeline, dated=False),
    "statsforecast": Kind(like_statsforecast, STATIONARY, dated=False),
    "SETAR": exact(lambda y: sg.SETAR(y, 1, exog=PRICE).fit(), STATIONARY),
    "SETAR, differences": exact(
        lambda y: sg.SETAR(y, 1, diff=1).fit(), WANDERING, shift=12
    ),
    "STAR": Kind(lambda y: sg.STAR(y, 1).fit(), STATIONARY),
}


@cache
def planted(name, kind, unit=1):
    """The series with an outlier or a shift in it, its fit, and what is found."""
    row = KINDS[name]
    effect = 12 * (T == OUTLIER) if kind == "outlier" else row.shift * (T >= SHIFT)
    y = pd.Series(unit * (row.clean + effect), MONTHS, name="y")
    fit = row.fit(y)
    return y, fit, sg.find_irregularities(fit)


def on_all_rows(name, found, y):
    """The adjusted series at every date. A dropped row moves as the one before."""
    adjusted = found.adjusted if KINDS[name].dated else found.adjusted.set_axis(MONTHS)
    return y + (adjusted - y).ffill().fillna(0)


every_fit = pytest.mark.parametrize("name", KINDS)
both_kinds = pytest.mark.parametrize("kind", ["outlier", "level_shift"])


@every_fit
@both_kinds
def test_what_is_planted_comes_back_in_the_users_units_and_dates(name, kind):
    (found,) = planted(name, kind)[2].table.itertuples()
    row, size = (OUTLIER, 12) if kind == "outlier" else (SHIFT, KINDS[name].shift)
    assert (found.kind, found.date) == (kind, MONTHS[row] if KINDS[name].dated else row)
    assert found.size == pytest.approx(size, rel=0.25)


@every_fit
@both_kinds
def test_adjusted_differs_from_the_data_only_where_it_says(name, kind):
    y, _, found = planted(name, kind)
    change = (y - on_all_rows(name, found, y))[found_rows(name, found)]
    dates = change.index
    is_moved = dates == MONTHS[OUTLIER] if kind == "outlier" else dates >= MONTHS[SHIFT]
    assert_allclose(change[~is_moved], 0, atol=1e-10)
    assert_allclose(change[is_moved], found.table["size"].item(), rtol=0.1)


def found_rows(name, found):
    return found.adjusted.dropna().index if KINDS[name].dated else MONTHS


@every_fit
@both_kinds
def test_adjusting_equals_a_real_refit_to_the_adjusted_series(name, kind):
    y, fit, found = planted(name, kind)
    refit = KINDS[name].fit(on_all_rows(name, found, y))
    ours, real = sg.linearity_test(fit, adjust=found), sg.linearity_test(refit)
    tolerance = 1e-6 if KINDS[name].exact else 0.02
    assert_allclose(ours.resid, real.resid, atol=tolerance * real.resid.std())


@every_fit
def test_results_do_not_depend_on_units(name):
    unit = KINDS[name].unit
    one, other = (planted(name, "outlier", u)[2].table for u in (1, unit))
    assert one[["kind", "date"]].equals(other[["kind", "date"]])
    tolerance = 1e-6 if KINDS[name].exact else 0.02
    assert_allclose(other["size"], unit * one["size"], rtol=tolerance)


@every_fit
def test_every_entry_point_agrees(name):
    _, fit, found = planted(name, "outlier")
    diagnosis = sg.diagnose_nonlinearity(fit)
    assert diagnosis.irregularities.equals(found.table)
    (row,) = sg.screen({"y": fit}, diagnose=True, adjust=True).table.itertuples()
    assert row.pvalue_mean == pytest.approx(diagnosis.pvalue_mean)
    assert row.pvalue == pytest.approx(sg.linearity_test(fit, adjust=found).pvalue)


@every_fit
def test_the_comparison_acts_on_the_same_outlier(name):
    _, fit, found = planted(name, "outlier")
    if name in ("OLS, lags and gaps", "AR, gaps", "Markov"):
        with pytest.raises((ValueError, TypeError), match=r"has gaps|carried over"):
            sg.compare_models(fit, "linear")
        return
    compared = sg.compare_models(fit, "linear", holdout=0)
    assert compared.irregularities["kind"].tolist() == ["outlier"]
    assert compared.irregularities["date"].tolist() == found.table["date"].tolist()
    # A volatility or regime fit is judged by the linear model that stands in for it.
    if name == "a bare series" or read_fit(fit).description.family == "linear":
        assert compared.pvalue == pytest.approx(sg.diagnose_nonlinearity(fit).pvalue)


@pytest.mark.parametrize("name", list(KINDS)[1:])
def test_the_description_gives_the_fit_again(name):
    null = read_fit(planted(name, "outlier")[1])
    model = null.description
    same = model.refit(model.data.to_numpy(), params=model.params)
    assert_allclose(same.description.errors, model.errors, atol=1e-6)
    if name == "own class":
        with pytest.raises(ValueError, match="clone"):
            model.refit(model.data.to_numpy()[:120])
        return
    past = model.refit(model.data.to_numpy()[:120]).description
    assert past.data.index.equals(model.data.index[:120])
    assert_array_equal(np.isnan(past.errors), np.isnan(model.errors[:120]))


WALK = arma(N, (1,), seed=1)
SYSTEMS = {
    "VAR": (lambda y: tsa.VAR(y, PRICE).fit(1), STATIONARY, 200 + arma(N, seed=1)),
    "VARMAX": (
        lambda y: tsa.VARMAX(y, order=(1, 0)).fit(disp=False, maxiter=5),
        *(STATIONARY - 200, arma(N, seed=1)),
    ),
    "VECM": (lambda y: VECM(y, deterministic="ci").fit(), STATIONARY + WALK, WALK),
}


@pytest.mark.parametrize("name", SYSTEMS)
@both_kinds
def test_a_vector_fit_is_searched_in_the_users_units_and_dates(name, kind):
    fit, first, second = SYSTEMS[name]
    row, size = (OUTLIER, 12) if kind == "outlier" else (SHIFT, 12)
    effect = size * (row == T if kind == "outlier" else row <= T)
    y = pd.DataFrame({"a": first + effect, "b": second}, MONTHS)
    results = fit(y)
    found = results.find_irregularities()
    (only,) = found.table.itertuples()
    assert (only.kind, only.date) == (kind, MONTHS[row])
    assert only.size == pytest.approx(size, rel=0.25)
    assert_allclose(
        y - found.adjusted, np.c_[effect * only.size / size, 0 * T], atol=1e-8
    )
    assert results.diagnose_nonlinearity().irregularities.equals(found.table)
