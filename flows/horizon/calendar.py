"""Has the search choose the days and amounts, from the depots of a plan for an average day."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from data.places import Candidate, Keeping
from data.plan.horizon import Store
from data.plan.missed import NO_KG
from data.scenario.outages import lasts_all_day, outages_on
from flows.formulate.continuity.outages import known_trucks
from flows.formulate.continuity.trucks import change_costs
from flows.formulate.problem import waypoint_at
from flows.horizon.stores import find_last_plan, list_dates, list_patterns
from flows.load.loaded import Loaded
from flows.result.plan import Result
from flows.result.stores import build_stores
from optimizer.check.stores import follow_stores
from optimizer.horizon.calendar import search_calendar
from optimizer.horizon.rationing import count_daily_kg, count_room_kg
from optimizer.model.budget import Budget
from optimizer.model.columns import rows_of
from optimizer.model.horizon import DAYS_BEYOND, Calendar, Horizon, Stores
from optimizer.model.problem import Flags, Floats

MOVED_VISIT_SHARE = 0.5  # of a change of depot; a move both drops a visit and adds one


class Chosen(NamedTuple):
    brought_kg: Floats  # (store, day, good)
    stock_kg: Floats  # (store, good): where none is known, it lasts until the first of the visits
    is_stock_short: bool  # in the depots


def choose_deliveries(loaded: Loaded, average: Result, stores: Sequence[Store], days: int, budget: Budget) -> Chosen:
    """Nothing is chosen for a community that no truck can reach, or that only has something to collect."""
    position = {store.place.id: at for at, store in enumerate(stores)}
    rows = [position[customer.id] for customer in average.formulation.customers]
    horizon, search = _build_horizon(loaded, average, [stores[at] for at in rows], days), loaded.scenario.search
    assert horizon.stores
    workers = average.plan.run.workers
    calendar = search_calendar(horizon, budget=budget, seed=search.seed, workers=workers)
    if (stocked := _choose_stocked(horizon, horizon.stores, calendar)).any():
        again = replace(horizon, ends_stocked=stocked)
        calendar = search_calendar(again, budget=budget.share(0.5), seed=search.seed, workers=workers)
    stock_kg = build_stores(stores, loaded.scenario, days).stock_kg
    brought_kg = np.zeros((len(stores), days, stock_kg.shape[1]))
    brought_kg[rows] = calendar.brought_kg.round(6)
    waits = calendar.brought_kg.any(axis=2).argmax(axis=1)[:, None] * horizon.waits_for_visit[:, None]
    stock_kg[rows] += np.where(waits > 0, waits * horizon.stores.use_kg + horizon.stores.least_kg, 0.0)
    used_kg = np.arange(1, days + 1)[:, None, None] * horizon.stores.use_kg
    is_short = np.maximum(used_kg - stock_kg[rows], 0.0).sum(axis=(1, 2)) > horizon.supply_kg + NO_KG
    return Chosen(brought_kg, stock_kg, bool(is_short.any()))


def _choose_stocked(horizon: Horizon, stores: Stores, calendar: Calendar) -> Flags:
    """If the next run would find every store empty, choose the half nearest to the depots to last a day longer."""
    spare_kg = follow_stores(stores, calendar.brought_kg).left_kg[:, -1] - stores.least_kg
    has_room = (count_room_kg(stores) >= 2 * stores.use_kg + stores.least_kg - NO_KG).all(axis=1)
    is_scarce = calendar.brought_kg.sum() + stores.use_kg.sum() > min(
        horizon.supply_kg[-1], count_daily_kg(horizon).sum()
    )
    if is_scarce or (spare_kg >= stores.use_kg - NO_KG).all(axis=1).any() or horizon.patterns or not has_room.any():
        return np.zeros(len(spare_kg), bool)
    problem = horizon.problem
    km = problem.distance_km[0][np.ix_(problem.sites.node, problem.customers.node)].min(axis=0)
    stocked: Flags = has_room & (km <= np.median(km[has_room]))
    return stocked


def _build_horizon(loaded: Loaded, average: Result, stores: Sequence[Store], days: int) -> Horizon:
    scenario, formulation, depots = loaded.scenario, average.formulation, average.plan.depots
    dates, table = list_dates(loaded, days), {each.id: each.keeping or Keeping() for each in loaded.table}
    out = [{(o.kind, o.id) for o in outages_on(scenario, date) if lasts_all_day(scenario, o, date)} for date in dates]
    own = {site.id: site for site in loaded.inputs.candidates or ()}
    sites = [_find_site(average, at) for at in range(len(depots))]
    capacities_kg = np.array([formulation.sites[site].capacity_kg or math.inf for site in sites])
    open_sites = rows_of(formulation.problem.sites, np.array(sites), capacity_kg=capacities_kg)
    is_open = np.array([[("depot", depot.id) not in keys for depot in depots] for keys in out])
    last, patterns = find_last_plan(loaded), [list_patterns(table[store.place.id], dates) for store in stores]
    known = {store.place.id for store in last.horizon.stores} if last and last.horizon else set()
    is_unknown = [not (store.listed_kg or store.stock_kg or store.place.id in known) for store in stores]
    return Horizon(
        replace(formulation.problem, sites=open_sites, continuity=None, supply=None, depot_count=None),
        is_open | ~is_open.any(axis=1, keepdims=True),  # a stand-in opens then
        _count_trucks(loaded, average, out),
        build_stores(stores, scenario, days + DAYS_BEYOND),
        {at: tuple(own) for at, own in enumerate(patterns) if own},
        waits_for_visit=np.array(is_unknown) & np.array([bool(own) for own in patterns]),
        supply_kg=np.sum([_count_supply_kg(own.get(depot.id), days) for depot in depots], axis=0),
        short_days=np.array([store.short_days for store in stores]),
        visit_cost=_price_changes(loaded, average, stores, days),
        goes_on=True,
    )


def _count_supply_kg(site: Candidate | None, days: int) -> Floats:
    """Give what a depot has had by each day."""
    if not (site and site.has_stock):
        return np.full(days, math.inf)
    return (site.stock_kg or 0.0) + (site.inflow_kg or 0.0) * np.arange(1.0, days + 1)


def _find_site(average: Result, depot: int) -> int:
    own, scenario = average.plan.depots[depot], average.formulation.scenario
    waypoint, sites = waypoint_at(scenario, (own.lon, own.lat), own.matrix_id), average.formulation.sites

    def unlikeness(at: int) -> tuple[bool, float]:
        there = sites[at].waypoint
        return sites[at].id != own.id, abs(there.lon - waypoint.lon) + abs(there.lat - waypoint.lat)

    return min(range(len(sites)), key=unlikeness)


def _count_trucks(loaded: Loaded, average: Result, out: Sequence[Collection[tuple[str, str]]]) -> Floats:
    """The average day has every driver on duty, and no truck out."""
    formulation, types = average.formulation, known_trucks(average.plan)
    counts = np.zeros((len(out), len(formulation.kinds)))
    for day, date in enumerate(list_dates(loaded, len(out))):
        on_duty = {driver.name for driver in loaded.inputs.roster if date.weekday() in driver.weekdays}
        lost = [types.get(id_, id_) for kind, id_ in out[day] if kind == "truck"]
        for at, (kind, truck) in enumerate(zip(formulation.kinds, formulation.problem.truck_types, strict=True)):
            is_off = kind.driver is not None and (kind.driver.name not in on_duty or kind.driver.name in lost)
            count = math.inf if truck.count is None else max(truck.count - lost.count(kind.name), 0)
            counts[day, at] = 0 if is_off else count
    return counts


def _price_changes(loaded: Loaded, average: Result, stores: Sequence[Store], days: int) -> Floats:
    """Put a price on each visit that was not announced, and a reward on each that was."""
    costs, announced = np.zeros((len(stores), days)), loaded.previous.plan if loaded.previous else None
    if announced and announced.horizon and (elapsed := (loaded.day - announced.run.day).days) >= 0:
        price = MOVED_VISIT_SHARE * change_costs(loaded.scenario, average.plan)[0]
        brought = {store.place.id: store.brought[elapsed:][:days] for store in announced.horizon.stores}
        for row, store in zip(costs, stores, strict=True):
            own = brought.get(store.place.id, [])
            row[: len(own)] = [-price if load else price for load in own]
    return costs
