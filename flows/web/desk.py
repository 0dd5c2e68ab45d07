"""One scenario in the app: its file, its plans, the draft that is being corrected, and a search that is running.

All tabs that show the scenario share its desk. Each change names the revision of the draft that its tab saw, so none
is made blind. An unsaved draft goes to the disk after each change, on a thread of its own.
"""

import contextlib
import datetime
import gc
import hashlib
import logging
import secrets
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from data.errors import InputError, LrpError
from data.i18n.formats import clock
from data.i18n.message import Message
from data.i18n.phrases import label, listing, sentences
from data.plan import Plan
from data.scenario.editing import Change
from data.store import StoredPlan, read_history, require_writable
from data.store.runs import latest_run, read_run
from flows.commands.editing.draft import Draft
from flows.commands.editing.editor import AnyEdit, Editor
from flows.commands.editing.improving import improve
from flows.commands.editing.keeping import Keeper
from flows.commands.editing.lasting import Ids, find_ids, hold_to, lasting_changes
from flows.commands.editing.saving import checked_result
from flows.commands.record import failed_in, mark
from flows.horizon.stores import list_recounted
from flows.load.day import delivery_day
from flows.load.loading import load
from flows.load.missed import missed_since
from flows.load.request import Request
from flows.options import read_now
from flows.pipeline import run
from flows.result.publishing import DrawingError, publish_run
from flows.web.folder import Folder, files_of
from flows.web.job import Job, Order
from flows.web.scenario_file import ScenarioFile, StaleError

log = logging.getLogger(__name__)


class UnsavedError(InputError):
    """Another plan would take the place of unsaved work."""


class LateFailuresError(InputError):
    """The journal has changed since the draft took in the failed deliveries."""


