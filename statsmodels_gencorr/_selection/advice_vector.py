"""What to do next about a vector model."""

from collections.abc import Sequence

from .._core.wording import listed
from .._irregularities.found import Irregularities
from .._irregularities.wording import described

_REMEDIES = {
    ("log_scale",): "Model the logs of the series whose spread grows with the level.",
    ("trend", "seasonal_mean", "outlier", "level_shift"): (
        "Check {} against what you know. Then pass the regressors of "
        "find_irregularities() as exog, or fit its adjusted series."
    ),
    ("slope_break",): "Fit each side of {} alone, and forecast from the later one.",
    ("seasonal_variance", "variance_break", "variance_trend"): (
        "For {}, use robust standard errors, and method='wild' in tests of the mean."
    ),
}


def steps_on_irregularities(record: Irregularities) -> tuple[str, ...]:
    """What to do about the system's irregularities, in order."""
    return tuple(
        text.format(described(record, found))
        for kinds, text in _REMEDIES.items()
        if (found := record.of_kind(*kinds))
    )


def steps_on_verdicts(names: Sequence[str], verdicts: Sequence[str]) -> tuple[str, ...]:
    """The mean comes before the variance."""
    mean, variance = (
        [n for n, v in zip(names, verdicts, strict=True) if v in (part, "both")]
        for part in ("mean", "variance")
    )
    steps = []
    if mean:
        steps.append(
            f"The mean of {listed(mean)} is nonlinear. The sources of "
            "test_linearity('smooth_transition') rank the transition variables for a "
            "threshold or smooth-transition model."
        )
    if variance:
        steps.append(
            f"The variance of {listed(variance)} changes with the past. Fit a GARCH "
            "model to those residuals, and use method='auto' in tests of the mean."
        )
    return tuple(steps) or (
        "These tests give no reason to add nonlinear terms. They ignore "
        "autocorrelation, and a variance that follows only another series' shocks: "
        "test_portmanteau() and test_linearity() look at those.",
    )
