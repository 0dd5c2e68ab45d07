"""Plans a horizon: sites the depots for an average day, chooses the calendar, and then plans the days in turn."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace

from data.errors import InfeasibleError, InputError
from data.i18n.message import Message
from data.i18n.phrases import bullets, lines
from data.plan.changes import compare
from data.plan.horizon import Horizon, LaterDay
from data.plan.outcomes import bare
from data.plan.renaming import rename_communities
from flows.cancellation import Cancellation
from flows.formulate.size import is_large
from flows.horizon.calendar import choose_deliveries
from flows.horizon.days import Days, PlanDay, with_keys
from flows.horizon.stores import find_last_plan, list_stores, stock_sites
from flows.load.loaded import Loaded
from flows.load.provenance import with_copies
from flows.result.plan import Result
from flows.result.stores import as_load, find_store_faults, tell_runouts, with_horizon
from flows.result.warnings import warn_of_table
from flows.runner import Runner
from flows.solve.warm_up import compile_kernels
from optimizer import solve
from optimizer.horizon import calendar
from optimizer.model.budget import Budget

SITING_SHARE, KEPT_DEPOTS_SHARE, CALENDAR_SHARE = 0.2, 0.05, 0.3
DEFAULT_LIMITS = 3  # of one day, for a week


def plan_horizon(loaded: Loaded, plan_day: PlanDay, runner: Runner, cancellation: Cancellation) -> Result:
    """Give today's plan, with the later days in its `horizon`."""
    scenario, search = loaded.scenario, loaded.scenario.search
    assert scenario.horizon
    _refuse_unplannable(loaded)
    days, listed = scenario.horizon.days, {site.id: site.stock_kg for site in loaded.inputs.candidates or ()}
    stores = list_stores(loaded, days)
    loaded = replace(loaded, inputs=replace(loaded.inputs, candidates=stock_sites(loaded, stores)), is_step=True)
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
    planner = Days(loaded, average, stores, chosen.brought_kg, plan_day)
    today, *later = planner.plan_all(end_s)
    horizon = Horizon(
        stores=[store.model_copy(update={"hindrance": planner.hindrances.get(store.place.id)}) for store in stores],
        later=[LaterDay(**{key: getattr(each.plan, key) for key in LaterDay.model_fields}) for each in later],
        short_of="stock" if chosen.is_stock_short else "trucks",
        listed_sites_kg=listed,
    )
    run = {"revision": average.plan.run.revision, "interrupted": cancellation.is_set()}
    return _finish(loaded, today, horizon, run | {"time_limit_s": None if math.isinf(whole_s) else whole_s})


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


def _load_average_day(loaded: Loaded, days: int, seconds: float) -> Loaded:
    """On it everyone gets a day's use, every driver works, nothing is out, and a depot has its share of its stock."""
    scenario = with_keys(loaded.scenario, seconds, search={"bound_s": None}, replan={"truck_penalty": 0.0})
    inputs, drivers = loaded.inputs, {driver.name: driver for driver in loaded.inputs.roster}
    needy = [replace(each, keeping=None, pickup_kg=0.0, pickup_m3=0.0) for each in loaded.table if each.demand_kg]
    sites = [replace(each, stock_kg=each.stock_kg and each.stock_kg / days) for each in inputs.candidates or ()]
    inputs = replace(
        inputs,
        communities=needy,
        resting=[each for each in loaded.table if not each.demand_kg],
        roster=[replace(driver, weekdays=tuple(range(7))) for driver in drivers.values()],
        candidates=sites or None,
    )
    return replace(loaded, scenario=scenario.model_copy(update={"outages": ()}), inputs=inputs, away=(), missed=())


def _finish(loaded: Loaded, today: Result, horizon: Horizon, of_run: Mapping[str, object]) -> Result:
    """Give today's plan the planner's own settings, and the later days. Raises unless the stores can take it all."""
    plan, own, previous = today.plan, today.formulation.loaded, loaded.previous
    run = plan.run.model_copy(update=of_run)
    plan = plan.model_copy(update={"settings": with_copies(loaded.scenario), "run": run, "changes": None})
    if previous and previous.plan.run.day == loaded.day and previous.plan.routes and plan.routes:
        as_stored = rename_communities(previous.plan, loaded.former_ids)
        plan = plan.model_copy(update={"changes": compare(as_stored, plan, previous=previous.name)})
    warnings = list(warn_of_table(loaded.table, loaded, previous.plan)) if previous else []
    if (last := find_last_plan(loaded)) and last.run.day < loaded.day:
        warnings.append(Message("horizon.rolled", day=last.run.day))
    plan = plan.model_copy(update={"warnings": [*warnings, *plan.warnings]})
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
    loaded = replace(loaded, inputs=inputs, horizon=horizon, away=own.away, is_step=False)
    return Result(plan.model_copy(update={"horizon": horizon}), replace(today.formulation, loaded=loaded))
