"""Every column is read, carried along, or named as unused, and one that looks like a limit is a question."""

import tomllib

import pytest

from data.errors import InputError
from data.scenario import Scenario
from data.tables.findings import TableError
from flows.load.inputs import read_inputs
from flows.load.provenance import record_provenance
from tests.data.tables.reading import read, refusal, saved, scenario_of, total_kg, with_column


def questions(folder, text, **keys):
    with pytest.raises(TableError) as error:
        read(folder, text, **keys)
    return error.value.findings.questions


def beside_demand(header, *cells):
    return with_column(f"demand_kg,{header}", *(f"{100 * at},{cell}" for at, cell in enumerate(cells, 1)))


def test_details_are_carried_along_as_text(tmp_path):
    text = beside_demand(
        "Street,City,Tel.,Mobile,Remarks,Ward,Secret", "2 Kiln Rd,Ely,0123 456789,+44 7700 900123,Dog,07,x"
    )
    inputs = read(tmp_path, text, unread=["Secret"])
    [one] = inputs.communities
    assert (one.address, one.phone, one.notes) == ("2 Kiln Rd, Ely", "0123 456789 / +44 7700 900123", "Dog")
    assert one.other_columns == {"Ward": "07"}
    assert inputs.tables[0].summary().endswith('exports: "Ward". Not used: "Secret".')


def test_the_lines_of_an_order_keep_all_their_details(tmp_path):
    text = "编号,经度,纬度,需求量（公斤）,商品,备注,联系电话\n"
    text += "1,15.6,48.4,5,米,后门,0431-1234567\n1,15.6,48.4,7,油,,0431-1234567"
    [one] = read(tmp_path, text).communities
    assert (one.notes, one.phone, one.other_columns) == ("后门", "0431-1234567", {"商品": "米; 油"})


@pytest.mark.parametrize(
    ("header", "cells", "kind"),
    [
        ("returns", ["900", "0"], "pickups"),
        ("回收量", ["9", "12"], "pickups"),
        ("Gate,Lock", ["8:00,12:00", "9:30,16:00"], "times"),
        ("Pantry schedule", ["Mon-Fri 9am-5pm", "Tue 10am-2pm"], "times"),
        ("tw_a,tw_b", ["480,720", "540,900"], "times"),
        ("Round", ["Mon; Thu", "Friday"], "days"),
        ("Delivery due by", ["2031-02-01", "2031-02-02"], "days"),
        ("service_time", ["10", "15"], "stays"),
        ("Max vehicle weight (t)", ["7.5", "3.5"], "truck_limits"),
        ("vehicle_capacity", ["200", "200"], "truck_limits"),
        ("Water (kg)", ["70", "35"], "weights"),
        ("Weight", ["70", "35"], "weights"),
    ],
)
def test_an_unread_limit_is_a_question_that_can_be_put_off_for_good(tmp_path, header, cells, kind):
    text = beside_demand(header, *cells)
    [question] = questions(tmp_path, text)
    assert question.text.id == f"columns.unread_{kind}"
    assert total_kg(tmp_path, text, **question.answers[-1].keys) == 300


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (
            "SubmissionDate,start",
            ["2025-03-01 10:30:00,2025-03-01T10:12:31", "2025-03-01 11:00:00,2025-03-01T10:43:07"],
        ),
        ("last_updated", ["8:00", "9:30"]),
        ("Founded,Stock (kg)", ["1990-05-01,40", "2001-01-01,75"]),
        ("Rice (kg),Beans (kg)", ["60,40", "150,50"]),
        ("pickup_kg", ["0", "0"]),
    ],
)
def test_what_is_plainly_no_limit_is_not_asked_about(tmp_path, header, cells):
    assert total_kg(tmp_path, beside_demand(header, *cells)) == 300


def test_answers_have_the_limits_read(tmp_path):
    text = beside_demand("Lock,Gate,service_time,Water (kg)", "12:00,8:00,300,5", "16:00,9:30,600,6")
    stays, times, _ = questions(tmp_path, text)
    columns = stays.answers[1].keys["columns"] | times.answers[0].keys["columns"]
    [weights] = questions(tmp_path, text, columns=columns)
    first = read(tmp_path, text, **weights.answers[0].keys).communities[0]
    assert (first.open_s, first.close_s, first.service_min, first.demand_kg) == (8 * 3600, 12 * 3600, 5, 105)


def test_one_line_of_the_terminal_settles_several_questions(tmp_path):
    text = beside_demand("returns,Round", "5,Monday", "6,Friday")
    assert total_kg(tmp_path, text, **tomllib.loads(refusal(tmp_path, text).splitlines()[-1])) == 300


