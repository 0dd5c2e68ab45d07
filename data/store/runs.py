"""`plans/<scenario>/`: a folder for each run, latest.html, and the figures of the history page."""

import contextlib
import datetime
import logging
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Self
from urllib.parse import quote

from pydantic import TypeAdapter, ValidationError

from data.errors import InputError
from data.i18n.message import Message
from data.plan import Plan, Record
from data.scenario import Language
from data.store.drafts import Draft, publishing_lock, replacing, reporting_write_errors, scratch_folder
from data.store.manifest import seal
from data.store.plan_file import PLAN_FILE, NewerFormatError, StoredPlan, read_plan, read_stored

log = logging.getLogger(__name__)

_TIME_FORMAT = "%Y-%m-%dT%H%M%S%z"  # the local clock, with the offset that keeps runs in order when it is put back
_SUMMARIES = ".lrp-history.json"
_REDIRECT = """<!doctype html>
<meta charset="utf-8">
<meta http-equiv="refresh" content="0; url={link}">
<title>{name}</title>
<a href="{link}">{name}</a>
"""


class RunSummary(Record):
    """What the history page shows of one plan."""

    folder: str
    scenario: str
    language: Language
    created: datetime.datetime
    cost: float
    distance_km: float
    load_kg: float
    depots: int
    trucks: int
    unserved: int
    moves: int | None  # None if the plan followed no other

    @classmethod
    def of(cls, folder: str, plan: Plan) -> Self:
        return cls(
            folder=folder,
            scenario=plan.scenario,
            language=plan.settings.language,
            created=plan.run.created,
            cost=plan.cost,
            distance_km=plan.distance_km,
            load_kg=sum(route.load_kg for route in plan.routes),
            depots=len(plan.depots),
            trucks=len({route.truck for route in plan.routes}),
            unserved=len(plan.unserved),
            moves=len(plan.changes.moves) if plan.changes else None,
        )


_SummaryCache = TypeAdapter(dict[str, RunSummary])


def scenario_folder(scenario: str, root: Path = Path("plans")) -> Path:
    """Where the runs of a scenario are kept. Whatever its name, that is directly in `root`."""
    return root.absolute() / (re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", scenario).strip(". ") or "_")


@contextlib.contextmanager
def draft_run(home: Path) -> Iterator[Draft]:
    """A draft that becomes the newest run in a scenario's folder if the block ends without an error."""
    home = home.absolute()
    with reporting_write_errors(home), scratch_folder(home) as path:
        draft = Draft(path, home)
        yield draft
        seal(path)
        with publishing_lock(home):
            draft.folder = path.rename(home / _next_name(home))
            with replacing(home / "latest.html") as page:
                name = draft.folder.name
                page.write_text(_REDIRECT.format(link=f"{quote(name, safe='+')}/index.html", name=name), "utf-8")


def latest_plan(home: Path) -> StoredPlan | None:
    """The newest plan that can be read."""
    for _, folder in reversed(_runs(home)):
        try:
            return read_stored(folder)
        except NewerFormatError:
            raise  # an older plan would silently undo the days in between
        except InputError as error:
            log.warning(Message("store.passing_over", error=error.message))
    return None


def refresh_history(home: Path, write: Callable[[list[RunSummary], Path], None]) -> None:
    """Have `write` make history.html anew from the runs in a scenario's folder, oldest first."""
    with reporting_write_errors(home), publishing_lock(home):
        if runs := _summaries(home):
            with replacing(home / "history.html") as page:
                write(runs, page)


def _runs(home: Path) -> list[tuple[datetime.datetime, Path]]:
    runs = []
    for folder in home.glob("[0-9]*"):
        with contextlib.suppress(ValueError):  # a folder of the user's
            runs.append((datetime.datetime.strptime(folder.name, _TIME_FORMAT), folder))
    return sorted(runs)


def _next_name(home: Path) -> str:
    """Now, unless a run of the same second or a clock that was set back would then seem newer."""
    earliest = [time + datetime.timedelta(seconds=1) for time, _ in _runs(home)[-1:]]
    return max([datetime.datetime.now(datetime.UTC), *earliest]).astimezone().strftime(_TIME_FORMAT)


def _summaries(home: Path) -> list[RunSummary]:
    """Read only the plans that are new or were edited since the last call."""
    try:
        known = _SummaryCache.validate_json((home / _SUMMARIES).read_bytes())
    except (OSError, ValidationError):
        known = {}
    current = {}
    for _, folder in _runs(home):
        with contextlib.suppress(OSError, InputError):
            status = (folder / PLAN_FILE).stat()
            key = f"{folder.name} {status.st_size} {status.st_mtime_ns}"
            current[key] = known.get(key) or RunSummary.of(folder.name, read_plan(folder))
    with replacing(home / _SUMMARIES) as path:
        path.write_bytes(_SummaryCache.dump_json(current))
    return list(current.values())
