"""A Prefect server on loopback, run as a script: `python server_process.py PORT`.

It stops when its standard input closes, so it cannot outlive `lrp serve`, even one that was killed.
"""

import os
import sys
import threading
from collections.abc import Callable


def main(port: int) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    config = uvicorn.Config(
        create_app(final=True), host="127.0.0.1", port=port, log_level="warning", timeout_graceful_shutdown=3
    )
    server = uvicorn.Server(config)
    when_input_closes(lambda: setattr(server, "should_exit", True))
    server.run()


def when_input_closes(act: Callable[[], None]) -> None:
    """Wait on a private copy of the pipe, and leave the null device as the standard input.

    On Windows, loading a library such as numpy's hangs for as long as a thread reads the standard input itself.
    """
    pipe, null = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(null, 0)
    os.close(null)

    def wait() -> None:
        os.read(pipe, 1)
        act()

    threading.Thread(target=wait, daemon=True).start()


if __name__ == "__main__":
    main(int(sys.argv[1]))
