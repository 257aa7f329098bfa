"""The model to fit next, as calls that are ready to paste.

Each call keeps the user's terms. Followed one after another, the calls end: a regime
fit is followed only by one of lower BIC, and a volatility fit only by a larger one.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from .._core.notes import has_kind
from .._core.sample import equation_of, volatility_of
from .._diagnosis.combination import Term
from .._diagnosis.procedure import ComponentTests
from .._irregularities.found import Irregularities
from .._irregularities.model import Irregularity
from .._models.design import Design
from .._models.model import switch_of
from .._nulls.base import Null, order_of
from .._numerics.ties import is_mostly_tied
from .advice_regimes import better_regime_model

Steps = tuple[str, ...]

_NAMES = {
    "y": "y is the pandas Series that was diagnosed, or that the model was fitted to",
    "fit": "fit is the model that was diagnosed",
    "sg": "sg is statsmodels_gencorr",
}
_STATIONARY = (
    "y is the series without any trend, season or regressors of your model, "
    "differenced as it was"
)


def next_model(
    null: Null,
    tests: ComponentTests,
    verdict: str,
    is_asymmetric: bool,
    record: Irregularities,
) -> Steps:
    """The mean comes first. Each call is an item, after one that ends in a colon."""
    is_apart = null.sample.has_gaps or null.description.family == "markov"
    terms = None if is_apart else Design.of(null.description)
    items: Steps = ()
    if verdict != "variance":
        items += _on_mean(null, terms, tests.mean.strongest, record)
    has_better_mean = len(items) > 1
    if verdict != "mean":
        items += _on_variance(null, terms, tests, is_asymmetric, record)
    if verdict == "both" and has_better_mean:
        items += (
            "Model the mean first, with fit(cov_type='robust'), and diagnose again, "
            "since a mean that is still wrong can look like a changing variance.",
        )
    return items + _legend(items, terms, null)


def _legend(items: Steps, terms: Design | None, null: Null) -> Steps:
    """Say what the calls' names stand for, and how to try every model at once."""
    calls = " ".join(b for a, b in pairwise(items) if a.endswith(":"))
    names = (
        _NAMES
        if terms or null.description.family == "series"
        else _NAMES | {"y": _STATIONARY}
    )
    used = [t for n, t in names.items() if re.search(rf"(?<![\w.']){n}\b", calls)]
    if not used:
        return ()
    text = f"In these calls, {'; '.join(used)}."
    is_linear = not (_is_regime(null) or volatility_of(null.sample))
    if terms and is_linear:
        data = "y" if null.description.family == "series" else "fit"
        text += f" sg.compare_models({data}) fits the rivals and picks one."
    return (text,)


def _is_regime(null: Null) -> bool:
    return null.description.family == "regime"


def _written(arguments: dict[str, Any]) -> list[str]:
    """Keywords as they are typed, with lags as an order where they can be."""
    shown = dict(arguments)
    if isinstance(shown.get("lags"), tuple):
        order = order_of(shown["lags"])
        shown["lags"] = order if isinstance(order, int) else list(order)
    return [f"{name}={value!r}" for name, value in shown.items()]


def _on_mean(
    null: Null, terms: Design | None, term: Term, record: Irregularities
) -> Steps:
    delay, slope = term.lag, term.partner or term.lag
    family = f"a threshold or smooth-transition AR with delay {delay}"
    name, arguments = "SETAR", dict[str, Any]()
    if term.shape == "band":
        finding = f"The effect of lag {slope} changes with the size of lag {delay}"
        family = f"an exponential or three-regime threshold AR with delay {delay}"
        name, arguments = "STAR", {"transition": "exponential"}
    elif term.partner:
        finding = f"Lags {slope} and {delay} interact in the mean"
    else:
        finding = f"The mean bends with lag {delay}"
    if term.uses_shocks:
        finding += ", most clearly through past residuals"
        family += ", which can only approximate a bilinear or nonlinear MA model"
    if obstacle := _obstacle(null):
        return (f"{finding}. {obstacle}",)
    if not _is_regime(null):
        arguments = {"lags": _lags(null, terms, term)} | arguments
        step = f"{finding}. Try {family}. This fit searches the delay too:"
        data = _for_the_mean(null, terms, record)
        return step, _regime_call(name, arguments, null, terms, data)
    if found := better_regime_model(null.fit, (slope, delay)):
        step = f"{finding}. This regime model has a lower BIC than yours:"
        return step, _regime_call(found[0], found[1], null, terms)
    return (
        f"{finding}, but no other threshold or smooth-transition model with that lag "
        "has a clearly lower BIC. Stop here for the mean, and report that some "
        "nonlinearity remains.",
    )


