"""A solution while it is annealed: tours as linked lists, and a log by which a step is undone.

Each visit is a link. The customers' links come first, then a start and an end for each truck, and last the reloads.
A trip has the number of the link that leads it: its truck's start, or a reload.

A step notes each record before it first changes it. Undoing the step copies back only those.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import kernel, subroutine
from optimizer.evaluate.loads import LOAD_SEGMENT, TOLERANCE, Load
from optimizer.evaluate.prices import (
    COVERAGE,
    DISTANCE,
    LIMITS,
    NO_WAY,
    STOCK,
    STOPS,
    TIME,
    TOUR_LIMITS,
    VOLUME,
    WEIGHT,
    PerLimit,
)
from optimizer.evaluate.tables import DEPOT_VISIT, Model
from optimizer.evaluate.times import TIME_SEGMENT
from optimizer.evaluate.timetable import MOST_TIMETABLES, TIMETABLE, Route
from optimizer.model.problem import NONE
from optimizer.records import Record, Table, record
from optimizer.search import params
from optimizer.search.draft import TRUCK, Draft

# `leg_km` and `leg_s` lead to the next link, and `standing_s` is spent at this one. A link that is not in use has
# NONE for its truck and its trip. `rank` belongs to segments.py. No truck leaves before `open_s`.
LINK = record(
    indices="next previous node next_node",
    shorts="truck trip rank",
    singles="leg_km open_s next_close_s leg_s standing_s",
    flags="is_noted",
)

# `end` is the link after its last stop. The two rooms are what it needs of a truck, if the problem has `rich_loads`.
# The first four floats are for the first bound on an insertion. The last trip, which NONE looks up, never has room.
TRIP = record(
    floats="spare_kg upgrade_cost cost_per_km cost_per_s " + " ".join(Load._fields) + " room_kg room_m3",
    indices="profile end",
    shorts="stops",
    flags="is_aboard is_noted",
)
AMOUNT = record(floats="amount", flags="is_noted")
SUMS = record(floats="cost", violations=LIMITS)
COUNTS = record(ints="trucks removed gaps stamp version reload")

Dice = NDArray[np.uint64]


class Log(NamedTuple):
    """The records of one table that this step has changed, as they were."""

    rows: NDArray[np.uint32]
    copies: Table
    size: NDArray[np.int64]


class Totals(NamedTuple):
    sums: Table  # one row
    missing_kg: NDArray[np.float64]  # unserved, per level of priority


class State(NamedTuple):
    """The current solution, what is derived from it, and room to work in."""

    links: Table
    trips: Table  # by link
    trucks: Table
    depots: Table
    goods: Table  # the kilograms that each depot hands out, good by good
    fleet: Table  # the trucks of each type that are out: in all, and then from each depot that has a fleet of its own
    link_log: Log
    trip_log: Log
    truck_log: Log
    depot_log: Log
    goods_log: Log
    fleet_log: Log
    totals: Totals
    before: Totals  # this step
    times: Table  # this and the next two belong to segments.py
    loads: Table
    versions: NDArray[np.int64]
    zones: NDArray[np.int32]  # per customer: the depot to try first when a run begins, or NONE
    vehicle_rows: NDArray[np.int32]  # of each vehicle, or NONE
    unusual_rows: NDArray[np.int32]  # of the vehicles that are not ordinary
    counts: Table  # one row; `trucks` is the number of rows ever used
    penalties: PerLimit
    removed: NDArray[np.int32]  # customers that this step must place
    keys: NDArray[np.float64]  # by which they are sorted
    gaps: NDArray[np.uint32]  # the links after which they stood
    places: NDArray[np.uint32]  # the links after which one of them is tried
    bounds: NDArray[np.float64]  # on their prices
    stamps: NDArray[np.int64]  # per truck, to look at it once
    seen: NDArray[np.int64]  # the same per link
    visits: NDArray[np.int32]  # three tours written out
    route: Route  # and one to be walked
    loadings_s: NDArray[np.float64]  # when those begin that are booked at one depot
    dice: Dice


def new_state(model: Model, draft: Draft, rng: np.random.Generator) -> State:
    """Make tables with room for whatever may become of `draft`. Its tours are still to be laid."""
    rules, customers, used = model.rules[0], len(model.customers), len(draft.trucks)
    trucks = np.zeros(used + _spare_rows(model, draft), TRUCK)
    trucks["existing"], trucks[:used] = NONE, draft.trucks
    links = np.zeros(customers + 2 * len(trucks) + (customers + 1) * rules["reloads"] + 1, LINK)
    links["truck"] = links["trip"] = NONE
    fleets = 1 + len(draft.depots) * bool(model.site_fleet.shape[1])
    trips, depots = np.zeros(len(links), TRIP), draft.depots.copy()
    goods, fleet = np.zeros(len(depots) * model.stock_kg.shape[1], AMOUNT), np.zeros(fleets * len(model.types), AMOUNT)
    trips["spare_kg"][-1], trips["upgrade_cost"][-1] = -np.inf, np.inf
    trucks["is_noted"] = depots["is_noted"] = False
    tables = (links, trips, trucks, depots, goods, fleet)
    logs = (_new_log(links), _new_log(trips), _new_log(trucks), _new_log(depots), _new_log(goods), _new_log(fleet))

    vehicle_rows, named = np.full(len(model.vehicles), NONE, np.int32), np.flatnonzero(trucks["existing"] != NONE)
    vehicle_rows[trucks["existing"][named]] = named
    counts, longest = np.zeros(1, COUNTS), 2 * customers + 8
    counts["trucks"], loadings = used, (customers + model.loadings_s.shape[1]) * rules["has_queues"]
    timetables = np.empty((longest if loadings else 2, MOST_TIMETABLES), TIMETABLE)
    return State(
        *tables,
        *logs,
        totals=new_totals(model),
        before=new_totals(model),
        times=np.empty(4 * len(links) * rules["has_windows"], TIME_SEGMENT),
        loads=np.empty(4 * len(links) * rules["has_pickups"], LOAD_SEGMENT),
        versions=np.zeros(2 * len(links) * (rules["has_windows"] | rules["has_pickups"]), np.int64),
        zones=np.full(customers, NONE if draft.zones is None else draft.zones, np.int32),
        vehicle_rows=vehicle_rows,
        unusual_rows=np.flatnonzero(~model.vehicles["is_ordinary"][trucks["existing"]]).astype(np.int32),
        counts=counts,
        penalties=np.zeros(LIMITS),
        removed=np.zeros(customers, np.int32),
        keys=np.empty(customers),
        gaps=np.empty(customers, np.uint32),
        places=np.empty(longest + len(trucks), np.uint32),
        stamps=np.zeros(len(trucks), np.int64),
        seen=np.zeros(len(links), np.int64),
        bounds=np.empty(longest + len(trucks)),
        visits=np.empty((3, longest), np.int32),
        route=Route(np.empty(longest, np.int32), np.zeros((0, 0)), timetables, np.full(2 + 2 * loadings, np.inf)),
        loadings_s=np.empty(loadings),
        dice=rng.integers(1, 2**63, size=1, dtype=np.uint64),
    )


def _new_log(table: Table) -> Log:
    return Log(np.empty(len(table), np.uint32), np.empty_like(table), np.zeros(1, np.int64))


def new_totals(model: Model) -> Totals:
    return Totals(np.zeros(1, SUMS), np.zeros(model.rules["levels"][0]))


def _spare_rows(model: Model, draft: Draft) -> int:
    """Return how many further trucks a run may send."""
    customers, by_depot = len(model.customers), model.sites["max_trucks"].max().item() * len(draft.depots)
    unplaced = customers - np.count_nonzero(draft.stops != DEPOT_VISIT)
    loads = int(model.customers["kg"].sum() / model.types["capacity_kg"].min())
    wanted = unplaced + max(params.SPARE_ROWS, len(draft.trucks), loads)
    return max(min(customers, by_depot, int(model.types["count"].sum()), int(wanted)), 1)


@kernel
def uniform(dice: Dice) -> float:
    """Draw a number above 0 and below 1 (xorshift64*). Each run owns its dice, so threads cannot disturb a seed."""
    bits = dice[0]
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    dice[0] = bits
    return float(np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def below(dice: Dice, count: int) -> int:
    return int(uniform(dice) * count)


@kernel
def start_of(model: Model, row: int) -> int:
    """Return a truck's first link. The one after it in number is its end."""
    return len(model.customers) + 2 * row


