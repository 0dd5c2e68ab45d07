"""Goods, volumes, skills, several windows, bounds, repeated rows, and the sites' fleets."""

import pytest

from data.errors import InputError
from flows.load.inputs import read_inputs
from tests.data.tables.reading import TRUCKS, read, refusal, saved, scenario_of, total_kg, with_column

GOODS = {"goods": [{"name": "Rice", "kg_per_person": 0.3, "m3_per_t": 2}, {"name": "oil", "kg_per_person": 0.1}]}
COLD = {"trucks": [TRUCKS[0] | {"skills": ["Cold", "tail lift"]}]}
H = 3600


def test_goods_come_from_their_columns_or_from_the_people(tmp_path):
    table = with_column("Rice (t),oil_kg,population", "2,5,", ",0,100")
    given, fed = read(tmp_path, table, rest=GOODS).communities
    assert (given.goods_kg, given.demand_kg, given.volume_m3) == ({"Rice": 2000, "oil": 5}, 2005, 4)
    assert (fed.goods_kg, fed.demand_kg) == ({"Rice": 30}, 30)


def test_one_demand_is_shared_out_as_the_rations_are(tmp_path):
    [community] = read(tmp_path, with_column("demand_kg", "80"), rest=GOODS).communities
    assert community.goods_kg == {"Rice": 60, "oil": 20}


def test_a_good_without_a_column_is_asked_for(tmp_path):
    table, rest = with_column("rice_kg,Huile (t)", "2,5"), {"goods": [{"name": "rice"}, {"name": "oil"}]}
    assert 'columns = { oil_t = "Huile (t)" }' in refusal(tmp_path, table, rest=rest)
    assert total_kg(tmp_path, table, rest=rest, columns={"oil_t": "Huile (t)"}) == 5002
    assert total_kg(tmp_path, table, rest=rest, columns={"oil_kg": ""}) == 2


def test_volume_time_at_the_stop_and_skills(tmp_path):
    table = with_column("demand_kg,volume_m3,service_min,needs", "1,0.5,12,cold; Tail Lift", "1,,,")
    first, second = read(tmp_path, table, rest=COLD).communities
    assert (first.volume_m3, first.service_min, first.needs) == (0.5, 12, ("Cold", "tail lift"))
    assert (second.volume_m3, second.service_min, second.needs) == (None, None, ())


@pytest.mark.parametrize(
    ("header", "cells"),
    [("needs", "water; blankets"), ("volume", "3"), ("service", "5"), ("service_min,service_max", "1,3")],
)
def test_such_a_header_with_another_meaning_is_not_read(header, cells, tmp_path):
    [community] = read(tmp_path, with_column(f"population,{header}", f"10,{cells}")).communities
    assert (community.demand_kg, community.volume_m3, community.service_min, community.needs) == (4, None, None, ())


@pytest.mark.parametrize(
    "cell", ["8-10; 14-16", "14:00-16:00 & 8:00-10:00", '"8-10,14-16"', "8-10 and 2-4pm", "8-9; 8:30-10; 14-16"]
)
def test_several_windows(cell, tmp_path):
    [community] = read(tmp_path, with_column("population,window", f"1,{cell}")).communities
    assert (community.open_s, community.close_s) == (8 * H, 16 * H)
    assert community.windows == ((8 * H, 10 * H), (14 * H, 16 * H))


def test_the_bounds_of_a_demand(tmp_path):
    header = "demand_kg,demand_low_kg,demand_high_kg"
    known, open_ = read(tmp_path, with_column(header, "10,8,15", "10,,")).communities
    assert (known.demand_low_kg, known.demand_high_kg, open_.demand_low_kg) == (8, 15, None)
    assert '"11" is above the demand of 10 kg' in refusal(tmp_path, with_column(header, "10,11,15"))


def test_households_by_people_or_by_weight(tmp_path):
    assert total_kg(tmp_path, with_column("户数", "10户"), people_per_household=2.5) == 10
    assert total_kg(tmp_path, with_column("HH", "10"), kg_per_household=3) == 30


def test_rows_without_ids_are_merged_on_request(tmp_path):
    table = "name,lon,lat,demand_kg\nMill,15.6,48.4,1\nMill,15.6,48.4,2\nFord,15.61,48.4,4"
    assert [each.has_own_id for each in read(tmp_path, table).communities] == [False] * 3
    merged = read(tmp_path, table, repeated="add").communities
    assert [(each.id, each.demand_kg, each.has_own_id) for each in merged] == [("Mill", 3, True), ("Ford", 4, True)]


def with_tables(folder, sites=None, hubs=None):
    rest = GOODS | {"supply": hubs and {"sources": saved(folder, hubs, "hubs.csv"), "trucks": TRUCKS}}
    depots = sites and {"candidates": saved(folder, sites, "sites.csv")}
    return read_inputs(scenario_of(saved(folder, with_column("population", "10")), depots, rest), offline=True)


def test_the_fleet_and_the_stock_of_a_site(tmp_path):
    header = "lon,lat,max_trucks,trucks_truck,trucks_vna,Rice (t)\n"
    inputs = with_tables(tmp_path, header + "15.6,48.4,3,0,1,2\n15.61,48.4,,,,")
    assert [(site.max_trucks, site.trucks, site.goods_kg) for site in inputs.candidates] == [
        (3, {"truck": 0}, {"Rice": 2000}),
        (None, {}, {}),
    ]
    assert "trucks_vna" in inputs.warnings[0]
    with pytest.raises(InputError, match="is not a whole number"):
        with_tables(tmp_path, header + "15.6,48.4,2.5,,,")


def test_a_hub_may_lie_in_another_city_but_not_be_swapped(tmp_path):
    [hub] = with_tables(tmp_path, hubs="id,lon,lat,capacity_t\nLinz,14.29,48.31,40").hubs
    assert (hub.id, hub.capacity_kg) == ("Linz", 40_000)
    with pytest.raises(InputError, match=r"(?s)swapped.*\[supply\]"):
        with_tables(tmp_path, hubs="id,lon,lat\nLinz,48.31,14.29")
