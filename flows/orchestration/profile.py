"""Letting `prefect` in a second terminal find the server of `lrp serve`.

That command looks nowhere but in its environment and its profile. So while the server runs, the active profile
gets marked lines that name it. No line of the user's is changed, and a server that they chose always stays.
"""

import contextlib
import json
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_MARK = "  # lrp serve removes this line when it stops"


@contextlib.contextmanager
def announced(path: Path, profile: str, api_url: str) -> Iterator[bool]:
    """Name the server in a profile for the length of the block. Gives whether that could be done."""
    try:
        existed, original = path.exists(), _read(path)
        extended = _with_url(original, profile, api_url)
        _write(path, extended)
    except (OSError, ValueError):
        done = False
    else:
        done = True
    try:
        yield done
    finally:
        if done and _read(path) != extended:
            withdraw(path, api_url)
        elif done and existed:
            _write(path, original)
        elif done:
            path.unlink()


def is_announced(path: Path, api_url: str) -> bool:
    """Whether `lrp serve`, rather than the user, put this server into the profiles."""
    return f"{_url_line(api_url)}{_MARK}" in _read(path)


def withdraw(path: Path, api_url: str) -> None:
    """Take the server out of a file that may have been edited since it was announced."""
    if not (text := _read(path)):
        return
    # `prefect config set` writes the file anew, without the marks.
    line = _url_line(api_url) + (_MARK if is_announced(path, api_url) else "")
    text = re.sub(rf"^{re.escape(line)}\r?\n", "", text, flags=re.MULTILINE)
    unmarked = re.sub(rf"^.*{_MARK}\r?\n", "", text, flags=re.MULTILINE)
    try:
        is_same = _profiles(unmarked) == _profiles(text)  # or else a setting was typed below our heading
    except ValueError:
        is_same = False
    _write(path, unmarked if is_same else text.replace(_MARK, ""))


def _with_url(text: str, profile: str, api_url: str) -> str:
    """Raises ValueError if the profile names a server already, or is written in a way that a line cannot extend."""
    if text and not text.endswith("\n"):
        text += "\n"
    name = json.dumps(profile, ensure_ascii=False)
    line = f"{_url_line(api_url)}{_MARK}\n"
    heading = re.search(rf"^[ \t]*\[\s*profiles\.([\"']?){re.escape(profile)}\1\s*\].*\n", text, re.MULTILINE)
    if heading:
        text = text[: heading.end()] + line + text[heading.end() :]
    else:
        text += f"[profiles.{name}]{_MARK}\n{line}"
    if "active" not in tomllib.loads(text):
        text = f"active = {name}{_MARK}\n{text}"
    return text


def _profiles(text: str) -> dict[str, dict[str, Any]]:
    """The profiles that hold a setting."""
    return {name: settings for name, settings in tomllib.loads(text).get("profiles", {}).items() if settings}


def _url_line(api_url: str) -> str:
    return f'PREFECT_API_URL = "{api_url}"'


# Prefect uses the system's encoding. These two keep every byte, whichever that is.
def _read(path: Path) -> str:
    return path.read_bytes().decode("utf-8", "surrogateescape") if path.is_file() else ""


def _write(path: Path, text: str) -> None:
    path = path.resolve()
    new = path.with_name(f".{path.name}.lrp")
    new.touch(mode=path.stat().st_mode if path.exists() else 0o600)  # profiles may hold API keys
    new.write_bytes(text.encode("utf-8", "surrogateescape"))
    new.replace(path)
