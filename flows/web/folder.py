"""The one folder in which the app reads and writes."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import BaseModel

from data.errors import InputError
from data.i18n.message import Message
from data.scenario import Scenario
from data.store import scenario_folder

_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # which Windows opens in place of a file


class OutsideError(InputError):
    """A path leads out of the app's folder."""


class Folder:
    """`named` are files elsewhere that may be read, because the scenario given in the terminal names them."""

    def __init__(self, path: Path, named: Iterable[Path] = ()) -> None:
        self.path = path.resolve()
        self._named = {file.resolve() for file in named}

    def inside(self, path: Path | str) -> Path:
        """The real path, with its links followed. Raises unless that lies in the folder."""
        try:
            real = (self.path / path).resolve()
        except (OSError, ValueError, RuntimeError):
            real = None
        if real is None or not real.is_relative_to(self.path):
            raise OutsideError(Message("app.outside", path=path, folder=self.path))
        return real

    def admit(self, scenario: Scenario) -> Scenario:
        """Raises if the scenario would read a file that the app may not."""
        for file in files_of(scenario):
            if "\0" in str(file) or file.resolve() not in self._named:
                self.inside(file)
        return scenario

    def home(self, scenario: str) -> Path:
        """Where `lrp plan`, run in this folder, keeps the scenario's plans."""
        return self.inside(scenario_folder(scenario, self.path / "plans"))

    def scenarios(self) -> list[Path]:
        """The scenario files here and one level down, the last changed first."""
        paths = (path for pattern in ("*.toml", "[!.]*/*.toml") for path in self.path.glob(pattern))
        own = [path for path in paths if path.is_file() and path.resolve().is_relative_to(self.path)]
        return sorted(filter(_names_trucks, own), key=lambda path: -path.stat().st_mtime)

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.path).as_posix()

    def free_path(self, name: str, beside: Path | None = None) -> Path:
        """A path that no file has, as near to a name from elsewhere as is safe on every system."""
        name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).strip(". ~") or "table"
        stem, suffixes = re.fullmatch(r"(.+?)((?:\.\w{1,8}){0,2})", name).groups()  # type: ignore[union-attr]
        stem = ("_" if _DEVICES.match(name) else "") + stem[:60]
        names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        parent = self.inside(beside.parent) if beside else self.path
        return next(path for stem in names if not os.path.lexists(path := parent / f"{stem}{suffixes}"))


def files_of(scenario: Scenario) -> Iterator[Path]:
    """Every file that the scenario names."""
    yield from _paths_in(scenario)
    if scenario.roads.source not in ("osm", "straight"):
        yield Path(scenario.roads.source)


def _paths_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        for _, own in value:
            yield from _paths_in(own)


def _names_trucks(path: Path) -> bool:
    """Other programs' TOML files have none."""
    try:
        with path.open("rb") as file:
            return b"trucks" in file.read(2**16).replace(b"\0", b"").lower()
    except OSError:
        return False
