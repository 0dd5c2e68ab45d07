"""Steps 1 and 2: the scenarios to open, a scenario's table, and its keys."""

from datetime import UTC, datetime
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from data.errors import InputError
from data.i18n.message import Message
from data.scenario import Scenario
from data.scenario.builtin import BUILTIN
from data.scenario.editing import Change
from flows.commands.editing.preview import preview_table
from flows.load.sizing import sized_for
from flows.web.api.common import Body, TheDesk, TheLanguage, TheOffice, reply
from flows.web.desk import Desk
from flows.web.views.forms import is_editable, setup_view
from flows.web.views.status import status_view
from flows.web.views.streets import streets_around
from flows.web.views.table import table_view

router = APIRouter(prefix="/api")


class Changes(Body):
    revision: str
    changes: list[tuple[tuple[str | int, ...], Any]]


@router.get("/scenarios")
def scenarios(office: TheOffice, language: TheLanguage) -> Response:
    folder = office.folder
    own = [
        {"name": folder.name_of(path), "changed": datetime.fromtimestamp(path.stat().st_mtime, UTC)}
        for path in folder.scenarios()
    ]
    builtin = [{"name": name, "about": Message(f"app.builtin.{name}")} for name in sorted(BUILTIN, key=len)]
    return reply({"folder": str(folder.path), "own": own, "builtin": builtin}, language)


@router.get("/status")
def status(desk: TheDesk, language: TheLanguage, layouts_seen: int = 0) -> Response:
    return reply(status_view(desk, layouts_seen), language)


@router.get("/table")
def table(desk: TheDesk, language: TheLanguage) -> Response:
    return reply(table_view(desk.file.scenario(), offline=desk.offline), language)


@router.get("/streets")
def streets(desk: TheDesk, language: TheLanguage, west: float, south: float, east: float, north: float) -> Response:
    return reply(streets_around(desk.file.scenario(), (west, south, east, north)), language)


@router.get("/setup")
def setup(desk: TheDesk, language: TheLanguage) -> Response:
    return reply(setup_view(desk.file), language)


@router.post("/setup")
def change(desk: TheDesk, language: TheLanguage, body: Changes) -> Response:
    for location, value in body.changes:
        if not is_editable(location, value):
            raise InputError(Message("app.not_editable", key=".".join(map(str, location))))
    with desk.lock:
        desk.file.change(body.changes, revision=body.revision)
        if any(location[0] == "communities" for location, _ in body.changes):
            fit_fleet(desk)
        return reply(setup_view(desk.file), language)


def fit_fleet(desk: Desk) -> None:
    """A table that could not be read at first got depots and trucks that fit nothing. Once it can, they are sized."""
    try:
        scenario = desk.file.scenario()
    except InputError:
        return
    if scenario.communities.file and (scenario.depots, scenario.trucks) == sized_for([]):
        desk.file.change(_sized(scenario), revision=None)


def _sized(scenario: Scenario) -> list[Change]:
    assert scenario.communities.file
    if not (communities := preview_table(scenario.communities.file, scenario).communities):
        return []
    depots, trucks = sized_for(communities)
    tables = [(("depots",), depots), *((("trucks", at), truck) for at, truck in enumerate(trucks))]
    return [
        ((*location, key), int(value) if isinstance(value, float) and value.is_integer() else value)
        for location, section in tables
        for key, value in section.model_dump(exclude_defaults=True).items()
    ]
