"""Proofs that the depots cannot be stocked."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer.check.proofs.depots import possible_sites
from optimizer.check.proofs.fleet import weight_and_volume
from optimizer.check.proofs.proof import Proof, least_room, rounded_up, weights, with_remedies
from optimizer.problem import Problem
from optimizer.remark import Remark


def first_tier(problem: Problem) -> Iterator[Proof]:
    supply, demand_kg = problem.supply, problem.customers.demand_kg
    if supply is None or least_room(demand_kg) <= 0:
        return
    if (held_kg := float(supply.hubs.capacity_kg.sum())) < least_room(demand_kg):
        finding = Remark("optimizer.hubs_hold", **weights(math.fsum(demand_kg), held_kg))
        larger = Remark("optimizer.raise_hub_stock", kg=rounded_up(math.fsum(demand_kg) - held_kg))
        yield Proof(with_remedies(finding, [larger]))
    sites, hubs = problem.sites.node[possible_sites(problem)], supply.hubs.node
    profiles = [truck.profile for truck in supply.truck_types if truck.count != 0]
    out, back = (np.isfinite(problem.ways.block(*ends)[0]).any(axis=(1, 2)) for ends in ((hubs, sites), (sites, hubs)))
    if not np.take(out & back, profiles).any():
        yield Proof(Remark("optimizer.no_supply_way"))
    # The supply trucks must carry all that the customers get.
    weighed = replace(problem.customers, volume_m3=problem.customers.volume_m3 * (demand_kg > 0))
    fleet = supply.truck_types
    tier = replace(problem, customers=weighed, sites=supply.hubs, truck_types=fleet, depot_count=None, max_trucks=None)
    for proof in weight_and_volume(replace(tier, continuity=None)):
        yield Proof(Remark("optimizer.of_supply", proof=proof.remark))
