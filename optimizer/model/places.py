"""The customers and the depot sites of a problem, as columns."""

import math
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from optimizer.model.columns import DEFAULT, NONE, Flags, Floats, Ints, fill_columns, fill_table


@dataclass(frozen=True, eq=False)
class Customers:
    """Orders. Unloading must begin between `open_s` and `close_s`, and not inside one of the `gaps_s`.

    Where windows may be missed at a price, those are the hard limits, and a stop is late from its window's `due_s`.
    """

    node: Ints
    demand_kg: Floats
    open_s: Floats = DEFAULT
    close_s: Floats = DEFAULT
    priority: Floats = DEFAULT
    volume_m3: Floats = DEFAULT
    service_s: Floats = DEFAULT  # its own time for a stop, in place of `Handling.stop_s`; NONE if it has none
    needs: Ints = DEFAULT  # a bit mask: a truck must have all these skills
    gaps_s: Floats = DEFAULT  # (customer, gap, from and to), between its windows, in order; padded with inf
    goods_kg: Floats = DEFAULT  # (customer, good); each row adds up to the demand
    lacked_kg: Floats = DEFAULT  # in the previous plan; it counts towards fair shares
    part_of: Ints = DEFAULT  # customers that were cut from one order share a number; NONE for a whole order
    low_share: Floats = DEFAULT  # the least that the demand may turn out to be, as a multiple of `demand_kg`
    high_share: Floats = DEFAULT  # the most
    pickup_kg: Floats = DEFAULT  # for the depot; a stop that brings a share of the order collects that share
    pickup_m3: Floats = DEFAULT
    due_s: Floats = DEFAULT  # (customer, window), padded with inf
    is_exempt: Flags = DEFAULT  # from `Problem.coverage`: any depot may serve it

    def __post_init__(self) -> None:
        size = len(self.node)
        fill_columns(self, size, node=0, demand_kg=0.0, open_s=0.0, close_s=math.inf, priority=0.0, volume_m3=0.0)
        fill_columns(self, size, service_s=float(NONE), needs=0, lacked_kg=0.0, part_of=NONE)
        fill_columns(self, size, low_share=1.0, high_share=1.0, pickup_kg=0.0, pickup_m3=0.0, is_exempt=False)
        fill_table(self, "gaps_s", size, 2)
        fill_table(self, "goods_kg", size)
        fill_table(self, "due_s", size)
        if self.due_s.shape[1] not in (0, self.gaps_s.shape[1] + 1):
            raise ValueError("due_s must have one column per window")
        for amounts in (self.demand_kg, self.volume_m3, self.goods_kg, self.lacked_kg, self.pickup_kg, self.pickup_m3):
            if not (np.isfinite(amounts) & (amounts >= 0)).all():
                raise ValueError("demands must be finite and not negative")
        if not (
            (self.low_share >= 0) & (self.low_share <= 1) & (self.high_share >= 1) & np.isfinite(self.high_share)
        ).all():
            raise ValueError("a demand must lie between its low and its high value")
        if self.goods_kg.size and not np.allclose(self.goods_kg.sum(axis=1), self.demand_kg, rtol=1e-9, atol=1e-5):
            raise ValueError("a customer's goods must add up to its demand")

    def __len__(self) -> int:
        return len(self.node)

    @property
    def order_kg(self) -> Floats:
        """Each order by good, with shape (customer, good). A problem without goods has one."""
        return self.goods_kg if self.goods_kg.size else self.demand_kg[:, None]

    def windows_s(self, customer: int) -> list[tuple[float, float]]:
        """When each of a customer's windows opens and closes, the earliest first."""
        if not self.gaps_s.size:
            return [(self.open_s.item(customer), self.close_s.item(customer))]
        gaps = [edge for edge in self.gaps_s[customer].ravel().tolist() if edge < math.inf]
        edges = [float(self.open_s[customer]), *gaps, float(self.close_s[customer])]
        return list(zip(edges[::2], edges[1::2], strict=True))


class WindowColumns(TypedDict):
    open_s: Floats
    close_s: Floats
    gaps_s: Floats
    due_s: Floats


def window_columns(windows_s: list[list[tuple[float, float]]], grace_s: Floats | None = None) -> WindowColumns:
    """Make the columns for each customer's windows, which it lets a truck miss by `grace_s`. None means any time."""
    rows = []
    for windows in windows_s:
        edges: list[float] = []
        for open_s, close_s in sorted(windows) or [(0.0, math.inf)]:
            if edges and open_s <= edges[-1]:
                edges[-1] = max(edges[-1], close_s)
            else:
                edges += [open_s, close_s]
        rows.append(edges)
    gaps_s: Floats = np.full((len(rows), max(map(len, rows), default=2) - 2), math.inf)
    for gaps, edges in zip(gaps_s, rows, strict=True):
        gaps[: len(edges) - 2] = edges[1:-1]
    gaps_s = gaps_s.reshape(len(rows), gaps_s.shape[1] // 2, 2)
    closes_s = np.array([edges[-1] for edges in rows], dtype=float)
    due_s = np.full((len(rows), 0 if grace_s is None else gaps_s.shape[1] + 1), math.inf)
    if grace_s is not None:
        for dues, edges in zip(due_s, rows, strict=True):
            dues[: len(edges) // 2] = edges[1::2]
        closes_s += grace_s
        gaps_s[..., 0] = np.minimum(gaps_s[..., 0] + grace_s[:, None], gaps_s[..., 1])
    opens_s = np.array([edges[0] for edges in rows], dtype=float)
    return {"open_s": opens_s, "close_s": closes_s, "gaps_s": gaps_s, "due_s": due_s}


@dataclass(frozen=True, eq=False)
class Sites:
    """Where a depot may open, at most one on each. A table that is left out sets no limit."""

    node: Ints
    capacity_kg: Floats = DEFAULT
    opening_cost: Floats = DEFAULT
    required: Flags = DEFAULT
    stock_kg: Floats = DEFAULT  # (site, good)
    max_trucks: Floats = DEFAULT  # `Problem.max_trucks` holds too
    max_trucks_by_type: Floats = DEFAULT  # (site, truck type)
    open_s: Floats = DEFAULT  # no loading begins before, and no unloading of its supply
    close_s: Floats = DEFAULT  # every truck is back by then
    docks: Floats = DEFAULT  # the most trucks that load at once; see check/docks.py
    loadings_s: Floats = DEFAULT  # (site, loading): when those began that are under way, in order; padded with inf

    def __post_init__(self) -> None:
        size = len(self.node)
        fill_columns(self, size, node=0, capacity_kg=math.inf, opening_cost=0.0, required=False)
        fill_columns(self, size, max_trucks=math.inf, open_s=0.0, close_s=math.inf, docks=math.inf)
        fill_table(self, "stock_kg", size)
        fill_table(self, "loadings_s", size)
        fill_table(self, "max_trucks_by_type", size)
        limits = (self.capacity_kg, self.opening_cost, self.stock_kg, self.max_trucks, self.max_trucks_by_type)
        if any((limit < 0).any() for limit in limits):
            raise ValueError("site capacities and opening costs must not be negative")
        if (self.docks < 1).any():
            raise ValueError("a site needs a dock")

    def __len__(self) -> int:
        return len(self.node)
