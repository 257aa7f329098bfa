"""What was found in the mean, as a sentence and as the data for its plot."""

from typing import NamedTuple

import numpy as np

from .._core.curves import Curve, CurveTerm, Variable
from .._nulls.base import Null
from .._numerics.arrays import Array, basis_of, centre, padded_lags, project_off
from .._statistics.curves import RegressorTerms
from .mean import MeanTests


class Profile(NamedTuple):
    """A ``finding``, and the scatter of ``y`` against ``x`` that shows it.

    ``fitted`` is the estimated effect. ``is_high`` splits the dates in two, by the
    variable called ``split``.
    """

    finding: str
    x: Array
    xlabel: str
    y: Array
    ylabel: str = "Residual"
    fitted: Array | None = None
    is_high: Array | None = None
    split: str = ""


def at_lag(name: str, lag: int) -> str:
    """'oil', or 'oil at lag 1'."""
    return f"{name} at lag {lag}" if lag else name


def average_profile(null: Null, tests: MeanTests, is_product: bool) -> Profile:
    """Regimes that show in a moving average of the series."""
    data, resid = tests.data, null.sample.resid[0]
    average = data.at(data.averages[int(is_product), 0], 1)
    if not is_product:
        finding = "The mean switches between lasting regimes"
        return Profile(finding, average, "Recent average, standardized", resid)
    finding = "The effect of lag 1 changes with the recent average"
    last, label = data.at(data.series[0], 1), "Value at lag 1, standardized"
    return Profile(finding, last, label, resid, is_high=average > 0, split="average")


def curve_profile(null: Null, tests: MeanTests, curve: Curve) -> Profile:
    """The effect of the regressor that drives the mean."""
    assert tests.source is not None
    terms, term, resid = tests.source.terms, curve.terms[0], null.sample.resid[0]
    name, x = at_lag(curve.driver, curve.lag), _values(terms, term.variable)
    if term.shape == "bend":
        return _bend(null, terms, curve)
    if term.partner is None:
        finding = f"Rises and falls in {name} have different effects"
        finding += " in the long run" * (term.form == "partial sum")
        return Profile(finding, np.diff(x, prepend=x[0]), f"Change in {name}", resid)
    knot = term.knots[0][0]
    if term.shape == "regime":
        other, label = "the series' last value", "Value at lag 1, standardized"
        partner = tests.data.at(tests.data.series[0], 1)
    else:
        other = label = at_lag(term.partner.name, term.partner.lag)
        partner = _values(terms, term.partner)
    when = f"as {name} passes {_rounded(knot, x)}" if term.form == "switch" else ""
    finding = f"The effect of {other} changes {when or f'with {name}'}"
    return Profile(finding, partner, label, resid, is_high=x > knot, split=name)


def _values(terms: RegressorTerms, variable: Variable) -> Array:
    return variable.of(terms.values)[0, -terms.length :]


def _bend(null: Null, terms: RegressorTerms, curve: Curve) -> Profile:
    """The component-plus-residual plot, from a regression that has the curve."""
    term, variable = curve.terms[0], curve.terms[0].variable
    own = [t for t in curve.terms if t.variable == variable and t.shape == "bend"]
    rest = Curve(tuple(t for t in curve.terms if t not in own))
    line = variable.of(terms.values)
    columns = np.vstack([line - line.mean(), Curve(tuple(own)).columns(terms.values)])
    slopes, resid = _regression(null, terms, variable, columns, rest)
    x, fitted = _values(terms, variable), (slopes @ columns)[-terms.length :]
    fitted -= fitted.mean()
    name = at_lag(curve.driver, curve.lag)
    finding = f"The effect of {name} {_where(term, x, fitted)}"
    label = f"Effect on {null.labels[0].name}, plus residual"
    return Profile(finding, x, name, fitted + resid, label, fitted)


def _regression(
    null: Null, terms: RegressorTerms, variable: Variable, columns: Array, rest: Curve
) -> tuple[Array, Array]:
    """The slopes of ``columns`` beside all that the model has, and the residuals."""
    model, sample, length = null.description, null.sample, terms.length
    response = model.filter.apply(model.transform.forward(model.values))
    response = np.where(model.rows < 0, np.nan, response[model.rows])
    linear = [
        Variable(name, row, lag)
        for row, name in enumerate(terms.regressors.names)
        for lag in terms.regressors.lags[row]
    ]
    others = [v.of(terms.values) for v in linear if v != variable]
    blocks = [terms.filtered(np.vstack([*others, rest.columns(terms.values)]))]
    blocks += [
        t.in_sample(model.data.index).to_numpy().T[:, model.rows]
        for t in model.deterministic
    ]
    if not model.in_level:  # the model's slopes on its lags are biased by the bend
        blocks.append(padded_lags(sample.series[0], model.lags or ())[:, -length:])
    design = np.vstack([*blocks, terms.filtered(columns), response])
    known = ~np.isnan(design.sum(axis=0) + sample.resid[0])
    design = centre(design[:, known])
    count = len(columns) + 1
    both = project_off(design[-count:], basis_of(design[None, :-count])[0])
    sizes = np.linalg.norm(both[:-1], axis=-1) + 1e-300
    slopes = np.linalg.lstsq(both[:-1].T / sizes, both[-1])[0] / sizes
    resid = np.full(length, np.nan)
    resid[known] = both[-1] - slopes @ both[:-1]
    return slopes, resid


def _where(term: CurveTerm, x: Array, fitted: Array) -> str:
    """A smooth curve is placed where it turns, if it does."""
    first, second = term.knots[0]
    if term.form == "saturation":
        return f"bends near {_rounded(first, x)} and {_rounded(second, x)}"
    if term.form == "square":
        low, high = np.quantile(x, [0.05, 0.95])
        turns = [k for k in x[[fitted.argmin(), fitted.argmax()]] if low < k < high]
        first = turns[0] if turns else first
    return f"{'jumps' if term.form == 'step' else 'bends'} near {_rounded(first, x)}"


def _rounded(value: float, x: Array) -> str:
    """To the digit that a quarter of the regressor's spread has."""
    digits = -int(np.floor(np.log10(x.std() / 4)))
    return f"{round(value, digits) + 0.0:.12g}"
