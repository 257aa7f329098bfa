"""Regressions whose truth is known, and the model that a user would fit to each."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit
from statsmodels.api import GLSAR, OLS, add_constant
from statsmodels.tsa.api import ARDL, SARIMAX, UECM

BURN, PHI, TARGET_T = 50, 0.5, 5


def lag(x, k=1):
    return np.r_[np.repeat(x[0], k), x[:-k]]


def change(x):
    return x - lag(x)


def autoregressive(rng, shape, phi=0.5):
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.normal(size=shape))


def persistent(rng, shape):
    return autoregressive(rng, shape, 0.9)


def skewed(rng, shape):
    return np.exp(0.7 * autoregressive(rng, shape))


def integrated(rng, shape):
    return 0.3 * rng.normal(size=shape).cumsum(axis=-1)


def correlated(rng, shape):
    return 0.6 * autoregressive(rng, shape) + 0.8 * autoregressive(rng, shape[1:])


def seasonal(rng, shape):
    return np.sin(np.arange(shape[1]) * np.pi / 26) + 0.5 * autoregressive(rng, shape)


def heavy(rng, shape):
    return rng.standard_t(3, shape)


def counts(rng, shape):
    return rng.poisson(1.0, shape).astype(float)


def normal(rng, x):
    return rng.normal(size=x.shape[1])


def garch(rng, x):
    noise, variance = normal(rng, x), 1.0
    for t in range(len(noise)):
        noise[t] *= np.sqrt(variance)
        variance = 0.05 + 0.15 * noise[t] ** 2 + 0.8 * variance
    return noise


def follows_x(rng, x):
    return normal(rng, x) * np.exp(0.5 * (x[0] - x[0].mean()) / x[0].std())


def exponential(rng, x):
    return rng.exponential(size=x.shape[1]) - 1


def student(rng, x):
    return rng.standard_t(4, x.shape[1])


def endogenous(rng, x):
    return 0.7 * normal(rng, x) + 0.7 * change(x[0]) / change(x[0]).std()


def sarimax(y, x, order):
    start = [1.0] * x.shape[1] + [PHI] + [0.3] * order[2]
    model = SARIMAX(y, x, order, concentrate_scale=True)
    return model.fit(start, disp=False, cov_type="none")


# Each model's fit, and the (MA, AR) polynomials of its errors if it has no lags of y.
MODELS = {
    "ARDL": (lambda y, x: ARDL(y, 1, x, 1).fit(), None),
    "UECM": (lambda y, x: UECM(y, 1, x, 1).fit(), None),
    "OLS": (lambda y, x: OLS(y, add_constant(x)).fit(), ([1], [1, -PHI])),
    "GLSAR": (
        lambda y, x: GLSAR(y, add_constant(x), 1).iterative_fit(),
        ([1], [1, -PHI]),
    ),
    "ARMA errors": (lambda y, x: sarimax(y, x, (1, 0, 1)), ([1, 0.3], [1, -PHI])),
    "ARIMA errors": (lambda y, x: sarimax(y, x, (1, 1, 0)), ([1], [1, -1 - PHI, PHI])),
}


@dataclass(frozen=True)
class Case:
    """y depends on every x linearly, and on ``term(x)``, which ``x0`` drives.

    If ``switches``, the term multiplies the last y. ``names`` are the right drivers.
    """

    term: Callable | None = None
    regressors: Callable = autoregressive
    noise: Callable = normal
    model: str = "ARDL"
    count: int = 2
    nobs: int = 250
    switches: bool = False
    names: tuple[str, ...] = ("x0",)

    def draw(self, rng, size=0.0):
        """y, the regressors, and the true term's column, with their burn-in."""
        x = self.regressors(rng, (self.count, self.nobs + BURN))
        noise, errors = self.noise(rng, x), MODELS[self.model][1]
        term = self.term(x) if self.term else 0 * noise
        if errors:
            return x.sum(axis=0) + size * term + lfilter(*errors, noise), x, term
        y = 0.5 * x.sum(axis=0) + noise
        if not self.switches:
            return lfilter([1], [1, -PHI], y + size * term), x, term
        for t in range(1, len(y)):
            y[t] += (PHI - size * term[t]) * y[t - 1]
        return y, x, -term * lag(y)

    def fit(self, rng, size=0.0):
        y, x, _ = self.draw(rng, size)
        frame = pd.DataFrame(x.T[BURN:]).add_prefix("x")
        if self.model == "ARMA errors":  # it has no constant
            frame["const"] = 1.0
        return MODELS[self.model][0](pd.Series(y[BURN:], name="y"), frame)

    def t_statistic(self, rng, size):
        """That of the true term, added to the model, given the errors' true filter."""
        (y, x, term), errors = self.draw(rng, size), MODELS[self.model][1]
        columns = np.array([y, term, np.ones_like(y), *x])
        if errors:
            columns = lfilter(*errors[::-1], columns)
            columns[2] = 1
        else:
            columns = np.array([*columns, lag(y), *map(lag, x)])
        return OLS(columns[0, BURN:], columns[1:, BURN:].T).fit().tvalues[0]

    def size(self):
        """The coefficient at which the median t statistic is 5."""
        size, rng = 0.2, np.random.default_rng(0)
        for reps in (20, 40, 200) * bool(self.term):
            size *= TARGET_T / np.median(
                [self.t_statistic(rng, size) for _ in range(reps)]
            )
        return size


