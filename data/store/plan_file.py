"""plan.json: written so that a person can edit it, and read knowing that one may have."""

import json
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from data.errors import InputError
from data.plan import FORMAT_VERSION, Plan

PLAN_FILE = "plan.json"
INCOMING = ".lrp-incoming"
"""Within a folder, holds what is left of a finished plan while its files are moved in."""

_LISTED_PROBLEMS = 10


class NewerFormatError(InputError):
    """The plan is not damaged: it comes from a later release."""


def write_plan(plan: Plan, folder: Path) -> None:
    """Write plan.json with one stop to a line, so that a stop is moved by moving its line."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / PLAN_FILE).write_text(_lay_out(plan.model_dump(mode="json")) + "\n", encoding="utf-8", newline="\n")


def read_plan(folder_or_file: Path | str) -> Plan:
    """Read the plan in a folder, or a plan.json under any name."""
    path = _locate(Path(folder_or_file).expanduser())
    document = _parse(path)
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError(f"{path} is not a plan: it has no format_version. Give a folder that `lrp plan` wrote.")
    version = document["format_version"]
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path} has format version {version}, which is newer than this lrp reads ({FORMAT_VERSION}). Upgrade lrp."
        )
    try:
        return Plan.model_validate(document)
    except ValidationError as error:
        raise InputError(_describe(path, error)) from None


def _lay_out(value: Any, key: str = "", indent: str = "") -> str:
    inner = indent + "  "
    if isinstance(value, dict) and value and key != "geometry" and (key or not indent or _holds_records(value)):
        lines = [f"{inner}{_inline(name)}: {_lay_out(item, name, inner)}" for name, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if _is_records(value):
        return "[\n" + ",\n".join(inner + _lay_out(item, "", inner) for item in value) + f"\n{indent}]"
    return _inline(value)


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _holds_records(record: dict[str, Any]) -> bool:
    return any(map(_is_records, record.values()))


def _inline(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _locate(path: Path) -> Path:
    if not path.exists():
        raise InputError(f"There is no plan at {path}. Give a folder that `lrp plan` wrote.")
    if not path.is_dir():
        return path
    for candidate in (path / INCOMING / PLAN_FILE, path / PLAN_FILE):
        if candidate.is_file():
            return candidate
    runs = sorted(path.glob(f"[!.]*/{PLAN_FILE}"))
    remedy = f"Give one of its plan folders, such as {runs[-1].parent}." if runs else "Give a plan's folder."
    raise InputError(f"{path} holds no {PLAN_FILE}. {remedy}")


def _parse(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())  # from bytes, json honours byte-order marks and UTF-16
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. If it was edited, save it again as UTF-8.") from None
    except RecursionError:
        raise InputError(f"{path} is not a plan: its brackets are nested too deeply.") from None
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place} is not valid JSON: {_syntax_remedy(error)}.") from None


def _syntax_remedy(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        return "the file ends too soon"
    if (before.endswith(",") and after[0] in "]}") or "trailing comma" in error.msg:
        return "remove the comma after the last item"
    if before.endswith("}") and after[0] == "{":
        return "put a comma after the item before this one"
    return error.msg[0].lower() + error.msg[1:]


def _describe(path: Path, error: ValidationError) -> str:
    lines = [f"{path} is not a valid plan:"]
    for problem in error.errors()[:_LISTED_PROBLEMS]:
        where = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
        lines.append(f"  {where.lstrip('.')}: {problem['msg']}")
    if error.error_count() > _LISTED_PROBLEMS:
        lines.append(f"  and {error.error_count() - _LISTED_PROBLEMS} more")
    return "\n".join(lines)
