"""Homes, rosters, docks, lunch, late windows and rush hours, from the scenario to the sheets."""

import datetime
import itertools

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from data.errors import InputError
from data.exports.dispatch import Dispatch
from flows.commands.check import check_plan
from tests.flows.pipeline.towns import communities, point, trucks_of

MONDAY = datetime.date(2027, 3, 1)
HOME = list(point(6, 6).values())
VAN = {"name": "van", "capacity_kg": 1500, "cost_per_km": 1}
DEPOT = {"count": 1, "placed": [point(1, 1)]}
DRIVERS = [{"driver": f"Driver {name}", **point(at, 6), "phone": f"0{at}"} for at, name in enumerate("ABCDEFG")]


def day(number):
    return MONDAY + datetime.timedelta(number)


def with_roster(town, drivers=DRIVERS):
    town.folder.mkdir(exist_ok=True)
    return {"roster": {"file": town.table("roster.csv", drivers).name}, "depots": DEPOT, "trucks": [VAN]}


def rounds_of(plan):
    return {route.driver: {stop.community for stop in route.stops} for route in plan.routes}


@pytest.mark.parametrize("ends_at", ["depot", "home", "last_stop"])
def test_a_truck_drives_from_home_and_ends_where_it_is_told(town, ends_at):
    plan = town.plan(communities(2), streets=True, depots=DEPOT, trucks=[VAN | {"home": HOME, "ends_at": ends_at}])
    (route,), (trip,) = plan.routes, Dispatch(plan).trips
    ends = {"depot": plan.depots[0].position, "home": HOME, "last_stop": (route.stops[-1].lon, route.stops[-1].lat)}
    assert route.geometry[0] == pytest.approx(HOME) and route.geometry[-1] == pytest.approx(ends[ends_at])
    assert route.from_home.distance_km == pytest.approx(5 * (0.357 + 0.556), abs=0.02)
    legs = [trip.from_home, *(delivery.leg for delivery in trip.deliveries), trip.return_leg]
    assert sum(leg.distance_km for leg in legs) == pytest.approx(route.distance_km, abs=0.01)
    assert check_plan(town.store(plan)).verdict.cost == pytest.approx(plan.cost)


def test_what_was_collected_goes_to_the_depot_before_the_truck_goes_home(town):
    trucks = [VAN | {"home": HOME, "ends_at": "home"}]
    (route,) = town.plan(communities(2, pickup_kg=10), streets=True, depots=DEPOT, trucks=trucks).routes
    assert route.stops[-1].departure_s < route.to_home.start_s < route.to_home.end_s == route.return_s


def test_a_truck_keeps_its_own_hours_and_its_most_stops(town):
    trucks = [VAN | {"hours": "13:00-15:00", "max_stops": 2}]
    plan = town.plan(communities(5, demand_kg=10), depots=DEPOT, trucks=trucks)
    assert sorted(len(route.stops) for route in plan.routes) == [1, 2, 2]
    assert all(13 * 3600 <= route.start_s < route.return_s <= 15 * 3600 for route in plan.routes)


def test_a_driver_gets_the_round_back_after_days_off(town):
    first = town.plan(date=day(0), **with_roster(town))
    name = first.routes[0].driver
    keys = with_roster(town, [each | {"weekdays": "mon; thu" if each["driver"] == name else ""} for each in DRIVERS])
    plans = [first]
    for number in (1, 2, 3):
        plans.append(town.plan(date=day(number), previous=plans[-1], **keys))
    assert [name in rounds_of(plan) for plan in plans] == [True, False, False, True]
    assert rounds_of(plans[1]) == rounds_of(plans[2]) and rounds_of(plans[3]) == rounds_of(first)
    assert trucks_of(plans[3]) == trucks_of(first)


def test_a_driver_can_be_out_by_name(town):
    first = town.plan(date=day(0), **with_roster(town))
    outages = [{"truck": first.routes[0].driver, "start": day(1), "end": day(1)}]
    second = town.plan(date=day(1), previous=first, outages=outages, **with_roster(town))
    third = town.plan(date=day(2), previous=second, outages=outages, **with_roster(town))
    assert outages[0]["truck"] not in rounds_of(second) and rounds_of(third) == rounds_of(first)


def test_a_driver_loads_at_the_depot_that_the_roster_names(town):
    sites = [{"id": "west", **point(0, 3)}, {"id": "east", **point(6, 3)}]
    drivers = [each | {"depot": ("East", "west")[at % 2]} for at, each in enumerate(DRIVERS)]
    plan = town.plan(**with_roster(town, drivers) | {"depots": {"count": 2}, "sites": sites})
    named = {each["driver"]: each["depot"].lower() for each in drivers}
    assert all(route.depot == named[route.driver] for route in plan.routes)
    with pytest.raises(InputError, match='Row 2 of the roster names the depot "north"'):
        town.plan(**with_roster(town, [DRIVERS[0] | {"depot": "north"}]) | {"depots": {"count": 2}, "sites": sites})


