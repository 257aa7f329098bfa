"""Programs written against a release keep working, and keep their numbers.

data/release_*.json holds what `describe` gave at each release. To pin a new one, run
this file as a script with the name of the file to write.
"""

import inspect
import json
import sys
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from statsmodels.tsa.api import ARIMA, VAR, VECM, AutoReg

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim

DATA = Path(__file__).parents[1] / "data"
LYNX, SUNSPOTS, DAX = (
    pd.read_csv(DATA / f"{name}.csv").iloc[:, -1]
    for name in ("lynx", "sunspots", "DAX")
)
CANADA = pd.read_csv(DATA / "vector" / "canada.csv").iloc[:, -4:]
PANEL = {"lynx": LYNX, "sunspots": SUNSPOTS, "dax": DAX}
RESAMPLED = {"reps": 99, "rng": 0}
# The first release's diagnosis did not allow for irregularities.
PLAIN = {"adjust": False}


def arima():
    return ARIMA(SUNSPOTS, order=(2, 0, 1)).smooth([6.4, 1.45, -0.74, -0.1, 1.4])


def garch():
    return arch_model(DAX).fix([0.065, 0.047, 0.068, 0.888])


@cache
def var():
    return VAR(CANADA).fit(2)


@cache
def setar():
    return sg.SETAR(LYNX, 2).fit()


@cache
def star():
    return sg.STAR(LYNX, 2).fit()


CALLS = {
    "default": lambda: sg.linearity_test(LYNX),
    "all": lambda: sg.linearity_test(SUNSPOTS, "all"),
    "auto lags": lambda: sg.linearity_test(DAX, lags="auto"),
    "residuals": lambda: sg.portmanteau_test(DAX, lags=[5, 10], model_df=1),
    "autoreg": lambda: AutoReg(LYNX, 2).fit().test_portmanteau(),
    "arima": lambda: arima().test_linearity("all"),
    "garch": lambda: garch().test_portmanteau(),
    "bootstrap": lambda: sg.linearity_test(LYNX, method="bootstrap", **RESAMPLED),
    "monte carlo": lambda: arima().test_linearity(method="monte_carlo", **RESAMPLED),
    "wild": lambda: sg.linearity_test(DAX, "tsay", method="wild", **RESAMPLED),
    "rwb": lambda: sg.portmanteau_test(DAX, "monti", method="rwb", **RESAMPLED),
    "diagnosis": lambda: sg.diagnose_nonlinearity(LYNX, **PLAIN),
    "diagnosis of a fit": lambda: arima().diagnose_nonlinearity(**PLAIN),
    "resampled diagnosis": lambda: sg.diagnose_nonlinearity(
        LYNX, method="bootstrap", **RESAMPLED, **PLAIN
    ),
    "screen": lambda: sg.screen(PANEL, diagnose=True, **PLAIN),
    "resampled screen": lambda: sg.screen(PANEL, method="bootstrap", **RESAMPLED),
    "study": lambda: sim.study(
        "M7", ["Q12", "diagnosis"], 100, 50, null="M1", rng=0, **PLAIN
    ),
    "resampled study": lambda: sim.study(
        "M7", None, 100, 10, method="bootstrap", inner_reps=19, rng=0
    ),
    "all portmanteau": lambda: sg.portmanteau_test(SUNSPOTS, "all"),
    "all after garch": lambda: garch().test_linearity("all"),
    "var": lambda: var().test_linearity("all"),
    "var portmanteau": lambda: var().test_portmanteau("all"),
    "var bootstrap": lambda: var().test_linearity(method="bootstrap", **RESAMPLED),
    "vecm": lambda: VECM(CANADA, k_ar_diff=1).fit().test_portmanteau(),
    "setar": lambda: setar().test_linearity(),
    "star": lambda: star().test_portmanteau(),
}
# Our own procedures may improve, so only their attributes and columns are pinned.
RESULTS = {
    "test": CALLS["default"],
    "diagnosis": lambda: sg.diagnose_nonlinearity(LYNX),
    "irregularities": lambda: sg.find_irregularities(LYNX),
    "screen": lambda: sg.screen({"lynx": LYNX}, diagnose=True),
    "comparison": lambda: sg.compare_models(LYNX, "setar"),
    "setar": setar,
    "setar model": lambda: setar().model,
    "star": star,
    "star model": lambda: star().model,
    "regime test": lambda: setar().test_regimes(reps=19, rng=0),
    "regime forecast": lambda: setar().get_forecast(2),
    "vector test": lambda: var().test_linearity(),
    "vector diagnosis": lambda: var().diagnose_nonlinearity(),
    "vector irregularities": lambda: var().find_irregularities(),
}
TABLES = [
    *("table", "note_table", "irregularities", "sources", "counts", "conf_int"),
    *("threshold_conf_int", "summary_frame"),
]
ESTIMATES = {
    "setar": lambda: [*setar().params, *setar().bse, *setar().thresholds, setar().bic],
    "star": lambda: [*star().params, star().bic],
    "regime test": lambda: [setar().test_regimes(reps=19, rng=0).statistic],
    "correlations": lambda: np.ravel(sg.generalized_correlations(LYNX)).tolist(),
}
# "all" gains rows with the catalogue, which moves the p-values adjusted for them.
GROWING = (
    *("all", "arima", "all portmanteau", "all after garch"),
    *("var", "var portmanteau"),
)
DIAGNOSED = ("diagnosis", "mean", "variance", "asymmetry")
# A release's p-values of these were wrong.
CORRECTED = {"release_1": ["threshold_lr"]}


