"""A scenario as the app opens and changes it. The file is read anew each time, since others may edit it too."""

import hashlib
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from data.errors import InputError
from data.i18n.message import Message
from data.scenario import Scenario
from data.scenario.builtin import BUILTIN
from data.scenario.editing import Change, text_of, with_changes
from data.scenario.toml_text import parse_toml
from data.scenario.validation import validate_scenario
from data.store.drafts import replacing, reporting_write_errors
from data.text import decode, read_bytes
from flows.web.folder import Folder


class StaleError(InputError):
    """What a tab was about to change has been changed by another, or by something else."""


class ScenarioFile:
    """A built-in scenario has no file until it is first changed."""

    def __init__(self, folder: Folder, name: str) -> None:
        self._folder, self._builtin = folder, BUILTIN.get(name)
        self.path: Path | None = None if self._builtin else folder.inside(name)
        if self.path and not (self.path.suffix.lower() == ".toml" and self.path.is_file()):
            raise InputError(Message("app.no_such_scenario", name=name))

    @property
    def name(self) -> str:
        """As an address of the app, or `lrp plan` in the app's folder, takes it."""
        return self._folder.name_of(self.path) if self.path else self.scenario().name

    def text(self) -> str:
        """It may hold secrets, and never goes to the browser."""
        if self.path is None:
            return text_of(self.scenario())
        return decode(read_bytes(self._folder.inside(self.path), max_mb=5), self.path).content

    def revision(self) -> str:
        return hashlib.sha256(self.text().encode()).hexdigest()[:16]

    def content(self) -> dict[str, Any]:
        return parse_toml(self.text(), Path(self.name))

    def scenario(self) -> Scenario:
        return self._builtin if self._builtin and self.path is None else self._validated(self.text())

    def change(self, changes: Sequence[Change], *, revision: str | None) -> None:
        """Refuses to spoil a valid scenario, and to change any but the `revision` that the user saw."""
        if revision not in (None, self.revision()):
            raise StaleError(Message("app.scenario_changed", name=self.name))
        if (text := self.try_changes(changes)).strip() == self.text().strip():
            return
        path = self.path or self._folder.free_path(f"{self.name}.toml")
        with reporting_write_errors(path.parent), replacing(path) as new:
            new.unlink(missing_ok=True)  # never write through a link
            new.write_text(text, encoding="utf-8", newline="")
            if self.path:
                shutil.copymode(path, new)
        self.path = path

    def try_changes(self, changes: Sequence[Change]) -> str:
        """The text that `change` would write."""
        text = with_changes(self.text(), changes, Path(self.name))
        try:
            self._validated(text)
        except InputError:
            if self._is_valid():
                raise
        return text

    def _is_valid(self) -> bool:
        try:
            self.scenario()
        except InputError:
            return False
        return True

    def _validated(self, text: str) -> Scenario:
        path = self.path or self._folder.path / self.name
        content = parse_toml(text, Path(self.name))
        if not any(key.lower() == "name" for key in content):
            content["name"] = path.stem
        return self._folder.admit(validate_scenario(content, folder=path.parent, origin=self.name, text=text))
