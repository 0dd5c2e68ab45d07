import numpy as np
import pytest

from flows.commands.check import check_plan
from geo.planar import great_circle_m
from tests.flows.pipeline.towns import point


def plan_with(town, keys, *, previous=None, **files):
    path = town.write(depots={"count": 2}, **files)
    path.write_text(path.read_text().replace("[depots]", f"[depots]\n{keys}"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(town, "write", lambda *_: path)
        return town.plan(previous=previous)


def metres(plan, lon, lat):
    return great_circle_m(np.array([depot.position for depot in plan.depots]), np.array([lon, lat]))


@pytest.mark.parametrize("sites", [None, [{"id": "W", **point(1, 3)}, {"id": "E", **point(5, 3)}]])
def test_a_placed_site_opens_beside_the_others_and_stays_in_a_re_plan(town, sites):
    keys = "placed = [{{lon = {lon}, lat = {lat}}}]".format(**point(6, 6))
    plan = plan_with(town, keys, sites=sites, streets=True)
    for each in (plan, plan_with(town, keys, sites=sites, streets=True, previous=plan)):
        assert len(each.depots) == 2 and metres(each, **point(6, 6)).min() < 1
        assert check_plan(town.store(each)).violations == []


def test_a_depot_leaves_a_forbidden_area_and_the_checker_finds_one_that_has_not(town):
    first = plan_with(town, "")
    lon, lat = first.depots[0].position
    for previous in (None, first):
        plan = plan_with(town, f"forbidden = [{{lon = {lon}, lat = {lat}, radius_m = 700}}]", previous=previous)
        assert len(plan.depots) == 2 and metres(plan, lon, lat).min() > 700
    stored = town.store(first, lambda plan: plan["settings"]["depots"].update(forbidden=[{"lon": lon, "lat": lat}]))
    assert [violation.id for violation in check_plan(stored).violations] == ["app.depot_forbidden"]
