"""Words a message for the app, which has fields and buttons where the terminal has keys and flags.

1. The entry `app.said.<id>` or `setup.said.<id>` takes the place of the message `<id>`, and may use any of its blanks.
2. A key becomes the label of its field. `app.named.<key>` names one that has no field, or several.
3. A later sentence that still names a key, a flag or a command is advice for the terminal, and is left out.

Steps 2 and 3 go over the catalogue's text before its blanks are filled, so that a user's own names stay as they are.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import PurePath
from typing import Any, get_args

from data.i18n.catalogue import Language, entries, template
from data.i18n.message import Argument, Message, fill
from data.i18n.phrases import about
from data.scenario import Scenario, Section

_AREAS = ("app", "setup")
_SAID, _NAMED = ("app.said.", "setup.said."), "app.named."
# These tell how to mend a scenario file that was written by hand, which no form can do.
OF_THE_FILE = ("scenario.hint.", "scenario.must_be.dict", "scenario.write_columns", "scenario.try_init")
_BLANK_OR_NAME = re.compile(r'\{\w+[^{}]*\}|(?<![\w./"-])[a-z]\w*(?:\.[a-z]\w*)*', re.ASCII)
_TERMINAL = re.compile(
    r"(?<![\w-])--[a-z]|\[\[?[a-z.]+\]|\b[a-z]\w+ = |\bLRP_|\blrp (?:plan|check|init|record|sweep|stress)\b", re.ASCII
)
_HEADING = re.compile(r"^[a-z]+\.[a-z_]+(?:: |：)")  # as in "roads.source: …"
_SENTENCE_END = re.compile(r"(?<=\.)(?= [A-Za-z{`“-])|(?<=。)|(?=\n)")
_GAP_IN_CHINESE = re.compile(r"(?<=[\u4e00-\u9fff”]) (?=[\u4e00-\u9fff“])")  # where a key stood


def worded(message: Message, language: Language) -> str:
    """Return the text that the app shows for a message."""
    return str(_filled(reworded(message), language))


@cache
def wording_of(id: str, language: Language, *, is_one: bool) -> str:
    """Return the format string that the app uses for a message."""
    wording = template(_said(id), language, 1 if is_one else 2)
    return wording if id.startswith(OF_THE_FILE) else _without_jargon(wording, language)


def find_jargon(text: str) -> list[str]:
    """List the scenario's keys, the flags and the commands in a text. A key that is a plain word is none."""
    return [name for name in _BLANK_OR_NAME.findall(text) if name in _keys()] + _TERMINAL.findall(text)


def find_words(*ids: str) -> Message | None:
    """Return the first of these entries that exists. It must have no blanks."""
    return next((Message(id) for id in ids if id in entries(id.partition(".")[0], "en")), None)


def name_field(key: str) -> str:
    """Return the label of the field for a key such as "day.break_min" or "break_min", or else name it as a column."""
    return _label(key) or _labels().get(key.rpartition(".")[2]) or name_column(key)


def name_column(key: str) -> str:
    """Return what the list over a column calls a key of `columns`. A good's column goes by the good."""
    good, _, unit = key.rpartition("_")
    if label := find_words(f"app.column.{key}", f"setup.column.{key}"):
        return label
    if stored := re.fullmatch(r"(.+?)_((?:min_stock|stock|storage)_(?:kg|t))", key):
        return about(stored[1], Message(f"setup.column.{stored[2]}"))
    return Message("setup.good_in", good=good, unit=Message(f"setup.unit.{unit}")) if unit in ("kg", "t") else key


def reworded(message: Message) -> Message:
    """Return the message, and all that it holds, in the app's words."""
    arguments = {name: _reworded_blank(message.id, name, value) for name, value in message.arguments.items()}
    id = _said(message.id)
    if id == message.id and all(arguments[name] is value for name, value in message.arguments.items()):
        return message
    try:
        return Message(id, **arguments)
    except LookupError:  # stored by a release with other entries
        return message


def _reworded_blank(id: str, name: str, value: Argument) -> Argument:
    if isinstance(value, Message):
        return reworded(value)
    if isinstance(value, list):
        return [_reworded_blank(id, name, item) for item in value]
    if not isinstance(value, str):
        return value
    if name == "key" or (name == "other" and id.startswith("scenario.")):
        return name_field(value)
    if name in ("field", "fields"):
        return name_column(value)
    return PurePath(value).name if name == "path" and id.startswith(("tables.", "layers.")) else value


def _said(id: str) -> str:
    return next((start + id for start in _SAID if start + id in entries(start.partition(".")[0], "en")), id)


def _filled(part: Argument, language: Language) -> Argument:
    if isinstance(part, list):
        return [_filled(item, language) for item in part]
    if not isinstance(part, Message):
        return part
    arguments = {name: _filled(value, language) for name, value in part.arguments.items()}
    try:
        return fill(wording_of(part.id, language, is_one=arguments.get("n", 1) == 1), arguments, language)
    except (LookupError, TypeError, ValueError):  # stored by a release with other entries
        return _without_jargon(part.in_language(language), language)


def _without_jargon(text: str, language: Language) -> str:
    def rename(found: re.Match[str]) -> str:
        if found[0] not in _keys() or not (label := _label(found[0])):
            return found[0]
        return f"“{label.in_language(language)}”" if ".key." in label.id else label.in_language(language)

    renamed = _BLANK_OR_NAME.sub(rename, _HEADING.sub("", text))
    if renamed != text and language == "zh":
        renamed = _GAP_IN_CHINESE.sub("", renamed)
    first, *later = _SENTENCE_END.split(renamed)
    return first + "".join(sentence for sentence in later if not find_jargon(sentence))


def _label(key: str) -> Message | None:
    return find_words(_NAMED + key) or _labels().get(key)


@cache
def _keys() -> frozenset[str]:
    """List the scenario's keys that are no plain words, with their tables and without."""
    names = {".".join(path[start:]) for path in _paths(Scenario, ()) for start in range(len(path))}
    return frozenset(name for name in names if "." in name or "_" in name or name == "crs")


def _paths(annotation: Any, table: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        for key, field in annotation.model_fields.items():
            yield (*table, key)
            yield from _paths(field.annotation, (*table, key))
    for part in get_args(annotation):
        yield from _paths(part, table)


@cache
def _labels() -> dict[str, Message]:
    """Map each key that has a field to its label, with its table and without. Of two alike, the first holds."""
    ids = [id for area in _AREAS for id in entries(area, "en") if id.startswith(("app.key.", "setup.key."))]
    return {key: Message(id) for id in reversed(ids) for key in (id.split(".", 2)[2], id.rpartition(".")[2])}
