"""The vector statistics against R, statsmodels, literal formulas and one series."""

import json

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import acorr_breusch_godfrey
from statsmodels.tsa.api import VAR, VECM

import statsmodels_gencorr as sg
from statsmodels_gencorr._core.vector import VectorSample
from statsmodels_gencorr._nulls.dispatch import read_fit
from statsmodels_gencorr._statistics.vector.forms import EVERY_TEST, vector_form
from statsmodels_gencorr._statistics.vector.portmanteau import Hosking, LiMcLeod
from statsmodels_gencorr._statistics.vector.serial import BreuschGodfrey
from tests.series import arma, row

from .series import DATA, REAL, frame

RECORDS = json.loads((DATA / "values.json").read_text())
PORTES = {
    "BoxPierce": sg.BoxPierce,
    "LjungBox": sg.LjungBox,
    "Hosking": Hosking,
    "LiMcLeod": LiMcLeod,
    "MahdiMcLeod": lambda transform: sg.MahdiMcLeod(transform, approx="chi2"),
}
VARS = {
    "PT.asymptotic": sg.BoxPierce(),
    "PT.adjusted": Hosking(),
    "BG": BreuschGodfrey(),
    "ES": BreuschGodfrey("f"),
    None: sg.ArchLM(),
}


def records(word):
    return [r for r in RECORDS if word in r["package"] + r["call"]]


def fitted(record):
    return VAR(REAL[record["data"]]).fit(record["arguments"].get("p", 2))


@pytest.mark.parametrize("record", records("portes") + records("vars"))
def test_portmanteau_tests_match_r(record):
    given, expected = record["arguments"], record["outputs"]
    if "sqrd.res" in given:
        test = PORTES[record["call"].split("(")[0]](
            "square" if given["sqrd.res"] else None
        )
    else:
        test = VARS[given.get("type")]
    (lags,) = (value for name, value in given.items() if name.startswith("lags"))
    table = fitted(record).test_portmanteau(test, lags=lags).table
    assert_allclose(table["statistic"], expected["statistic"], rtol=1e-7)
    assert_allclose(table["df"], np.ravel(expected["df"])[: len(table)], rtol=1e-7)
    assert_allclose(table["pvalue"], expected["p_value"], rtol=1e-7)


@pytest.mark.parametrize("record", records("Harvill"))
def test_tsay_matches_r(record):
    found, expected = row(fitted(record).test_linearity("tsay")), record["outputs"]
    assert_allclose(found.statistic, expected["rao_F"], rtol=1e-7)
    assert_allclose(found.pvalue, expected["rao_p_value"], rtol=1e-7)


@pytest.mark.parametrize(
    "record", [r for r in records("Yang") if r["arguments"]["taylor_order"] == 3]
)
def test_each_smooth_transition_matches_r(record):
    test, sample = (
        vector_form(sg.SmoothTransition(1)),
        read_fit(fitted(record)).sample,
    )
    design = test.design(sample)
    found = [design.regression.test(x, "f") for _, _, x in test.candidates(design)]
    statistic, law = found[record["arguments"]["transition_column"] - 1]
    assert_allclose(statistic, record["outputs"]["rao_F"], rtol=1e-7)
    assert_allclose(law.sf(statistic), record["outputs"]["rao_p_value"], rtol=1e-7)
    smallest = min(law.sf(statistic)[0] for statistic, law in found)
    overall = fitted(record).test_linearity(sg.SmoothTransition(1)).pvalue
    assert_allclose(overall, 1 - (1 - smallest) ** len(found))


@pytest.mark.parametrize("rank", [1, 2])
def test_a_vecm_has_statsmodels_degrees_of_freedom(rank):
    fit = VECM(REAL["canada"], k_ar_diff=2, coint_rank=rank, deterministic="co").fit()
    found = row(fit.test_portmanteau(Hosking(), lags=12))
    expected = fit.test_whiteness(12, adjusted=True)
    assert found.df == expected.df
    assert_allclose(found.statistic, expected.test_statistic, rtol=1e-7)


