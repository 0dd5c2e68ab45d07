"""What a tab asks every moment: whether anything has changed, how the search is doing, and how the mornings went."""

import datetime
from typing import Any

import numpy as np

from data.errors import InputError
from data.i18n.message import Message
from data.store import History, RunSummary, read_history
from flows.formulate.formulation import Formulation
from flows.web.desk import Desk
from flows.web.job import Job
from flows.web.views.advice import advice_view, find_failure
from flows.web.views.news import stamp_facts
from flows.web.views.trouble import trouble
from maps.drawing.extent import Extent
from maps.drawing.palette import spread_colours
from maps.drawing.polyline import encode, position
from optimizer.model.solution import Solution

Json = dict[str, Any]

LISTED_RUNS = 60


def status_view(desk: Desk, layouts_seen: int = 0) -> Json:
    try:
        history = read_history(desk.home)
    except InputError:  # its folder of plans lies outside the app's
        history = History("", [], [])
    today, current = desk.today(), {run.day: run.folder for run in history.runs}
    return {
        "name": desk.file.name,
        "today": today,
        "tomorrow": today + datetime.timedelta(days=1),
        "facts": stamp_facts(desk),
        "unkept": desk.unkept,
        "setup": desk.file.revision(),
        "job": desk.job and _job(desk, desk.job, layouts_seen),  # before the draft, which a job changes as it ends
        "draft": desk.revision,
        "advice": advice_view(desk),
        "runs": tuple(_run(run, current[run.day]) for run in history.runs[::-1][:LISTED_RUNS]),
        "morning": _morning(history),
    }


def _run(run: RunSummary, current: str) -> Json:
    """`current` is the last revision of its date."""
    own = run.model_dump(include={"day", "revision", "created", "cost", "now_s"})
    ends = datetime.datetime.combine(run.day + datetime.timedelta(days=1), datetime.time(), run.created.tzinfo)
    return own | {"name": run.folder, "is_replaced": run.folder != current, "old_from": ends}


def _morning(history: History) -> Json | None:
    if not (failure := history.open_failure):
        return None
    time = f"{failure.started:%Y-%m-%d %H:%M}"
    heading = Message("mornings.run_failed" if failure.reason else "mornings.running", time=time)
    return {"has_failed": bool(failure.reason), "heading": heading, "reason": failure.reason}


def _job(desk: Desk, job: Job, layouts_seen: int) -> Json:
    is_running = job.is_running  # before its error, which it has by the time that it ends
    best, costs, failure = job.best, tuple(job.costs), find_failure(desk)
    return {
        **job.order._asdict(),
        "is_running": is_running,
        "is_trying_remedies": "Trying remedies" in job.steps,
        "is_searching": job.cancellation.has_result,
        "is_stopping": job.cancellation.is_set(),
        "share": job.share,
        "seconds": round(job.seconds, 1),
        "costs": costs,
        "layout": _layout(*best) if best and len(costs) != layouts_seen else None,
        "trouble": failure and trouble(failure),
        "has_failed": job.error is not None,
        "error": job.error.message if job.error and (job.order.is_within_day or job.order.is_what_if) else None,
    }


def _layout(formulation: Formulation, solution: Solution) -> tuple[Json, ...]:
    """Each depot with its trips, in straight lines: tracing the streets would slow the search."""
    depots = [formulation.sites[depot.site].waypoint[:2] for depot in solution.depots]
    trips: list[list[list[tuple[float, float]]]] = [[] for _ in depots]
    for tour in solution.tours:
        for trip in filter(None, tour.trips):
            stops = [(community.lon, community.lat) for community in (formulation.customers[at] for at in trip)]
            trips[tour.depot].append([depots[tour.depot], *stops, depots[tour.depot]])
    order = sorted(range(len(depots)), key=lambda at: -depots[at][1])  # as they will be numbered
    colours = spread_colours(np.array(depots)[order] * Extent.around(depots).scale_m)
    return tuple(
        {"at": position(*depots[at]), "colour": colour, "lines": encode(trips[at]) if trips[at] else []}
        for at, colour in zip(order, colours, strict=True)
    )
