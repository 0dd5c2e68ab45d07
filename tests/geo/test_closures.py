import json
from datetime import date

import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from data.errors import InputError
from geo.roads.closures import closings_on
from tests.geo.towns import EAST, TODAY, WEST, Town, degrees, metres, survey, two_ways

OPEN, CLOSED = approx(1.1, abs=0.002), approx(1.7, abs=0.002)


def point(xy):
    return shapely.Point(degrees(xy)[0])


def line(*xy):
    return shapely.LineString(degrees(*xy))


def box(*corners):
    return shapely.box(*degrees(*corners).ravel())


def feature(shape, **properties):
    return {"type": "Feature", "properties": properties, "geometry": shape and shapely.geometry.mapping(shape)}


def write(folder, *features, encoding="utf-8", **members):
    path = folder / "closed.geojson"
    document = {"type": "FeatureCollection", "features": features, **members}
    path.write_text(json.dumps(document, ensure_ascii=False), encoding=encoding)
    return path


def closed(folder, shape, *xy, town=None):
    return survey((town or two_ways()).save(folder), *xy, closures=write(folder, feature(shape, name="Works")))


@pytest.mark.parametrize(
    "shape",
    [
        point((300, 12)),
        point((500, 0)),
        line((200, 8), (600, -6)),
        line((0, 0), (1000, 0)),
        line((-8, 3), (1007, 3)),  # drawn a little past both junctions
        line((300, 0), (300, 0)),
        box((400, -50), (450, 50)),
        shapely.MultiPoint([point((300, 0)), point((700, 0))]),
        shapely.GeometryCollection([box((400, -50), (450, 50))]),
    ],
    ids=lambda shape: shape.geom_type,
)
def test_routes_go_around_what_is_drawn(tmp_path, shape):
    found = closed(tmp_path, shape)
    assert (found.km[0, 0, 1], found.km[0, 1, 0]) == (CLOSED, CLOSED)
    assert "High Street" not in found.leg(0, 1).streets
    assert [closure.name for closure in found.network.closures] == ["Works"]
    assert not found.network.warnings


@pytest.mark.parametrize("barrier", [line((300, -20), (300, 20)), line((20, -15), (20, 15))])
def test_a_line_across_a_street_bars_it_and_not_the_street_beside_the_line(tmp_path, barrier):
    found = closed(tmp_path, barrier)
    assert found.km[0, 0, 1] == CLOSED
    assert "bars those it crosses" in found.network.warnings[0]


def test_a_closed_street_may_be_crossed(tmp_path):
    town = two_ways().road((500, -100), (500, 0), (500, 100), (0, 300))
    found = closed(tmp_path, line((0, 0), (1000, 0)), (500, -90), (500, 90), town=town)
    assert found.km[0, 0, 1] == approx(0.18, abs=0.002)


def test_a_line_closes_both_carriageways(tmp_path):
    town = two_ways(oneway="yes").road((1000, 0), (900, 15), (100, 15), (0, 0), oneway="yes", name="High Street")
    km = closed(tmp_path, line((300, 0), (600, 0)), town=town).km[0]
    assert (km[0, 1], km[1, 0]) == (CLOSED, CLOSED)


def test_no_stop_lies_on_a_closed_stretch(tmp_path):
    path = two_ways().save(tmp_path)

    @given(st.integers(50, 450), st.integers(550, 950), st.integers(0, 1000))
    def check(start, end, x):
        found = survey(path, (x, -5), closures=write(tmp_path, feature(line((start, 2), (end, 2)))))
        stop_x = metres(found.snapped.points)[0, 0]
        assert abs(stop_x - x) == approx(max(0, min(x - start, end - x)), abs=1.1)  # stops keep clear of junctions

    check()


def test_both_sides_of_a_roadblock_are_still_served(tmp_path):
    found = closed(tmp_path, point((300, 0)), (280, 5), (320, 5))
    assert found.km[0, 0, 1] == approx(2.56, abs=0.002)


def test_a_community_that_is_cut_off_is_named_with_the_closure(tmp_path):
    town = two_ways().road((500, 0), (500, -900))
    snapped = closed(tmp_path, point((500, -100)), WEST, (500, -800), (500, -200), EAST, town=town).snapped
    assert list(snapped.unreachable) == [1] and "the closure 'Works' cuts it off" in snapped.unreachable[1]
    assert list(snapped.displaced) == [2] and "103 m" in snapped.displaced[2]


