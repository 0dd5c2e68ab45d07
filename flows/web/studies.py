"""What a desk does to cost today's routes, to make a study, and to list the what-ifs that can be adopted."""

import contextlib
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

from data.errors import InputError
from data.exports import files
from data.i18n.message import Message
from data.plan.study import STUDY_FILE, Study
from data.store import StoredPlan, holds_plan, open_plan, require_writable
from data.store.drafts import reporting_write_errors, scratch_folder
from data.store.folders import name_what_if
from data.tables.routes import find_date
from flows.commands.evaluate.report import evaluate_loaded, publish_evaluation
from flows.commands.study.options import parse_growths
from flows.commands.study.report import publish_study, study_loaded
from flows.commands.sweep import parse_counts
from flows.load.loading import load
from flows.runner import LocalRunner
from flows.web.desk import Desk
from flows.web.job import Job
from maps.pages.study import name_growth, name_option

Json = dict[str, Any]

_LISTED = 4  # of each kind, the newest


def start_evaluation(desk: Desk, name: str, content: bytes, seconds: float | None) -> None:
    """Start to do what `lrp evaluate` does for an uploaded table. Its plan holds the routes, so the file goes."""

    def work(job: Job) -> None:
        with reporting_write_errors(desk.home), scratch_folder(desk.home) as scratch:
            (table := desk.folder.free_path(name, beside=scratch / "table")).write_bytes(content)
            loaded = load(desk.request(seconds, find_date(table) or desk.today()))
            found = evaluate_loaded(loaded, table, desk.home, LocalRunner(), job.cancellation, savings=True)
        publish_evaluation(name_what_if(desk.home, "routes"), found)

    desk.start_what_if(work)


def start_study(desk: Desk, depots: str, growth: str, routes: str | None, seconds: float | None) -> None:
    """Start to do what `lrp study` does. `routes` names the folder of routes that were costed before."""
    growths = parse_growths(growth, counts := parse_counts(depots))
    table = open_what_if(desk, routes).folder / files.STOPS_CSV if routes else None

    def work(job: Job) -> None:
        require_writable(desk.home)
        loaded = load(desk.request(seconds, (table and find_date(table)) or desk.today()))
        found = study_loaded(loaded, counts, growths, table, desk.home, LocalRunner(), job.cancellation)
        publish_study(name_what_if(desk.home, "study"), found)

    desk.start_what_if(work)


def open_what_if(desk: Desk, name: str) -> StoredPlan:
    folder = desk.folder.inside(desk.home / name)
    if not (
        folder.is_relative_to(desk.home) and holds_plan(folder) and (stored := open_plan(folder)).plan.run.is_what_if
    ):
        raise InputError(Message("app.no_such_plan", name=name))
    desk.folder.inside(folder / "plan.json")
    return stored


def list_what_ifs(desk: Desk) -> Json:
    """List the routes that were costed and the studies that were made, each with the options that it offers."""
    return {"routes": list(_list(desk, "routes", _tell_routes)), "studies": list(_list(desk, "study", _tell_study))}


def _list(desk: Desk, kind: str, tell: Callable[[Desk, Path], Json]) -> Iterator[Json]:
    for folder in sorted(desk.home.glob(f"{kind}-*"), reverse=True)[:_LISTED]:
        with contextlib.suppress(InputError, OSError, ValueError):  # a damaged one hides no other
            made = folder.name.removeprefix(f"{kind}-")
            entry = {"name": folder.name, "made": f"{made[:10]} {made[11:13]}:{made[13:15]}"} | tell(desk, folder)
            for each in (entry, *entry["options"]):
                each["page"] = quote(f"plans/{desk.home.name}/{each['name']}/{files.OVERVIEW}")
            yield entry


def _tell_routes(desk: Desk, folder: Path) -> Json:
    plan = open_what_if(desk, folder.name).plan
    if not plan.given:
        raise InputError(Message("app.no_such_plan", name=folder.name))
    options = [
        {
            "name": folder.name,
            "title": Message("pages.stage_given"),
            "cost": plan.cost,
            "broken": len(plan.given.broken_rules),
        }
    ]
    options += [
        {
            "name": f"{folder.name}/{step.folder}",
            "title": Message(f"pages.saving_{step.step}"),
            "cost": step.cost,
            "broken": step.broken_rules,
        }
        for step in plan.given.savings
        if step.folder
    ]
    return {"title": plan.given.source, "options": options}


def _tell_study(desk: Desk, folder: Path) -> Json:
    study = Study.model_validate(json.loads(desk.folder.inside(folder / STUDY_FILE).read_bytes()))
    options = [
        {
            "name": f"{folder.name}/{option.folder}",
            "title": name_option(option),
            "demand": name_growth(option.growth) if study.growths[1:] else None,
            "cost": option.cost,
            "broken": option.broken_rules,
            "is_short": option.unserved_kg > 0,
            "is_recommended": option is study.choice,
        }
        for option in study.options
        if option.folder
    ]
    return {"title": Message("pages.study_title"), "options": options}
