"""Step 5: what a saved plan hands out, two plans side by side, and deliveries that failed."""

from fastapi import APIRouter
from starlette.responses import Response

from data.errors import InputError
from data.i18n.message import Message
from data.plan import Plan
from data.store import mark_failed
from flows.web.api.common import Body, TheDesk, TheLanguage, reply
from flows.web.desk import Desk
from flows.web.scenario_file import StaleError
from flows.web.views.handout import comparison_view, handout_view

router = APIRouter(prefix="/api")


class Failure(Body):
    plan: str
    communities: list[str]
    has_failed: bool


@router.get("/handout")
def handout(desk: TheDesk, language: TheLanguage, plan: str) -> Response:
    return reply(handout_view(desk.stored(plan), desk.folder), language)


@router.get("/comparison")
def comparison(desk: TheDesk, language: TheLanguage, left: str, right: str) -> Response:
    """An empty name stands for the draft."""
    return reply(comparison_view(_plan(desk, left), _plan(desk, right)), language)


@router.post("/failed")
def failed(desk: TheDesk, language: TheLanguage, body: Failure) -> Response:
    """Marks are added and removed one by one, so that two tabs keep each other's."""
    with desk.lock:
        if body.plan != desk.latest():  # the next plan would not see them
            raise StaleError(Message("app.not_the_latest"))
        stored = desk.stored(body.plan)
        others = [community for community in stored.plan.failed if community not in body.communities]
        marked = [*others, *body.communities] if body.has_failed else others
        mark_failed(stored.folder, marked)
        return reply(marked, language)


def _plan(desk: Desk, name: str) -> Plan:
    if name:
        return desk.stored(name).plan
    if not desk.editor:
        raise InputError(Message("app.no_plan"))
    return desk.editor.draft.plan
