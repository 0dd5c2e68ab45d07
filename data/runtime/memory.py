"""How much memory a run may take."""

import math
from pathlib import Path

import psutil

_CGROUP = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def available_bytes() -> int:
    """The machine's memory, or the limit of the container or service that this process runs in."""
    return int(min(psutil.virtual_memory().total, *map(_limit, _limit_files())))


def _limit_files() -> list[Path]:
    """Of cgroups in versions 2 and 1: this process's own group, and every group above it."""
    try:
        own = [Path(line.split(":", 2)[-1].lstrip("/")) for line in _MEMBERSHIP.read_text().splitlines()]
    except OSError:
        own = []
    groups = {Path(), *(group for path in own for group in (path, *path.parents))}
    return [
        file
        for group in groups
        for file in (_CGROUP / group / "memory.max", _CGROUP / "memory" / group / "memory.limit_in_bytes")
    ]


def _limit(file: Path) -> float:
    try:
        return int(file.read_text())
    except (OSError, ValueError):  # no such file, or "max"
        return math.inf
