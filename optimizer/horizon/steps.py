"""Ruin and recreate across the days, on trips that know only a capacity and a duration.

A step takes some customers out of every day. Each comes back with the days and amounts that cost least, given where it
could be put on each day: a shortest path up its ladder (after Zhao, Archetti, Pham and Vidal, 2025), or the best of its
patterns. Trips may carry too much or take too long, at a penalty.
"""

import math
from typing import NamedTuple

import numpy as np

from optimizer.compiled import entry, kernel, subroutine
from optimizer.horizon.tables import Tables
from optimizer.model.problem import NONE, Floats, Ints

COST, EXCESS_KG, EXCESS_S = range(3)
NEW_TRIP = -2
PLACES = 8  # that are kept for a customer on each day, each in another trip
VISITED_NEIGHBOURS, FEW_TRIPS = 10, 12
MOST_REMOVED, USUAL_REMOVED, LONGEST_STRING = 40, 14, 8
BLINK, TRIP_CHANCE, AROUND_CHANCE, NUDGE_CHANCE = 0.01, 0.02, 0.25, 0.15
_NO_KG = 1e-6


class Rounds(NamedTuple):
    """Every day's trips, as rings of linked stops. Trip r's depot is the stop that follows all customers by r."""

    after: Ints  # (day, stop)
    before: Ints
    trip: Ints  # (day, customer), or NONE
    kg: Floats  # (day, customer)
    depot: Ints  # (day, trip): its node
    load_kg: Floats  # (day, trip)
    taken_s: Floats
    stops: Ints
    trips: Ints  # (day,): those that have a stop
    sent_kg: Floats
    own_cost: Floats  # (customer,): what its days and amounts cost beside the driving
    pattern: Ints
    totals: Floats


class Scratch(NamedTuple):
    removed: Ints
    is_removed: Ints
    former_cost: Floats
    former_pattern: Ints
    log: Ints  # a removed visit's day, customer, stop before, trip and depot
    log_kg: Floats
    places: Ints  # (day,): how many
    place_trip: Ints  # (day, place)
    place_after: Ints
    place_cost: Floats
    place_room_kg: Floats
    spare_kg: Floats  # (day,): of the supply
    path_cost: Floats  # (day + 1, rung)
    came_from: Ints
    chosen_kg: Floats  # (day,)
    nudge: Floats  # (day,): what a new trip seems to cost, as a share
    lean: Floats  # the same, for a whole run


def start_rounds(tables: Tables) -> Rounds:
    (count, days), trips = tables.lowest.shape, max(int(tables.trips.max()), 1)
    rings = np.tile(np.arange(count + trips), (days, 1))
    return Rounds(
        after=rings,
        before=rings.copy(),
        trip=np.full((days, count), NONE),
        kg=np.zeros((days, count)),
        depot=np.zeros((days, trips), int),
        load_kg=np.zeros((days, trips)),
        taken_s=np.zeros((days, trips)),
        stops=np.zeros((days, trips), int),
        trips=np.zeros(days, int),
        sent_kg=np.zeros(days),
        own_cost=np.zeros(count),
        pattern=np.full(count, NONE),
        totals=np.zeros(3),
    )


def start_scratch(tables: Tables, lean: Floats) -> Scratch:
    (count, days), rungs = tables.lowest.shape, tables.rung_kg.shape[1]
    return Scratch(
        removed=np.zeros(MOST_REMOVED, int),
        is_removed=np.zeros(count, int),
        former_cost=np.zeros(MOST_REMOVED),
        former_pattern=np.zeros(MOST_REMOVED, int),
        log=np.zeros((MOST_REMOVED * days, 5), int),
        log_kg=np.zeros(MOST_REMOVED * days),
        places=np.zeros(days, int),
        place_trip=np.zeros((days, PLACES + 1), int),
        place_after=np.zeros((days, PLACES + 1), int),
        place_cost=np.zeros((days, PLACES + 1)),
        place_room_kg=np.zeros((days, PLACES + 1)),
        spare_kg=np.zeros(days),
        path_cost=np.zeros((days + 1, rungs)),
        came_from=np.zeros((days + 1, rungs), int),
        chosen_kg=np.zeros(days),
        nudge=lean.copy(),
        lean=lean,
    )


