import json
import math
from collections import Counter
from itertools import pairwise

import pytest

from data.errors import InfeasibleError
from flows.commands.solve import solve_file


def instance(tmp_path, capacity):
    content = {
        "customers": [{"x": 3, "y": 4, "demand": 5}, {"x": 100, "y": 1, "demand": 5}],
        "depots": [
            {"x": x, "y": 0, "capacity": capacity, "costs": cost} for x, cost in ((50, 90_000), (0, 7), (100, 9))
        ],
        "vehicle_capacity": 10,
        "vehicle_costs": 1000,
    }
    path = tmp_path / "two.json"
    path.write_text(json.dumps(content))
    return path


def test_routes_name_depots_and_customers_by_their_place_in_the_file(tmp_path):
    solved = solve_file(instance(tmp_path, 10), iterations=2000)
    assert solved["cost"] == 7 + 9 + 2 * 1000 + 2 * 500 + 2 * 100
    assert sorted((route["depot"], route["customers"]) for route in solved["routes"]) == [(1, [0]), (2, [1])]


def test_too_little_stock_is_refused_with_the_file(tmp_path):
    with pytest.raises(InfeasibleError, match=r"two\.json has no solution"):
        solve_file(instance(tmp_path, 3), iterations=10)


@pytest.mark.parametrize(("file", "optimum"), [("prins/coord20-5-1.dat", 54793), ("taillard/c50_14hd.txt", 607.53)])
def test_a_proven_optimum_is_neared_and_never_passed(data_dir, file, optimum):
    cost = solve_file(data_dir / "benchmarks" / file, iterations=150_000, workers=2)["cost"]
    assert math.floor(optimum) <= cost <= 1.01 * optimum


def test_two_tiers_cost_what_their_routes_do(data_dir):
    path = data_dir / "benchmarks" / "two-tier" / "25-5N.txt"
    rows = [[float(word) for word in line.split()] for line in path.read_text().splitlines() if line.strip()]
    _, capacities, fixed_costs, hub, *places = rows
    sites, customers = places[:5], places[5:]
    solved = solve_file(path, iterations=30_000, workers=1)

    def trip_cost(tier, start, stops):
        arcs = pairwise([start, *stops, start])
        return fixed_costs[tier] + sum(math.ceil((20, 10)[tier] * math.dist(a[:2], b[:2])) for a, b in arcs)

    cost, sent = 0, Counter()
    for route in solved["routes"]:
        stops = [customers[customer] for customer in route["customers"]]
        load = sum(stop[2] for stop in stops)
        assert load <= capacities[1]
        sent[route["depot"]] += load
        cost += trip_cost(1, sites[route["depot"]], stops)
    for route in solved["supply_routes"]:
        assert sum(sent[depot] for depot in route["depots"]) <= capacities[0]
        cost += trip_cost(0, hub, [sites[depot] for depot in route["depots"]])
    assert sorted(depot for route in solved["supply_routes"] for depot in route["depots"]) == sorted(sent)
    assert all(load <= sites[depot][2] for depot, load in sent.items())
    assert solved["cost"] == cost + sum(sites[depot][3] for depot in sent)
    assert solved["cost"] == pytest.approx(80_370, rel=0.1)