def test_rows_of_pick_ups_are_collected_unless_the_scenario_says_otherwise(tmp_path):
    def amounts(**keys):
        communities = read(tmp_path, beside_demand("type", "delivery", "Pick-up", "delivery"), **keys).communities
        return sum(each.demand_kg for each in communities), sum(each.pickup_kg for each in communities)

    assert [amounts(), amounts(skip_pickups=True), amounts(unread=["type"])] == [(400, 200), (400, 0), (600, 0)]


@pytest.mark.parametrize(
    ("header", "keys", "kg"),
    [
        ("pickup_kg", {}, 9),
        ("Returns (t)", {}, 9000),
        ("回收量", {"columns": {"pickup_kg": "回收量"}}, 9),
        ("pickup_kg", {"unread": ["pickup_kg"]}, 0),
    ],
)
def test_a_column_of_pick_ups_is_read_by_its_unit_or_as_the_scenario_says(tmp_path, header, keys, kg):
    assert read(tmp_path, beside_demand(header, "9", "0"), **keys).communities[0].pickup_kg == kg


def test_pick_ups_are_found_at_the_end_of_a_long_table(tmp_path):
    text = with_column("demand_kg,type", *["1,delivery"] * 320, "1,pickup")
    assert total_kg(tmp_path, text, skip_pickups=True) == 320


def test_a_volume_is_asked_about_only_if_trucks_have_one(tmp_path):
    text = with_column("package_weight,package_volume", "7,0.5", "5,1.2")
    assert total_kg(tmp_path, text) == 12
    rest = {"trucks": [{"name": "van", "capacity_kg": 900, "capacity_m3": 6, "cost_per_km": 1}]}
    [question] = questions(tmp_path, text, rest=rest)
    assert read(tmp_path, text, rest=rest, **question.answers[0].keys).communities[1].volume_m3 == 1.2


def test_whole_numbers_under_lon_and_lat_may_be_a_grid(tmp_path):
    text = "id,lat,lon,demand_kg\na,3,6,1\nb,4,2,2\nc,6,7,1\nd,7,3,2\ne,10,7,1\nf,15,3,2"
    assert total_kg(tmp_path, text, **questions(tmp_path, text)[0].answers[0].keys) == 9


def test_a_limit_of_the_sites_is_a_question_too(tmp_path):
    sites = saved(tmp_path, with_column("Gate times", "6:00-9:00", "7:00-11:00"), "sites.csv")
    with pytest.raises(InputError, match="Gate times"):
        read(tmp_path, beside_demand("a", "x", "y"), depots={"candidates": sites})


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Coordenada X,Coordenada Y", ["544398.31,5362045.77", "545887.12,5360945.93", "547348.64,5363181.25"]),
        ("A,B", ["544398.31,15.60123", "545887.12,15.62871", "547348.64,15.64002"]),
        ("gid", ["14", "3", "27"]),
        ("parcelid", ["140", "37", "2711"]),
        ("Number of Stops in 2024", ["12", "9", "11"]),
    ],
)
def test_keys_visits_and_coordinates_are_not_offered_as_demand(tmp_path, header, cells):
    said = refusal(tmp_path, with_column(header, *cells))
    assert "Add a column" in said
    assert "columns =" not in said


def test_a_mean_demand_is_offered_and_so_is_adding_a_column(tmp_path):
    text = with_column("Number of Stops in 2024,Mean Demand per Stop", "12,180.5", "9,240.0", "11,95.3")
    [question] = questions(tmp_path, text)
    assert total_kg(tmp_path, text, **question.answers[0].keys) == 515.8
    assert "Number of Stops" not in refusal(tmp_path, text)
    assert not question.answers[-1].keys
    assert question.answers[-1].label in refusal(tmp_path, text)


def test_tonnes_that_are_called_a_demand_go_before_the_people(tmp_path):
    text = with_column("户数（户）,常住人口（人）,蔬菜需求量（吨）", "400,1200,0.5", "310,900,1.2")
    assert total_kg(tmp_path, text) == 1700


@pytest.mark.parametrize("good", ["formula_400g", "milk 500g", "G1", "t_shirts", "flour_50lb", "vitamin k"])
def test_a_goods_name_is_no_unit(tmp_path, good):
    assert total_kg(tmp_path, with_column(f"{good}_kg", "100", "100"), rest={"goods": [{"name": good}]}) == 200


def test_a_grid_may_have_a_unit_of_its_own(tmp_path):
    text = "id,x,y,population\n1,12.0,8.0,500\n2,62.0,8.0,700\n3,62.0,58.0,300"
    [answer] = [each for each in questions(tmp_path, text)[0].answers if each.to_fill_in == "grid_unit_m"]
    sites = {"candidates": saved(tmp_path, "id,x,y\ns,62,8", "sites.csv")}
    inputs = read(tmp_path, text, depots=sites, **answer.keys | {"grid_unit_m": 320})
    first, second, _ = inputs.communities
    assert (second.lon - first.lon) * 111.195 == pytest.approx(16, abs=0.01)
    assert inputs.candidates[0].lon == second.lon


