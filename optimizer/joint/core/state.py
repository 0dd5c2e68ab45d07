"""A solution while it is searched (`State`), and at rest between searches (`Draft`)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.joint.core.chance import Dice, new_dice
from optimizer.joint.core.model import Model, Table, record
from optimizer.problem import NONE

DEPOT_VISIT = -1
"""In place of a customer. A truck's visits begin and end with one, and one stands between two trips."""

TOLERANCE = 1e-6

# `size` counts visits, and is 0 while the truck is idle. `ties` is its customers' penalty for leaving home.
TRUCK = record(
    ints="size trips depot type known",
    floats="load_kg km ties cost excess_kg late_s",
    flags="keeps_type touched unsaved",
)
DEPOT = record(ints="site trucks known home_site", floats="load_kg", flags="movable")
VISIT = np.dtype([("customer", np.int32), ("node", np.int32), ("leg_km", np.float32)])  # the leg that leads here

# Per visit: the load of the trip that leads here, and the time spans up to it and from it (see clock.py).
DETAIL = record(
    floats="trip_kg head_s head_late_s head_earliest_s head_latest_s tail_s tail_late_s tail_earliest_s tail_latest_s"
)

# A state's totals. Prices have the same fields: what a unit of each costs.
TOTALS = record(floats="cost truck_excess_kg depot_excess_kg late_s")
COUNTS = record(ints="trucks touched unsaved removed moved_depot moved_from stamp")


class Layout(NamedTuple):
    """A solution's tables."""

    depots: Table
    trucks: Table
    visits: Table  # [truck, position]
    totals: Table  # one row
    missing_kg: NDArray[np.float64]  # unserved, per level of priority


class State(NamedTuple):
    now: Layout
    details: Table  # like `visits`; empty without a clock or reloads
    truck_of: NDArray[np.int32]  # per customer
    zones: NDArray[np.int32]  # per customer: the depot to try first when a run begins, or NONE
    in_use: NDArray[np.int32]  # trucks per type
    known_truck: NDArray[np.int32]  # the row of each known truck
    counts: Table  # one row; `trucks` is the number of rows ever used
    prices: Table  # one row
    touched: NDArray[np.int32]  # trucks that this step changed
    removed: NDArray[np.int32]  # customers that this step must place
    keys: NDArray[np.float64]  # by which they are sorted
    stamps: NDArray[np.int32]  # per truck, to look at it once
    dice: Dice


class Score(NamedTuple):
    """Lower is better, field by field."""

    violation: float
    missing_kg: tuple[float, ...]
    cost: float

    @property
    def is_whole(self) -> bool:
        """Whether everyone is served, within every limit."""
        return self.violation == 0 and not any(self.missing_kg)


class Draft(NamedTuple):
    """A solution that may be partial or break limits. Only idle trucks that are known are kept."""

    depots: Table
    trucks: Table
    stops: NDArray[np.int32]  # [truck, position]: the customer of each visit
    score: Score = Score(np.inf, (), np.inf)
    zones: NDArray[np.int32] | None = None  # per customer that is still to be placed: the depot to try first

    @property
    def sites(self) -> frozenset[int]:
        return frozenset(self.depots["site"].tolist())

    def served(self) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
        """The truck and the customer of each delivery."""
        trucks, positions = np.nonzero(self.stops != DEPOT_VISIT)
        return trucks, self.stops[trucks, positions]

    def without(self, dropped: NDArray[np.bool_]) -> "Draft":
        """With the customers of these trucks left out. A known truck stays, idle."""
        trucks, stops = self.trucks.copy(), self.stops.copy()
        trucks["size"][dropped], stops[dropped] = 0, DEPOT_VISIT
        kept = ~dropped | (trucks["known"] != NONE)
        return Draft(self.depots, trucks[kept], stops[kept])


def new_depots(sites: list[int]) -> Table:
    depots = np.zeros(len(sites), DEPOT)
    depots["site"], depots["known"], depots["home_site"], depots["movable"] = sites, NONE, NONE, True
    return depots


def bare_draft(depots: Table) -> Draft:
    return Draft(depots, np.zeros(0, TRUCK), np.zeros((0, 0), np.int32))


