"""How a day manages without a depot that is out: the others borrow its trucks, or a stand-in opens."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from data.plan import Absence, Plan, RegularTrip
from data.scenario import Scenario
from flows.formulate.chosen_sites import placed_candidates
from flows.formulate.continuity.depots import ExistingDepots
from flows.load.loaded import Loaded
from geo.network import points_of
from geo.planar import great_circle_m
from optimizer.model.problem import Problem

ANY_TYPE = ""


class Cover(NamedTuple):
    """The regular depots that are out, and how many depots there are to be with each number of stand-ins."""

    out: list[str]
    remaining: int
    stand_ins: range  # to try, from those that are open already

    def applied_to(self, scenario: Scenario, stand_ins: int) -> Scenario:
        """Give the scenario that number of depots. None moves for a passing outage."""
        depots = scenario.depots.model_copy(update={"count": self.remaining + stand_ins})
        replan = scenario.replan.model_copy(update={"depot_move_cost": None})
        return scenario.model_copy(update={"depots": depots, "replan": replan})


def find_cover(loaded: Loaded, rounds: Plan | None, absences: Sequence[Absence]) -> Cover | None:
    """`rounds` are those to follow. A depot in `replan.lost_depots` is replaced, and needs no cover."""
    scenario, count = loaded.scenario, loaded.scenario.depots.count
    absent = [each.id for each in absences if each.kind == "depot" and each.id not in scenario.replan.lost_depots]
    if not absent:
        return None
    sites = [*(loaded.inputs.candidates or ()), *placed_candidates(scenario)]
    all_open = bool(loaded.inputs.candidates and count and count >= len(sites))
    before = [each for each in rounds.memory.regular if not _lacks(each.without, absent)] if rounds else []
    regular = [depot.id for depot in before[-1].depots] if before else []
    needed = {*regular, *(site.id for site in sites if site.required or all_open)}
    out, usual = [depot for depot in absent if depot in needed], count or len(regular)
    if not (out and usual):
        return None
    remaining = max(0, usual - len(out))
    open_now = sum(depot.id not in absent for depot in rounds.depots) if rounds else 0
    least = min(len(out), max(open_now, 1, remaining) - remaining)
    most = min(len(out), len(sites) - len(absent) - remaining) if loaded.inputs.candidates else len(out)
    return Cover(out, remaining, range(least, max(least, most) + 1))


def lend_trucks(
    loaded: Loaded, rounds: Plan, absences: Sequence[Absence], lenders: Sequence[str], depots: ExistingDepots
) -> list[Absence]:
    """Share out the trucks of each of the `lenders`, as its communities would go to the nearest depots with stock."""
    scenario, candidates = loaded.scenario, {site.id: site for site in loaded.inputs.candidates or ()}
    if not depots.ids or not (scenario.depots.max_trucks or any(c.max_trucks or c.trucks for c in candidates.values())):
        return list(absences)
    settled = {each.id: each.lent for each in absences if each.kind == "depot"}
    lent = {}
    for lender in lenders:
        own, site = _own_trips(rounds, lender), candidates.get(lender)
        trucks = Counter({trip.truck: trip.truck_type for trip in own}.values())
        trucks[ANY_TYPE] = (site and site.max_trucks) or scenario.depots.max_trucks or trucks.total()
        shares = _shares_of(own, loaded, depots, rounds)
        is_settled = settled.get(lender) and settled[lender].keys() <= set(depots.ids)
        lent[lender] = (
            settled[lender] if is_settled else _apportion({**trucks, **(site.trucks if site else {})}, shares)
        )
    return [
        each.model_copy(update={"lent": lent.get(each.id, {}) if each.kind == "depot" else {}}) for each in absences
    ]


def with_lent_trucks(problem: Problem, scenario: Scenario, ids: Sequence[str], absences: Sequence[Absence]) -> Problem:
    """Raise the limits of the depots that borrow trucks. The depots of `ids` stand on the first sites."""
    loans = [(ids.index(id_), trucks) for each in absences for id_, trucks in each.lent.items() if id_ in ids]
    if not loans:
        return problem
    in_all, by_type = problem.site_trucks.astype(float), problem.sites.max_trucks_by_type.copy()
    for site, trucks in loans:
        in_all[site] += trucks.get(ANY_TYPE, 0)
        if by_type.size:
            by_type[site, : len(scenario.trucks)] += [trucks.get(truck.name, 0) for truck in scenario.trucks]
    sites = replace(problem.sites, max_trucks=in_all, max_trucks_by_type=by_type)
    return replace(problem, sites=sites, max_trucks=None)


def _lacks(without: Sequence[tuple[str, str]], depots: Sequence[str]) -> bool:
    return any(kind == "depot" and id_ in depots for kind, id_ in without)


def _own_trips(rounds: Plan, depot: str) -> list[RegularTrip]:
    """The trips that a depot had when it was last open."""
    remembered = ([trip for trip in each.trips if trip.depot == depot] for each in reversed(rounds.memory.regular))
    return next(filter(None, remembered), [])


def _shares_of(trips: Sequence[RegularTrip], loaded: Loaded, depots: ExistingDepots, rounds: Plan) -> dict[str, float]:
    """The kilograms of these trips that each depot would take over."""
    sites, places = depots.sites[: len(depots.ids)], {place.id: place for place in loaded.inputs.communities}
    loads_kg = {depot.id: depot.load_kg for depot in rounds.depots}
    spare_kg = np.array([site.capacity_kg or math.inf for site in sites]) - [loads_kg.get(i, 0.0) for i in depots.ids]
    points, taken_kg = points_of([site.waypoint for site in sites]), np.zeros(len(sites))
    for community, kg in ((c, kg) for trip in trips for c, kg in zip(trip.communities, trip.kg, strict=False)):
        if place := places.get(community):
            metres = great_circle_m(points, np.array([place.lon, place.lat]))
            taken_kg[np.lexsort((metres, taken_kg + kg > spare_kg))[0]] += kg
    return dict(zip(depots.ids, taken_kg.tolist(), strict=True))


def _apportion(trucks: Mapping[str, int], shares: Mapping[str, float]) -> dict[str, dict[str, int]]:
    """Give each truck in turn to the depot with the most to carry for each that it would then have borrowed."""
    lent = {depot: Counter[str]() for depot in shares}
    for truck_type, count in trucks.items():
        for _ in range(count):
            lent[max(shares, key=lambda depot: shares[depot] / (lent[depot][truck_type] + 0.5))][truck_type] += 1
    return {depot: dict(own) for depot, own in lent.items() if own}
