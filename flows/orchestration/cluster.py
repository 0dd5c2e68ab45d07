"""Sends the independent work of a run to a Dask cluster. Its workers need `lrp`, but none of the user's files."""

import contextlib
import importlib.metadata
from collections.abc import Iterator
from typing import TYPE_CHECKING

from data.errors import InputError, UnavailableError
from data.i18n.message import Message
from data.runtime.environment import require_allowed
from data.runtime.progress import track
from flows.runner import LocalRunner, Runner

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_TIMEOUT_S = 10


@contextlib.contextmanager
def cluster_runner(address: str, *, local: Runner | None = None, offline: bool = False) -> Iterator[Runner]:
    """A runner whose `map` uses the scheduler at `address`. Single steps go to `local`."""
    require_allowed(Message("serve.dask_scheduler"), address, offline=offline)
    try:
        from prefect_dask.client import PrefectDaskClient

        from flows.orchestration.cargo import warm_up
        from flows.orchestration.dask_runner import DaskRunner
    except ImportError:
        raise InputError(Message("serve.dask_missing")) from None
    try:
        client = PrefectDaskClient(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except ValueError:
        raise InputError(Message("serve.dask_address", address=repr(address))) from None
    except OSError:
        raise UnavailableError(Message("serve.dask_silent", address=address)) from None
    with client:
        runner = DaskRunner(client, local or LocalRunner())
        _require_same_release(client, address)
        with track("Preparing the Dask cluster"):
            client.run_on_scheduler(warm_up, searches=False)
            client.run(warm_up, searches=True, on_error="ignore")  # a step will meet the error too, and report it
        yield runner


def _require_same_release(client: "Client", address: str) -> None:
    ours = importlib.metadata.version("lrp")
    releases = client.run(importlib.metadata.version, "lrp", on_error="return")
    try:
        releases[address] = client.run_on_scheduler(importlib.metadata.version, "lrp")
    except importlib.metadata.PackageNotFoundError:
        releases[address] = None  # it unpacks the work, so it needs lrp too
    if others := sorted(process for process, release in releases.items() if release != ours):
        raise UnavailableError(Message("serve.dask_release", version=ours, processes=others))
