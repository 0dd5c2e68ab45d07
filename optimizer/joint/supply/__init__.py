"""The first tier: how trucks from the hubs stock given depots, and what that adds to the cost of a depot."""

from optimizer.joint.supply.prices import SitePrices
from optimizer.joint.supply.tier import FirstTier, supplied

__all__ = ["FirstTier", "SitePrices", "supplied"]
