import gzip
import json
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pytest import approx

from data.china import gcj02_to_wgs84
from data.errors import InputError
from data.scenario import Roads
from geo.area import Box
from geo.layers import features
from geo.layers import roads as layer_roads
from geo.layers.fields import Reading
from geo.layers.kinds import is_layer, refuse_other_kinds
from tests.geo.stand_in import fixed, overpass_json
from tests.geo.towns import LORRY, VAN, degrees, survey, two_ways

GEOFABRIK = {"osm_id": "1", "fclass": "residential", "name": "", "oneway": "B", "maxspeed": 0, "layer": 0}
GEOFABRIK |= {"bridge": "F", "tunnel": "F"}
pytestmark = pytest.mark.filterwarnings("ignore:.*crs.*:UserWarning", "ignore::RuntimeWarning:pyogrio")


def frame(*lines, usual=GEOFABRIK):
    """Each line is its points in metres, and last the fields in which it differs from `usual`."""
    shapes = [shapely.LineString(degrees(*points)) for *points, _ in lines]
    return gpd.GeoDataFrame([usual | fields for *_, fields in lines], geometry=shapes, crs=4326)


def town(usual=GEOFABRIK, **fields):
    """As `two_ways`: 1.1 km by the street that has these fields, or 1.7 km by a ring that ends on the others' sides."""
    return frame(
        [(-100, 0), (100, 0), {}],
        [(100, 0), (900, 0), fields],
        [(900, 0), (1100, 0), {}],
        [(0, 0), (0, 300), (1000, 300), (1000, 0), {}],
        usual=usual,
    )


def saved(lines, path, **options):
    lines.to_file(path, **options)
    return path


def zipped(folder, prefix=""):
    files = [path for path in folder.rglob("*") if path.is_file()]
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        for path in files:
            archive.write(path, prefix + path.relative_to(folder).as_posix())
    return folder / "all.zip"


def there_and_back(path, **settings):
    km = survey(path, **settings).km
    return approx([km[0, 0, 1], km[0, 1, 0]], abs=0.01)


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        *(("a.geojson", crs) for crs in (4326, 25832)),
        *(("a.gpkg", crs) for crs in (3857, 31467)),  # the second has northing first
        ("道路.shp", 32632),
        ("a.fgb", 3035),
        ("a.shp.zip", 4258),
        ("a.gdb", 25832),
    ],
)
def test_every_format_and_system_gives_the_same_roads(tmp_path, name, crs):
    lines = town(oneway="F", name="High Street").to_crs(crs).astype({"maxspeed": "int32", "layer": "int32"})
    path = saved(lines, tmp_path / name)
    found = survey(zipped(tmp_path) if path.is_dir() else path)
    assert found.km[0, [0, 1], [1, 0]] == approx([1.1, 1.7], abs=0.003)
    assert "High Street" in found.leg(0, 1).streets
    assert not found.network.warnings and "OpenStreetMap" in found.network.source


@pytest.mark.parametrize(
    ("fields", "km"),
    [
        ({"oneway": "T"}, [1.7, 1.1]),
        ({"fclass": "footway"}, [1.7, 1.7]),
        ({"fclass": "track_grade5"}, [1.7, 1.7]),
        ({"fclass": "unknown"}, [1.1, 1.1]),
        ({"bridge": "T", "layer": 1}, [1.1, 1.1]),
        ({"tunnel": "T", "layer": -1}, [1.1, 1.1]),
    ],
)
def test_geofabriks_fields_are_obeyed(tmp_path, fields, km):
    assert km == there_and_back(saved(town(**fields), tmp_path / "a.geojson"))


def test_of_a_large_layer_only_the_area_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(features, "MAX_READ_WHOLE", 0)
    lines = frame([(-100, 0), (1100, 0), {}], [(90_000, 0), (91_000, 0), {"oneway": "odd"}])
    path = saved(lines.to_crs(31467), tmp_path / "a.gpkg")
    assert there_and_back(path) == [1.1, 1.1]
    with pytest.raises(InputError, match="no line near the points"):
        survey(path, (0, 50_000), (100, 50_000))


