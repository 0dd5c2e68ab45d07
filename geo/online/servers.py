"""Requests to Overpass and Nominatim: one deadline for all, a few retries, and no trust in a reply."""

import json
import os
import queue
import socket
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests

from data.errors import InputError, UnavailableError
from data.runtime.environment import is_loopback
from data.runtime.progress import track
from data.scenario import Roads

OVERPASS_URLS = ("https://overpass-api.de/api", "https://overpass.private.coffee/api")
NOMINATIM_URL = "https://nominatim.openstreetmap.org"
USER_AGENT = "lrp (location-routing planner; through OSMnx)"
CONNECT_TIMEOUT_S = 4.0
WAIT_SHARES = (0.01, 0.04, 0.15)  # of the deadline, before each further round of the mirrors
MAX_REPLY_BYTES = 2**30

Result = TypeVar("Result")


class AttemptError(Exception):
    """A request failed. `retry_after_s` is None if asking that server again is pointless."""

    def __init__(self, reason: str, retry_after_s: float | None = 0.0) -> None:
        super().__init__(reason)
        self.retry_after_s = retry_after_s


class Servers:
    """The mirrors of one service. The deadline runs from the moment this is made."""

    def __init__(self, name: str, urls: Sequence[str], *, deadline_s: float, offline: bool) -> None:
        self._urls = [url for url in urls if is_loopback(url) or not offline]
        if not self._urls:
            raise UnavailableError(f"{name} is not asked in offline mode")
        self._name, self._offline = name, offline
        self._deadline_s, self._ends_at = deadline_s, time.monotonic() + deadline_s

    def ask(self, method: str, fields: Mapping[str, Any], check: Callable[[Any], None]) -> Any:
        """The first reply that passes `check`, which raises AttemptError."""
        failures: dict[str, str] = {}
        due = dict.fromkeys(self._urls, 0.0)
        for share in (*WAIT_SHARES, None):
            for position, url in enumerate(urls := list(due)):
                left_s = self._left_s
                if left_s <= 0 or due[url] > time.monotonic():
                    continue
                try:
                    reply = self._request(method, url, fields, left_s / (len(urls) - position))
                    check(reply)
                except AttemptError as error:
                    failures[url] = f"{urlsplit(url).hostname} {error}"
                    if error.retry_after_s is None:
                        del due[url]
                    else:
                        due[url] = time.monotonic() + error.retry_after_s
                else:
                    self._urls.sort(key=lambda other: other != url)
                    return reply
            if share is None or not due:
                break
            wait_s = max(share * self._deadline_s, min(due.values()) - time.monotonic())
            if wait_s >= self._left_s:
                break
            _wait(wait_s, f"{self._name}: {failures[next(iter(due))]}. Trying again in {max(wait_s, 1):.0f} s")
        reason = "; ".join(failures.values()) or f"no answer within roads.deadline_s ({self._deadline_s:g} s)"
        raise UnavailableError(f"{self._name} failed: {reason}")

    @property
    def _left_s(self) -> float:
        return self._ends_at - time.monotonic()

    def _request(self, method: str, url: str, fields: Mapping[str, Any], timeout_s: float) -> Any:
        ends_at = time.monotonic() + timeout_s

        def fetch() -> bytearray:
            with requests.Session() as session:
                session.trust_env = not is_loopback(url)  # a proxy would take the request off this machine
                response = session.request(
                    method,
                    url,
                    params=fields if method == "GET" else None,
                    data=fields if method == "POST" else None,
                    headers={"User-Agent": USER_AGENT},
                    timeout=(CONNECT_TIMEOUT_S, timeout_s),
                    allow_redirects=not self._offline,
                    stream=True,
                )
                with response:
                    return _body(response, ends_at)

        _resolve(url)
        try:
            return json.loads(_within(timeout_s, fetch))
        except (TimeoutError, requests.RequestException) as error:
            raise _failure(error, timeout_s) from error
        except ValueError as error:
            raise AttemptError("sent an error page, or an empty or cut-off reply") from error


def overpass(settings: Roads, *, offline: bool, may_be_empty: bool) -> Callable[[Mapping[str, Any]], Any]:
    urls = settings.overpass_urls or os.environ.get("LRP_OVERPASS_URL", "").replace(",", " ").split() or OVERPASS_URLS
    endpoints = [_endpoint(url, "interpreter") for url in urls]
    servers = Servers("Overpass", endpoints, deadline_s=settings.deadline_s, offline=offline)

    def check(reply: Any) -> None:
        _check_elements(reply)
        if not may_be_empty and not any(element["type"] == "way" for element in reply["elements"]):
            raise AttemptError("sent no roads (if it has none there, check the coordinates and communities.crs)")

    return lambda fields: servers.ask("POST", fields, check)


