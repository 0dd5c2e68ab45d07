"""Takes in the reports that wait in a scenario's `reports/` folder. The files stay, and each counts once."""

import logging
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path

from data.errors import InputError
from data.i18n.message import Message
from data.plan import Plan
from data.store import RunSummary, latest_plan
from data.store.history import list_runs
from data.store.journal import JOURNAL_FILE, append_reports, read_digests
from data.store.manifest import digest
from data.store.runs import read_run
from data.tables.files.formats import TABLE_SUFFIXES
from data.tables.reports import OtherScenarioError, Reading, Revisions, read_report_table

INBOX = "reports"

log = logging.getLogger(__name__)


def take_in_reports(home: Path, beside: Iterable[Path]) -> list[Message]:
    """Record the new files in the inboxes of `home` and of these folders. Gives a warning for each unread one."""
    inboxes = dict.fromkeys((folder / INBOX).resolve() for folder in (home, *beside))
    files = [
        file for inbox in inboxes for file in sorted(inbox.glob("[!.~]*")) if file.suffix.lower() in TABLE_SUFFIXES
    ]
    if not (files and (latest := latest_plan(home))):
        return []
    known, revisions = read_digests(home / JOURNAL_FILE), list_revisions(home)
    readings: dict[str, Reading] = {}
    warnings = []
    for file in files:
        try:
            if (own := digest(file)) not in known:
                readings[own] = read_report_table(file, latest.plan, revisions, by_date=True)
        except (InputError, OSError) as error:
            reason = error.message if isinstance(error, InputError) else str(error)
            if isinstance(error, OtherScenarioError) and file.parent.parent != home.resolve():
                log.info(reason)  # scenario files may share a folder
            else:
                warnings.append(Message("journal.left_in_inbox", file=file.name, reason=reason))
    reports = [report for reading in sorted(readings.values(), key=last_news) for report in reading.reports]
    append_reports(home / JOURNAL_FILE, reports, list(readings))
    return warnings


def list_revisions(home: Path) -> Revisions:
    def read(run: RunSummary) -> Plan:
        return read_run(home, run).plan

    return {(run.day, run.revision): cache(partial(read, run)) for run in list_runs(home)}


def last_news(reading: Reading) -> tuple[object, ...]:
    """Rank a file by how far its day has come, since a driver's later file repeats the earlier ones."""
    return max((report.day, report.revision, report.time_s or 0.0) for report in reading.reports)
