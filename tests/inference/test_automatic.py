"""What method="auto" picks, and the replicates that it and the surrogates rest on."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import statsmodels_gencorr as sg
from statsmodels_gencorr._inference.replicates import innovations
from statsmodels_gencorr._inference.surrogates import surrogates
from statsmodels_gencorr._nulls.dispatch import read_fit
from tests.series import arma, garch

RNG = np.random.default_rng(0)
HEAVY, SKEWED = RNG.standard_t(3, 500), RNG.gamma(10, size=500)
COUNTS = RNG.poisson(0.2, 200).astype(float)
QUICK = {"reps": 39, "rng": 0}


def test_a_good_limit_is_used_as_it_is():
    auto, limit = (
        sg.linearity_test(arma(500), method=m) for m in ("auto", "asymptotic")
    )
    assert auto.table[limit.table.columns].equals(limit.table)
    assert (auto.method, auto.reps) == ("auto", None)
    assert "asymptotic (auto)" in str(auto)


@pytest.mark.parametrize(
    ("data", "test", "lags", "method", "reason"),
    [
        (arma(60), "Q22", 4, "permutation", "only 59 residuals"),
        (HEAVY, "Q22", 4, "permutation", "heavy tails"),
        (SKEWED, "Q21", 4, "permutation", "skewed"),
        (arma(200), "ljung_box", 50, "permutation", "many lags"),
        (sm.tsa.AutoReg(arma(), 2).fit(), "ljung_box", 2, "permutation", "no limit"),
        (garch(1000), "Q12", 4, "wild", "volatility clusters"),
    ],
)
def test_a_poor_limit_is_replaced_with_a_reason(data, test, lags, method, reason):
    auto, named = (
        sg.linearity_test(data, test, lags=lags, method=m, **QUICK)
        for m in ("auto", method)
    )
    assert auto.table.equals(named.table)
    (note,) = auto.note_table.query("kind == 'method'")["text"]
    assert reason in note
    assert "method='" not in " ".join(auto.notes)


def test_each_row_gets_its_own_method():
    result = sg.linearity_test(garch(1000), method="auto", **QUICK)
    table = result.table
    assert table["distribution"].str.startswith("wild").tolist() == [True, False, False]
    assert (table["pvalue_minp"] >= table["pvalue"]).all()
    assert table["pvalue_minp"][0] == pytest.approx(min(3 * table["pvalue"][0], 1))


def test_a_model_that_cannot_be_resampled_keeps_its_limit_and_says_so():
    auto, limit = (
        sg.portmanteau_test(arma(80), model_df=1, method=m)
        for m in ("auto", "asymptotic")
    )
    assert_allclose(auto.table["pvalue"], limit.table["pvalue"])
    assert "not_resampled" in auto.note_table["kind"].tolist()


def test_screen_and_study_take_it():
    found = sg.screen({"a": arma(500), "b": HEAVY}, method="auto", **QUICK).table
    assert found["pvalue"]["a"] == pytest.approx(sg.linearity_test(arma(500)).pvalue)
    study = sg.simulation.study("M7", None, 200, 5, method="auto", inner_reps=99, rng=0)
    assert study.table["rate"].max() == 1


def test_sparse_counts_are_recovered_from_their_residuals():
    fit = sm.tsa.AutoReg(lfilter([1], [1, -0.5], COUNTS), 1).fit()
    expected = COUNTS[1:] - COUNTS[1:].mean()
    assert_allclose(innovations(read_fit(fit).sample), expected, atol=1e-4)
    smooth = sm.tsa.AutoReg(SKEWED, 1).fit()
    assert_allclose(innovations(read_fit(smooth).sample), smooth.resid, atol=1e-10)


@pytest.mark.parametrize("nobs", [400, 401])
def test_surrogates_keep_the_values_and_the_rank_correlations(nobs):
    y = np.exp(arma(nobs, ar=(0.7,)))
    found = surrogates(y, np.random.default_rng(0), 20)
    assert (np.sort(found) == np.sort(y)).all()
    first = [sm.tsa.acf(np.log(x), nlags=1)[1] for x in (y, *found)]
    # Putting the values back adds a little noise, but less than sampling error.
    error = np.sqrt((1 - 0.7**2) / nobs)
    assert np.sqrt(np.mean((np.array(first[1:]) - first[0]) ** 2)) < error / 2
    assert abs(np.corrcoef(np.log([y, *found]))[0, 1:]).max() < 0.4


@pytest.mark.parametrize(
    ("data", "test", "reason"),
    [
        (arma(), "ljung_box", "keeps the series' autocorrelations"),
        (sm.tsa.AutoReg(arma(), 1, trend="ct").fit(), "Q12", "one stationary series"),
    ],
)
def test_surrogates_are_refused_where_they_mean_nothing(data, test, reason):
    with pytest.raises(ValueError, match=reason):
        sg.linearity_test(data, test, method="surrogate", **QUICK)


@pytest.mark.parametrize("fit", [lambda y: y, lambda y: sm.tsa.AutoReg(y, 1).fit()])
def test_surrogates_excuse_a_distortion_but_not_a_threshold(fit):
    def pvalue(y, method):
        return sg.linearity_test(fit(y), method=method, reps=99, rng=0).pvalue

    distorted = np.exp(arma(500, ar=(0.7,)) / 2)
    assert pvalue(distorted, "bootstrap") < 0.05 < pvalue(distorted, "surrogate")
    assert pvalue(sg.simulation.generate("M7", 500, rng=0)[0], "surrogate") < 0.05


@pytest.mark.parametrize(
    ("data", "method"),
    [
        (arma(), "asymptotic"),
        (np.random.default_rng(0).standard_cauchy(300), "bootstrap"),
    ],
)
def test_the_diagnosis_takes_it_too(data, method):
    auto, named = (
        sg.diagnose_nonlinearity(data, adjust=False, method=m, **QUICK)
        for m in ("auto", method)
    )
    assert (auto.method, auto.pvalue) == (method, named.pvalue)
    assert "method" in auto.note_table["kind"].tolist()
