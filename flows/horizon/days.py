"""Plans a horizon's days in turn, each as an ordinary plan with every rule.

The calendar knows only a plain fleet, so a day may bring less than was chosen. What it does bring is carried on in the
stores, and a later day makes up for the rest.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from data.errors import InfeasibleError, InputError
from data.i18n.message import Message
from data.places import Community, Keeping
from data.plan import Plan
from data.plan.horizon import Load, Store
from data.plan.missed import NO_KG
from data.plan.outcomes import total
from data.plan.reported import load_at
from data.scenario import Scenario
from data.store import StoredPlan
from flows.horizon.stores import list_dates, move_stock_on, order_for
from flows.load.day import without_communities_out
from flows.load.loaded import Loaded
from flows.result.plan import Result
from flows.result.stores import as_array, as_load, build_stores
from optimizer.horizon.rationing import count_room_kg, find_next_chances
from optimizer.model.horizon import DAYS_BEYOND
from optimizer.model.problem import Floats

PlanDay = Callable[[Loaded, bool], Result]
"""Makes an ordinary plan, which the planner either watches or not."""

_NONE_WITHOUT_TRUCKS = ("routes", "supply_routes", "hubs", "unserved", "stages", "communities", "closures")


def with_keys(scenario: Scenario, seconds: float, **sections: dict[str, object]) -> Scenario:
    """Give the scenario for one search of so many seconds, which brings what it can."""
    limit_s = max(seconds, 0.01) if seconds < math.inf else None
    sections["search"] = sections.get("search", {}) | {"allow_unserved": True, "time_limit_s": limit_s}
    changed = {name: getattr(scenario, name).model_copy(update=keys) for name, keys in sections.items()}
    return scenario.model_copy(update=changed)


class Days:
    """Keeps what the stores and the depots hold. `hindrances` has why an order was last left out, by community."""

    def __init__(self, loaded: Loaded, average: Result, stores: Sequence[Store], chosen_kg: Floats, plan_day: PlanDay):
        self._loaded, self._average, self._plan_day = loaded, average, plan_day
        self._dates = list_dates(loaded, chosen_kg.shape[1])
        self._stores = build_stores(stores, loaded.scenario, len(self._dates) + DAYS_BEYOND)
        self._chosen_kg, self._owed_kg = chosen_kg.sum(axis=2), np.cumsum(chosen_kg, axis=1)
        in_calendar = {customer.id for customer in average.formulation.customers}
        self._owed_kg[[each.id not in in_calendar for each in loaded.table]] = math.inf  # a road to them may open
        self._held_kg, self._sites = self._stores.stock_kg, loaded.inputs.candidates
        self._short_days = np.array([store.short_days for store in stores])
        self.hindrances: dict[str, Message] = {}

    def plan_all(self, end_s: float) -> list[Result]:
        """Today gets twice the time of a later day."""
        previous, results = self._choose_first_previous(), []
        weights = [bool(self._chosen_kg[:, day].any()) * (1 if day else 2) for day in range(len(self._dates))]
        for day, date in enumerate(self._dates):
            share = max(weights[day], 0.2) / max(sum(weights[day:]), 1)
            results.append(result := self._plan(day, previous, share * (end_s - time.monotonic())))
            self._move_on(result.plan)
            previous = StoredPlan(result.plan, Path(str(date))) if result.plan.routes else previous
        return results

    def _choose_first_previous(self) -> StoredPlan:
        """Follow the planner's previous plan, unless the average day has other depots."""
        if previous := self._loaded.previous:
            known, out = {each.position for each in previous.plan.depots}, {each.key for each in previous.plan.out}
            if all(depot.position in known or ("depot", depot.id) in out for depot in self._average.plan.depots):
                return previous
        return StoredPlan(self._average.as_what_if().plan, Path(self._average.plan.scenario))

    def _move_on(self, plan: Plan) -> None:
        brought_kg, sent_kg = self._count_brought_kg(plan), {depot.id: depot.load_kg for depot in plan.depots}
        left_kg = self._held_kg + brought_kg - self._stores.use_kg
        self._owed_kg -= brought_kg[:, None]
        self._held_kg = np.maximum(left_kg, 0.0)
        self._short_days += (left_kg < -NO_KG).any(axis=1)
        self._sites = self._sites and [move_stock_on(site, sent_kg.get(site.id, 0.0)) for site in self._sites]

    def _plan(self, day: int, previous: StoredPlan, seconds: float) -> Result:
        """Bring what was chosen. If that leaves anyone without, try to bring only what cannot wait."""
        stores, ranks = self._stores, self._rank_stores()
        waits = np.minimum(find_next_chances(stores.takes)[:, day, None], len(self._dates)) - day
        room_kg = (count_room_kg(stores) - self._held_kg) * stores.takes[:, day, None]
        owed_kg = np.maximum(np.minimum(self._owed_kg[:, day], room_kg), 0.0)
        needed_kg = np.clip(waits * stores.use_kg - self._held_kg, 0.0, owed_kg)
        is_low = (self._held_kg < waits * stores.use_kg + stores.least_kg - NO_KG).any(axis=1)

        def count_lack(result: Result) -> list[float]:
            """Give the kilograms that are needed and not brought, for each rank from the highest."""
            lacking_kg = np.maximum(needed_kg - self._count_brought_kg(result.plan), 0.0).sum(axis=1)
            return [round(float(kg), 2) for kg in np.bincount(ranks, lacking_kg)[::-1]]

        is_due = (self._chosen_kg[:, day] > 0) | is_low
        result = self._plan_orders(day, owed_kg * is_due[:, None], None, previous, seconds)
        if any(count_lack(result)):
            return min(self._plan_orders(day, needed_kg, ranks, previous, seconds / 2), result, key=count_lack)
        return result

    def _rank_stores(self) -> list[int]:
        """Rank them for a shortage, from the lowest. Of one priority, whoever has gone without comes first."""
        keys = [(each.priority, days) for each, days in zip(self._loaded.table, self._short_days.tolist(), strict=True)]
        rank_of = {key: rank for rank, key in enumerate(sorted(set(keys)))}
        return [rank_of[key] for key in keys]

    def _count_brought_kg(self, plan: Plan) -> Floats:
        loads: dict[str, list[Load]] = {each.id: [] for each in self._loaded.table}
        for stop in (stop for route in plan.routes for stop in route.stops):
            loads[stop.community].append(load_at(stop))
        return as_array([total(own) for own in loads.values()], plan.settings)

    def _plan_orders(
        self, day: int, orders_kg: Floats, ranks: Sequence[int] | None, previous: StoredPlan, seconds: float
    ) -> Result:
        orders = []
        for at, community in enumerate(self._loaded.table):
            if orders_kg[at].sum() > NO_KG or self._is_only_collected(at, day):
                order = order_for(community, as_load(orders_kg[at], self._loaded.scenario))
                orders.append(replace(order, priority=float(ranks[at])) if ranks else order)
        own = self._load_day(day, orders, previous, seconds)
        try:
            return self._as_delivered(self._plan_day(own, not day)) if own.inputs.communities else self._rest(own)
        except InfeasibleError as error:  # nothing can be delivered, as on a day without drivers
            self.hindrances |= dict.fromkeys((order.id for order in orders), error.message)
            return self._rest(own, error.message)

    def _is_only_collected(self, at: int, day: int) -> bool:
        """Where there is only something to collect, a truck comes on every day that it may, or for each visit."""
        community = self._loaded.table[at]
        if community.demand_kg or not self._stores.takes[at, day]:
            return False
        visits, days = (community.keeping or Keeping()).visits, len(self._dates)
        since = self._dates[day].toordinal()  # counted from one fixed date, so that each morning's run agrees
        return not visits or since * visits // days > (since - 1) * visits // days

    def _load_day(self, day: int, orders: list[Community], previous: StoredPlan, seconds: float) -> Loaded:
        """The depots stay. A change of truck costs only in a revision, since other days have other stops."""
        loaded, ordered = self._loaded, {order.id for order in orders}
        is_revision = previous is loaded.previous and previous.plan.run.day == self._dates[day]
        scenario = with_keys(
            loaded.scenario,
            seconds,
            search={"bound_s": None} if day else {},
            depots={"count": loaded.scenario.depots.count or len(self._average.plan.depots)},
            replan={"depot_move_cost": None} | ({} if is_revision else {"depot_penalty": 0.0, "truck_penalty": 0.0}),
        )
        resting = [replace(each.without_delivery(), keeping=None) for each in loaded.table if each.id not in ordered]
        warnings = [each for each in loaded.inputs.warnings if not (day or each.id.startswith("outages.community_out"))]
        inputs = replace(loaded.inputs, communities=orders, resting=resting, candidates=self._sites, warnings=warnings)
        own = replace(loaded, scenario=scenario, inputs=inputs, day=self._dates[day], previous=previous, before=None)
        own = replace(own, missed=(), earlier=None) if day else own
        try:
            return without_communities_out(own)
        except InputError:  # all of them are out
            return replace(own, inputs=replace(inputs, communities=[]))

    def _as_delivered(self, result: Result) -> Result:
        """Make what is brought the day's demand. What a store lacks is told for the whole horizon.

        This has to wait for the finished plan, since it is the shortage that decides whether a stand-in opens.
        """
        plan, table = result.plan, {each.id: (at, each.priority) for at, each in enumerate(self._loaded.table)}
        brought_kg, visited = self._count_brought_kg(plan), {s.community for route in plan.routes for s in route.stops}
        short, communities = {entry.community: entry.reason for entry in plan.unserved}, []
        for each in (community for community in plan.communities if community.id in visited):
            at, priority = table[each.id]
            order = order_for(each, as_load(brought_kg[at], plan.settings)) if each.id in short else each
            communities.append(replace(order, priority=priority))
        self.hindrances |= short
        keys = {
            "communities": communities,
            "unserved": [],
            "warnings": [warning for warning in plan.warnings if warning is not plan.shortage],
            "stages": [stage.model_copy(update={"unserved_kg": 0.0}) for stage in plan.stages if stage.chosen],
        }
        return replace(result, plan=plan.model_copy(update=keys))

    def _rest(self, own: Loaded, *reasons: Message) -> Result:
        """Give the plan of a day on which no truck goes out."""
        plan = self._average.plan
        keys = {
            "depots": [depot.model_copy(update={"load_kg": 0.0}) for depot in plan.depots],
            "cost": sum(depot.opening_cost for depot in plan.depots),
            "distance_km": 0.0,
            "candidates": self._sites,
            "roster": own.inputs.roster,
            "missed": list(own.missed),
            "warnings": [Message("horizon.no_trucks_out"), *reasons, *own.inputs.warnings],
            "run": plan.run.model_copy(update={"day": own.day}),
        }
        plan = plan.model_copy(update=keys | {key: [] for key in _NONE_WITHOUT_TRUCKS})
        return Result(plan, replace(self._average.formulation, loaded=own))
