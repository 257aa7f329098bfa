"""The terms of the mean that every candidate shares, estimated once.

Irregularities move the level of the series, as do the regressors of an ARIMA. In an
autoregression such a term would return through each lag. So its column passes through
the lag polynomial, and it stays one regressor whose coefficient is its size.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._core.curves import Curve
from .._irregularities.found import Irregularities
from .._irregularities.model import Irregularity
from .._irregularities.regressors import columns
from .._models.design import Design
from .._models.estimation import least_squares
from .._models.specification import Lags
from .._numerics.arrays import Array
from .._numerics.polynomials import apply_filter, from_lags
from .._results.state import PlainState

# An optimizer slows with the square of the regressors, so more seasons become one.
MOST_SEASONS = 24
# Gauss and Newton's steps end when the log-likelihood gains less than this.
_MOST_STEPS, _TOLERANCE = 12, 1e-3
# Keeps a step finite where columns of length 1 are collinear.
_RIDGE = 1e-11
# The kinds that never decide a regime, and the others that a level term can have.
PASSING = ("outlier", "temporary_change")
_REGRESSOR, _CURVE, _OWN_SEASON = "regressor", "curve", "own season"


class Column(NamedTuple):
    """A regressor, with the kind of irregularity or other term that it stands for."""

    name: str
    kind: str
    values: Array


@dataclass(frozen=True, eq=False)
class SharedMean(PlainState):
    """The user's design on the model's scale, and what the comparison adds to it.

    Attributes
    ----------
    findings
        The irregularities, as plain tuples whose places are rows of the design.
    curve
        Nonlinear terms in the user's regressors.
    in_level
        Whether those regressors move the level, or else stand beside the lags.
    own_period
        The user's own season, if it has too many dummies to keep in the design.
    sizes, profile, polynomial
        The estimates: of each term in the level by name, of the seasonal columns if
        they are summed into one, and of the lags.
    removed, trend_weights, offset
        What is taken out of the series before a candidate sees it: the level terms of
        these names, the deterministic terms at these weights, and a constant.
    unused
        The columns that others span, which the candidates do not get.
    """

    design: Design
    findings: tuple[tuple[Any, ...], ...] = ()
    curve: Curve | None = None
    in_level: bool = False
    own_period: int = 0
    sizes: dict[str, float] = field(default_factory=dict)
    profile: Array | None = None
    polynomial: Array = field(default_factory=partial(np.ones, 1))
    removed: tuple[str, ...] = ()
    trend_weights: Array | None = None
    offset: float = 0.0
    unused: tuple[str, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        return PlainState.__getstate__(replace(self))  # without the cached columns

    @property
    def irregularities(self) -> tuple[Irregularity, ...]:
        """The ``findings``."""
        return tuple(map(Irregularity.restored, self.findings))

    def before(self, row: int) -> "SharedMean":
        """The terms that can be known from the rows before this one."""
        known = tuple(tuple(f) for f in self.irregularities if f.place < row)
        return replace(self, findings=known)

    def extended(self, steps: int, exog: Any) -> "SharedMean":
        """The same for ``steps`` more dates, given the user's regressors at those."""
        return replace(self, design=self.design.extended(steps, exog))

    def _own_columns(self) -> Iterator[Column]:
        names, values = self.design.regressors
        yield from map(Column, names, [_REGRESSOR] * len(names), values)
        if self.curve:
            bends = self.curve.columns(self.design.exog)
            yield from map(Column, self.curve.names, [_CURVE] * len(bends), bends)

    def _found_columns(self) -> Iterator[Column]:
        design = self.design
        own = Irregularity("seasonal_mean", period=self.own_period)
        findings = (own,) * bool(self.own_period) + self.irregularities
        if not findings:
            return
        time = np.arange(len(design.endog))
        record = Irregularities(design.index, time, time, time, findings)
        for finding, name, values in columns(record, design.steps):
            kind = _OWN_SEASON if finding is own else finding.kind
            yield Column(name, kind, np.asarray(values, dtype=float))

    @cached_property
    def _every_level_column(self) -> list[Column]:
        own = list(self._own_columns()) if self.in_level else []
        taken, found = {*self.design.names(()), *(column.name for column in own)}, []
        for name, kind, values in self._found_columns():
            while name in taken:  # the user's names and the labels can repeat
                name += "'"
            taken.add(name)
            found.append(Column(name, kind, values))
        if self.profile is None:
            return own + found
        seasons = [column for column in found if _is_seasonal(column)]
        total = sum(w * c.values for w, c in zip(self.profile, seasons, strict=True))
        season = Column("season", seasons[0].kind, np.asarray(total))
        return [*own, *(c for c in found if not _is_seasonal(c)), season]

    @property
    def level_columns(self) -> list[Column]:
        """The terms that move the level, unfiltered."""
        return [c for c in self._every_level_column if c.name in self.sizes]

    @property
    def added(self) -> list[Column]:
        """Those of `level_columns` that the user's model lacks."""
        own = (_REGRESSOR, _OWN_SEASON)
        return [column for column in self.level_columns if column.kind not in own]

    @cached_property
    def level(self) -> Array:
        """What is taken out of the series, at each date of the design."""
        total = np.full(self.design.exog.shape[1], self.offset)
        for column in self.level_columns:
            if column.name in self.removed:
                total += self.sizes[column.name] * column.values
        if self.trend_weights is not None:
            total += self.trend_weights @ self.design.deterministic[1]
        return total

    @cached_property
    def working(self) -> Design:
        """The design that a candidate is fitted to, with every column ready made."""
        design, own = self.design, [] if self.in_level else list(self._own_columns())
        own += [
            column._replace(values=apply_filter(column.values, self.polynomial))
            for column in self.level_columns
        ]
        own = [column for column in own if column.name not in self.unused]
        return replace(
            design,
            endog=design.endog - self.level[: len(design.endog)],
            exog=np.vstack([design.exog[:0], *(column.values for column in own)]),
            exog_names=tuple(column.name for column in own),
            exog_lags=(),
        )

    @property
    def is_plain(self) -> bool:
        """Whether the `working` design is the user's own."""
        return not (self.sizes or self.curve or self.unused or self.level.any())

    def estimated(self, lags: Lags, start: int, stop: int) -> "SharedMean":
        """The level's sizes and the lag polynomial, from the rows before ``stop``.

        Columns that repeat others in the sample from row ``start`` are left unused.
        """
        fresh = SharedMean(
            self.design, self.findings, self.curve, self.in_level, self.own_period
        )
        every = fresh._every_level_column
        if not every:
            return fresh._without_repeats(lags, start)
        # As the user's own fit does, it starts at the first row that it can.
        beside, longest = fresh.working, max(lags, default=0)
        first = self.design.first_row + longest * self.in_level
        rows = slice(max(first, beside.first_row, beside.lost + longest), stop)
        steady = np.vstack(
            [np.ones((int(beside.has_constant), len(beside.endog))), beside.fixed]
        )
        moving = apply_filter(np.array([c.values for c in every]), beside.differences)
        series = apply_filter(beside.endog, beside.differences)
        sizes, polynomial = _with_ar_errors(series, moving, steady, lags, rows)
        named = {c.name: s for c, s in zip(every, sizes.tolist(), strict=True) if s}
        seasons, profile = [c.name for c in every if _is_seasonal(c)], None
        if len(seasons) > MOST_SEASONS:
            profile = np.array([named.pop(name, 0.0) for name in seasons])
            named["season"] = 1.0
        found = replace(fresh, sizes=named, profile=profile, polynomial=polynomial)
        return found._without_repeats(lags, start)

    def _without_repeats(self, lags: Lags, start: int) -> "SharedMean":
        design = self.working
        if not design.exog_names:
            return self
        is_new = np.array(design.new_regressors(lags, start))
        if not design.has_constant:  # one column may then stand for it
            own = design.fixed[len(design.fixed) - len(is_new) :, start:]
            is_flat = (np.ptp(own, axis=1) < 1e-9 * np.abs(own[:, 0])) & ~is_new
            is_new[np.flatnonzero(is_flat)[:1]] = True
        unused = tuple(np.array(design.exog_names)[~is_new].tolist())
        return replace(self, unused=self.unused + unused) if unused else self

    def with_constant(self, lags: Lags, start: int) -> "SharedMean":
        """The mean for a regime model, since regimes differ in level above all."""
        if self.design.has_constant:
            return self
        other = replace(self, design=self.design.with_constant())
        return other._without_repeats(lags, start)

    def less(self, kinds: Collection[str]) -> "SharedMean":
        """The mean whose series is without the level terms of these kinds."""
        names = tuple(c.name for c in self.level_columns if c.kind in kinds)
        return replace(self, removed=names) if names else self

    def levelled(self, stop: int) -> "SharedMean | None":
        """The same without every level term, trend and season; None if it has none."""
        trends = self.design.deterministic[1][:, :stop]
        has_trends = bool(len(trends)) and not self.design.lost
        if not has_trends and all(c.kind in PASSING for c in self.level_columns):
            return None
        found = replace(self, removed=tuple(self.sizes))
        if has_trends:
            series = found.working.endog[:stop]
            weights = least_squares(np.vstack([np.ones(stop), trends]), series)
            found = replace(found, trend_weights=weights.coefficients[1:])
        return replace(found, offset=-float(np.mean(found.level[:stop])))


