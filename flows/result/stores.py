"""Follows each store through the deliveries of a plan's days, with the checker, and says who runs out."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.plan import Plan
from data.plan.horizon import Horizon, Load, Runout, Store
from data.plan.outcomes import demand_of, total
from data.plan.reported import load_at
from data.scenario import Scenario
from optimizer.check.stores import SLACK_KG, Levels, follow_stores
from optimizer.model.horizon import Stores
from optimizer.model.problem import Floats

_RENEWED = ("horizon.summary", "horizon.runs_out", "horizon.fault")


def name_goods(scenario: Scenario) -> list[str]:
    return [good.name for good in scenario.goods] or [""]


def as_array(loads: Sequence[Load], scenario: Scenario) -> Floats:
    goods = name_goods(scenario)
    return np.array([[load.get(good, 0.0) for good in goods] for load in loads]).reshape(-1, len(goods))


def as_load(kg: Floats, scenario: Scenario) -> Load:
    return {good: round(own, 6) for good, own in zip(name_goods(scenario), kg.tolist(), strict=True) if own > 0}


def build_stores(stores: Sequence[Store], scenario: Scenario, days: int) -> Stores:
    return Stores(
        use_kg=as_array([demand_of(store.place) for store in stores], scenario),
        stock_kg=as_array([store.stock_kg for store in stores], scenario),
        storage_kg=as_array([store.storage_kg for store in stores], scenario),
        least_kg=as_array([store.min_stock_kg for store in stores], scenario),
        shelf_days=np.array([good.shelf_life_days or math.inf for good in scenario.goods] or [math.inf], float),
        takes=np.array([[day not in store.closed for day in range(1, days + 1)] for store in stores]),
    )


def with_horizon(plan: Plan, horizon: Horizon | None) -> Plan:
    """Give the plan its later days, and the stores' levels that follow from all the routes."""
    if not horizon:
        return plan
    scenario, brought = plan.settings, _list_brought(plan, horizon)
    levels = _follow(horizon, scenario, brought)
    left_kg, lacking_kg = (each.sum(axis=2).round(3).tolist() for each in (levels.left_kg, levels.lacking_kg))
    stores = [
        store.model_copy(update={"brought": brought[at], "left_kg": left_kg[at], "lacking_kg": lacking_kg[at]})
        for at, store in enumerate(horizon.stores)
    ]
    runouts = [runout for store in stores for runout in _list_runouts(store, horizon)]
    horizon = horizon.model_copy(update={"stores": stores, "runouts": runouts})
    plan = plan.model_copy(update={"horizon": horizon})
    cost = plan.cost + sum(day.cost for day in horizon.later)
    warnings = [
        *([tell_runouts(plan, runouts)] if runouts else []),
        Message("horizon.summary", n=horizon.days, last=plan.date_of(horizon.days), cost=cost),
        *find_store_faults(plan),
        *(warning for warning in plan.warnings if not warning.id.startswith(_RENEWED)),
    ]
    return plan.model_copy(update={"warnings": warnings})


def find_store_faults(plan: Plan, *, last_day: float = math.inf) -> list[Message]:
    """List the deliveries that a store has no room for, that would spoil, or that come when it takes none."""
    if not (horizon := plan.horizon):
        return []
    goods, faults = name_goods(plan.settings), _follow(horizon, plan.settings, _list_brought(plan, horizon)).faults
    return [
        Message(
            f"horizon.fault.{fault.rule}",
            community=label(horizon.stores[fault.customer].place),
            day=plan.date_of(fault.day + 1),
            kg=Message("horizon.kg_of" if goods[fault.good] else "horizon.kg", kg=fault.kg, good=goods[fault.good]),
        )
        for fault in faults
        if fault.day < last_day
    ]


def tell_runouts(plan: Plan, runouts: Sequence[Runout]) -> Message:
    assert plan.horizon
    places = {store.place.id: store.place for store in plan.horizon.stores}
    told = (
        Message(
            "horizon.runout",
            n=len(each.days),
            community=label(places[each.community]),
            day=plan.date_of(each.days[0]),
            reason=each.reason,
        )
        for each in sorted(runouts, key=lambda each: each.days)
    )
    return Message("horizon.runs_out", n=len({each.community for each in runouts}), who=listing(told, 5))


def _list_brought(plan: Plan, horizon: Horizon) -> list[list[Load]]:
    loads = defaultdict[tuple[str, int], list[Load]](list)
    for day, routes in enumerate([plan.routes, *(later.routes for later in horizon.later)]):
        for stop in (stop for route in routes for stop in route.stops):
            loads[stop.community, day].append(load_at(stop))
    return [[total(loads[store.place.id, day]) for day in range(horizon.days)] for store in horizon.stores]


def _follow(horizon: Horizon, scenario: Scenario, brought: Sequence[Sequence[Load]]) -> Levels:
    brought_kg = np.array([as_array(own, scenario) for own in brought])
    return follow_stores(build_stores(horizon.stores, scenario, horizon.days), brought_kg)


def _list_runouts(store: Store, horizon: Horizon) -> list[Runout]:
    """A store that was filled on its last open day, or has had none, runs out because it is closed."""
    days, is_full = defaultdict[str, list[int]](list), True
    for day, kg in enumerate(store.lacking_kg, start=1):
        if day not in store.closed:
            is_full = store.left_kg[day - 1] + 2 * store.place.demand_kg > sum(store.storage_kg.values()) and not kg
        if kg > SLACK_KG:
            days["closed" if day in store.closed and is_full else horizon.short_of or "too_little"].append(day)
    return [
        Runout(
            community=store.place.id,
            days=own,
            kg=round(sum(store.lacking_kg[day - 1] for day in own), 3),
            reason=Message("horizon.why.hindered", reason=store.hindrance)
            if store.hindrance and reason == "trucks"
            else Message(f"horizon.why.{reason}"),
        )
        for reason, own in days.items()
    ]
