"""A series without the irregularities."""

import numpy as np
from scipy.signal import lfilter

from .._numerics.arrays import Array
from .._numerics.polynomials import stabilize
from . import levels
from .model import Model, shape


def change_in_raw(model: Model) -> Array:
    """What removal adds to the data's ``raw`` values.

    Seasons, outliers and shifts are subtracted. For the rest, the series is run
    again from its innovations, at one scale and with the first regime's slopes.
    """
    data, fit = model.data, model.fit
    own = fit.sizes[: len(data.removed)] @ data.removed
    change = model.cleaned - data.values - (fit.effect - own)
    shocks = fit.resid / model.scale - fit.resid
    shocks[list(model.shocks)] = -fit.resid[list(model.shocks)]
    if model.slope_break:
        date = model.slope_break
        shocks[date:] -= fit.changes @ fit.breakable[:, date:]
    shocks *= data.weights > 0
    if shocks.any():
        # The first values have no innovations, so they are rescaled as they are.
        start = fit.whiten(fit.noise / model.scale - fit.noise)
        shocks[: fit.order] = start[: fit.order]
        polynomial = stabilize(fit.polynomial, limit=1 + 3 / len(shocks))
        change += lfilter([1], polynomial, shocks)
    return np.asarray(change * data.unit)


def adjusted_values(model: Model, observed: Array) -> Array:
    """The user's data without the irregularities; in logs, if it needs them."""
    data = model.data
    change, known = np.zeros(len(observed)), data.places >= 0
    change[data.places[known]] = data.unfiltered(change_in_raw(model))[known]
    # Trends and shifts last through the rows that the model was not fitted to.
    later = slice(data.places.max() + 1, None)
    for finding in model.of_kind(*levels.KINDS):
        change[later] -= finding.size * shape(finding, data.time[later])
    # A filter and its inverse leave a trace where nothing was changed.
    is_same = np.abs(change) < 1e-9 * data.unit
    same = data.observed if data.is_logged else observed
    return np.where(is_same, same, data.transform.inverse(data.observed + change))
