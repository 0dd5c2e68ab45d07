"""What a scenario's folder has to tell: its plans, its failed runs, and whether the latest plan is still current."""

import contextlib
import datetime
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, Self

from pydantic import TypeAdapter, ValidationError

from data.errors import InputError
from data.plan import Plan, Record
from data.scenario import Language
from data.store.drafts import publishing_lock, replacing, reporting_write_errors
from data.store.mornings import Failure, read_failures
from data.store.plan_file import PLAN_FILE, read_plan
from data.store.runs import run_folders

_SUMMARIES = ".lrp-history.json"


class RunSummary(Record):
    """What the history page shows of one plan."""

    folder: str
    scenario: str
    language: Language
    created: datetime.datetime
    published: datetime.datetime  # later, for a plan that was corrected by hand
    cost: float
    distance_km: float
    load_kg: float
    depots: int
    trucks: int
    unserved: int
    moves: int | None  # None if the plan followed no other

    @classmethod
    def of(cls, folder: str, published: datetime.datetime, plan: Plan) -> Self:
        return cls(
            folder=folder,
            scenario=plan.scenario,
            language=plan.settings.language,
            created=plan.run.created,
            published=published,
            cost=plan.cost,
            distance_km=plan.distance_km,
            load_kg=sum(route.load_kg for route in plan.routes),
            depots=len(plan.depots),
            trucks=len({route.truck for route in plan.routes}),
            unserved=len(plan.unserved),
            moves=len(plan.changes.moves) if plan.changes else None,
        )


class History(NamedTuple):
    """Both lists are oldest first."""

    name: str  # of the folder
    runs: list[RunSummary]
    failures: list[Failure]

    @property
    def language(self) -> Language:
        return self.runs[-1].language if self.runs else self.failures[-1].language if self.failures else "en"

    @property
    def open_failure(self) -> Failure | None:
        """The last run that failed or is under way, unless a plan has been made since it began."""
        since = [each for each in self.failures if not self.runs or each.follows(self.runs[-1].published)]
        return since[-1] if since else None


_SummaryCache = TypeAdapter(dict[str, RunSummary])


def read_history(home: Path) -> History:
    """Reads only the plans that are new or were edited since the pages were last written."""
    return History(home.name, list(_summaries(home).values()), read_failures(home))


def refresh_pages(home: Path, pages: dict[str, Callable[[History, Path], None]]) -> None:
    """Write each page of a scenario's folder anew, by its name, from the folder's history."""
    with reporting_write_errors(home), publishing_lock(home):
        summaries = _summaries(home)
        with replacing(home / _SUMMARIES) as path:
            path.write_bytes(_SummaryCache.dump_json(summaries))
        history = History(home.name, list(summaries.values()), read_failures(home))
        for name, write in pages.items() if history.runs or history.failures else ():
            with replacing(home / name) as page:
                write(history, page)


def _summaries(home: Path) -> dict[str, RunSummary]:
    try:
        known = _SummaryCache.validate_json((home / _SUMMARIES).read_bytes())
    except (OSError, ValidationError):
        known = {}
    current = {}
    for published, folder in run_folders(home):
        with contextlib.suppress(OSError, InputError):
            status = (folder / PLAN_FILE).stat()
            key = f"{folder.name} {status.st_size} {status.st_mtime_ns}"
            current[key] = known.get(key) or RunSummary.of(folder.name, published, read_plan(folder))
    return current
