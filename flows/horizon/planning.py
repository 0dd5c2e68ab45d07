"""Plans a horizon: sites the depots for an average day, chooses the calendar, and then plans the days in turn.

The calendar knows only a plain fleet. Each day is an ordinary plan with every rule, so it may bring less than was
chosen. What it does bring is carried on in the stores, and a later day makes up for the rest.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from data.errors import InfeasibleError, InputError
from data.i18n.message import Message
from data.i18n.phrases import bullets, lines
from data.places import Community, Keeping
from data.plan import Plan
from data.plan.changes import compare
from data.plan.horizon import Horizon, LaterDay, Store
from data.plan.missed import NO_KG
from data.plan.outcomes import bare, total
from data.plan.renaming import rename_communities
from data.plan.reported import load_at
from data.scenario import Scenario
from data.store import StoredPlan
from flows.cancellation import Cancellation
from flows.formulate.size import is_large
from flows.horizon.calendar import Chosen, choose_deliveries
from flows.horizon.stores import find_last_plan, list_dates, list_stores, move_stock_on, order_for, stock_sites
from flows.load.day import without_communities_out
from flows.load.loaded import Loaded
from flows.load.provenance import with_copies
from flows.result.plan import Result
from flows.result.stores import as_array, as_load, build_stores, find_store_faults, tell_runouts, with_horizon
from flows.runner import Runner
from flows.solve.warm_up import compile_kernels
from optimizer import solve
from optimizer.horizon import calendar
from optimizer.horizon.rationing import count_room_kg, find_next_chances
from optimizer.model.budget import Budget
from optimizer.model.horizon import DAYS_BEYOND
from optimizer.model.problem import Floats

PlanDay = Callable[[Loaded, bool], Result]
"""Makes an ordinary plan, which the planner either watches or not."""

SITING_SHARE, KEPT_DEPOTS_SHARE, CALENDAR_SHARE = 0.2, 0.05, 0.3
DEFAULT_LIMITS = 3  # of one day, for a week

_OF_ONE_DAY = ("advice.shortage", "horizon.one_day", "signing.rows_lost", "signing.total_jumped")


def plan_horizon(loaded: Loaded, plan_day: PlanDay, runner: Runner, cancellation: Cancellation) -> Result:
    """Give today's plan, with the later days in its `horizon`."""
    scenario, search = loaded.scenario, loaded.scenario.search
    assert scenario.horizon
    _refuse_unplannable(loaded)
    days, listed = scenario.horizon.days, {site.id: site.stock_kg for site in loaded.inputs.candidates or ()}
    stores = list_stores(loaded, days)
    loaded = replace(loaded, inputs=replace(loaded.inputs, candidates=stock_sites(loaded)))
    compile_kernels([solve, calendar])
    usual_s = DEFAULT_LIMITS * max(days / 7, 0.5) * solve.default_seconds_for(len(stores))
    whole_s = search.time_limit_s or (math.inf if search.iterations else usual_s)
    end_s, keeps_depots = time.monotonic() + whole_s, loaded.previous and scenario.replan.depot_move_cost is None
    siting_s = whole_s * (KEPT_DEPOTS_SHARE if keeps_depots else SITING_SHARE)
    average = plan_day(_load_average_day(loaded, days, siting_s), True)
    budget = Budget(CALENDAR_SHARE * whole_s, search.iterations, cancellation)
    chosen = runner.call("Calendar", choose_deliveries, loaded, average, stores, days, budget)
    stores = [
        store.model_copy(update={"stock_kg": as_load(kg, scenario)})
        for store, kg in zip(stores, chosen.stock_kg, strict=True)
    ]
    today, *later = _Days(loaded, average, stores, chosen, plan_day).plan_all(end_s)
    horizon = Horizon(
        stores=stores,
        later=[LaterDay(**{key: getattr(each.plan, key) for key in LaterDay.model_fields}) for each in later],
        short_of="stock" if chosen.is_stock_short else "trucks",
        listed_sites_kg=listed,
    )
    return _finish(loaded, average, today, horizon, whole_s)


def _refuse_unplannable(loaded: Loaded) -> None:
    scenario, tables = loaded.scenario, loaded.inputs.tables[:1]
    clashes = {
        "method": scenario.search.method != "joint",
        "carry_over": scenario.replan.carry_over,
        "dates": any(column.key == "date" for table in tables for column in table.columns),
        "size": is_large(scenario, len(loaded.table)),
        "no_use": not any(community.demand_kg for community in loaded.table),
    }
    if found := [Message(f"horizon.clash.{name}") for name, holds in clashes.items() if holds]:
        raise InputError(bullets(Message("horizon.cannot_combine"), found))


