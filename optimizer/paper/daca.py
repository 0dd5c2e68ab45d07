"""The DACA matrix of one zone: a row for each trip of a truck, a column for each customer, one 1 a column.

The paper's start and end columns follow from the others, so they are not stored. A trip visits its
customers in the order of the columns. Matrices are flattened row by row, one to a particle.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.compiled import entry, kernel
from optimizer.model.problem import NONE, Floats, Ints, Problem
from optimizer.paper.zoning import ZoneTruck

SLACK_KG = 1e-6


class Daca(NamedTuple):
    """A zone, and scratch space for one thread. In `km` the depot comes after the customers."""

    km: Floats  # (profile, stop, stop)
    demand_kg: Floats
    row_capacity_kg: Floats
    fixed_cost: Floats  # (truck, type), infinite where the truck may not be of that type
    type_capacity_kg: Floats
    type_rate: Floats
    type_trips: Ints
    type_profile: Ints
    load_kg: Floats  # of each row
    last_stop: Ints
    row_km: Floats  # (profile, row)
    truck_type: Ints  # as chosen for the matrix costed last


def zone_km(problem: Problem, site: int, customers: Sequence[int]) -> Floats:
    """Distances (profile, stop, stop) among the customers and, last, the depot."""
    nodes = np.append(problem.customers.node[list(customers)], problem.sites.node[site])
    return np.ascontiguousarray(problem.distance_km[:, nodes[:, None], nodes], dtype=np.float32)


def build_daca(problem: Problem, site: int, trucks: Sequence[ZoneTruck], columns: Sequence[int]) -> Daca:
    types = problem.truck_types
    row_capacity_kg = [
        types[truck.types[0]].capacity_kg if trip < types[truck.types[0]].max_trips else -1.0
        for truck in trucks
        for trip in range(len(truck.trips))
    ]
    fixed_cost = [
        [kind.fixed_cost if index in truck.types else math.inf for index, kind in enumerate(types)] for truck in trucks
    ]
    return Daca(
        km=zone_km(problem, site, columns),
        demand_kg=problem.customers.demand_kg[list(columns)],
        row_capacity_kg=np.array(row_capacity_kg, np.float64) + SLACK_KG,
        fixed_cost=np.array(fixed_cost, np.float64),
        type_capacity_kg=np.array([kind.capacity_kg + SLACK_KG for kind in types]),
        type_rate=np.array([kind.cost_per_km for kind in types], np.float64),
        type_trips=np.array([kind.max_trips for kind in types], np.int64),
        type_profile=np.array([kind.profile for kind in types], np.int64),
        load_kg=np.empty(len(row_capacity_kg)),
        last_stop=np.empty(len(row_capacity_kg), np.int64),
        row_km=np.empty((len(problem.distance_km), len(row_capacity_kg))),
        truck_type=np.empty(len(trucks), np.int64),
    )


def as_matrices(daca: Daca, rows: Ints) -> Floats:
    """From each column's row (particle, column) to flat matrices."""
    cells = rows[:, None, :] == np.arange(len(daca.load_kg))[:, None]
    return np.array(cells.reshape(len(rows), -1), dtype=np.float64)


def as_rows(daca: Daca, matrices: Floats) -> Ints:
    return np.array(matrices.reshape(len(matrices), len(daca.load_kg), -1).argmax(axis=1), dtype=np.int64)


def settle(daca: Daca, matrices: Floats) -> Floats:
    """Make each real matrix a DACA matrix, in place, and give its cost: infinite if it stays overloaded."""
    costs = np.empty(len(matrices))
    settle_all(daca, matrices, np.empty(len(daca.demand_kg), np.int64), costs)
    return costs


def read_trucks(daca: Daca, matrix: Floats) -> list[tuple[int, list[Ints]]]:
    """Each truck's type, and the columns of each of its rows. The type is NONE if it is not sent or cannot go."""
    settled = matrix[None].copy()
    settle(daca, settled)
    trucks = settled.reshape(len(daca.truck_type), -1, len(daca.demand_kg))
    return [
        (truck_type, [np.flatnonzero(row) for row in rows])
        for truck_type, rows in zip(daca.truck_type.tolist(), trucks, strict=True)
    ]


