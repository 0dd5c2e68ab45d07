"""One scenario in the app: its file, its plans, the draft that is being corrected, and a search that is running.

All tabs that show the scenario share its desk. Each change names the revision that its tab saw, so none is made blind.
"""

import gc
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from data.errors import InputError
from data.i18n.message import Message
from data.plan import Plan
from data.store import StoredPlan, latest_plan, read_history, require_writable
from data.store.plan_file import read_stored
from flows.commands.editing.draft import Draft
from flows.commands.editing.editor import Editor
from flows.commands.editing.improving import improve
from flows.commands.editing.saving import checked_result, lasting_changes
from flows.load.loading import load
from flows.load.request import Request
from flows.pipeline import run
from flows.result.publishing import publish_run
from flows.web.folder import Folder
from flows.web.job import Job
from flows.web.scenario_file import ScenarioFile, StaleError


class Desk:
    def __init__(self, folder: Folder, file: ScenarioFile, *, offline: bool) -> None:
        self.folder, self.file, self.offline = folder, file, offline
        self.lock = threading.RLock()
        self.editor: Editor | None = None
        self.revision = ""  # of the draft
        self.job: Job | None = None
        self.sent: tuple[str, object, Plan, dict[str, str]] | None = None  # the last draft shown, and its colours

    @property
    def home(self) -> Path:
        return self.folder.home(self.file.scenario().name)

    @property
    def is_searching(self) -> bool:
        return bool(self.job and self.job.is_running)

    @property
    def is_unsaved(self) -> bool:
        return bool(self.editor and not self.editor.draft.is_saved)

    def latest(self) -> str | None:
        runs = read_history(self.home).runs
        return runs[-1].folder if runs else None

    def stored(self, name: str) -> StoredPlan:
        """One of the scenario's plans, by the name of its folder."""
        if name not in [summary.folder for summary in read_history(self.home).runs]:
            raise InputError(Message("app.no_such_plan", name=name))
        self.folder.inside(self.home / name / "plan.json")
        return read_stored(self.home / name)

    @contextmanager
    def changing(self, revision: str) -> Iterator[Editor]:
        with self.lock:
            yield self._editor_at(revision)
            self.revision = secrets.token_hex(6)

    def open(self, name: str, revision: str) -> None:
        """Correct a stored plan. Undo leads back to the draft that was open."""
        with self.lock:
            self._refuse_blind(revision)
            latest = self.latest()
            self.begin(Draft.of_stored(self.stored(name), offline=self.offline), latest)

    def begin(self, draft: Draft, latest: str | None) -> None:
        with self.lock:
            self.folder.admit(draft.scenario)
            draft = replace(draft, follows=latest)
            if self.editor:
                self.editor.begin(draft)
            else:
                self.editor = Editor(draft)
            gc.unfreeze()
            gc.collect()
            gc.freeze()  # or every few edits would wait while the collector goes through the roads and the plan
            self.revision = secrets.token_hex(6)

    def plan(self, *, follow: bool, seconds: float | None, revision: str) -> None:
        """Start to do what `lrp plan` does, with `--previous` if asked to `follow`. The plan becomes the draft."""

        def work(job: Job) -> None:
            home, latest = self.home, self.latest()
            require_writable(home)
            flags = {"time_limit_s": seconds, "iterations": None} if seconds else {}
            previous = latest_plan(home) if follow else None
            loaded = load(Request(self.file.scenario(), flags=flags, previous=previous, offline=self.offline))
            self.begin(Draft.of_result(run(loaded, job.cancellation, watch=job.watch)), latest)

        with self.lock:
            self._refuse_blind(revision)
            self.job = Job(work, is_improving=False, revision=revision)

    def improve(self, *, seconds: float | None, revision: str) -> None:
        def work(job: Job) -> None:
            job.settled_cost = sum(route.cost for route in draft.plan.routes if route.truck in draft.locked_trucks)
            improved = improve(draft, job.cancellation, seconds=seconds, watch=job.watch)
            with self.lock:
                editor.adopt(improved)
                self.revision = secrets.token_hex(6)

        with self.lock:
            editor = self._editor_at(revision)
            draft = editor.draft
            self.job = Job(work, is_improving=True, revision=revision)

    def save(self, *, keep_locks: bool, replaces: str | None, revision: str) -> None:
        """Make the draft the latest plan. Raises `LatestChangedError` for a newer one that it does not replace."""
        with self.changing(revision) as editor:
            draft, home = editor.draft, self.home
            expected = replaces or draft.follows
            if not keep_locks:
                draft = draft.with_settings(pins=tuple(pin for pin in draft.scenario.pins if pin in draft.base.pins))
            latest = self.folder.inside(home / expected) if expected else None
            result = checked_result(draft, home, latest)
            self.file.try_changes(list(lasting_changes(draft, self.file.scenario())))
            folder = publish_run(home, result, expected_latest=latest)
            self.file.change(list(lasting_changes(draft, self.file.scenario())), revision=None)
            editor.saved(replace(draft, plan=result.plan), folder.name)

    def _editor_at(self, revision: str) -> Editor:
        self._refuse_blind(revision)
        if not self.editor:
            raise InputError(Message("app.no_plan"))
        return self.editor

    def _refuse_blind(self, revision: str) -> None:
        if self.is_searching:
            raise StaleError(Message("app.searching"))
        if revision != self.revision:
            raise StaleError(Message("app.draft_changed"))
