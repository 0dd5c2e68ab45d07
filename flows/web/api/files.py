"""The app's one page with its scripts, and the files of saved plans."""

from pathlib import Path

from fastapi import APIRouter, HTTPException
from jinja2 import Environment
from starlette.responses import FileResponse, HTMLResponse, Response

from data.i18n.catalogue import Language, entries
from data.i18n.words import words_in
from data.store import read_history
from flows.commands.day_page import draw_day, read_day
from flows.commands.editing.translating import draw_sheet
from flows.web.api.common import TheDesk, TheLanguage, TheOffice
from flows.web.api.uploads import LIMITS_MB
from maps import rendering
from maps.drawing.assets import leaflet_library

router = APIRouter()

STATIC = Path(__file__).parents[1] / "static"

_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_TILE_HOSTS = "https://*.tile.openstreetmap.fr"
_TILES = "https://{s}.tile.openstreetmap.fr/hot/{z}/{x}/{y}.png"  # those of the plan's pages
_POLICY = "default-src 'none'; connect-src 'self'; script-src 'self'; style-src 'self'; img-src 'self' data:"
# A plan's pages carry their scripts inside them, and can fetch nothing but tiles.
_PLAN_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"


@router.get("/")
def page(office: TheOffice, language: TheLanguage) -> Response:
    settings = {
        "language": language,
        "words": _words(language),
        "limits_mb": LIMITS_MB,
        "tiles": None if office.offline else _TILES,
    }
    template = Environment(autoescape=True).from_string((STATIC / "index.html").read_text(encoding="utf-8"))
    html = template.render(language_tag=words_in(language)["language_tag"], settings=settings)
    return HTMLResponse(html, headers=_policy(_POLICY, offline=office.offline))


@router.get("/leaflet.{kind}")
def leaflet(kind: str) -> Response:
    script, style = leaflet_library()
    return Response(script, media_type=_TYPES[".js"]) if kind == "js" else Response(style, media_type=_TYPES[".css"])


@router.get("/static/{name:path}")
def own_file(name: str) -> Response:
    return _asset(STATIC, name)


@router.get("/maps/{name:path}")
def file_of_the_maps(name: str) -> Response:
    return _asset(rendering.PACKAGE / "static", name)


@router.get("/plans/{name:path}")
def file_of_a_plan(office: TheOffice, name: str) -> Response:
    plans = office.folder.inside("plans")
    path = _below(plans, name)
    is_page = path.suffix == ".html"
    headers = _policy(_PLAN_POLICY, offline=office.offline) if is_page else {}
    return FileResponse(path, headers=headers, filename=None if is_page else _name_download(path, plans))


@router.get("/sheet")
def sheet_in_a_language(desk: TheDesk, language: TheLanguage, plan: str, name: str) -> Response:
    page = draw_sheet(desk.stored(plan), name, language, offline=desk.offline)
    return HTMLResponse(page, headers=_policy(_PLAN_POLICY, offline=desk.offline))


@router.get("/day")
def day_so_far(desk: TheDesk, plan: str) -> Response:
    stored = desk.stored(plan)
    return HTMLResponse(draw_day(stored, read_day(stored)), headers=_policy(_PLAN_POLICY, offline=desk.offline))


def _name_download(path: Path, plans: Path) -> str:
    """Put the scenario and the plan's date before a file's name, to tell one day's download from another."""
    scenario, *below = path.relative_to(plans).parts
    runs = read_history(plans / scenario).runs if len(below) > 1 else []
    if not (run := next((run for run in runs if run.folder == below[0]), None)):
        return path.name
    return f"{scenario}-{run.day}{f'-r{run.revision}' if run.revision > 1 else ''}-{path.name}"


def _asset(folder: Path, name: str) -> Response:
    if Path(name).suffix not in _TYPES:
        raise HTTPException(404)
    return FileResponse(_below(folder.resolve(), name), media_type=_TYPES[Path(name).suffix])


def _below(folder: Path, name: str) -> Path:
    """A visible file in the folder, also once links are followed."""
    try:
        path = (folder / name).resolve()
        if not any(part.startswith(".") for part in path.relative_to(folder).parts) and path.is_file():
            return path
    except (OSError, ValueError, RuntimeError):
        pass
    raise HTTPException(404)


def _policy(policy: str, *, offline: bool) -> dict[str, str]:
    return {"Content-Security-Policy": policy if offline else f"{policy} {_TILE_HOSTS}"}


def _words(language: Language) -> dict[str, tuple[str, ...]]:
    """The forms of each word that a script may ask for: the pages', the counts, and the app's own."""
    starts = {"pages": "pages.", "common": "common.", "app": "app.ui.", "setup": "setup.ui."}
    return {
        id.removeprefix(start): forms
        for area, start in starts.items()
        for id, forms in entries(area, language).items()
        if id.startswith("common.count." if area == "common" else start)
    }
