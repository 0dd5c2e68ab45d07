"""Reports of what happened at a community on a date, and what they add up to."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Annotated, Literal, NamedTuple, TypeVar

from pydantic import AfterValidator

from data.places import Community
from data.plan.horizon import Load as Load
from data.plan.matching import matched_ids, name_of
from data.plan.missed import NO_KG
from data.plan.model import Plan
from data.plan.record import Record

Status = Literal["", "delivered", "partial", "failed", "withdrawn", "assumed"]
"""Empty says nothing of the delivery, as a count of stock does. Withdrawn takes back the failures reported so far.

A second attempt is assumed to succeed, like any stop. That is no driver's word, and never stands in the journal.
"""

Batch = TypeVar("Batch")
Identity = tuple[str, str, float, float]


class Report(Record):
    """One row of the journal. It holds all that is needed to judge it, since its plan may be deleted."""

    scenario: str
    day: datetime.date
    revision: int
    place: Annotated[Community, AfterValidator(Community.without_details)]  # as that plan had it
    planned: dict[str, Load]  # what each truck was to bring there
    truck: str = ""  # empty for all trucks together
    status: Status = ""
    kg: float | None = None  # all that was handed over that day; None without a status
    goods_kg: dict[str, float] = {}
    pickup_kg: float | None = None
    time_s: float | None = None
    stock_kg: float | None = None


class Outcome(NamedTuple):
    """What a community was to get on one date, and what it got."""

    place: Community
    planned: Load
    received: Load
    statuses: frozenset[Status]  # of the reports that stand

    @property
    def has_failed(self) -> bool:
        """Whether a delivery failed, and no other made up for it."""
        return "failed" in self.statuses and bool(less(self.planned, self.received) or not self.received)


def outcome_of(reports: Iterable[Report]) -> Outcome | None:
    """Add up one community's reports of one date, oldest first. None if they say nothing of its deliveries.

    A report replaces that truck's earlier one, and one without a truck replaces all. A truck of the newest revision
    that has not reported counts as done as planned.
    """
    told = [report for report in reports if report.status]
    if not told:
        return None
    standing, by_truck = _not_withdrawn(told), standing_reports(told)
    newest = max(reversed(standing or told), key=lambda report: report.revision)
    loads = {truck: load_of(report.kg or 0.0, report.goods_kg) for truck, report in by_truck.items()}
    silent = total(load for truck, load in newest.planned.items() if truck not in by_truck)
    planned = total(newest.planned.values())
    if (whole := loads.pop("", None)) is not None:  # it still speaks for the trucks that have not reported since
        share = sum(silent.values()) / sum(planned.values()) if planned else 1.0
        silent = scaled(whole, share)
        if not share:
            del by_truck[""]
    statuses = frozenset(report.status for report in by_truck.values())
    return Outcome(newest.place, planned, total([*loads.values(), silent]), statuses)


def standing_reports(reports: Sequence[Report]) -> dict[str, Report]:
    """Give the report that stands for each truck, of one community's on one date. One for all trucks comes first."""
    by_truck: dict[str, Report] = {}
    for report in _not_withdrawn(reports):
        by_truck = (by_truck if report.truck else {}) | {report.truck: report}
    return by_truck


def _not_withdrawn(reports: Sequence[Report]) -> list[Report]:
    """Leave out those too that led to a second attempt."""
    retried_in = max((report.revision for report in reports if report.status == "assumed"), default=0)
    standing: list[Report] = []
    for report in (report for report in reports if report.revision >= retried_in):
        if report.status == "withdrawn":
            standing = [each for each in standing if each.status != "failed" or report.truck not in ("", each.truck)]
        else:
            standing.append(report)
    return standing


def find_failed(reports: Sequence[Report], communities: Sequence[Community]) -> list[Community]:
    """List those of the communities whose delivery failed, by the reports of one date."""
    ids = find_places([(report.revision, report.place) for report in reports], communities)
    by_id: dict[str | None, list[Report]] = defaultdict(list)
    for id_, report in zip(ids, reports, strict=True):
        by_id[id_].append(report)
    return [each for each in communities if (outcome := outcome_of(by_id[each.id])) and outcome.has_failed]


def blank_reports(plan: Plan) -> dict[str, Report]:
    """Make a report for each community of the plan, by id, that says what was planned and nothing else."""
    places = {community.id: bare(community) for community in (*plan.communities, *plan.resting)}
    planned: dict[str, dict[str, Load]] = {id_: {} for id_ in places}
    for route in plan.routes:
        for stop in (stop for stop in route.stops if stop.community in places):
            is_itemised = abs(sum(stop.goods_kg.values()) - stop.kg) < NO_KG
            load = stop.goods_kg if is_itemised else in_shares(stop.kg, demand_of(places[stop.community]))
            planned[stop.community][route.truck] = total([planned[stop.community].get(route.truck, {}), load])
    keys = {"scenario": plan.scenario, "day": plan.run.day, "revision": plan.run.revision}
    return {id_: Report.model_validate(keys | {"place": places[id_], "planned": planned[id_]}) for id_ in places}


