"""The Equilibrium Optimizer (Faramarzi et al., Knowledge-Based Systems 191, 2020), formulas (1)-(9) of the paper."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optimizer.compiled import entry, kernel
from optimizer.model.budget import Clock
from optimizer.model.problem import Floats

POPULATION = 50
ITERATIONS = 1000
EXPLORATION = 2.0  # a1
EXPLOITATION = 1.0  # a2
GENERATION_PROBABILITY = 0.5  # GP
LEADERS = 4  # the pool holds them and, in its last row, their mean

Objective = Callable[[Floats], Floats]
"""Gives the cost of each row. It may move the particles first, in place."""


class Minimum(NamedTuple):
    position: Floats
    cost: float
    curve: Floats  # the best cost after each iteration


def iterations_of(clock: Clock) -> int:
    """Return the iterations that were asked for, or else the paper's."""
    return ITERATIONS if clock.budget.iterations is None else clock.budget.iterations


def minimise(objective: Objective, start: Floats, bounds: tuple[Floats, Floats] | None, clock: Clock) -> Minimum:
    """Run EO from the particles in the rows of `start`, which are costed even if the clock has expired.

    The random numbers are those of `seed_kernels`.
    """
    position = np.array(start, dtype=np.float64)
    memory, memory_cost = position.copy(), np.full(len(position), math.inf)
    pool, pool_cost = np.tile(position[0], (LEADERS + 1, 1)), np.full(LEADERS, math.inf)
    curve = []
    for iteration in range(max(1, iterations_of(clock))):
        if iteration:
            if clock.cuts_short():
                break
            move(position, memory, pool, (iteration - 1) / iterations_of(clock))
            if bounds:
                position.clip(*bounds, out=position)
            if iteration % 20 == 0:
                clock.report(iteration / iterations_of(clock))
        remember(position, objective(position), memory, memory_cost, pool, pool_cost)
        curve.append(pool_cost[0])
    return Minimum(pool[0], float(pool_cost[0]), np.array(curve))


@entry
def seed_kernels(seed: int) -> None:
    """Seed the random numbers that kernels draw in this thread."""
    np.random.seed(seed)


@kernel
def _copy_row(source: Floats, source_row: int, target: Floats, target_row: int) -> None:
    for dimension in range(source.shape[1]):
        target[target_row, dimension] = source[source_row, dimension]


@entry
def remember(
    position: Floats, cost: Floats, memory: Floats, memory_cost: Floats, pool: Floats, pool_cost: Floats
) -> None:
    """Update the pool, (1)-(3), and each particle's memory: one that got worse goes on from where it was."""
    for particle in range(len(position)):
        for rank in range(LEADERS):
            if cost[particle] < pool_cost[rank]:
                pool_cost[rank] = cost[particle]
                _copy_row(position, particle, pool, rank)
            if cost[particle] == pool_cost[rank]:
                break
        if cost[particle] <= memory_cost[particle]:
            memory_cost[particle] = cost[particle]
            _copy_row(position, particle, memory, particle)
    for dimension in range(pool.shape[1]):
        total = 0.0
        for rank in range(LEADERS):
            total += pool[rank, dimension]
        pool[LEADERS, dimension] = total / LEADERS


@entry
def move(position: Floats, memory: Floats, pool: Floats, progress: float) -> None:
    """Move each particle about a member of the pool, (4)-(9), with a volume V of 1."""
    time = (1.0 - progress) ** (EXPLOITATION * progress)
    for particle in range(len(position)):
        leader = int(np.random.random() * len(pool))
        control = 0.5 * np.random.random() if np.random.random() >= GENERATION_PROBABILITY else 0.0
        for dimension in range(position.shape[1]):
            here, equilibrium = memory[particle, dimension], pool[leader, dimension]
            if here == equilibrium and (here == 0.0 or control == 0.0):
                position[particle, dimension] = here  # what the formulas give, and most cells of a 0/1 matrix
                continue
            turnover = 1.0 - np.random.random()
            sign = 1.0 if np.random.random() < 0.5 else -1.0
            exponential = EXPLORATION * sign * (math.exp(-turnover * time) - 1.0)
            generation = control * (equilibrium - turnover * here) * exponential
            position[particle, dimension] = (
                equilibrium + (here - equilibrium) * exponential + generation / turnover * (1.0 - exponential)
            )
