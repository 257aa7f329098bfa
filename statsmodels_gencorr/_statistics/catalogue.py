"""The tests by name, and the lists that stand for many."""

import re
from difflib import get_close_matches
from typing import Any

from .._core.checks import as_list
from .asymmetry import Asymmetry
from .base import HypothesisTest
from .bds import BDS
from .determinant import MahdiFisher, MahdiMcLeod, PenaRodriguez
from .distance import DistanceCorrelation
from .generalized import GeneralizedQ, McLeodLi
from .kernel import GallagherFisher, Hong, MahdiKernel
from .martingale import DominguezLobato, GeneralizedSpectral
from .portmanteau import (
    AutomaticPortmanteau,
    BoxPierce,
    LjungBox,
    Monti,
    RobustPortmanteau,
    RodriguezRuiz,
)
from .regression import Keenan, Reset, Terasvirta, Tsay, WhiteNN
from .smooth_transition import SmoothTransition
from .spectral import Anderson, Velilla
from .third_order import Bicorrelation, TimeReversibility
from .threshold import ThresholdLM, ThresholdLR, TsayThreshold
from .traits import DETECTS, label_of, traits_of
from .vector.portmanteau import Hosking, LiMcLeod
from .vector.serial import BreuschGodfrey
from .volatility import ArchLM, LiMak

Tests = tuple[HypothesisTest, ...]

LINEARITY: Tests = (GeneralizedQ(1, 2), GeneralizedQ(2, 1), GeneralizedQ(2, 2))
PORTMANTEAU: Tests = (
    LjungBox(),
    LjungBox(weighted=True),
    PenaRodriguez(),
    MahdiFisher(),
)
# Grouped by what they detect.
EVERY_TEST: Tests = (
    *(c(weighted=w) for w in (False, True) for c in (BoxPierce, LjungBox, Monti)),
    AutomaticPortmanteau(),
    PenaRodriguez(),
    MahdiMcLeod(),
    Hong(),
    MahdiKernel(),
    GallagherFisher(),
    Anderson(),
    Velilla(),
    RobustPortmanteau(),
    GeneralizedQ(1, 2),
    *(c() for c in (Keenan, Tsay, Reset, Terasvirta, WhiteNN)),
    SmoothTransition(),
    Asymmetry(),
    ThresholdLR(),
    ThresholdLM(),
    TsayThreshold(),
    GeneralizedSpectral(),
    DominguezLobato(),
    Bicorrelation(),
    GeneralizedQ(2, 2),
    McLeodLi(),
    ArchLM(),
    RodriguezRuiz(),
    LiMak(),
    LiMak(weighted=True),
    GeneralizedQ(2, 1),
    MahdiFisher(),
    BDS(),
    DistanceCorrelation(),
    TimeReversibility(),
)


def _key(name: str) -> str:
    plain = name.lower().translate(str.maketrans("ñíäá", "niaa"))
    return re.sub(r"[\s_-]", "", plain)


_NAMED: Tests = (*EVERY_TEST, Hosking(), LiMcLeod(), BreuschGodfrey())
_BY_NAME = {_key(label_of(test)): test for test in _NAMED}


def resolve(tests: Any) -> Tests:
    """Turn a name, a test, or a sequence of them into tests."""
    resolved = tuple(map(_resolve_one, as_list(tests)))
    if not resolved:
        raise ValueError("tests is empty. Name at least one, or leave it out.")
    return resolved


def _resolve_one(test: Any) -> HypothesisTest:
    if isinstance(test, str):
        return _by_name(test)
    if isinstance(test, type):
        raise TypeError(
            f"{test.__name__} is a class. Pass an instance, {test.__name__}(...)."
        )
    if not callable(getattr(test, "compute", None)):
        raise TypeError(
            "A test is a name such as 'ljung_box', or an object with a "
            f"compute(sample, lags) method; got {test!r:.60}. The number of lags goes "
            "in lags=."
        )
    detects = traits_of(test).detects
    if detects not in DETECTS:
        raise ValueError(
            f"detects must be one of {', '.join(DETECTS)}; got {detects!r}."
        )
    return test


def _by_name(name: str) -> HypothesisTest:
    key = _key(name)
    if powers := re.fullmatch(r"q([1-9])([1-9])", key):
        return GeneralizedQ(int(powers[1]), int(powers[2]))
    if key in _BY_NAME:
        return _BY_NAME[key]
    if key == "all":
        raise ValueError("'all' stands alone: pass tests='all', not inside a list.")
    if key in ("neglectedterms", "generalizedq"):
        raise ValueError(
            f"{name!r} has no default settings. Pass NeglectedTerms(formula), or "
            "GeneralizedQ(r, s) or a name such as 'Q12'."
        )
    close = get_close_matches(key, _BY_NAME, n=1)
    hint = f" Did you mean {label_of(_BY_NAME[close[0]])!r}?" if close else ""
    names = ", ".join(map(label_of, _NAMED))
    raise ValueError(f"Unknown test {name!r}.{hint} The names are: {names}.")
