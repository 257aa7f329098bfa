"""A test against an alternative that the user writes as a formula."""

import builtins
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np

from .._core.checks import is_integer
from .._core.errors import NotApplicableError, users_frame
from .._core.sample import Sample, regressors_of
from .._numerics.arrays import Array, standardize
from .base import Outcome, join_notes
from .design import Design, Source, by_design
from .formula_syntax import check_operators, operator_note
from .regression import SHARED_PARAMETERS, AddedTermsTest, added_terms_outcome
from .regressors import in_level
from .traits import with_settings

# Gives "series", "resid" or the regressor in some row, at a lag.
_Reader = Callable[[str | int, int], Array]

_ONLY_THE_PAST = (
    "A formula may not look at the present or the future: reach y and resid only "
    "through lag(y, k) and lag(resid, k), with k of 1 or more."
)
_NOT_FINITE = (
    "the formula gives NaN or infinite values, as the log of a negative number would. "
    "Change it to be defined at every observation."
)
_PAST = re.compile(r"\blag\((variable=)?(y|resid)\b")
_RESERVED = ("lag", "y", "resid", "np")


class _Regressor(np.ndarray[Any, Any]):
    """A regressor's values at the same date. What is computed from it has no source."""

    source: int | None = None


class _Variable:
    """Stands for y or resid in a formula, and holds no values that could leak."""

    def __init__(self, source: str) -> None:
        self.source = source

    def _refuse(self, *args: Any, **kwargs: Any) -> Any:
        raise ValueError(_ONLY_THE_PAST)

    __array__ = __getitem__ = __abs__ = __neg__ = __pow__ = __lt__ = __gt__ = _refuse
    __add__ = __sub__ = __mul__ = __truediv__ = __le__ = __ge__ = _refuse
    __radd__ = __rsub__ = __rmul__ = __rtruediv__ = _refuse


def _callers_names(formula: str) -> Any:
    """What the formula's words mean to the user, in a form that workers can receive."""
    import patsy.builtins
    from joblib import wrap_non_picklable_objects

    frame, _ = users_frame()
    scope = {**frame.f_globals, **frame.f_locals} if frame else {}
    # A variable that happens to be called I or max must not hide the function.
    taken = {*_RESERVED, *patsy.builtins.__all__}
    words = set(re.findall(r"(?<![.\w])[^\W\d]\w*\b(?!\s*=[^=])", formula)) - taken
    return wrap_non_picklable_objects(
        {
            word: scope[word]
            for word in words & scope.keys()
            if callable(scope[word]) or not hasattr(builtins, word)
        }
    )


def _advice(reason: str, formula: str, names: tuple[str, ...]) -> str:
    """The way out of an error in evaluating a formula."""
    if _ONLY_THE_PAST[:-1] in reason:
        return ""
    if "NameError" in reason:
        known = f", and the regressors {list(names[:20])}" if names else ""
        return (
            f" The data are lag(y, k) and lag(resid, k){known}. Define any other name "
            "before calling NeglectedTerms, in the place that calls it."
        )
    if "^" in formula:
        return " Write a power as I(lag(y, 1)**2), not with ^."
    is_bare = {"y", "resid"} & set(re.split(r"[\s+:*]+", formula))
    if is_bare or "_Variable" in reason or not (names or "lag" in formula):
        return f" {_ONLY_THE_PAST}"
    return ""


