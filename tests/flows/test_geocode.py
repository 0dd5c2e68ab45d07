import csv

import pytest

from data.errors import InputError, UnavailableError
from data.scenario import Communities
from flows.commands.geocode import AddressTable, geocode_table
from flows.load.tables import load_communities
from tests.geo.test_geocoding import county
from tests.geo.towns import degrees

HEADER = ["name", "street", "house", "town", "population"]
SURE = [["=Smith", "Mill Road", "12", "Ashby", "40"], ["Jones", "Mill Road", "1", "Barton", "30"]]
DOUBTFUL, UNKNOWN = ["Brown", "Mill Road", "77", "Ashby", "20"], ["Green", "Quay Lane", "3", "", "10"]


@pytest.fixture(autouse=True)
def no_server(monkeypatch):
    monkeypatch.delenv("LRP_NOMINATIM_URL", raising=False)


def geocoded(folder, rows, header=HEADER, **options):
    table = AddressTable(folder / "homes.csv", header, rows, [1, 2, 3], 0)
    return geocode_table(table, **{"out": folder, "extract": county().save(folder), "offline": True} | options)


def records(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_table_keeps_its_columns_and_gains_each_matchs_quality(tmp_path):
    result = geocoded(tmp_path, [*SURE, DOUBTFUL, UNKNOWN])
    smith, _, brown, green = records(result.path)
    assert (result.path.name, result.found, result.doubtful) == ("homes-geocoded.csv", 2, 1)
    assert [float(smith["lon"]), float(smith["lat"])] == degrees((200, 0))[0].tolist()
    assert (smith["name"], smith["population"], smith["match_quality"]) == ("'=Smith", "40", "exact")
    assert (brown["lon"], brown["match_quality"], green["match_quality"]) == ("", "doubtful", "none")
    assert brown["match_lon"] and "not the house" in brown["match_note"]
    assert "2 exact, 1 doubtful, 1 not found" in result.summary and "存疑 1 个" in result.summary.in_language("zh")


@pytest.mark.parametrize("rows", [[*SURE, DOUBTFUL], [DOUBTFUL, ["Grey", *DOUBTFUL[1:]]]])
def test_a_doubtful_match_is_planned_on_only_when_asked(tmp_path, rows):
    with pytest.raises(InputError):
        load_communities(geocoded(tmp_path, rows).path, Communities())
    accepted = geocoded(tmp_path, rows, accept_doubtful=True, force=True)
    assert len(load_communities(accepted.path, Communities()).places) == len(rows)


def test_a_reviewed_table_is_not_overwritten(tmp_path):
    geocoded(tmp_path, SURE).path.write_text("corrected")
    with pytest.raises(InputError, match="--force"):
        geocoded(tmp_path, SURE)
    assert (tmp_path / "homes-geocoded.csv").read_text() == "corrected"


def test_rows_with_coordinates_keep_them(tmp_path):
    rows = [[*SURE[0], "", ""], [*UNKNOWN, "50.5", "10.5"]]
    smith, green = records(geocoded(tmp_path, rows, [*HEADER, "Latitude", "Longitude"]).path)
    assert (green["lon"], green["lat"], green["match_quality"]) == ("10.5", "50.5", "given")
    assert smith["lon"] and "Latitude" not in smith


def test_with_nowhere_to_look_nothing_is_written(tmp_path):
    with pytest.raises(UnavailableError, match=r"offline.*--extract"):
        geocoded(tmp_path, SURE, extract=None)
    assert not list(tmp_path.glob("*.csv"))
