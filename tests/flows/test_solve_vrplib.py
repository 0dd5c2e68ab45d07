"""VRPLIB files are solved as they are written: the routes are costed again from the file alone."""

import csv
from itertools import pairwise

import numpy as np
import pytest
import vrplib
from hypothesis import given
from hypothesis import strategies as st

from data.datasets.instances import read_instance
from data.datasets.instances.vrplib_format import parse_vrplib_instance
from data.errors import InputError
from flows.commands import solve
from flows.commands.solve import problem_of, solve_file

ROUNDED = {"round": np.round, "dimacs": lambda d: np.floor(10 * d) / 10, "none": lambda d: d}
PLAIN = """NAME : plain
TYPE : CVRP
DIMENSION : 3
CAPACITY : 10
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 2 3
3 -1 -1
DEMAND_SECTION
1 0
2 6
3 6
DEPOT_SECTION
1
-1
EOF
"""
# The cheap truck may not serve node 3, and the dear one stands at the far depot.
FLEET = """TYPE: MDVRPTW
DIMENSION: 4
VEHICLES: 2
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 10 0
3 1 0
4 2 0
DEMAND_SECTION
1 0
2 0
3 5
4 5
CAPACITY_SECTION
1 10
2 5
VEHICLES_UNIT_DISTANCE_COST_SECTION
1 1
2 3
VEHICLES_DEPOT_SECTION
1 1
2 2
VEHICLES_ALLOWED_CLIENTS_SECTION
1 4
2 3 4
DEPOT_SECTION
1
2
EOF
"""


def saved(tmp_path, text):
    (tmp_path / "one.vrp").write_text(text)
    return tmp_path / "one.vrp"


def costed_again(path, routes, rounding):
    """Asserts every rule of the file on the way."""
    file = vrplib.read_instance(path)
    arcs, depots, size = ROUNDED[rounding](file["edge_weight"]), list(file.get("depot", [0])), file["dimension"]
    customers = [node for node in range(size) if node not in depots]
    windows, service = file.get("time_window", [(0, np.inf)] * size), np.broadcast_to(file.get("service_time", 0), size)
    assert sorted(customer for route in routes for customer in route["customers"]) == list(range(len(customers)))
    assert "vehicles" not in file or len({route["vehicle"] for route in routes}) == len(routes)
    cost = 0
    for route in routes:

        def own(key, default, vehicle=route.get("vehicle")):  # noqa: B008
            return file.get(key, default) if np.isscalar(file.get(key, default)) else file[key][vehicle]

        depot, stops = depots[route["depot"]], [customers[customer] for customer in route["customers"]]
        assert file["demand"][stops].sum() <= own("capacity", 0) and own("vehicles_depot", depot + 1) == depot + 1
        assert (
            "vehicles_allowed_clients" not in file
            or np.isin(np.add(stops, 1), own("vehicles_allowed_clients", 0)).all()
        )
        now, work, latest_start = windows[depot][0], 0, np.inf
        for origin, target in pairwise([depot, *stops, depot]):
            step = arcs[origin, target] + service[origin] * (origin != depot)
            now, work = max(now + step, windows[target][0]), work + step
            latest_start = min(latest_start, windows[target][1] - work)
            assert now <= windows[target][1] + 1e-3
            cost += own("vehicles_unit_distance_cost", 1) * arcs[origin, target]
        assert max(work, now - latest_start) <= own("vehicles_max_duration", np.inf) + 1e-3
        cost += own("vehicles_fixed_cost", 0)
    return cost


@pytest.mark.parametrize(("rounding", "cost"), [("round", 10), ("dimacs", 10.0), ("none", 2 * (13**0.5 + 2**0.5))])
def test_arcs_are_rounded_as_asked(tmp_path, rounding, cost):
    path = saved(tmp_path, PLAIN)
    assert read_instance(path, rounding).arc_costs()[2, 0] == {"round": 4, "dimacs": 3.6, "none": 13**0.5}[rounding]
    solved = solve_file(path, iterations=200, workers=1, rounding=rounding)
    assert solved["cost"] == pytest.approx(cost)
    assert sorted(route["customers"] for route in solved["routes"]) == [[0], [1]]


def test_trucks_keep_to_their_depots_and_their_customers(tmp_path):
    solved = solve_file(saved(tmp_path, FLEET), iterations=500, workers=1)
    assert solved["cost"] == 4 + 3 * 18
    assert sorted((r["vehicle"], r["depot"], r["customers"]) for r in solved["routes"]) == [(0, 0, [1]), (1, 1, [0])]


