"""Settings that belong to the machine rather than to a scenario."""

import os
from pathlib import Path

import platformdirs


def is_offline(flag: bool = False) -> bool:
    """Whether `--offline` or `LRP_OFFLINE` forbids every connection that leaves the machine."""
    return flag or os.environ.get("LRP_OFFLINE", "").strip().lower() not in ("", "0", "false", "no", "off")


def cache_dir() -> Path:
    """Where downloads, road graphs and matrices are kept. Anything in it may be deleted."""
    return _folder("LRP_CACHE_DIR") or platformdirs.user_cache_path("lrp")


def data_dir() -> Path | None:
    """The folder that is searched for data sets before any download."""
    return _folder("LRP_DATA_DIR")


def _folder(variable: str) -> Path | None:
    value = os.environ.get(variable)
    return Path(value).expanduser().resolve() if value else None