LINEAR = {
    "ARDL": Case(),
    "skewed regressors": Case(regressors=skewed),
    "integrated regressors": Case(regressors=integrated),
    "six regressors": Case(count=6),
    "GARCH errors": Case(noise=garch),
    "a spread that follows x": Case(noise=follows_x),
    "counts, a spread that follows x": Case(regressors=counts, noise=follows_x),
    "skewed x, a spread that follows it": Case(regressors=skewed, noise=follows_x),
    "ARMA errors": Case(model="ARMA errors"),
    "differenced, integrated regressors": Case(
        regressors=integrated, model="ARIMA errors"
    ),
}
LINEAR_HELD_OUT = {
    "skewed regressors and errors": Case(regressors=skewed, noise=exponential),
    "t(3) regressors, t(4) errors": Case(regressors=heavy, noise=student),
    "UECM, integrated and endogenous": Case(None, integrated, endogenous, "UECM"),
    "OLS, AR errors left out": Case(regressors=persistent, model="OLS"),
    "GLSAR, seasonal regressors, GARCH": Case(None, seasonal, garch, "GLSAR"),
    "three regressors, n = 70": Case(count=3, nobs=70),
}
BOTH = ("x0", "x1")
NONLINEAR = {
    "square": Case(lambda x: x[0] ** 2),
    "kink at 0.8": Case(lambda x: np.maximum(x[0] - 0.8, 0)),
    "saturation": Case(lambda x: np.tanh(1.5 * x[0])),
    "lagged square": Case(lambda x: lag(x[0]) ** 2),
    "rises against falls": Case(lambda x: np.maximum(change(x[0]), 0)),
    "regime": Case(lambda x: 1.0 * (x[0] > 0), switches=True),
    "product": Case(lambda x: x[0] * x[1], names=BOTH),
    "jump at -0.3": Case(lambda x: 1.0 * (x[0] > -0.3)),
    "cube": Case(lambda x: x[0] ** 3),
    "x0 switches x1's slope": Case(lambda x: (x[0] > 0.3) * x[1], names=BOTH),
    "kink, ARMA errors": Case(lambda x: np.abs(x[0]), model="ARMA errors"),
}
NONLINEAR_HELD_OUT = {
    "dead band": Case(lambda x: np.clip(x[0], -0.6, 0.6)),
    "log of a skewed x": Case(lambda x: np.log(x[0]), skewed),
    "exp, correlated regressors": Case(lambda x: np.exp(x[0] / 2), correlated),
    "smooth regime at lag 1": Case(lambda x: expit(3 * lag(x[0]) - 1), switches=True),
    "Gaussian bump": Case(lambda x: np.exp(-((x[0] - 0.5) ** 2))),
    "U in a seasonal x, GLSAR": Case(
        lambda x: (x[0] - 0.2) ** 2, seasonal, model="GLSAR"
    ),
    "falls of an integrated x, UECM": Case(
        lambda x: np.minimum(change(x[0]), 0), integrated, model="UECM"
    ),
    "partial sum, differenced": Case(
        lambda x: (np.abs(change(x[0])) - 0.24).cumsum(),
        integrated,
        model="ARIMA errors",
    ),
    "kink among five, GARCH errors": Case(
        lambda x: np.abs(x[0] + 0.4), noise=garch, count=5
    ),
}
