"""The cheapest bound: a facility location problem in which each kilogram pays its share of a full trip there and back.

Here and in `lagrangian.py`, the rule that every customer is served gives way to a price for serving it. A site's
value is the least that its opening and its trips can cost, less the prices that they earn. Whatever the prices,
their sum and the values of the best sites add up to a lower bound.
"""

import math

import numpy as np

from optimizer.bounds.relaxation import Relaxation
from optimizer.compiled import entry
from optimizer.model.budget import Clock
from optimizer.model.problem import Floats, Ints

STEPS = 300
PATIENCE = 8  # steps without a better bound, after which they get shorter
BISECTIONS = 16


def best_sites(relaxed: Relaxation, values: Floats) -> Ints:
    """The lawful choice of sites with the lowest sum of values."""
    order = np.argsort(np.where(relaxed.required, -math.inf, values))
    wanted = int((relaxed.required | (values < 0)).sum())
    return order[: min(max(wanted, relaxed.fewest_depots), relaxed.most_depots)]


def bound_of(relaxed: Relaxation, prices: Floats, values: Floats) -> float:
    return float(prices.sum() + values[best_sites(relaxed, values)].sum())


class Radial:
    """`shortest` must come from `with_shortcuts`."""

    def __init__(self, shortest: Relaxation) -> None:
        self.relaxed = shortest
        per_kg = ((shortest.out + shortest.back) / shortest.truck_kg[:, None, None]).min(axis=0)
        is_served = shortest.covers & np.isfinite(per_kg)
        self.costs = np.where(is_served, np.where(is_served, per_kg, 0.0) * shortest.kg, math.inf)

    def values(self, prices: Floats) -> tuple[Floats, Floats]:
        """Each site's value, and the share of each order that it then serves."""
        values, served = self.relaxed.opening_cost.copy(), np.zeros(self.costs.shape)
        fill_sites(self.costs, prices, self.relaxed.kg, self.relaxed.site_kg, values, served)
        return values, served

    def ascend(self, ceiling: float, clock: Clock) -> tuple[float, Floats]:
        """The best bound of a subgradient ascent, and its prices. `ceiling` is the cost of some solution."""
        prices = best_prices = np.nan_to_num(self.costs.min(axis=0), posinf=0.0)
        best, length, stalled, direction = -math.inf, 1.0, 0, np.zeros(len(prices))
        weights = self.relaxed.kg + 0.1 * self.relaxed.kg.mean() + 1e-9
        for _ in range(STEPS):
            values, served = self.values(prices)
            bound, stalled = bound_of(self.relaxed, prices, values), stalled + 1
            if bound > best:
                best, best_prices, stalled = bound, prices, 0
            elif stalled % PATIENCE == 0:
                length /= 2
            direction = 0.5 * direction + 1 - served[best_sites(self.relaxed, values)].sum(axis=0)
            if (norm := weights @ direction**2) < 1e-12 or length < 1e-3 or clock.look():
                break
            prices = np.maximum(0.0, prices + length * (ceiling - bound) / norm * weights * direction)
        return best, best_prices


@entry
def fill_sites(costs: Floats, prices: Floats, kg: Floats, site_kg: Floats, values: Floats, served: Floats) -> None:
    """Add the dual of each site's knapsack to its value. That is a lower bound at any `rent` for a kilogram."""
    gaining = np.empty(len(kg), np.int64)
    for site in range(len(costs)):
        count, wanted_kg, low, rent = 0, 0.0, 0.0, 0.0
        for customer in range(len(kg)):
            gain = prices[customer] - costs[site, customer]
            if gain > 0:
                gaining[count] = customer
                count, wanted_kg = count + 1, wanted_kg + kg[customer]
                if kg[customer] > 0:
                    rent = max(rent, gain / kg[customer])
        if wanted_kg <= site_kg[site]:
            rent = 0.0
        for _ in range(BISECTIONS if rent else 0):
            middle, wanted_kg = (low + rent) / 2, 0.0
            for customer in gaining[:count]:
                wanted_kg += kg[customer] * (prices[customer] - costs[site, customer] > middle * kg[customer])
            low, rent = (middle, rent) if wanted_kg > site_kg[site] else (low, middle)
        values[site] -= rent * site_kg[site]
        room_kg, marginal_kg = site_kg[site], 0.0
        for customer in gaining[:count]:
            gain = prices[customer] - costs[site, customer]
            if gain > rent * kg[customer]:
                values[site] -= gain - rent * kg[customer]
                served[site, customer], room_kg = 1.0, room_kg - kg[customer]
            elif gain > low * kg[customer]:
                served[site, customer], marginal_kg = -1.0, marginal_kg + kg[customer]
        for customer in gaining[:count]:
            if served[site, customer] < 0:
                served[site, customer] = min(1.0, room_kg / marginal_kg)