def test_limits_are_obeyed(tmp_path):
    path = saved(town({"highway": "residential"}, maxweight=7.5), tmp_path / "a.gpkg")
    assert survey(path, trucks=(VAN, LORRY)).km[:, 0, 1] == approx([1.1, 1.7], abs=0.01)


@pytest.mark.parametrize(
    ("fields", "km"),
    [({}, 1.0), ({"bridge": "T"}, 2.2), ({"tunnel": "T"}, 2.2), ({"layer": 1}, 2.2), ({"fclass": "motorway"}, 2.2)],
)
@pytest.mark.parametrize("middle", [[], [(0, 0)]])
def test_a_crossing_is_a_junction_unless_one_road_passes_over(tmp_path, fields, km, middle):
    lines = frame(
        [(-600, 0), *middle, (300, 0), {}],
        [(0, -300), *middle, (0, 300), fields],
        [(0, 300), (0, 600), {}],
        [(300, 0), (300, -300), (0, -300), {}],
    )
    found = survey(saved(lines, tmp_path / "a.geojson"), (-500, 0), (0, 500))
    assert found.km[0, 0, 1] == approx(km, abs=0.01)


def test_levels_at_the_ends_of_lines_keep_an_overpass_apart(tmp_path):
    lines = frame(
        *([(x, 0), (0, 0), {}] for x in (-600, 300)),
        *([(0, y), (0, 0), {"T_ZLEV": 1}] for y in (-300, 600)),
        [(300, 0), (300, -300), (0, -300), {}],
        usual={"F_ZLEV": 0, "T_ZLEV": 0},
    )
    assert survey(saved(lines, tmp_path / "a.geojson"), (-500, 0), (0, 500)).km[0, 0, 1] == approx(2.2, abs=0.01)