class Desk:
    def __init__(self, folder: Folder, file: ScenarioFile, *, offline: bool) -> None:
        """Takes up the unsaved draft that an earlier app has left, if there is one."""
        self.folder, self.file, self.offline = folder, file, offline
        self.lock = threading.RLock()
        self.editor: Editor | None = None
        self.revision = ""  # of the draft
        self.job: Job | None = None
        self.sent: tuple[str, object, Plan, dict[str, str]] | None = None  # the last draft shown, and its colours
        self.unkept: Message | None = None  # why the unsaved draft is not on the disk
        self._keeper, self._keeping, self._is_closed = Keeper(), threading.Lock(), False
        with self._keeping, contextlib.suppress(InputError):  # the status says what is wrong with the file
            self._keeper.take(self.home, self._kept_as, self._begin, offline=offline)

    @property
    def home(self) -> Path:
        return self.folder.home(self.file.scenario_name())

    @property
    def is_searching(self) -> bool:
        return bool(self.job and self.job.is_running)

    @property
    def is_unsaved(self) -> bool:
        return bool(self.editor and not self.editor.draft.is_saved)

    def today(self) -> datetime.date:
        try:
            return delivery_day(self.file.scenario())
        except InputError:
            return datetime.date.today()

    def stamp_inputs(self, *more: Path) -> str:
        """Give a word that changes with the scenario, with each file that it names, and with these."""
        files = list(more)
        with contextlib.suppress(InputError):
            files += files_of(self.file.scenario())
        stamps: list[object] = [self.file.revision()]
        for file in files:
            with contextlib.suppress(OSError):
                stamps.append((file.name, (status := file.stat()).st_size, status.st_mtime_ns))
        return hashlib.sha256(repr(stamps).encode()).hexdigest()[:16]

    def latest(self, day: datetime.date | None = None) -> str | None:
        """Name the folder of the plan that one for `day` follows. Without a day, that of the latest plan."""
        summary = latest_run(read_history(self.home).runs, day)
        return summary.folder if summary else None

    def stored(self, name: str) -> StoredPlan:
        """One of the scenario's plans, by the name of its folder."""
        if not (summary := next((each for each in read_history(self.home).runs if each.folder == name), None)):
            raise InputError(Message("app.no_such_plan", name=name))
        self.folder.inside(self.home / name / "plan.json")
        return read_run(self.home, summary)

    @contextlib.contextmanager
    def changing(self, revision: str) -> Iterator[Editor]:
        with self.lock:
            yield self._editor_at(revision)
            self._changed()

    def edit(self, edit: AnyEdit, revision: str) -> None:
        with self.changing(revision) as editor:
            editor.apply(edit)

    def open(self, name: str, revision: str, *, drop_unsaved: bool = False) -> None:
        """Correct a stored plan, under what the scenario now says for its date. Undo leads back to the draft."""
        with self.lock:
            self._refuse_blind(revision)
            if self.editor and self.is_unsaved and not drop_unsaved:
                raise UnsavedError(Message("app.unsaved_work", day=self.editor.draft.day))
            draft = Draft.of_stored(self.stored(name), offline=self.offline)
            editor = self._begin(replace(draft, follows=self.latest(draft.day)))
            with contextlib.suppress(InputError):  # a broken file lets the plan be seen, though not saved
                editor.hold(hold_to(editor.draft, self.file.scenario(), self._ids(editor.draft)))

    def plan(
        self,
        *,
        follow: bool,
        seconds: float | None,
        revision: str,
        day: datetime.date | None = None,
        drop_unsaved: bool = False,
        adopted: StoredPlan | None = None,
    ) -> None:
        """Start to do what `lrp plan` does, with `--previous` if asked to `follow`. The plan becomes the draft.

        It may follow an `adopted` what-if instead, whose number of depots then becomes the scenario's.
        """

        def work(job: Job) -> None:
            home, latest = self.home, self.latest(date)
            require_writable(home)
            request = replace(self.request(seconds, date), from_latest=follow, previous=adopted)
            result = run(load(request), job.cancellation, watch=job.watch)
            with self.lock:
                if not (self._is_closed and self.is_unsaved):  # a search that Ctrl-C cut short is worth less
                    self._begin(replace(Draft.of_result(result), follows=latest))

        with self.lock:
            self._refuse_blind(revision)
            date, draft = day or self.today(), self.editor.draft if self.editor else None
            if draft and not (drop_unsaved or draft.is_saved) and (draft.is_edited or draft.day != date):
                raise UnsavedError(Message("app.unsaved_work", day=draft.day))
            if adopted and (count := len(adopted.plan.depots)) != self.file.scenario().depots.count:
                with self.file.undoable():
                    self.file.change([(("depots", "count"), count)], revision=None)
            self.job = Job(work, Order(revision, self.stamp_inputs(), date, self._limit_s(seconds), follows=follow))

    def request(self, seconds: float | None, day: datetime.date) -> Request:
        flags = {"time_limit_s": seconds, "iterations": None} if seconds else {}
        own = Request(self.file.scenario(), flags=flags, offline=self.offline, date=day, home=self.home)
        return replace(own, scenario_file=self.file.path)

    def start_what_if(self, work: Callable[[Job], None]) -> None:
        """Start work that leaves the draft and the plans as they are."""
        with self.lock:
            self._refuse_blind(self.revision)
            self.job = Job(work, Order(self.revision, "", self.today(), None, is_what_if=True))

    def replan_rest(self, name: str, now: str, *, broken_truck: str | None, seconds: float | None) -> None:
        """Start to do what `lrp plan --now` does for a saved plan. Drivers wait, so it is saved at once."""

        def work(job: Job) -> None:
            request = replace(self.request(seconds, day), from_latest=True, now=read_now(now))
            loaded = load(request)
            if broken_truck and loaded.now_s is not None:  # only now, when the time is known to be sound
                since = datetime.datetime.combine(day, datetime.time()) + datetime.timedelta(seconds=loaded.now_s)
                outage = {"truck": broken_truck, "start": since, "end": max(day, since.date())}
                self.file.change([(("outages", len(loaded.scenario.outages)), outage)], revision=None)
                loaded = load(replace(request, scenario=self.file.scenario(), now=read_now(clock(loaded.now_s))))
            publish_run(self.home, run(loaded, job.cancellation), expected_latest=self.home / name)

        with self.lock:
            self._refuse_blind(self.revision)
            plan = self.stored(name).plan
            if (latest := self.latest(day := plan.run.day)) != name:
                raise StaleError(Message("store.latest_changed", name=latest))
            if broken_truck and all(route.truck != broken_truck for route in plan.routes):
                raise InputError(Message("noon.no_such_truck", truck=broken_truck))
            self.job = Job(work, Order(self.revision, "", day, self._limit_s(seconds), is_within_day=True))

    def improve(self, *, seconds: float | None, revision: str) -> None:
        """Start to search around what is locked: for so many `seconds`, or else as long as the scenario now says."""

        def work(job: Job) -> None:
            job.settled_cost = sum(route.cost for route in draft.plan.routes if route.truck in draft.locked_trucks)
            improved = improve(draft, job.cancellation, seconds=seconds, watch=job.watch)
            with self.lock:
                editor.adopt(improved)
                self._changed()

        with self.lock:
            editor = self._editor_at(revision)
            draft = editor.draft
            with contextlib.suppress(InputError):  # a broken file leaves the plan's own limits
                limits = self.file.scenario().search.model_dump(include={"time_limit_s", "iterations"})
                draft = draft.with_settings("search", **limits)
            order = Order(revision, self.stamp_inputs(), draft.day, self._limit_s(seconds), is_improving=True)
            self.job = Job(work, order)

    def save(self, *, keep_locks: bool, replaces: str | None, revision: str, despite_failures: bool = False) -> None:
        """Make the draft the next revision of its date, unless it is the last one already.

        Raises `LatestChangedError` for a newer plan that it does not replace, and `LateFailuresError` for failed
        deliveries that it does not know of.
        """
        with self.lock:
            editor = self._editor_at(revision)
            if editor.draft.is_saved and editor.draft.stored_as == self.latest(editor.draft.day):
                return
            seen, ids = editor.draft, self._ids(editor.draft)
            try:
                if editor.hold(hold_to(editor.draft, self.file.scenario(), ids)):
                    raise StaleError(Message("app.held_anew", day=editor.draft.day))
                if not despite_failures and (late := self.late_reports(editor.draft.plan)):
                    raise LateFailuresError(late)
                self._publish(editor, ids, keep_locks=keep_locks, replaces=replaces)
            finally:
                if editor.draft is not seen:  # so that a question can be answered under the same revision
                    self._changed()

    def mark(self, name: str, communities: Iterable[str], *, has_failed: bool) -> list[str]:
        """Tell the journal that a stored plan's deliveries failed, or take that back. List all that have failed."""
        stored = self.stored(name)
        mark(stored, communities, has_failed)
        return failed_in(stored)

    def late_reports(self, plan: Plan) -> Message | None:
        """Say for which communities the journal tells of other failures, or another stock, than the plan took in."""
        waiting = {label(replace(each.place, id=each.community)) for each in plan.missed if not each.planned_on}
        missed = [name for name in missed_since(plan, self.home) if name not in waiting]
        recounted = [name for name in list_recounted(plan, self.home) if name not in missed]
        names = {"app.late_failures": missed, "horizon.late_stock": recounted}
        told = [Message(id_, day=plan.run.day, communities=listing(own)) for id_, own in names.items() if own]
        return sentences(*told) if told else None

    def keep(self) -> None:
        """Bring the disk in line with the draft. Every change has that done soon; this waits for it."""
        with self._keeping:
            if not self._is_closed:
                self._write_draft()

    def close(self, wait_s: float) -> None:
        """Stop any search, and leave an unsaved draft for the next start."""
        if self._is_closed:
            return
        self._is_closed = True
        if self.job:
            self.job.stop(wait_s)
        with self._keeping:
            self._write_draft()
            self._keeper.release()
        if self.is_unsaved and not self.unkept:
            log.info(Message("app.draft_kept", name=self.file.name))

    @property
    def _kept_as(self) -> str:
        """The name of the scenario's file, which a built-in one may get at any time."""
        return self.file.name if self.file.path else f"{self.file.name}.toml"

    def _limit_s(self, seconds: float | None) -> float | None:
        with contextlib.suppress(InputError):
            return seconds or self.file.scenario().search.time_limit_s
        return seconds

    def _write_draft(self) -> None:
        with self.lock:  # which a request holds until its reply is made
            draft = self.editor.draft if self.editor else None
        try:
            if draft and not draft.is_saved:
                self._keeper.keep(draft, self.home, self._kept_as)
            else:
                self._keeper.drop()
            self.unkept = None
        except LrpError as error:
            self.unkept = Message("app.draft_unkept", reason=error.message)
            log.warning(self.unkept)

    def _begin(self, draft: Draft) -> Editor:
        self.folder.admit(draft.scenario)
        if self.editor:
            self.editor.begin(draft)
        else:
            self.editor = Editor(draft)
        gc.unfreeze()
        gc.collect()
        gc.freeze()  # or every few edits would wait while the collector goes through the roads and the plan
        self._changed()
        return self.editor

    def _changed(self) -> None:
        self.revision = secrets.token_hex(6)
        threading.Thread(target=self.keep, daemon=True).start()

    def _ids(self, draft: Draft) -> Ids:
        latest = self.latest() if draft.stored_as else None
        return find_ids(draft, self.stored(latest).plan if latest else None, self.file.scenario())

    def _publish(self, editor: Editor, ids: Ids, *, keep_locks: bool, replaces: str | None) -> None:
        """The file's ids are those of the latest plan, so the correction of an old date leaves them as they are."""
        draft, home, expected = editor.draft, self.home, replaces or editor.draft.follows
        if not keep_locks:
            draft = draft.with_settings(pins=tuple(pin for pin in draft.scenario.pins if pin in draft.base.pins))
        is_latest = all(summary.day <= draft.day for summary in read_history(home).runs)
        draft = draft.with_renumbered({} if is_latest else ids)

        def list_changes() -> list[Change]:
            return list(lasting_changes(draft, self.file.scenario(), ids, rewrite_ids=is_latest))

        def settle(folder: str) -> None:
            editor.saved(replace(draft, plan=result.plan), folder)
            self.file.change(list_changes(), revision=None)

        latest = self.folder.inside(home / expected) if expected else None
        result = checked_result(draft, latest)
        self.file.try_changes(list_changes())
        try:
            settle(publish_run(home, result, expected_latest=latest).name)
        except DrawingError:  # if only a page of the history failed, the plan is saved all the same
            newest = latest_run(read_history(home).runs, draft.day)
            if newest and newest.folder != expected and newest.created == result.plan.run.created:
                settle(newest.folder)
            raise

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
