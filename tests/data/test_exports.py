"""Each export is read back by another library, and compared with plan.json."""

import csv
import json
import re
import shutil
import subprocess
from pathlib import PureWindowsPath

import geopandas
import gpxpy
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.exports import spreadsheet, write_exports
from data.exports.files import file_stems
from data.store import write_plan
from tests.maps.samples import AWKWARD, awkward_plan, full_day, plain_plan, working_day


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, (plan, _) = tmp_path_factory.mktemp("plan"), working_day()
    write_plan(plan, folder)
    write_exports(plan, folder)
    return folder


@pytest.fixture(scope="module")
def stored(folder):
    return json.loads((folder / "plan.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    write_exports(awkward_plan()[0], folder)
    return folder


def deliveries(stored):
    return [(route["truck"], stop["community"], stop["kg"]) for route in stored["routes"] for stop in route["stops"]]


def table(folder, name):
    headings, *rows = openpyxl.load_workbook(folder / "plan.xlsx")[name].values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def csv_rows(folder):
    with (folder / "stops.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_workbook_has_the_totals_and_every_stop(folder, stored):
    summary = dict(openpyxl.load_workbook(folder / "plan.xlsx")["Summary"].values)
    assert (summary["Cost"], summary["Distance (km)"]) == pytest.approx((stored["cost"], stored["distance_km"]))
    stops = table(folder, "Stops")
    assert [(row["Truck"], row["ID"], row["Delivered (kg)"]) for row in stops] == deliveries(stored)
    arrivals_s = [stop["arrival_s"] for route in stored["routes"] for stop in route["stops"]]
    assert [row["Arrival"].total_seconds() for row in stops] == [60 * int(own / 60 + 0.5) for own in arrivals_s]
    assert [row["Reason"] for row in table(folder, "Not served")] == [entry["reason"] for entry in stored["unserved"]]


def test_what_is_delivered_last_is_loaded_first(folder, stored):
    expected = [(route["trip"], stop["community"]) for route in stored["routes"] for stop in reversed(route["stops"])]
    assert [(row["Trip"], row["ID"]) for row in table(folder, "Loading")] == expected


def test_the_workbook_in_chinese(tmp_path):
    write_exports(working_day("zh")[0], tmp_path)
    assert table(tmp_path, "装车单")[0]["车辆"] == "1-A"


def test_the_csv_has_every_stop(folder, stored):
    assert [(row["truck"], row["community"], float(row["kg"])) for row in csv_rows(folder)] == deliveries(stored)


def test_the_geojson_has_every_route_stop_and_closure(folder, stored):
    features = geopandas.read_file(folder / "plan.geojson")
    routes, stops = (features[features.kind == kind] for kind in ("route", "stop"))
    assert features.crs == "EPSG:4326"
    assert [np.array(line.coords).tolist() for line in routes.geometry] == [r["geometry"] for r in stored["routes"]]
    assert routes.cost.sum() == pytest.approx(stored["cost"])
    assert list(zip(stops.truck, stops.community, stops.kg, strict=True)) == deliveries(stored)
    assert [(features.kind == kind).sum() for kind in ("depot", "unserved", "closure")] == [3, 1, 3]


def test_each_truck_has_a_gpx_file_with_a_track_per_trip(folder, stored):
    for truck in {route["truck"] for route in stored["routes"]}:
        gpx = gpxpy.parse((folder / f"gpx/truck-{truck}.gpx").read_text(encoding="utf-8"))
        routes = [route for route in stored["routes"] if route["truck"] == truck]
        tracks = [[[point.longitude, point.latitude] for point in track.segments[0].points] for track in gpx.tracks]
        assert tracks == [route["geometry"] for route in routes]
        stops = [(stop["community"], stop["lon"], stop["lat"]) for route in routes for stop in route["stops"]]
        assert [(point.comment, point.longitude, point.latitude) for point in gpx.waypoints[1:]] == stops


def test_names_stay_text_in_the_workbook(awkward):
    book = openpyxl.load_workbook(awkward / "plan.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]
    assert set(AWKWARD) <= {row["Community"] for row in table(awkward, "Stops")}


def test_excel_reads_the_csv_as_utf8_and_runs_no_formula(awkward):
    assert (awkward / "stops.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert set(AWKWARD) - {"=1+1"} | {"'=1+1"} <= {row["name"] for row in csv_rows(awkward)}


def test_names_stay_text_in_gpx_and_geojson(awkward):
    files = [gpxpy.parse(path.read_text(encoding="utf-8")) for path in awkward.glob("gpx/*")]
    assert set(AWKWARD) <= {re.sub(r"^\d+\. ", "", point.name) for gpx in files for point in gpx.waypoints}
    assert set(AWKWARD) <= set(geopandas.read_file(awkward / "plan.geojson").name)


@given(st.sets(st.text(max_size=300) | st.text("aA./\\: ~𠀀", max_size=80), max_size=8))
def test_any_ids_give_distinct_safe_file_names(ids):
    names = [f"zone-{stem}.html" for stem in file_stems(ids).values()]
    assert len({name.casefold() for name in names}) == len(ids)
    for name in names:
        assert PureWindowsPath(name).name == name
        assert not re.search(r'[\x00-\x1f<>:"|?*#%]', name)
        assert len(name.encode()) < 255


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full")
    write_exports(full_day()[0], folder)
    return folder


def test_a_simple_plan_has_no_optional_column_and_another_only_appends_them(full, tmp_path):
    write_exports(plain_plan()[0], tmp_path)
    assert ",".join(csv_rows(tmp_path)[0]) == (
        "depot,truck,truck_type,trip,stop,community,name,kg,arrival,wait_min,departure,window,leg_km,lon,lat,day,revision"
        ",depot_lon,depot_lat"
    )
    assert list(csv_rows(full)[0])[:15] == list(csv_rows(tmp_path)[0])[:15]
    for name, columns in {"Depots": 10, "Trucks": 12, "Loading": 8, "Stops": 16}.items():
        assert list(table(full, name)[0])[:columns] == list(table(tmp_path, name)[0])


def test_the_csv_gives_goods_parts_shares_breaks_and_walks(full):
    rows = csv_rows(full)
    assert [float(row["rice_kg"]) + float(row["oil_kg"]) for row in rows] == pytest.approx(
        [float(r["kg"]) for r in rows]
    )
    given = {key: [row[key] for row in rows if row[key]] for key in ("window", "needs", "part", "share", "walk_across")}
    assert given == {
        "window": ["08:34–11:00; 14:00–16:00"],
        "needs": ["cold"],
        "part": ["1", "2"],
        "share": ["0.8"],
        "walk_across": ["railway"],
    }
    breaks = {row["stop"]: row["breaks"] for row in rows if row["breaks"]}
    assert breaks == {"2": "08:09–08:24", "4": "08:58–09:28", "5": "10:18–10:33"}


def test_the_workbook_gives_each_good_to_load_and_the_paid_hours(full):
    route = full_day()[0].routes[0]
    loaded = table(full, "Loading")[: len(route.stops)]
    assert sum(row["oil (kg)"] for row in loaded) == pytest.approx(route.goods_kg["oil"])
    trip = table(full, "Trucks")[0]
    assert (trip["Paid hours"], trip["Cost of hours"], trip["Volume used"]) == pytest.approx(
        ((route.return_s - route.start_s) / 3600, route.time_cost, route.volume_m3 / 25)
    )
    assert "Cost: Weighted siting (Cut short)" in dict(openpyxl.load_workbook(full / "plan.xlsx")["Summary"].values)


def test_geojson_and_gpx_give_goods_breaks_and_walks(full):
    features = geopandas.read_file(full / "plan.geojson")
    routes, stops, depots = (features[features.kind == kind] for kind in ("route", "stop", "depot"))
    assert routes.load_rice_kg.sum() == pytest.approx(stops.rice_kg.sum()) != 0
    assert (list(routes.breaks.iloc[1]), depots.walk_m.iloc[0]) == (["10:18–10:33"], 390)
    assert [list(windows) for windows in stops.windows.dropna()] == [["08:34–11:00", "14:00–16:00"]]
    gpx = gpxpy.parse((full / "gpx/truck-1-A.gpx").read_text(encoding="utf-8"))
    assert re.search("rice 1,355 kg.*needs cold.*across a railway", gpx.waypoints[3].description)
    assert gpx.tracks[1].description == "Breaks 10:18–10:33"


def test_loading_lists_have_page_breaks_and_no_fit_to_page_to_override_them(full):
    sheet = openpyxl.load_workbook(full / "plan.xlsx")["Loading"]
    trucks = [row[0] for row in sheet.values]
    assert [gap.id for gap in sheet.row_breaks.brk] == [trucks.index(truck) for truck in dict.fromkeys(trucks)][2:]
    assert not getattr(sheet.sheet_properties.pageSetUpPr, "fitToPage", False)


def test_more_trucks_than_a_sheet_has_page_breaks_go_on_in_another(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "MOST_PAGES", 5)
    write_exports(plain_plan()[0], tmp_path)
    assert [len({row["Truck"] for row in table(tmp_path, name)}) for name in ("Loading", "Loading 2")] == [5, 4]


@pytest.mark.skipif(not (shutil.which("soffice") and shutil.which("pdftotext")), reason="needs LibreOffice and Poppler")
def test_libreoffice_prints_each_trucks_loading_list_whole_on_a_page_of_its_own(full, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", tmp_path, full / "plan.xlsx"]
    subprocess.run(convert, check=True, capture_output=True, timeout=120)
    text = subprocess.run(["pdftotext", "-layout", tmp_path / "plan.pdf", "-"], check=True, capture_output=True).stdout
    pages = [page for page in text.decode().split("\f") if re.search(r"^ *Loading +\d+ / \d+", page, re.MULTILINE)]
    trucks = dict.fromkeys(route.truck for route in full_day()[0].routes)
    assert [set(re.findall(r"\d-[A-C]", page)) for page in pages] == [{truck} for truck in trucks]
    assert all("Needs" in page for page in pages)  # the last column