@pytest.mark.parametrize("name", ["High Street", " high  STREET", "B 17", "人民大街"])
def test_a_street_is_closed_by_any_of_its_names(tmp_path, name):
    found = survey(two_ways(ref="B17;E5", **{"name:zh": "人民大街"}).save(tmp_path), closures=[{"street": name}])
    assert found.km[0, 0, 1] == CLOSED
    assert shapely.geometry.shape(found.network.closures[0].geometry).equals(line((0, 0), (500, 0), (1000, 0)))


def test_a_closure_that_closes_nothing_is_reported(tmp_path):
    swapped = shapely.Point(degrees((300, 0))[0, ::-1])
    closures = write(
        tmp_path, feature(None, street="Hihg Street"), feature(swapped), feature(line((200, 99), (250, 99)))
    )
    found = survey(two_ways().save(tmp_path), closures=closures)
    assert found.km[0, 0, 1] == OPEN
    misspelt, elsewhere, beside = found.network.warnings
    assert "Did you mean 'High Street'?" in misspelt and "longitude first" in elsewhere and "nothing" in beside


@pytest.mark.parametrize(("day", "km"), [(9, OPEN), (10, CLOSED), (12, CLOSED), (13, OPEN)])
def test_both_dates_are_included(tmp_path, day, km):
    dates = {"start": "2025-03-10", "end": "2025-03-12"}
    for closures in ([{"street": "High Street", **dates}], write(tmp_path, feature(point((300, 0)), **dates))):
        assert survey(two_ways().save(tmp_path), closures=closures, day=date(2025, 3, day)).km[0, 0, 1] == km


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
@pytest.mark.parametrize(
    "properties", [{"End Date": "2025/3/12"}, {"validTo": "2025-03-12T00:00:00Z"}, {"结束日期": "2025年3月12日"}]
)
def test_dates_are_read_as_people_and_programs_write_them(tmp_path, properties, encoding):
    path = write(tmp_path, feature(None, street="人民大街", start=None, **properties), encoding=encoding)
    assert closings_on(TODAY, path)[0] == [("人民大街", None, None, date(2025, 3, 12))]


def test_a_file_may_name_its_own_coordinate_system(tmp_path):
    utm = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(*degrees((300, 0))[0])
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    closures = write(tmp_path, feature(shapely.Point(utm)), crs=crs)
    assert survey(two_ways().save(tmp_path), closures=closures).km[0, 0, 1] == CLOSED


def test_every_bad_feature_is_reported_at_once(tmp_path):
    path = write(
        tmp_path,
        feature(point(WEST), end="03/04/2025"),
        feature(point(WEST), start="2025-03-12", end="2025-03-10"),
        feature(None),
        feature(shapely.Point(500_000, 5_500_000)),
        {"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[10, 50]]}},
    )
    with pytest.raises(InputError) as caught:
        closings_on(TODAY, path)
    remedies = ["year first", "Swap the dates", "closes nothing", "WGS-84", "not a valid"]
    for number, (problem, remedy) in enumerate(zip(str(caught.value).splitlines(), remedies, strict=True), start=1):
        assert f"closed.geojson, feature {number}" in problem and remedy in problem


def test_any_json_is_read_or_explained(tmp_path):
    keys = st.sampled_from(["type", "features", "geometry", "geometries", "coordinates", "properties", "crs", "end"])
    words = st.sampled_from(["FeatureCollection", "Feature", "Point", "Polygon", "GeometryCollection", None, 10, 1e999])
    values = st.recursive(words, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner), max_leaves=9)

    @given(words, st.dictionaries(keys, values))
    def check(kind, members):
        (path := tmp_path / "closed.geojson").write_text(json.dumps(members | {"type": kind}))
        try:
            assert all(closing.name for closing in closings_on(TODAY, path)[0])
        except InputError as error:
            assert "closed.geojson" in str(error)

    check()


def test_a_polygon_that_crosses_itself_still_closes(tmp_path):
    bow_tie = shapely.Polygon(degrees((300, -50), (400, 50), (400, -50), (300, 50)))
    town = Town().road(WEST, EAST).road(WEST, (-50, 300), (1050, 300), EAST)
    assert closed(tmp_path, bow_tie, town=town).km[0, 0, 1] == CLOSED
