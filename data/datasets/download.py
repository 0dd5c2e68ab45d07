"""Fetch a data set once, and prove by its checksum that it is the right one."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

import pooch
import requests

from data.runtime.progress import track

FIRST_REPLY_S = 5.0
STALL_S = 30.0


class DownloadError(Exception):
    """Says in a few words why the file did not arrive."""


def download(url: str, target: Path, sha256: str) -> None:
    """Put the file at `target`, whole and checked, or leave `target` as it was."""
    pooch.get_logger().setLevel(logging.ERROR)
    answered = threading.Event()
    outcome: Future[None] = Future()

    def fetch(bar: _Bar) -> None:
        try:
            downloader = pooch.HTTPDownloader(progressbar=bar, timeout=STALL_S, chunk_size=2**14)
            pooch.retrieve(url, f"sha256:{sha256}", fname=target.name, path=target.parent, downloader=downloader)
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)
        answered.set()

    with track(f"Downloading {target.name}") as advance:
        # No socket timeout covers a name look-up, which can hang for a minute on a dead network.
        threading.Thread(target=fetch, args=(_Bar(advance, answered),), daemon=True).start()
        if not answered.wait(FIRST_REPLY_S):
            raise DownloadError(f"no answer within {FIRST_REPLY_S:g} s")
        try:
            outcome.result()
        except (OSError, ValueError) as error:
            raise DownloadError(_reason(error)) from error


def _reason(error: Exception) -> str:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the connection broke off"
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return "no connection"
    if "hash of downloaded file" in str(error):
        return "what arrived has the wrong checksum"
    return str(error)


class _Bar:
    """What pooch expects of a progress bar."""

    total = 0

    def __init__(self, advance: Callable[[float], None], answered: threading.Event) -> None:
        self._advance = advance
        self._answered = answered
        self._received = 0

    def update(self, size: int) -> None:
        self._answered.set()
        self._received += size
        if self.total:
            self._advance(min(1.0, self._received / self.total))

    def reset(self) -> None:
        self._received = 0

    def close(self) -> None:
        pass
