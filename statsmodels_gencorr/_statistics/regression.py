"""Tests that add nonlinear terms to the linear regression."""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb
from typing import ClassVar

import numpy as np

from .._core.checks import (
    check_flag,
    check_integer,
    check_option,
    check_optional_integer,
    is_integer,
)
from .._core.errors import NotApplicableError
from .._core.sample import Sample
from .._numerics.arrays import Array, orthonormalize, project_off, rank
from .base import Outcome, join_notes
from .design import Design, by_design
from .distributions import ChiSquare, FisherF
from .regressors import in_level, rows_to_test

MAX_TERMS = 300
# The share of the hidden units' nonlinear variation that White's test keeps.
_POOLED_SHARE = 0.9
THROUGH_FILTER = (
    "the terms in the regressors alone were also added to the level, through the "
    "model's differences and ARMA terms."
)

SHARED_PARAMETERS = """
    order : int, optional
        The order of the autoregression. By default the model's own lags and
        regressors, or an order chosen by the criterion after an ARMA fit.
    robust : bool
        Use Wooldridge's heteroskedasticity-robust LM form. The plain F form rejects
        too often under volatility clustering.
    """


def added_terms_outcome(
    design: Design, terms: Array, robust: bool, note: str = ""
) -> Outcome:
    """Test whether (series, M, N) weighted ``terms`` add to the regression."""
    asked = int(terms[0].any(axis=-1).sum())
    if (design.df_resid - asked < 2).any():
        raise NotApplicableError(
            f"{asked} added terms are too many for {design.nobs} observations. Use "
            "fewer terms, a lower order or a longer series."
        )
    added = orthonormalize(terms, design.basis)
    df = rank(added)
    if not df.all():
        raise NotApplicableError(
            "the added terms are collinear with the linear regressors, as when those "
            "take only two values, so nothing is left to test. Use other terms or a "
            "higher order."
        )
    notes = [design.note, note]
    if df[0] < asked:
        notes.append(
            f"{asked - df[0]} of {asked} added terms were collinear and left out."
        )
    statistic, law = score_test(added, design.resid, design.df_resid, robust)
    lags = max(design.lags, default=0)
    return Outcome(statistic, law, lags, -law.sf(statistic), join_notes(*notes))


def score_test(
    added: Array, resid: Array, df_resid: Array, robust: bool
) -> tuple[Array, ChiSquare | FisherF]:
    """The F or robust LM test of orthonormal columns, orthogonal to the regressors."""
    df = rank(added)
    if robust:
        scores = orthonormalize(added * resid[:, None]).sum(axis=-1)
        return np.vecdot(scores, scores), ChiSquare(df)
    scores = np.vecdot(added, resid[:, None])
    left = resid - (scores[:, None] @ added)[:, 0]
    # The floor keeps the statistic finite when the terms fit perfectly.
    ssr = np.maximum(np.vecdot(left, left), 1e-30 * np.vecdot(resid, resid))
    law = FisherF(df, df_resid - df)
    return np.vecdot(scores, scores) / df / (ssr / law.df_resid), law