def _with_keys(scenario: Scenario, **sections: dict[str, object]) -> Scenario:
    return scenario.model_copy(
        update={name: getattr(scenario, name).model_copy(update=keys) for name, keys in sections.items()}
    )


def _search_keys(seconds: float) -> dict[str, object]:
    return {"allow_unserved": True, "time_limit_s": max(seconds, 0.01) if seconds < math.inf else None}


def _load_average_day(loaded: Loaded, days: int, seconds: float) -> Loaded:
    """On it everyone gets a day's use, every driver works, nothing is out, and a depot has its share of its stock."""
    scenario = _with_keys(
        loaded.scenario, search=_search_keys(seconds) | {"bound_s": None}, replan={"truck_penalty": 0.0}
    )
    inputs, drivers = loaded.inputs, {driver.name: driver for driver in loaded.inputs.roster}
    needy = [replace(each, keeping=None, pickup_kg=0.0, pickup_m3=0.0) for each in loaded.table if each.demand_kg]
    inputs = replace(
        inputs,
        communities=needy,
        resting=[each for each in loaded.table if not each.demand_kg],
        roster=[replace(driver, weekdays=tuple(range(7))) for driver in drivers.values()],
        candidates=inputs.candidates
        and [replace(each, stock_kg=each.stock_kg and each.stock_kg / days) for each in inputs.candidates],
    )
    return replace(loaded, scenario=scenario.model_copy(update={"outages": ()}), inputs=inputs, away=(), missed=())


