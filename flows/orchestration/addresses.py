"""Whether a server's address is on this machine."""

import ipaddress
from urllib.parse import urlsplit

from data.environment import is_offline
from data.errors import InputError


def is_loopback(address: str) -> bool:
    """Takes a URL, or a bare `host:port`."""
    try:
        host = urlsplit(address if "://" in address else f"//{address}").hostname or ""
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def require_allowed(what: str, address: str, *, offline: bool = False) -> None:
    if is_offline(offline) and not is_loopback(address):
        raise InputError(f"{what} at {address} is not on this machine, and --offline or LRP_OFFLINE forbids using it.")
