"""Nonlinear terms in the user's regressors, which can be built from any values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Array


class Variable(NamedTuple):
    """One row of an array of values, at a lag. Row -1 is the series itself."""

    name: str
    row: int
    lag: int = 0

    @property
    def label(self) -> str:
        """'temp', or 'temp.L1'."""
        return f"{self.name}.L{self.lag}" if self.lag else self.name

    def of(self, values: Array) -> Array:
        """(..., 1, n) of (..., k, n) values. Before the first, the first stands."""
        own = values[..., self.row, None, :]
        if not self.lag:
            return own
        lead = own[..., :1].repeat(self.lag, axis=-1)
        return np.concatenate([lead, own], axis=-1)[..., : -self.lag]


def _rises(x: Array) -> Array:
    return np.maximum(x - Variable("", 0, 1).of(x), 0)


def _drifts(x: Array, slope: Array) -> Array:
    return np.cumsum(_rises(x) - slope, axis=-1)


# Each form's name for a column, and the column from x, its partner w and knots a and b.
_FORMS: dict[str, tuple[str, Callable[..., Array]]] = {
    "square": ("({x} {a})^2", lambda x, w, a, b: (x - a) ** 2),
    "cube": ("({x} {a})^3", lambda x, w, a, b: (x - a) * (x - a) ** 2),
    "kink": ("max({x} {a}, 0)", lambda x, w, a, b: np.maximum(x - a, 0)),
    "saturation": (
        "clip({x}, {A}, {B})",
        lambda x, w, a, b: np.minimum(np.maximum(x, a), b) - a,
    ),
    "step": ("({x} > {A})", lambda x, w, a, b: 1.0 * (x > a)),
    "rises": ("rises({x})", lambda x, w, a, b: _rises(x)),
    "partial sum": ("summed_rises({x}{drift})", lambda x, w, a, b: _drifts(x, a)),
    "product": ("({x} {a}):({w} {b})", lambda x, w, a, b: (x - a) * (w - b)),
    "switch": ("({x} > {A}):({w} {b})", lambda x, w, a, b: (x > a) * (w - b)),
}


@dataclass(frozen=True)
class CurveTerm:
    """One form in one variable, with a column for each pair of ``knots``.

    The knots are in the variables' own units. A form that needs one ignores the other.
    """

    form: str
    variable: Variable
    knots: tuple[tuple[float, float], ...] = ((0.0, 0.0),)
    partner: Variable | None = None

    @property
    def shape(self) -> str:
        """The public name of what the term describes."""
        if self.partner:
            return "regime" if self.partner.row < 0 else "interaction"
        return "asymmetry" if self.form in ("rises", "partial sum") else "bend"

    @property
    def name(self) -> str:
        """The first column as a formula."""
        (a, b), partner = self.knots[0], self.partner or self.variable
        knots = {}
        for key, knot in ("a", a), ("b", b):
            size = f"{abs(knot):.{4 if abs(knot) < 100 else 7}g}"
            knots[key] = f"{'+' if knot < 0 else '-'} {size}"
            knots[key.upper()] = "-" * (knot < 0) + size
        labels = {"x": self.variable.label, "w": partner.label}
        drift = f", less {knots['A']} a step" if a else ""
        return _FORMS[self.form][0].format(**labels, **knots, drift=drift)

    def columns(self, values: Array) -> Array:
        """(..., knots, n) columns from (..., k, n) values without gaps."""
        partner = self.partner.of(values) if self.partner else None
        knots = (
            self.knots[0] if len(self.knots) == 1 else np.array(self.knots).T[..., None]
        )
        return _FORMS[self.form][1](self.variable.of(values), partner, *knots)

    def split(self) -> list["CurveTerm"]:
        """A term for each column."""
        return [replace(self, knots=(pair,)) for pair in self.knots]


@dataclass(frozen=True)
class Curve:
    """The terms that were found in the regressors, one column each, the driver's first.

    A "regime" multiplies the series' own lag, so it has no column.
    """

    terms: tuple[CurveTerm, ...]

    @property
    def driver(self) -> str:
        """The name of the regressor that matters most."""
        return self.terms[0].variable.name

    @property
    def shape(self) -> str:
        """How it matters: "bend", "asymmetry", "regime" or "interaction"."""
        return self.terms[0].shape

    @property
    def lag(self) -> int:
        """The lag at which it does; 0 is the same date."""
        return self.terms[0].variable.lag

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the `columns`."""
        return tuple(term.name for term in self.terms if term.shape != "regime")

    def columns(self, values: Array) -> Array:
        """Unfiltered (terms, n) columns, from (k, n) values of all the regressors."""
        known = filled(np.asarray(values, dtype=float))
        own = [term.columns(known) for term in self.terms if term.shape != "regime"]
        return np.vstack([known[:0], *own])


def filled(values: Array) -> Array:
    """(k, n) values with the last known one in each gap, and the first before it."""
    known = ~np.isnan(values)
    if known.all():
        return values
    dates = np.where(known, np.arange(known.shape[-1]), known.argmax(axis=-1)[:, None])
    return np.take_along_axis(values, np.maximum.accumulate(dates, axis=-1), axis=-1)
