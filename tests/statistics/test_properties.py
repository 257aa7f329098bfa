"""What must hold for every test: invariance, batches, and errors for bad samples."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import statsmodels_gencorr as sg
from statsmodels_gencorr._statistics.catalogue import EVERY_TEST
from tests.batch import tabulate_batch
from tests.series import arma, garch, row

TESTS = [
    *(test for test in EVERY_TEST if not isinstance(test, sg.LiMak | sg.Asymmetry)),
    sg.GeneralizedQ(3, 1),
    sg.GeneralizedQ("abs", 1, "fisher", "exact"),
    sg.Monti("logsquare", True),
    sg.PenaRodriguez(2002, "abs", "gamma"),
    sg.Hong("parzen"),
    sg.Hong("quadratic_spectral"),
    sg.GallagherFisher("adaptive"),
    sg.GallagherFisher("geometric"),
    sg.MahdiFisher(lag0=True),
    sg.Terasvirta(3, robust=True),
    sg.Reset((4,)),
    sg.NeglectedTerms("cr(lag(y, 1), df=4) + center(lag(y, 2)):lag(resid, 1)"),
    sg.BDS(4, 1.0),
    sg.LjungBox("rank"),
    sg.LjungBox("abs"),
    sg.Monti("rank", True),
    sg.BoxPierce(approx="random_weight"),
    sg.GeneralizedQ(2, "abs", clip=2.5),
    sg.Hong(distance="hellinger"),
    sg.Hong("bartlett", distance="kullback_leibler"),
    sg.ArchLM("f"),
    sg.WhiteNN(form="lm"),
    sg.RobustPortmanteau(diagonal=True),
    sg.ThresholdLM(robust=True, summary="exp"),
    sg.ThresholdLR(summary="ave"),
]
Y = arma(250, (0.5, -0.3))
pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_gencorr.GencorrWarning")


@pytest.mark.parametrize(
    ("scale", "level"), [(1e-8, 0), (1e8, 0), (1, 1e6), (1e-60, 0)]
)
def test_level_and_units_do_not_matter(scale, level):
    expected = sg.linearity_test(Y, TESTS).table
    found = sg.linearity_test(scale * Y + level, TESTS).table
    columns = ["statistic", "pvalue", "pvalue_simes", "pvalue_bh"]
    assert_allclose(found[columns], expected[columns], rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("lags", [None, "auto", [4, 9]])
def test_a_batch_equals_its_rows(lags):
    series = np.vstack([arma(120, (0.5,), (0.6,), reps=4), garch(120, 0.5, 0.3)])
    batch = tabulate_batch(series, "all", lags)
    assert len(set(batch.order)) > 1
    for i, y in enumerate(series):
        table = sg.linearity_test(y, "all", lags=lags).table
        assert batch.labels == table["test"].tolist()
        assert_allclose(batch.statistic[i], table["statistic"], rtol=1e-7)
        assert_allclose(batch.pvalue[i], table["pvalue"], rtol=1e-7)


def awkward_series():
    rng = np.random.default_rng(3)
    yield from (rng.standard_normal(nobs) for nobs in (10, 11, 14, 25))
    yield rng.standard_cauchy(200)
    yield rng.poisson(0.3, 200)
    yield rng.integers(3, size=200)
    yield rng.choice([-1, 1], 200)
    yield np.r_[np.zeros(100), 1, 2, np.zeros(100)]
    yield np.r_[1e9, rng.standard_normal(99)]
    yield np.arange(200.0) ** 2 + rng.standard_normal(200)
    yield np.sin(np.arange(200.0)) + 1e-6 * rng.standard_normal(200)
    yield sg.simulation.generate("M15", 2000, rng=0)[0]


@pytest.mark.parametrize("y", list(awkward_series()))
@pytest.mark.parametrize("order", ["bic", 0])
def test_each_row_has_a_probability_or_a_reason(y, order):
    result = sg.linearity_test(y, "all", order=order)
    table = result.table
    ran = table.dropna(subset="pvalue")
    assert ran[["pvalue", "pvalue_simes", "pvalue_bh"]].stack().between(0, 1).all()
    skipped = " ".join(note for note in result.notes if " skipped: " in note)
    assert all(label in skipped for label in table["test"].drop(ran.index))


@pytest.mark.parametrize(
    ("y", "test", "options", "message"),
    [
        (
            np.r_[0, np.arange(-9.0, 10)[::-1] ** 3],
            sg.LjungBox("logsquare"),
            {"order": 0},
            "zero",
        ),
        (Y, "ljung_box", {"lags": 2, "order": 2}, "no degrees of freedom"),
        (Y, "weighted_ljung_box", {"lags": 2, "order": 0, "model_df": 3}, "more lags"),
        (Y, "Q12", {"lags": 125}, "at most 124"),
        (Y, "hong", {"lags": 1}, "at least 2 lags"),
        (Y, sg.RodriguezRuiz(8), {"lags": 5}, "Lower i"),
        (Y, "li_mak", {}, "fitted with arch"),
        (Y[:20], sg.Tsay(12), {}, "lower order"),
        (Y[:30], sg.NeglectedTerms("bs(lag(y, 1), df=28)"), {}, "too many"),
        (Y, sg.NeglectedTerms("lag(y, 1)"), {}, "collinear"),
        (Y, sg.NeglectedTerms("np.log(lag(y, 1))"), {}, "NaN or infinite"),
        (Y, sg.NeglectedTerms("lag(y, 999)"), {}, "shorter lags"),
        (np.sign(Y), "Q22", {}, "squares are constant"),
        (np.sign(Y), sg.Keenan(1), {}, "collinear"),
        (np.sign(Y), "bds", {}, "two values"),
        (Y, sg.BDS(distance=50), {}, "Change distance"),
        (Y * (Y > 1.7), sg.ThresholdLR(1), {}, "tied"),
        (Y * (Y > 0), sg.TsayThreshold(1), {}, "heavy ties"),
        (np.resize(Y, 500_001), "bds", {"order": 0}, "500,000"),
        (
            np.resize(Y, 5000),
            "mahdi_fisher",
            {"lags": 1001, "order": 0},
            "at most 1000",
        ),
    ],
)
def test_a_named_test_that_cannot_run_says_why(y, test, options, message):
    with pytest.raises(sg.NotApplicableError, match=message):
        sg.linearity_test(y, test, **options)


def test_an_indefinite_matrix_falls_back_to_plain_correlations():
    y = np.sin(np.arange(60.0)) + 0.01 * arma(60, ())
    result = sg.portmanteau_test(y, ["pena_rodriguez", "mahdi_mcleod"], lags=20)
    assert any("indefinite" in note for note in result.notes)
    plain, mahdi_mcleod = result.table["statistic"]
    assert_allclose(plain * 21, mahdi_mcleod * 41 / 3)


def test_too_many_products_are_reduced_with_a_note():
    result = sg.linearity_test(Y[:100], sg.Terasvirta(6))
    assert row(result).df == 30
    assert any("first 4 of 6" in note for note in result.notes)


def test_collinear_terms_do_not_count_as_degrees_of_freedom():
    y = np.random.default_rng(0).integers(3, size=200)
    assert row(sg.linearity_test(y, sg.Terasvirta(1))).df == 1


@pytest.mark.parametrize(
    "formula",
    [
        "y",
        "resid",
        "I(y**2)",
        "np.abs(resid)",
        "lag(y, 0)",
        "lag(y, -1)",
        "lag(y, 1.5)",
        "lag(y, 1):y",
        "np.roll(y, 1)",
        "np.roll(lag(y, 1), -1)",
        "I(lag(y, 1)[::-1])",
        "1",
    ],
)
def test_a_formula_sees_only_the_past(formula):
    with pytest.raises(ValueError, match="present or the future"):
        sg.linearity_test(Y, sg.NeglectedTerms(formula))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sg.GeneralizedQ(0, 2), "whole power"),
        (lambda: sg.GeneralizedQ(1.5, 2), "whole power"),
        (lambda: sg.LjungBox("cube"), "transform must be one of"),
        (lambda: sg.LjungBox(weighted=True, approx="chi2"), "approx must be one of"),
        (lambda: sg.Reset((1, 2)), "from 2 to 10"),
        (lambda: sg.ThresholdLR(trim=(0.8, 0.2)), "between"),
        (lambda: sg.BDS(1), "at least 2"),
        (lambda: sg.NeglectedTerms("y ~ lag(y, 1)"), "right-hand side"),
        (lambda: sg.linearity_test(Y, "ljungbx"), "Did you mean 'ljung_box'"),
        (lambda: sg.linearity_test(Y, 10), "goes in lags="),
        (lambda: sg.linearity_test(Y, sg.BDS), "Pass an instance"),
        (lambda: sg.linearity_test(Y, []), "empty"),
        (lambda: sg.linearity_test(Y, lags=0), "at least 1"),
        (lambda: sg.linearity_test(Y, lags=2.5), "integer"),
        (lambda: sg.linearity_test(Y, lags=range(1, 10**12)), "10,000"),
        (lambda: sg.linearity_test(Y, alpha=5), "between 0 and 1"),
        (lambda: sg.linearity_test(Y, method="boot"), "method must be one of"),
        (lambda: sg.linearity_test(Y, method="wild", reps=10**9), "Lower reps"),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_default_lags():
    assert sg.linearity_test(arma(500)).table["lags"].tolist() == [6, 6, 6]
    y = arma(400)
    for fit, lags in [
        (sm.tsa.AutoReg(y, 1).fit(), 10),
        (sm.tsa.AutoReg(y, 9).fit(), 14),
        (sm.tsa.AutoReg(y, 1, seasonal=True, period=12).fit(), 24),
    ]:
        assert set(fit.test_portmanteau().table["lags"]) == {lags}


@pytest.mark.parametrize(
    "test", ["Q13", "Q31", "weighted_monti", "hong", "threshold_lr"]
)
def test_size_after_an_ar2(test):
    """Within 3.3 standard errors of 5%. Uncorrected, Q13 and Q31 reject 2%."""
    series = arma(500, (0.5, -0.3), reps=2000, seed=4)
    pvalues = tabulate_batch(series, test, order=2).pvalue
    assert abs(np.mean(pvalues <= 0.05) - 0.05) < 0.016