def stacked(tables: Sequence[NDArray[np.int32]]) -> NDArray[np.int32]:
    """Tables of stops, one under another."""
    stops = np.full((sum(map(len, tables)), max(table.shape[1] for table in tables)), DEPOT_VISIT, np.int32)
    row = 0
    for table in tables:
        stops[row : row + len(table), : table.shape[1]] = table
        row += len(table)
    return stops


def joined(depots: Table, parts: Sequence[tuple[Table, NDArray[np.int32]]]) -> Draft:
    """A draft of several lots of trucks, each with its stops. Known trucks stand first, to be sent out first."""
    trucks = np.concatenate([trucks for trucks, _ in parts], dtype=TRUCK)
    order = np.argsort(trucks["known"] == NONE, kind="stable")
    return Draft(depots, trucks[order], stacked([stops for _, stops in parts])[order])


def new_layout(model: Model, draft: Draft) -> Layout:
    """Empty tables with room for whatever may become of `draft`."""
    rows, width = _room(model, draft)
    trucks = np.zeros(rows, TRUCK)
    trucks["known"] = NONE
    missing_kg = np.zeros(model.rules["levels"][0])
    return Layout(draft.depots.copy(), trucks, np.zeros((rows, width), VISIT), np.zeros(1, TOTALS), missing_kg)


def new_state(model: Model, draft: Draft, rng: np.random.Generator) -> State:
    """The state of `draft`, still to be measured by `tours.take_stock`."""
    now = new_layout(model, draft)
    used, width = draft.stops.shape
    now.trucks[:used] = draft.trucks
    now.trucks["touched"] = now.trucks["unsaved"] = False
    now.visits["customer"][:used, :width] = draft.stops

    known_truck = np.full(model.rules["known_trucks"][0], NONE, np.int32)
    known = np.flatnonzero(draft.trucks["known"] != NONE)
    known_truck[draft.trucks["known"][known]] = known
    counts = np.zeros(1, COUNTS)
    counts["trucks"], counts["moved_depot"] = used, NONE
    detailed = model.rules["timed"][0] or model.rules["reloads"][0]
    return State(
        now=now,
        details=np.zeros(now.visits.shape if detailed else (0, 0), DETAIL),
        truck_of=np.full(len(model.customers), NONE, np.int32),
        zones=np.full(len(model.customers), NONE if draft.zones is None else draft.zones, np.int32),
        in_use=np.zeros(len(model.types), np.int32),
        known_truck=known_truck,
        counts=counts,
        prices=np.zeros(1, TOTALS),
        touched=np.zeros(len(now.trucks), np.int32),
        removed=np.zeros(len(model.customers), np.int32),
        keys=np.zeros(len(model.customers)),
        stamps=np.zeros(len(now.trucks), np.int32),
        dice=new_dice(rng),
    )


def at_rest(layout: Layout, score: Score) -> Draft:
    kept = np.flatnonzero((layout.trucks["size"] > 0) | (layout.trucks["known"] != NONE))
    trucks = layout.trucks[kept]
    width = trucks["size"].max(initial=0)
    stops = layout.visits["customer"][kept, :width]
    stops[np.arange(width) >= trucks["size"][:, None]] = DEPOT_VISIT
    return Draft(layout.depots.copy(), trucks, stops, score)


def _room(model: Model, draft: Draft, cells: int = 2_000_000) -> tuple[int, int]:
    """How many trucks, and visits a truck, the tables hold."""
    customers, types = len(model.customers), model.types
    trips = int(types["max_trips"].max())
    lightest_first = np.cumsum(np.sort(model.customers["demand_kg"]))
    overloaded_kg = 1.5 * (types["capacity_kg"] * types["max_trips"]).max()
    stops = min(int(np.searchsorted(lightest_first, overloaded_kg)) + 2, customers)
    width = max(stops + trips + 2, draft.stops.shape[1])

    by_depot = model.sites["max_trucks"].max().item() * len(draft.depots)
    # A row for every customer is waste where one truck could serve thousands of them.
    affordable = max(cells // width, 4 * len(draft.depots) + int(3 * lightest_first[-1] / types["capacity_kg"].min()))
    return len(draft.trucks) + max(min(customers, by_depot, int(types["count"].sum()), affordable), 1), width