def test_given_arc_costs_are_taken_as_they_stand(tmp_path):
    matrix = "EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1.5 2\n3 0 4\n5 6 0\n"
    text = PLAIN[: PLAIN.index("EUC_2D")] + matrix + PLAIN[PLAIN.index("DEMAND_") :]
    assert read_instance(saved(tmp_path, text)).arc_costs().tolist() == [[0, 4, 3], [6, 0, 5], [1.5, 2, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("DEPOT_SECTION", "PRIZE_SECTION\n1 0\n2 5\n3 5\nDEPOT_SECTION"), "PRIZE is not supported"),
        (PLAIN.replace("CVRP", "PDPTW"), "TYPE: PDPTW is not supported"),
        (PLAIN.replace("EUC_2D", "GEO"), "GEO is not supported"),
        (PLAIN.replace("2 6\n3 6", "3 6\n2 6"), "line 12 must begin with 2"),
        (PLAIN.replace("3 6\n", ""), "DEMAND must give 3 × 1 numbers"),
        (PLAIN.replace("2 2 3", "2 2,5 3"), "NODE_COORD must give 3 × 2 numbers"),
        (PLAIN.replace("CAPACITY : 10\n", ""), "'CAPACITY' is missing"),
        (PLAIN.replace("1\n-1", "4\n-1"), "DEPOT must hold node numbers from 1 to 3"),
        (PLAIN.replace(": 3", ": 300001"), "300,000 customers, and the limit is 200,000"),
        (FLEET.replace("2 2\n", "2 3\n"), "names node 3, which is not in DEPOT_SECTION"),
    ],
)
def test_what_cannot_be_honoured_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"one\.vrp cannot be solved: .*{cause}"):
        read_instance(saved(tmp_path, text))


def test_distances_that_do_not_fit_in_memory_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(solve, "available_bytes", lambda: 10)
    with pytest.raises(InputError, match="GB are free"):
        solve_file(saved(tmp_path, PLAIN), iterations=1)


@given(
    st.sampled_from([PLAIN, FLEET]),
    st.integers(0, 99),
    st.sampled_from(["", "x", "-1", "0", "1.5", "nan", "1 2", "1e99"]),
)
def test_a_damaged_file_is_read_or_refused(text, place, word):
    words = text.replace("\n", " \n ").split(" ")
    words[place % len(words)] = word
    try:
        instance = parse_vrplib_instance(" ".join(words), "round")
    except InputError as error:
        assert error.message.id
    else:
        assert len(problem_of(instance).customers) == len(instance.demands)


@pytest.mark.parametrize(
    ("file", "rounding", "unit"),
    [
        ("x/X-n200-k36.vrp", "round", 1),
        ("x-mixed/X327-FSMFD.vrp", "none", 100),
        ("windows/C1_10_4.vrp", "dimacs", 1),
        ("multi-depot/PR11A.vrp", "none", 1),
        ("site-dependent/PR04.vrp", "none", 1),
    ],
)
def test_published_instances_cost_what_their_routes_do_and_no_less_than_their_record(data_dir, file, rounding, unit):
    folder = data_dir / "benchmarks"
    rows = csv.DictReader((folder / "references.csv").read_text().splitlines())
    (reference,) = (float(row["reference"]) for row in rows if f"{row['set']}/{row['file']}" == file)
    solved = solve_file(folder / file, iterations=20_000, workers=1, rounding=rounding)
    assert solved["cost"] == pytest.approx(costed_again(folder / file, solved["routes"], rounding))
    assert 1 <= solved["cost"] / unit / reference < 1.2


def test_an_open_route_ends_at_its_last_customer(tmp_path):
    path = tmp_path / "open.vrp"
    path.write_text(PLAIN.replace("CVRP", "OVRP").replace("EUC_2D", "EXACT_2D"))
    assert solve_file(path, time_limit_s=0.3, workers=1)["cost"] == pytest.approx(13**0.5 + 2**0.5)


def test_what_is_collected_must_fit_on_every_leg(tmp_path):
    amounts = "PICKUP_AND_DELIVERY_SECTION\n1 0 0 999 0 0 0\n2 0 0 999 0 9 1\n3 0 0 999 0 1 9\n"
    path = tmp_path / "both.vrpspd"
    path.write_text(PLAIN.replace("CVRP", "VRPSPD").replace("DEMAND_SECTION\n1 0\n2 6\n3 6\n", amounts))
    (route,) = solve_file(path, time_limit_s=0.3, workers=1)["routes"]
    assert route["customers"] == sorted(route["customers"], reverse=True)