class _Days:
    """Plans one day after another, and keeps what the stores and the depots then hold."""

    def __init__(
        self, loaded: Loaded, average: Result, stores: Sequence[Store], chosen: Chosen, plan_day: PlanDay
    ) -> None:
        self._loaded, self._average, self._plan_day = loaded, average, plan_day
        self._dates = list_dates(loaded, chosen.brought_kg.shape[1])
        self._stores = own = build_stores(stores, loaded.scenario, len(self._dates) + DAYS_BEYOND)
        in_calendar = {customer.id for customer in average.formulation.customers}
        self._is_chosen, self._owed_kg = chosen.brought_kg.any(axis=2), np.cumsum(chosen.brought_kg, axis=1)
        self._owed_kg[[each.id not in in_calendar for each in loaded.table]] = math.inf  # a road to them may open
        self._held_kg, self._short_days, self._sites = (
            own.stock_kg,
            np.array([store.short_days for store in stores]),
            loaded.inputs.candidates,
        )

    def plan_all(self, end_s: float) -> list[Result]:
        previous, results = self._choose_first_previous(), []
        weights = [bool(self._is_chosen[:, day].any()) * (1 if day else 2) for day in range(len(self._dates))]
        for day, date in enumerate(self._dates):
            share = max(weights[day], 0.2) / max(sum(weights[day:]), 1)
            result = self._plan(day, previous, share * (end_s - time.monotonic()))
            self._owed_kg -= (brought_kg := self._count_brought_kg(result.plan))[:, None]
            lacking_kg = self._stores.use_kg - (held_kg := self._held_kg + brought_kg)
            self._held_kg = np.maximum(held_kg - self._stores.use_kg, 0.0)
            self._short_days += (lacking_kg > NO_KG).any(axis=1)
            sent_kg = {depot.id: depot.load_kg for depot in result.plan.depots}
            self._sites = self._sites and [move_stock_on(site, sent_kg.get(site.id, 0.0)) for site in self._sites]
            previous = StoredPlan(result.plan, Path(str(date))) if result.plan.routes else previous
            results.append(result)
        return results

    def _choose_first_previous(self) -> StoredPlan:
        """Follow the planner's previous plan, unless the average day has other depots."""
        plan, previous = self._average.plan, self._loaded.previous
        known = {depot.position for depot in previous.plan.depots} if previous else set()
        if previous and all(
            d.position in known or ("depot", d.id) in {a.key for a in previous.plan.out} for d in plan.depots
        ):
            return previous
        return StoredPlan(self._average.as_what_if().plan, Path(plan.scenario))

    def _plan(self, day: int, previous: StoredPlan, seconds: float) -> Result:
        """Bring what was chosen. If that leaves anyone without, try to bring only what cannot wait."""
        stores, takes = self._stores, self._stores.takes[:, day, None]
        waits = np.minimum(find_next_chances(stores.takes)[:, day, None] - day, len(self._dates) - day)
        aimed_kg = np.maximum(np.minimum(self._owed_kg[:, day], count_room_kg(stores) - self._held_kg), 0.0) * takes
        needed_kg = np.clip(waits * stores.use_kg - self._held_kg, 0.0, aimed_kg)
        is_low = (self._held_kg < waits * stores.use_kg + stores.least_kg - NO_KG).any(axis=1)
        result = self._plan_orders(day, aimed_kg * (self._is_chosen[:, day] | is_low)[:, None], previous, seconds)
        if self._rank_lack(result, needed_kg) > (0.0,) * len(self._list_priorities()):
            other = self._plan_orders(day, needed_kg, previous, seconds / 2, is_shortage=True)
            result = min(other, result, key=lambda each: self._rank_lack(each, needed_kg))
        return result

    def _list_priorities(self) -> list[tuple[float, float]]:
        """List the ranks in a shortage, from the lowest. Of one priority, whoever has gone without comes first."""
        return sorted(set(self._rank_each()))

    def _rank_each(self) -> list[tuple[float, float]]:
        return [(each.priority, days) for each, days in zip(self._loaded.table, self._short_days.tolist(), strict=True)]

    def _rank_lack(self, result: Result, needed_kg: Floats) -> tuple[float, ...]:
        lacking_kg, ranks = (
            np.maximum(needed_kg - self._count_brought_kg(result.plan), 0.0).sum(axis=1),
            self._rank_each(),
        )
        return tuple(
            round(float(lacking_kg @ [own == rank for own in ranks]), 2) for rank in self._list_priorities()[::-1]
        )

    def _count_brought_kg(self, plan: Plan) -> Floats:
        loads: dict[str, list[dict[str, float]]] = {each.id: [] for each in self._loaded.table}
        for stop in (stop for route in plan.routes for stop in route.stops):
            loads[stop.community].append(load_at(stop))
        return as_array([total(own) for own in loads.values()], plan.settings)

    def _plan_orders(
        self, day: int, orders_kg: Floats, previous: StoredPlan, seconds: float, *, is_shortage: bool = False
    ) -> Result:
        loaded, ranks, orders = self._loaded, self._list_priorities(), []
        for at, (community, rank) in enumerate(zip(loaded.table, self._rank_each(), strict=True)):
            if orders_kg[at].sum() > NO_KG or self._is_collected(at, day):
                order = order_for(community, as_load(orders_kg[at], loaded.scenario))
                orders.append(replace(order, priority=float(ranks.index(rank))) if is_shortage else order)
        own = self._load_day(day, orders, previous, seconds)
        try:
            result = self._plan_day(own, not day) if own.inputs.communities else None
        except InfeasibleError:  # nothing can be delivered, as on a day without drivers
            result = None
        return self._as_delivered(result) if result else self._rest(own)

    def _is_collected(self, at: int, day: int) -> bool:
        """Where there is only something to collect, a truck comes on every day that it may, or for each visit."""
        community = self._loaded.table[at]
        if community.demand_kg or not self._stores.takes[at, day]:
            return False
        visits, days = (community.keeping or Keeping()).visits, len(self._dates)
        since = self._dates[day].toordinal()  # counted from one fixed date, so that each morning's run agrees
        return not visits or since * visits // days > (since - 1) * visits // days

    def _load_day(self, day: int, orders: list[Community], previous: StoredPlan, seconds: float) -> Loaded:
        loaded, ordered = self._loaded, {order.id for order in orders}
        is_revision = previous is loaded.previous and previous.plan.run.day == self._dates[day]
        scenario = _with_keys(
            loaded.scenario,
            search=_search_keys(seconds) | ({"bound_s": None} if day else {}),
            depots={"count": loaded.scenario.depots.count or len(self._average.plan.depots)},
            replan={"depot_move_cost": None} | ({} if is_revision else {"depot_penalty": 0.0, "truck_penalty": 0.0}),
        )
        resting = [replace(each.without_delivery(), keeping=None) for each in loaded.table if each.id not in ordered]
        warnings = (
            [] if day else [each for each in loaded.inputs.warnings if not each.id.startswith("outages.community_out")]
        )
        inputs = replace(loaded.inputs, communities=orders, resting=resting, candidates=self._sites, warnings=warnings)
        own = replace(loaded, scenario=scenario, inputs=inputs, day=self._dates[day], previous=previous, before=None)
        own = replace(own, missed=(), earlier=None) if day else own
        try:
            return without_communities_out(own)
        except InputError:  # all of them are out
            return replace(own, inputs=replace(inputs, communities=[]))

    def _as_delivered(self, result: Result) -> Result:
        """Make what is brought the day's demand. What a store lacks is told for the whole horizon."""
        plan, table = result.plan, {each.id: (at, each) for at, each in enumerate(self._loaded.table)}
        brought_kg, visited = self._count_brought_kg(plan), {s.community for route in plan.routes for s in route.stops}
        short, communities = {entry.community for entry in plan.unserved}, []
        for community in (community for community in plan.communities if community.id in visited):
            at, listed = table[community.id]
            load = as_load(brought_kg[at], plan.settings)
            communities.append(
                replace(order_for(community, load) if community.id in short else community, priority=listed.priority)
            )
        keys = {
            "communities": communities,
            "unserved": [],
            "warnings": [w for w in plan.warnings if w.id not in _OF_ONE_DAY],
        }
        stages = [stage.model_copy(update={"unserved_kg": 0.0}) for stage in plan.stages if stage.chosen]
        return replace(result, plan=plan.model_copy(update=keys | {"stages": stages}))

    def _rest(self, own: Loaded) -> Result:
        """Give the plan of a day on which no truck goes out."""
        plan, formulation = self._average.plan, self._average.formulation
        depots = [depot.model_copy(update={"load_kg": 0.0}) for depot in plan.depots]
        keys: dict[str, object] = {
            key: [] for key in ("routes", "supply_routes", "hubs", "unserved", "stages", "communities", "closures")
        }
        keys |= {"depots": depots, "cost": sum(depot.opening_cost for depot in depots), "distance_km": 0.0}
        keys |= {"candidates": self._sites, "roster": own.inputs.roster, "missed": list(own.missed)}
        keys |= {"warnings": [Message("horizon.no_trucks_out"), *own.inputs.warnings]}
        keys |= {"run": plan.run.model_copy(update={"day": own.day})}
        return Result(plan.model_copy(update=keys), replace(formulation, loaded=own))