@dataclass(frozen=True)
class NeglectedTerms(AddedTermsTest):
    __doc__ = f"""Test whether the terms of a patsy formula add to the linear model.

    The formula is evaluated as Python code, so never pass one from a source that
    you do not trust.

    Parameters
    ----------
    formula : str
        The right-hand side, in ``lag(y, k)`` and ``lag(resid, k)`` with k of 1 or
        more, such as ``"cr(lag(y, 1), df=4)"``. NumPy is ``np``, and your own
        functions and constants are those that exist when the test is made. Powers
        and other arithmetic go inside ``I()``. ``y`` is in the data's units, after
        any differencing; wrap a lag in ``center()`` to make a product independent
        of the data's level. The fit's regressors go by their names, as in
        ``"I(temp**2) + lag(oil, 1):lag(y, 1)"``; write ``Q("oil price")`` for a name
        that is no Python word. After ARIMA, terms in the regressors alone are added to
        the level, and ``y`` is the series less their
        effect.{SHARED_PARAMETERS}"""

    formula: str
    order: int | None = None
    robust: bool = False
    _names: Any = field(default=None, repr=False, compare=False, kw_only=True)
    description = "residual against the terms of the formula"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.formula, str) or "~" in self.formula.split("(")[0]:
            raise ValueError(
                "formula must be the right-hand side of a patsy formula as text, such "
                f"as 'lag(y, 1):lag(y, 2)'; got {self.formula!r}."
            )
        check_operators(self.formula)
        own = _callers_names(self.formula)
        if self._names is not None:  # a copy, by dataclasses.replace
            own.update(self._names.copy())
        object.__setattr__(self, "_names", own)

    @property
    def name(self) -> str:
        """The label of the test's row."""
        return with_settings(f"neglected_terms[{self.formula}]", self, ("formula",))

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``; ``lags`` is unused."""
        needs: dict[tuple[str | int, int], None] = {}

        def rehearse(source: str | int, lag: int) -> Array:
            needs[source, lag] = None
            values = _values(sample, source)[0]
            return np.resize(np.roll(values[~np.isnan(values)], lag), sample.nobs)

        width = len(self._evaluate(sample, rehearse)[0])
        if not needs or not width:
            raise ValueError(
                f"The formula {self.formula!r} has no terms in lags or regressors. "
                f"{_ONLY_THE_PAST}"
            )
        read = [need for need in needs if isinstance(need[0], int)]
        found = by_design(
            sample,
            self.order,
            partial(self._test_terms, read),
            lambda _: width,
            tuple((_source(sample, source), lag) for source, lag in needs),
            level=in_level(sample) if read else None,
        )
        return replace(found, note=join_notes(found.note, operator_note(self.formula)))

    def _test_terms(self, read: list[tuple[Any, int]], design: Design) -> Outcome:
        sample = design.sample

        @cache
        def lagged(source: str | int, lag: int) -> Array:
            values = design.lagged(_source(sample, source), lag)
            return np.broadcast_to(values, design.resid.shape)

        def evaluate(row: int, dates: Any = slice(None)) -> tuple[Array, Array]:
            return self._evaluate(
                sample, lambda *need: lagged(*need)[row, dates].copy()
            )

        found = [evaluate(row) for row in range(len(design.resid))]
        first = found[0][0]
        if not all(np.isfinite(terms).all() for terms, _ in found):
            raise NotApplicableError(_NOT_FINITE)
        # Terms that use their own date alone just move when the dates are shuffled.
        shuffled = np.random.default_rng(0).permutation(design.nobs)
        error = np.abs(evaluate(0, shuffled)[0] - first[:, shuffled])
        if not (error <= 1e-6 * np.abs(first).max(axis=-1, keepdims=True)).all():
            raise ValueError(
                f"The formula {self.formula!r} shifts or mixes dates, or uses data "
                f"other than lags. {_ONLY_THE_PAST}"
            )
        columns = [
            x if design.level is None else x[uses_past] for x, uses_past in found
        ]
        terms = np.zeros((len(columns), max(map(len, columns)), design.nobs))
        for row, values in enumerate(columns):
            terms[row, : len(values)] = standardize(values)
        terms *= design.weights
        if design.level is not None and not found[0][1].all():
            level = self._of_regressors(sample, design.level.values, read)
            terms = np.hstack([terms, design.beside_residuals(level)])
        return added_terms_outcome(design, terms, self.robust)

    def _of_regressors(
        self, sample: Sample, values: Array, read: list[tuple[Any, int]]
    ) -> Array:
        """The terms in the regressors alone, at all the dates that a filter reads."""
        length = values.shape[-1]
        lagged = {
            (row, lag): np.pad(values[row], (lag, 0), "edge")[:length]
            for row, lag in read
        }
        known = ~np.isnan(sum(lagged.values()))

        def at_known(source: Any, lag: int) -> Array:
            if (source, lag) in lagged:
                return lagged[source, lag][known]
            past = _values(sample, source)[0]  # any values do, as those terms are cut
            return np.resize(past[~np.isnan(past)], np.count_nonzero(known))

        terms, uses_past = self._evaluate(sample, at_known)
        columns = np.full((np.count_nonzero(~uses_past), length), np.nan)
        columns[:, known] = terms[~uses_past]
        if not np.isfinite(columns[:, known]).all():
            raise NotApplicableError(_NOT_FINITE)
        return columns

    def _evaluate(self, sample: Sample, read: _Reader) -> tuple[Array, Array]:
        """The (terms, dates) columns without a constant, and which use y or resid."""
        import patsy

        def lag(variable: Any, k: Any = 1) -> Array:
            source = getattr(variable, "source", None)
            if source is None and isinstance(variable, _Regressor):
                raise ValueError("lag() takes a plain name, as in np.log(lag(x, 1))")
            if source is None or not is_integer(k) or k < isinstance(source, str):
                raise ValueError(_ONLY_THE_PAST)
            return read(source, int(k))

        regressors, data = regressors_of(sample), {}
        own = regressors.names if regressors else ()
        for row, name in enumerate(own):
            # A regressor called C or I must not hide patsy's function.
            word = rf"(?<![\w.]){re.escape(name)}(?!\w|\s*\(|\s*=[^=])"
            is_called = re.search(rf"\b{re.escape(name)}\s*\(", self.formula)
            if (
                name not in _RESERVED
                and re.search(word, self.formula)
                and not is_called
            ):
                data[name] = read(row, 0).view(_Regressor)
                data[name].source = row
        names = {"lag": lag, "y": _Variable("series"), "resid": _Variable("resid")}
        scopes = [{**names, "np": np}, self._names.copy() if self._names else {}]
        try:
            with np.errstate(all="ignore"):
                matrix = patsy.dmatrix(
                    self.formula,
                    data,
                    eval_env=patsy.EvalEnvironment(scopes),
                    NA_action=patsy.NAAction(NA_types=[]),
                )
        except (patsy.PatsyError, ValueError, SyntaxError, TypeError) as error:
            reason = str(getattr(error, "message", error)).rstrip(".")
            advice = _advice(reason, self.formula, own)
            raise ValueError(
                f"The formula {self.formula!r} failed: {reason}.{advice}"
            ) from error
        labels = np.array(matrix.design_info.column_names)
        uses_past = np.array([bool(_PAST.search(label)) for label in labels], bool)
        return np.asarray(matrix).T[labels != "Intercept"], uses_past[
            labels != "Intercept"
        ]


def _values(sample: Sample, source: str | int) -> Array:
    """(series or 1, dates) values."""
    regressors = regressors_of(sample)
    if isinstance(source, int) and regressors is not None:
        return regressors.values[[source]]
    return np.asarray(getattr(sample, str(source)))


def _source(sample: Sample, source: str | int) -> Source:
    return source if isinstance(source, str) else _values(sample, source)
