"""What a scenario's folder has to tell: its plans, its failed runs, and whether the latest plan is still current."""

import contextlib
import datetime
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Self

from pydantic import TypeAdapter, ValidationError

from data.errors import InputError
from data.plan import Plan, Record
from data.plan.outcomes import retries_of
from data.runtime.cached_files import read_cached, write_cached
from data.scenario import Language
from data.store.drafts import publishing_lock, replacing, reporting_write_errors
from data.store.folders import is_in_future, run_folders
from data.store.mornings import Failure, read_failures
from data.store.plan_file import PLAN_FILE, read_plan

_SUMMARIES = ".lrp-history.json"


class RunSummary(Record):
    """What the history page shows of one plan."""

    folder: str
    scenario: str
    language: Language
    day: datetime.date
    revision: int
    timezone: str | None = None  # in which `day` is meant, if the scenario names one
    created: datetime.datetime
    published: datetime.datetime  # later, for a plan that was corrected by hand
    cost: float
    distance_km: float
    load_kg: float
    depots: int
    trucks: int
    unserved: int  # communities that get nothing
    served_in_part: int
    lacking_kg: float
    moves: int | None  # None if the plan followed no other
    has_marks: bool = False  # in its key `failed`
    has_retries: bool = False  # of deliveries that failed on its own date
    now_s: float | None = None
    lists_missed: bool = True  # not so if it is older than the journal

    @classmethod
    def of(cls, folder: str, published: datetime.datetime, plan: Plan) -> Self:
        short = {entry.community for entry in plan.unserved}
        in_part = short.intersection(stop.community for route in plan.routes for stop in route.stops)
        return cls(
            folder=folder,
            scenario=plan.scenario,
            language=plan.settings.language,
            day=plan.run.day,
            revision=plan.run.revision,
            timezone=plan.settings.schedule.timezone if plan.settings.schedule else None,
            created=plan.run.created,
            published=published,
            cost=plan.cost,
            distance_km=plan.distance_km,
            load_kg=sum(route.load_kg for route in plan.routes),
            depots=len(plan.depots),
            trucks=len({route.truck for route in plan.routes}),
            unserved=len(short - in_part),
            served_in_part=len(in_part),
            lacking_kg=sum(entry.kg for entry in plan.unserved),
            moves=len(plan.changes.moves) if plan.changes else None,
            has_marks=bool(plan.failed),
            has_retries=bool(retries_of(plan)),
            now_s=plan.run.now_s,
            lists_missed="missed" in plan.model_fields_set,
        )


class History(NamedTuple):
    """The runs stand in the order of their dates and revisions, and the failures oldest first."""

    name: str  # of the folder
    runs: list[RunSummary]
    failures: list[Failure]

    @property
    def language(self) -> Language:
        return self.runs[-1].language if self.runs else self.failures[-1].language if self.failures else "en"

    @property
    def open_failure(self) -> Failure | None:
        """The last run that failed or is under way, unless its date or a later one has been planned since it began."""
        since = [
            failure
            for failure in self.failures
            if all(failure.follows(run.published) for run in self.runs if run.day >= failure.delivery_day)
        ]
        return since[-1] if since else None


_SummaryCache = TypeAdapter(dict[str, RunSummary])


def read_history(home: Path) -> History:
    """Reads only the plans that are new or were edited since the pages were last written."""
    return History(home.name, list_runs(home), read_failures(home))


def list_runs(home: Path) -> list[RunSummary]:
    """List the plans that can be read, by date and revision. Those of a clock that was ahead come first."""
    return _in_order(_summaries(home).values())


def refresh_pages(home: Path, pages: dict[str, Callable[[History, Path], None]]) -> None:
    """Write each page of a scenario's folder anew, by its name, from the folder's history."""
    with reporting_write_errors(home), publishing_lock(home):
        summaries = _summaries(home)
        write_cached(home / _SUMMARIES, _SummaryCache.dump_json(summaries))
        history = History(home.name, _in_order(summaries.values()), read_failures(home))
        for name, write in pages.items() if history.runs or history.failures else ():
            with replacing(home / name) as page:
                write(history, page)


def _summaries(home: Path) -> dict[str, RunSummary]:
    try:
        known = _SummaryCache.validate_json(read_cached(home / _SUMMARIES) or b"{}")
    except ValidationError:
        known = {}
    current = {}
    for published, folder in run_folders(home):
        with contextlib.suppress(OSError, InputError):
            status = (folder / PLAN_FILE).stat()
            key = f"{folder.name} {status.st_size} {status.st_mtime_ns}"
            current[key] = known.get(key) or _summarise(folder, published, key)
    return current


@lru_cache(maxsize=1000)  # the app asks every moment, also in a folder whose summaries another release wrote
def _summarise(folder: Path, published: datetime.datetime, key: str) -> RunSummary:
    return RunSummary.of(folder.name, published, read_plan(folder))


def _in_order(runs: Iterable[RunSummary]) -> list[RunSummary]:
    """Plans from before there were revisions all count as the first, and are numbered here."""
    numbered, revisions = [], Counter[datetime.date]()
    for run in sorted(runs, key=lambda run: (not is_in_future(run.published), run.day, run.published)):
        revisions[run.day] = max(run.revision, revisions[run.day] + 1)
        numbered.append(run.model_copy(update={"revision": revisions[run.day]}))
    return numbered