def _finish(loaded: Loaded, average: Result, today: Result, horizon: Horizon, whole_s: float) -> Result:
    """Give today's plan the planner's own settings, and the later days. Raises unless the stores can take it all."""
    plan, own, previous = today.plan, today.formulation.loaded, loaded.previous
    limit_s = None if math.isinf(whole_s) else whole_s
    run = plan.run.model_copy(update={"revision": average.plan.run.revision, "time_limit_s": limit_s})
    plan = plan.model_copy(update={"settings": with_copies(loaded.scenario), "run": run, "changes": None})
    if previous and previous.plan.run.day == loaded.day and previous.plan.routes and plan.routes:
        as_stored = rename_communities(previous.plan, loaded.former_ids)
        plan = plan.model_copy(update={"changes": compare(as_stored, plan, previous=previous.name)})
    if (last := find_last_plan(loaded)) and last.run.day < loaded.day:
        plan = plan.model_copy(update={"warnings": [Message("horizon.rolled", day=last.run.day), *plan.warnings]})
    plan = with_horizon(plan, horizon)
    assert plan.horizon
    if faults := find_store_faults(plan):
        raise InfeasibleError(bullets(Message("check.not_written"), faults))
    lacking = [each for each in plan.horizon.runouts if each.reason.id != "horizon.why.closed"]
    if lacking and not loaded.scenario.search.allow_unserved:
        raise InfeasibleError(lines(tell_runouts(plan, lacking), Message("horizon.allow_it")))
    horizon = plan.horizon.model_copy(update={"short_of": horizon.short_of if lacking else ""})
    served = {each.id: each for each in plan.communities}
    inputs = replace(
        own.inputs, communities=[bare(each) for each in plan.communities], resting=horizon.list_resting(served)
    )
    loaded = replace(loaded, inputs=inputs, horizon=horizon, away=own.away)
    return Result(plan.model_copy(update={"horizon": horizon}), replace(today.formulation, loaded=loaded))
