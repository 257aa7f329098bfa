"""Tables, adjustments, summaries, pickles and users' own tests."""

import csv
import dataclasses
import io
import pickle
import pickletools
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch import arch_model
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.iolib.summary import Summary
from statsmodels.stats.multitest import multipletests

import statsmodels_gencorr as sg
from statsmodels_gencorr._inference.multiplicity import adjust
from statsmodels_gencorr._results import moved
from tests.series import arma, garch, row

Y = arma(300)
NAMES = ["<b>a&b_%</b>", "a,b", "=1+1", '$x$ "q" \\input{x}', "@a", "[1]~^#", "a\nb"]


class Skewness:
    """A user's test: the correlation of a residual with the last one's sign."""

    detects = "mean"
    description = "residual against the previous sign"
    uses_lags = False

    def compute(self, sample, lags):
        e = sample.standardized(1)
        z = (e[:, 1:] * np.sign(e[:, :-1])).sum(axis=-1) / np.sqrt(sample.nobs)
        return sg.Outcome(z**2, stats.chi2(1), lags=1)


def test_the_adjustments_of_the_papers_table():
    simes, bh = adjust(np.array([0.47, 0.22, 0.40]))
    assert_allclose(simes, [0.47, 0.66, 0.60])
    assert_allclose(bh, 0.47)


def test_ties_take_their_highest_rank_and_nan_is_left_out():
    simes, bh = adjust(np.array([0.02, np.nan, 0.02, 0.9]))
    assert_allclose(simes, [0.03, np.nan, 0.03, 0.9])
    assert_allclose(bh, simes)


def test_bh_equals_statsmodels():
    pvalues = np.random.default_rng(0).random((20, 7)).round(1)
    expected = [multipletests(p, method="fdr_bh")[1] for p in pvalues]
    simes, bh = adjust(pvalues)
    assert_allclose(bh, expected)
    assert_allclose(simes.min(axis=1), bh.min(axis=1))


def test_table_has_the_rows_in_the_order_asked():
    result = sg.linearity_test(Y, ["Q22", "keenan", sg.BDS(dim=3), "q22"], lags=[10, 5])
    table = result.table
    assert list(table) == [
        *("test", "lags", "statistic", "df", "distribution"),
        *("pvalue", "pvalue_simes", "pvalue_bh"),
    ]
    assert table["test"].tolist() == ["Q22", "Q22", "keenan", "bds(dim=3)"]
    assert table["lags"].tolist() == [10, 5, 1, 2]
    assert result.pvalue == table["pvalue_simes"].min()
    y = garch(300)
    for factor in (0.99, 1.01):
        again = sg.linearity_test(y, alpha=factor * sg.linearity_test(y).pvalue)
        assert again.reject is (factor > 1)


def test_a_skipped_row_is_left_out_of_the_adjustment():
    result = sg.portmanteau_test(np.sign(Y))
    table = result.table
    assert table["pvalue"].isna().tolist() == [False, False, False, True]
    assert_allclose(
        table["pvalue_bh"][:3], multipletests(table["pvalue"][:3], method="fdr_bh")[1]
    )
    assert "mahdi_fisher skipped" in str(result)


def test_result_is_immutable():
    result = sg.linearity_test(Y)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.alpha = 0.5
    table, resid = result.table, result.resid
    table.loc[0, "pvalue"] = resid.iloc[0] = -7
    assert -7 not in (result.table.loc[0, "pvalue"], result.resid.iloc[0])


