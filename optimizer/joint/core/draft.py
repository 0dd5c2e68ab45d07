"""A solution between two annealing runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.joint.core.limits import TOUR_LIMITS
from optimizer.joint.core.load import Load
from optimizer.joint.core.model import Model
from optimizer.joint.core.records import Table, record
from optimizer.problem import NONE

DEPOT_VISIT = -1
"""In place of a customer. A tour's visits begin and end with one, and one stands between two trips."""

# A truck with its tour. `size` counts visits, and is 0 while the truck is idle. `existing` is a position in
# `Continuity.trucks`. `spare_kg` and `upgrade_cost` belong to pricing.py, and `touched` and `unsaved` to undo.py.
TRUCK = record(
    ints="size trips depot type existing needs",
    floats="kg km change_cost uncovered cost shift_s spare_kg upgrade_cost",
    flags="breaks_limit keeps_type touched unsaved",
    violations=TOUR_LIMITS,
)

# A depot has the fields of its `Load`, and `room_kg` is that with its reserve. Groups belong to depots.py: each
# keeps its figures in the row of its number.
DEPOT = record(
    ints="site trucks existing previous_site group",
    floats=" ".join(Load._fields) + " room_kg excess_kg supply_cost planned_kg group_kg group_capacity_kg",
    flags="movable",
)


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
    """A solution that may be partial or break limits. It keeps an idle truck only if that is an existing one."""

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
        """With the customers of these trucks left out. An existing truck stays, idle."""
        trucks, stops = self.trucks.copy(), self.stops.copy()
        trucks["size"][dropped], stops[dropped] = 0, DEPOT_VISIT
        kept = ~dropped | (trucks["existing"] != NONE)
        return Draft(self.depots, trucks[kept], stops[kept])


def new_depots(sites: list[int]) -> Table:
    depots = np.zeros(len(sites), DEPOT)
    depots["site"], depots["existing"], depots["previous_site"], depots["movable"] = sites, NONE, NONE, True
    return ungrouped(depots)


def ungrouped(depots: Table) -> Table:
    """A copy that no supply trucks limit. The depots of a group that was overdrawn are marked as overdrawn."""
    depots = depots.copy()
    depots["excess_kg"] += (depots["group_kg"] > depots["group_capacity_kg"] + 1e-6)[depots["group"]]
    depots["group"], depots["planned_kg"], depots["group_capacity_kg"] = 0, 0.0, np.inf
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
    """A draft of several lots of trucks, each with its stops. Existing trucks stand first, to be sent out first."""
    trucks = np.concatenate([trucks for trucks, _ in parts], dtype=TRUCK)
    order = np.argsort(trucks["existing"] == NONE, kind="stable")
    return Draft(depots, trucks[order], stacked([stops for _, stops in parts])[order])


def goods_per_truck(model: Model, draft: Draft) -> NDArray[np.float64]:
    """Kilograms, [truck, good]."""
    trucks, customers = draft.served()
    goods_kg = np.zeros((len(draft.trucks), model.goods_kg.shape[1]))
    np.add.at(goods_kg, trucks, model.goods_kg[customers])
    return goods_kg


def fleet_per_depot(model: Model, draft: Draft) -> NDArray[np.int64]:
    """The trucks that are sent out, [depot, type]."""
    fleet = np.zeros((len(draft.depots), len(model.types)), np.int64)
    np.add.at(fleet, (draft.trucks["depot"], draft.trucks["type"]), draft.trucks["size"] > 0)
    return fleet


def without_idle_depots(model: Model, draft: Draft, *, even_free_ones: bool = False) -> Draft:
    """A measured draft without the depots that send no truck and need not be open. One depot always stays."""
    depots, sites = draft.depots, model.sites[draft.depots["site"]]
    closes = (depots["trucks"] == 0) & (depots["existing"] == NONE) & ~sites["required"]
    closes &= (sites["opening_cost"] > 0) | even_free_ones
    if closes.all():
        closes[sites["opening_cost"].argmin()] = False
    if model.rules["depot_count"][0] != NONE or not closes.any():
        return draft
    trucks = draft.trucks.copy()
    trucks["depot"] = (np.cumsum(~closes) - 1)[trucks["depot"]]
    score = draft.score._replace(cost=draft.score.cost - float(sites["opening_cost"][closes].sum()))
    return Draft(depots[~closes], trucks, draft.stops, score)
