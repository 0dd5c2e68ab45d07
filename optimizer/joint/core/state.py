"""A solution while it is annealed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.joint.core.chance import Dice, new_dice
from optimizer.joint.core.limits import LIMITS, PerLimit
from optimizer.joint.core.load import LOAD
from optimizer.joint.core.model import Model
from optimizer.model.problem import NONE
from optimizer.records import Table, record
from optimizer.search import params
from optimizer.search.draft import DEPOT_VISIT, TRUCK, Draft, Score, ungrouped

# An unsigned index spares the kernels a test for counting from the end.
VISIT = np.dtype([("customer", np.int32), ("node", np.uint32), ("leg_km", np.float32)])  # the leg that leads here
TIME_SEGMENT = record(floats="duration_s work_s time_warp_s earliest_s latest_s")  # see timing.py
TIMETABLE = record(floats="clock_s shift_s latest_start_s stretch_s latest_rest_s time_warp_s")  # see timetable.py
TOTALS = record(floats="cost", violations=LIMITS)
COUNTS = record(ints="trucks touched unsaved removed moved_depot moved_from stamp")

HEAD, TAIL = 0, 1


class Place(NamedTuple):
    """Where a customer may be put, and what that adds to the cost and the penalties."""

    price: float
    row: int  # NONE for a truck that is not out yet
    at: int  # before this visit
    truck_type: int
    depot: int
    own_trip: bool  # then `at` is a visit to the depot


class Layout(NamedTuple):
    """A solution's tables."""

    depots: Table
    trucks: Table
    visits: Table  # [truck, position]
    totals: Table  # one row
    missing_kg: NDArray[np.float64]  # unserved, per level of priority


class State(NamedTuple):
    """The current solution, what is derived from it, and room to work in."""

    now: Layout
    trip_loads: Table  # like `visits`: the load of the trip that leaves the depot there; see trips.py
    segments: Table  # [truck, position, HEAD or TAIL]: the tour up to that visit, and from it
    depot_goods_kg: NDArray[np.float64]  # [depot, good]
    depot_fleet: NDArray[np.int64]  # [depot, type]
    in_use: NDArray[np.int32]  # trucks per type
    truck_of: NDArray[np.int32]  # per customer
    zones: NDArray[np.int32]  # per customer: the depot to try first when a run begins, or NONE
    existing_truck: NDArray[np.int32]  # the row of each existing truck
    counts: Table  # one row; `trucks` is the number of rows ever used
    penalties: PerLimit
    touched: NDArray[np.int32]  # trucks that this step changed
    removed: NDArray[np.int32]  # customers that this step must place
    keys: NDArray[np.float64]  # by which they are sorted
    stamps: NDArray[np.int32]  # per truck, to look at it once
    timetables: Table
    dice: Dice


def new_layout(model: Model, draft: Draft) -> Layout:
    """Empty tables with room for whatever may become of `draft`."""
    rows, width = _room(model, draft)
    trucks = np.zeros(rows, TRUCK)
    trucks["existing"] = NONE
    missing_kg = np.zeros(model.rules["levels"][0])
    return Layout(draft.depots.copy(), trucks, np.zeros((rows, width), VISIT), np.zeros(1, TOTALS), missing_kg)


def new_state(model: Model, draft: Draft, empty: Layout, rng: np.random.Generator) -> State:
    """The state of `draft` in a copy of the tables `empty`, still to be measured by `tours.measure_all`."""
    now, rules = copied(empty), model.rules[0]
    used, width = draft.stops.shape
    now.trucks[:used] = draft.trucks
    now.trucks["touched"] = now.trucks["unsaved"] = False
    now.visits["customer"][:used, :width] = draft.stops

    existing_truck = np.full(rules["existing_trucks"], NONE, np.int32)
    existing = np.flatnonzero(draft.trucks["existing"] != NONE)
    existing_truck[draft.trucks["existing"][existing]] = existing
    counts = np.zeros(1, COUNTS)
    counts["trucks"], counts["moved_depot"] = used, NONE
    return State(
        now=now,
        trip_loads=np.zeros(now.visits.shape if rules["rich_loads"] else (0, 0), LOAD),
        segments=np.zeros((*now.visits.shape, 2) if rules["timed"] else (0, 0, 0), TIME_SEGMENT),
        depot_goods_kg=np.zeros((len(now.depots), model.stock_kg.shape[1])),
        depot_fleet=np.zeros((len(now.depots), model.site_fleet.shape[1]), np.int64),
        in_use=np.zeros(len(model.types), np.int32),
        truck_of=np.full(len(model.customers), NONE, np.int32),
        zones=np.full(len(model.customers), NONE if draft.zones is None else draft.zones, np.int32),
        existing_truck=existing_truck,
        counts=counts,
        penalties=np.zeros(LIMITS),
        touched=np.zeros(len(now.trucks), np.int32),
        removed=np.zeros(len(model.customers), np.int32),
        keys=np.zeros(len(model.customers)),
        stamps=np.zeros(len(now.trucks), np.int32),
        timetables=np.zeros((2, params.TIMETABLES), TIMETABLE),
        dice=new_dice(rng),
    )


def copied(empty: Layout) -> Layout:
    """Like the empty tables given. Visits that are never used then take no memory."""
    visits = np.zeros(empty.visits.shape, VISIT)
    return Layout(empty.depots.copy(), empty.trucks.copy(), visits, empty.totals.copy(), empty.missing_kg.copy())


def draft_of(layout: Layout, score: Score) -> Draft:
    kept = np.flatnonzero((layout.trucks["size"] > 0) | (layout.trucks["existing"] != NONE))
    trucks = layout.trucks[kept]
    width = trucks["size"].max(initial=0)
    stops = layout.visits["customer"][kept, :width]
    stops[np.arange(width) >= trucks["size"][:, None]] = DEPOT_VISIT
    return Draft(ungrouped(layout.depots), trucks, stops, score)


def _room(model: Model, draft: Draft) -> tuple[int, int]:
    """How many trucks, and visits a truck, the tables hold."""
    customers, types = len(model.customers), model.types
    trips = int(types["max_trips"].max())
    lightest_first = np.cumsum(np.sort(model.customers["kg"]))
    overloaded_kg = 1.5 * (types["capacity_kg"] * types["max_trips"]).max()
    stops = min(int(np.searchsorted(lightest_first, overloaded_kg)) + 2, customers)
    width = max(stops + trips + 2, draft.stops.shape[1])

    by_depot = model.sites["max_trucks"].max().item() * len(draft.depots)
    # A row for every customer is waste where one truck could serve thousands of them.
    loads = max(
        lightest_first[-1] / types["capacity_kg"].min(), model.loads["m3"][:, 0].sum() / types["capacity_m3"].min()
    )
    affordable = max(params.TABLE_CELLS // width, 4 * len(draft.depots) + int(3 * loads))
    return len(draft.trucks) + max(min(customers, by_depot, int(types["count"].sum()), affordable), 1), width
