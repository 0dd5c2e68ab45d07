import socket
from contextlib import contextmanager

import osmnx
import pytest
from pytest import approx

from data.errors import InputError, UnavailableError
from data.runtime import progress
from geo.online import servers
from tests.geo.stand_in import fixed, hang, map_data, overpass_json, serving, stall, trickle
from tests.geo.towns import EAST, WEST, survey, two_ways

ELEMENTS = two_ways().elements
WHOLE = overpass_json(ELEMENTS)
FAILURES = {
    "429": (fixed(b"rate limited", 429), "HTTP 429"),
    "504": (fixed(b"<html>Gateway Timeout</html>", 504), "HTTP 504"),
    "error page": (fixed(b"<html><body>runtime error</body></html>"), "error page"),
    "no body": (fixed(b""), "empty"),
    "no elements": (fixed(overpass_json([])), "no roads"),
    "remark": (fixed(overpass_json(ELEMENTS[:-1], remark="runtime error: Query timed out")), "Query timed out"),
    "cut-off JSON": (fixed(WHOLE[:-50]), "cut-off"),
    "broken connection": (fixed(WHOLE[:-50], headers={"Content-Length": len(WHOLE)}), "broke off"),
    "no answer": (lambda request: None, "broke off"),
    "missing nodes": (fixed(overpass_json(ELEMENTS[1:])), "without their nodes"),
    "other JSON": (fixed(b"[1, 2]"), "other than map data"),
}


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(servers, "WAIT_SHARES", (1e-6,) * len(servers.WAIT_SHARES))


def download(*stand_ins, points=(), **settings):
    return survey("osm", *points, overpass_urls=[stand_in.url for stand_in in stand_ins], **settings)


@pytest.mark.parametrize("failure", FAILURES)
def test_a_bad_reply_is_retried_a_few_times_and_never_cached(server, cache, failure):
    reply, reason = FAILURES[failure]
    server.replies = [reply]
    with pytest.raises(UnavailableError, match=f"{reason}.*roads.overpass_urls"):
        download(server)
    assert len(server.requests) == 4
    assert not list(cache.rglob("*.npz"))


@pytest.mark.parametrize("failure", FAILURES)
def test_the_last_good_roads_stand_in_with_a_warning(server, failure):
    reply, reason = FAILURES[failure]
    server.replies = [fixed(WHOLE), reply]
    download(server)
    found = download(server, max_age_days=0)
    assert found.km[0, 0, 1] == approx(1.1, abs=0.002)
    assert found.network.source.startswith("Stale")
    assert reason in found.network.warnings[0]


@pytest.mark.parametrize("reply", [hang, stall, trickle])
def test_the_deadline_ends_a_request_that_never_would(server, reply):
    server.replies = [reply]
    with pytest.raises(UnavailableError, match="no answer"):
        download(server, deadline_s=0.3)
    assert len(server.requests) <= 1


@pytest.mark.parametrize("reply", [hang, stall])
def test_the_reason_is_the_same_when_the_socket_times_out_first(server, reply, monkeypatch):
    monkeypatch.setattr(servers, "_within", lambda timeout_s, work: work())
    server.replies = [reply]
    with pytest.raises(UnavailableError, match="no answer"):
        download(server, deadline_s=0.3)


def test_nothing_is_asked_once_the_deadline_has_passed(server):
    server.replies = [fixed(WHOLE)]
    late = servers.Servers("Overpass", [server.url], deadline_s=0, offline=True)
    with pytest.raises(UnavailableError, match=r"roads\.deadline_s"):
        late.ask("POST", {}, lambda reply: None)
    assert not server.requests


def test_the_wait_that_the_server_asks_for_is_shown(server):
    labels = []

    @contextmanager
    def display(label):
        labels.append(label)
        yield lambda share: None

    server.replies = [fixed(b"", 429, {"Retry-After": 1}), fixed(WHOLE)]
    with progress.shown_by(display):
        found = download(server)
    assert "Overpass: 127.0.0.1 answered HTTP 429. Trying again in 1 s" in labels
    assert found.network.source.startswith("Overpass download") and not found.network.warnings


@pytest.mark.parametrize("reply", [fixed(b"", 429, {"Retry-After": 3600}), fixed(b"", 403)])
def test_a_hopeless_server_is_asked_once(server, reply):
    server.replies = [reply]
    with pytest.raises(UnavailableError):
        download(server)
    assert len(server.requests) == 1


def test_mirrors_are_tried_in_turn(server):
    with serving() as mirror, socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        server.replies, mirror.replies = [fixed(b"", 504)], [fixed(WHOLE)]
        urls = [f"http://127.0.0.1:{deaf.getsockname()[1]}", server.url, f"{mirror.url}/interpreter"]
        assert survey("osm", overpass_urls=urls).km[0, 0, 1] == approx(1.1, abs=0.002)
        assert (len(server.requests), len(mirror.requests)) == (1, 1)


def test_a_fresh_download_serves_every_area_inside_it(server):
    server.replies = [map_data(ELEMENTS)]
    download(server)
    assert download(server, margin_km=1).network.source.startswith("Cached")
    assert len(server.requests) == 1
    download(server, margin_km=6)
    assert len(server.requests) == 2


def test_an_old_download_is_replaced(server):
    server.replies = [fixed(WHOLE), fixed(overpass_json(two_ways(access="no").elements))]
    download(server)
    assert download(server, max_age_days=0).km[0, 0, 1] == approx(1.7, abs=0.002)
    assert download(server).km[0, 0, 1] == approx(1.7, abs=0.002)
    assert len(server.requests) == 2


def test_a_large_area_comes_in_tiles_and_fails_with_any_of_them(server, cache):
    far = (60_000, 60_000)
    roads = map_data(two_ways().road((1100, 0), far).elements)
    server.replies = [roads, fixed(b"", 504)]
    with pytest.raises(UnavailableError):
        download(server, points=(WEST, far))
    assert not list(cache.rglob("*.npz"))

    server.replies, server.requests = [roads], []
    assert download(server, points=(EAST, far)).km[0, 0, 1] == approx(83.7, abs=0.3)
    assert len(server.requests) > 1


def test_the_server_may_be_named_in_the_environment(server, monkeypatch):
    server.replies = [fixed(WHOLE)]
    monkeypatch.setenv("LRP_OVERPASS_URL", server.url)
    survey("osm")
    assert "service" in server.requests[0]["data"] and "footway" not in server.requests[0]["data"]


def test_offline_no_name_is_even_looked_up(monkeypatch):
    looked_up = []
    monkeypatch.setattr(socket, "getaddrinfo", lambda host, *_: looked_up.append(host) or [])
    with pytest.raises(UnavailableError, match="offline"):
        survey("osm")
    assert not looked_up


def test_an_address_without_a_scheme_is_explained():
    with pytest.raises(InputError, match="not the address of a server"):
        survey("osm", overpass_urls=["mirror/api"])


def test_osmnx_is_left_as_it_was(server):
    server.replies = [fixed(WHOLE)]
    before = list(osmnx.settings.useful_tags_way), osmnx._overpass._overpass_request, socket.getaddrinfo
    download(server)
    assert before == (osmnx.settings.useful_tags_way, osmnx._overpass._overpass_request, socket.getaddrinfo)
