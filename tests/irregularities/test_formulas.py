"""The search's parts against literal versions, R and published tables."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

import statsmodels_gencorr as sg
from statsmodels_gencorr._irregularities import slopes
from statsmodels_gencorr._irregularities.breaks import Partitions, supremum_pvalue
from statsmodels_gencorr._irregularities.model import Irregularity, shape
from statsmodels_gencorr._irregularities.stepwise import Stepwise
from statsmodels_gencorr._irregularities.tails import tail_gain
from tests.series import arma

NILE = sm.datasets.nile.load_pandas().data["volume"].to_numpy()


def squares(total, count):
    return -total * total / count


def test_one_break_in_the_nile_matches_strucchange():
    gains = Partitions(NILE, np.ones(100), squares).profile(0, 100)
    assert gains.argmax() == 28
    assert gains.max() == pytest.approx(2835156.75 - 1597457.1944444445)


def test_partitions_are_the_best_on_their_grid():
    y = arma(48, seed=3)
    cuts = Partitions(y, np.ones(48), squares)
    for count in (1, 2, 3):
        options = {
            dates: sum(len(part) * part.var() for part in np.split(y, dates))
            for dates in combinations(range(10, 39), count)
            if np.diff(dates).min(initial=10) >= 10
        }
        best = min(options, key=options.get)
        assert tuple(cuts.rough_dates(count)) == best
        assert cuts.gains[count] == pytest.approx(48 * y.var() - options[best])


def test_the_slope_statistic_matches_strucchange():
    design = np.array([np.ones(99), NILE[:-1] - NILE.mean()])
    fit = sm.OLS(NILE[1:], design.T).fit()
    dates = np.arange(14, 86)
    gains = slopes._statistics(design, slopes._basis(design), fit.resid, dates)
    assert dates[gains.argmax()] == 27
    statistic = 95 * gains.max() / (fit.ssr - gains.max())
    assert statistic == pytest.approx(31.561450940712312, rel=1e-5)


@pytest.mark.parametrize(
    ("statistic", "df", "level"),
    # Andrews (2003), table 1, with 15% trimmed.
    [(8.68, 1, 0.05), (12.16, 1, 0.01), (11.72, 2, 0.05), (18.07, 3, 0.01)],
)
def test_supremum_pvalues_match_andrews(statistic, df, level):
    assert supremum_pvalue(statistic, df, 0.15) == pytest.approx(level, rel=0.15)


def test_supremum_pvalues_hold_their_size():
    y = np.random.default_rng(0).standard_normal((4000, 500))
    dates = np.arange(1, 501)[75:425]
    sums = (y - y.mean(axis=-1, keepdims=True)).cumsum(axis=-1)[:, 75:425]
    largest = (sums**2 * 500 / (dates * (500 - dates))).max(axis=-1)
    size = np.mean([supremum_pvalue(value, 1, 0.15) <= 0.05 for value in largest])
    assert 0.03 < size < 0.06


def test_sizes_are_those_of_a_regression_with_ar_errors():
    time = np.arange(500)
    y = arma(500, ar=(0.6,)) + 8 * (time == 100) + 4 * (time >= 300) + 0.01 * time
    found = sg.find_irregularities(y)
    assert list(found.regressors) == ["trend", "outlier.100", "level_shift.300"]
    fit = sm.tsa.ARIMA(y, found.regressors.to_numpy(), (1, 0, 0)).fit()
    distance = (found.table["size"] - fit.params[1:4]) / fit.bse[1:4]
    assert_allclose(distance, 0, atol=0.5)


@pytest.mark.parametrize("kind", ["level_shift", "trend_break"])
def test_the_best_term_is_that_of_a_regression_at_every_date(kind):
    time, polynomial = np.arange(120), np.array([1, -0.5])
    weights, known = (
        1 + (time > 70) / 2,
        Irregularity("temporary_change", 30, decay=0.8),
    )
    errors = arma(120, ar=(0,)) + (time >= 50)

    def ssr(*terms):
        columns = [lfilter(polynomial, [1], shape(term, time)) for term in terms]
        design = np.column_stack([np.ones(120), *columns])
        return sm.WLS(errors, design, weights**2).fit().ssr

    data = SimpleNamespace(is_integrated=False, kernel=np.ones(1))
    other = Irregularity("level_shift", 90)
    regression = Stepwise(data, polynomial, weights, errors, np.empty((0, 120)))
    (best,) = regression.plus(other, known).minus(other).options(kind)
    left = {date: ssr(known, Irregularity(kind, date)) for date in range(10, 110)}
    assert best.term.place == min(left, key=left.get)
    assert best.gain == pytest.approx(120 * np.log(ssr(known) / min(left.values())))


def test_the_gain_from_heavy_tails_matches_scipy():
    errors = np.random.default_rng(0).standard_t(4, 2000)
    heavy = stats.t.logpdf(errors, *stats.t.fit(errors, floc=0)).sum()
    normal = stats.norm.logpdf(errors, 0, np.sqrt(np.mean(errors**2))).sum()
    assert tail_gain(errors) == pytest.approx(2 * (heavy - normal), rel=0.02)
