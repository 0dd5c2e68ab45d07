"""Starting and stopping the Prefect server of `lrp serve`."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import requests
from prefect.settings import get_current_settings

from data.errors import InputError, UnavailableError
from data.i18n.message import Message

_HOST = "127.0.0.1"
_START_TIMEOUT_S = 300  # the first start creates the database
_STOP_TIMEOUT_S = 15
_SERVER_DEFAULTS = {
    # Kept in memory, the lease of a run that is killed together with the server would never expire.
    "PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE": "prefect.server.concurrency.lease_storage.filesystem",
    "PREFECT_SERVER_DEPLOYMENTS_CONCURRENCY_SLOT_WAIT_SECONDS": "5",
}


@contextlib.contextmanager
def local_server(port: int | None) -> Iterator[str]:
    """Run a server for the length of the block, and give the URL of its API."""
    port = _choose_port(port)
    api_url = f"http://{_HOST}:{port}/api"
    log_path = get_current_settings().home / "lrp-server.log"
    log_path.parent.mkdir(parents=True, exist_ok=True)
    with log_path.open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("server_process.py"), str(port)],
            env=_SERVER_DEFAULTS | os.environ | {"PREFECT_API_URL": api_url, "PREFECT_UI_API_URL": api_url},
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            # Out of the reach of Ctrl-C: runs that it stops must still be able to report so.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    try:
        _wait_until_ready(process, api_url, log_path)
        yield api_url
    finally:
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=_STOP_TIMEOUT_S)  # closes its standard input
        finally:
            process.kill()
            process.wait()


def answers(api_url: str) -> bool:
    """Whether a Prefect server on this machine is up."""
    with requests.Session() as session:
        session.trust_env = False  # no proxy
        try:
            return session.get(f"{api_url}/health", timeout=5).json() is True
        except requests.RequestException:
            return False


def _choose_port(wanted: int | None) -> int:
    if wanted is None:
        return _bindable(get_current_settings().server.api.port) or _bindable(0)
    if port := _bindable(wanted):
        return port
    raise InputError(Message("serve.port_taken", port=wanted))


def _bindable(port: int) -> int:
    """The port, or for 0 any free one. 0 if it cannot be had."""
    try:
        with socket.create_server((_HOST, port)) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError):
        return 0


def _wait_until_ready(process: subprocess.Popen[bytes], api_url: str, log_path: Path) -> None:
    deadline = time.monotonic() + _START_TIMEOUT_S
    while not answers(api_url):
        if process.poll() is not None or time.monotonic() > deadline:
            raise UnavailableError(Message("serve.did_not_start", log=log_path))
        time.sleep(0.25)
