"""Finds sets of customers that too few trips enter for their weight: rounded capacity cuts."""

import math

import numpy as np

from optimizer.model.problem import Floats, Ints

LEAST_VIOLATION = 0.05


def trips_needed(kg: Floats, truck_kg: float) -> Floats:
    return np.ceil(kg / truck_kg - 1e-9)


def violated_sets(flow: Floats, visits: Floats, kg: Floats, truck_kg: float, most: int) -> list[Ints]:
    """Grow a set from each customer, always by the one most tied to it, and keep each at its worst violation."""
    size, ties = len(kg), flow + flow.T
    seeds = np.arange(size)
    added, joined_at = seeds, np.full((size, size), size)
    pull, entering, load_kg = np.zeros((size, size)), np.zeros(size), np.zeros(size)
    violations = np.zeros((size, size))
    for step in range(size):
        entering += visits[added] - pull[seeds, added]
        load_kg += kg[added]
        violations[step] = trips_needed(load_kg, truck_kg) - entering - 1e-4 * step  # of equals, the smaller set
        joined_at[seeds, added] = step
        pull += ties[added]
        pull[seeds, added] = -math.inf
        added = (pull + 1e-6 * kg / truck_kg).argmax(axis=1)
    worst, steps = violations.max(axis=0), violations.argmax(axis=0)
    found = (
        np.flatnonzero(joined_at[seed] <= steps[seed]) for seed in np.argsort(-worst) if worst[seed] > LEAST_VIOLATION
    )
    return list({members.tobytes(): members for members in found}.values())[:most]
