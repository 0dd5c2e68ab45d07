"""BiEO, the paper's Algorithm 1: EO whose particles are drawn back to DACA matrices after every move."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from optimizer.model.budget import Clock
from optimizer.model.problem import Floats
from optimizer.paper.daca import Daca, as_matrices, settle
from optimizer.paper.equilibrium import POPULATION, Minimum, minimise, seed_kernels
from optimizer.paper.zoning import ZoneTruck


def first_population(
    daca: Daca, trucks: Sequence[ZoneTruck], columns: Sequence[int], random: np.random.Generator, size: int = POPULATION
) -> Floats:
    """The trucks' loads as they are, which are known to fit, and random matrices. It also seeds the kernels."""
    seed_kernels(int(random.integers(2**32)))
    trips = [trip for truck in trucks for trip in truck.trips]
    row_of = {customer: row for row, trip in enumerate(trips) for customer in trip}
    rows = random.integers(len(trips), size=(size, len(columns)))
    rows[0] = [row_of[customer] for customer in columns]
    population = as_matrices(daca, rows)
    settle(daca, population)
    return population


def bieo(daca: Daca, population: Floats, clock: Clock) -> Minimum:
    return minimise(partial(settle, daca), population, None, clock)