def _obstacle(null: Null) -> str:
    """Why no regime model can be fitted, if there is a reason."""
    series = null.sample.series[0]
    if _has_zero_mean(null):
        return (
            "This fit has no mean to mend. If its series holds the residuals of a "
            "regime model, stop here and report that some nonlinearity remains; if "
            "not, diagnose the series itself."
        )
    if null.sample.has_gaps or np.isnan(series).any():
        return (
            "A threshold or smooth-transition AR needs a series without gaps, so fill "
            "them or take the longest unbroken stretch, and diagnose that."
        )
    if is_mostly_tied(series):
        return (
            "But one value fills most of the series, which suits no regime model here. "
            "Stop, or turn to a model for counts or censored data."
        )
    return ""


def _lags(null: Null, terms: Design | None, term: Term) -> tuple[int, ...]:
    """The model's own lags and the telling ones, or a short AR for an ARMA."""
    own = terms.lags if terms else equation_of(null.sample).ar_lags
    seasonal = terms.seasonal_lags if terms else ()
    if own is None:
        own = tuple(range(1, min(null.sample.model_df, 3) + 2))
    telling = {term.lag, term.partner or term.lag}
    return tuple(sorted({1, *own, *seasonal, *telling}))


def _regime_call(
    name: str,
    arguments: dict[str, Any],
    null: Null,
    terms: Design | None,
    data: str = "y",
) -> str:
    cov_type = null.fit.cov_type if _is_regime(null) else "nonrobust"
    model = null.description
    closing = ".fit()" if cov_type == "nonrobust" else f".fit(cov_type={cov_type!r})"
    if terms and (
        terms.frame.shape[1] or switch_of(model) or model.options.get("is_derived")
    ):
        written = ["fit", *_written(arguments)] + [f"endog={data}"] * (data != "y")
        return f"sg.{name}.from_fit({', '.join(written)}){closing}"
    written = _written(arguments | (terms.keywords() if terms else {}))
    return f"sg.{name}({', '.join([data, *written])}){closing}"


def _for_the_mean(null: Null, terms: Design | None, record: Irregularities) -> str:
    """The series that was judged, but for its variance: robust errors see to that."""
    found = [f for f in record.findings if "variance" not in f.kind]
    if not found or terms is None or len(terms.endog) != len(record.index):
        return "y"
    return _adjusted(null, found)


def _searching(findings: Sequence[Irregularity], null: Null, keyword: str) -> list[str]:
    """The arguments that look for the same irregularities again."""
    periods = {f.period for f in findings if f.period}
    arguments: dict[str, Any] = {keyword: list(dict.fromkeys(f.kind for f in findings))}
    if periods - {null.calendar_period}:
        arguments["period"] = max(periods)
    return _written(arguments)


def _adjusted(null: Null, findings: Sequence[Irregularity]) -> str:
    """The user's series without these irregularities."""
    arguments = [
        "y" if null.fit is None else "fit",
        *_searching(findings, null, "kinds"),
    ]
    return f"sg.find_irregularities({', '.join(arguments)}).adjusted"


def _has_zero_mean(null: Null) -> bool:
    """Such a volatility model is often fitted to residuals, which are not y."""
    return type(getattr(null.fit, "model", None)).__name__ == "ZeroMean"


def _on_variance(
    null: Null,
    terms: Design | None,
    tests: ComponentTests,
    is_asymmetric: bool,
    record: Irregularities,
) -> Steps:
    term = tests.variance.strongest
    finding = {
        "size": f"Large residuals follow large ones, most clearly at lag {term.lag}.",
        "persistent": "Large residuals come in spells that last many periods.",
        "high level": "Residuals are larger after high values at lag 1.",
        "low level": "Residuals are larger after low values at lag 1.",
        "sign": f"The size of a residual depends on the sign at lag {term.lag}.",
        "recent signs": "The size of a residual depends on recent signs.",
    }[term.shape]
    family, wanted = "GARCH", {"p": term.lag, "q": 1}
    if is_asymmetric:
        sign = tests.asymmetry.strongest
        rises = tests.directions[0, tests.asymmetry.terms.index(sign)] > 0
        more, less = ("rise", "fall") if rises else ("fall", "rise")
        finding += f" A {more} adds more to the variance than a {less} does."
        if rises:
            finding += " If the series is positive, its logarithm may not show this."
        family, wanted = "GJR", {"p": term.lag, "o": min(sign.lag, term.lag), "q": 1}
    if volatility_of(null.sample) is not None:
        return _larger_volatility(null, finding, wanted, record)
    step = f"Try {family}"
    if "level" in term.shape and not is_asymmetric:
        step = "Try a logarithm or another power of the series, or failing that GARCH"
    data, mean = _series_and_mean(null, terms, record)
    if mean.get("mean") == "Zero":
        step += ", on the residuals so that your model's terms are kept"
    return f"{finding} {step}:", _arch_call(data, mean | wanted)


