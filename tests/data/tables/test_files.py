"""Archives, JSON, KML and frames, and files of kinds that are not read."""

import gzip
import io
import json
import zipfile

import geopandas
import pandas
import pytest

from data.errors import InputError
from data.scenario import Communities
from flows.load.tables import load_communities
from tests.data.tables.forms import EXPECTED, HEADER, ROWS, delimited, layer, xlsx

RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
FRAME = pandas.DataFrame(RECORDS)


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def kml(details):
    marks = [
        f"<Placemark><name>{name}</name>{details(id, kg)}"
        f"<Point><coordinates>{lon},{lat}</coordinates></Point></Placemark>"
        for id, name, lon, lat, kg in ROWS
    ]
    folders = "".join(f"<Folder><name>{at}</name>{''.join(marks[at : at + 2])}</Folder>" for at in (0, 2))
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'.encode()


def as_json(document):
    return lambda _: json.dumps(document).encode()


CONTENTS = {
    "records": as_json(RECORDS),
    "wrapped records": as_json({"ok": True, "result": {"fields": [{"id": "x"}], "records": RECORDS}}),
    "nested records": as_json(
        [{"id": a, "name": b, "at": {"lon": x, "lat": y}, "demand_kg": c} for a, b, x, y, c in ROWS]
    ),
    "records by id": as_json({record["id"]: record for record in RECORDS}),
    "rows": as_json([HEADER, *ROWS]),
    "lines": lambda _: "\n".join(map(json.dumps, RECORDS)).encode(),
    "pandas": lambda _: FRAME.to_json().encode(),
    "pandas split": lambda _: FRAME.to_json(orient="split").encode(),
    "arcgis": as_json(
        {
            "features": [
                {"attributes": {"id": a, "name": b, "demand_kg": c}, "geometry": {"x": x, "y": y}}
                for a, b, x, y, c in ROWS
            ]
        }
    ),
    "gzip": lambda folder: gzip.compress(delimited()(folder).read_bytes()),
    "zipped workbook": lambda folder: zipped(**{"a/t.xlsx": xlsx()(folder).read_bytes(), "__MACOSX/._t.xlsx": "x"}),
    "zipped geopackage": lambda folder: zipped(**{"t.gpkg": layer("t.gpkg")(folder).read_bytes()}),
    "zipped among others": lambda folder: zipped(
        **{"t.csv": delimited()(folder).read_bytes(), "about.csv": "a,b\nc,d"}
    ),
    "kml with lines of text": lambda _: kml(lambda id, kg: f"<description>Code: {id}\nDemand (kg): {kg}</description>"),
    "kml with an html table": lambda _: kml(
        lambda id, kg: (
            "<description><![CDATA[<table><tr><td>id</td><td>"
            f"{id}</td></tr><tr><td>demand_kg</td><td>{kg}</td></tr></table>]]></description>"
        )
    ),
    "kmz with data": lambda _: zipped(
        **{
            "doc.kml": kml(
                lambda id, kg: (
                    f'<ExtendedData><Data name="id"><value>{id}</value></Data>'
                    f'<Data name="demand_kg"><value>{kg}</value></Data></ExtendedData>'
                )
            )
        }
    ),
}


def rows_of(source):
    places = load_communities(source, Communities()).places
    return [(each.id, each.name, each.lon, each.lat, each.demand_kg) for each in places]


@pytest.mark.parametrize("form", CONTENTS)
def test_every_form_gives_the_same_communities(form, tmp_path):
    (tmp_path / "table").write_bytes(CONTENTS[form](tmp_path))
    assert rows_of(tmp_path / "table") == EXPECTED


def test_frames_are_read_as_files_are():
    points = geopandas.points_from_xy(FRAME.lon, FRAME.lat, crs=4326)
    projected = geopandas.GeoDataFrame(FRAME.drop(columns=["lon", "lat"]), geometry=points).to_crs(32651)
    for frame in (FRAME, FRAME.set_index("id").rename_axis("ward"), projected):
        assert rows_of(frame) == EXPECTED
    with pytest.raises(InputError, match="the frame of communities, row 1: demand_kg is missing"):
        rows_of(FRAME.assign(demand_kg=pandas.array([1, None, 2, 3], dtype="Int64")))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"%PDF-1.7\n\xe2\xe3", "PDF"),
        (b"PAR1\x15\x04\0", "Parquet"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
        (b"SQLite format 3\0" + bytes(100), "SQLite"),
        (zipped(**{"word/document.xml": "<w/>"}), "Word"),
        (zipped(**{"photo.jpg": "x"}), 'zip archive that holds "photo.jpg"'),
        (b'<?xml version="1.0"?><gpx version="1.1"/>', "GPX"),
        (b'<?xml version="1.0"?><osm version="0.6"/>', "OpenStreetMap"),
        (b'{"type": "Topology"}', "TopoJSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_sound_file_of_another_kind_is_called_what_it_is(content, kind, tmp_path):
    (tmp_path / "t.xlsx").write_bytes(content)
    with pytest.raises(InputError, match=kind):
        rows_of(tmp_path / "t.xlsx")
