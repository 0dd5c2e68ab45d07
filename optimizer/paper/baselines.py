"""The methods that the paper compares BiEO with, in their textbook forms.

Each starts from the same population of DACA matrices, costs as many matrices as BiEO, and uses the same
draw and repair (`settle`) to make a real matrix binary and feasible.
"""

import math
from collections.abc import Iterator

import numpy as np

from optimizer.compiled import entry
from optimizer.model.problem import Floats, Ints
from optimizer.paper.daca import Daca, as_matrices, as_rows, cost_of, repair, settle

Generations = Iterator[tuple[Floats, Floats]]
"""Without end: matrices, among them the best so far, and their costs. Both are valid until the next."""


def genetic_algorithm(daca: Daca, population: Floats, random: np.random.Generator) -> Generations:
    """Binary tournaments, uniform crossover of columns (0.9), one mutation a child on average, two elites."""
    size, columns = len(population), len(daca.demand_kg)
    population = population.copy()
    costs = settle(daca, population)
    while True:
        yield population, costs
        rows = as_rows(daca, population)
        first, second = random.integers(size, size=(2, 2, size))
        mothers, fathers = rows[np.where(costs[first] <= costs[second], first, second)]
        is_crossed = (random.random((size, 1)) < 0.9) & (random.random((size, columns)) < 0.5)
        children = np.where(is_crossed, fathers, mothers)
        is_mutated = random.random((size, columns)) < 1 / columns
        children[is_mutated] = random.integers(len(daca.load_kg), size=is_mutated.sum())
        children[:2] = rows[np.argsort(costs)[:2]]
        population = as_matrices(daca, children)
        costs = settle(daca, population)


def particle_swarm(daca: Daca, population: Floats, random: np.random.Generator) -> Generations:
    """Kennedy and Eberhart's binary PSO: c1 = c2 = 2, speeds within 4, and a sigmoid for each cell's weight."""
    position, velocity = population.copy(), np.zeros_like(population)
    best_costs = settle(daca, position)
    best = position.copy()
    while True:
        yield best, best_costs
        own_pull, swarm_pull = 2 * random.random((2, *position.shape))
        velocity += own_pull * (best - position) + swarm_pull * (best[best_costs.argmin()] - position)
        velocity.clip(-4, 4, out=velocity)
        position = 1 / (1 + np.exp(-velocity))
        costs = settle(daca, position)
        is_better = costs < best_costs
        best[is_better], best_costs[is_better] = position[is_better], costs[is_better]


def differential_evolution(daca: Daca, population: Floats, random: np.random.Generator) -> Generations:
    """Storn and Price's DE/rand/1/bin with F = 0.5 and CR = 0.9. Crossover takes whole columns."""
    size, columns = len(population), len(daca.demand_kg)
    everyone = np.arange(size)
    population = population.copy()
    costs = settle(daca, population)
    while True:
        yield population, costs
        others = random.random((size, size - 1)).argpartition((0, 1, 2), axis=1)[:, :3]
        base, plus, minus = population[(everyone + 1 + others.T) % size]
        is_crossed = random.random((size, columns)) < 0.9
        is_crossed[everyone, random.integers(columns, size=size)] = True
        trial = np.where(np.tile(is_crossed, len(daca.load_kg)), base + 0.5 * (plus - minus), population)
        trial_costs = settle(daca, trial)
        is_kept = trial_costs <= costs
        population[is_kept], costs[is_kept] = trial[is_kept], trial_costs[is_kept]


def simulated_annealing(daca: Daca, population: Floats, iterations: int) -> Generations:
    """From the best of the population, as many steps an iteration as it has members.

    The temperature falls geometrically from the spread of the population's costs to a hundredth of it.
    """
    population = population.copy()
    costs = settle(daca, population)
    current = as_rows(daca, population)[costs.argmin()]
    best, trial, lowest = current.copy(), current.copy(), float(costs.min())
    temperature = float(costs[np.isfinite(costs)].std())
    while True:
        yield as_matrices(daca, best[None]), np.array([lowest])
        lowest = _anneal(daca, current, trial, best, lowest, temperature, len(population))
        temperature *= 0.01 ** (1 / iterations)


@entry
def _anneal(daca: Daca, current: Ints, trial: Ints, best: Ints, lowest: float, temperature: float, steps: int) -> float:
    """Metropolis steps that give a column another row, or let two columns swap theirs."""
    columns = len(current)
    repair(daca, current)
    current_cost = cost_of(daca, current)
    for _ in range(steps):
        for column in range(columns):
            trial[column] = current[column]
        one, other = int(np.random.random() * columns), int(np.random.random() * columns)
        if np.random.random() < 0.5:
            trial[one] = int(np.random.random() * len(daca.load_kg))
        else:
            trial[one], trial[other] = trial[other], trial[one]
        repair(daca, trial)
        cost = cost_of(daca, trial)
        if cost <= current_cost - temperature * math.log(1.0 - np.random.random()):
            current_cost, lowest = cost, min(lowest, cost)
            for column in range(columns):
                current[column] = trial[column]
                if cost == lowest:
                    best[column] = trial[column]
    return lowest