def _arch_call(data: str, arguments: dict[str, Any]) -> str:
    written = _written(arguments | {"rescale": True})
    return f"arch.arch_model({', '.join([data, *written])}).fit()"


def _y(null: Null, record: Irregularities) -> str:
    """The series as arch needs it."""
    if record.findings:
        has_missing = bool(np.isnan(record.observed).any())
        return _adjusted(null, record.findings) + ".dropna()" * has_missing
    is_unsorted = has_kind(null.notes[0], "sorted", "date_order")
    has_missing = has_kind(null.notes[0], "trimmed", "gaps")
    return "y" + ".sort_index()" * is_unsorted + ".dropna()" * has_missing


def _series_and_mean(
    null: Null, terms: Design | None, record: Irregularities
) -> tuple[str, dict[str, Any]]:
    """A plain autoregression is fitted again with the variance; any other is not."""
    is_plain = terms and _is_plain(terms) and len(terms.endog) == len(record.index)
    if null.fit is None or (is_plain and not _is_regime(null)):
        lags = equation_of(null.sample).ar_lags
        lags = tuple(range(1, null.sample.model_df + 1)) if lags is None else lags
        changes = ".diff()" * terms.diff + ".dropna()" if terms and terms.diff else ""
        return _y(null, record) + changes, {"mean": "AR", "lags": lags} if lags else {}
    # Unlike a fit's own resid, these exist for every library and have no burn-in.
    adjust = _searching(record.findings, null, "adjust") if record.findings else []
    data = f"sg.linearity_test({', '.join(['fit', *adjust])}).resid"
    return data + ".dropna()" * null.sample.has_gaps, {"mean": "Zero"}


def _is_plain(terms: Design) -> bool:
    has_more = terms.frame.shape[1] or terms.keywords().keys() - {"diff"}
    return terms.lags is not None and not terms.seasonal_lags and not has_more


def _larger_volatility(
    null: Null, finding: str, wanted: dict[str, int], record: Irregularities
) -> Steps:
    """More terms first, then the logarithm of the variance, and then nothing."""
    variance = dict(null.description.options)
    mean = {
        k: variance.pop(k) or "Zero" for k in ("mean", "lags", "dist") if k in variance
    }
    # What a volatility model leaves of the variance is for a larger one to take.
    in_mean = record.of_kind("trend", "seasonal_mean", "outlier", "level_shift")
    record = replace(record, findings=in_mean)
    larger = {k: max(variance.get(k, 0), wanted.get(k, 0)) for k in "poq"}
    step = "The fitted volatility model misses this. Try"
    if variance["vol"] in ("GARCH", "EGARCH") and variance | larger != variance:
        step += " it with more terms, and keep the lower BIC:"
    elif variance["vol"] != "EGARCH":
        step += " EGARCH, and keep the lower BIC:"
        variance, larger["o"] = {"vol": "EGARCH"}, max(larger["o"], 1)
    else:
        return (
            f"{finding} Your EGARCH has the terms for that already, and no larger "
            "model here is likely to help. Stop here for the variance, and report that "
            "some dependence remains.",
        )
    unsaid = (("vol", "GARCH"), ("o", 0))
    variance = {k: v for k, v in (variance | larger).items() if (k, v) not in unsaid}
    data = _y(null, record)
    if mean.get("mean") == "Zero" and not _has_zero_mean(null):
        data = "fit.resid" + ".dropna()" * hasattr(null.fit.resid, "dropna")
    elif _has_zero_mean(null) and not record.findings:
        data = "fit.model.y"
    elif mean.get("mean") in ("ARX", "HARX", "LS") and null.fit.model.x is not None:
        data += ", x=fit.model.x"
    return f"{finding} {step}", _arch_call(data, mean | variance)
