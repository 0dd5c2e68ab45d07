"""How many threads are worth starting."""

import math
import os
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")
_QUOTA_FILES = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))  # versions 2 and 1


def usable_cores() -> int:
    """The cores that this process may run on. A container sees all of its host's, and gets only its quota."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(visible, _quota()))


def _quota() -> float:
    for names in _QUOTA_FILES:
        try:
            allowed_us, period_us = (int(word) for name in names for word in (_CGROUP / name).read_text().split())
        except (OSError, ValueError):  # no such file, or "max"
            continue
        if allowed_us > 0 and period_us > 0:
            return allowed_us / period_us
    return math.inf
