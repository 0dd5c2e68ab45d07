import pytest

from tests.data.tables.reading import read, refusal, with_column


@pytest.mark.parametrize(
    ("header", "kg"),
    [
        ("demand_kg", 20),
        ("Daily demand (kg/day)", 20),
        ("Demand / t", 20_000),
        ("Demand in metric tons", 20_000),
        ("demand (short tons)", 18_143.6948),
        ("Demand (lbs)", 9.071847),
        ("Bedarf [kg]", 20),
        ("Weight (kg)", 20),
        ("kg", 20),
        ("需求量（吨）", 20_000),
        ("需求量(吨/天)", 20_000),
        ("日均需求量（公斤）", 20),
        ("物资需求（千克）", 20),
        ("蔬菜需求量（吨）", 20_000),
        ("ＤＥＭＡＮＤ（ｔ）", 20_000),
        ("Population", 8),
        ("Total population (2020)", 8),
        ("POP2020", 8),
        ("TOT_POP", 8),
        ("T_POP", 8),
        ("Beneficiaries", 8),
        ("P O P", 8),
        ("DemandT", 20_000),
        ("Number of residents", 8),
        ("No. of people", 8),
        ("Population (thousands)", 8_000),
        ("Population ('000)", 8_000),
        ('"Population (10,000s)"', 80_000),
        ("Demand (100 kg)", 2_000),
        ("巧克力需求量", 20),
        ("Einwohner", 8),
        ("人口", 8),
        ("小区人口数（人）", 8),
        ("人口/人", 8),
        ("户籍人口", 8),
        ("人口（万人）", 80_000),
    ],
)
def test_the_unit_in_a_header_is_honoured(header, kg, tmp_path):
    assert read(tmp_path, with_column(header, "20")).communities[0].demand_kg == pytest.approx(kg)


@pytest.mark.parametrize(
    "header",
    [
        "Population density",
        "Elderly population",
        "kg per person",
        "kg/person",
        "人均需求量",
        "小区户数（户）",
        "households",
        "Postal code",
        "District name",
        "Depot",
        "Update time",
        "Street No",
        "Last order",
        "Closest depot",
        "Opening date",
        "Latest update",
        "Altitude",
        "街道编号",
        "所属区域",
        "需求类型",
        "order",
    ],
)
def test_another_column_does_not_mislead(header, tmp_path):
    table = f"{header},No.,Community,lon,lat,population\n3,1,Mill,15.6,48.4,20\n3,2,Ford,15.6,48.4,20"
    community = read(tmp_path, table).communities[0]
    assert (community.id, community.name, community.demand_kg) == ("1", "Mill", 8)
    assert (community.open_s, community.close_s) == (None, None)


def test_the_layout_of_the_changchun_sheet_is_understood(tmp_path):
    header = "小区编号,小区栋数,小区户数（户）,小区人口数（人）,小区横坐标,小区纵坐标,街道编号,所属区域"
    [community] = read(tmp_path, header + "\n1,5,9,20,125.3,43.8,A1,东区").communities
    assert (community.id, community.lon, community.population) == ("1", 125.3, 20)


def test_a_given_demand_goes_before_the_population(tmp_path):
    inputs = read(tmp_path, with_column("population,demand_kg", "100,7", "100,"))
    assert [community.demand_kg for community in inputs.communities] == [7, 40]
    assert inputs.warnings == ["t.csv, row 3: no demand is given, so it is the population times 0.4 kg."]


def test_the_scenario_can_choose_the_population_or_switch_a_column_off(tmp_path):
    table = with_column("population,demand_kg,open", "100,7,yes")
    assert read(tmp_path, table, columns={"population": "population", "open": ""}).communities[0].demand_kg == 40


@pytest.mark.parametrize(
    ("header", "warning"),
    [("demand", "is taken as kilograms"), ("Elderly population", "is taken as the population")],
)
def test_a_guess_is_said(header, warning, tmp_path):
    assert warning in read(tmp_path, with_column(header, "20")).warnings[0]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (with_column("Demand (boxes)", "20"), 'the unit of "Demand (boxes)" is not kg'),
        (with_column("需求量（件）", "20"), "is not kg"),
        (with_column("Demand (25 kg bags)", "20"), "is not kg"),
        (with_column("Demand (sheep)", "20"), "is not kg"),
        (with_column("population 2010,population 2020", "1,2"), '"population 2010", "population 2020" could each be'),
        (with_column("Rice (kg),Oil (kg)", "1,2"), "could each be the demand"),
        (
            "坐标,,需求量（吨）,\n经度,纬度,蔬菜,大米\n125.3,43.8,1,2",
            "could each be the demand",
        ),
        (with_column("colour", "red"), 'no column holds the population or the demand. Its headers are "id", "lon"'),
        ("name,address,population\nMill,High Street,20", "no column holds the longitude and latitude"),
        ("1,15.6,48.4,20\n2,15.7,48.4,30", 'columns = { lon = "B", lat = "C", population = "D" }'),
        ('gps,population\n"48.4, 15.6",20', "does not say which number comes first"),
    ],
)
def test_an_unclear_header_is_refused_with_the_cause(table, cause, tmp_path):
    assert cause in refusal(tmp_path, table)


def test_a_named_column_that_is_absent_is_refused(tmp_path):
    message = refusal(tmp_path, with_column("population", "1"), columns={"demand_kg": "Rice"})
    assert 'communities.columns.demand_kg names "Rice"' in message


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ('"lat, lon"', '"48.4, 15.6"'),
        ("Lon/Lat", "15.6 48.4"),
        ("Coordinates (latitude/longitude)", "(48.4; 15.6)"),
        ("gps", "48.4°N 15.6°E"),
    ],
)
def test_one_column_may_hold_both_coordinates(header, cell, tmp_path):
    [community] = read(tmp_path, f"{header},population\n{cell},20").communities
    assert (community.lon, community.lat) == (15.6, 48.4)


@pytest.mark.parametrize(
    ("title", "header", "kg"),
    [
        ("Needs in tonnes", "demand", 20_000),
        ("Needs in tonnes", "demand_kg", 20),
        ("Population in thousands", "population", 8_000),
        ("单位：万人、吨", "人口", 80_000),
        ("单位：万人、吨", "需求量", 20_000),
        ("单位：人、万元", "人口", 8),
        ("填报单位：万科物业", "人口", 8),
        ("填报单位：克山县", "需求量", 20),
        ("日期,,,千山街道", "人口", 8),
    ],
)
def test_only_a_unit_above_the_table_is_taken_for_one(title, header, kg, tmp_path):
    assert read(tmp_path, title + "\n" + with_column(header, "20")).communities[0].demand_kg == kg


def test_of_two_id_columns_the_one_that_tells_rows_apart_is_taken(tmp_path):
    table = "depot_id,community_id,lon,lat,population\n1,7,15.6,48.4,1\n1,8,15.6,48.4,1"
    assert [community.id for community in read(tmp_path, table).communities] == ["7", "8"]
