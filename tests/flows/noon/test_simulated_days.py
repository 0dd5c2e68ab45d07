"""Seeded days with several events and re-plans in a row, driven by a simulation. LRP_NOON_DAYS runs more of them."""

import os
import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.noon import run_days
from benchmarks.simulated_day import DAY, EVENTS, FEATURES, SimulatedDay
from data.errors import InputError
from data.exports import write_exports
from data.store import open_plan
from flows.cancellation import Cancellation
from flows.commands.check import check_plan
from flows.commands.editing.draft import Draft
from flows.load.loading import load
from flows.load.missed import ONE_DAY
from flows.load.request import Request
from flows.options import Options
from flows.pipeline import run
from maps.pages.plan import write_pages

HOUR = 3600


def rounds(plan):
    return [
        (each["truck"], each["depot"], [(s["community"], round(s["kg"], 1)) for s in each["stops"]])
        for each in plan["routes"]
    ]


@pytest.mark.parametrize("seed", [*range(int(os.environ.get("LRP_NOON_DAYS", 20))), 30, 34, 65, 95, 111, 152, 234])
def test_every_revision_can_be_driven_and_without_an_event_nothing_changes(tmp_path, seed):
    chance, now_s = random.Random(seed), 8 * HOUR
    day = SimulatedDay(tmp_path, seed, chance.sample(sorted(FEATURES), chance.randrange(7)), iterations=600)
    for _ in range(3):
        now_s += 60 * chance.randrange(10, 80)
        events, before = chance.sample(EVENTS, chance.choice([0, 1, 2, 3])), day.plan
        day.drive_until(now_s, events)
        if now_s > max(route["return_s"] for route in before["routes"]):
            break  # the day is over
        day.adopt(day.load(now_s))
        findings = check_plan(tmp_path / str(day.revision))
        assert day.find_faults() == findings.violations == [] and not findings.is_stale
        if not events:
            assert rounds(day.plan) == rounds(before) and not day.plan["changes"]["calls"]
    if seed % 6 == 0:
        write_exports(findings.plan, tmp_path / "drawn")
        write_pages(findings.plan, tmp_path / "drawn")
        assert 'id="calls"' in (tmp_path / "drawn/day.html").read_text("utf-8")


def test_the_simulation_notices_a_plan_that_forgets_the_past(tmp_path):
    day = SimulatedDay(tmp_path, 1, [], iterations=600)
    day.drive_until(9.5 * HOUR, ["breakdown"])
    day.adopt(day.load())
    assert any("another past" in fault for fault in day.find_faults())


def test_no_more_is_left_undelivered_than_by_a_dispatcher_and_it_costs_less(tmp_path):
    ours, theirs, _ = np.moveaxis(run_days(3, 3000, tmp_path), 1, 0)
    assert (ours[:, 0] <= theirs[:, 0] + 0.01).all() and ours[:, 1].sum() < theirs[:, 1].sum()


def test_tomorrow_follows_the_morning_and_owes_nothing_that_was_tried_again(tmp_path):
    day = SimulatedDay(tmp_path, 2, [], iterations=600)
    morning = day.plan
    day.drive_until(9.5 * HOUR, ["breakdown", "failure"])
    noon = day.adopt(day.load(9.5 * HOUR, carry_over=True))
    assert rounds(noon) != rounds(morning) and not noon["unserved"]
    assert any(stop.get("status") == "failed" for route in noon["routes"] for stop in route["stops"])

    options = Options(scenario=str(tmp_path / "town.toml"), previous=tmp_path / "2", plans=tmp_path / "plans")
    plan = run(load(replace(Request.of(options), date=DAY + ONE_DAY)), Cancellation()).plan
    assert not any(each.owed for each in plan.missed)
    served = {(route.truck, stop.community) for route in plan.routes for stop in route.stops}
    assert served == {(truck, id_) for truck, _, stops in rounds(morning) for id_, _ in stops}


def test_the_clock_does_not_run_backwards_and_the_past_is_not_edited(tmp_path):
    day = SimulatedDay(tmp_path, 3, [], iterations=200)
    day.adopt(day.load(9 * HOUR))
    with pytest.raises(InputError, match="08:30 is before 09:00"):
        day.load(8.5 * HOUR)
    with pytest.raises(InputError, match="its past stands"):
        Draft.of_stored(open_plan(tmp_path / "2"), offline=True)
    assert "as if no truck had left" in day.load().inputs.warnings[-1]