@entry
def take_steps(
    tables: Tables,
    rounds: Rounds,
    best: Rounds,
    scratch: Scratch,
    first: Ints,
    steps: int,
    heat: float,
    penalties: tuple[float, float],
    seed: int,
) -> tuple[int, int]:
    """Put in the `first` customers, and anneal. Give in how many steps the loads, and the durations, were kept."""
    np.random.seed(seed)
    for customer in first:
        _insert(tables, rounds, scratch, customer, penalties)
    fitting, in_time, patience = 0, 0, rounds.trip.size // 3000  # a copy of much is made less often
    cost, waited = _price(tables, rounds, penalties), patience
    for step in range(steps + 1):
        excess_kg, excess_s = rounds.totals[EXCESS_KG] + _count_overdrawn_kg(tables, rounds), rounds.totals[EXCESS_S]
        fitting, in_time, waited = fitting + (excess_kg < 1e-4), in_time + (excess_s < 1e-4), waited + 1
        is_better = excess_kg < 1e-4 and excess_s < 1e-4 and rounds.totals[COST] < best.totals[COST] - 1e-7
        if is_better and (waited > patience or step == steps):
            _copy(rounds, best)
            waited = 0
        if step == steps:
            break
        count = _choose_removed(tables, rounds, scratch)
        logged = _remove(tables, rounds, scratch, count)
        for day in range(len(scratch.nudge)):
            scratch.nudge[day] = scratch.lean[day]
        if np.random.random() < NUDGE_CHANCE:  # no single customer pays for a trip on a day that has none
            scratch.nudge[_draw(len(scratch.nudge))] = np.random.random() ** 2 * 2
        for at in range(count):
            _insert(tables, rounds, scratch, scratch.removed[at], penalties)
        tried = _price(tables, rounds, penalties)
        if tried < cost - heat * math.log(np.random.random() + 1e-300):
            cost = tried
        else:
            _undo(tables, rounds, scratch, count, logged)
    return fitting, in_time


@kernel
def _draw(count: int) -> int:
    return int(np.random.random() * count)


@subroutine
def _copy(source: Rounds, target: Rounds) -> None:
    """Copy what it takes to read the trips."""
    for day in range(len(source.trip)):
        for stop in range(source.after.shape[1]):
            target.after[day, stop] = source.after[day, stop]
        for customer in range(source.kg.shape[1]):
            target.kg[day, customer] = source.kg[day, customer]
        for trip in range(source.depot.shape[1]):
            target.depot[day, trip] = source.depot[day, trip]
    for customer in range(len(source.pattern)):
        target.pattern[customer] = source.pattern[customer]
    target.totals[COST] = source.totals[COST]


@kernel
def _price(tables: Tables, rounds: Rounds, penalties: tuple[float, float]) -> float:
    excess_kg = rounds.totals[EXCESS_KG] + _count_overdrawn_kg(tables, rounds)
    return float(rounds.totals[COST] + penalties[0] * excess_kg + penalties[1] * rounds.totals[EXCESS_S])


@kernel
def _count_overdrawn_kg(tables: Tables, rounds: Rounds) -> float:
    """Give by how much the depots send more than they can in a day, or than they have had."""
    overdrawn_kg, sent_kg = 0.0, 0.0
    for day in range(len(rounds.sent_kg)):
        sent_kg += rounds.sent_kg[day]
        overdrawn_kg += max(rounds.sent_kg[day] - tables.daily_kg[day], 0.0) + max(sent_kg - tables.supply_kg[day], 0.0)
    return overdrawn_kg


@kernel
def _count_full_loads(tables: Tables, kg: float) -> int:
    """These go straight to the customer, and only the rest joins a trip."""
    return int((kg - _NO_KG) / tables.capacity_kg) if tables.may_split and kg > tables.capacity_kg else 0


@kernel
def _price_round_trip(tables: Tables, customer: int, day: int) -> float:
    node, home = tables.node[customer], tables.home[customer, day]
    return float(tables.trip_cost + tables.cost_per_km * (float(tables.km[home, node]) + tables.km[node, home]))


@kernel
def _measure_detour(tables: Tables, rounds: Rounds, day: int, customer: int, stop: int) -> tuple[float, float]:
    """Give the cost and the seconds of putting the customer behind this stop."""
    count, node, after = len(tables.node), tables.node[customer], rounds.after[day, stop]
    here = tables.node[stop] if stop < count else rounds.depot[day, stop - count]
    there = tables.node[after] if after < count else rounds.depot[day, after - count]
    km, seconds = float(tables.km[here, node]) + tables.km[node, there] - tables.km[here, there], 0.0
    if tables.most_s < math.inf:
        seconds = tables.stop_s[customer] + tables.seconds[here, node] + tables.seconds[node, there]
        seconds -= tables.seconds[here, there]
    return tables.cost_per_km * km, seconds


