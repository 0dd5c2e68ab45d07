import geopandas
import openpyxl
import pytest
import shapely

from flows.load.inputs import read_inputs
from tests.data.tables.forms import EXPECTED, FORMS, delimited, layer
from tests.data.tables.reading import read, scenario_of


def communities_of(path, **settings):
    return read_inputs(scenario_of(path, **settings), offline=True).communities


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_communities(form, tmp_path):
    write, settings = FORMS[form]
    communities = communities_of(write(tmp_path), **settings)
    assert [(each.id, each.name, each.lon, each.lat, each.demand_kg) for each in communities] == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["幸福小区", "阳光花园"]),
        ("gbk", ["鑫苑", "怡馨苑", "璟园"]),  # rare characters, as estates like them
        ("gbk", ["A区", "B区"]),
        ("cp1252", ["Größe", "Weißenkirchen"]),
        ("cp1252", ["São João", "Conceição"]),
        ("cp1252", ["Évry", "Ærø"]),
        ("cp1251", ["Северный", "Южное Бутово"]),
    ],
)
def test_a_code_page_is_told_from_a_few_names(encoding, names, tmp_path):
    rows = [["name", "lon", "lat", "population"], *([name, 15.6, 48.4, 10] for name in names)]
    inputs = read_inputs(scenario_of(delimited(rows, encoding=encoding)(tmp_path)), offline=True)
    assert [community.name for community in inputs.communities] == names
    assert f'If "{names[0]}" is garbled' in inputs.warnings[0]


def test_a_number_formatted_as_007_is_the_id_007(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "lon", "lat", "population"], [7, 15.6, 48.4, 10], [8, 15.61, 48.4, 10]):
        book.active.append(row)
    book.active["A2"].number_format = "000"
    book.save(tmp_path / "t.xlsx")
    assert [community.id for community in communities_of(tmp_path / "t.xlsx")] == ["007", "8"]


def test_a_hidden_sheet_is_no_rival(tmp_path):
    book = openpyxl.Workbook()
    for sheet, people in ((book.create_sheet("old"), 1), (book.active, 10)):
        sheet.append(["lon", "lat", "population"])
        sheet.append([15.6, 48.4, people])
    book["old"].sheet_state = "hidden"
    book.save(tmp_path / "t.xlsx")
    assert communities_of(tmp_path / "t.xlsx")[0].population == 10
    assert communities_of(tmp_path / "t.xlsx", sheet="old")[0].population == 1


def test_a_u_shaped_polygon_is_served_at_a_point_inside(tmp_path):
    shape = shapely.box(15.6, 48.4, 15.603, 48.403) - shapely.box(15.601, 48.401, 15.602, 48.403)
    assert not shape.contains(shape.centroid)
    geopandas.GeoDataFrame({"population": [10]}, geometry=[shape], crs=4326).to_file(tmp_path / "u.gpkg")
    [community] = communities_of(tmp_path / "u.gpkg")
    assert shapely.contains_xy(shape, community.lon, community.lat)


def test_a_chinese_shapefile_needs_no_cpg(tmp_path):
    frame = geopandas.GeoDataFrame(
        {"小区名称": ["幸福小区"], "人口": [10]}, geometry=[shapely.Point(125.3, 43.8)], crs=4326
    )
    frame.to_file(tmp_path / "t.shp", encoding="gbk")
    (tmp_path / "t.cpg").unlink()
    assert [(each.name, each.population) for each in communities_of(tmp_path / "t.shp")] == [("幸福小区", 10)]


def test_a_geopackage_keeps_ids_that_are_its_key(tmp_path):
    frame = geopandas.read_file(layer("old.gpkg")(tmp_path)).assign(id=[70, 80, 90, 100])
    frame.to_file(tmp_path / "t.gpkg", layer_options={"FID": "id"})
    assert [community.id for community in communities_of(tmp_path / "t.gpkg")] == ["70", "80", "90", "100"]


def test_without_ids_names_serve_unless_they_repeat(tmp_path):
    table = "name,lon,lat,population\nMill,15.6,48.4,1\n{},15.6,48.4,1"
    assert [each.id for each in read(tmp_path, table.format("Ford")).communities] == ["Mill", "Ford"]
    assert [each.id for each in read(tmp_path, table.format("Mill")).communities] == ["1", "2"]


def test_a_community_may_be_called_total(tmp_path):
    table = "name,lon,lat,population\nMill,15.6,48.4,10\nFord,15.6,48.4,20\nTotal,15.61,48.4,25"
    assert len(read(tmp_path, table).communities) == 3