class AddedTermsTest:
    """A test of the terms that ``_terms`` builds from the regression."""

    order: int | None
    robust: bool
    detects: ClassVar[str] = "mean"
    uses_lags: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_optional_integer("order", self.order, 1)
        check_flag("robust", self.robust)

    def _width(self, inputs: int) -> int:
        return 4

    def _terms(self, design: Design) -> tuple[Array, str]:
        raise NotImplementedError

    def _test(self, design: Design) -> Outcome:
        terms, note = self._terms(design)
        if (level := design.of_level()) is not None:
            more = design.beside_residuals(self._terms(level)[0][0])
            terms, note = np.hstack([terms, more]), join_notes(note, THROUGH_FILTER)
        return added_terms_outcome(design, terms, self.robust, note)

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``; ``lags`` is unused."""
        level = in_level(sample) if len(rows_to_test(sample)) else None
        return by_design(sample, self.order, self._test, self._width, level=level)


@dataclass(frozen=True)
class Keenan(AddedTermsTest):
    __doc__ = f"""Keenan's (1985) test, which adds the square of the fitted values.

    Parameters
    ----------{SHARED_PARAMETERS}"""

    order: int | None = None
    robust: bool = False
    title = "Keenan"
    description = "residual against the squared fitted value"

    def _terms(self, design: Design) -> tuple[Array, str]:
        return design.fitted[:, None] ** 2 * design.weights, ""


@dataclass(frozen=True)
class Reset(AddedTermsTest):
    __doc__ = f"""Ramsey's (1969) RESET, which adds powers of the centred fitted values.

    Parameters
    ----------
    powers : sequence of int
        The powers to add, each from 2 to 10.{SHARED_PARAMETERS}"""

    powers: tuple[int, ...] = (2, 3)
    order: int | None = None
    robust: bool = False
    title = "Ramsey RESET"
    description = "residual against powers of the fitted value"

    def __post_init__(self) -> None:
        super().__post_init__()
        powers = np.atleast_1d(self.powers).tolist()
        if not powers or not all(is_integer(p) and 2 <= p <= 10 for p in powers):
            raise ValueError(
                f"powers must be integers from 2 to 10, such as (2, 3); got {powers}."
            )
        object.__setattr__(self, "powers", tuple(sorted(set(powers))))

    def _terms(self, design: Design) -> tuple[Array, str]:
        return np.stack([design.fitted**k for k in self.powers], 1) * design.weights, ""


class _ProductsTest(AddedTermsTest):
    _degree: ClassVar[int]

    def _count(self, inputs: int) -> int:
        return comb(inputs + self._degree, self._degree) - inputs - 1

    def _width(self, inputs: int) -> int:
        return min(self._count(inputs), MAX_TERMS)

    def _terms(self, design: Design) -> tuple[Array, str]:
        available = used = design.inputs.shape[1]
        while used > 1 and self._count(used) > min(design.nobs // 3, MAX_TERMS):
            used -= 1
        # Orthogonal inputs span the same products and keep them well conditioned.
        inputs = orthonormalize(design.inputs[:, :used])
        terms = np.empty((len(inputs), self._count(used), design.nobs))
        products = (
            factors
            for degree in range(2, self._degree + 1)
            for factors in combinations_with_replacement(range(used), degree)
        )
        for j, factors in enumerate(products):
            terms[:, j] = inputs[:, factors].prod(axis=1)
        note = ""
        if used < available:
            note = (
                f"{self._count(available)} products would be too many for "
                f"{design.nobs} observations, so only the first {used} of {available} "
                "regressors enter them."
            )
        return terms * design.weights, note


@dataclass(frozen=True)
class Tsay(_ProductsTest):
    __doc__ = f"""Tsay's (1986) test, which adds all products of two regressors.

    Parameters
    ----------{SHARED_PARAMETERS}"""

    order: int | None = None
    robust: bool = False
    title = "Tsay"
    description = "residual against products of two regressors"
    _degree = 2


@dataclass(frozen=True)
class Terasvirta(_ProductsTest):
    __doc__ = f"""Terasvirta, Lin and Granger's (1993) test, with cubic products.

    Parameters
    ----------{SHARED_PARAMETERS}"""

    order: int | None = None
    robust: bool = False
    title = "Teräsvirta neural network"
    description = "residual against products of two and three regressors"
    _degree = 3


@dataclass(frozen=True)
class WhiteNN(AddedTermsTest):
    __doc__ = f"""Lee, White and Granger's (1993) neural network test, pooled.

    Many logistic units with random weights are projected off the linear regressors,
    and their leading principal components are tested.

    Parameters
    ----------{SHARED_PARAMETERS.rstrip()}
    units : int
        The number of hidden units, at most 1000.
    components : int, optional
        The number of components. By default those that carry 90% of the units'
        nonlinear variation, up to one for every ten observations.
    rng : int
        The seed of the weights, which is fixed so that results can be reproduced.
    form : {"f", "lm"}
        The F statistic, or the paper's number of rows times R^2. The robust test
        has one form only.
    """

    order: int | None = None
    robust: bool = False
    units: int = 100
    components: int | None = None
    rng: int = 0
    form: str = "f"
    title = "White neural network"
    description = "residual against the hidden units of a neural network"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("rng", self.rng, 0)
        check_option("form", self.form, ("f", "lm"))
        check_optional_integer("components", self.components, 1)
        if check_integer("units", self.units, self.components or 1) > 1000:
            raise ValueError(f"units must be at most 1000; got {self.units}.")

    def _width(self, inputs: int) -> int:
        return 2 * self.units

    def _test(self, design: Design) -> Outcome:
        outcome = super()._test(design)
        if self.robust or self.form == "f":
            return outcome
        ratio = outcome.statistic * outcome.distribution.df
        statistic = design.nobs * ratio / (ratio + outcome.distribution.df_resid)
        law = ChiSquare(outcome.distribution.df)
        return Outcome(statistic, law, outcome.lags, -law.sf(statistic), outcome.note)

    def _terms(self, design: Design) -> tuple[Array, str]:
        shape = (design.inputs.shape[1] + 1, self.units)
        weights = np.random.default_rng(self.rng).uniform(-2, 2, shape)
        hidden = np.tanh((weights[1:].T @ design.inputs + weights[0][:, None]) / 2)
        hidden = project_off(hidden * design.weights, design.basis)
        variances, loadings = np.linalg.eigh(hidden @ hidden.mT)
        count = self.components or max(1, min(design.nobs // 10, self.units))
        variances, loadings = variances[:, ::-1], loadings[:, :, ::-1]
        kept = variances > 1e-12 * np.vecdot(design.weights, design.weights)
        if self.components is None:
            earlier = variances.cumsum(axis=-1) - variances
            kept &= earlier < _POOLED_SHARE * variances.sum(axis=-1, keepdims=True)
        count = max(1, min(count, kept.sum(axis=-1).max()))
        return (loadings * kept[:, None])[:, :, :count].mT @ hidden, ""