def nominatim(settings: Roads, *, offline: bool) -> Callable[[Mapping[str, Any]], Any]:
    url = settings.nominatim_url or os.environ.get("LRP_NOMINATIM_URL") or NOMINATIM_URL
    servers = Servers("Nominatim", [_endpoint(url, "search")], deadline_s=settings.deadline_s, offline=offline)

    def check(reply: Any) -> None:
        needed = {"importance", "boundingbox", "lon", "lat"}
        if not isinstance(reply, list) or not all(isinstance(hit, dict) and needed <= hit.keys() for hit in reply):
            raise AttemptError("sent something other than places")

    return lambda fields: servers.ask("GET", fields, check)


def _check_elements(reply: Any) -> None:
    if isinstance(reply, dict) and reply.get("remark"):
        raise AttemptError(f"stopped early ({str(reply['remark'])[:200]})")
    try:
        elements = reply["elements"]
        nodes = {node["id"] for node in elements if node["type"] == "node" and {"lon", "lat"} <= node.keys()}
        is_whole = all(nodes.issuperset(way["nodes"]) for way in elements if way["type"] == "way")
    except (KeyError, TypeError) as error:
        raise AttemptError("sent something other than map data") from error
    if not is_whole:
        raise AttemptError("sent ways without their nodes")


def _body(response: requests.Response, ends_at: float) -> bytearray:
    status = response.status_code
    if status != 200:
        retry_after = response.headers.get("Retry-After", "")
        wait_s = float(retry_after) if retry_after.isdecimal() else 0.0
        raise AttemptError(f"answered HTTP {status}", wait_s if status in (408, 429) or status >= 500 else None)
    body = bytearray()
    for chunk in response.iter_content(2**16):
        body += chunk
        if time.monotonic() > ends_at:
            raise TimeoutError
        if len(body) > MAX_REPLY_BYTES:
            raise AttemptError(f"sent more than {MAX_REPLY_BYTES / 2**30:.0f} GB", None)
    return body


def _failure(error: OSError, timeout_s: float) -> AttemptError:
    # requests raises ConnectionError for three things: a time-out within the body, a hang-up, and no connection at all.
    if isinstance(error, TimeoutError | requests.ReadTimeout) or "Read timed out" in str(error):
        return AttemptError(f"gave no answer within {timeout_s:.0f} s")
    if isinstance(error, requests.ConnectionError) and "Connection aborted" not in str(error):
        return AttemptError("cannot be reached", None)
    return AttemptError("broke off its reply")


def _resolve(url: str) -> None:
    """Fail early where there is no name server. No timeout of requests covers the look-up."""
    if not is_loopback(url) and not requests.utils.get_environ_proxies(url):
        try:
            _within(CONNECT_TIMEOUT_S, lambda: socket.getaddrinfo(urlsplit(url).hostname, None))
        except (OSError, UnicodeError) as error:
            raise AttemptError("cannot be reached", None) from error


def _within(timeout_s: float, work: Callable[[], Result]) -> Result:
    """Raise TimeoutError in time, even if the server keeps the connection alive byte by byte."""
    outcomes: queue.SimpleQueue[Result | Exception] = queue.SimpleQueue()

    def run() -> None:
        try:
            outcomes.put(work())
        except Exception as error:
            outcomes.put(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        outcome = outcomes.get(timeout=timeout_s)
    except queue.Empty:
        raise TimeoutError from None
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _wait(seconds: float, label: str) -> None:
    ends_at = time.monotonic() + seconds
    with track(label) as advance:
        while (left_s := ends_at - time.monotonic()) > 0:
            advance(1 - left_s / seconds)
            time.sleep(min(left_s, 0.25))


def _endpoint(url: str, name: str) -> str:
    """Mirrors are published both with and without the last part of the path."""
    try:
        is_valid = urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname and urlsplit(url).port != 0
    except ValueError:
        is_valid = False
    if not is_valid:
        raise InputError(f"{url!r} is not the address of a server. Write it like {OVERPASS_URLS[0]}.")
    return f"{url.rstrip('/').removesuffix('/' + name)}/{name}"
