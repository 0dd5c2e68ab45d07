from dataclasses import MISSING, dataclass, fields, replace

import pytest

from flows.formulate.remarks import worded
from optimizer import exact
from optimizer.model.features import BASIC, NAMES, used_features
from optimizer.model.problem import Breaks, Continuity, Customers, Problem, Sites, TruckType, Vehicle
from optimizer.model.remark import Remark
from optimizer.solve import unsupported
from tests.optimizer.check.test_proofs import LORRY, having, town


def test_every_field_that_may_be_left_out_is_basic_or_has_a_name():
    """A new field belongs in one of the tables of optimizer/model/features.py."""
    optional = {
        f"{record.__name__}.{entry.name}"
        for record in (Problem, Customers, Sites, TruckType, Continuity, Vehicle)
        for entry in fields(record)
        if entry.default is not MISSING or record is Continuity
    }
    assert optional == BASIC | set(NAMES)
    assert all(worded(Remark(f"optimizer.feature.{name}")) for name in NAMES.values())


def test_a_new_field_is_unsupported_as_soon_as_it_is_set():
    extended = dataclass(frozen=True)(type("TruckType", (TruckType,), {"__annotations__": {"tolls": int}, "tolls": 0}))
    assert exact.unsupported(town([1], trucks=(extended(1, 1),))) == []
    problem = town([1], trucks=(extended(1, 1, tolls=3),))
    assert list(map(worded, exact.unsupported(problem))) == ["TruckType.tolls"]
    assert unsupported(problem, "paper") == exact.unsupported(problem)


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (town([1], trucks=(replace(LORRY, max_km=50),)), "max_km"),
        (town([1], trucks=(replace(LORRY, cost_per_hour=9),)), "paid_time"),
        (having(town([1], trucks=(replace(LORRY, capacity_m3=9),)), volume_m3=1), "volume"),
        (having(town([1]), needs=1), "needs"),
        (having(town([1], sites=1), sites={"stock_kg": [[5]]}), "stock"),
        (having(town([1]), sites={"max_trucks": 2}), "site_trucks"),
        (town([1], balance=0.1), "balance"),
    ],
)
def test_neither_method_takes_the_limits_of_a_working_day(problem, name):
    assert exact.unsupported(problem) == unsupported(problem, "paper") == [Remark(f"optimizer.feature.{name}")]


def test_what_can_change_no_cost_and_break_no_limit_is_not_held_against_a_method():
    problem = town([1, 2], trucks=(replace(LORRY, capacity_m3=9, skills=1),), breaks=Breaks(1, 9), shortage="fair")
    assert used_features(having(problem, priority=[0, 1], service_s=60)) <= BASIC
