import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from geo.cache import Shelf
from geo.osm.builder import RoadBuilder
from geo.roads.routing import Router
from tests.geo.stand_in import map_data
from tests.geo.towns import EAST, LORRY, WEST, survey, two_ways

SHELF = Shelf("test", limit_bytes=10_000)


def test_unchanged_roads_and_matrices_are_not_computed_again(tmp_path, monkeypatch):
    path = two_ways().save(tmp_path)
    first = survey(path)
    monkeypatch.delattr(RoadBuilder, "finish")
    monkeypatch.delattr(Router, "fill")
    again = survey(path)
    assert (again.km == first.km).all() and (again.seconds == first.seconds).all()


@pytest.mark.parametrize(
    ("tags", "points", "settings", "km"),
    [
        ({"oneway": "-1"}, (), {}, 1.7),
        ({}, (), {"trucks": (LORRY,)}, 1.7),
        ({}, (), {"closures": [{"street": "High Street"}]}, 1.7),
        ({}, ((-60, 0), EAST), {}, 1.11),
    ],
)
def test_any_change_gives_new_distances(tmp_path, tags, points, settings, km):
    survey(two_ways(maxweight="5").save(tmp_path), WEST, EAST)
    changed = survey(two_ways(maxweight="5", **tags).save(tmp_path), *points, **settings)
    assert changed.km[0, 0, 1] == approx(km, abs=0.002)


@pytest.mark.parametrize("damage", [lambda raw: b"", lambda raw: raw[: len(raw) // 2], lambda raw: raw[::-1]])
@pytest.mark.parametrize("is_download", [False, True])
def test_damaged_entries_are_rebuilt(tmp_path, cache, server, damage, is_download):
    server.replies = [map_data(two_ways().elements)]
    source = "osm" if is_download else two_ways().save(tmp_path)
    expected = survey(source, overpass_urls=[server.url])
    sizes = {entry: entry.stat().st_size for entry in cache.rglob("*.npz")}
    assert len(sizes) == 2 + is_download
    for entry in sizes:
        entry.write_bytes(damage(entry.read_bytes()))

    assert (survey(source, overpass_urls=[server.url]).km == expected.km).all()
    assert all(np.load(entry) and entry.stat().st_size == size for entry, size in sizes.items())


def test_no_flipped_bit_yields_other_numbers(cache):
    SHELF.write("key", {"a": np.arange(20.0), "b": np.arange(3)})
    (entry,) = cache.rglob("*.npz")
    whole = entry.read_bytes()

    @given(st.integers(0, len(whole) - 1), st.integers(0, 7))
    def flip(position, bit):
        damaged = bytearray(whole)
        damaged[position] ^= 1 << bit
        entry.write_bytes(damaged)
        arrays = SHELF.read("key")
        assert arrays is None or (arrays["a"].tolist(), arrays["b"].tolist()) == (list(range(20)), [0, 1, 2])

    flip()


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, cache):
    cache.write_text("a file where the folder should be")
    assert survey(two_ways().save(tmp_path)).km[0, 0, 1] == approx(1.1, abs=0.002)


def test_a_full_shelf_drops_what_was_used_least_recently(cache):
    for age, key in enumerate("abc"):
        SHELF.write(key, {"values": np.zeros(300)})
        os.utime(next(cache.rglob(f"{key}.npz")), (age, age))
    SHELF.read("a")
    SHELF.write("d", {"values": np.zeros(300)})
    assert SHELF.list_keys() == ["a", "c", "d"]


def test_entries_of_an_outdated_version_are_cleared_away(cache):
    Shelf("test", 10_000, version=1).write("old", {"values": np.zeros(3)})
    Shelf("test", 10_000, version=2).write("new", {"values": np.zeros(3)})
    assert [entry.stem for entry in cache.rglob("*.npz")] == ["new"]
