"""What a process is, and the parts from which the built-in ones are made."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ..._core.checks import check_between, check_integer

Array = NDArray[np.float64]
Coefficients = float | Sequence[float] | Mapping[int, float]
Products = Mapping[tuple[int, int], float] | Sequence[tuple[tuple[int, int], float]]
Pair = float | tuple[float, float]

LONGEST_LAG = 10_000


@runtime_checkable
class Process(Protocol):
    """Anything that turns noise into time series."""

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        """Return one series for each row of ``noise``.

        Parameters
        ----------
        noise : ndarray
            Independent draws with mean 0 and variance 1, of shape (reps, length).
            The length includes the burn-in, which `generate` drops afterwards.
        rng : numpy.random.Generator
            The source of any further randomness, such as a hidden state.

        Returns
        -------
        ndarray
            The series, with the shape of ``noise``.
        """


@dataclass(frozen=True)
class Recursion(Process):
    """A process written as one step of its recursion, started from zeros.

    Parameters
    ----------
    step : callable
        ``step(x, e)`` returns X_t. ``x[k]`` is X_{t-k} for k >= 1 and ``e[k]`` is
        the noise e_{t-k} for k >= 0, each with one value for each replication.
    maxlag : int
        The longest lag that ``step`` reads.

    Examples
    --------
    >>> from statsmodels_gencorr.simulation import Recursion
    >>> tent = Recursion(lambda x, e: -0.7 * abs(x[3]) + e[0], maxlag=3)
    """

    step: Callable[[Array, Array], Array]
    maxlag: int = 1

    def __post_init__(self) -> None:
        if not callable(self.step):
            raise TypeError(f"step must be a function of (x, e); got {self.step!r}.")
        settle(self, lag, "maxlag")

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        try:
            return iterate(self.step, self.maxlag, noise)
        except IndexError as error:
            raise ValueError(
                f"step reads further back than maxlag={self.maxlag}; raise maxlag."
            ) from error


def iterate(
    step: Callable[..., Array], maxlag: int, *inputs: NDArray[Any], start: float = 0.0
) -> Array:
    """Run ``x[0] = step(x, *inputs)`` through time, for all replications at once.

    Each argument of ``step`` is indexed by lag. Before the first date ``x`` is
    ``start`` and the inputs are zero.
    """
    reps, length = inputs[0].shape
    # Time runs backwards down the rows, so that a slice is indexed by lag.
    past = np.full((length + maxlag, reps), np.nan)
    past[length:] = start
    buffers = [past]
    for values in inputs:
        buffers.append(np.zeros(past.shape, values.dtype))
        buffers[-1][:length] = values.T[::-1]
    for now in reversed(range(length)):
        past[now] = step(*(buffer[now : now + maxlag + 1] for buffer in buffers))
    return past[:length][::-1].T


def weighted(weights: Any, lagged: Array) -> Any:
    """Sum ``weights[k - 1] * lagged[k]`` over the lags that have a weight."""
    total: Any = 0.0
    for k, weight in enumerate(weights, 1):
        if weight:
            total = total + weight * lagged[k]
    return total


def longest(*terms: Any) -> int:
    """The longest lag among single lags and tuples of coefficients."""
    return max(1, *(term if isinstance(term, int) else len(term) for term in terms))


def settle(instance: Any, read: Callable[[str, Any], Any], *names: str) -> None:
    """Check fields of a frozen dataclass and store them in a hashable form."""
    for name in names:
        object.__setattr__(instance, name, read(name, getattr(instance, name)))


def number(name: str, value: Any) -> float:
    """Read a finite number."""
    if isinstance(value, Real) and not np.isfinite(float(value)):
        raise ValueError(f"{name} must be finite; got {value}.")
    return check_between(name, value, -np.inf, np.inf)


def positive(name: str, value: Any) -> float:
    """Read a number above zero."""
    return check_between(name, number(name, value), 0, np.inf)


def probability(name: str, value: Any) -> float:
    """Read a number strictly between 0 and 1."""
    return check_between(name, value, 0, 1)


def lag(name: str, value: Any, minimum: int = 1) -> int:
    """Read a lag."""
    if check_integer(name, value, minimum) > LONGEST_LAG:
        raise ValueError(f"{name} must be at most {LONGEST_LAG}; got {value}.")
    return int(value)


def coefficients(name: str, value: Any) -> tuple[float, ...]:
    """Read a number, a sequence from lag 1, or a mapping from lag to coefficient."""
    if isinstance(value, Mapping):
        last = max((lag(f"A lag in {name}", k) for k in value), default=0)
        value = [value.get(k, 0.0) for k in range(1, last + 1)]
    elif isinstance(value, np.ndarray):
        value = np.atleast_1d(value)
    elif isinstance(value, str) or not isinstance(value, Iterable):
        value = [value]
    return tuple(number(name, item) for item in value)


def nonnegative(name: str, value: Any) -> tuple[float, ...]:
    """Read the coefficients of a variance."""
    values = coefficients(name, value)
    if min(values, default=0) < 0:
        raise ValueError(
            f"{name} must not be negative, or the variance could be; got {value!r}."
        )
    return values


def pair_of(read: Callable[[str, Any], float]) -> Callable[[str, Any], Any]:
    """Make a reader of one value for each of two regimes, or one for both."""

    def read_pair(name: str, value: Any) -> tuple[float, ...]:
        values = [value, value] if np.ndim(value) == 0 else list(value)
        if len(values) != 2:
            raise ValueError(
                f"{name} must be one number, or one for each of the two regimes; "
                f"got {value!r}."
            )
        return tuple(read(name, item) for item in values)

    return read_pair


def products_from(first: int) -> Callable[[str, Any], Any]:
    """Make a reader of ``{(i, j): coefficient}`` with i >= ``first`` and j >= 0."""

    def read_products(name: str, value: Any) -> tuple[Any, ...]:
        try:
            items = [(i, j, weight) for (i, j), weight in dict(value).items()]
        except (TypeError, ValueError):
            raise TypeError(
                f"{name} must map pairs of lags to coefficients, as in "
                f"{{(1, 1): 0.4}}; got {value!r}."
            ) from None
        where = f"A lag in {name}"
        return tuple(
            ((lag(where, i, first), lag(where, j, 0)), number(name, weight))
            for i, j, weight in items
        )

    return read_products


class BuiltIn(Process):
    """A frozen dataclass whose parameters are checked according to their names."""

    _readers: ClassVar[dict[str, Callable[[str, Any], Any]]] = {
        **dict.fromkeys(["ar", "ma", "gamma", "xi"], coefficients),
        **dict.fromkeys(["alpha", "beta"], nonnegative),
        **dict.fromkeys(["const", "threshold", "asymmetry", "premium"], number),
        **dict.fromkeys(["omega", "sigma", "slope", "power"], positive),
        "delay": lag,
    }

    def __post_init__(self) -> None:
        for name in vars(self):
            if name in self._readers:
                settle(self, self._readers[name], name)
