"""Models that a release stored open, print and forecast as they did.

data/release_*.pickle holds each sample's pickle beside what it gave at that release.
To pin a new one, run this file as a script with the name of the file to write.
"""

import pickle
import re
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import ARIMA, VAR

import statsmodels_gencorr as sg
from statsmodels_gencorr.simulation import generate

DATA = Path(__file__).parents[1] / "data"
NOBS, STEPS = 200, 6
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?")


def samples():
    """Each sample by name, with the future regressors that its forecast needs."""
    rng = np.random.default_rng(0)
    dates = pd.date_range("1970", periods=NOBS, freq="QS")
    time = np.arange(NOBS)
    price, future = np.split(rng.normal(size=(NOBS + STEPS, 1)), [NOBS])
    exog = pd.DataFrame(price, dates, ["price"])
    switching = pd.Series(generate("M7", NOBS, rng=0)[0], dates, name="sales")
    season = np.array([3.0, -1, 0, -2])[time % 4]
    shift, outlier = 8.0 * (time >= 120), 12.0 * (time == 60)

    bare = switching + season + shift + outlier
    yield "comparison of a series", sg.compare_models(bare), None
    fit = ARIMA(switching + 2 * exog["price"] + shift, exog, order=(1, 0, 1)).fit()
    yield "comparison of an ARIMA", fit.compare_models(["setar", "garch"]), future

    level = (switching + season).cumsum() + 2 * exog["price"]
    terms = {"exog": exog, "seasonal": True, "diff": 1}
    setar = sg.SETAR(level.rename("sales"), 2, **terms).fit()
    yield "setar", setar, future
    yield "star", sg.STAR(level.rename("sales"), 2, **terms).fit("HC3"), future
    yield "forecast", setar.get_forecast(STEPS, future, reps=200), None

    pair = exog.assign(sales=switching + outlier)
    yield "vector diagnosis", VAR(pair).fit(1).diagnose_nonlinearity(), None


def forecast_of(forecast):
    frame = forecast.summary_frame()
    return {"dates": list(map(str, frame.index)), "values": frame.to_numpy()}


def record(result, exog):
    """What a result prints, its numbers, and its forecasts, in built-in types."""
    if isinstance(result, sg.RegimeForecast):
        return repr(result), {}, {"own": forecast_of(result)}
    if isinstance(result, sg.SETARResults | sg.STARResults):
        table, fits = result.conf_int(), {"own": result}
    else:
        table, fits = result.table.select_dtypes(float), getattr(result, "fits", {})
    forecasts = {k: forecast_of(v.get_forecast(STEPS, exog)) for k, v in fits.items()}
    return str(result.summary()), table.to_dict("list"), forecasts


STORED = {
    f"{path.stem}: {name}": sample
    for path in sorted(DATA.glob("release_*.pickle"))
    for name, sample in pickle.loads(path.read_bytes()).items()
}


@pytest.mark.parametrize("name", STORED)
def test_opens_prints_and_forecasts_as_it_did(name):
    stored, exog, (text, numbers, forecasts) = STORED[name]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = pickle.loads(stored)
    # Another version of statsmodels or arch may not read its own fits. Ours must open.
    dropped = [str(w.message) for w in caught if "is left out" in str(w.message)]
    assert not any("gencorr" in message for message in dropped), dropped

    new_text, new_numbers, new_forecasts = record(result, exog)
    assert set(NUMBER.findall(text)) <= set(NUMBER.findall(new_text))
    for column, values in numbers.items():
        assert_allclose(new_numbers[column], values, err_msg=column)
    for fit, forecast in forecasts.items():
        if fit not in new_forecasts:
            assert fit in ("linear", "garch", "gjr")
            assert any(repr(fit) in message for message in dropped)
            continue
        assert new_forecasts[fit]["dates"] == forecast["dates"]
        assert_allclose(new_forecasts[fit]["values"], forecast["values"], rtol=1e-6)


if __name__ == "__main__":
    pinned = {
        name: (pickle.dumps(result), exog, record(result, exog))
        for name, result, exog in samples()
    }
    (DATA / sys.argv[1]).write_bytes(pickle.dumps(pinned))