def test_generalized_tests_follow_their_formula():
    fit = VAR(frame()).fit(1)
    e = fit.resid.to_numpy()
    n, powers = len(e), {1: e}
    powers[2] = np.array([np.outer(x, x)[np.tril_indices(3)] for x in e])
    for found, (r, s) in zip(
        fit.test_linearity(lags=4).table.itertuples(),
        [(1, 2), (2, 1), (2, 2)],
        strict=True,
    ):
        x, z = (powers[p] - powers[p].mean(axis=0) for p in (r, s))
        expected = 0
        for lag in range(1, 5):
            c = x[lag:].T @ z[:-lag]
            trace = np.trace(c.T @ np.linalg.inv(x.T @ x) @ c @ np.linalg.inv(z.T @ z))
            expected += n * (n + 2) / (n - lag) * trace
        assert_allclose(found.statistic, expected)
        assert_allclose(found.pvalue, stats.chi2.sf(expected, 4 * len(x.T) * len(z.T)))


@pytest.mark.parametrize("test", EVERY_TEST, ids=str)
def test_with_one_series_they_are_the_single_series_tests(test):
    single = read_fit(sm.tsa.AutoReg(arma(), 2).fit()).sample
    ones = np.ones((1, single.nobs))
    vector = VectorSample(
        single.resid[None],
        single.series[None],
        model_df=2,
        names=("y",),
        order=2,
        deterministic=ones,
        exog=ones[:0],
        relations=ones[None, :0],
    )
    ours, theirs = vector_form(test).compute(vector, 8), test.compute(single, 8)
    assert_allclose(ours.statistic, theirs.statistic)
    # The determinant's weights come from the data here, and from polynomials there.
    tolerance = 0.05 if isinstance(test, sg.MahdiMcLeod) else 1e-9
    pvalues = [found.distribution.sf(found.statistic) for found in (ours, theirs)]
    assert_allclose(*pvalues, rtol=tolerance)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_breusch_godfrey_on_one_series_matches_statsmodels():
    fit = sm.OLS(arma(ar=(0.1,)), sm.add_constant(arma(seed=1))).fit()
    tests = [BreuschGodfrey(), BreuschGodfrey("f")]
    table = fit.test_portmanteau(tests, lags=3).table
    expected = tuple(acorr_breusch_godfrey(fit, 3))[:4]
    assert_allclose(table[["statistic", "pvalue"]].to_numpy().ravel(), expected)


def test_breusch_godfrey_holds_its_size_after_an_arma():
    fit = sm.tsa.ARIMA(arma(ma=(0.4,)), order=(1, 0, 1)).smooth([0, 0.5, 0.4, 1])
    noise = np.random.default_rng(0).standard_normal((1000, 300))
    ((_, sample),) = read_fit(fit).refitter().simulate(noise)
    found = BreuschGodfrey("f").compute(sample, 3)
    assert 0.03 < (found.distribution.sf(found.statistic) < 0.05).mean() < 0.07


@pytest.mark.parametrize("width", [2, 6])
def test_order_level_and_units_do_not_matter(width):
    y = frame(width, 150)
    other = (y * np.logspace(-4, 4, width) * (-1) ** np.arange(width) + 50).iloc[
        :, ::-1
    ]
    first, second = (VAR(x).fit(2).test_linearity("all") for x in (y, other))
    assert_allclose(first.table["pvalue"], second.table["pvalue"], rtol=1e-5)
    assert first.table["pvalue"].between(0, 1).all()
    assert any("principal components" in note for note in first.notes) == (width == 6)


@pytest.mark.parametrize("width", [2, 6])
def test_the_default_tests_hold_their_size(width):
    refitter = read_fit(VAR(frame(width, 201)).fit(1)).refitter()
    noise = np.random.default_rng(1).standard_normal((1000, width, 200))
    ((_, sample),) = refitter.simulate(noise)
    for test in (sg.GeneralizedQ(1, 2), sg.GeneralizedQ(2, 1), Hosking()):
        found = vector_form(test).compute(sample, 5)
        assert 0.03 < (found.distribution.sf(found.statistic) < 0.05).mean() < 0.07
