"""Laws of independent noise, each with mean 0 and variance 1."""

import re
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from scipy import special

from ..._core.checks import check_between
from .process import Array, number, positive, settle


@runtime_checkable
class Noise(Protocol):
    """Anything that draws independent values with mean 0 and variance 1."""

    def sample(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        """Return an array of draws of shape ``size``."""


@dataclass(frozen=True)
class Normal(Noise):
    """Standard normal noise: ``"normal"``."""

    def sample(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        return rng.standard_normal(size)


@dataclass(frozen=True)
class StudentT(Noise):
    """Student's t noise: ``"t(5)"``.

    Parameters
    ----------
    df : float
        Degrees of freedom, above 2 so that there is a variance.
    """

    df: float

    def __post_init__(self) -> None:
        check_between("df", self.df, 2, np.inf)

    def sample(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        return _standardize(rng.standard_t(self.df, size), 0, self.df / (self.df - 2))


@dataclass(frozen=True)
class Gamma(Noise):
    """Gamma noise: ``"gamma(10)"``, or ``"exponential"`` for shape 1.

    Parameters
    ----------
    shape : float
        The skewness is 2 / sqrt(shape).
    """

    shape: float

    def __post_init__(self) -> None:
        settle(self, positive, "shape")

    def sample(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        return _standardize(rng.gamma(self.shape, size=size), self.shape, self.shape)


@dataclass(frozen=True)
class LogNormal(Noise):
    """Lognormal noise: ``"lognormal"`` or ``"lognormal(0.5)"``.

    Parameters
    ----------
    sigma : float
        The standard deviation of the logarithm, below 10.
    """

    sigma: float = 1.0

    def __post_init__(self) -> None:
        check_between("sigma", self.sigma, 0, 10)

    def sample(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        draws = rng.lognormal(-(self.sigma**2) / 2, self.sigma, size)
        return _standardize(draws, 1, np.expm1(self.sigma**2))


@dataclass(frozen=True)
class SkewNormal(Noise):
    """Azzalini's skew normal noise: ``"skew_normal(2)"``.

    Parameters
    ----------
    slant : float
        The shape parameter, ``a`` in ``scipy.stats.skewnorm``. Zero is normal.
    """

    slant: float

    def __post_init__(self) -> None:
        settle(self, number, "slant")

    def sample(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        draws, mean = _skew_normal(self.slant, size, rng)
        return _standardize(draws, mean, 1 - mean**2)


@dataclass(frozen=True)
class SkewT(Noise):
    """Azzalini and Capitanio's skew t noise: ``"skew_t(6, 2)"``.

    Parameters
    ----------
    df : float
        Degrees of freedom, above 2.
    slant : float
        As in `SkewNormal`. Zero is Student's t.
    """

    df: float
    slant: float

    def __post_init__(self) -> None:
        check_between("df", self.df, 2, np.inf)
        settle(self, number, "slant")

    def sample(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        df = self.df
        draws, mean = _skew_normal(self.slant, size, rng)
        draws /= np.sqrt(rng.chisquare(df, size) / df)
        mean *= np.sqrt(df / 2) / special.poch((df - 1) / 2, 0.5)
        return _standardize(draws, mean, df / (df - 2) - mean**2)


@dataclass(frozen=True)
class GeneralizedLambda(Noise):
    """Noise with quantiles proportional to u^left - (1 - u)^right.

    Written ``"generalized_lambda(-0.08, -0.08)"``. The two exponents are Ramberg and
    Schmeiser's lambda_3 and lambda_4; standardizing removes the other two parameters.

    Parameters
    ----------
    left, right : float
        The exponent of each tail, both positive (a bounded law) or both between
        -0.5 and 0 (heavier as it falls).
    """

    left: float
    right: float

    def __post_init__(self) -> None:
        check_between("left", self.left, -0.5, np.inf)
        check_between("right", self.right, -0.5, np.inf)
        if self.left * self.right <= 0:
            raise ValueError(
                "left and right must both be positive or both negative; "
                f"got {self.left} and {self.right}."
            )

    def sample(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        a, b = self.left, self.right
        u = rng.random(size).clip(min=2.0**-54)
        mean = 1 / (1 + a) - 1 / (1 + b)
        square = 1 / (1 + 2 * a) + 1 / (1 + 2 * b) - 2 * special.beta(1 + a, 1 + b)
        draws = _standardize(u**a - (1 - u) ** b, mean, square - mean**2)
        return draws if a > 0 else -draws


_LAWS: dict[str, Any] = {
    "normal": Normal,
    "t": StudentT,
    "gamma": Gamma,
    "exponential": lambda: Gamma(1),
    "lognormal": LogNormal,
    "skew_normal": SkewNormal,
    "skew_t": SkewT,
    "generalized_lambda": GeneralizedLambda,
}

# Vávra (2012), Table 1. There lambda_2 mirrors A1-A3, which here swaps the exponents.
_PUBLISHED = {
    "vavra:S1": GeneralizedLambda(-0.08, -0.08),
    "vavra:S2": GeneralizedLambda(-0.16, -0.16),
    "vavra:S3": GeneralizedLambda(-0.24, -0.24),
    "vavra:A1": GeneralizedLambda(0.09403, 0.02521),
    "vavra:A2": GeneralizedLambda(-0.03, -0.0075),
    "vavra:A3": GeneralizedLambda(-0.1802, -0.1009),
}


def read_noise(noise: Any, name: str = "noise") -> Noise:
    """Turn a law, or a short string such as ``"t(3)"``, into a law."""
    if isinstance(noise, Noise) and not isinstance(noise, type):
        return noise
    problem = (
        f"{name} must be 'normal', 't(df)', 'gamma(shape)', 'exponential', "
        "'lognormal', 'skew_normal(slant)', 'skew_t(df, slant)', "
        "'generalized_lambda(left, right)', one of 'vavra:S1' to 'vavra:A3', or an "
        f"object with a method sample(size, rng); got {noise!r}."
    )
    if not isinstance(noise, str):
        raise TypeError(problem)
    if noise in _PUBLISHED:
        return _PUBLISHED[noise]
    match = re.fullmatch(r"(\w+)(?:\((.+)\))?", noise.replace(" ", "").lower())
    if not match or match[1] not in _LAWS:
        raise ValueError(problem)
    try:
        arguments = [float(text) for text in match[2].split(",")] if match[2] else []
    except ValueError:
        raise ValueError(problem) from None
    try:
        law: Noise = _LAWS[match[1]](*arguments)
    except TypeError:
        raise ValueError(problem) from None
    return law


def _standardize(draws: Any, mean: float, variance: float) -> Array:
    return np.asarray((draws - mean) / np.sqrt(variance))


def _skew_normal(
    slant: float, size: tuple[int, ...], rng: np.random.Generator
) -> tuple[Array, float]:
    """Draws whose mean square is 1, and their mean."""
    half, whole = np.abs(rng.standard_normal(size)), rng.standard_normal(size)
    norm = np.hypot(1, slant)
    return (slant * half + whole) / norm, slant / norm * np.sqrt(2 / np.pi)
