"""The diagnosis, the irregularities and the correlograms of a vector fit."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, VECM

import statsmodels_gencorr as sg
from statsmodels_gencorr._nulls.dispatch import read_fit
from statsmodels_gencorr._nulls.vector import equation_null

from .series import frame
from .test_fits import LEVELS, MODELS, least_squares_varmax

pytestmark = pytest.mark.filterwarnings("ignore:.*autocorrelated")
CLEAN = frame(seed=7)
DATE = CLEAN.index[150]
SLIPPED = CLEAN.copy()
SLIPPED.loc[DATE] += [10, -9, 12]


@pytest.mark.parametrize("name", MODELS)
def test_each_equation_has_the_fits_own_residuals(name):
    data, model = MODELS[name]
    fit = model(data)
    found = equation_null(read_fit(fit), 1).sample.resid[0]
    assert_allclose(found, np.asarray(fit.resid)[:, 1], atol=1e-7)
    assert fit.diagnose_nonlinearity().table["equation"].tolist() == list("abc")
    assert len(fit.find_irregularities().regressors) == len(data)


def test_a_common_outlier_is_named_and_changes_nothing_else():
    clean, slipped = (VAR(y).fit(1) for y in (CLEAN, SLIPPED))
    found = slipped.find_irregularities(kinds="outlier")
    assert found.table["equation"].tolist() == list("abc")
    assert (found.table["date"] == DATE).all()
    assert_allclose(found.table["size"], [10, -9, 12], atol=3)
    assert found.adjusted.drop(DATE).equals(SLIPPED.drop(DATE))
    assert found.regressors.shape == (300, 1)
    result = slipped.diagnose_nonlinearity(adjust=found)
    assert result.verdict == clean.diagnose_nonlinearity().verdict
    assert result.irregularities["date"].tolist() == [DATE] * 3
    statistics = [
        fit.test_linearity(adjust=adjust).table["statistic"]
        for fit, adjust in ((clean, False), (slipped, found))
    ]
    assert_allclose(*statistics, rtol=0.1)


def test_a_common_variance_break_is_named_and_not_called_nonlinear():
    fit = VAR(frame(seed=7, term=lambda y, e: 1.5 * e * (len(y) >= 200))).fit(1)
    result = fit.diagnose_nonlinearity()
    assert result.pvalue_unadjusted < 0.001
    assert result.verdict == "linear"
    assert result.table["irregularities"].str.contains("variance_break").all()
    tested = fit.test_linearity()
    assert tested.reject
    assert "rise in variance" in " ".join(str(tested).split())


def test_a_threshold_in_another_series_is_a_nonlinear_mean():
    def term(y, e):
        return np.r_[-y[-1, 0] * (y[-1, 1] > 0), 0, 0]

    result = VAR(frame(nobs=500, term=term)).fit(1).diagnose_nonlinearity()
    first = result.table.iloc[0]
    assert first["verdict"] in ("mean", "both")
    assert (first["series"], first["lag"]) == ("b", 1)
    assert result.pvalue == pytest.approx(result.table["pvalue_holm"].min())


@pytest.mark.parametrize("call", ["diagnose_nonlinearity", "find_irregularities"])
def test_results_pickle_print_and_plot(call):
    result = getattr(VAR(SLIPPED.rename(columns={"a": "<b>"})).fit(1), call)()
    stored = pickle.dumps(result)
    assert b"pandas." not in stored
    restored = pickle.loads(stored)
    pd.testing.assert_frame_equal(restored.table, result.table)
    assert str(restored) == str(result)
    assert "<b>" not in result.summary().as_html()
    assert len(result.plot().axes) == 3


def test_a_varmax_with_gaps_and_a_resampled_vecm_are_diagnosed():
    holed = CLEAN[:120].copy()
    holed.iloc[30, 0] = np.nan
    holed.iloc[80] += 12
    gapped = least_squares_varmax(holed)
    assert (
        holed.index[80]
        in gapped.diagnose_nonlinearity().irregularities["date"].tolist()
    )
    assert 0 < gapped.test_linearity(adjust=True).pvalue <= 1
    result = (
        VECM(LEVELS).fit().diagnose_nonlinearity(method="bootstrap", reps=19, rng=0)
    )
    assert result.table["pvalue_variance"].min() >= 1 / 20


def test_findings_on_other_data_are_refused():
    fit = VAR(SLIPPED).fit(1)
    with pytest.raises(ValueError, match="irregularities of one series"):
        fit.diagnose_nonlinearity(adjust=sg.find_irregularities(SLIPPED["a"]))
    with pytest.raises(ValueError, match="irregularities of a vector fit"):
        sg.linearity_test(SLIPPED["a"], adjust=fit.find_irregularities())
    with pytest.raises(ValueError, match="this fit is of a and b"):
        VAR(CLEAN[["a", "b"]]).fit(1).test_linearity(adjust=fit.find_irregularities())


def test_correlations_pair_an_equation_with_an_earlier_series():
    fit = VAR(CLEAN).fit(1)
    today, past = fit.resid["a"].to_numpy(), fit.resid["c"].to_numpy() ** 2
    today, past = ((x - x.mean()) / x.std() for x in (today, past))
    found = sg.generalized_correlations(fit, 1, 2, 3).loc[2, ("a", "c")]
    assert found == pytest.approx(today[2:] @ past[:-2] / len(today))
    assert len(fit.plot_generalized_correlations().axes) == 4
