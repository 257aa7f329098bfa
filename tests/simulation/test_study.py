import pickle
import tracemalloc
from dataclasses import dataclass, field

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from statsmodels.tsa.ar_model import AutoReg

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim
from tests.workers import dask_client


@dataclass
class Recorded:
    """A user's own process, which keeps what it made."""

    label: str
    made: list = field(default_factory=list)

    def simulate(self, noise, rng):
        series = sim.catalog()[self.label].simulate(noise, rng)
        self.made.extend(series[:, 100:])
        return series


@dataclass(frozen=True)
class Mean:
    """A test whose power is known: a z test with the wrong variance."""

    uses_lags = False

    def compute(self, sample, lags):
        z = sample.series.mean(axis=-1) * np.sqrt(sample.series.shape[-1])
        return sg.Outcome(z, stats.norm(scale=0.6))


@dataclass(frozen=True)
class Fussy:
    def compute(self, sample, lags):
        if (sample.series[:, -1] > 1).any():
            raise sg.NotApplicableError("it ends too high.")
        return sg.McLeodLi().compute(sample, lags)


def ar1(y):
    return AutoReg(y, 1).fit()


@pytest.mark.parametrize("fit", [None, ar1])
def test_rates_are_those_of_a_loop_over_linearity_test(fit):
    process, tests = Recorded("M10"), ["Q12", "Q22", "keenan"]
    options = {"lags": [2, 5], "alpha": 0.2}
    table = sim.study(process, tests, 120, 30, fit=fit, rng=0, **options).table
    loop = [
        sg.linearity_test(fit(y) if fit else y, tests, **options) for y in process.made
    ]
    pvalues = np.array([result.table["pvalue"] for result in loop])
    statistics = np.array([result.table["statistic"] for result in loop])
    overall = [
        (result.reject, (p <= 0.2).any())
        for result, p in zip(loop, pvalues, strict=True)
    ]
    rejects = np.hstack([pvalues <= 0.2, overall])
    assert table["test"].tolist() == [*loop[0].table["test"], "simes", "any"]
    assert table["lags"][:4].tolist() == [2, 5, 2, 5]
    assert_allclose(table["rate"], rejects.mean(axis=0))
    assert_allclose(table["rate_se"], rejects.std(axis=0) / np.sqrt(30))
    assert_allclose(table["statistic_mean"][:5], statistics.mean(axis=0))
    assert_allclose(table["statistic_var"][:5], statistics.var(axis=0, ddof=1))


@pytest.mark.parametrize(
    ("tests", "options"), [("diagnosis", {}), (["Q12", "diagnosis"], {"order": 2})]
)
def test_diagnosis_rates_are_those_of_a_loop(tests, options):
    process = Recorded("M10")
    table = sim.study(process, tests, 100, 12, alpha=[0.1, 0.4], rng=0, **options).table
    loop = [sg.diagnose_nonlinearity(y, **options) for y in process.made]
    for part in ("", "_mean", "_variance", "_asymmetry"):
        pvalues = np.array([getattr(result, f"pvalue{part}") for result in loop])
        rates = table[table["test"] == f"diagnosis{part}"]["rate"]
        assert_allclose(rates, [(pvalues <= 0.1).mean(), (pvalues <= 0.4).mean()])
    assert ("simes" in set(table["test"])) == ("Q12" in tests)


def test_published_size_and_power():
    # Psaradakis and Vavra (2019), Table 2, Case A.
    table = sim.study(["M1", "M10"], nobs=500, reps=2000, rng=1).table
    rates = table.query("test in ('simes', 'any')")["rate"]
    assert_allclose(rates, [0.048, 0.141, 0.542, 0.723], atol=0.04)


def test_size_adjusted_power_and_its_standard_error():
    shifts = {"null": sim.ARMA(), "shift": sim.ARMA(const=0.4)}
    noises = {str(i): "normal" for i in range(150)}
    options = {"noise": noises, "order": 0, "burn": 0, "null": "null", "rng": 2}
    table = sim.study(shifts, Mean(), 16, 400, **options).table.query("test == 'mean'")
    null, shift = (table[table["process"] == name] for name in shifts)
    assert_allclose(null["size_adjusted"], 0.05)
    assert null["rate"].mean() == pytest.approx(stats.norm.sf(0.6 * 1.645), abs=0.006)
    power = shift["size_adjusted"]
    assert power.mean() == pytest.approx(stats.norm.sf(1.645 - 1.6), abs=0.015)
    assert shift["size_adjusted_se"].mean() == pytest.approx(power.std(), rel=0.2)


def test_null_is_added_without_changing_the_raw_rates():
    options = {"nobs": [50, 80], "reps": 60, "alpha": [0.05, 0.1], "rng": 3}
    raw = sim.study("M7", **options).table
    both = sim.study("M7", null=["M1", sim.ARMA(ma=0.5)], **options)
    assert both.null == ("M1", "ARMA(ma=0.5)")
    assert_frame_equal(both.table.query("process == 'M7'")[raw.columns], raw)


def test_resampled_pvalues():
    options = {"method": "bootstrap", "inner_reps": 19, "alpha": [0.04, 0.2]}
    table = sim.study("M6", nobs=150, reps=8, rng=4, **options).table
    rates = table.set_index(["test", "alpha"])["rate"]
    assert rates["Q12", 0.04] == 0  # the smallest p-value is 1 / 20
    assert rates["Q12", 0.2] == rates["minp", 0.2] == 1


