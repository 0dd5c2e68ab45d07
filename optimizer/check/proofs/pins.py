"""Proofs that the pins cannot be kept."""

import math
from collections.abc import Iterator

import numpy as np

from optimizer.check.proofs.proof import Proof, least_room, rounded_up
from optimizer.problem import NONE, Problem
from optimizer.remark import Remark


def pins(problem: Problem) -> Iterator[Proof]:
    if not (continuity := problem.continuity):
        return
    truck_depot = np.array([*(truck.depot for truck in continuity.trucks), NONE])[continuity.pinned_truck]
    depot = np.where(continuity.pinned_depot == NONE, truck_depot, continuity.pinned_depot)
    if len(torn := np.flatnonzero((truck_depot != NONE) & (truck_depot != depot))):
        yield Proof(Remark("optimizer.pins_conflict"), tuple(torn.tolist()))
    capacity_kg, limits = problem.sites.capacity_kg, []
    for existing, site in enumerate(continuity.depot_sites):
        held_kg = capacity_kg[site] if math.isinf(continuity.move_cost) else capacity_kg.max()
        limits.append(("optimizer.pinned_to_depot", depot == existing, held_kg))
    for existing, truck in enumerate(continuity.trucks):
        types = problem.truck_types if truck.truck_type == NONE else [problem.truck_types[truck.truck_type]]
        carried_kg = max(kind.capacity_kg * kind.max_trips for kind in types)
        limits.append(("optimizer.pinned_to_truck", continuity.pinned_truck == existing, carried_kg))
    for wording, is_pinned, limit_kg in limits:
        if least_room(pinned_kg := problem.customers.demand_kg[is_pinned]) > limit_kg:
            kg = float(pinned_kg.sum())
            remark = Remark(wording, kg=rounded_up(kg), limit_kg=limit_kg, excess_kg=rounded_up(kg - limit_kg))
            yield Proof(remark, tuple(np.flatnonzero(is_pinned).tolist()))
