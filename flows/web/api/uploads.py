"""Files that are dropped on the page. Each is stored beside its scenario, and never in place of another file."""

import filecmp
import secrets
from contextlib import suppress
from pathlib import Path
from typing import get_args

from fastapi import APIRouter, Request
from starlette.concurrency import run_in_threadpool
from starlette.responses import Response

from data.errors import InputError
from data.i18n.catalogue import Language
from data.i18n.message import Message
from data.limits import MAX_FILE_MB, MAX_MATRIX_MB
from data.scenario.editing import Change
from data.scenario.toml_text import parse_toml
from data.store.drafts import reporting_write_errors
from data.tables.resemblance import resemblance, texts_in
from data.text import decode, read_bytes
from flows.commands.init import write_starter
from flows.load.sizing import scenario_name
from flows.web.api.common import TheLanguage, TheOffice, reply
from flows.web.api.scenarios import fit_fleet, name_trucks, tie_correction
from flows.web.desk import Desk
from flows.web.folder import Folder
from flows.web.intake import LAYERS, ONLY_ROADS, Role, judge_table, list_changes
from flows.web.office import Office
from flows.web.scenario_file import ScenarioFile, StaleError

router = APIRouter(prefix="/api")

LIMITS_MB = {role: MAX_MATRIX_MB if role in ("roads", "matrix") else MAX_FILE_MB for role in get_args(Role)}

_SCENARIOS_TRIED, _SCENARIOS_OFFERED = 10, 3
_TABLES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".tsv", ".txt", ".kml", ".kmz", *LAYERS)
_ROADS = (*ONLY_ROADS, *LAYERS)


class TooLargeError(InputError):
    """An upload is above the limit for its kind."""


@router.put("/upload")
async def upload(
    request: Request,
    office: TheOffice,
    language: TheLanguage,
    name: str,
    role: Role = "communities",
    scenario: str | None = None,
    revision: str = "",
    offer: bool = False,
) -> Response:
    """Without a `scenario`, a table of communities gets a new one, and a scenario file is opened.

    With `offer`, a table that could be the next one of some scenarios is not taken in, and the reply lists those.
    Roads that come in place of the table are taken as roads. A file that cannot be used changes nothing.
    """
    desk = await run_in_threadpool(office.desk, scenario) if scenario else None
    role = role if desk else "communities"
    role = "roads" if role == "communities" and name.lower().endswith(ONLY_ROADS) else role
    suffixes = (*(_ROADS if role == "roads" else _TABLES), *(() if desk else (".toml",)))
    if not name.lower().endswith(suffixes):
        raise InputError(Message("app.wrong_kind", name=name, suffixes=suffixes))
    if int(request.headers.get("content-length", 0)) > LIMITS_MB[role] * 2**20:  # the guard allows no other length
        raise TooLargeError(Message("app.too_large", limit=LIMITS_MB[role]))
    incoming = office.folder.path / f".lrp-upload-{secrets.token_hex(6)}"
    try:
        with reporting_write_errors(office.folder.path), incoming.open("xb") as file:
            async for chunk in request.stream():
                file.write(chunk)
        if offer and not desk and (fits := await run_in_threadpool(_fitting, office.folder, incoming)):
            return reply({"scenario": None, "fits": fits}, language)
        taken = await run_in_threadpool(_take_in, office, desk, incoming, name, role, revision, language)
    finally:
        incoming.unlink(missing_ok=True)
    return reply(taken, language)


def _fitting(folder: Folder, table: Path) -> list[dict[str, str]]:
    """List the scenarios that were last worked on whose own table this one resembles, the likeliest first."""
    texts, found = texts_in(table), []
    for path in folder.scenarios()[:_SCENARIOS_TRIED] if texts else ():
        with suppress(InputError):
            file = ScenarioFile(folder, folder.name_of(path))
            if share := resemblance(file.scenario(), texts):
                found.append((share, {"name": file.name, "revision": file.revision()}))
    return [entry for _, entry in sorted(found, key=lambda pair: -pair[0])[:_SCENARIOS_OFFERED]]


def _take_in(
    office: Office, desk: Desk | None, incoming: Path, name: str, role: Role, seen: str, language: Language
) -> dict[str, str]:
    """Store the file and put it to use. Returns the scenario's name, and for an open one, what the file has become."""
    with office.lock, reporting_write_errors(office.folder.path):
        path, is_new = _stored(office, incoming, name, desk.file.path if desk else None)
    try:
        if path.suffix.lower() == ".toml":
            parse_toml(decode(read_bytes(path, max_mb=5), path).content, Path(path.name))
            return {"scenario": office.folder.name_of(path)}
        role = judge_table(path) if role == "communities" else role
        if desk:
            _use(desk, path, role, seen)
            return {"scenario": desk.file.name, "said": Message(f"setup.taken.{role}", name=path.name)}
        if role == "roads":
            raise InputError(Message("setup.roads_first", name=path.name))
        with office.lock, reporting_write_errors(office.folder.path):
            return {"scenario": _start(office, path, language)}
    except InputError as error:
        if is_new:
            path.unlink()
        if desk and not isinstance(error, StaleError):
            error.message = Message("setup.not_taken", reason=error.message)
        raise


def _stored(office: Office, incoming: Path, name: str, beside: Path | None) -> tuple[Path, bool]:
    """A file that is dropped from the folder itself is not copied."""
    path = office.folder.free_path(name, beside)
    same = next((file for file in path.parent.iterdir() if file.name == name and not file.is_symlink()), None)
    if same and same.is_file() and filecmp.cmp(same, incoming, shallow=False):
        return same, False
    return incoming.rename(path), True


def _use(desk: Desk, path: Path, role: Role, revision: str) -> None:
    changes = list_changes(path, role, desk.file.scenario_if_valid())
    with desk.lock, desk.file.undoable():
        if role == "communities" and revision == desk.file.revision():
            tie_correction(desk)  # to the table that is about to be replaced
            revision = desk.file.revision()
        desk.file.change(changes, revision=revision)
        fit_fleet(desk)


def _start(office: Office, table: Path, language: Language) -> str:
    path = office.folder.free_path(f"{scenario_name(table.stem)}.toml")
    write_starter(table, out=path)
    desk = office.desk(office.folder.name_of(path))
    changes: list[Change] = [(("name",), path.stem)]  # so that two scenarios of one table do not share their plans
    if language != "en":
        trucks = enumerate(name_trucks(desk.file.scenario().trucks, language))
        changes += [(("language",), language), *((("trucks", at, "name"), truck.name) for at, truck in trucks)]
    desk.file.change(changes, revision=None)
    return desk.file.name
