"""Estimates each site's value from a short list of trips, by an augmented Lagrangian. Nothing here is a proof.

A site packs trips into three kinds of row: each customer at most once, then its capacity, then its number of trips.
"""

import math
from typing import NamedTuple

import numpy as np

from optimizer.compiled import entry
from optimizer.model.problem import NONE, Flags, Floats, Ints

SHARED_ROWS = 2  # after those of the customers
ADOPTED = 16  # trips at a time
SWEEPS_PER_STEP = 2


class Columns(NamedTuple):
    """Trips without a site, as sparse columns. Their entries are the stops in order, and then the shared rows."""

    first: Ints  # entry of each trip
    truck_type: Ints
    inner_cost: Floats  # from the first stop to the last
    norm: Floats
    row: Ints  # by entry
    amount: Floats
    leg_cost: Floats  # from the stop before; for the first, from the last


class Lists(NamedTuple):
    """By site."""

    trip: Ints  # (site, slot), or NONE
    cost: Floats
    use: Floats
    limit: Floats  # (site, row)
    dual: Floats
    filled: Floats


@entry
def adopt(
    sites: Ints, trips: Ints, prices: Floats, out: Floats, back: Floats, covers: Flags, columns: Columns, lists: Lists
) -> None:
    """Put the trips that gain most on each site's list. A trip is a ring that the site may enter anywhere."""
    net, slack = np.empty(len(prices)), np.empty(lists.trip.shape[1])
    chosen, costs, gains = np.empty(ADOPTED, np.int64), np.empty(ADOPTED), np.empty(ADOPTED)
    listed = np.empty(len(columns.norm), np.int64)
    for trip in range(len(listed)):
        listed[trip] = NONE
    for site in sites:
        for row in range(len(net)):
            is_barred = row < covers.shape[1] and not covers[site, row]
            net[row] = math.inf if is_barred else lists.dual[site, row] - prices[row]
        for slot in range(len(slack)):
            trip, slack[slot] = lists.trip[site, slot], math.inf
            if trip != NONE:
                listed[trip], slack[slot] = site, -math.inf if lists.use[site, slot] else lists.cost[site, slot]
                for at in range(columns.first[trip], columns.first[trip + 1]):
                    slack[slot] += columns.amount[at] * net[columns.row[at]]
        count = weakest = 0
        for trip in trips:
            begin, end, kind = columns.first[trip], columns.first[trip + 1] - SHARED_ROWS, columns.truck_type[trip]
            cost = out[kind, site, columns.row[begin]] + back[kind, site, columns.row[end - 1]]
            for at in range(begin + 1, end):
                entering = out[kind, site, columns.row[at]] + back[kind, site, columns.row[at - 1]]
                cost = min(cost, entering + columns.leg_cost[begin] - columns.leg_cost[at])
            cost += columns.inner_cost[trip]
            gain = -cost
            for at in range(begin, end + SHARED_ROWS):
                gain -= columns.amount[at] * net[columns.row[at]]
            if gain > (gains[weakest] if count == ADOPTED else 0.0) and listed[trip] != site:
                place, count = (weakest, count) if count == ADOPTED else (count, count + 1)
                chosen[place], costs[place], gains[place], listed[trip] = trip, cost, gain, site
                for other in range(count):
                    weakest = other if gains[other] < gains[weakest] else weakest
        for place in range(count):
            idlest = 0
            for slot in range(len(slack)):
                idlest = slot if slack[slot] > slack[idlest] else idlest
            if slack[idlest] > -gains[place]:
                lists.trip[site, idlest], lists.cost[site, idlest] = chosen[place], costs[place]
                slack[idlest] = -math.inf


@entry
def settle(
    sites: Ints, steps: int, stiffness: float, prices: Floats, columns: Columns, lists: Lists, costs: Floats
) -> None:
    """Move each site's use of its trips, and its duals, towards the optimum.

    `costs` becomes what the use costs, with the duals' charge for passing a limit.
    """
    pressure, net = np.empty(len(prices)), np.empty(len(prices))  # the first is a dual before it is held above 0
    for site in sites:
        dual, filled, limit = lists.dual[site], lists.filled[site], lists.limit[site]
        for _ in range(steps):
            for row in range(len(prices)):
                pressure[row] = dual[row] + stiffness * (filled[row] - limit[row])
                net[row] = max(0.0, pressure[row]) - prices[row]
            for _ in range(SWEEPS_PER_STEP):
                for slot in range(lists.trip.shape[1]):
                    trip = lists.trip[site, slot]
                    if trip == NONE:
                        break
                    slope, begin, end = lists.cost[site, slot], columns.first[trip], columns.first[trip + 1]
                    for at in range(np.uint64(begin), np.uint64(end)):
                        slope += columns.amount[at] * net[np.uint64(columns.row[at])]
                    if slope < 0 or lists.use[site, slot]:
                        change = max(-lists.use[site, slot], -slope / (stiffness * columns.norm[trip]))
                        lists.use[site, slot] += change
                        for at in range(begin, end):
                            row, more = columns.row[at], change * columns.amount[at]
                            filled[row] += more
                            pressure[row] += stiffness * more
                            net[row] = max(0.0, pressure[row]) - prices[row]
            for row in range(len(prices)):
                dual[row] = max(0.0, pressure[row])
        costs[site] = 0.0
        for slot in range(lists.trip.shape[1]):
            costs[site] += lists.use[site, slot] * lists.cost[site, slot]
        for row in range(len(prices)):
            costs[site] += dual[row] * (filled[row] - limit[row])
