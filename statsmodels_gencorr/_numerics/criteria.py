"""The information criteria."""

import math

CRITERIA = ("bic", "aic", "hqic")


def penalty(criterion: str, nobs: int) -> float:
    """What each parameter adds to -2 log L."""
    if criterion == "aic":
        return 2.0
    return math.log(nobs) if criterion == "bic" else 2 * math.log(math.log(nobs))