def parameters(function):
    return [
        [p.name, p.kind.name, repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def members(name, thing):
    """The parameters of a public name, and of its public attributes."""
    is_built_by_users = not name.endswith(("Result", "Error", "Warning", "Test"))
    yield name, parameters(thing) if callable(thing) and is_built_by_users else []
    if inspect.isclass(thing) and not issubclass(thing, BaseException):
        for attribute in {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}:
            value = getattr(thing, attribute, None)
            if not attribute.startswith("_"):
                found = parameters(value) if inspect.isfunction(value) else []
                yield f"{name}.{attribute}", found


@cache
def public_names():
    return {
        name: found
        for module, prefix in ((sg, ""), (sim, "simulation."))
        for own in module.__all__
        for name, found in members(prefix + own, getattr(module, own))
    }


@cache
def describe(call):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sg.GencorrWarning)
        table = CALLS[call]().table
    return {
        "columns": table.columns.tolist(),
        "tests": table["test"].tolist() if "test" in table else None,
        "numbers": table.filter(regex="^(pvalue|rate)").to_dict("list"),
    }


def outline(name):
    """A result's public attributes, and the columns of each of its tables."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sg.GencorrWarning)
        result = RESULTS[name]()
    tables = {table: getattr(result, table, None) for table in TABLES}
    tables = {k: v() if callable(v) else v for k, v in tables.items()}
    return {
        "attributes": [a for a in dir(result) if not a.startswith("_")],
        "columns": {k: list(v) for k, v in tables.items() if v is not None},
    }


RELEASES = {p.stem: json.loads(p.read_text()) for p in DATA.glob("release_*.json")}


def pinned(part):
    return sorted((r, name) for r in RELEASES for name in RELEASES[r].get(part, ()))


@pytest.mark.parametrize("release", sorted(RELEASES))
def test_every_name_keeps_its_parameters(release):
    for name, released in RELEASES[release]["names"].items():
        current = public_names()[name]
        positional = [p for p in released if p[1] == "POSITIONAL_OR_KEYWORD"]
        assert current[: len(positional)] == positional, name
        assert all(p in current for p in released), name
        added = [p for p in current if p not in released and p[1][:3] != "VAR"]
        assert not any("_empty" in p[2] for p in added), f"{name} needs a default"


@pytest.mark.parametrize(("release", "call"), pinned("calls"))
def test_tables_keep_their_columns_and_numbers(release, call):
    released, current = RELEASES[release]["calls"][call], describe(call)
    assert current["columns"][: len(released["columns"])] == released["columns"]
    if call in GROWING:
        then, now = (
            pd.Series(d["numbers"]["pvalue"], d["tests"]) for d in (released, current)
        )
        assert then.index.isin(now.index).all()
        then = then.drop(CORRECTED.get(release, []))
        assert_allclose(now[then.index], then, rtol=1e-6)
        return
    assert current["tests"] == released["tests"]
    for column, values in released["numbers"].items():
        # The diagnosis is our own procedure, and has gained terms since.
        is_own = "diagnosis" in call or column.removeprefix("pvalue_") in DIAGNOSED
        tests = released["tests"] or [""] * len(values)
        kept = [not (is_own or test.startswith("diagnosis")) for test in tests]
        now, then = (np.array(v)[kept] for v in (current["numbers"][column], values))
        assert_allclose(now, then, rtol=1e-6, err_msg=column)


@pytest.mark.parametrize(("release", "name"), pinned("results"))
def test_results_keep_their_attributes_and_columns(release, name):
    released, current = RELEASES[release]["results"][name], outline(name)
    assert set(released["attributes"]) <= set(current["attributes"])
    for table, columns in released["columns"].items():
        assert current["columns"][table][: len(columns)] == columns, table


@pytest.mark.parametrize(("release", "name"), pinned("estimates"))
def test_estimates_keep_their_numbers(release, name):
    assert_allclose(ESTIMATES[name](), RELEASES[release]["estimates"][name], rtol=1e-4)


if __name__ == "__main__":
    parts = {
        "names": public_names(),
        "calls": {name: describe(name) for name in CALLS},
        "results": {name: outline(name) for name in RESULTS},
        "estimates": {name: estimate() for name, estimate in ESTIMATES.items()},
    }
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(
            f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(items.items())
        )
        + "\n}"
        for part, items in parts.items()
    ]
    (DATA / sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n")
