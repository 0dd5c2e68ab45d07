"""Splits the orders of a large problem that no truck or depot can take whole. It needs no distances."""

from dataclasses import replace

import numpy as np

from optimizer.model.problem import Problem
from optimizer.splitting.cuts import Cut, cut_to


def deliveries(problem: Problem) -> Cut:
    """Such an order comes in full loads of the largest truck that may serve it, and a rest."""
    customers = problem.customers
    most = np.zeros(len(customers))  # the share of each order that one load can hold
    with np.errstate(divide="ignore"):
        for truck in (truck for truck in problem.truck_types if truck.count != 0):
            load_kg = min(truck.capacity_kg, float(problem.sites.capacity_kg.max()) or np.inf)
            share = np.minimum(load_kg / customers.demand_kg, truck.capacity_m3 / customers.volume_m3)
            most = np.maximum(most, np.where(customers.needs & ~truck.skills, 0.0, share))
    parts = {}
    is_split = (most > 0) & (most < 1 - 1e-9) & (customers.demand_kg > 0) & (problem.split != "never")
    for order in np.flatnonzero(is_split).tolist():
        shares = np.diff(np.append(np.arange(0, 1 - 1e-9, most[order]), 1))
        parts[order] = [customers.order_kg[order] * share for share in shares]
    # Priorities count only in a shortage.
    ranked = customers if problem.allow_unserved else replace(customers, priority=np.zeros(len(customers)))
    cut = cut_to(replace(problem, customers=ranked, split="never"), customers.order_kg, parts)
    return Cut(problem, cut.problem, cut.order)
