"""`lrp record`: puts what happened to a plan's deliveries into the journal."""

import contextlib
import logging
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from data.errors import InputError, LrpError
from data.i18n.message import Message
from data.i18n.phrases import lines, listing
from data.plan.outcomes import Report, blank_reports, find_failed, marks_of
from data.store import StoredPlan
from data.store.journal import append_reports, journal_beside, read_marks, read_reports
from data.store.manifest import digest
from data.tables.files.formats import TableSource
from data.tables.reports import Reading, read_report_table
from flows.commands.day_page import redraw_day
from flows.load.inbox import last_news, list_revisions

log = logging.getLogger(__name__)


class Recorded(NamedTuple):
    reports: list[Report]
    notes: list[Message]  # on columns that were not read, and rows that replace others
    journal: Path

    @property
    def message(self) -> Message:
        told = []
        for day in sorted({report.day for report in self.reports}):
            own = [report for report in self.reports if report.day == day]
            counts, stocks = Counter(each.status for each in own), sum(each.stock_kg is not None for each in own)
            figures = {status: counts[status] for status in ("delivered", "partial", "failed")}
            told.append(Message("journal.recorded", n=counts.total(), day=day, **figures))
            told += [Message("journal.counted", n=stocks)] if stocks else []
        return lines(*told) if told[1:] else told[0]


def record(stored: StoredPlan, sources: Iterable[TableSource]) -> Recorded:
    """Do what `lrp record` does: record the tables, and draw the day's page and the history anew."""
    try:
        return record_files(stored, sources)
    finally:
        with contextlib.suppress(LrpError, OSError):  # the reports are safe, and a page is only a view of them
            redraw_day(stored)


def record_files(stored: StoredPlan, sources: Iterable[TableSource]) -> Recorded:
    """Record tables, files or frames, for the plan's date, or for the revision beside it that they name.

    If any has a fault, an `InputError` tells of all. Then only the sound ones that name their plan are recorded.
    """
    journal = journal_beside(stored.folder)
    revisions = list_revisions(journal.parent)
    readings: list[tuple[Reading, TableSource]] = []
    faults: list[Message] = []
    for source in (each.expanduser() if isinstance(each, Path) else each for each in sources):
        try:
            readings.append((read_report_table(source, stored.plan, revisions), source))
        except InputError as error:
            faults.append(error.message)
    readings = [each for each in readings if each[0].names_its_plan or not faults]
    if not readings:
        raise InputError(lines(*(faults or [Message("journal.no_table")]), Message("journal.nothing_recorded")))
    if all(reading.names_its_plan for reading, _ in readings):
        readings.sort(key=lambda each: last_news(each[0]))
    reports = [report for reading, _ in readings for report in reading.reports]
    append_reports(journal, reports, [digest(source) for _, source in readings if isinstance(source, Path)])
    recorded = Recorded(reports, [note for reading, _ in readings for note in reading.notes], journal)
    for note in recorded.notes:
        log.warning(note)
    if faults:
        raise InputError(lines(*faults, Message("journal.others_recorded", recorded=recorded.message)))
    return recorded


def mark(stored: StoredPlan, communities: Iterable[str], has_failed: bool) -> None:
    """Record that these communities' deliveries failed, or withdraw that, so that what was reported before holds."""
    blanks, ids = blank_reports(stored.plan), list(dict.fromkeys(communities))
    if unknown := [id_ for id_ in ids if id_ not in blanks]:
        raise InputError(Message("store.unknown_communities", path=stored.folder, communities=listing(unknown)))
    keys = {"status": "failed" if has_failed else "withdrawn", "kg": 0.0}
    append_reports(journal_beside(stored.folder), [blanks[id_].model_copy(update=keys) for id_ in ids])


def failed_in(stored: StoredPlan) -> list[str]:
    """List the plan's communities whose delivery failed on its date, whichever revision that was reported for."""
    plan, day, journal = stored.plan, stored.plan.run.day, journal_beside(stored.folder)
    reports = [*read_marks(journal.parent, day, day), *marks_of(plan), *read_reports(journal, day, day)]
    own = [report for report in reports if report.scenario == plan.scenario]
    return [community.id for community in find_failed(own, plan.communities)]