@kernel
def widen(index: int) -> int:
    """Return an index of any width as the type that numba gives an `int`."""
    return index


@kernel
def is_customer(model: Model, link: int) -> bool:
    return link < len(model.customers)


@kernel
def visited_at(model: Model, link: int) -> int:
    return link if is_customer(model, link) else DEPOT_VISIT


@kernel
def note(table: Table, log: Log, row: int) -> Record:
    """Return a record that may now be changed."""
    if not table[row].is_noted:
        at = np.uint64(log.size[0])
        log.rows[at], log.copies[at] = row, table[row]
        log.size[0] += 1
        table[row].is_noted = True
    return table[row]


@kernel
def count_touched(state: State) -> int:
    """Count the trucks that this step has changed. They stand in `truck_log.rows`."""
    return int(state.truck_log.size[0])


@kernel
def _settle(table: Table, log: Log, keeps: bool) -> None:
    for at in range(log.size[0]):
        if keeps:
            table[log.rows[at]].is_noted = False
        else:
            table[log.rows[at]] = log.copies[at]
    log.size[0] = 0


@subroutine
def end_step(state: State, keeps: bool) -> None:
    """Keep what this step has done, or undo it."""
    _settle(state.links, state.link_log, keeps)
    _settle(state.trips, state.trip_log, keeps)
    _settle(state.trucks, state.truck_log, keeps)
    _settle(state.depots, state.depot_log, keeps)
    _settle(state.goods, state.goods_log, keeps)
    _settle(state.fleet, state.fleet_log, keeps)
    if keeps:
        copy_totals(state.totals, state.before)
    else:
        copy_totals(state.before, state.totals)
    state.counts[0].removed = state.counts[0].gaps = 0