DATES = pd.date_range("2000-01-01", periods=300, freq="D", name="day")


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(5, 305),
        DATES,
        DATES.tz_localize("Europe/Oslo"),
        DATES.to_period(),
        pd.Index(DATES.date),
        pd.Index([f"row{i}" for i in range(300)]),
        pd.MultiIndex.from_product([range(75), list("abcd")], names=["y", "q"]),
    ],
)
@pytest.mark.filterwarnings("ignore:The index has several levels")
def test_pickle_is_whole_and_plain(index):
    fit = sm.OLS(pd.Series(Y, index, name="gdp"), np.ones(300)).fit()
    result = fit.test_linearity(["Q12", Skewness()], method="wild", reps=19, rng=0)
    stored = pickle.dumps(result)
    texts = " ".join(str(arg) for _, arg, _ in pickletools.genops(stored))
    for private in ("pandas.", "statsmodels.", "statsmodels_gencorr._", "Skewness"):
        assert private not in texts
    restored = pickle.loads(stored)
    pd.testing.assert_frame_equal(restored.table, result.table)
    pd.testing.assert_series_equal(restored.resid, result.resid)
    assert str(restored) == str(result)


def numbers_of(result):
    if isinstance(result, sg.RegimeTestResult):
        return pd.DataFrame({"pvalue": result.pvalue, "replicates": result.replicates})
    if isinstance(result, sg.SETARResults | sg.STARResults):
        return result.conf_int()
    if isinstance(result, sg.RegimeForecast):
        return result.summary_frame()
    return result.table.select_dtypes(float)


# Another version of statsmodels or arch may not read its own fits, but ours must open.
@pytest.mark.filterwarnings("error:The stored .*statsmodels_gencorr")
@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parents[1].glob("data/format_*.pickle"))
)
def test_stored_results_of_every_format_open(path):
    for result, table in pickle.loads(path.read_bytes()):
        found = numbers_of(result)
        assert set(found) == set(table)
        for column, values in table.items():
            assert_allclose(found[column], values)
        if not isinstance(result, sg.RegimeForecast):
            assert isinstance(result.summary().as_html(), str)
            assert set(result.notes) <= set(result.note_table["text"])


def test_stored_results_open_in_a_process_that_has_loaded_no_model():
    code = (
        "import pickle, sys; stored = pickle.load(open(sys.argv[1], 'rb'));"
        "assert 'ComparisonResult' in {type(result).__name__ for result, _ in stored};"
        "assert b'_selection.result' not in pickle.dumps(stored)"
    )
    path = Path(__file__).parents[1] / "data" / "format_2.pickle"
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True)
    assert done.returncode == 0, done.stderr


def test_a_class_is_found_in_a_package_that_it_has_left(monkeypatch):
    monkeypatch.setattr(moved, "MOVED", {"_models.gone.file.Old": "_core.notes.Note"})
    moved.restore_old_paths()
    stored = b"cstatsmodels_gencorr._models.gone.file\nOld\n."
    assert pickle.loads(stored).__name__ == "Note"


def test_the_stored_samples_gain_every_field_of_every_result():
    paths = Path(__file__).parents[1].glob("data/format_*.pickle")
    results = [r for path in paths for r, _ in pickle.loads(path.read_bytes())]
    classes = {name for name in sg.__all__ if name.endswith(("Result", "Results"))}
    assert classes <= {type(result).__name__ for result in results}
    for result in results:
        assert {field.name for field in dataclasses.fields(result)} == set(vars(result))


def test_a_later_format_is_refused():
    result = sg.linearity_test(Y)
    with pytest.raises(ValueError, match="Upgrade"):
        result.__setstate__({**result.__getstate__(), "format": 99})


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def summaries(name):
    test = Skewness()
    test.name = test.description = name
    yield sg.linearity_test(pd.Series(Y, name=name)).summary()
    yield sg.linearity_test(Y, test).summary()
    yield sg.screen({name: Y}).summary()


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text(name):
    shown = name.replace("\n", " ")
    for summary in summaries(name):
        assert isinstance(summary, Summary)
        assert shown in summary.as_text()
        for html in (summary.as_html(), "".join(t.as_html() for t in summary.tables)):
            assert shown in Page(html).text
            assert "b" not in Page(html).tags
        cells = [c for line in csv.reader(io.StringIO(summary.as_csv())) for c in line]
        assert ("'" + shown if shown[0] in "=@" else shown) in cells
        assert not any(cell.startswith(("=", "@")) for cell in cells)


