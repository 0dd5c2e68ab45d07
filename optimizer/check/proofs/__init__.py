"""Proofs by arithmetic that a problem has no solution, each with the smallest change that would lift it.

A proof is never false. Finding none proves nothing, and a remedy lifts only its own proof.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.check.proofs.obstacles import Obstacle, certain_sites, obstacles, possible_sites
from optimizer.check.tolerances import TOLERANCE_KG, TOLERANCE_S
from optimizer.problem import NONE, Floats, Problem, TruckType


@dataclass(frozen=True)
class Proof:
    text: str  # the numbers, then the remedy in the scenario's keys
    customers: tuple[int, ...] = ()  # whom it concerns, for the caller to name


def prove_infeasible(problem: Problem) -> list[Proof]:
    """Where customers may stay unserved, only the rules on depots can conflict."""
    conflicts = list(_depot_conflicts(problem))
    if conflicts or problem.allow_unserved:
        return conflicts
    proofs = [*_lone_proofs(problem), *_stock(problem), *_fleet(problem), *_pins(problem)]
    return proofs or [*_stock_and_fleet(problem), *_packing(problem), *_shifts(problem), *_deadlines(problem)]


def unservable(problem: Problem) -> dict[int, str]:
    """The customers that no solution serves, each with the reason."""
    return {customer: proof.text for proof in _lone_proofs(problem) for customer in proof.customers}


def _lone_proofs(problem: Problem) -> Iterator[Proof]:
    """One proof for each reason that keeps customers from being served at all."""
    demand_kg, close_s = problem.customers.demand_kg, problem.customers.close_s
    held_kg = problem.sites.capacity_kg[possible_sites(problem)].max()
    if len(heavy := np.flatnonzero(demand_kg > held_kg + TOLERANCE_KG)):
        need = _up(demand_kg.max())
        text = f"a delivery of {need} kg, the largest depot holds {held_kg:,.0f} kg: raise capacity_kg to {need}"
        yield Proof(text, tuple(heavy.tolist()))
    found, needed = obstacles(problem)
    for obstacle in sorted(set(found.tolist()) - {Obstacle.NOTHING}):
        stuck = np.flatnonzero(found == obstacle)
        need, late_min = _up(needed[stuck].max()), _up((needed[stuck] - close_s[stuck]).clip(0).max() / 60)
        hours = _hours(needed[stuck].max())
        texts = {
            Obstacle.NO_TRUCK: "every truck type has count = 0: give one a count above zero",
            Obstacle.WEIGHT: f"no truck holds a delivery of {need} kg: raise a truck's capacity_kg to {need}",
            Obstacle.NO_WAY: "no truck that holds the delivery has a way there from a depot and back: "
            "add a smaller truck type or a site on that side, or lift a closure",
            Obstacle.WINDOW: f"even a direct trip is up to {late_min} min late for the window: "
            f"close it {late_min} min later, or start the day earlier",
            Obstacle.SHIFT: f"even a direct trip takes up to {hours} h, longer than the shift: "
            f"raise shift_hours to {hours}",
        }
        yield Proof(texts[Obstacle(obstacle)], tuple(stuck.tolist()))


def _depot_conflicts(problem: Problem) -> Iterator[Proof]:
    if (count := problem.depot_count) is None:
        return
    if count > (sites := len(problem.sites)):
        yield Proof(f"{count} depots, but only {_some(sites, 'site')}: lower count to {sites} or add candidates")
    known = len(problem.continuity.depot_sites) if problem.continuity else 0
    if count < (certain := max(int(certain_sites(problem).sum()), known)):
        yield Proof(f"{certain} depots are required or exist already, but count is {count}: raise count to {certain}")


def _stocks_kg(problem: Problem) -> Floats:
    """The capacities of the sites in the best order of opening: the certain ones, then the largest."""
    capacity_kg = problem.sites.capacity_kg
    return capacity_kg[np.lexsort((-capacity_kg, ~certain_sites(problem)))]


def _depots(problem: Problem) -> int:
    return len(problem.sites) if problem.depot_count is None else problem.depot_count


def _demand_kg(problem: Problem) -> tuple[float, float]:
    """The total, and the least room that the checker's tolerance lets it fit."""
    total_kg = math.fsum(problem.customers.demand_kg)
    return total_kg, total_kg - TOLERANCE_KG * len(problem.customers)


def _stock(problem: Problem) -> Iterator[Proof]:
    (total_kg, least_kg), depots, stocks_kg = _demand_kg(problem), _depots(problem), _stocks_kg(problem)
    if (held_kg := stocks_kg[:depots].sum()) >= least_kg:
        return
    enough = int(np.searchsorted(np.cumsum(stocks_kg), least_kg)) + 1
    more = f"add {_some(enough - depots, 'depot')}" if enough <= len(stocks_kg) else "add candidates"
    if np.ptp(stocks_kg[:depots]) == 0:
        larger = f"raise capacity_kg to {_up(max(total_kg / depots, problem.customers.demand_kg.max()))}"
    else:
        larger = f"raise the sites' capacity_kg by {_up(total_kg - held_kg)} in all"
    yield Proof(f"{_shortfall(total_kg, 'depots hold', held_kg)}: {more} or {larger}")


