"""Renders templates into self-contained pages. Every value is escaped unless it is `Markup`.

A page of text, tables and charts extends `document.html`, passes `title`, and fills the block `content`.
"""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from data.i18n import formats, words
from data.scenario import Language

PACKAGE = Path(__file__).parent


def render(template: str, language: Language = "en", **context: object) -> str:
    """Render a template that lies in maps/templates/. It finds the language's `Words` in `t`, unless given others."""
    return _environment().get_template(template).render({"t": words.words_in(language)} | context)


def write_page(path: Path, template: str, language: Language = "en", **context: object) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(render(template, language, **context), encoding="utf-8")


@cache
def static(name: str) -> Markup:
    """The text of a file in maps/static/."""
    return Markup((PACKAGE / "static" / name).read_text(encoding="utf-8"))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(PACKAGE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(static=static)
    filters = (
        formats.number,
        formats.amount,
        formats.signed,
        formats.percent,
        formats.share,
        formats.duration,
        formats.clock,
    )
    environment.filters.update({function.__name__: function for function in filters})
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    return environment
