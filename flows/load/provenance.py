"""The record of what a plan was made from, and the copies that let its folder stand alone."""

import platform
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from data.limits import MAX_MATRIX_MB
from data.scenario import Scenario
from data.store.manifest import digest
from data.text import read_bytes
from flows.load.inputs import ESTIMATES_FILE, Inputs

_PACKAGES = ("lrp", "numpy", "numba", "scipy", "highspy", "osmnx")


@dataclass(frozen=True)
class Evidence:
    """Taken when the inputs are read, because a planner may edit them while the search runs."""

    sha256: dict[str, str]  # by file name
    copies: dict[Path, bytes]  # by path within the plan's folder


def gather_evidence(scenario: Scenario, inputs: Inputs) -> Evidence:
    copied = _files_to_copy(scenario)
    copies = {_copy_path(key, path): read_bytes(path, max_mb=MAX_MATRIX_MB) for key, path in copied.items()}
    files = [*inputs.files, *copied.values(), Path(scenario.roads.source)]
    digests = {path.name: digest(path) for path in files if path.is_absolute() and path.is_file()}
    return Evidence(digests, copies | inputs.attachments)


def with_copies(scenario: Scenario, folder: Path = Path()) -> Scenario:
    """The scenario reading the copies in a plan's folder, in place of the planner's own files."""
    paths = {key: folder / _copy_path(key, path) for key, path in _files_to_copy(scenario).items()}
    return scenario.model_copy(update={"roads": scenario.roads.model_copy(update=paths)})


def stored_copies(scenario: Scenario, folder: Path) -> dict[Path, bytes]:
    """The copies in the folder of a plan of this scenario."""
    names = [_copy_path(key, path) for key, path in _files_to_copy(scenario).items()]
    names += [ESTIMATES_FILE] if (folder / ESTIMATES_FILE).is_file() else []
    return {name: read_bytes(folder / name, max_mb=MAX_MATRIX_MB) for name in names}


def versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in _PACKAGES} | {"python": platform.python_version()}


def _files_to_copy(scenario: Scenario) -> dict[str, Path]:
    """Communities and candidates need no copy: plan.json holds them."""
    files = {"matrix": scenario.roads.matrix, "closures": scenario.roads.closures}
    return {key: path for key, path in files.items() if isinstance(path, Path)}


def _copy_path(key: str, path: Path) -> Path:
    return Path("inputs", key).with_suffix(path.suffix)