@entry
def settle_all(daca: Daca, matrices: Floats, row_of: Ints, costs: Floats) -> None:
    for particle in range(len(matrices)):
        matrix = matrices[particle]
        _draw_rows(matrix, row_of)
        repair(daca, row_of)
        costs[particle] = cost_of(daca, row_of)
        for cell in range(len(matrix)):
            matrix[cell] = 0.0
        for column in range(len(row_of)):
            matrix[row_of[column] * len(row_of) + column] = 1.0


@kernel
def _draw_rows(matrix: Floats, row_of: Ints) -> None:
    """Draw each column's row with a probability in proportion to its absolute value: Algorithm 1, lines 17-29."""
    columns = len(row_of)
    rows = len(matrix) // columns
    for column in range(columns):
        total, row = 0.0, 0
        for candidate in range(rows):
            value = abs(matrix[candidate * columns + column])
            if value > 0.0:
                total += value
                if value == total or np.random.random() * total < value:
                    row = candidate
        row_of[column] = row if total > 0.0 else int(np.random.random() * rows)


@kernel
def repair(daca: Daca, row_of: Ints) -> None:
    """Move customers, from a random column on, out of overloaded rows into random rows with room."""
    load_kg, capacity_kg = daca.load_kg, daca.row_capacity_kg
    rows, columns = len(load_kg), len(row_of)
    for row in range(rows):
        load_kg[row] = 0.0
    for column in range(columns):
        load_kg[row_of[column]] += daca.demand_kg[column]
    column = int(np.random.random() * columns)
    for _ in range(columns):
        column = column + 1 if column + 1 < columns else 0
        if load_kg[row_of[column]] > capacity_kg[row_of[column]]:
            row = int(np.random.random() * rows)
            for _ in range(rows):
                row = row + 1 if row + 1 < rows else 0
                if load_kg[row] + daca.demand_kg[column] <= capacity_kg[row]:
                    load_kg[row_of[column]] -= daca.demand_kg[column]
                    load_kg[row] += daca.demand_kg[column]
                    row_of[column] = row
                    break


@kernel
def cost_of(daca: Daca, row_of: Ints) -> float:
    """The objective (10), with `load_kg` as `repair` left it."""
    depot, last_stop = len(row_of), daca.last_stop
    for profile in range(len(daca.km)):
        for row in range(len(last_stop)):
            last_stop[row], daca.row_km[profile, row] = depot, 0.0
        for column in range(len(row_of)):
            row = row_of[column]
            daca.row_km[profile, row] += daca.km[profile, last_stop[row], column]
            last_stop[row] = column
        for row in range(len(last_stop)):
            if last_stop[row] != depot:
                daca.row_km[profile, row] += daca.km[profile, last_stop[row], depot]
    total = 0.0
    for truck in range(len(daca.truck_type)):
        total += _choose_type(daca, truck)
    return total


@kernel
def _choose_type(daca: Daca, truck: int) -> float:
    """Make the truck the cheapest type that holds its loads and has a way, and give its cost."""
    trips = len(daca.load_kg) // len(daca.truck_type)
    rows = range(truck * trips, (truck + 1) * trips)
    driven, heaviest_kg = 0, 0.0
    for row in rows:
        if daca.last_stop[row] != len(daca.demand_kg):
            driven, heaviest_kg = driven + 1, max(heaviest_kg, daca.load_kg[row])
    daca.truck_type[truck] = NONE
    if not driven:
        return 0.0
    lowest = math.inf
    for kind in range(len(daca.type_rate)):
        if heaviest_kg <= daca.type_capacity_kg[kind] and driven <= daca.type_trips[kind]:
            cost = daca.fixed_cost[truck, kind]
            for row in rows:
                cost += daca.type_rate[kind] * daca.row_km[daca.type_profile[kind], row]
            if cost < lowest:
                lowest, daca.truck_type[truck] = cost, kind
    return lowest
