"""A real Dask scheduler and its worker processes, on loopback."""

import contextlib
import os
from pathlib import Path

from tests.flows.orchestration.processes import BIN, Terminal, free_port

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextlib.contextmanager
def dask_cluster(folder, workers=2):
    """Gives the scheduler's address. The workers know neither the data sets nor the cache of the test."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    env = os.environ | {
        "PYTHONPATH": str(Path(__file__).parents[3]),
        "LRP_DATA_DIR": "",
        "LRP_CACHE_DIR": str(folder / "cache"),
        "DASK_TEMPORARY_DIRECTORY": str(folder),
    }
    commands = [["scheduler", "--port", port]] + [["worker", address, "--nthreads", 1, "--no-nanny"]] * workers
    with contextlib.ExitStack() as stack:
        terminals = [
            stack.enter_context(
                Terminal([BIN / "dask", *words, *_LOOPBACK], cwd=folder, env=env, log=folder / f"{n}.log")
            )
            for n, words in enumerate(commands)
        ]
        terminals[0].wait_for("Scheduler at")
        for terminal in terminals[1:]:
            terminal.wait_for("Registered to")
        yield address
