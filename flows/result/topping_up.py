"""Has the hubs send what the rest of a day lacks, if the depots' trucks then serve more although they wait for it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from data.i18n.message import Message
from data.i18n.phrases import listing
from data.plan import SupplyStop
from data.plan.missed import NO_KG
from data.plan.outcomes import as_keys
from flows.formulate.formulation import Formulation
from flows.formulate.noon.rest import formulate_rest
from flows.formulate.problem import day_start_s
from flows.result.failed import with_failed_as_urgent
from flows.result.resupply import add_to_supply
from flows.result.stores import as_load
from flows.solve.attempts import Optimised, judge
from optimizer.check import Verdict
from optimizer.model.problem import NONE, Floats, Problem
from optimizer.model.solution import Solution

Searched = tuple[Formulation, Optimised]


def top_up(formulation: Formulation, optimised: Optimised, search: Callable[[Formulation], Optimised]) -> Searched:
    """Search again with all that may be needed, and then send only what is loaded. If that is no gain, send nothing."""
    if not (optimised.best and (short := optimised.best.verdict)) or optimised.interrupted:
        return formulation, optimised
    if not (ample := _with_more(formulation, _share_out(formulation, short))):
        return formulation, optimised
    again = search(ample)
    best = again.best
    if not (best and best.solution and best.verdict and _serves_more(best.verdict, short)):
        return formulation, replace(optimised, interrupted=again.interrupted)
    loaded_kg = _count_loaded_kg(ample.problem, best.solution, best.verdict)
    exact = _with_more(formulation, loaded_kg - formulation.problem.sites.stock_kg) or formulation
    if exact.customers == ample.customers and (kept := judge(exact.problem, best.solution, best.method)).is_feasible:
        return exact, replace(again, best=replace(best, solution=kept.solution, verdict=kept.verdict))
    return ample, again


def _serves_more(verdict: Verdict, other: Verdict) -> bool:
    return [round(kg, 2) for kg in verdict.shortfall] < [round(kg, 2) for kg in other.shortfall]


def _share_out(formulation: Formulation, verdict: Verdict) -> Floats:
    """Give by depot and good what the orders lack at their highest, each at the nearest depot that could send it."""
    from optimizer.evaluate.pricer import is_covered  # numba takes a while to load

    problem, past = formulation.problem, formulation.past
    assert past and problem.continuity and problem.duration_s is not None
    sites, customers, more_kg = problem.sites, problem.customers, np.zeros(problem.sites.stock_kg.shape)
    room_kg = (sites.capacity_kg - sites.stock_kg.sum(axis=1)) * _can_load(problem)
    soonest_s = past.now_s - day_start_s(formulation.scenario) + 2 * problem.handling.loading_s  # at a hub, and here
    for at in sorted(verdict.lacking_kg, key=lambda at: -customers.priority[at]):
        way_s = problem.duration_s[:, sites.node, customers.node[at]][problem.fleet_profiles].min(axis=0)
        may_send = (room_kg > NO_KG) & (soonest_s + way_s < np.minimum(sites.close_s, customers.close_s[at]))
        may_send &= is_covered(problem, np.arange(len(sites)), np.array([at]))[0]
        if (pinned := problem.continuity.pinned_depot[at]) != NONE:
            may_send &= np.arange(len(sites)) == pinned
        kg = np.array(verdict.lacking_kg[at]) * (customers.high_share[at] if problem.uncertainty else 1.0)
        if may_send.any() and kg.sum() > NO_KG:
            depot = np.lexsort((way_s, room_kg < kg.sum(), ~may_send))[0]
            more_kg[depot] += kg * min(room_kg[depot] / kg.sum(), 1.0)
            room_kg[depot] -= kg.sum()
    return more_kg


def _can_load(problem: Problem) -> list[bool]:
    """Tell for each depot whether it may send out a further truck, or has one at work with a trip to spare."""
    spare = problem.site_trucks.astype(float)
    for vehicle in problem.vehicles:
        spare[vehicle.depot] -= bool(vehicle.first_stops) and problem.truck_types[vehicle.truck_type].max_trips == 1
    return [bool(each > 0) for each in spare]


def _count_loaded_kg(problem: Problem, solution: Solution, verdict: Verdict) -> Floats:
    """Give by depot and good what the trucks have yet to load, with the reserve."""
    kg = np.zeros(problem.sites.stock_kg.shape)
    for tour, checked in zip(solution.tours, verdict.tours, strict=True):
        for trip in (trip for trip in checked.trips if not trip.aboard_kg):
            kg[solution.depots[tour.depot].site] += trip.goods_kg or (trip.load_kg,)
    for depot, reserve_kg in zip(solution.depots, verdict.depot_reserve_kg, strict=False):
        kg[depot.site] *= 1 + reserve_kg / (kg[depot.site].sum() or 1.0)
    return kg


def _with_more(formulation: Formulation, more_kg: Floats) -> Formulation | None:
    """Formulate the rest with so much more supply, by depot and good, unless none of it can be sent."""
    loaded, past, network = formulation.loaded, formulation.past, formulation.network
    assert past
    customers = formulation.problem.customers
    m3_per_kg = formulation.problem.goods_m3.sum(axis=0) / np.maximum(customers.order_kg.sum(axis=0), NO_KG)
    more = [
        SupplyStop.model_validate(
            {"depot": depot.id, "volume_m3": kg @ m3_per_kg, **as_keys(as_load(kg, loaded.scenario))}
        )
        for depot, kg in zip(past.plan.depots, np.where(more_kg > NO_KG, more_kg, 0.0), strict=True)
        if kg.any()
    ]
    if not (more and (plan := add_to_supply(loaded, past, network, more))):
        return None
    told = Message("noon.supply_added", depots=listing([stop.depot for stop in more]))
    further = formulate_rest(loaded, plan, past.now_s, network)
    return with_failed_as_urgent(replace(further, warnings=[*formulation.warnings, told]))
