"""How much of its demand each community got on a scenario's last dates, by its plans and its journal."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from data.places import Community
from data.plan.matching import name_of
from data.plan.outcomes import Load, Report, blank_reports, demand_of, find_places, less, outcome_of, total
from data.store.history import RunSummary, list_runs
from data.store.journal import read_facts
from data.store.plan_file import PLAN_FILE
from data.store.runs import read_run

DATES = 14
_NOTABLE_KG = 0.5  # a sheet shows whole kilograms
_LARGEST_PLAN = 20 * 2**20  # bytes; to read a province's again would hold up every run


class Missing(NamedTuple):
    """A community that went short on some of the dates."""

    place: Community
    shares: dict[datetime.date, float]  # of its demand, on those dates
    kg: float


class Shares(NamedTuple):
    days: list[datetime.date]
    missing: list[Missing]  # who lacked the most days' demand comes first


def read_shares(home: Path) -> Shares:
    """Read the last revision of each date. What was not reported counts as done as planned."""
    runs = list({run.day: run for run in list_runs(home)}.values())[-DATES:]
    runs = [run for run in runs if not run.lacking_kg or (home / run.folder / PLAN_FILE).stat().st_size < _LARGEST_PLAN]
    reports = read_facts(home, runs[-1].scenario, min(runs, key=_day).day, max(runs, key=_day).day) if runs else []
    found: dict[object, Missing] = {}
    for run in runs:
        for place, received in _list_received(home, run, [report for report in reports if report.day == run.day]):
            if (kg := sum(less(demand_of(place), received).values())) > _NOTABLE_KG:
                key = name_of(place), round(place.lon, 4), round(place.lat, 4)  # its id may change from day to day
                _, shares, before_kg = found.get(key, Missing(place, {}, 0.0))
                found[key] = Missing(place, shares | {run.day: 1 - kg / place.demand_kg}, before_kg + kg)
    ranked = sorted(found.values(), key=lambda each: (round(sum(each.shares.values()) - len(each.shares), 2), -each.kg))
    return Shares([run.day for run in runs], ranked)


def _day(run: RunSummary) -> datetime.date:
    return run.day


def _list_received(home: Path, run: RunSummary, reports: Sequence[Report]) -> Iterator[tuple[Community, Load]]:
    """List what came to those that were reported on, and to all others too if the plan left any short."""
    blanks = blank_reports(read_run(home, run).plan) if run.lacking_kg else {}
    places = {report.place.id: report.place for report in reports} | {id_: each.place for id_, each in blanks.items()}
    told = defaultdict[str | None, list[Report]](list)
    ids = find_places([(report.revision, report.place) for report in reports], list(places.values()))
    for id_, report in zip(ids, reports, strict=True):
        told[id_].append(report)
    for id_, place in places.items():
        if outcome := outcome_of(told[id_]):
            yield place, outcome.received
        elif id_ in blanks:
            yield place, total(blanks[id_].planned.values())
