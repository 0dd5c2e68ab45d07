"""The runs of the paper's section 5.3.2. Unlike in a plan, a truck visits its stops in the order of the table."""

from dataclasses import replace
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

import numpy as np

from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import NONE, Floats, Problem
from optimizer.model.solution import Solution, Tour
from optimizer.paper import baselines
from optimizer.paper.bieo import bieo, first_population
from optimizer.paper.daca import Daca, build_daca, read_trucks
from optimizer.paper.equilibrium import Minimum
from optimizer.paper.routing import in_best_order
from optimizer.paper.zoning import Zoning, assemble


class Solver(StrEnum):
    BIEO = "BiEO"
    GA = "GA"
    PSO = "PSO"
    DE = "DE"
    SA = "SA"


class Trial(NamedTuple):
    solution: Solution
    curve: Floats  # the best cost of all zones together, after each iteration


def solve_zones(problem: Problem, zoning: Zoning, solver: Solver, *, iterations: int, seed: int) -> Trial:
    """Load every zone's trucks. For one seed, all solvers start from the same populations."""
    tours, curve = [], np.zeros(iterations)
    for zone, (site, trucks, columns) in enumerate(zip(zoning.sites, zoning.trucks, zoning.zones, strict=True)):
        if not columns:
            continue
        random = np.random.default_rng([seed, zone])
        daca = build_daca(problem, site, trucks, columns)
        found = _minimum(solver, daca, first_population(daca, trucks, columns, random), iterations, random)
        curve += found.curve
        for truck_type, trips in read_trucks(daca, found.position):
            if truck_type != NONE:
                stops = (tuple(columns[column] for column in trip) for trip in trips if len(trip))
                tours.append(Tour(zone, truck_type, tuple(stops)))
    return Trial(assemble(zoning, [tours]), curve)


def _minimum(solver: Solver, daca: Daca, population: Floats, iterations: int, random: np.random.Generator) -> Minimum:
    match solver:
        case Solver.BIEO:
            return bieo(daca, population, Clock(Budget(iterations=iterations)))
        case Solver.GA:
            generations = baselines.genetic_algorithm(daca, population, random)
        case Solver.PSO:
            generations = baselines.particle_swarm(daca, population, random)
        case Solver.DE:
            generations = baselines.differential_evolution(daca, population, random)
        case Solver.SA:
            generations = baselines.simulated_annealing(daca, population, iterations)
    curve = []
    for matrices, costs in islice(generations, iterations):
        best = matrices[costs.argmin()]
        curve.append(costs.min())
    return Minimum(best, float(curve[-1]), np.array(curve))


def with_stops_ordered(problem: Problem, solution: Solution, *, seed: int) -> Solution:
    clock, random = Clock(Budget()), np.random.default_rng(seed)
    tours = (in_best_order(problem, solution.depots[tour.depot].site, tour, clock, random) for tour in solution.tours)
    return replace(solution, tours=tuple(tours))
