"""Today's routes, studies, and adopting one of their options."""

from typing import Annotated

from fastapi import APIRouter, Request
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.responses import Response

from data.i18n.message import Message
from data.limits import MAX_FILE_MB
from flows.web.api.common import Body, TheDesk, TheLanguage, TheOffice, reply
from flows.web.api.uploads import TooLargeError
from flows.web.studies import list_what_ifs, open_what_if, start_evaluation, start_study
from flows.web.views.status import status_view

router = APIRouter(prefix="/api")

Seconds = Annotated[float, Field(gt=0, le=86_400)] | None


class Studying(Body):
    depots: str
    growth: str = "1"
    routes: str | None = None
    seconds: Seconds = None


class Adopting(Body):
    option: str
    revision: str
    seconds: Seconds = None
    drop_unsaved: bool = True


@router.get("/what-ifs")
def what_ifs(desk: TheDesk, language: TheLanguage) -> Response:
    return reply(list_what_ifs(desk), language)


@router.put("/routes")
async def routes(
    request: Request, office: TheOffice, desk: TheDesk, language: TheLanguage, name: str, seconds: Seconds = None
) -> Response:
    if int(request.headers.get("content-length", 0)) > MAX_FILE_MB * 2**20:
        raise TooLargeError(Message("app.too_large", limit=MAX_FILE_MB))
    content = await request.body()

    def start() -> None:
        with office.lock:
            office.refuse_second_search()
            start_evaluation(desk, name, content, seconds)

    await run_in_threadpool(start)
    return reply(status_view(desk), language)


@router.post("/study")
def study(office: TheOffice, desk: TheDesk, language: TheLanguage, body: Studying) -> Response:
    with office.lock:
        office.refuse_second_search()
        start_study(desk, **dict(body))
    return reply(status_view(desk), language)


@router.post("/adopt")
def adopt(office: TheOffice, desk: TheDesk, language: TheLanguage, body: Adopting) -> Response:
    with office.lock:
        office.refuse_second_search()
        adopted = open_what_if(desk, body.option)
        desk.plan(follow=False, adopted=adopted, **body.model_dump(exclude={"option"}))
    return reply(status_view(desk), language)
