import json
import math

import pytest

from data.datasets.instances import InstanceTruck, read_instance
from data.errors import InputError
from tests.data.tables.reading import saved

# Two customers, at (3, 4) and (1, 1), and one depot at the origin.
PRINS = "2\n1\n\n0 0\n\n3 4\n1 1\n\n70\n\n140\n\n10\n20\n\n500\n\n1000\n\n0\n"
SCHNEIDER = {
    "customers": [{"x": 3, "y": 4, "demand": 10}, {"x": 1, "y": 1, "demand": 20}],
    "depots": [{"x": 0, "y": 0, "capacity": 140, "costs": 500}],
    "vehicle_capacity": 70,
    "vehicle_costs": 1000,
}
SMIO = (
    "# seed=1\nNAME : two\nCUSTOMERS : 2\nDEPOTS : 1\nVEHICLE_CAPACITY : 70\nROUTE_FIXED_COST : 25.00\n"
    "DISTANCE_FORMAT : COORDS\nDEPOT_SECTION\n1 0 0 500 140 3\nCUSTOMER_SECTION\n2 3 4 10\n3 2 2 20\nEOF\n"
)
TAILLARD = "2\n0 0 0 0\n1 3 4 10\n2 1 1 20\n2\n20 5 1.0 0 4\n40 9 1.5 0 1\n"


@pytest.mark.parametrize("text", [PRINS, "\ufeff" + PRINS.replace("\n", "\t\r\n"), json.dumps(SCHNEIDER)])
def test_location_routing_with_whole_costs(text, tmp_path):
    instance = read_instance(saved(tmp_path, text))
    assert instance.arc_costs()[2].tolist() == [500, 142, 0]  # 141.42 is rounded up
    assert instance.demands.tolist() == [10, 20]
    assert (instance.depot_capacities.tolist(), instance.opening_costs.tolist()) == ([140], [500])
    assert instance.trucks == (InstanceTruck(70, 1000),)


def test_the_last_number_asks_for_real_costs(tmp_path):
    assert read_instance(saved(tmp_path, PRINS[:-2] + "1")).arc_costs()[2].tolist() == [5, math.sqrt(2), 0]


def test_two_tiers_have_their_own_trucks_and_arc_costs(tmp_path):
    instance = read_instance(saved(tmp_path, "1 2\n90 70\n4000 1000\n1 1\n0 0 140 500\n3 4 10\n5 5 20\n"))
    assert (instance.trucks, instance.supply_truck) == ((InstanceTruck(70, 1000),), InstanceTruck(90, 4000))
    assert (instance.arc_costs()[2, 0], instance.arc_costs(of_supply=True)[3, 2]) == (50, 29)
    assert (instance.demands.tolist(), instance.depot_capacities.tolist()) == ([10, 20], [140])


def test_smio_limits_each_sites_trucks_and_rounds_to_a_tenth(tmp_path):
    instance = read_instance(saved(tmp_path, SMIO))
    assert instance.arc_costs()[2].tolist() == [5, 2.8, 0]
    assert (instance.opening_costs[0], instance.depot_capacities[0], instance.depot_trucks[0]) == (500, 140, 3)
    assert (instance.trucks, instance.demands.tolist()) == ((InstanceTruck(70, 25),), [10, 20])


def test_a_mixed_fleet(tmp_path):
    instance = read_instance(saved(tmp_path, TAILLARD))
    assert instance.xy.tolist() == [[3, 4], [1, 1], [0, 0]]
    assert instance.trucks == (InstanceTruck(20, 5, 1, 4), InstanceTruck(40, 9, 1.5, 1))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PRINS[:-3], "need 15 numbers, and it has 14"),
        (PRINS.replace("70", "seventy"), "line 9 holds 'seventy'"),
        (PRINS.replace("20", "-20"), "must not be negative"),
        (PRINS.replace("20", "nan"), "finite"),
        ("1 2\n90 70\n4000 1000\n1 1\n0 0 140 500\n3 4 10\n", "2 customers and 1 depots need 18 numbers"),
        (SMIO.replace("3 2 2 20\n", ""), "CUSTOMER_SECTION must give 2 × 4"),
        (SMIO.replace("COORDS", "FULL_MATRIX"), "FULL_MATRIX is not supported"),
        (TAILLARD[:-5], "rows of five are expected"),
        ('{"customers": []}', "the key 'depots' is missing"),
        ('{"customers": [', "is no instance"),
    ],
)
def test_a_broken_instance_is_refused(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_instance(saved(tmp_path, text))


@pytest.mark.parametrize(("name", "count"), [("prins", 30), ("tuzun", 36), ("schneider", 5), ("taillard", 16)])
def test_every_published_instance_is_read(name, count, data_dir):
    instances = [read_instance(path) for path in (data_dir / "benchmarks" / name).iterdir()]
    assert len(instances) == count
    for instance in instances:
        assert (len(instance.opening_costs) == 1) == (name == "taillard")
        assert instance.arc_rule.is_whole == (name in ("prins", "schneider"))
        assert instance.demands.sum() <= instance.depot_capacities.sum()