@pytest.mark.parametrize("fit", [None, ar1])
def test_failures_are_counted_for_their_own_test(fit):
    process = Recorded("M1")
    result = sim.study(process, ["Q12", Fussy()], 60, 40, fit=fit, rng=5)
    high = sum(y[-1] > 1 for y in process.made)
    assert high > 0
    assert result.table["failed"].tolist() == [0, high, 0, 0]
    assert (result.table["reps"] + result.table["failed"] == 40).all()
    assert "it ends too high" in result.summary().as_text()


def test_failed_fits_are_counted():
    def fit(y):
        if len(y) == 70 or y[-1] > 1:
            raise np.linalg.LinAlgError("singular")
        return ar1(y)

    process = Recorded("M1")
    with pytest.warns(sg.GencorrWarning, match="failed in most"):
        result = sim.study(process, nobs=[60, 70], reps=25, fit=fit, rng=6)
    high = sum(y[-1] > 1 for y in process.made[:25])
    assert result.table["failed"].tolist() == [high] * 5 + [25] * 5
    assert "singular" in result.notes[0]
    assert "Up to 25 of 25" in repr(result)


def test_a_unit_root_is_counted_and_a_large_first_value_is_not():
    def kinds(process):
        return sim.study(process, nobs=100, reps=20, rng=0).note_table["kind"].tolist()

    assert kinds(sim.Recursion(lambda x, e: x[1] + e[0])) == ["warned_series"]
    assert kinds(sim.Blemished("M1", outlier=30, run=True, at=0.001)) == []


def test_a_named_test_that_never_runs_keeps_its_row():
    with pytest.warns(sg.GencorrWarning):
        table = sim.study("M1", ["Q12", "li_mak"], 50, 3, fit=ar1, rng=0).table
    assert table.set_index("test")["failed"]["li_mak"] == 3


def run_on(n_jobs):
    own = sim.Recursion(lambda x, e: 0.5 * abs(x[1]) + e[0])
    common = {"rng": 7, "n_jobs": n_jobs}
    batched = sim.study(["M7", own], nobs=50, reps=1500, null="M1", **common)
    resampling = {
        "method": "wild",
        "inner_reps": 19,
        "fit": lambda y: AutoReg(y, 1).fit(),
    }
    fitted = sim.study("M7", "Q12", 50, 25, **resampling, **common)
    return batched.table, fitted.table


@pytest.mark.slow
def test_worker_count_and_dask_change_nothing():
    pytest.importorskip("distributed")
    expected = run_on(1)
    with dask_client() as client:
        found = run_on(-1)
        loaded = client.run(lambda: "statsmodels_gencorr" in __import__("sys").modules)
    assert any(loaded.values())
    for table, other in zip(found, expected, strict=True):
        assert_frame_equal(table, other, check_exact=True)


@pytest.mark.slow
def test_worker_processes_change_nothing():
    for table, other in zip(run_on(2), run_on(1), strict=True):
        assert_frame_equal(table, other, check_exact=True)


def test_memory_is_bounded_by_the_batch():
    def peak(reps):
        tracemalloc.start()
        sim.study("M1", nobs=1000, reps=reps, rng=8)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(5000) < 1.3 * peak(500)


@pytest.fixture(scope="module")
def result():
    names = {"<b>a&b_%</b>": "M1", "=1+1": "M7", r"$\x$": "M12"}
    return sim.study(names, nobs=60, reps=40, null="M1", rng=9)


def test_names_stay_text(result):
    summary = result.summary()
    assert "&lt;b&gt;a&amp;b_%" in summary.as_html()
    assert r"a\&b\_\%" in summary.as_latex()
    assert "'=1+1" in summary.as_csv()
    row = result.table.iloc[0]
    assert f"{row.rate:.3f} ({row.rate_se:.3f})" in summary.as_text()


def test_result_is_immutable_and_pickles(result):
    table = result.table
    table.iloc[0, 0] = "changed"
    assert result.table.iloc[0, 0] != "changed"
    pickled = pickle.dumps(result)
    assert b"pandas." not in pickled
    assert b"._results" not in pickled
    assert_frame_equal(pickle.loads(pickled).table, result.table)


def test_plots(result):
    figure = pytest.importorskip("matplotlib.figure")
    fig = result.plot(size_adjusted=True, fig=figure.Figure())
    fig.draw_without_rendering()
    drawn = fig.axes[0].containers[0].lines[0].get_xdata()
    assert list(drawn) == result.table.query("test == 'Q12'")["size_adjusted"].tolist()
    curves = sim.study(["M1", "M7"], nobs=60, reps=20, lags=[1, 3], rng=0)
    axes = curves.plot(fig=figure.Figure()).axes
    assert [ax.get_title() for ax in axes] == ["M1", "M7"]
    assert list(axes[1].lines[0].get_xdata()) == [1, 3]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"processes": []}, "processes is empty"),
        ({"nobs": 5}, "nobs must be at least 10"),
        ({"reps": 10**9}, "reps must be at most"),
        ({"alpha": 5}, "alpha must be between"),
        ({"fit": "arima"}, "fit must be a function"),
        ({"fit": lambda y: AutoReg(y, 1)}, "has not been fitted"),
        ({"fit": ar1, "order": 2}, "apply to a bare series"),
        ({"order": 150}, "too large"),
        ({"lags": 150}, "No test ran.*too many"),
        ({"method": "jackknife"}, "method must be one of"),
        ({"tests": "diagnosis", "method": "wild"}, "With the diagnosis, method"),
        ({"tests": "diagnosis", "lags": 3}, "default lags"),
        ({"tests": "diagnosis", "nobs": 20}, "No test ran.*at least 40"),
        ({"null": "M0"}, "No process has the label"),
        ({"processes": sim.ThresholdAR(2, 2)}, "explodes"),
        ({"processes": sim.Recursion(lambda x, e: 0 * e[0])}, "constant"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sim.study(**{"processes": "M1", "reps": 5, **options})
