"""How much room is kept for demands that are not known exactly.

Each demand is triangular. Whatever serves some customers, a trip or a depot, needs room for

    max(likely, min(high, mean + z * sqrt(variance) + tail / variance))

where each word is a sum over those customers. The room beyond `likely` is its reserve.

With a confidence, demands are independent and z is the normal quantile. A few triangles are not normal, so `tail`
adds what a single one's true quantile has beyond the normal one, and fades as the skew of a sum does.
With a credibility, `mean` is the bound of the fuzzy chance constraint (Liu and Liu, 2002), which needs no pooling.
"""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from optimizer.model.columns import Floats
from optimizer.model.places import Customers


@dataclass(frozen=True)
class Uncertainty:
    """Each trip and each depot must suffice with this probability, or this credibility."""

    level: float
    measure: Literal["confidence", "credibility"] = "confidence"

    def __post_init__(self) -> None:
        if not (0.5 <= self.level < 1 or (self.level == 1 and self.measure == "credibility")):
            raise ValueError("a confidence or credibility must be from 0.5 to 1")


class DemandTerms(NamedTuple):
    """By customer. A share f of an order has f times its kilograms, f² times its variance and f³ times its tail."""

    high_kg: Floats
    mean_kg: Floats
    variance_kg2: Floats
    tail_kg3: Floats
    z: float


def demand_terms(customers: Customers, uncertainty: Uncertainty | None) -> DemandTerms:
    likely, none = customers.demand_kg, np.zeros(len(customers))
    if uncertainty is None:
        return DemandTerms(likely, likely, none, none, 0.0)
    low, high, level = likely * customers.low_share, likely * customers.high_share, uncertainty.level
    if uncertainty.measure == "credibility":
        return DemandTerms(high, likely + (2 * level - 1) * (high - likely), none, none, 0.0)
    below, above, width = likely - low, high - likely, high - low
    mean, variance = likely + (above - below) / 3, (below**2 + below * above + above**2) / 18
    quantile = np.where(
        level * width < below, low + np.sqrt(level * width * below), high - np.sqrt((1 - level) * width * above)
    )
    z = NormalDist().inv_cdf(level)
    return DemandTerms(high, mean, variance, np.maximum(0, quantile - mean - z * np.sqrt(variance)) * variance, z)
