"""A Prefect server on loopback, run as a script: `python server_process.py PORT`.

It stops when its standard input closes, so it cannot outlive `lrp serve`, even one that was killed.
"""

import os
import sys
import threading

import uvicorn
from prefect.server.api.server import create_app


def main(port: int) -> None:
    config = uvicorn.Config(
        create_app(final=True), host="127.0.0.1", port=port, log_level="warning", timeout_graceful_shutdown=3
    )
    server = uvicorn.Server(config)

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    main(int(sys.argv[1]))
