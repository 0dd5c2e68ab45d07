"""The first tier: how trucks from the hubs stock given depots, and what that adds to the cost of a depot."""

from optimizer.supply.prices import SitePrices
from optimizer.supply.tier import FirstTier, add_supply

__all__ = ["FirstTier", "SitePrices", "add_supply"]