def _is_seasonal(column: Column) -> bool:
    return column.kind in ("seasonal_mean", _OWN_SEASON)


def _quick_solution(regressors: Array, response: Array) -> Array:
    """Least squares by the normal equations, whose error the next step corrects."""
    gram = regressors @ regressors.T
    lengths = np.sqrt(gram.diagonal()).clip(1e-150)
    scaled = gram / np.outer(lengths, lengths) + _RIDGE * np.eye(len(gram))
    return np.asarray(
        np.linalg.solve(scaled, regressors @ response / lengths) / lengths
    )


def _with_ar_errors(
    series: Array, moving: Array, steady: Array, lags: Lags, rows: slice
) -> tuple[Array, Array]:
    """The sizes s and the polynomial a in a(L) (series - s moving) = b steady + e.

    A column that the others span has a size of 0.
    """
    first = rows.start - max(lags, default=0)
    known = slice(max(first, int(np.isnan(steady).any(axis=0).argmin())), rows.stop)
    found = least_squares(np.vstack([steady, moving])[:, known], series[known])
    sizes, polynomial = found.coefficients[len(steady) :], np.ones(1)
    is_free, best, ssr = sizes != 0, (sizes, polynomial), np.inf
    for _ in range(_MOST_STEPS * bool(lags)):
        rest = series - sizes @ moving
        past = np.array([rest[rows.start - k : rows.stop - k] for k in lags])
        alone = least_squares(np.vstack([past, steady[:, rows]]), rest[rows])
        previous, ssr = ssr, float(alone.resid @ alone.resid)
        if ssr < previous:
            polynomial = from_lags(lags, -alone.coefficients[: len(lags)])
            best = sizes, polynomial
        if not ssr or len(alone.resid) * np.log(previous / ssr) < 2 * _TOLERANCE:
            break
        slopes = apply_filter(moving[is_free], polynomial)[:, rows]
        step = _quick_solution(np.vstack([alone.gradient, slopes]), alone.resid)
        sizes = sizes.copy()
        sizes[is_free] += step[len(alone.gradient) :]
    return best
