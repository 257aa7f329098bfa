"""Vector tests for a nonlinear mean, which add terms to every equation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._core.sample import present_dates
from ..._core.vector import VectorSample
from ..._numerics.arrays import Array, for_each_row, orthonormalize, standardize
from ..base import Outcome, join_notes
from ..design import in_blocks
from ..distributions import BestOf
from ..regression import MAX_TERMS
from ..smooth_transition import taylor_terms
from .added import Regression, check_room, with_constant

# The series and the lag that a set of added terms is about, and those terms.
Candidate = tuple[str, int, Array]


@dataclass(frozen=True, eq=False)
class VectorDesign:
    """The linear regression, at its complete rows.

    ``lagged`` holds every series at lag 1, then 2, and ``inputs`` also the relations
    and regressors that may enter nonlinearly. All are standardized.
    """

    names: tuple[str, ...]
    responses: Array
    regression: Regression
    lagged: Array
    inputs: Array
    relations: Array
    lags: int
    note: str

    @classmethod
    def of(cls, sample: VectorSample, least: int) -> "VectorDesign":
        """Regress on the model's terms, and on ``least`` lags if it has fewer."""
        lags = max(sample.order, least)
        lagged, others = sample.lagged(lags), sample.other_regressors()
        fixed = for_each_row(sample.deterministic, len(sample))
        columns = np.hstack([lagged, others, fixed])
        complete = present_dates(sample) & ~np.isnan(columns[0]).any(axis=0)
        check_room(int(complete.sum()), columns.shape[1], sample.width)
        columns = with_constant(columns[..., complete])
        responses = sample.resid[..., complete]
        count = lagged.shape[1]
        extra = sample.relations.shape[1] + len(sample.exog)
        note = ""
        if lags > sample.order:
            note = f"the regression was extended to lag {lags}."
        return cls(
            sample.names,
            responses,
            Regression.of(responses, columns),
            columns[:, 1 : 1 + count],
            columns[:, 1 : 1 + count + extra],
            columns[:, 1 + count : 1 + count + sample.relations.shape[1]],
            lags,
            note,
        )

    @property
    def room(self) -> int:
        """The most terms that may be added without a reduction."""
        width, nobs = self.responses.shape[1:]
        spare = nobs - self.regression.basis.shape[1] - width - 2
        return min(nobs // 2, spare, MAX_TERMS)


def _leading(columns: Array, count: int) -> Array:
    """Standardized columns, or their ``count`` leading principal components."""
    if count >= columns.shape[1]:
        return columns
    directions = np.linalg.eigh(columns @ columns.mT)[1][:, :, -count:]
    return standardize(directions.mT @ columns)


def _reduced(used: int, available: int) -> str:
    if used >= available:
        return ""
    return (
        f"the {available} regressors would give too many terms for this sample, so "
        f"their {used} leading principal components were used."
    )


def _columns(sample: VectorSample, lags: int, added: int) -> int:
    return sample.width * (max(sample.order, lags) + 1) + min(added, MAX_TERMS)


@dataclass(frozen=True)
class VectorTsay:
    """Harvill and Ray's (1999) form of Tsay's test: all products of two regressors."""

    def compute(self, sample: VectorSample, lags: int) -> Outcome:
        """Compute Rao's F for every row of ``sample``; ``lags`` is unused."""
        added = math.comb(sample.width * max(sample.order, 1) + 1, 2)
        return in_blocks(self._test, sample, _columns(sample, 1, added))

    def design(self, sample: VectorSample) -> VectorDesign:
        """The regression that the products are added to."""
        return VectorDesign.of(sample, 1)

    def _test(self, sample: VectorSample) -> Outcome:
        design = self.design(sample)
        used = available = design.inputs.shape[1]
        if math.comb(used + 1, 2) > design.room:
            while used > 1 and math.comb(used + 1, 2) > 2 * design.room // 3:
                used -= 1
        # Orthogonal inputs span the same products and keep them well conditioned.
        inputs = orthonormalize(_leading(design.inputs, used))
        first, second = np.triu_indices(used)
        statistic, law = design.regression.test(
            inputs[:, first] * inputs[:, second], "f"
        )
        note = join_notes(design.note, _reduced(used, available))
        return Outcome(statistic, law, design.lags, -law.sf(statistic), note)

    def candidates(self, design: VectorDesign) -> Iterator[Candidate]:
        """Each lag of each series, times every regressor."""
        inputs = _leading(design.inputs, max(1, design.room))
        width = design.responses.shape[1]
        for place in range(design.lagged.shape[1]):
            lag, series = divmod(place, width)
            yield design.names[series], lag + 1, inputs * design.lagged[:, [place]]


@dataclass(frozen=True)
class VectorSmoothTransition:
    """Terasvirta and Yang's (2014) test, with each series tried as the transition.

    After a VECM the cointegrating relations are tried too, and their loadings switch.
    """

    delay: int | None

    def compute(self, sample: VectorSample, lags: int) -> Outcome:
        """Compute Rao's F at the strongest transition; ``lags`` is unused."""
        depth = max(sample.order, self.delay or 1)
        columns = _columns(sample, depth, 3 * sample.width * depth)
        return in_blocks(self._test, sample, columns)

    def design(self, sample: VectorSample) -> VectorDesign:
        """The regression that the Taylor terms are added to."""
        return VectorDesign.of(sample, self.delay or 1)

    def candidates(self, design: VectorDesign) -> Iterator[Candidate]:
        """The lags times z, z^2 and z^3, for each series and delay as z."""
        columns = _leading(design.lagged, self._used(design))
        width = design.responses.shape[1]
        for delay in (self.delay,) if self.delay else range(1, design.lags + 1):
            for series in range(width):
                z = design.lagged[:, [(delay - 1) * width + series]]
                yield design.names[series], delay, taylor_terms(columns, z[:, 0])
        if self.delay in (None, 1):  # the relations stand one step back
            columns = np.hstack([design.relations, columns])
            for place in range(design.relations.shape[1]):
                z = design.relations[:, place]
                yield f"relation {place + 1}", 1, taylor_terms(columns, z)

    def _used(self, design: VectorDesign) -> int:
        available = design.lagged.shape[1]
        return (
            available if 3 * available <= design.room else max(1, 2 * design.room // 9)
        )

    def _test(self, sample: VectorSample) -> Outcome:
        design, places, found = self.design(sample), [], []
        for series, delay, terms in self.candidates(design):
            places.append(f"{series} at delay {delay}")
            found.append(design.regression.test(terms, "f"))
        statistic, law = BestOf.choose(*zip(*found, strict=True))
        law = replace(law, df=law.laws[law.best[0]].df)
        note = join_notes(
            design.note,
            _reduced(self._used(design), design.lagged.shape[1]),
            f"{places[law.best[0]]} is the strongest of {len(places)} transition "
            "variables, and the p-value allows for the search.",
        )
        caution = ""
        if sample.near_unit_root:
            caution = (
                "the model has a root near 1, and with a transition variable that "
                "wanders the F distribution rejects too often. Use method='auto'."
            )
        return Outcome(statistic, law, design.lags, -law.sf(statistic), note, caution)
