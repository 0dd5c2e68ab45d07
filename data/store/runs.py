"""`plans/<scenario>/`: a folder for each run, and latest.html, which opens the newest."""

import contextlib
import datetime
import logging
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from data.errors import InputError
from data.i18n.message import Message
from data.store.drafts import Draft, files_in, publishing_lock, replacing, reporting_write_errors, scratch_folder
from data.store.manifest import MANIFEST, digest, read_manifest, seal
from data.store.plan_file import NewerFormatError, StoredPlan, read_stored

log = logging.getLogger(__name__)

_TIME_FORMAT = "%Y-%m-%dT%H%M%S%z"  # the local clock, with the offset that keeps runs in order when it is put back
_REDIRECT = """<!doctype html>
<meta charset="utf-8">
<meta http-equiv="refresh" content="0; url={link}">
<title>{name}</title>
<a href="{link}">{name}</a>
"""


class LatestChangedError(InputError):
    """Another plan has become the scenario's latest since the caller looked."""


class _Any:
    pass


ANY_LATEST = _Any()
Expected = Path | _Any | None
"""The folder that a caller takes for the latest plan, or None if it takes there to be none."""


def scenario_folder(scenario: str, root: Path = Path("plans")) -> Path:
    """Where the runs of a scenario are kept. Whatever its name, that is directly in `root`."""
    return root.absolute() / (re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", scenario).strip(". ") or "_")


@contextlib.contextmanager
def draft_run(home: Path, expected_latest: Expected = ANY_LATEST) -> Iterator[Draft]:
    """A draft that becomes the newest run in a scenario's folder if the block ends without an error."""
    home = home.absolute()
    with reporting_write_errors(home), scratch_folder(home) as path:
        draft = Draft(path, home)
        yield draft
        seal(path)
        with publishing_lock(home):
            if expected_latest is not ANY_LATEST:
                _require_latest(home, expected_latest)
            draft.folder = path.rename(home / _next_name(home))
            with replacing(home / "latest.html") as page:
                name = draft.folder.name
                page.write_text(_REDIRECT.format(link=f"{quote(name, safe='+')}/index.html", name=name), "utf-8")


def latest_plan(home: Path) -> StoredPlan | None:
    """The newest plan that can be read."""
    for _, folder in reversed(run_folders(home)):
        try:
            return read_stored(folder)
        except NewerFormatError:
            raise  # an older plan would silently undo the days in between
        except InputError as error:
            log.warning(Message("store.passing_over", error=error.message))
    return None


def delete_old_runs(home: Path, keep: int) -> None:
    """Delete all but the newest plans. A folder in which anything was added or edited stays whole."""
    with reporting_write_errors(home), publishing_lock(home):
        for _, folder in run_folders(home)[:-keep]:
            written = read_manifest(folder)
            present = [name for name in files_in(folder) if name.name not in (MANIFEST, ".lrp-lock")]
            if written and not folder.is_symlink() and all(written.get(n) == digest(folder / n) for n in present):
                with scratch_folder(home) as bin_:  # in one step, so that no half of a plan is ever seen
                    folder.rename(bin_ / folder.name)


def run_folders(home: Path) -> list[tuple[datetime.datetime, Path]]:
    """Each with the time of its publishing, oldest first."""
    runs = []
    for folder in home.glob("[0-9]*"):
        with contextlib.suppress(ValueError):  # a folder of the user's
            runs.append((datetime.datetime.strptime(folder.name, _TIME_FORMAT), folder))
    return sorted(runs)


def _require_latest(home: Path, expected: Expected) -> None:
    latest = latest_plan(home)
    if latest and not (isinstance(expected, Path) and expected.resolve() == latest.folder.resolve()):
        raise LatestChangedError(Message("store.latest_changed", name=latest.name))


def _next_name(home: Path) -> str:
    """Now, unless a run of the same second or a clock that was set back would then seem newer."""
    earliest = [time + datetime.timedelta(seconds=1) for time, _ in run_folders(home)[-1:]]
    return max([datetime.datetime.now(datetime.UTC), *earliest]).astimezone().strftime(_TIME_FORMAT)