@pytest.mark.parametrize(
    ("name", "escaped"),
    [
        (NAMES[0], r"\textless{}b\textgreater{}a\&b\_\%\textless{}/b\textgreater{}"),
        (NAMES[3], r'\$x\$ "q" \textbackslash{}input\{x\}'),
        (NAMES[5], r"{[}1]\textasciitilde{}\textasciicircum{}\#"),
    ],
)
def test_latex_is_escaped_once(name, escaped):
    for summary in summaries(name):
        assert escaped in summary.as_latex()
        assert name not in summary.as_latex()


def test_summary_says_what_was_tested_and_concludes():
    text = " ".join(str(sg.linearity_test(pd.Series(Y, DATES))).split())
    for part in (
        "2000-01-02 to 2000-10-26 (299 residuals)",
        "Null hypothesis:",
        "Q12: residual against earlier squared residuals",
        "Linearity is not rejected at the 5% level",
    ):
        assert part in text
    assert "is rejected" in str(sg.linearity_test(garch(2000)))
    assert "add AR or MA terms" in " ".join(
        str(sg.linearity_test(Y, "Q11", order=0)).split()
    )


def test_a_tiny_pvalue_is_never_printed_as_zero():
    result = sg.portmanteau_test(arma(20_000), "ljung_box")
    assert result.pvalue == 0
    assert "<1e-300" in str(result)
    assert "0.0000" not in str(result)


def test_all_is_grouped_and_adds_li_mak_after_arch():
    result = arch_model(garch(500), rescale=False).fit(disp="off").test_linearity("all")
    text = str(result)
    assert text.count("[Nonlinear mean]") == text.count("[Volatility clustering]") == 1
    assert result.table["pvalue"].notna().all()
    assert "li_mak" in result.table["test"].tolist()
    assert any("approximate" in note for note in result.notes)
    assert "li_mak" not in sg.linearity_test(Y, "all").table["test"].tolist()


@pytest.mark.parametrize(
    ("y", "method", "advice"),
    [
        (Y[:60], "asymptotic", "only 59 residuals"),
        (np.random.default_rng(0).standard_t(3, 500), "asymptotic", "heavy tails"),
        (garch(2000), "asymptotic", "Volatility clusters"),
    ],
)
def test_doubtful_pvalues_name_the_method_to_use(y, method, advice):
    assert any(advice in note for note in sg.linearity_test(y, method=method).notes)
    assert not any(advice in note for note in sg.linearity_test(Y).notes)


def test_a_users_own_test():
    result = sg.linearity_test(Y, Skewness(), order=0)
    e = (Y - Y.mean()) / Y.std()
    found = row(result)
    assert_allclose(found.statistic, (e[1:] @ np.sign(e[:-1])) ** 2 / 300)
    assert (found.test, found.df, found.distribution) == ("skewness", 1, "chi2(1)")
    assert isinstance(Skewness(), sg.HypothesisTest)
    assert sg.linearity_test(Y, Skewness(), order=0, method="wild").pvalue == 0.001


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        (lambda: 3.0, "must return an Outcome"),
        (lambda: sg.Outcome(np.ones(2)), "one value for each row"),
        (lambda: sg.Outcome(np.ones(1)), "method='bootstrap'"),
        (lambda: sg.Outcome(np.full(1, np.nan), stats.norm()), "NaN"),
        (lambda: sg.Outcome(np.ones(1), stats.chi2(-1)), "outside"),
    ],
)
def test_a_faulty_test_gets_a_clear_error(outcome, message):
    class Faulty:
        def compute(self, sample, lags):
            return outcome()

    with pytest.raises((TypeError, ValueError), match=message):
        sg.linearity_test(Y, Faulty())


def test_a_users_test_cannot_spoil_the_others():
    class Careless:
        def compute(self, sample, lags):
            sample.standardized(2)[:] = 0

    with pytest.raises(ValueError, match="read-only"):
        sg.linearity_test(Y, [Careless(), "Q22"])
