"""Settings that belong to the machine rather than to a scenario."""

import ipaddress
import os
from pathlib import Path
from urllib.parse import urlsplit

import platformdirs

from data.errors import InputError
from data.i18n.message import Message


def is_offline(flag: bool = False) -> bool:
    """Whether `--offline` or `LRP_OFFLINE` forbids every connection that leaves the machine."""
    return flag or os.environ.get("LRP_OFFLINE", "").strip().lower() not in ("", "0", "false", "no", "off")


def is_loopback(address: str) -> bool:
    """Whether a URL, or a bare `host:port`, is on this machine."""
    try:
        host = urlsplit(address if "://" in address else f"//{address}").hostname or ""
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def require_allowed(what: Message, address: str, *, offline: bool = False) -> None:
    if is_offline(offline) and not is_loopback(address):
        raise InputError(Message("run.not_offline", what=what, address=address))


def cache_dir() -> Path:
    """Where downloads, road graphs and matrices are kept. Anything in it may be deleted."""
    return _folder("LRP_CACHE_DIR") or platformdirs.user_cache_path("lrp")


def data_dir() -> Path | None:
    """The folder that is searched for data sets before any download."""
    return _folder("LRP_DATA_DIR")


def _folder(variable: str) -> Path | None:
    value = os.environ.get(variable)
    return Path(value).expanduser().resolve() if value else None
