"""What a search could not settle."""

import numpy as np

from .._core.notes import Note, Notes
from . import levels
from .breaks import MOST_BREAKS
from .found import Irregularities
from .model import Model
from .search import SearchResult
from .wording import described

_HEAVY_KURTOSIS = 5


def search_notes(found: SearchResult, record: Irregularities) -> Notes:
    """On a change near the end, a close call, a limit reached, and heavy tails."""
    notes = _on_recent(record) + _on_bend(found.bend_or_break)
    return notes + _on_limits(found.model) + _on_tails(found.model)


def _on_bend(name: str) -> Notes:
    if not name:
        return ()
    text = (
        f"A bend in the effect of {name} and a break in its slope fit about equally, "
        f"since {name} moves with time. They forecast alike unless {name} returns to "
        "its earlier values. Choose by what you know."
    )
    return (Note.caution("bend_or_break", text),)


def _on_recent(record: Irregularities) -> Notes:
    if (finding := record.recent) is None:
        return ()
    count = record.last_row - finding.place + 1
    seen = "the last value shows" if count == 1 else f"the last {count} values show"
    assumed = {
        "level_shift": "that the new level lasts",
        "temporary_change": "that it dies away",
        "outlier": "that the series returns to its old level",
    }[finding.kind]
    text = (
        f"Only {seen} {described(record, [finding])}, so it is too early to tell a "
        "shift in the level from a run of outliers. The regressors, and forecasts "
        f"that use them, assume {assumed}."
    )
    return (Note.caution("recent_change", text),)


def _on_limits(model: Model) -> Notes:
    dated = sum(finding.place >= 0 for finding in model.of_kind(*levels.KINDS))
    reached = []
    if dated >= levels.most_terms(model.data.nobs):
        reached.append(f"{dated} changes in the level or the trend")
    if len(model.of_kind("variance_break")) >= MOST_BREAKS:
        reached.append(f"{MOST_BREAKS} breaks in the variance")
    if not reached:
        return ()
    text = (
        f"The search reached its limit, with {' and '.join(reached)}, so there may be "
        "more. Search shorter stretches, or fit a model with regimes."
    )
    return (Note.caution("search_limit", text),)


def _on_tails(model: Model) -> Notes:
    fit = model.fit
    squares = (fit.resid * fit.weights) ** 2
    kurtosis = np.count_nonzero(fit.weights) * (squares @ squares) / squares.sum() ** 2
    if not kurtosis > _HEAVY_KURTOSIS:
        return ()
    text = (
        f"The residuals have heavy tails (kurtosis {kurtosis:.1f}, against 3 for the "
        "normal). Large values that fit those tails are not counted as outliers."
    )
    return (Note.info("heavy_tails", text),)
