"""The names in `plans/`: a folder for each scenario, and in it one for each plan, named by when it was published."""

import contextlib
import datetime
import itertools
import re
from pathlib import Path

_TIME_FORMAT = "%Y-%m-%dT%H%M%S%z"  # the local clock, with the offset that keeps runs in order when it is put back
_CLOCK_DRIFT = datetime.timedelta(hours=3)


def scenario_folder(scenario: str, root: Path = Path("plans")) -> Path:
    """Where the runs of a scenario are kept. Whatever its name, that is directly in `root`."""
    return root.absolute() / (re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", scenario).strip(". ") or "_")


def published_at(folder: Path) -> datetime.datetime | None:
    """Read the time in the name of a run's folder. Any other folder has none."""
    with contextlib.suppress(ValueError):
        return datetime.datetime.strptime(folder.name, _TIME_FORMAT)
    return None


def run_folders(home: Path) -> list[tuple[datetime.datetime, Path]]:
    """Each with the time of its publishing, oldest first."""
    return sorted((time, folder) for folder in home.glob("[0-9]*") if (time := published_at(folder)))


def is_in_future(published: datetime.datetime) -> bool:
    """Tell whether a plan was published under a clock that was wrong by more than clocks drift."""
    return published > datetime.datetime.now(datetime.UTC) + _CLOCK_DRIFT


def last_published(home: Path) -> datetime.datetime | None:
    return max((time for time, _ in run_folders(home) if not is_in_future(time)), default=None)


def name_next_run(home: Path) -> str:
    """Name it by the time, unless a run of the same second or a clock that was set back would then seem newer."""
    now, last = datetime.datetime.now(datetime.UTC), last_published(home)
    return (max(now, last + datetime.timedelta(seconds=1)) if last else now).astimezone().strftime(_TIME_FORMAT)


def name_what_if(home: Path, kind: str) -> Path:
    """Name a new folder beside a scenario's plans, which their history does not count."""
    stem = f"{kind}-{datetime.datetime.now():%Y-%m-%dT%H%M%S}"
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(home / name for name in names if not (home / name).exists())
