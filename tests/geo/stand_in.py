"""A stand-in for Overpass and Nominatim, on loopback."""

import json
import re
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import shapely


class StandIn(ThreadingHTTPServer):
    """Gives its `replies` in turn, and the last one from then on. A reply is a function of the request."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Request)
        self.url = f"http://127.0.0.1:{self.server_port}/api"
        self.replies, self.requests = [], []
        self.closing = threading.Event()


class Request(BaseHTTPRequestHandler):
    def answer(self):
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode() or urlsplit(self.path).query
        self.fields = {key: values[0] for key, values in parse_qs(form).items()}
        server = self.server
        server.requests.append(self.fields)
        with suppress(ConnectionError):
            (server.replies.pop(0) if len(server.replies) > 1 else server.replies[0])(self)

    do_GET = do_POST = answer  # noqa: N815

    def send(self, body, status=200, headers=()):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **dict(headers)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with StandIn() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()


def fixed(body, status=200, headers=()):
    return lambda request: request.send(body, status, headers)


def overpass_json(elements, **more):
    head = {"version": 0.6, "generator": "Overpass API", "osm3s": {"timestamp_osm_base": "2025-01-01T00:00:00Z"}}
    return json.dumps({**head, "elements": elements, **more}).encode()


def map_data(elements):
    """Answers as Overpass does: the ways with a node in the query's polygon, and all the nodes of those."""
    nodes = {node["id"]: node for node in elements if node["type"] == "node"}

    def reply(request):
        corners = re.search(r"poly:['\"]([^'\"]+)", request.fields["data"])[1]
        area = shapely.Polygon(np.array(corners.split(), dtype=float).reshape(-1, 2))
        is_inside = shapely.contains_xy(area, [(node["lat"], node["lon"]) for node in nodes.values()])
        inside = {ref for ref, yes in zip(nodes, is_inside, strict=True) if yes}
        ways = [way for way in elements if way["type"] == "way" and not inside.isdisjoint(way["nodes"])]
        refs = {ref for way in ways for ref in way["nodes"]} | {ref for ref in inside if "tags" in nodes[ref]}
        request.send(overpass_json([nodes[ref] for ref in sorted(refs)] + ways))

    return reply


def hang(request):
    request.server.closing.wait()


def stall(request):
    request.send(b"{", headers={"Content-Length": 10**6})
    hang(request)


def trickle(request):
    request.send(b"", headers={"Content-Length": 10**6})
    while not request.server.closing.wait(0.02):
        request.wfile.write(b" ")
