"""Random weeks agree with the model, and disagree when a mend is taken out. LRP_WEEKS runs more of them."""

import os

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.flows.operation.machine import Operation


def run_weeks(count, first_seed, **features):
    limits = settings(
        max_examples=count,
        stateful_step_count=20,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    run_state_machine_as_test(seed(first_seed)(lambda: Operation(**features)), settings=limits)


def test_after_each_step_the_latest_plan_agrees_with_the_model():
    run_weeks(int(os.environ.get("LRP_WEEKS", 6)), int(os.environ.get("LRP_WEEKS_SEED", 1)))


@pytest.mark.slow
def test_so_does_the_first_day_of_a_horizon():
    run_weeks(int(os.environ.get("LRP_WEEKS", 6)), int(os.environ.get("LRP_WEEKS_SEED", 1)), has_horizon=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mend", "without_it", "complaint"),
    [
        ("flows.web.desk.lasting_changes", lambda *_, **__: [], "a closed road|a pin"),
        ("flows.formulate.formulation.rounds_to_follow", lambda previous, _: previous, "the depots"),
        ("flows.load.day.with_missed", lambda loaded: loaded, "what is owed"),
    ],
    ids=["a closure is forgotten", "a depot never returns", "failed tonnes are never owed"],
)
def test_the_weeks_find_a_fault_whose_mend_is_taken_out(monkeypatch, mend, without_it, complaint):
    monkeypatch.setattr(mend, without_it)
    with pytest.raises(AssertionError, match=complaint):
        run_weeks(30, 1)
