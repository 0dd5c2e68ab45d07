"""Step 5: what a saved plan hands out, two plans side by side, and deliveries that failed."""

from typing import Annotated

from fastapi import APIRouter, Request
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.responses import Response

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import lines
from data.limits import MAX_FILE_MB
from data.plan import Plan
from data.store.drafts import reporting_write_errors, scratch_folder
from flows.commands.record import record_files
from flows.result.publishing import refresh_home
from flows.web.api.common import Body, TheDesk, TheLanguage, TheOffice, reply
from flows.web.api.uploads import TooLargeError
from flows.web.desk import Desk
from flows.web.views.handout import comparison_view, handout_view
from flows.web.views.news import news_view
from flows.web.views.status import status_view

router = APIRouter(prefix="/api")


class Failure(Body):
    plan: str
    communities: list[str]
    has_failed: bool


class Afternoon(Body):
    plan: str
    now: str
    broken_truck: str | None = None
    seconds: Annotated[float, Field(gt=0, le=86_400)] | None = None


@router.get("/handout")
def handout(desk: TheDesk, language: TheLanguage, plan: str) -> Response:
    return reply(handout_view(desk.stored(plan), desk.folder), language)


@router.get("/news")
def news(desk: TheDesk, language: TheLanguage, plan: str = "") -> Response:
    """An empty name stands for the draft."""
    return reply(news_view(desk, plan), language)


@router.get("/comparison")
def comparison(desk: TheDesk, language: TheLanguage, left: str, right: str) -> Response:
    """An empty name stands for the draft."""
    return reply(comparison_view(_plan(desk, left), _plan(desk, right)), language)


@router.post("/failed")
def failed(desk: TheDesk, language: TheLanguage, body: Failure) -> Response:
    """Marks are added and removed one by one, so that two tabs keep each other's."""
    failed = desk.mark(body.plan, body.communities, has_failed=body.has_failed)
    refresh_home(desk.home)
    return reply(failed, language)


@router.post("/now")
def replan_rest(office: TheOffice, desk: TheDesk, language: TheLanguage, body: Afternoon) -> Response:
    with office.lock:
        office.refuse_second_search()
        desk.replan_rest(body.plan, body.now, broken_truck=body.broken_truck, seconds=body.seconds)
    return reply(status_view(desk), language)


@router.put("/reports")
async def reports(request: Request, desk: TheDesk, language: TheLanguage, plan: str, name: str) -> Response:
    """Record a table of what happened to a plan's deliveries. The journal keeps its rows, so the file is not kept."""
    if int(request.headers.get("content-length", 0)) > MAX_FILE_MB * 2**20:
        raise TooLargeError(Message("app.too_large", limit=MAX_FILE_MB))
    content = await request.body()
    return reply({"message": await run_in_threadpool(_record, desk, plan, name, content)}, language)


def _record(desk: Desk, plan: str, name: str, content: bytes) -> Message:
    stored = desk.stored(plan)
    with reporting_write_errors(desk.home), scratch_folder(desk.home) as scratch:
        (path := desk.folder.free_path(name, beside=scratch / "table")).write_bytes(content)
        recorded = record_files(stored, [path])
    refresh_home(desk.home)
    return lines(recorded.message, *recorded.notes)


def _plan(desk: Desk, name: str) -> Plan:
    if name:
        return desk.stored(name).plan
    if not desk.editor:
        raise InputError(Message("app.no_plan"))
    return desk.editor.draft.plan
