import numpy as np
from scipy.spatial.distance import cdist

from optimizer.model.budget import Budget
from optimizer.model.problem import Customers, Problem, Sites, TruckType
from optimizer.paper import assemble, route_zone, site_depots

LARGE, SMALL = TruckType(10_000, 100), TruckType(4_000, 40)


def town(xy, demand_kg, *, depots=1, capacity_kg=None, trucks=(LARGE, SMALL), max_trucks=4, **settings):
    """Straight lines between communities, at each of which a depot may open."""
    xy = np.array(xy, dtype=float)
    nodes = np.arange(len(xy))
    customers, sites = Customers(nodes, demand_kg), Sites(nodes, capacity_kg)
    return Problem(cdist(xy, xy)[None], xy, customers, sites, trucks, depots, max_trucks, **settings)


def scattered(customers, depots, *, seed=0, **settings):
    """Depots of 28 t that are nine tenths full."""
    random = np.random.default_rng(seed)
    kg = random.uniform(1, 3, customers)
    xy = 10 * random.random((customers, 2))
    return town(xy, kg / kg.sum() * 25_200 * depots, depots=depots, capacity_kg=28_000, **settings)


def plan(problem, *, weighted=True, seed=0, **limits):
    zoning = site_depots(problem, weighted=weighted, budget=Budget(**limits), seed=seed)
    zones = range(len(zoning.depots))
    return assemble(
        zoning, [route_zone(problem, zoning, zone, budget=Budget(**limits), seed=seed).tours for zone in zones]
    )