def test_a_bare_layer_has_plain_shortest_ways_and_says_what_it_lacks(tmp_path):
    """The staircase has eight turns, and is 20 m shorter than the road with two."""
    stairs = [(100 * ((step + 1) // 2), 100 * (step // 2)) for step in range(9)]
    around = [(0, 0), (0, 410), (400, 410), (400, 400)]
    parts = [degrees(*line) for line in (stairs, around, [(-100, 0), (0, 0)], [(400, 400), (500, 400)])]
    spurs = [degrees((x, y), (x + 20, y - 20)) for x, y in stairs[1:-1]]
    shapes = [shapely.MultiLineString(parts + spurs), None, shapely.Point(10, 50), shapely.LineString()]
    path = saved(gpd.GeoDataFrame(geometry=shapes, crs=4326), tmp_path / "a.geojson")
    found = survey(path, (-50, 0), (450, 400))
    assert found.km[0, 0, 1] == approx(0.9, abs=0.002) and found.network.source == "a.geojson"
    said = [warning.id.removeprefix("layers.") for warning in found.network.warnings]
    assert said == ["broken_lines", "no_classes", "no_directions"]


@pytest.mark.parametrize(("is_noded", "said", "km"), [(False, "junction", 0.1), (True, "overpass", 0.3)])
def test_without_a_field_for_bridges_the_way_of_drawing_decides(tmp_path, is_noded, said, km):
    lines = [[(0, 0), (0, 100), (100, 100), (100, 0), {}], [(0, 0), (100, 0), {}], [(50, -100), (50, 50), {}]]
    lines += [[(50, -100), (0, -100), (0, 0), {}]]
    lines += [[(100 + x, 0), (101 + x + 9, 0), {}] for x in range(0, 300 * is_noded, 10)]
    found = survey(saved(frame(*lines, usual={}), tmp_path / "a.geojson"), (50, -50), (100, 0))
    assert found.km[0, 0, 1] == approx(km, abs=0.005) and said in found.network.warnings[-1]


@pytest.mark.parametrize(
    ("fields", "key", "values"),
    [
        ({"ONEWAY": ["FT", "TF", "", "", "N"]}, "oneway", ["yes", "-1", None, None, "reversible"]),
        ({"ONE_WAY": ["FT", "N", "N"]}, "oneway", ["yes", "no", "no"]),
        ({"OneWay": ["Y", "N"]}, "oneway", ["yes", "no"]),
        ({"oneway": ["T", "F", "F"]}, "oneway", ["yes", "no", "no"]),
        ({"oneway": ["T", "F"], "fclass": ["primary"] * 2}, "oneway", ["-1", "yes"]),
        ({"DIR_TRAVEL": ["B", "F", "T"]}, "oneway", ["no", "yes", "-1"]),
        ({"通行方向": ["双向", "单向"]}, "oneway", ["no", "yes"]),
        ({"DIR": ["N", "S", ""]}, "oneway", [None] * 3),
        ({"direction": ["1", "2", "3"]}, "oneway", [None] * 3),
        ({"TYPE": ["St", "Ave"], "RD_CLASS": ["Major Arterial", "Local Road"]}, "highway", ["primary", "residential"]),
        ({"道路等级": ["主干道", "人行道", "便道"]}, "highway", ["primary", "footway", "road"]),
        ({"MTFCC": ["S1400", "S1710"]}, "highway", ["residential", "footway"]),
        ({"CLASS": ["1", "2"]}, "highway", ["road", "road"]),
        ({"osm_id": ["1", "2"], "highway": ["primary", ""]}, "highway", ["primary", None]),
        ({"highway": ["['service', 'primary']"]}, "highway", ["service"]),
        ({"other_tags": ['"oneway"=>"-1","lit"=>"no"', ""]}, "oneway", ["-1", None]),
        ({"SPEED_MPH": ["25", "0"]}, "maxspeed", ["25 mph", None]),
        ({"structure": ["Bridge", ""]}, "bridge", ["yes", None]),
        ({"Layer": ["1", "2"]}, "layer", [None, None]),
        ({"FULLNAME": ["Elm St"]}, "name", ["Elm St"]),
    ],
)
def test_fields_are_judged_by_name_and_values(tmp_path, fields, key, values):
    assert [tags.get(key) for tags in Reading(tmp_path, fields, len(values)).tags] == values


def test_unknown_codes_for_one_way_streets_are_not_guessed(tmp_path):
    with pytest.raises(InputError, match="ONEWAY has codes that are not known: 2, 3"):
        Reading(tmp_path, {"ONEWAY": ["1", "2", "3"]}, 3)


def test_the_roads_are_found_among_geofabriks_layers(tmp_path):
    saved(town(oneway="F"), tmp_path / "gis_osm_roads_free_1.shp")
    saved(town(), tmp_path / "gis_osm_railways_free_1.shp")
    saved(gpd.GeoDataFrame(geometry=[shapely.Point(10, 50)], crs=4326), tmp_path / "road_signs.shp")
    assert there_and_back(zipped(tmp_path, "land/")) == [1.1, 1.7]


def test_where_layers_rival_the_user_names_one(tmp_path):
    saved(town(), tmp_path / "a.gpkg", layer="old")
    path = saved(town(oneway="F"), tmp_path / "a.gpkg", layer="new")
    with pytest.raises(InputError, match=r'old, new. Name .* layer = "old"'):
        survey(path)
    assert there_and_back(path, layer="new") == [1.1, 1.7]


@pytest.mark.parametrize("name", ["a.shp", "a.geojson"])
def test_a_layer_that_lost_its_system_needs_the_key(tmp_path, name):
    path = saved(town().to_crs(32632).set_crs(None, allow_override=True), tmp_path / name)
    with pytest.raises(InputError, match=r"no longitude and latitude.*crs ="):
        survey(path)
    assert there_and_back(path, crs="EPSG:32632") == [1.1, 1.1]


def test_roads_from_a_chinese_map_service_are_shifted(tmp_path):
    line = np.array([[125.3, 43.9], [125.31, 43.9]])
    path = saved(gpd.GeoDataFrame(geometry=[shapely.LineString(line)], crs=4326), tmp_path / "a.geojson")
    found = layer_roads.read_layer(path, Box(125.2, 43.8, 125.4, 44), Roads(crs="gcj02"))
    assert found.roads.lonlat == approx(gcj02_to_wgs84(line), abs=1e-6)


@pytest.mark.parametrize("name", ["a.shp", "a.geojson"])
def test_a_code_page_that_is_not_stated_is_guessed_aloud(tmp_path, name):
    lines = town({"道路等级": "支路", "名称": "环路", "oneway": "B"}, 名称="人民大街")
    if name == "a.shp":
        saved(lines, tmp_path / name, encoding="gbk").with_suffix(".cpg").unlink()
    else:
        (tmp_path / name).write_bytes(lines.to_json(ensure_ascii=False).encode("gbk"))
    found = survey(tmp_path / name)
    assert "人民大街" in found.leg(0, 1).streets
    assert [warning.id for warning in found.network.warnings] == ["layers.guessed_encoding"]


def test_a_system_given_as_a_link_is_not_fetched(tmp_path, server):
    server.replies = [fixed(b"", 404)]
    crs = {"type": "link", "properties": {"href": server.url, "type": "proj4"}}
    (tmp_path / "a.json").write_text(json.dumps(json.loads(town().to_json()) | {"crs": crs}))
    assert there_and_back(tmp_path / "a.json") == [1.1, 1.1] and not server.requests


def test_a_layer_is_cached_with_its_warnings_until_any_of_its_files_changes(tmp_path, monkeypatch):
    path = saved(town({"oneway": "B"}), tmp_path / "a.shp")
    first = survey(path).network.warnings
    with monkeypatch.context() as patch:
        patch.delattr(layer_roads, "join")
        again = survey(path).network.warnings
    assert [warning.in_language("zh") for warning in again] == [warning.in_language("zh") for warning in first] != []
    saved(town({"oneway": "B"}, oneway="F"), path)
    assert there_and_back(path) == [1.1, 1.7]


def test_unusable_layers_are_explained(tmp_path):
    areas = saved(town().set_geometry(town().envelope), tmp_path / "areas.geojson")
    far = saved(town().set_geometry(town().translate(3, 0)), tmp_path / "far.gpkg")
    (cut := tmp_path / "cut.geojson").write_text(town().to_json()[:-60])
    (alone := saved(town(), tmp_path / "alone.shp")).with_suffix(".shx").unlink()
    for path, words in {areas: "no lines", far: "longitude 13.0", cut: "damaged", alone: r"lacks its \.shx"}.items():
        with pytest.raises(InputError, match=words):
            survey(path)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.gpx", b'<?xml version="1.0"?>\n<!-- a walk -->\n<gpx version="1.1"></gpx>', "GPX"),
        ("a.xml", b'<ogr:FeatureCollection xmlns:ogr="x"/>', "GML"),
        ("a.osm.pbf", b"<!DOCTYPE html>\n<html><body>Sign in</body></html>", "web page"),
        ("a.dwg", b"AC1032\0\0", "DWG"),
        ("a.dxf", b"  0\nSECTION\n", "DXF"),
        ("a.csv", b"from,to,km\n", "CSV.*roads.matrix"),
        ("a.tif", b"II*\0\x08", "TIFF"),
        ("a.rar", b"Rar!\x1a\x07", "RAR archive.*Unpack"),
        ("a.geojson.gz", gzip.compress(b"{}", mtime=0), "gzip archive.*Unpack"),
        ("a.dbf", b"\x03abc", "Name a.shp"),
        ("a.json", overpass_json([]), "reply of Overpass"),
        ("a.json", b'{"features": [], "name": "Caf\xe9\\"}', "not UTF-8"),
        ("a.json", b'{"roads": []}', "kind JSON"),
    ],
)
def test_a_sound_file_of_another_kind_is_called_what_it_is(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words) as error:
        survey(tmp_path / name)
    assert "damaged" not in str(error.value).replace(str(tmp_path), "")


def test_an_extract_is_left_to_its_own_reader_unless_it_is_zipped(tmp_path):
    path = two_ways().save(tmp_path)
    with pytest.raises(InputError, match="Unpack"):
        survey(zipped(tmp_path))
    (packed := tmp_path / "town.osm.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert not is_layer(packed) and refuse_other_kinds(packed) is None
