"""The test statistics: array arithmetic along the last axis, one file to a family."""

from .asymmetry import Asymmetry
from .base import HypothesisTest, Outcome
from .bds import BDS
from .determinant import MahdiFisher, MahdiMcLeod, PenaRodriguez
from .distance import DistanceCorrelation
from .formula import NeglectedTerms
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
from .seasonal import Seasonal
from .smooth_transition import SmoothTransition
from .spectral import Anderson, Velilla
from .third_order import Bicorrelation, TimeReversibility
from .threshold import ThresholdLM, ThresholdLR, TsayThreshold
from .vector.portmanteau import Hosking, LiMcLeod
from .vector.serial import BreuschGodfrey
from .volatility import ArchLM, LiMak

__all__ = [
    "BDS",
    "Anderson",
    "ArchLM",
    "Asymmetry",
    "AutomaticPortmanteau",
    "Bicorrelation",
    "BoxPierce",
    "BreuschGodfrey",
    "DistanceCorrelation",
    "DominguezLobato",
    "GallagherFisher",
    "GeneralizedQ",
    "GeneralizedSpectral",
    "Hong",
    "Hosking",
    "HypothesisTest",
    "Keenan",
    "LiMak",
    "LiMcLeod",
    "LjungBox",
    "MahdiFisher",
    "MahdiKernel",
    "MahdiMcLeod",
    "McLeodLi",
    "Monti",
    "NeglectedTerms",
    "Outcome",
    "PenaRodriguez",
    "Reset",
    "RobustPortmanteau",
    "RodriguezRuiz",
    "Seasonal",
    "SmoothTransition",
    "Terasvirta",
    "ThresholdLM",
    "ThresholdLR",
    "TimeReversibility",
    "Tsay",
    "TsayThreshold",
    "Velilla",
    "WhiteNN",
]
