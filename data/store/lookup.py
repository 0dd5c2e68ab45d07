"""Finds the plan that a user means by a path."""

import logging
from pathlib import Path

from data.i18n.message import Message
from data.i18n.phrases import listing
from data.store.plan_file import PLAN_FILE, StoredPlan, read_stored
from data.store.runs import latest_plan

log = logging.getLogger(__name__)


def holds_plan(folder: Path) -> bool:
    return (folder.expanduser() / PLAN_FILE).is_file()


def open_plan(path: Path) -> StoredPlan:
    """`path` is a plan's folder, its plan.json or one of its pages, or a scenario's folder for its latest plan."""
    path = path.expanduser().resolve()
    if path.suffix == ".html" and path.is_file():
        path = path.parent
    return find_plan(path) or _with_warning(read_stored(path))


def find_plan(folder: Path) -> StoredPlan | None:
    """The plan in a folder, or else the latest of the runs in it."""
    stored = read_stored(folder) if holds_plan(folder) else latest_plan(folder)
    return stored and _with_warning(stored)


def _with_warning(stored: StoredPlan) -> StoredPlan:
    if stored.unknown_settings:
        log.warning(Message("store.unknown_settings", folder=stored.folder, keys=listing(stored.unknown_settings)))
    return stored
