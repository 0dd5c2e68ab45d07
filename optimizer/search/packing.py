"""Loads a fleet that has almost no room to spare, as a bin-packing problem.

Annealing brings every trip close to its capacity, but seldom all of them exactly within it. Here a trip counts as
closed only while the room left in all closed trips is no more than the fleet has to spare. Each step exchanges a
few customers of one trip for a few that wait, so that the trip is closed afterwards. Those who have waited longest
go first, and now and then a trip is opened again. Ways, times and stocks are left to the annealing that follows.
"""

import functools
import itertools

import numpy as np
from numpy.typing import NDArray

from optimizer.evaluate.loads import TOLERANCE
from optimizer.evaluate.prices import VOLUME, WEIGHT
from optimizer.evaluate.tables import DEPOT_VISIT, ON_TRIP, Model
from optimizer.model.budget import Clock, Limit
from optimizer.model.problem import NONE
from optimizer.search import params
from optimizer.search.annealing import Annealer, Schedule
from optimizer.search.draft import Draft, as_stops

Rows = NDArray[np.intp]


def repack(annealer: Annealer, draft: Draft, clock: Clock, rng: np.random.Generator) -> list[Draft]:
    """Solutions that serve everyone with the trucks of `draft`, if that is overloaded or leaves some out."""
    if draft.trucks["fixed_stops"].any() or not (
        draft.trucks["violations"][:, [WEIGHT, VOLUME]].any() or any(draft.score.missing_kg)
    ):
        return []
    share = params.PACKING_SHARE
    packing = clock.limit(clock.steps_in(share), clock.share_spent() + share)

    def run(_: int, rng: np.random.Generator) -> Draft | None:
        if not (packed := _Packing(annealer.model, draft, rng).solve(packing)):
            return None
        routing = clock.limit(clock.steps_in(share / 2), clock.share_spent() + share / 2)
        packed = annealer.complete(packed, False, clock, rng)
        return min(packed, annealer.run(packed, Schedule(1.0, True), routing, rng), key=lambda found: found.score)

    return list(filter(None, clock.map(run, range(clock.workers), rng, measures_speed=False)))


@functools.cache
def _subsets(items: int, most: int) -> Rows:
    """Every choice of up to `most` among `items`, the empty one first, padded with the position after the last."""
    sizes = range(min(items, most) + 1)
    chosen = (each + (items,) * (most - size) for size in sizes for each in itertools.combinations(range(items), size))
    return np.array(list(chosen))


