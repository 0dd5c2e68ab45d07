import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from data.datasets import changchun, download
from data.datasets.registry import DATASETS
from data.errors import UnavailableError

CONTENT = b"a workbook" * 10_000


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        if self.path == "/hang":
            self.server.released.wait()
            return
        self.send_response(404 if self.path == "/gone" else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write({"/other": CONTENT.upper(), "/cut": CONTENT[:100]}.get(self.path, CONTENT))

    def log_message(self, *_):
        pass


@pytest.fixture
def publisher(monkeypatch, tmp_path):
    """A machine without the workbook, and a server on loopback that `LRP_CHANGCHUN_URL` names."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Publisher)
    server.requests, server.released = 0, threading.Event()
    server.serve = lambda path: monkeypatch.setenv("LRP_CHANGCHUN_URL", f"http://127.0.0.1:{server.server_port}{path}")
    server.serve("/workbook")
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(changchun, "SHA256", hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setenv("LRP_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("LRP_OFFLINE")
    monkeypatch.delenv("LRP_DATA_DIR", raising=False)
    yield server
    server.released.set()
    server.shutdown()
    server.server_close()


def test_the_workbook_is_downloaded_once(publisher):
    assert changchun.workbook_path(offline=False).read_bytes() == CONTENT
    assert changchun.workbook_path(offline=False) == changchun.workbook_path(offline=True)
    assert publisher.requests == 1


def test_a_damaged_copy_in_the_cache_is_replaced(publisher, tmp_path):
    (tmp_path / changchun.FILE_NAME).write_bytes(b"half")
    assert changchun.workbook_path(offline=False).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("path", "reason"),
    [("/gone", "answered 404"), ("/other", "wrong checksum"), ("/cut", "broke off"), ("/hang", "no answer")],
)
def test_a_failed_download_leaves_nothing_and_says_what_to_do(path, reason, publisher, monkeypatch, tmp_path):
    publisher.serve(path)
    if path == "/hang":
        monkeypatch.setattr(download, "FIRST_REPLY_S", 0.2)
    with pytest.raises(UnavailableError, match=reason) as error:
        changchun.workbook_path(offline=False)
    assert f"save it as {tmp_path / changchun.FILE_NAME}" in str(error.value)
    assert not (tmp_path / changchun.FILE_NAME).exists()


def test_other_addresses_are_tried_under_the_same_checksum(publisher, monkeypatch):
    monkeypatch.delenv("LRP_CHANGCHUN_URL")
    monkeypatch.setattr(download, "FIRST_REPLY_S", 0.5)
    paths = ("/hang", "/other", "/gone", "/workbook", "/spare")
    monkeypatch.setattr(changchun, "URLS", [f"http://127.0.0.1:{publisher.server_port}{path}" for path in paths])
    assert changchun.workbook_path(offline=False).read_bytes() == CONTENT
    assert publisher.requests >= 4


def test_the_environment_may_name_several_addresses(publisher):
    publisher.serve(f"/gone, http://127.0.0.1:{publisher.server_port}/workbook")
    assert changchun.workbook_path(offline=False).read_bytes() == CONTENT


def test_offline_nothing_is_asked_for(publisher, monkeypatch, tmp_path):
    monkeypatch.setenv("LRP_DATA_DIR", str(tmp_path / "data"))
    with pytest.raises(UnavailableError, match=r"data.changchun-2022\.xlsx \(LRP_DATA_DIR\)"):
        changchun.workbook_path(offline=True)
    assert publisher.requests == 0


def test_the_data_folder_comes_first_and_a_wrong_file_there_is_named(publisher, monkeypatch, tmp_path):
    (wrong := tmp_path / changchun.FILE_NAME).write_text("<html>Sign in</html>")
    monkeypatch.setenv("LRP_DATA_DIR", str(tmp_path))
    with pytest.raises(UnavailableError, match="is not the Changchun workbook"):
        changchun.read_communities(0.4, offline=False)
    assert (publisher.requests, wrong.read_text()) == (0, "<html>Sign in</html>")


def test_the_three_data_sets(data_dir):
    path = changchun.workbook_path(offline=True)
    assert changchun.is_published_copy(path)
    zone, paper, city = (
        DATASETS[name].communities(0.4, offline=True).communities
        for name in ("changchun", "changchun-paper", "changchun-city")
    )
    assert (len(zone), len(paper), len(city)) == (85, 85, 1409)
    assert sum(community.demand_kg for community in zone) == pytest.approx(135_309.6)
    assert (zone[0].id, round(zone[0].lon, 5), round(zone[0].lat, 5)) == ("1038", 125.26468, 43.83135)
    assert paper[0].lon - zone[0].lon == pytest.approx(0.0064, abs=1e-4)  # left in GCJ-02


def test_the_roads(data_dir):
    roads = changchun.road_tables(offline=True)
    assert (roads.lonlat.shape, roads.ends.shape) == ((9932, 2), (15_325, 2))
