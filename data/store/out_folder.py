"""`--out DIR`: writing into a folder that may hold an older plan, or files of the user's.

A new folder appears in one rename. One that exists cannot be swapped, since it may be somebody's current
folder. There the finished plan is first renamed to `INCOMING`, and its files then move in, plan.json last.
So a folder with a plan.json is always whole, and the next run completes a move that was killed.
"""

import contextlib
import datetime
import logging
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from data.errors import InputError
from data.i18n.message import Message
from data.store.drafts import Draft, files_in, publishing_lock, reporting_write_errors, scratch_folder
from data.store.manifest import MANIFEST, digest, read_manifest, seal
from data.store.plan_file import INCOMING, PLAN_FILE, read_plan

log = logging.getLogger(__name__)


@contextlib.contextmanager
def draft_into(folder: Path) -> Iterator[Draft]:
    """A draft that becomes the plan in `folder` if the block ends without an error."""
    folder = folder.expanduser().resolve()
    with reporting_write_errors(folder), scratch_folder(folder if folder.exists() else folder.parent) as path:
        draft = Draft(path, folder)
        yield draft
        seal(path)
        if not _rename_if_absent(path, folder):
            with publishing_lock(folder):
                _require_closed(folder, [*read_manifest(folder), *read_manifest(path)])
                _move_in(draft)
                path.rename(folder / INCOMING)
                _move_in(draft)
    if draft.kept:
        log.warning(Message("store.files_kept", folder=draft.kept))


def _rename_if_absent(path: Path, folder: Path) -> bool:
    if not folder.exists():
        with contextlib.suppress(OSError):  # another run was quicker
            path.rename(folder)
    return not path.exists()


def _move_in(draft: Draft) -> None:
    """Move in whatever is incoming. Each step is safe to repeat after a kill."""
    folder, incoming = draft.folder, draft.folder / INCOMING
    if (incoming / MANIFEST).exists():
        arriving = [name for name in files_in(incoming) if name != Path(MANIFEST)]
        arrived = read_manifest(incoming).keys() - arriving
        _make_room(draft, arriving, arrived)
        for name in sorted(arriving, key=lambda name: name == Path(PLAN_FILE)):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (incoming / name).replace(folder / name)
        (incoming / MANIFEST).replace(folder / MANIFEST)
    shutil.rmtree(incoming, ignore_errors=True)


def _make_room(draft: Draft, arriving: list[Path], arrived: set[Path]) -> None:
    folder = draft.folder
    ours = read_manifest(folder)
    stale = ours or _zone_pages(folder)
    blocking = {parent for name in arriving for parent in name.parents if not (folder / parent).is_dir()}
    leaving = [name for name in {*stale, *arriving, *blocking} - arrived if os.path.lexists(folder / name)]
    untouched = {name for name in leaving if (folder / name).is_file() and ours.get(name) == digest(folder / name)}
    for name in sorted(leaving, key=lambda name: (name != Path(PLAN_FILE), name)):
        if name in untouched:
            (folder / name).unlink()
        elif os.path.lexists(folder / name):
            _keep(draft, name)
    for subfolder in sorted({parent for name in untouched for parent in name.parents[:-1]}, reverse=True):
        with contextlib.suppress(OSError):  # not empty
            (folder / subfolder).rmdir()


def _zone_pages(folder: Path) -> list[Path]:
    """The zone pages of a plan that was copied here without its manifest."""
    try:
        read_plan(folder / PLAN_FILE)
    except InputError:
        return []
    return [Path(page.name) for page in folder.glob("zone-*.html")]


def _require_closed(folder: Path, names: list[Path]) -> None:
    """Windows cannot move a file that Excel has open. Find that out while the older plan is still whole."""
    for name in names:
        try:
            (folder / name).rename(folder / name)
        except (FileNotFoundError, NotADirectoryError):
            continue
        except PermissionError:
            raise InputError(Message("store.file_in_use", path=folder / name)) from None


def _keep(draft: Draft, name: Path) -> None:
    if draft.kept is None:
        draft.kept = Path(tempfile.mkdtemp(prefix=f"kept-{datetime.date.today()}-", dir=draft.folder))
        shutil.copymode(draft.folder, draft.kept)
    (draft.kept / name).parent.mkdir(parents=True, exist_ok=True)
    (draft.folder / name).rename(draft.kept / name)
