"""Annealing where depots must be stocked from hubs.

The true cost of the first tier is a step function of the depots' loads, and too slow to ask for in every step.
So a run gets one of two stand-ins, and its result is scored by the true cost:

- Prices for each site and kilogram, which let depots and loads move freely.
- A plan of supply trucks for about the present loads. Those trucks are paid for, and the run may fill them as it
  likes. Plans for loads a little unlike the present ones find the steps at which a truck is saved.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from optimizer.evaluate.prices import STOCK
from optimizer.evaluate.tables import Model
from optimizer.model.budget import Clock, Limit
from optimizer.model.problem import Ints, Problem
from optimizer.records import Table
from optimizer.search import params
from optimizer.search.annealing import NO_POOL, Annealer, Listener, Schedule, anneal, complete
from optimizer.search.draft import Draft, ungroup
from optimizer.search.pool import Pool
from optimizer.search.siting.estimate import wanted_kg
from optimizer.search.siting.openings import zoning
from optimizer.search.state import first_penalties
from optimizer.supply import FirstTier, SitePrices

Kilograms = NDArray[np.float64]


class SuppliedAnnealer(Annealer):
    def __init__(
        self, problem: Problem, model: Model, listener: Listener | None = None, *, is_hurried: bool = False
    ) -> None:
        self._tier, self._unsupplied = FirstTier(problem, is_hurried=is_hurried), model
        priced = self._with_prices(self._tier.prices())
        if is_hurried:  # sites are then ranked by whom they could reach in time
            priced = priced._replace(rules=priced.rules.copy())
            priced.rules["site_hours"], priced.sites["open_s"] = True, self._tier.soonest_s()
        super().__init__(problem, priced, listener)

    def run(
        self, draft: Draft, schedule: Schedule, limit: Limit, rng: np.random.Generator, pool: Pool = NO_POOL
    ) -> Draft:
        sites, loads_kg = draft.depots["site"], self._loads_kg(draft)
        is_held = self._tier.is_hurried and limit.steps
        if is_held:
            model = self._held_to(sites, self._with_headroom(loads_kg, rng))
        else:
            model = self._with_prices(self._tier.prices(sites, loads_kg))
        # A plan leaves an empty depot empty, though a draft that is not yet feasible may need it.
        may_plan = limit.steps and not is_held and (draft.score.violation == 0 or loads_kg.all())
        depots = self._in_one_group(draft.depots)
        if may_plan and rng.random() < params.SUPPLY_PLAN_CHANCE:
            spread = 0.0 if schedule.strict else rng.choice(params.SUPPLY_SPREADS)
            depots = self._group_by_cheapest_supply(draft.depots, _vary_loads(loads_kg, spread, rng))
        found = anneal(model, draft._replace(depots=depots), schedule, limit, rng, pool)
        if model.rules["timed"][0]:
            found = self._in_time(found, model, schedule.strict, limit.clock, rng)
        found = self._at_true_cost(found)
        if self.listener:
            self.listener.offer(found.score, lambda: found, is_final=True)
        return found

    def model_around(self, draft: Draft, *, keeps_supply: bool) -> Model:
        sites, loads_kg = draft.depots["site"], draft.depots["room_kg"]
        model = self._with_prices(self._tier.prices(sites, loads_kg))
        depots = (
            self._group_by_cheapest_supply(draft.depots, [loads_kg])
            if keeps_supply
            else self._in_one_group(draft.depots)
        )
        group = depots["group"]
        spare_kg = depots["group_capacity_kg"][group] - np.bincount(group, loads_kg)[group]
        most_kg = loads_kg + np.maximum(spare_kg, 0) / np.bincount(group)[group]
        model.sites["capacity_kg"][sites] = np.minimum(model.sites["capacity_kg"][sites], most_kg)
        if keeps_supply:
            model.sites["required"][sites] = True
            model.sites["supply_cost_per_kg"] = 0.0
        return model

    def is_sure_of(self, draft: Draft) -> bool:
        """Whether goods come in time turns on the depots' loads, which differ from run to run."""
        return draft.score.is_whole or not self.problem.has_deadlines

    def _in_time(self, draft: Draft, model: Model, strict: bool, clock: Clock, rng: np.random.Generator) -> Draft:
        """Measure `draft` anew if the goods for its depots and loads come later than `model` assumed."""
        for _ in range(params.SUPPLY_RETIMINGS):
            later = self._with_prices(self._tier.prices(draft.depots["site"], draft.depots["room_kg"]))
            if (later.sites["open_s"] <= model.sites["open_s"])[draft.depots["site"]].all():
                return draft
            draft, model = complete(later, draft, strict, clock, rng), later  # which may change the loads again
        return self._violating(draft)

    def _with_headroom(self, loads_kg: Kilograms, rng: np.random.Generator) -> Kilograms:
        """Loads that add up to more than the demand, and give some depots more room than others."""
        total_kg = wanted_kg(self.model).sum()
        headroom_kg = max(total_kg - loads_kg.sum(), 0.0) + rng.uniform(*params.LOAD_HEADROOM) * total_kg
        return np.asarray(loads_kg + headroom_kg * rng.dirichlet(np.ones(len(loads_kg))))

    def _held_to(self, sites: Ints, most_kg: Kilograms) -> Model:
        """A model whose depots are ready in time for any load that it lets them have. More takes longer to unload."""
        most_kg = np.minimum(most_kg, self.model.sites["capacity_kg"][sites])
        model = self._with_prices(self._tier.prices(sites, most_kg))
        model.sites["capacity_kg"][sites] = most_kg
        return model

    def _with_prices(self, prices: SitePrices) -> Model:
        sites, is_reached = self._unsupplied.sites.copy(), np.isfinite(prices.opening)
        sites["supply_cost"], sites["supply_cost_per_kg"] = np.where(is_reached, prices.opening, 0.0), prices.per_kg
        sites["capacity_kg"] = np.minimum(sites["capacity_kg"], np.where(is_reached, prices.capacity_kg, 0.0))
        sites["open_s"] = np.maximum(sites["open_s"], prices.ready_s)
        return self._unsupplied._replace(sites=sites)

    def _loads_kg(self, draft: Draft) -> Kilograms:
        """What each depot needs: as measured, or else by the zones that its customers will likely form."""
        if math.isfinite(draft.score.cost):
            return np.array(draft.depots["room_kg"])
        zones = zoning(self.model, draft.depots["site"].tolist()).zones
        trucks, customers = draft.served()
        zones[customers] = draft.trucks["depot"][trucks]
        zones_kg = np.bincount(zones, wanted_kg(self.model), len(draft.depots))
        loads_kg = zones_kg * min(1.0, self._tier.total_kg / max(zones_kg.sum(), 1e-9))
        held_kg: Kilograms = np.minimum(loads_kg, self.model.sites["capacity_kg"][draft.depots["site"]])
        return held_kg

    def _in_one_group(self, depots: Table) -> Table:
        depots = ungroup(depots)
        depots["group_capacity_kg"] = self._tier.total_kg
        return depots

    def _group_by_cheapest_supply(self, depots: Table, tries_kg: list[Kilograms]) -> Table:
        """The depots grouped by the cheapest supply, for any of these loads, that could bring the demand."""
        for loads_kg in sorted(tries_kg, key=lambda kg: self._tier.cost(depots["site"], kg)):
            if (grouped := self._group_by_supply(depots, loads_kg)) is not None:
                return grouped
        return self._in_one_group(depots)

    def _group_by_supply(self, depots: Table, loads_kg: Kilograms) -> Table | None:
        """The depots in groups that share supply trips for these loads, if those trips could bring the demand."""
        stocking, busy = self._tier.likely(depots["site"], loads_kg), np.flatnonzero(loads_kg > 1e-6)
        if not (stocking and stocking.tours):
            return None
        busy = busy[np.argsort(depots["site"][busy])]
        is_linked, capacity_kg = np.eye(len(depots), dtype=bool), np.zeros(len(depots))
        m3_per_kg = max(self.model.loads["m3"].sum() / max(self.model.loads["kg"].sum(), 1e-9), 1e-12)
        for tour in stocking.tours:
            truck = self._tier.supply.truck_types[tour.truck_type]
            for trip in tour.trips:
                is_linked[busy[trip[0]], busy[list(trip)]] = True
                capacity_kg[busy[trip[0]]] += min(truck.capacity_kg, truck.capacity_m3 / m3_per_kg)
        _, group = connected_components(is_linked, directed=False)
        planned_kg = np.bincount(group, loads_kg)
        spare_kg = np.maximum(np.bincount(group, capacity_kg) - planned_kg, 0)
        spare_kg *= min(1.0, max(self._tier.total_kg - planned_kg.sum(), 0) / max(spare_kg.sum(), 1e-9))
        if (planned_kg + spare_kg).sum() < min(wanted_kg(self.model).sum(), self._tier.total_kg) * (1 - 1e-9):
            return None
        depots = ungroup(depots)
        depots["group"], depots["planned_kg"] = group, loads_kg
        depots["group_capacity_kg"][: len(planned_kg)] = planned_kg + spare_kg
        return depots

    def _at_true_cost(self, draft: Draft) -> Draft:
        """`draft` with the cost of real supply tours. If there are none, that counts as a violation."""
        depots, score = draft.depots, draft.score
        cost = self._tier.cost(depots["site"], depots["room_kg"])
        if math.isfinite(cost):
            return draft._replace(score=score._replace(cost=score.cost - depots["supply_cost"].sum() + cost))
        return self._violating(draft)

    def _violating(self, draft: Draft) -> Draft:
        violation = first_penalties(self.model)[STOCK] * max(self.model.customers["kg"].mean(), 1e-3)
        return draft._replace(score=draft.score._replace(violation=draft.score.violation + violation))


def _vary_loads(loads_kg: Kilograms, spread: float, rng: np.random.Generator) -> list[Kilograms]:
    """`loads_kg`, and others with some load shifted between the depots, or taken off so that a truck may be spared."""
    factors = rng.lognormal(0, spread, (params.SUPPLY_TRIES if spread else 0, len(loads_kg)))
    shifted = loads_kg * factors * loads_kg.sum() / np.maximum(factors @ loads_kg, 1e-9)[:, None]
    return [*shifted, *(loads_kg * np.minimum(factors, 1)), loads_kg]
