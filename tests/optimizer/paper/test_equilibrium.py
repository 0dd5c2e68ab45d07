import numpy as np
import pytest

from optimizer.model.budget import Budget, Clock
from optimizer.paper.equilibrium import minimise, seed_kernels


def sphere(x):
    return (x**2).sum(axis=1)


def rosenbrock(x):
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (x[:, :-1] - 1) ** 2).sum(axis=1)


def rastrigin(x):
    return (x**2 - 10 * np.cos(2 * np.pi * x) + 10).sum(axis=1)


def ackley(x):
    return -20 * np.exp(-0.2 * np.sqrt((x**2).mean(axis=1))) - np.exp(np.cos(2 * np.pi * x).mean(axis=1)) + 20 + np.e


def run(function, reach, seed, budget):
    """30 particles in 30 dimensions, as in the paper that introduced EO."""
    seed_kernels(seed)
    start = np.random.default_rng(seed).uniform(-reach, reach, (30, 30))
    return minimise(function, start, (np.full(30, -reach), np.full(30, reach)), Clock(budget))


@pytest.mark.parametrize(
    ("function", "reach", "low", "high"),
    # A port of the authors' code gives about 1e-40, 25.4, 0 and 1e-14.
    [(sphere, 100, 1e-43, 1e-38), (rosenbrock, 30, 25.1, 25.7), (rastrigin, 5.12, 0, 1e-12), (ackley, 32, 0, 1e-13)],
)
def test_reaches_the_reference_means(function, reach, low, high):
    costs = [run(function, reach, seed, Budget(iterations=500)).cost for seed in range(10)]
    assert low <= np.mean(costs) <= high


def test_stays_within_bounds_and_never_loses_its_best():
    found = run(lambda x: x.sum(axis=1), 2, 0, Budget(iterations=200))
    assert (np.abs(found.position) <= 2).all()
    assert (np.diff(found.curve) <= 0).all()
    assert found.cost == found.curve[-1] == pytest.approx(found.position.sum())


def test_ends_when_told_to():
    budget = Budget(report=lambda share: budget.stop.set())
    assert len(run(sphere, 1, 0, budget).curve) == 21  # it first reports after 20 moves
    assert len(run(sphere, 1, 0, Budget(seconds=0)).curve) == 1