def marks_of(plan: Plan) -> list[Report]:
    """Read the plan's own key `failed` as reports."""
    blanks = blank_reports(plan) if plan.failed else {}
    return [blanks[id_].model_copy(update={"status": "failed", "kg": 0.0}) for id_ in plan.failed if id_ in blanks]


def retries_of(plan: Plan) -> list[Report]:
    """Give a report for each community to which the plan goes again after a failure, as if that had succeeded."""
    stops = [stop for route in plan.routes for stop in route.stops] if plan.run.now_s is not None else []
    short = sorted((stop.reported_on or 0, stop.community) for stop in stops if stop.status in ("failed", "partial"))
    again = {stop.community for stop in stops if stop.kg and not stop.is_reported}
    revisions = {id_: revision + 1 for revision, id_ in short if id_ in again}
    blanks, reports = blank_reports(plan) if revisions else {}, []
    for id_, revision in revisions.items():
        keys = {"status": "assumed", "revision": revision, **as_keys(total(blanks[id_].planned.values()))}
        reports.append(blanks[id_].model_copy(update=keys))
    return reports


def find_places(places: Sequence[tuple[Batch, Community]], table: Sequence[Community]) -> list[str | None]:
    """Give the id that each place has in `table`, whatever its id was once, or None if it is not there.

    Each place comes with a key of the table that it is from, within which no two are the same.
    """
    batches: dict[Batch, dict[Identity, Community]] = defaultdict(dict)
    for batch, place in places:
        batches[batch][_identity(place)] = place
    unchanged, by_id = {_identity(place): place.id for place in table}, {place.id: place for place in table}
    found: dict[Batch, dict[Identity, str]] = {}
    for batch, own in batches.items():
        found[batch] = ids = {key: unchanged[key] for key in own if key in unchanged}
        if rest := [place for key, place in own.items() if key not in ids]:
            taken = set(ids.values())
            numbered = [replace(place, id=str(at), name=name_of(place)) for at, place in enumerate(rest)]
            for at, id_ in matched_ids(numbered, [place for place in table if place.id not in taken]).items():
                old, names = rest[int(at)], {name_of(rest[int(at)]), name_of(by_id[id_])}
                if old.id == id_ or len(names - {""}) < 2:  # or else it is only a neighbour
                    ids[_identity(old)] = id_
    return [found[batch].get(_identity(place)) for batch, place in places]


def in_ids(reports: Sequence[Report], table: Sequence[Community]) -> list[Report]:
    """Give one date's reports under the ids that their places have in `table`, without those that it lacks."""
    ids = find_places([(report.revision, report.place) for report in reports], table)
    found = ((report, id_) for report, id_ in zip(reports, ids, strict=True) if id_)
    return [report.model_copy(update={"place": replace(report.place, id=id_)}) for report, id_ in found]


def bare(community: Community) -> Community:
    """The community without what a plan adds to it."""
    return Community(**{each.name: getattr(community, each.name) for each in fields(Community) if each.name != "row"})


def demand_of(community: Community) -> Load:
    return load_of(community.demand_kg, community.goods_kg)


def load_of(kg: float, goods_kg: Mapping[str, float]) -> Load:
    return dict(goods_kg) or {"": kg}


def as_keys(load: Load, kg: str = "kg") -> dict[str, object]:
    """Give a load as the keys of a stop, a route or a report."""
    return {kg: round(sum(load.values()), 6), "goods_kg": {good: round(own, 6) for good, own in load.items() if good}}


def total(loads: Iterable[Load]) -> Load:
    """Add up loads. Here and below, a good of which nothing is left is dropped."""
    sums: Load = defaultdict(float)
    for load in loads:
        for good, kg in load.items():
            sums[good] += kg
    return {good: round(kg, 6) for good, kg in sums.items() if kg > NO_KG}


def less(load: Load, *others: Load) -> Load:
    return total([load, *(scaled(other, -1.0) for other in others)])


def at_most(load: Load, limit: Load) -> Load:
    return less(load, less(load, limit))


def scaled(load: Load, factor: float) -> Load:
    return {good: kg * factor for good, kg in load.items()}


def in_shares(kg: float, like: Load) -> Load:
    """Share out `kg` among the goods of `like` in its proportions, or evenly if it is all nought."""
    weights = like if any(like.values()) else dict.fromkeys(like or [""], 1.0)
    return scaled(weights, kg / sum(weights.values()))


def _identity(place: Community) -> Identity:
    return place.id, place.name, place.lon, place.lat
