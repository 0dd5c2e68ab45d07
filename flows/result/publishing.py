"""Writes a plan's folder: plan.json, the copies of its inputs, the exports and the pages."""

import datetime
import html
import logging
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from urllib.parse import quote

from data.errors import InputError, LrpError
from data.exports import files, write_exports
from data.i18n.message import Message
from data.plan import Plan, Street
from data.runtime.shell import command_line
from data.scenario import Language
from data.store import draft_into, draft_run, holds_plan, refresh_pages, write_plan
from data.store.drafts import Draft, files_in, publishing_lock, reporting_write_errors
from data.store.folders import published_at
from data.store.history import RunSummary, list_runs
from data.store.manifest import rewrite_files, seal
from data.store.runs import ANY_LATEST, Expected, delete_old_runs
from data.store.shares import read_shares
from flows.load.request import GRAPH
from flows.result.extras import refuse_unwritable, write_extras
from flows.result.plan import Result
from maps.pages.history import write_history, write_latest
from maps.pages.replaced import with_notice

log = logging.getLogger(__name__)


class DrawingError(LrpError):
    """The results are safe on disk, but a page or an export is missing."""


class Drawing:
    """Holds back an error in a page or an export, so that the results that it shows are saved first.

    An error of the disk is not held back: nothing may be published then.
    """

    def __init__(self, language: Language = "en") -> None:
        self._language: Language = language
        self._failure: Exception | None = None

    @contextmanager
    def attempt(self, page: Path | None = None) -> Iterator[None]:
        """Run the block. If it fails, `page` says so in place of whatever it was to show."""
        try:
            yield
        except OSError:
            raise
        except Exception as error:
            log.debug("Drawing failed.", exc_info=True)
            self._failure = self._failure or error
            if page:
                notice = Message("plan.page_missing", error=repr(error)).in_language(self._language)
                page.write_text(f'<!doctype html><meta charset="utf-8"><p>{html.escape(notice)}</p>\n', "utf-8")

    @property
    def has_failed(self) -> bool:
        return self._failure is not None

    def raise_failure(self, folder: Path, *, is_plan: bool = False) -> None:
        if self._failure:
            again = command_line("lrp", "check", folder, "--out", folder)
            remedy = Message("plan.draw_again", command=again) if is_plan else ""
            message = Message("plan.drawing_failed", folder=folder, error=repr(self._failure), remedy=remedy)
            raise DrawingError(message) from self._failure


def write_pages(plan: Plan, folder: Path, streets: Sequence[Street]) -> None:
    """Write a plan's pages. Their writers are imported only now, since folium loads during the search."""
    from maps.pages import plan as pages

    pages.write_pages(plan, folder, streets)


def fill_folder(folder: Path, result: Result, drawing: Drawing) -> None:
    plan, loaded = result.plan, result.formulation.loaded
    refuse_unwritable(loaded, result.formulation.network)
    write_plan(plan, folder)
    for name, content in loaded.provenance.copies.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    if loaded.graph is not None:
        from geo.osm.graph import save_graph

        (folder / GRAPH).parent.mkdir(exist_ok=True)
        save_graph(loaded.graph, folder / GRAPH)
    with drawing.attempt(), _all_or_none(folder):
        write_exports(plan, folder)
    with drawing.attempt(), _all_or_none(folder):
        write_extras(result, folder)
    with drawing.attempt(folder / files.OVERVIEW), _all_or_none(folder):
        write_pages(plan, folder, result.formulation.network.streets())


def publish_into(folder: Path, result: Result) -> Path:
    """Make `folder` the plan's own. A plan that cannot be drawn does not take the place of one that is there."""
    drawing = Drawing(result.plan.settings.language)
    with draft_into(folder) as draft:
        fill_folder(draft.path, result, drawing)
        if drawing.has_failed and holds_plan(draft.folder):
            drawing.raise_failure(_set_aside(draft), is_plan=True)
    if published_at(draft.folder):  # a run of a scenario's folder was drawn anew
        with drawing.attempt():
            mark_replaced(draft.folder.parent, result.plan.run.day)
    drawing.raise_failure(draft.folder, is_plan=True)
    return draft.folder


def publish_run(home: Path, result: Result, *, expected_latest: Expected = ANY_LATEST) -> Path:
    """Add the plan to a scenario's folder as its latest. Raises `LatestChangedError` if another is not as expected."""
    drawing = Drawing(result.plan.settings.language)
    with draft_run(home, result.plan.run.day, expected_latest) as draft:
        fill_folder(draft.path, result.as_revision(draft.revision), drawing)
        if drawing.has_failed:  # drivers need the latest plan's sheets
            drawing.raise_failure(_set_aside(draft), is_plan=True)
    if (schedule := result.plan.settings.schedule) and schedule.keep_plans:
        delete_old_runs(home, schedule.keep_plans)
    with drawing.attempt():
        refresh_home(home)
    with drawing.attempt():
        mark_replaced(home, result.plan.run.day)
    drawing.raise_failure(draft.folder, is_plan=True)
    return draft.folder


def refresh_home(home: Path) -> None:
    """Write the pages that stand beside a scenario's plans."""
    shares = None
    with suppress(InputError, OSError):  # a damaged journal is reported where it is needed
        shares = read_shares(home)
    refresh_pages(home, {"latest.html": write_latest, "history.html": partial(write_history, shares=shares)})


def mark_replaced(home: Path, day: datetime.date) -> None:
    """Put a notice on every page of a date's earlier revisions, with a link to the last."""
    with reporting_write_errors(home), publishing_lock(home):
        revisions = [run for run in list_runs(home) if run.day == day]
        for replaced in reversed(revisions[:-1]):
            rewrite_files(home / replaced.folder, "*.html", partial(_with_link, home, revisions[-1]))


def _with_link(home: Path, successor: RunSummary, name: Path, page: bytes) -> bytes:
    """Link to the same page of the successor, or to its overview if that truck or depot is gone."""
    target = name.as_posix() if (home / successor.folder / name).is_file() else files.OVERVIEW
    return with_notice(page, successor, "../" * len(name.parts) + quote(f"{successor.folder}/{target}", safe="/+"))


@contextmanager
def _all_or_none(folder: Path) -> Iterator[None]:
    """If the block fails, delete the files that it wrote, one of which may be cut off."""
    before = set(files_in(folder))
    try:
        yield
    except Exception:
        for name in set(files_in(folder)) - before:
            (folder / name).unlink()
        raise


def _set_aside(draft: Draft) -> Path:
    """Keep a draft without publishing it, in a folder that no history counts."""
    seal(draft.path)
    return draft.path.rename(draft.folder / f"undrawn-{datetime.date.today()}-{secrets.token_hex(3)}")