@kernel
def _book(tables: Tables, rounds: Rounds, day: int, customer: int, stop: int, trip: int, sign: int) -> None:
    """Count a visit behind this stop into its trip, or out of it. The customer is not linked meanwhile."""
    cost, seconds = _measure_detour(tables, rounds, day, customer, stop)
    kg = rounds.kg[day, customer]
    rounds.sent_kg[day] += sign * kg
    kg -= _count_full_loads(tables, kg) * tables.capacity_kg
    over_kg, over_s = rounds.load_kg[day, trip] - tables.capacity_kg, rounds.taken_s[day, trip] - tables.most_s
    rounds.totals[EXCESS_KG] += max(over_kg + sign * kg, 0.0) - max(over_kg, 0.0)
    rounds.totals[EXCESS_S] += max(over_s + sign * seconds, 0.0) - max(over_s, 0.0)
    rounds.load_kg[day, trip] += sign * kg
    rounds.taken_s[day, trip] += sign * seconds
    rounds.stops[day, trip] += sign
    if rounds.stops[day, trip] == (sign > 0):
        rounds.trips[day] += sign
        cost += tables.trip_cost
    rounds.totals[COST] += sign * cost


@subroutine
def _link(tables: Tables, rounds: Rounds, day: int, customer: int, stop: int, trip: int, kg: float) -> None:
    rounds.kg[day, customer], rounds.trip[day, customer], after = kg, trip, rounds.after[day, stop]
    _book(tables, rounds, day, customer, stop, trip, 1)
    rounds.after[day, stop], rounds.before[day, after] = customer, customer
    rounds.before[day, customer], rounds.after[day, customer] = stop, after


@subroutine
def _unlink(tables: Tables, rounds: Rounds, day: int, customer: int) -> None:
    before, after = rounds.before[day, customer], rounds.after[day, customer]
    rounds.after[day, before], rounds.before[day, after] = after, before
    _book(tables, rounds, day, customer, before, rounds.trip[day, customer], -1)
    rounds.kg[day, customer], rounds.trip[day, customer] = 0.0, NONE


@kernel
def _set_own_cost(rounds: Rounds, customer: int, cost: float) -> None:
    rounds.totals[COST] += cost - rounds.own_cost[customer]
    rounds.own_cost[customer] = cost


@subroutine
def _choose_removed(tables: Tables, rounds: Rounds, scratch: Scratch) -> int:
    """Choose strings of one day's neighbouring trips, a whole trip, or a customer's neighbours, in a random order."""
    customers, days = len(tables.node), len(rounds.trip)
    seed, day, chance, count = _draw(customers), _draw(days), np.random.random(), 0
    for _ in range(days):
        day = (day + 1) % days if rounds.trip[day, seed] == NONE else day
    wanted = MOST_REMOVED if chance < TRIP_CHANCE else 1 + _draw(USUAL_REMOVED)
    is_around = chance > 1 - AROUND_CHANCE or rounds.trip[day, seed] == NONE
    for rank in range(tables.near.shape[1]):
        stop = tables.near[seed, rank]
        if count == wanted or (chance < TRIP_CHANCE and count):
            break
        if not scratch.is_removed[stop] and (is_around or rounds.trip[day, stop] != NONE):
            length = 1 if is_around else wanted if chance < TRIP_CHANCE else 1 + _draw(LONGEST_STRING)
            for _ in range(length if chance < TRIP_CHANCE and not is_around else _draw(length)):
                stop = rounds.before[day, stop] if rounds.before[day, stop] < customers else stop
            while length and count < wanted and stop < customers:
                if not scratch.is_removed[stop]:
                    other, scratch.is_removed[stop] = _draw(count + 1), 1
                    scratch.removed[count] = scratch.removed[other]
                    scratch.removed[other], count = stop, count + 1
                stop, length = rounds.after[day, stop], length - 1
    return count


@subroutine
def _remove(tables: Tables, rounds: Rounds, scratch: Scratch, count: int) -> int:
    logged = 0
    for at in range(count):
        customer = scratch.removed[at]
        scratch.is_removed[customer] = 0
        scratch.former_cost[at], scratch.former_pattern[at] = rounds.own_cost[customer], rounds.pattern[customer]
        _set_own_cost(rounds, customer, 0.0)
        for day in range(len(rounds.trip)):
            trip = rounds.trip[day, customer]
            if trip != NONE:
                log, scratch.log_kg[logged] = scratch.log, rounds.kg[day, customer]
                log[logged, 0], log[logged, 1], log[logged, 2] = day, customer, rounds.before[day, customer]
                log[logged, 3], log[logged, 4] = trip, rounds.depot[day, trip]
                _unlink(tables, rounds, day, customer)
                logged += 1
    return logged


