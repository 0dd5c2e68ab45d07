"""TOML as people type it: parse it, and find the line of a key."""

import contextlib
import re
import tomllib
from pathlib import Path
from typing import Any

from data.errors import InputError
from data.i18n.message import Message, verbatim
from data.tables.advice import toml_line

Location = tuple[str | int, ...]
"""Keys and list positions that lead to a value."""

_QUOTED_PATH = re.compile(r'(\b(?:file|candidates|matrix|time_matrix|closures|source)"?\s*=\s*)"([^"\n]*\\[^"\n]*)"')
_MEANT_ESCAPE = re.compile(r"\\(\\|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})")
_BARE_TIME = re.compile(r"(\bstart\s*=\s*)(?!\d{4}-)(\d[^\s#,}]*(?: ?[ap]m)?)", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans("“”„‘’\u00a0\u3000＝＃［］，．０１２３４５６７８９", '"""\'\'  =#[],.0123456789')
_ADDRESS = re.compile(r"(?<=://).*")  # that of a notification may hold a password
_HEADER = re.compile(r"\s*(\[\[?)([^\]=]+)\]")
_KEY = re.compile(r"\s*([^=#\[{]+)=")
_HINTS = (
    (r"=\s*\d[\d.]*[, ]\d", "number"),
    (r"=\s*(?i:true|false|yes|no)\s*(#|$)", "flag"),
    (r"=\s*\d[\d.]*\s*[^\W\d]+\s*(#|$)", "unit"),
    (r"""=\s*[^\s"'\[{]""", "quotes"),
    (r"^[^=\[]*$", "line"),
)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    return _parsed(text, path)[0]


def repaired_toml(text: str, path: Path) -> str:
    """The text as strict TOML, with its lines and comments in place."""
    return _parsed(text, path)[1]


def _parsed(text: str, path: Path) -> tuple[dict[str, Any], str]:
    """Beyond TOML, this takes Windows paths in double quotes, a bare `start = 8:00`, and a word processor's quotes.

    Several `columns` lines in one section add up, as they come of pasting one piece of advice after another.
    """
    lines = _QUOTED_PATH.sub(_keep_backslashes, text).split("\n")
    _merge_columns(lines)
    while True:
        try:
            return tomllib.loads(repaired := "\n".join(lines)), repaired
        except RecursionError:
            raise InputError(Message("scenario.nested_too_deeply", path=path)) from None
        except ValueError as error:
            reason, _, place = str(error).partition(" (at ")
            number = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines)
            line = lines[number - 1]
            lines[number - 1] = _BARE_TIME.sub(r'\1"\2"', line.translate(_TYPOGRAPHY))
            if lines[number - 1] == line:
                raise InputError(
                    Message(
                        "scenario.not_toml",
                        path=path,
                        line=number,
                        text=_ADDRESS.sub("…", line).strip()[:100],
                        hint=_hint(line, reason),
                    )
                ) from None


def _merge_columns(lines: list[str]) -> None:
    """Replace the `columns` lines of each section by one, in which later entries win."""
    last: int | None = None
    merged: dict[str, object] = {}
    for index, line in enumerate(lines):
        if _HEADER.match(line):
            last, merged = None, {}
        elif re.match(r"\s*columns\s*=\s*{", line):
            with contextlib.suppress(ValueError, TypeError, RecursionError):
                merged |= tomllib.loads(line)["columns"]
                if last is not None:
                    lines[index], lines[last] = toml_line("columns", merged), ""
                last = index


def line_of(text: str, location: Location) -> int | None:
    """The line that sets a value, or else the one that opens the nearest table around it."""
    lines: dict[Location, int] = {}
    lengths: dict[Location, int] = {}
    table: Location = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            table = _keys(header[2])
            lines.setdefault(table, number)
            if header[1] == "[[":
                lengths[table] = lengths.get(table, 0) + 1
                table = (*table, lengths[table] - 1)
                lines[table] = number
        elif key := _KEY.match(line):
            lines.setdefault((*table, *_keys(key[1])), number)
    return next((lines[location[:end]] for end in range(len(location), 0, -1) if location[:end] in lines), None)


def _keys(dotted: str) -> Location:
    return tuple(key.strip(" \t\"'").lower() for key in dotted.split("."))


def _keep_backslashes(match: re.Match[str]) -> str:
    """TOML would read "data\\new.csv" as a name with a line break in it."""
    if "\\" not in _MEANT_ESCAPE.sub("", match[2]):
        return match[0]
    return match[1] + '"' + match[2].replace("\\", "\\\\") + '"'


def _hint(line: str, reason: str) -> Message:
    """A line that is sound on its own can only clash with an earlier one."""
    with contextlib.suppress(ValueError, RecursionError):
        if keys := tomllib.loads(line):
            return Message("scenario.hint.columns_twice" if "columns" in keys else "scenario.hint.twice")
    hints = (Message(f"scenario.hint.{hint}") for pattern, hint in _HINTS if re.search(pattern, line))
    return next(hints, verbatim(f"{reason}."))