def _most(problem: Problem, worth: Callable[[TruckType], float]) -> float:
    """The greatest total worth of the trucks that can be sent."""
    places = min(len(problem.customers), _depots(problem) * (problem.max_trucks or len(problem.customers)))
    total = 0.0
    for truck in sorted(problem.truck_types, key=worth, reverse=True):
        if sent := places if truck.count is None else min(places, truck.count):
            total, places = total + sent * worth(truck), places - sent
    return total


def _day_load_kg(truck: TruckType) -> float:
    return truck.capacity_kg * truck.max_trips


def _fleet_remedies(problem: Problem, suffices: Callable[[Problem], bool]) -> list[str]:
    """For each setting that could suffice on its own, its least value that does."""
    types, customers = problem.truck_types, len(problem.customers)
    largest = max(types, key=_day_load_kg)

    def with_trucks(extra: int) -> Problem:
        return replace(problem, truck_types=(*types, replace(largest, count=extra)))

    def with_trips(trips: int) -> Problem:
        return replace(problem, truck_types=tuple(replace(t, max_trips=max(t.max_trips, trips)) for t in types))

    def with_depots(extra: int) -> Problem:
        return replace(problem, depot_count=min(_depots(problem) + extra, len(problem.sites)))

    changes: list[tuple[Callable[[int], Problem], Callable[[int], str]]] = [
        (with_trucks, lambda extra: f"raise the count of the {largest.capacity_kg:,.0f} kg trucks by {extra}"),
        (lambda trucks: replace(problem, max_trucks=trucks), lambda trucks: f"raise max_trucks to {trucks}"),
        (with_trips, lambda trips: f"raise max_trips to {trips}"),
        (with_depots, lambda extra: f"add {_some(extra, 'depot')}"),
    ]

    def least(changed: Callable[[int], Problem]) -> int:
        return bisect_left(range(customers + 1), True, lo=1, key=lambda value: suffices(changed(value)))

    return [wording(least(changed)) for changed, wording in changes if suffices(changed(customers))]


def _fleet(problem: Problem) -> Iterator[Proof]:
    total_kg, least_kg = _demand_kg(problem)
    if 0 < (carried_kg := _most(problem, _day_load_kg)) < least_kg:
        remedies = _fleet_remedies(problem, lambda changed: _most(changed, _day_load_kg) >= least_kg)
        yield Proof(f"{_shortfall(total_kg, 'trucks carry', carried_kg)}: {_either(remedies)}")


def _stock_and_fleet(problem: Problem) -> Iterator[Proof]:
    """Some depots lack stock, and the others trucks."""

    def sent_kg(changed: Problem) -> float:
        per_depot_kg = _most(replace(changed, depot_count=1), _day_load_kg)
        return float(np.minimum(_stocks_kg(problem)[: _depots(changed)], per_depot_kg).sum())

    total_kg, least_kg = _demand_kg(problem)
    if sent_kg(problem) < least_kg:
        remedies = _fleet_remedies(problem, lambda changed: sent_kg(changed) >= least_kg)
        numbers = _shortfall(total_kg, "depots with their stock and trucks send", sent_kg(problem))
        yield Proof(f"{numbers}: {_either(remedies)}")


