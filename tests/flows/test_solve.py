import json
import math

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