@subroutine
def _undo(tables: Tables, rounds: Rounds, scratch: Scratch, count: int, logged: int) -> None:
    for at in range(count):
        customer = scratch.removed[at]
        _set_own_cost(rounds, customer, scratch.former_cost[at])
        rounds.pattern[customer] = scratch.former_pattern[at]
        for day in range(len(rounds.trip)):
            if rounds.trip[day, customer] != NONE:
                _unlink(tables, rounds, day, customer)
    log = scratch.log
    for at in range(logged - 1, -1, -1):
        rounds.depot[log[at, 0], log[at, 3]] = log[at, 4]
        _link(tables, rounds, log[at, 0], log[at, 1], log[at, 2], log[at, 3], scratch.log_kg[at])


@subroutine
def _insert(tables: Tables, rounds: Rounds, scratch: Scratch, customer: int, penalties: tuple[float, float]) -> None:
    days, sent_kg, has_patterns = (
        len(rounds.trip),
        0.0,
        tables.first_pattern[customer + 1] > tables.first_pattern[customer],
    )
    for day in range(days):
        sent_kg += rounds.sent_kg[day]
        scratch.spare_kg[day], scratch.places[day] = max(tables.supply_kg[day] - sent_kg, 0.0), 0
        if has_patterns or tables.highest[customer, day] > 0:
            _find_places(tables, rounds, scratch, day, customer, penalties[1])
    if has_patterns:
        cost = _choose_pattern(tables, rounds, scratch, customer, penalties[0])
    else:
        cost = _climb_ladder(tables, rounds, scratch, customer, penalties[0])
    brought_kg = 0.0
    for day in range(days):
        kg = scratch.chosen_kg[day]
        if kg >= 0:
            place = _choose_place(tables, rounds, scratch, day, customer, kg, penalties[0])[1]
            trip, stop = scratch.place_trip[day, place], scratch.place_after[day, place]
            if trip == NEW_TRIP:
                trip = 0
                while rounds.stops[day, trip]:
                    trip += 1
                rounds.depot[day, trip], stop = tables.home[customer, day], len(tables.node) + trip
            _link(tables, rounds, day, customer, stop, trip, kg)
            cost += tables.visit_cost[customer, day]
            cost += _count_full_loads(tables, kg) * _price_round_trip(tables, customer, day)
            brought_kg += kg
        cost += tables.holding_cost[customer] * brought_kg
    _set_own_cost(rounds, customer, cost)


@kernel
def _find_places(tables: Tables, rounds: Rounds, scratch: Scratch, day: int, customer: int, penalty: float) -> None:
    """Find the customer's best place in each trip that passes near, and in a new one."""
    customers, found = len(tables.node), 0
    for rank in range(1, tables.near.shape[1] * (rounds.trips[day] > 0)):
        other = tables.near[customer, rank]
        trip = rounds.trip[day, other]
        if trip != NONE:
            _try_place(tables, rounds, scratch, day, customer, other, trip, penalty)
            _try_place(tables, rounds, scratch, day, customer, rounds.before[day, other], trip, penalty)
            found += 1
            if found == VISITED_NEIGHBOURS:
                break
    trip, left = 0, rounds.trips[day]
    if left > FEW_TRIPS and scratch.places[day]:
        left = 0
    while left:
        if rounds.stops[day, trip]:
            _try_place(tables, rounds, scratch, day, customer, customers + trip, trip, penalty)
            _try_place(tables, rounds, scratch, day, customer, rounds.before[day, customers + trip], trip, penalty)
            left -= 1
        trip += 1
    if rounds.trips[day] < max(tables.trips[day], 1):
        node, home, place = tables.node[customer], tables.home[customer, day], scratch.places[day]
        cost = scratch.nudge[day] * _price_round_trip(tables, customer, day)
        if tables.most_s < math.inf:
            seconds = tables.stop_s[customer] + tables.seconds[home, node] + tables.seconds[node, home]
            cost += penalty * max(seconds - tables.most_s, 0.0)
        scratch.place_trip[day, place], scratch.place_cost[day, place] = NEW_TRIP, cost
        scratch.place_room_kg[day, place], scratch.places[day] = tables.capacity_kg, place + 1


