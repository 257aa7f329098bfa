"""The regime model to fit after one whose mean is still wrong."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.notes import has_kind
from .._core.quiet import quiet
from .._models.model import regression_of
from .._models.setar import SETAR
from .._models.specification import up_to
from .._models.star import STAR

_FORMS: list[tuple[Any, dict[str, Any]]] = [
    (SETAR, {}),
    (SETAR, {"regimes": 3}),
    (STAR, {}),
    (STAR, {"transition": "exponential"}),
]
# A smaller fall in BIC is not worth a new model.
_WORTHWHILE = 2
# With more values in the regression, the forms after the first take over a second.
_MOST_VALUES = 100_000


def better_regime_model(
    fit: Any, lags: tuple[int, ...]
) -> tuple[str, dict[str, Any]] | None:
    """The class and arguments of the best rival, with or without these ``lags``.

    It must lower BIC on a common sample, so following the advice comes to an end.
    """
    own = regression_of(fit.model, fit)
    wider = tuple(sorted({*fit.ar_lags, *lags}))
    delays = tuple(sorted({fit.delay, *up_to(2, lags)}))
    start = fit.hold_back + max(
        max(*wider, *delays) - max((*fit.ar_lags, fit.delay)), 0
    )
    start += own.variable.is_given * (max(delays) - fit.delay)
    nobs = len(fit.model.endog) - start
    try:
        ssr = replace(own, delays=(fit.delay,), start=start).solve().ssr
    except ValueError:
        return None
    lowest = nobs * np.log(ssr) + fit.df_model * np.log(nobs) - _WORTHWHILE
    best = None
    for cls, form in _FORMS if own.columns.size <= _MOST_VALUES else _FORMS[:1]:
        for choice in dict.fromkeys((fit.ar_lags, wider)):
            with quiet(), suppress(ValueError):  # too few rows for this form
                rival = cls.from_fit(
                    fit, lags=choice, delay=delays, hold_back=start, **form
                ).fit()
                bic = nobs * np.log(rival.ssr) + rival.df_model * np.log(nobs)
                is_new = rival._title != fit._title
                if is_new and bic < lowest and not has_kind(rival._notes, "step"):
                    found = {"lags": choice, "delay": rival.delay} | form
                    lowest, best = bic, (cls.__name__, found)
    return best
