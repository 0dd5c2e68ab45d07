"""Draws the day's page of a stored plan, with all that has been reported so far."""

import contextlib
import datetime
import logging
from collections.abc import Sequence
from zoneinfo import ZoneInfo

from data.errors import LrpError
from data.exports import files
from data.plan import Plan, Street
from data.plan.day_so_far import DaySoFar, follow_day
from data.plan.outcomes import in_ids
from data.store import StoredPlan
from data.store.drafts import publishing_lock
from data.store.folders import published_at
from data.store.journal import journal_beside, read_facts
from data.store.manifest import put_file
from flows.commands.check import loaded_from
from flows.commands.rebuilding import roads_of
from flows.result.publishing import mark_replaced, refresh_home

log = logging.getLogger(__name__)


def redraw_day(stored: StoredPlan) -> None:
    """Write the day's page into the plan's folder, and bring the history beside it up to date."""
    home = journal_beside(stored.folder).parent
    if (day := read_day(stored)).has_reports:
        if day.proposal:
            log.warning(day.proposal)
        page = draw_day(stored, day)
        with publishing_lock(home if published_at(stored.folder) else stored.folder):
            put_file(stored.folder, files.DAY_PAGE, page.encode())
    if published_at(stored.folder):
        mark_replaced(home, stored.plan.run.day)
        refresh_home(home)


def read_day(stored: StoredPlan) -> DaySoFar:
    plan, day = stored.plan, stored.plan.run.day
    reports = read_facts(journal_beside(stored.folder).parent, plan.scenario, day, day)
    return follow_day(plan, in_ids(reports, plan.communities), _clock_s(plan))


def draw_day(stored: StoredPlan, day: DaySoFar) -> str:
    """Nothing is downloaded for it: without its roads at hand, the map has only the routes."""
    from maps.pages.day import render_day  # folium is slow to load

    streets: Sequence[Street] = ()
    with contextlib.suppress(LrpError):
        streets = roads_of(stored.plan, loaded_from(stored, offline=True)).streets()
    return render_day(stored.plan, day, streets)


def _clock_s(plan: Plan) -> float:
    """Give the present time, in seconds after the midnight of the plan's date."""
    schedule = plan.settings.schedule
    moment = datetime.datetime.now(ZoneInfo(schedule.timezone) if schedule else None).replace(tzinfo=None)
    return (moment - datetime.datetime.combine(plan.run.day, datetime.time())).total_seconds()