def test_a_stop_may_be_late_at_a_price_and_the_plan_says_so(town):
    rows = [{"id": "far", **point(6, 6), "demand_kg": 10, "close": "08:05"}]
    keys = {"depots": DEPOT, "trucks": [VAN], "streets": True}
    plan = town.plan(rows, day={"late_cost_per_min": 2}, **keys)
    (route,) = plan.routes
    assert route.stops[0].late_s == pytest.approx(route.stops[0].arrival_s - (8 * 3600 + 300), abs=0.2)
    assert route.cost == pytest.approx(route.distance_km + 2 * route.stops[0].late_s / 60, abs=0.01)
    assert any(warning.startswith("1 stop is late: far by") for warning in plan.warnings)


def test_a_rush_hour_holds_on_its_weekdays_alone(town):
    keys = {"streets": True, "traffic": [{"hours": "07:00-12:00", "speed_factor": 0.5, "weekdays": "mon-fri"}]}
    sunday, monday = (
        town.plan(communities(1), depots=DEPOT, trucks=[VAN], date=day(number), **keys).routes[0] for number in (6, 7)
    )
    assert monday.return_s - monday.start_s == pytest.approx(2 * (sunday.return_s - sunday.start_s), abs=0.5)


FEATURES = {
    "pick-ups": {"columns": {"pickup_kg": 400}},
    "backhauls": {"columns": {"pickup_kg": 200}, "day": {"pickups": "after_deliveries"}},
    "home": {"truck": {"home": HOME, "ends_at": "home"}},
    "open": {"truck": {"ends_at": "last_stop"}},
    "reloads": {"truck": {"max_trips": 2, "fixed_cost": 20}},
    "paid": {"truck": {"cost_per_hour": 20, "hours": "08:30-17:00"}},
    "docks": {"depot": {"docks": 1}},
    "lunch": {"day": {"break_min": 20, "break_between": "08:40-09:10"}},
    "breaks": {"day": {"break_min": 20, "break_after_hours": 0.6}},
    "late": {"columns": {"close": "08:45"}, "day": {"late_cost_per_min": 0.5}},
    "traffic": {"top": {"traffic": [{"hours": "08:20-09:00", "speed_factor": 0.4}]}},
    "uncertainty": {"top": {"uncertainty": {"spread": 0.1, "confidence": 0.9}}},
    "roster": {},
}


@given(st.sets(st.sampled_from(list(FEATURES)), min_size=3, max_size=7), st.integers(0, 99))
@settings(max_examples=12, phases=[Phase.generate], suppress_health_check=[HealthCheck.function_scoped_fixture])
def test_any_mix_passes_the_check_on_two_days_in_a_row(town, features, seed):
    def keys(part):
        return {key: value for name in sorted(features) for key, value in FEATURES[name].get(part, {}).items()}

    rows, plan = communities(7, seed, **keys("columns")), None
    sections = (with_roster(town) if "roster" in features else {}) | keys("top")
    sections |= {"trucks": [VAN | keys("truck")], "depots": {"count": 2} | keys("depot")}
    sections |= {"day": {"loading_min": 10, "stop_min": 5} | keys("day"), "streets": True}
    for number in range(2):
        plan = town.plan(rows, date=day(number), previous=plan, **sections)
        findings = check_plan(town.store(plan))
        assert findings.violations == [] and findings.verdict.cost == pytest.approx(plan.cost)
        for zone in Dispatch(plan).zones:
            assert len(zone.loadings) == ("docks" in features) * sum(len(tour.trips) for tour in zone.tours)
            starts_s = [trip.route.start_s for trip in zone.loadings]
            assert all(later - earlier >= 599.8 for earlier, later in itertools.pairwise(starts_s))


@pytest.mark.parametrize("language", ["en", "zh"])
def test_the_pages_show_drivers_homes_docks_and_late_stops(town, lrp, language):
    sections = with_roster(town) | {"depots": DEPOT | {"docks": 1}, "trucks": [VAN | {"ends_at": "home"}]}
    day_keys = {"loading_min": 15, "late_cost_per_min": 1}
    town.write(communities(4, close="08:20"), streets=True, day=day_keys, language=language, **sections)
    assert lrp("plan", "town.toml", "--iterations", 100, "--out", "out").status == 0
    sheet, zone = ((town.folder / "out" / name).read_text("utf-8") for name in ("sheets/truck-1-A.html", "zone-1.html"))
    said = ["Leave home", "Back home", "Dock 1", "min late"] if language == "en" else ["从家出发", "1 号月台", "迟到"]
    assert all(text in page for text in ["Driver ", *said] for page in (sheet, zone))
    assert 'id="loadings"' in zone and 'addLayer("late_stops"' in zone
