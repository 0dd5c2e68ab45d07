"""Finds the plan that a user means by a path."""

from pathlib import Path
from typing import NamedTuple

from data.plan import Plan
from data.store.plan_file import PLAN_FILE, read_plan
from data.store.runs import latest_plan


class StoredPlan(NamedTuple):
    plan: Plan
    folder: Path

    @property
    def name(self) -> str:
        return self.folder.name


def holds_plan(folder: Path) -> bool:
    return (folder.expanduser() / PLAN_FILE).is_file()


def open_plan(path: Path) -> StoredPlan:
    """`path` is a plan's folder, its plan.json or one of its pages, or a scenario's folder for its latest plan."""
    path = path.expanduser().resolve()
    if path.suffix == ".html" and path.is_file():
        path = path.parent
    if path.is_dir() and not holds_plan(path):
        path = latest_plan(path) or path
    return StoredPlan(read_plan(path), path if path.is_dir() else path.parent)
