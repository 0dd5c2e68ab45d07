"""The journal: what was delivered, failed or counted. It is an SQLite file beside the plans, and only ever grows."""

import contextlib
import datetime
import json
import re
import sqlite3
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from data.errors import InputError
from data.i18n.message import Message
from data.plan import Plan
from data.plan.outcomes import Report, marks_of, retries_of
from data.store.drafts import publishing_lock, replacing, reporting_write_errors
from data.store.history import list_runs
from data.store.runs import read_run

JOURNAL_FILE = "lrp-journal.sqlite"
JOURNAL_VERSION = 1

_WAIT_S = 60.0  # for another process's transaction
_SCHEMA = f"""
BEGIN;
CREATE TABLE reports (
    number INTEGER PRIMARY KEY, recorded TEXT NOT NULL, community TEXT NOT NULL, name TEXT NOT NULL,
    scenario TEXT NOT NULL, day TEXT NOT NULL, revision INTEGER NOT NULL, truck TEXT NOT NULL, status TEXT NOT NULL,
    kg REAL, pickup_kg REAL, time_s REAL, stock_kg REAL,
    goods_kg TEXT NOT NULL, place TEXT NOT NULL, planned TEXT NOT NULL
);
CREATE INDEX reports_by_day ON reports (day);
PRAGMA user_version = {JOURNAL_VERSION};
COMMIT;
"""
_AS_JSON = ("goods_kg", "place", "planned")
_COLUMNS = ("recorded", "community", "name", *Report.model_fields)
_INSERT = f"INSERT INTO reports ({', '.join(_COLUMNS)}) VALUES ({', '.join(f':{name}' for name in _COLUMNS)})"


def journal_beside(plan_folder: Path) -> Path:
    """Where the reports of the plan in this folder are kept."""
    return plan_folder.expanduser().resolve().parent / JOURNAL_FILE


def append_reports(journal: Path, reports: Sequence[Report], digests: Sequence[str] = ()) -> None:
    """Add all of the reports, or none, with the digests of their files. The journal is made if there is none."""
    if not reports:
        return
    recorded = datetime.datetime.now(datetime.UTC).isoformat()
    rows = []
    for report in reports:
        row = report.model_dump(mode="json")
        row |= {name: json.dumps(row[name], ensure_ascii=False) for name in _AS_JSON}
        rows.append(row | {"recorded": recorded, "community": report.place.id, "name": report.place.name})
    if not journal.exists():
        _create(journal)
    with _transaction(journal, "IMMEDIATE") as connection:
        connection.executemany(_INSERT, rows)
        if digests:
            connection.execute("CREATE TABLE IF NOT EXISTS files (sha256 TEXT PRIMARY KEY)")
            connection.executemany("INSERT OR IGNORE INTO files VALUES (?)", [(each,) for each in digests])


def read_digests(journal: Path) -> set[str]:
    """Give the digests of the files that were recorded."""
    if not journal.exists():
        return set()
    with _transaction(journal, "DEFERRED") as connection:
        has_any = connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'files'").fetchone()
        return {digest for (digest,) in connection.execute("SELECT sha256 FROM files")} if has_any else set()


def read_reports(journal: Path, first: datetime.date, last: datetime.date) -> list[Report]:
    """Read the reports of these dates and those between, in the order in which they came. Nothing is created."""
    if not journal.exists():
        return []
    with _transaction(journal, "DEFERRED") as connection:
        query = "SELECT * FROM reports WHERE day BETWEEN ? AND ? ORDER BY number"
        rows = connection.execute(query, (first.isoformat(), last.isoformat())).fetchall()
    try:
        return [Report.model_validate(dict(row) | {name: json.loads(row[name]) for name in _AS_JSON}) for row in rows]
    except (ValueError, TypeError, IndexError):
        raise _damaged(journal) from None


def read_marks(home: Path, first: datetime.date, last: datetime.date) -> list[Report]:
    """Read as reports the key `failed` of these dates' plans in a scenario's folder, and their second attempts.

    A plan from before there was a journal does not list what it took in, so it ends all marks of earlier dates.
    """
    marked: list[Plan] = []
    runs = [run for run in list_runs(home) if first <= run.day <= last]
    for run in runs:
        if not run.lists_missed:
            marked = [plan for plan in marked if plan.run.day == run.day]
        if run.has_marks:
            marked.append(read_run(home, run).plan)
    in_force = (read_run(home, run).plan for run in {run.day: run for run in runs}.values() if run.has_retries)
    return [*chain(*map(retries_of, in_force)), *chain(*map(marks_of, marked))]


def read_facts(home: Path, scenario: str, first: datetime.date, last: datetime.date) -> list[Report]:
    """Read all that a folder knows of a scenario's deliveries on these dates. The journal overrules the plans."""
    reports = [*read_marks(home, first, last), *read_reports(home / JOURNAL_FILE, first, last)]
    return [report for report in reports if report.scenario == scenario]


def _create(journal: Path) -> None:
    """It appears with its tables or not at all, so an empty file is always a damaged one."""
    with reporting_write_errors(journal.parent), publishing_lock(journal.parent), _reporting_errors(journal):
        if journal.exists():
            return
        journal.with_name(f"{journal.name}-journal").unlink(missing_ok=True)  # SQLite's, of one that was moved away
        with replacing(journal) as new:
            new.unlink(missing_ok=True)
            with contextlib.closing(sqlite3.connect(new)) as connection:
                connection.executescript(f"PRAGMA journal_mode = OFF; {_SCHEMA}")


@contextlib.contextmanager
def _transaction(journal: Path, kind: str) -> Iterator[sqlite3.Connection]:
    """A reader too opens the file for writing where it may, to roll back what a killed writer left."""
    address = f"{journal.absolute().as_uri()}?mode=rw"
    with (
        _reporting_errors(journal),
        contextlib.closing(sqlite3.connect(address, uri=True, timeout=_WAIT_S, isolation_level=None)) as connection,
    ):
        connection.row_factory = sqlite3.Row
        connection.execute(f"BEGIN {kind}")
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > JOURNAL_VERSION:
            raise InputError(Message("journal.newer", path=journal, version=version, ours=JOURNAL_VERSION))
        (pages,), (page_size,) = (connection.execute(f"PRAGMA page_{each}").fetchone() for each in ("count", "size"))
        if version < 1 or journal.stat().st_size < pages * page_size:  # SQLite fills a cut last page with zeros
            raise _damaged(journal)
        yield connection
        connection.execute("COMMIT")


@contextlib.contextmanager
def _reporting_errors(journal: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if type(error) is sqlite3.OperationalError and not re.match("no such|table|Could not decode", str(error)):
            raise InputError(Message("journal.unusable", path=journal, reason=error)) from error
        raise _damaged(journal) from error


def _damaged(journal: Path) -> InputError:
    return InputError(Message("journal.damaged", path=journal))