class _Packing:
    """Arrays by customer have a further row of zeros, which pads subsets. Column 0 is the scarcer capacity."""

    def __init__(self, model: Model, draft: Draft, rng: np.random.Generator) -> None:
        self.draft, self.rng, self.pad = draft, rng, len(model.customers)
        trips = np.where(draft.trucks["size"] > 0, model.types["max_trips"][draft.trucks["type"]], 0)
        self.truck = np.repeat(np.arange(len(trips)), trips)
        types, loads = model.types[draft.trucks["type"][self.truck]], model.loads[:, ON_TRIP]
        sizes = np.vstack([np.column_stack([loads["kg"], loads["m3"]]), [0, 0]])
        capacities = np.column_stack([types["capacity_kg"], types["capacity_m3"]])
        scarcer_first = np.argsort(-sizes.sum(axis=0) / np.maximum(capacities.sum(axis=0), 1e-9), kind="stable")
        self.size, self.free = sizes[:, scarcer_first], capacities[:, scarcer_first]
        self.spare = self.free[:, 0].sum() - self.size[:, 0].sum()
        self.is_tight = -TOLERANCE <= self.spare < params.TIGHT_SHARE * self.size[:, 0].sum()
        self.needs, self.skills = np.append(model.customers["needs"], 0), types["skills"]

        self.trip_of, self.is_closed = np.full(self.pad, NONE), np.zeros(len(self.truck), bool)
        trucks, customers = draft.served()
        number = np.cumsum(draft.stops == DEPOT_VISIT, axis=1)[draft.stops != DEPOT_VISIT] - 1
        self.trip_of[customers] = np.searchsorted(self.truck, trucks) + number
        np.subtract.at(self.free, self.trip_of[customers], self.size[customers])
        self.leaving = np.full((len(self.truck), *_subsets(params.PACKED_SAMPLE, params.MOST_UNPACKED).shape), self.pad)

    def solve(self, limit: Limit) -> Draft | None:
        if not self.is_tight:
            return None
        for trip in range(len(self.truck)):
            while (self.free[trip] < -TOLERANCE).any():
                self._exchange(trip, self._some_of(trip, 1), self._some_of(NONE, 0))
            self._exchange(trip, self._some_of(trip, 0), self._some_of(NONE, 0))
        self.is_closed = self.free[:, 0] <= self.spare / len(self.truck) + TOLERANCE
        for trip in np.flatnonzero(~self.is_closed).tolist():
            self._open(trip)
        value, kept_until, step = self.size[:, 0].copy(), np.zeros(self.pad + 1), 0
        steps_each = params.STEPS_PER_EXCHANGE + len(self.truck) // 2
        while (waits := self.trip_of == NONE).any():
            step += 1
            limit.clock.count(steps_each)
            if step * steps_each > limit.steps or limit.is_over():
                return None
            value[:-1][waits] += params.WAITING_GAIN * self.size[:, 0].mean()
            reopens = self.rng.random() < params.REOPEN_CHANCE and waits.sum() <= params.WAITING_SAMPLE
            if reopens or not (move := self._best_exchange(value, kept_until < step)):
                is_open = np.flatnonzero(~self.is_closed)
                has_enough = len(is_open) >= params.OPEN_TRIPS and not reopens
                self._open(int(self.rng.choice(is_open) if has_enough else self.rng.integers(len(self.truck))))
                continue
            self._exchange(*move)
            self.is_closed[move[0]] = True
            kept_until[move[2][move[2] != self.pad]] = step + self.rng.integers(3)
        return self._as_draft()

    def _open(self, trip: int) -> None:
        """Unload a few customers. A trip of many small ones is refilled so far that one exchange can close it."""
        self._exchange(trip, self._some_of(trip, params.MOST_UNPACKED), self._some_of(NONE, 0))
        self.is_closed[trip], few = False, (params.MOST_UNPACKED + 0.5) * self.size[:, 0].mean()
        for customer in self._some_of(NONE, self.pad)[:, None]:
            if self.free[trip, 0] <= few:
                break
            if (self.size[customer] <= self.free[trip]).all() and not self.needs[customer] & ~self.skills[trip]:
                self._exchange(trip, customer[:0], customer)

    def _some_of(self, trip: int, most: int) -> Rows:
        return self.rng.permutation(np.flatnonzero(self.trip_of == trip))[:most]

    def _exchange(self, trip: int, leaving: Rows, coming: Rows) -> None:
        self.free[trip] += self.size[leaving].sum(axis=0) - self.size[coming].sum(axis=0)
        self.trip_of[leaving[leaving != self.pad]], self.trip_of[coming[coming != self.pad]] = NONE, trip
        sample = self._some_of(trip, params.PACKED_SAMPLE)
        subsets = np.append(sample, self.pad)[_subsets(len(sample), params.MOST_UNPACKED)]
        self.leaving[trip] = self.pad
        self.leaving[trip, : len(subsets)] = subsets

    def _best_exchange(self, value: NDArray[np.float64], may_leave: NDArray[np.bool_]) -> tuple[int, Rows, Rows] | None:
        """The trip, who leaves it and who comes. For each room that can be made, the fullest load is tried."""
        sample = self._some_of(NONE, params.WAITING_SAMPLE)
        coming = np.append(sample, self.pad)[_subsets(len(sample), params.MOST_UNPACKED + 2)[1:]]
        sizes = self.size[coming].sum(axis=1)
        order = np.argsort(sizes[:, 0], kind="stable")
        room = self.free[:, None] + self.size[self.leaving].sum(axis=2)
        fullest = order[np.searchsorted(sizes[order, 0], room[..., 0] + TOLERANCE) - 1]
        left, wasted = room - sizes[fullest], self.free[:, 0] * self.is_closed
        may_waste = self.spare - wasted.sum() + wasted + TOLERANCE
        fits = (left >= -TOLERANCE).all(axis=2) & (left[..., 0] <= may_waste[:, None])
        fits &= np.bitwise_or.reduce(self.needs[coming], axis=1)[fullest] & ~self.skills[:, None] == 0
        trips, subsets = np.nonzero(fits & may_leave[self.leaving].all(axis=2))
        if not len(trips):
            return None
        leaving, coming = self.leaving[trips, subsets], coming[fullest[trips, subsets]]
        best = (value[coming].sum(axis=1) - value[leaving].sum(axis=1)).argmax()
        return int(trips[best]), leaving[best], coming[best]

    def _as_draft(self) -> Draft:
        tours: list[list[int]] = [[DEPOT_VISIT] for _ in self.draft.trucks]
        for trip in np.unique(self.trip_of).tolist():
            tours[self.truck[trip]] += [*np.flatnonzero(self.trip_of == trip).tolist(), DEPOT_VISIT]
        trucks = self.draft.trucks.copy()
        trucks["size"] = [len(tour) * (len(tour) > 1) for tour in tours]
        stops = as_stops(tours)
        return Draft(self.draft.depots, trucks, stops).without(trucks["size"] == 0)
