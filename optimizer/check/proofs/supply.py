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
    ways = (problem.distance_km[truck.profile] for truck in supply.truck_types if truck.count != 0)
    if not any(
        np.isfinite(km[np.ix_(hubs, sites)]).any() and np.isfinite(km[np.ix_(sites, hubs)]).any() for km in ways
    ):
        yield Proof(Remark("optimizer.no_supply_way"))
    # The supply trucks must carry all that the customers get.
    weighed = replace(problem.customers, volume_m3=problem.customers.volume_m3 * (demand_kg > 0))
    km, xy = problem.distance_km, problem.node_xy
    tier = Problem(km, xy, weighed, supply.hubs, supply.truck_types, duration_s=problem.duration_s)
    for proof in weight_and_volume(tier):
        yield Proof(Remark("optimizer.of_supply", proof=proof.remark))