@kernel
def copy_totals(source: Totals, target: Totals) -> None:
    target.sums[0] = source.sums[0]
    for level in range(len(source.missing_kg)):
        target.missing_kg[level] = source.missing_kg[level]


@kernel
def is_violation(total: float) -> bool:
    """Whether a total of violations is more than the rounding that sums leave behind."""
    return total >= TOLERANCE / 2


@kernel
def total_penalty(totals: Record, penalties: PerLimit) -> float:
    penalty = 0.0
    for limit in range(LIMITS):
        penalty += penalties[limit] * (totals.violations[limit] if is_violation(totals.violations[limit]) else 0.0)
    return penalty


@kernel
def total_price(state: State) -> float:
    return float(state.totals.sums[0].cost + total_penalty(state.totals.sums[0], state.penalties))


@kernel
def current_price(truck: Record, penalties: PerLimit) -> float:
    """The price of a truck's tour as it was last measured."""
    price = float(truck.cost)
    if truck.breaks_limit:
        for limit in range(TOUR_LIMITS):
            price += penalties[limit] * truck.violations[limit]
    return price


def first_penalties(model: Model) -> PerLimit:
    """The penalty per unit of each violation when a run begins: a few hops for a typical one."""
    typical = np.empty(LIMITS)
    typical[WEIGHT] = typical[STOCK] = max(model.rules["mean_kg"][0], 1e-3)
    typical[VOLUME] = max(model.rules["mean_m3"][0], 1e-6)
    typical[TIME] = params.TYPICAL_TIME_WARP_S
    typical[NO_WAY] = typical[STOPS] = 1.0
    typical[DISTANCE] = model.rules["hop_km"][0]
    typical[COVERAGE] = params.TYPICAL_STEPS_UNCOVERED
    penalties: PerLimit = params.PENALTY_HOPS * model.rules["hop_cost"][0] / typical
    return penalties
