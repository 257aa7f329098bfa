"""Which vector test a single-series test stands for."""

from typing import Any

from ..._core.errors import NotApplicableError
from ..._core.vector import PRODUCTS
from ..base import HypothesisTest
from ..correlations import TRANSFORMS
from ..determinant import MahdiMcLeod
from ..generalized import GeneralizedQ, McLeodLi
from ..portmanteau import BoxPierce, LjungBox
from ..regression import Tsay
from ..smooth_transition import SmoothTransition
from ..traits import changed_settings, label_of, snake_case
from ..volatility import ArchLM
from .mean import VectorSmoothTransition, VectorTsay
from .portmanteau import Hosking, LiMcLeod, VectorDeterminant, VectorPortmanteau
from .serial import BreuschGodfrey, VectorArch

_OF_AUTOCORRELATION = (BoxPierce, LjungBox, Hosking, LiMcLeod, MahdiMcLeod)
PORTMANTEAU: tuple[HypothesisTest, ...] = (Hosking(), BreuschGodfrey("f"))
EVERY_TEST: tuple[HypothesisTest, ...] = (
    *(c() for c in _OF_AUTOCORRELATION),
    BreuschGodfrey(),
    BreuschGodfrey("f"),
    GeneralizedQ(1, 2),
    Tsay(),
    SmoothTransition(),
    GeneralizedQ(2, 2),
    McLeodLi(),
    ArchLM(),
    GeneralizedQ(2, 1),
)


def vector_form(test: Any) -> Any:
    """The test that runs in the place of ``test`` on a vector model."""
    form = _form(test)
    if form is None:
        names = ", ".join(label_of(t) for t in EVERY_TEST if "(" not in label_of(t))
        raise NotApplicableError(
            f"{label_of(test)} has no vector form. On a VAR, VECM or VARMAX fit the "
            f"tests are {names}. Those of autocorrelation take transform=, and "
            "method='auto' replaces the settings robust and approx. For any other "
            "test, pass one column of the fit's resid with order=0."
        )
    return form


def _form(test: Any) -> Any:
    kind, changed = type(test), set(changed_settings(test))
    if getattr(test, "approx", None) == "chi2":
        changed.discard("approx")
    if kind is GeneralizedQ and changed <= {"r", "s", "form"} and test.form != "fisher":
        powers = [{1: 1, 2: PRODUCTS, "abs": "abs"}.get(p) for p in (test.r, test.s)]
        today, past = powers
        return today and past and VectorPortmanteau(today, past, test.form)  # type: ignore[arg-type]
    if kind in _OF_AUTOCORRELATION and changed <= {"transform"}:
        power = TRANSFORMS[test.transform]
        if test.transform == "rank":
            return None
        if kind is MahdiMcLeod:
            return VectorDeterminant(power, test.approx)
        return VectorPortmanteau(power, power, snake_case(kind.__name__))
    if kind is SmoothTransition and changed <= {"delay"}:
        return VectorSmoothTransition(test.delay)
    if kind is BreuschGodfrey:
        return test
    plain = {
        McLeodLi: VectorPortmanteau(2, 2, "ljung_box"),
        ArchLM: VectorArch(),
        Tsay: VectorTsay(),
    }
    return None if changed else plain.get(kind)
