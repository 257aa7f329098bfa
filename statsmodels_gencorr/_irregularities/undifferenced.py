"""What a series shows that its differenced model hides.

A model that differences follows a shift within a few steps, and a growing season within
a few years. Where its errors hint at either, the series itself is searched too.
"""

import numpy as np

from . import levels
from .model import Findings, Kinds, Model
from .scale import spread_with_level

# Hints: the z-score of a spread that rises with the level; and the likelihood ratio of
# a step, with the least information that shows its effect on more than one error.
_RISING, _STEP_GAIN, _STEP_INFORMATION = 1.3, 9.5, 1.2
# What the series' own model pays for each coefficient, and for each date. These are
# AIC's penalty, and about that of a shift in white noise.
_COEFFICIENT_PENALTY, _DATE_PENALTY = 2, 12


def hidden_kinds(model: Model, kinds: Kinds) -> Kinds:
    """The kinds that the errors of a differenced model hint at."""
    data, hinted = model.data, set()
    if not data.is_integrated:
        return frozenset()
    if "log_scale" in kinds and data.may_be_logged:
        hinted |= {"log_scale"} if spread_with_level(model) > _RISING else set()
    step = levels.best_step(model) if "level_shift" in kinds else None
    if step and step.gain > _STEP_GAIN and step.information > _STEP_INFORMATION:
        hinted.add("level_shift")
    return frozenset(hinted)


def with_shifts_of(bare: Model, model: Model, slots: int) -> Model:
    """Add the series' own shifts, if with them it fits better than the model does.

    ``slots`` counts its seasonal means.
    """
    data, time = model.data, model.data.time
    dates = np.flatnonzero((model.fit.weights > 0) & (data.places >= 0))
    dates = dates[bare.fit.weights[data.places[dates]] > 0]
    own = bare.fit.resid[data.places[dates]] * bare.data.unit
    other = model.fit.resid[dates] * data.unit
    if not len(dates) or not own.any() or not other.any():
        return model
    gain = len(dates) * np.log((other @ other) / (own @ own))
    gain -= _COEFFICIENT_PENALTY * (bare.fit.width + slots)
    gain -= _DATE_PENALTY * (len(_dated(bare)) - len(_dated(model)))
    shifts = [s._replace(place=int(time[s.place])) for s in bare.of_kind("level_shift")]
    return levels.with_confirmed(model, shifts) if gain > 0 else model


def _dated(model: Model) -> Findings:
    return tuple(f for f in model.of_kind("outlier", *levels.KINDS) if f.place >= 0)