@kernel
def _try_place(
    tables: Tables, rounds: Rounds, scratch: Scratch, day: int, customer: int, stop: int, trip: int, penalty: float
) -> None:
    cost, seconds = _measure_detour(tables, rounds, day, customer, stop)
    over_s, places, place = rounds.taken_s[day, trip] - tables.most_s, scratch.places[day], 0
    cost += penalty * (max(over_s + seconds, 0.0) - max(over_s, 0.0))
    while place < places and scratch.place_trip[day, place] != trip:
        place += 1
    if place == PLACES or (place < places and cost >= scratch.place_cost[day, place]):
        return
    if places and np.random.random() < BLINK:
        return
    scratch.places[day] = max(places, place + 1)
    scratch.place_trip[day, place], scratch.place_after[day, place], scratch.place_cost[day, place] = trip, stop, cost
    scratch.place_room_kg[day, place] = max(tables.capacity_kg - rounds.load_kg[day, trip], 0.0)


@kernel
def _choose_place(
    tables: Tables, rounds: Rounds, scratch: Scratch, day: int, customer: int, kg: float, penalty: float
) -> tuple[float, int]:
    """Give what a delivery of so much costs on this day, and its place."""
    cost = tables.visit_cost[customer, day]
    cost += penalty * max(kg - max(tables.daily_kg[day] - rounds.sent_kg[day], 0.0), 0.0)
    loads = _count_full_loads(tables, kg)
    if loads:
        cost, kg = cost + loads * _price_round_trip(tables, customer, day), kg - loads * tables.capacity_kg
    least, best = math.inf, 0
    for place in range(scratch.places[day]):
        own = scratch.place_cost[day, place] + penalty * max(kg - scratch.place_room_kg[day, place], 0.0)
        if own < least:
            least, best = own, place
    return cost + least, best


@kernel
def _price_stock(tables: Tables, scratch: Scratch, day: int, customer: int, brought_kg: float, penalty: float) -> float:
    return float(tables.holding_cost[customer] * brought_kg + penalty * max(brought_kg - scratch.spare_kg[day], 0.0))


@kernel
def _choose_pattern(tables: Tables, rounds: Rounds, scratch: Scratch, customer: int, penalty: float) -> float:
    """Fill `chosen_kg`, and give the pattern's own cost."""
    least, best = math.inf, tables.first_pattern[customer]
    for pattern in range(tables.first_pattern[customer], tables.first_pattern[customer + 1]):
        cost, brought_kg = tables.pattern_cost[pattern], 0.0
        for day in range(len(rounds.trip)):
            kg = tables.pattern_kg[pattern, day]
            if kg >= 0:
                cost += _choose_place(tables, rounds, scratch, day, customer, kg, penalty)[0]
                brought_kg += kg
            cost += _price_stock(tables, scratch, day, customer, brought_kg, penalty)
        if cost < least:
            least, best = cost, pattern
    for day in range(len(rounds.trip)):
        scratch.chosen_kg[day] = tables.pattern_kg[best, day]
    rounds.pattern[customer] = best
    return float(tables.pattern_cost[best])


@kernel
def _climb_ladder(tables: Tables, rounds: Rounds, scratch: Scratch, customer: int, penalty: float) -> float:
    """Fill `chosen_kg` by the cheapest path over the days and rungs, and give what is left at its end, as a cost."""
    days, low, high, scratch.path_cost[0, 0] = len(rounds.trip), 0, 0, 0.0
    for day in range(days):
        lowest, highest = max(tables.lowest[customer, day], low), tables.highest[customer, day]
        for rung in range(lowest, max(highest, high) + 1):
            least, best = math.inf, rung
            if rung <= high:
                least = scratch.path_cost[day, rung]
            for below in range(low, min(high + 1, rung) * (rung <= highest)):
                kg = tables.rung_kg[customer, rung] - tables.rung_kg[customer, below]
                cost = (
                    scratch.path_cost[day, below]
                    + _choose_place(tables, rounds, scratch, day, customer, kg, penalty)[0]
                )
                if cost < least:
                    least, best = cost, below
            least += _price_stock(tables, scratch, day, customer, tables.rung_kg[customer, rung], penalty)
            scratch.path_cost[day + 1, rung], scratch.came_from[day + 1, rung] = least, best
        low, high = lowest, max(highest, high)
    least, best = math.inf, low
    for rung in range(low, high + 1):
        cost = scratch.path_cost[days, rung] - tables.end_worth[customer] * tables.rung_kg[customer, rung]
        if cost < least:
            least, best = cost, rung
    worth = tables.end_worth[customer] * tables.rung_kg[customer, best]
    for day in range(days - 1, -1, -1):
        below = scratch.came_from[day + 1, best]
        scratch.chosen_kg[day] = (
            tables.rung_kg[customer, best] - tables.rung_kg[customer, below] if below < best else -1.0
        )
        best = below
    return float(-worth)