def _packing(problem: Problem) -> Iterator[Proof]:
    """The n heaviest deliveries, none of which is split, need n places for the lightest of them."""
    heaviest_kg = np.sort(problem.customers.demand_kg[problem.customers.demand_kg > 0])[::-1]
    depots = _depots(problem)
    stocks_kg, equals = np.unique(_stocks_kg(problem)[:depots], return_counts=True)
    for count, kg in enumerate(heaviest_kg.tolist(), start=1):
        if count < len(heaviest_kg) and heaviest_kg[count] == kg:
            continue

        def truck_places(changed: Problem, kg: float = kg) -> float:
            return _most(changed, lambda truck: truck.max_trips * ((truck.capacity_kg + 2 * TOLERANCE_KG) // kg))

        def fit_trucks(changed: Problem, count: int = count) -> bool:
            return truck_places(changed) >= count

        numbers = f"{count:,} deliveries weigh {math.floor(kg):,} kg or more"
        if (places := np.floor((stocks_kg + 2 * TOLERANCE_KG) / kg) @ equals) < count:
            need = _up(heaviest_kg[count - math.ceil(count / depots) : count].sum())
            yield Proof(f"{numbers}, depots hold {places:,.0f} of them: add depots or raise capacity_kg to {need}")
            return
        if not fit_trucks(problem):
            remedies = _either(_fleet_remedies(problem, fit_trucks))
            yield Proof(f"{numbers}, trucks carry {truck_places(problem):,.0f} of them: {remedies}")
            return


def _shifts(problem: Problem) -> Iterator[Proof]:
    """Loading and unloading alone outlast all the shifts."""
    (total_kg, least_kg), handling = _demand_kg(problem), problem.handling
    trips = math.ceil(least_kg / max(truck.capacity_kg for truck in problem.truck_types))
    stops = len(np.unique(problem.customers.node))
    work_s = trips * handling.loading_s + stops * handling.stop_s + total_kg * handling.unloading_s_per_kg

    def shifts_s(changed: Problem) -> float:
        return _most(changed, lambda truck: truck.shift_s + TOLERANCE_S)

    if shifts_s(problem) < work_s:
        longer = f"raise shift_hours to more than {_hours(work_s / _most(problem, lambda truck: 1))}"
        remedies = [*_fleet_remedies(problem, lambda changed: shifts_s(changed) >= work_s), longer]
        yield Proof(
            f"loading and unloading alone take {work_s / 3600:,.2f} h, "
            f"all shifts together last {shifts_s(problem) / 3600:,.2f} h: {_either(remedies)}"
        )


def _deadlines(problem: Problem) -> Iterator[Proof]:
    """Too much unloading must begin by some time. Each truck may finish its last stop after it."""
    customers, handling = problem.customers, problem.handling
    order = np.argsort(customers.close_s, kind="stable")[: np.isfinite(customers.close_s).sum()]
    unloading_s = handling.unloading_s_per_kg * customers.demand_kg[order]
    is_new_stop = np.isin(np.arange(len(order)), np.unique(customers.node[order], return_index=True)[1])
    work_s = np.cumsum(unloading_s + handling.stop_s * is_new_stop)
    last_stop_s = handling.stop_s + np.maximum.accumulate(unloading_s)
    per_truck_s = customers.close_s[order] + TOLERANCE_S - handling.loading_s + last_stop_s
    trucks = _most(problem, lambda truck: 1)
    if (late_s := work_s / trucks - per_truck_s).max(initial=0.0) > 0:
        worst = int(late_s.argmax())
        needed = (work_s / (per_truck_s + 1e-9)).max()
        remedies = _fleet_remedies(problem, lambda changed: _most(changed, lambda truck: 1) >= needed)
        yield Proof(
            f"{_hours(work_s[worst])} h of unloading must begin in the day's first "
            f"{customers.close_s[order[worst]] / 3600:,.2f} h, too much for {_some(int(trucks), 'truck')}: "
            + _either([*remedies, f"close these windows at least {_up(late_s[worst] / 60)} min later"]),
            tuple(sorted(order[: worst + 1].tolist())),
        )


def _pins(problem: Problem) -> Iterator[Proof]:
    if not (ties := problem.continuity):
        return
    truck_depot = np.array([*(truck.depot for truck in ties.trucks), NONE])[ties.pinned_truck]
    depot = np.where(ties.pinned_depot == NONE, truck_depot, ties.pinned_depot)
    if len(torn := np.flatnonzero((truck_depot != NONE) & (truck_depot != depot))):
        yield Proof("pinned to one depot and to a truck of another: remove one of the pins", tuple(torn.tolist()))
    limits = []
    for known, site in enumerate(ties.depot_sites):
        held_kg = problem.sites.capacity_kg[site] if math.isinf(ties.move_penalty) else problem.sites.capacity_kg.max()
        limits.append(("a depot that holds", depot == known, held_kg))
    for known, truck in enumerate(ties.trucks):
        types = problem.truck_types if truck.truck_type == NONE else [problem.truck_types[truck.truck_type]]
        limits.append(("a truck that carries", ties.pinned_truck == known, max(map(_day_load_kg, types))))
    for holder, is_pinned, limit_kg in limits:
        if (kg := problem.customers.demand_kg[is_pinned].sum()) > limit_kg + TOLERANCE_KG * is_pinned.sum():
            text = f"{_up(kg)} kg are pinned to {holder} {limit_kg:,.0f} kg"
            yield Proof(f"{text}: unpin {_up(kg - limit_kg)} kg", tuple(np.flatnonzero(is_pinned).tolist()))


def _shortfall(demand_kg: float, supplier: str, supply_kg: float) -> str:
    demand, supply = (f"{kg / 1000:,.1f}".removesuffix(".0") + " t" for kg in (demand_kg, supply_kg))
    if demand == supply or supply_kg < 10_000:
        demand, supply = f"{_up(demand_kg)} kg", f"{math.floor(supply_kg):,} kg"
    return f"demand {demand}, {supplier} {supply}"


def _either(remedies: Sequence[str]) -> str:
    return " or ".join(remedies) or "raise the trucks' count, max_trucks or capacity_kg together"


def _some(count: int, noun: str) -> str:
    return f"one {noun}" if count == 1 else f"{count:,} {noun}s"


def _up(value: float) -> str:
    return f"{math.ceil(value - 1e-9):,}"


def _hours(seconds: float) -> str:
    return f"{math.ceil(seconds / 36 - 1e-9) / 100:,.2f}"
