"""Reading, refitting and reporting on VAR, VECM and VARMAX fits."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, VARMAX, VECM

import statsmodels_gencorr as sg
from statsmodels_gencorr._core.sample import take_rows
from statsmodels_gencorr._inference.replicates import draw
from statsmodels_gencorr._nulls.dispatch import read_fit
from statsmodels_gencorr._statistics.vector.forms import EVERY_TEST, vector_form

from .series import frame, varmax

Y = frame(nobs=120)
X = np.random.default_rng(1).standard_normal((120, 1))
LEVELS = (
    Y.assign(a=Y["a"].cumsum(), b=Y["a"].cumsum() + Y["b"], c=Y["c"].cumsum()) + 100
)
MODELS = {
    "var": (Y, lambda y: VAR(y).fit(2)),
    "no lags": (Y, lambda y: VAR(y).fit(0)),
    "no constant": (Y, lambda y: VAR(y).fit(1, trend="n")),
    "trend and exog": (Y, lambda y: VAR(y, X).fit(1, trend="ct")),
    "vecm": (LEVELS, lambda y: VECM(y, k_ar_diff=0).fit()),
    "inside": (LEVELS, lambda y: VECM(y, exog_coint=X, deterministic="cili").fit()),
    "outside": (
        LEVELS,
        lambda y: VECM(
            y, X, k_ar_diff=2, coint_rank=2, deterministic="co", seasons=4
        ).fit(),
    ),
}
QUICK = {"reps": 19, "rng": 0}


@pytest.mark.parametrize("name", MODELS)
def test_batched_refits_are_statsmodels_own(name):
    data, fit = MODELS[name]
    null = read_fit(fit(data))
    refitter = null.refitter()
    assert_allclose(refitter.paths(null.sample.resid)[0].T, data, atol=1e-7)
    shocks = draw("bootstrap", null.sample, refitter, np.random.default_rng(0), 3)
    ((_, batch),) = refitter.simulate(shocks)
    again = read_fit(fit(refitter.paths(shocks)[2].T)).sample
    assert_allclose(batch.resid[2], again.resid[0], atol=1e-6)
    for form in map(vector_form, EVERY_TEST):
        alone = form.compute(take_rows(batch, np.array([2])), 5).statistic
        assert_allclose(form.compute(batch, 5).statistic[2], alone)
        assert_allclose(form.compute(again, 5).statistic, alone, rtol=1e-5)


def test_varma_refits_come_near_the_exact_likelihood():
    noise = np.random.default_rng(0).standard_normal((201, 2))
    y = 5 + noise[1:] + noise[:-1] @ [[0.5, 0.3], [0, -0.3]]
    null = read_fit(varmax(y, order=(0, 1)))
    refitter = null.refitter()
    assert_allclose(refitter.paths(null.sample.resid)[0].T[10:], y[10:], atol=0.02)
    shocks = draw("monte_carlo", null.sample, refitter, np.random.default_rng(0), 2)
    ours = refitter.simulate(shocks)[0][1].resid[1]
    theirs = varmax(refitter.paths(shocks)[1].T, order=(0, 1)).resid.T
    assert (ours - theirs)[:, 10:].std() < (shocks[1] - theirs)[:, 10:].std() / 4


def least_squares_varmax(data):
    var = VAR(Y.to_numpy()).fit(2)
    root = np.linalg.cholesky(var.sigma_u)[np.tril_indices(3)]
    params = np.r_[var.params[0], var.params[1:].T.ravel(), root]
    return VARMAX(data, order=(2, 0)).smooth(params)


def test_a_varmax_without_ma_terms_is_a_var():
    ours, theirs = least_squares_varmax(Y), VAR(Y).fit(2)
    for options in ({}, {"method": "bootstrap", **QUICK}):
        first, second = (fit.test_linearity(**options).table for fit in (ours, theirs))
        assert_allclose(first["pvalue"], second["pvalue"], atol=1e-6)


def test_gaps_keep_their_places_and_are_not_resampled():
    holed = Y.copy()
    holed.iloc[[30, 70], [0, 2]] = np.nan
    fit = least_squares_varmax(holed)
    result = fit.test_linearity("all", method="auto")
    assert result.nobs == 116
    assert result.table["pvalue"].notna().all()
    assert result.resid.iloc[28].isna().all()
    with pytest.raises(ValueError, match="missing values cannot be resampled"):
        fit.test_linearity(method="bootstrap")


@pytest.mark.parametrize("method", ["bootstrap", "permutation", "wild"])
def test_replicates_keep_each_dates_residuals_together(method):
    sample = read_fit(VAR(Y).fit(1)).sample
    shocks = draw(method, sample, None, np.random.default_rng(0), 2)
    ratios = [(x[0] / x[2]).round(6) for x in (shocks[1], sample.resid[0])]
    assert np.isin(*ratios).all()


@pytest.mark.parametrize(
    ("term", "tests", "source"),
    [
        (lambda y, e: np.r_[0, 0, 0.3 * y[-2, 0] ** 2], "Q12", ("c", "a", 2)),
        (
            lambda y, e: np.r_[0, e[1] * np.tanh(y[-1, 2]) * 0.9, 0],
            "Q21",
            ("b", "c", 1),
        ),
        (
            lambda y, e: np.r_[-1.2 * y[-1, 0] * (y[-1, 1] > 0), 0, 0],
            "smooth_transition",
            ("a", "b", 1),
        ),
    ],
)
def test_a_rejection_is_traced_to_its_source(term, tests, source):
    result = VAR(frame(nobs=600, term=term)).fit(2).test_linearity(tests)
    strongest = result.sources.iloc[0]
    assert tuple(strongest[["equation", "series", "lag"]]) == source
    assert strongest["pvalue"] < strongest["pvalue_holm"] < 0.01
    assert "Strongest sources" in str(result)


def test_the_result_is_the_usual_one():
    fit = VAR(Y.rename(columns={"a": "<b>&"})).fit(1)
    result = fit.test_portmanteau(alpha=0.5, lags=[3, 8], method="auto", **QUICK)
    assert type(result) is sg.HypothesisTestResult
    pd.testing.assert_frame_equal(result.resid, fit.resid)
    restored = pickle.loads(pickle.dumps(result))
    assert str(restored) == str(result)
    assert restored.sources.equals(result.sources)
    assert "<b>&" not in result.summary().as_html()
    assert result.plot().axes
    assert sg.linearity_test(Y["a"]).sources.empty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tests": "bds"}, "bds has no vector form"),
        ({"tests": sg.Tsay(robust=True)}, "no vector form"),
        ({"tests": "Q13"}, "no vector form"),
        ({"method": "rwb"}, "no vector form"),
        ({"lags": "auto"}, "no vector form"),
        ({"order": 2}, "bare series"),
        ({"tests": "ljung_box", "lags": 1}, "no degrees of freedom"),
        ({"tests": "mahdi_mcleod", "lags": 50}, "Use fewer lags"),
    ],
)
def test_what_has_no_vector_form_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        VAR(Y).fit(1).test_linearity(**options)


def test_collinear_series_and_short_samples_are_refused():
    with pytest.raises(ValueError, match="a, b and total are collinear"):
        VAR(Y.assign(total=Y["a"] + Y["b"])).fit(1).test_linearity()
    with pytest.raises(ValueError, match="too few for 6 equations"):
        VAR(frame(6, 24)).fit(2).test_portmanteau()
    with pytest.raises(ValueError, match="equation of echo"):
        VAR(Y.assign(echo=Y["a"].shift()).dropna()).fit(1).test_linearity()
