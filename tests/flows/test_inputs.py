import pytest

from data.errors import InputError
from data.places import Candidate, Community
from data.scenario import Scenario
from data.scenario.builtin import BUILTIN
from flows.load.inputs import ESTIMATES_FILE, read_inputs
from flows.load.loading import load
from flows.load.request import Request
from geo.osm import estimate
from tests.data.tables.forms import HEADER, ROWS, delimited, in_gcj02, xlsx
from tests.data.tables.reading import TRUCKS, saved, scenario_of

EXPECTED_SITES = [
    Candidate("01", "Yard", 125.3, 43.81, 28_000, 1500, True, 2),
    Candidate("02", "Hall", 125.31, 43.82, None, None, False, 3),
]


def with_table(scenario, table):
    return load(Request(scenario, communities=table)).scenario


def with_sites(folder, text, **communities):
    sites = {"candidates": saved(folder, text, "sites.csv")}
    return read_inputs(scenario_of(delimited()(folder), sites, **communities), offline=True)


@pytest.mark.parametrize(
    "text",
    [
        "id,name,lon,lat,capacity_kg,opening_cost,required\n01,Yard,125.3,43.81,28000,1500,TRUE\n02,Hall,125.31,43.82,,,",
        "Site ID;Site;Lng;Lat;Capacity (t);Opening cost (€);Must open\n01;Yard;125,3;43,81;28;1.500 €;yes\n"
        "02;Hall;125,31;43,82;-;-;no",
        "编号,仓库名称,经度,纬度,容量（吨）,建设成本（万元）,是否必选\n01,Yard,125.3,43.81,28,0.15,是\n02,Hall,125.31,43.82,,,否",
    ],
)
def test_candidate_sites(text, tmp_path):
    inputs = with_sites(tmp_path, text, crs="wgs84")
    assert (inputs.candidates, inputs.warnings) == (EXPECTED_SITES, [])
    assert [path.name for path in inputs.files] == ["t.csv", "sites.csv"]


def test_one_workbook_may_hold_both_tables(tmp_path):
    path = xlsx(Homes=[HEADER, *ROWS], Sites=[["id", "lon", "lat"], ["S", 125.3, 43.81]])(tmp_path)
    inputs = read_inputs(scenario_of(path, {"candidates": path}), offline=True)
    assert (len(inputs.communities), [site.id for site in inputs.candidates]) == (4, ["S"])


def test_sites_take_the_system_of_the_communities_and_say_so(tmp_path):
    inputs = with_sites(tmp_path, "lon,lat\n{},{}".format(*in_gcj02(125.3, 43.81)), crs="gcj02")
    assert (inputs.candidates[0].lon, inputs.candidates[0].lat) == (125.3, 43.81)
    assert "read as gcj02, like the communities" in inputs.warnings[0]


def test_sites_are_checked_against_the_communities(tmp_path):
    with pytest.raises(InputError) as error:
        with_sites(tmp_path, "lon,lat,capacity_kg,required\n43.81,125.3,1,\n116.4,39.9,1,\n125.3,43.81,-1,perhaps")
    for cause in (
        "row 2: latitude and longitude look swapped",
        "row 3: the point",
        "is negative",
        "neither yes nor no",
    ):
        assert cause in str(error.value)


def test_the_problems_of_both_tables_come_together(tmp_path):
    sites = {"candidates": saved(tmp_path, "lon,lat\n0,0", "sites.csv")}
    with pytest.raises(InputError, match=r"(?s)t\.csv, row 2.*sites\.csv, row 2"):
        read_inputs(scenario_of(saved(tmp_path, "lon,lat,population\n15,48,-1"), sites), offline=True)


def test_wrong_sites_are_refused_before_communities_are_fetched(tmp_path, monkeypatch):
    monkeypatch.setattr(estimate, "estimate", lambda *_, **__: pytest.fail("fetched"))
    sites = {"candidates": saved(tmp_path, "lon,lat\n15,")}
    with pytest.raises(InputError, match="lat is missing"):
        read_inputs(scenario_of(None, sites, place="Krems"), offline=True)


def test_a_scenario_without_communities_says_how_to_give_them():
    with pytest.raises(InputError, match="--communities FILE"):
        read_inputs(Scenario(name="empty", trucks=TRUCKS), offline=True)


def test_estimates_are_labelled_and_their_table_plans_on_the_same_roads(tmp_path):
    estimated = read_inputs(BUILTIN["demo"], offline=True)
    assert "OpenStreetMap" in estimated.source
    assert "estimates" in estimated.warnings[0]
    (tmp_path / "t.csv").write_bytes(estimated.attachments[ESTIMATES_FILE])
    scenario = with_table(BUILTIN["demo"], tmp_path / "t.csv")
    corrected = read_inputs(scenario, offline=True)
    assert (scenario.communities.dataset, corrected.warnings) == ("helsinki", [])
    assert [(c.id, c.name, c.lon, c.lat, c.demand_kg) for c in corrected.communities] == [
        (c.id, c.name, c.lon, c.lat, c.demand_kg) for c in estimated.communities
    ]


def test_a_name_in_the_estimates_does_not_run_as_a_formula(tmp_path, monkeypatch):
    found = estimate.Estimate([Community("w1", "=1+1", 15.6, 48.4, 4, population=10)], [])
    monkeypatch.setattr(estimate, "estimate", lambda *_, **__: found)
    table = read_inputs(scenario_of(None, place="Krems"), offline=True).attachments[ESTIMATES_FILE].decode()
    assert ",'=1+1," in table
    assert read_inputs(scenario_of(saved(tmp_path, table)), offline=True).communities[0].name == "=1+1"


def test_a_table_of_another_city_leaves_the_data_set_behind(tmp_path):
    table = delimited()(tmp_path)
    assert with_table(BUILTIN["changchun"], table).communities.dataset == "changchun"
    assert with_table(BUILTIN["demo"], table).communities.dataset is None
