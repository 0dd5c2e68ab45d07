"""Puts an unsaved draft aside, and takes it up again. It may break rules, so it is no plan's folder."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel, ValidationError

from data.scenario import Scenario
from data.store import holds_plan, write_plan
from data.store.drafts import reporting_write_errors
from data.store.plan_file import read_stored
from flows.commands.editing.draft import Draft

_NOTES = "draft.json"


class _Notes(BaseModel):
    """What plan.json does not say."""

    scenario: Scenario  # with the paths of the planner's own files
    base: Scenario
    locked_trucks: frozenset[str]
    stored_as: str | None
    follows: str | None
    is_edited: bool


def keep_draft(draft: Draft, folder: Path) -> None:
    notes = _Notes(**{name: getattr(draft, name) for name in _Notes.model_fields})
    with reporting_write_errors(folder):
        shutil.rmtree(folder, ignore_errors=True)
        write_plan(draft.plan, folder)
        for name, content in draft.loaded.provenance.copies.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        (folder / _NOTES).write_text(notes.model_dump_json(), encoding="utf-8")


@contextmanager
def take_draft(folder: Path, *, offline: bool) -> Iterator[Draft | None]:
    """The draft that was put aside, if any. It is deleted if the block ends without an error."""
    try:
        notes = _Notes.model_validate_json((folder / _NOTES).read_bytes()) if holds_plan(folder) else None
    except (OSError, ValidationError):
        notes = None
    if notes is None:
        yield None
        return
    draft = Draft.of_stored(read_stored(folder), offline=offline)
    own = {name: value for name, value in notes if name != "scenario"}
    yield replace(draft, loaded=replace(draft.loaded, scenario=notes.scenario), **own)
    shutil.rmtree(folder, ignore_errors=True)