def test_a_long_table_of_addresses_keeps_its_header(tmp_path):
    rows = [f"{at},Elm Village,{at + 2} Weir Close,{20 + at} households" for at in range(60)]
    assert 'headers are "name", "address", "size"' in refusal(tmp_path, "\n".join([",name,address,size", *rows]))


def test_a_last_row_of_zero_counts(tmp_path):
    rows = ["01,North,15.60,48.41,100", "01,South,15.62,48.40,50", "01,East,15.64,48.42,0", "02,North,15.60,48.41,0"]
    inputs = read(tmp_path, "\n2025-03-".join(["date,name,lon,lat,people", *rows]), repeated="last")
    assert [(each.name, each.demand_kg) for each in inputs.communities] == [("South", 20)]
    assert any('zero demand ("East", "North")' in warning for warning in inputs.warnings)


def test_neighbours_can_be_kept_apart(tmp_path):
    rows = [f"2025-03-0{at},Riverbend,{at + 3},-19.2000{at},33.5000{at}" for at in (1, 2, 3)]
    text = "\n".join(["interview_date,village,people,lat,lon", *rows])
    communities = read(tmp_path, text, **questions(tmp_path, text)[0].answers[-1].keys).communities
    assert [each.population for each in communities] == [4, 5, 6]


def test_a_lone_quotation_mark_in_a_tab_file_is_text(tmp_path):
    text = 'name\talso\tlat\tlon\tpopulation\n"A ""1"""\t"lverbi\t50.91\t0.11\t100\nB\tIstri\t50.93\t0.21\t200\n'
    communities = read(tmp_path, text).communities
    assert [(each.name, each.other_columns["also"]) for each in communities] == [('A "1"', '"lverbi'), ("B", "Istri")]


def with_matrix(folder, text, labels, **keys):
    rows = [",".join([row, *(str(int(row != column)) for column in labels)]) for row in labels]
    matrix = saved(folder, "\n".join([",".join(["km", *labels]), *rows]), "km.csv")
    scenario = scenario_of(saved(folder, text), **keys).model_dump() | {"roads": {"matrix": matrix}}
    return read_inputs(Scenario.model_validate(scenario), offline=True)


def by_column(header):
    return f"{header},demand_kg,lat,lon\n1,40,48.4,15.60\n3,20,48.4,15.66\n2,30,48.4,15.62"


def test_ids_and_names_find_their_own_rows_of_a_matrix(tmp_path):
    assert [each.id for each in with_matrix(tmp_path, by_column("CUSTNO"), "123").communities] == ["1", "3", "2"]
    text = "MUNICIPIO,lat,lon,POBLACIÓN,BIBLIOTECAS 2- NOMBRE\nAlta,39.5,-6.3,340,Agencia\nBaja,39.52,-6.33,410,Agencia"
    assert [each.id for each in with_matrix(tmp_path, text, ["Alta", "Baja"]).communities] == ["Alta", "Baja"]


def test_a_column_with_the_matrixs_labels_is_asked_about(tmp_path):
    with pytest.raises(TableError) as error:
        with_matrix(tmp_path, by_column("KDN"), "123")
    answers = error.value.findings.questions[0].answers[:2]
    read_so = [with_matrix(tmp_path, by_column("KDN"), "123", **answer.keys).communities for answer in answers]
    assert ["".join(each.id for each in communities) for communities in read_so] == ["132", "123"]


def test_row_numbers_are_not_matched_to_a_matrix_without_a_word(tmp_path):
    inputs = with_matrix(tmp_path, "demand_kg,lat,lon\n40,48.4,15.60\n20,48.4,15.66\n9,48.4,15.62", "123")
    assert any("first row is taken for 1 in km.csv" in warning for warning in inputs.warnings)


def test_too_many_communities_are_refused_before_they_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr("data.tables.places.communities.MAX_COMMUNITIES", 2)
    assert total_kg(tmp_path, with_column("demand_kg", "1", "0", "3")) == 4
    monkeypatch.delattr("data.tables.places.communities.read_demands")
    assert "the limit is 2" in refusal(tmp_path, with_column("demand_kg", "1", "2", "3"))


def test_too_large_an_extract_is_refused_before_it_is_hashed(tmp_path, monkeypatch):
    inputs = read(tmp_path, with_column("demand_kg", "1", "2"))
    extract = saved(tmp_path, "x" * 20, "big.osm.pbf")
    monkeypatch.setattr("geo.osm.files.MAX_EXTRACT_BYTES", 10)
    scenario = scenario_of(tmp_path / "t.csv").model_dump() | {"roads": {"source": str(extract)}}
    with pytest.raises(InputError, match=r"big\.osm\.pbf"):
        record_provenance(Scenario.model_validate(scenario), inputs)
