"""Checks on arguments, with messages that give the way out."""

import inspect
from collections.abc import Callable, Collection, Iterable
from difflib import get_close_matches
from functools import wraps
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

import numpy as np

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
# What other libraries call our keywords, where the spelling gives no hint.
_SYNONYMS = {"seed": "rng", "random_state": "rng", "fitdf": "model_df", "ic": "order"}


def suggests_keywords(
    function: Callable[_Arguments, _Result],
) -> Callable[_Arguments, _Result]:
    """Answer an unknown keyword with the one that was probably meant."""
    known = list(inspect.signature(function).parameters)

    @wraps(function)
    def checked(*args: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        for name in options.keys() - known:
            close = get_close_matches(_SYNONYMS.get(name, name), known, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise TypeError(
                f"There is no keyword {name!r}.{hint} The keywords are "
                f"{', '.join(known[1:])}."
            )
        return function(*args, **options)

    return checked


def as_list(given: Any) -> list[Any]:
    """One value or many, as a list."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    return sorted(given, key=str) if isinstance(given, set | frozenset) else list(given)


def is_integer(value: Any) -> bool:
    """Whether ``value`` is an integer and not a bool."""
    return isinstance(value, int | Integral) and not isinstance(value, bool)


def check_integer(name: str, value: Any, minimum: int) -> int:
    """Return ``value`` as an int of at least ``minimum``."""
    if not is_integer(value):
        raise TypeError(f"{name} must be an integer; got {value!r}.")
    if value < minimum:
        raise ValueError(f"{name} must be at least {minimum}; got {value}.")
    return int(value)


def check_optional_integer(name: str, value: Any, minimum: int) -> int | None:
    """As `check_integer`, letting None through."""
    return None if value is None else check_integer(name, value, minimum)


def check_between(name: str, value: Any, low: float, high: float) -> float:
    """Return ``value`` as a float strictly between ``low`` and ``high``."""
    if not isinstance(value, Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    if not low < float(value) < high:
        span = f"above {low}" if high == np.inf else f"between {low} and {high}"
        raise ValueError(f"{name} must be {span}; got {value}.")
    return float(value)


def check_alpha(alpha: Any) -> float:
    """Return a significance level, and refuse what looks like a confidence level."""
    if check_between("alpha", alpha, 0, 1) > 0.5:
        raise ValueError(
            f"alpha is the significance level, at most 0.5; got {alpha}. For "
            f"{100 * alpha:g}% confidence, pass alpha={1 - alpha:g}."
        )
    return float(alpha)


def check_option(name: str, value: Any, options: Collection[Any]) -> None:
    """Refuse a value that is not one of ``options``."""
    if not isinstance(value, str | Real | None) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}; got {value!r}.")


def check_flag(name: str, value: Any) -> None:
    """Refuse a value that is not True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}.")


def check_jobs(n_jobs: Any) -> None:
    """Refuse a worker count that joblib would not understand."""
    if not is_integer(n_jobs) or n_jobs == 0:
        raise ValueError(
            f"n_jobs must be a number of workers, or -1 for all cores; got {n_jobs!r}."
        )


def check_rng(rng: Any) -> np.random.Generator:
    """Turn a seed, a generator or None into a generator."""
    try:
        if isinstance(rng, np.random.RandomState):
            rng = rng.randint(2**31, size=4)
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            "rng must be a non-negative integer, a numpy.random.Generator or None; "
            f"got {rng!r}."
        ) from None
