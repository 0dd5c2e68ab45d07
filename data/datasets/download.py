"""Fetch a data set once, and prove by its checksum that it is the right one."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from urllib.parse import urlsplit

import pooch
import requests

from data.errors import UnavailableError
from data.i18n.message import Message, verbatim
from data.runtime.progress import track

FIRST_REPLY_S = 5.0
STALL_S = 30.0


def download(urls: Sequence[str], target: Path, sha256: str) -> None:
    """Put the file at `target`, whole and checked, from the first address that has it, or leave `target` as it was.

    An address that is slow to answer may still deliver while the next ones are tried.
    """
    pooch.get_logger().setLevel(logging.ERROR)
    transfers: list[_Transfer] = []
    with track(f"Downloading {target.name}") as advance:
        for url in urls:
            transfers.append(_Transfer(url, target, sha256, advance))
            while not any(transfer.has_arrived for transfer in transfers):
                if not any(transfer.is_worth_waiting_for for transfer in transfers):
                    break
                time.sleep(0.02)
            if any(transfer.has_arrived for transfer in transfers):
                return
    raise UnavailableError(Message("datasets.download_failed", reasons=[transfer.report() for transfer in transfers]))


class _Transfer:
    """A download in a thread, since no socket time-out covers a name look-up. It is also pooch's progress bar."""

    total = 0

    def __init__(self, url: str, target: Path, sha256: str, advance: Callable[[float], None]) -> None:
        self._url, self._advance = url, advance
        self._started_at, self._received = time.monotonic(), 0
        self._failure: Message | None = None
        self.has_arrived = False
        threading.Thread(target=self._run, args=(target, sha256), daemon=True).start()

    @property
    def is_worth_waiting_for(self) -> bool:
        return not self._failure and (self._received > 0 or time.monotonic() - self._started_at < FIRST_REPLY_S)

    def report(self) -> Message:
        reason = self._failure or Message("datasets.no_answer", seconds=FIRST_REPLY_S)
        return Message("common.about", subject=urlsplit(self._url).hostname or self._url, text=reason)

    def update(self, size: int) -> None:
        self._received += size
        if self.total:
            self._advance(min(1.0, self._received / self.total))

    def reset(self) -> None:
        pass

    def close(self) -> None:
        pass

    def _run(self, target: Path, sha256: str) -> None:
        try:
            downloader = pooch.HTTPDownloader(progressbar=self, timeout=STALL_S, chunk_size=2**14)
            pooch.retrieve(self._url, f"sha256:{sha256}", fname=target.name, path=target.parent, downloader=downloader)
            self.has_arrived = True
        except Exception as error:
            self._failure = _reason(error)


def _reason(error: Exception) -> Message:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return Message("datasets.status", status=error.response.status_code)
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return Message("datasets.broke_off")
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return Message("datasets.no_connection")
    if isinstance(error, ValueError) and not isinstance(error, requests.RequestException):  # pooch's own
        return Message("datasets.wrong_checksum")
    return verbatim(error)
