"""A roster is read as forgivingly as the communities are."""

import pytest

from data.clock import weekdays_of
from data.errors import InputError
from flows.load.inputs import read_inputs
from tests.data.tables.reading import saved, scenario_of, with_column

TRUCKS = [{"name": name, "capacity_kg": 500, "cost_per_km": 1} for name in ("Van", "car")]


def read(folder, text, trucks=TRUCKS, **keys):
    table, roster = saved(folder, with_column("demand_kg", "100", "200")), saved(folder, text, "roster.csv")
    return read_inputs(scenario_of(table, rest={"trucks": trucks, "roster": {"file": roster, **keys}}), offline=True)


@pytest.mark.parametrize(
    "text",
    [
        "driver,truck_type,lon,lat,hours,weekdays,phone\nAda,Van,15.61,48.42,09:00-13:00,mon; thu,0171 22\n",
        "Volunteers\n\nName;Vehicle;Home latitude;Home longitude;From;Until;Days;Mobile\n"
        "Ada ;VAN;48,42;15,61;9:00;13:00;Monday and Thursday;0171 22\n",
        "司机,车型,经度,纬度,工作时间,出勤日,电话\nAda,van,15.61,48.42,9点-13点,周一、周四,0171 22\n",
        'Driver,Truck,"Home (lat, lon)",Shift,Mon,Tue,Thu,Tel\nAda,van,"48.42, 15.61",9am-1pm,x,,yes,0171 22\n',
    ],
)
def test_a_driver_is_the_same_however_the_table_is_kept(tmp_path, text):
    (driver,) = read(tmp_path, text).roster
    assert (driver.name, driver.truck_type, driver.home, driver.phone) == ("Ada", "Van", (15.61, 48.42), "0171 22")
    assert (driver.open_s, driver.close_s, driver.weekdays) == (9 * 3600, 13 * 3600, (0, 3))


def test_with_one_type_a_name_is_enough_and_a_home_may_be_left_out(tmp_path):
    first, second = read(tmp_path, "driver,lon,lat\nAda,,\nBo,15.61,48.42\n", TRUCKS[:1]).roster
    assert (first.truck_type, first.home, len(first.weekdays), second.home) == ("Van", None, 7, (15.61, 48.42))


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("Bo,bus,mon,,", "is no type of truck"),
        ("Bo,van,sometimes,,", "names no weekdays"),
        ("Ada,van,mon-wed,,", "is also in row 2"),
        (",van,mon,,", "is missing"),
        ("Bo,van,mon,15.61,", "lat"),
    ],
)
def test_a_wrong_row_is_named_with_its_file(tmp_path, row, said):
    with pytest.raises(InputError, match=rf"(?s)roster\.csv.*row 3.*{said}"):
        read(tmp_path, f"driver,truck_type,weekdays,lon,lat\nAda,van,mon,15.61,48.42\n{row}\n")


def test_a_driver_may_have_another_truck_on_other_days(tmp_path):
    roster = read(tmp_path, "driver,truck_type,weekdays\nAda,van,mon-fri\nAda,car,weekends\n").roster
    assert [(each.truck_type, each.weekdays) for each in roster] == [("Van", (0, 1, 2, 3, 4)), ("car", (5, 6))]


def test_addresses_are_not_passed_over_in_silence(tmp_path):
    warnings = read(tmp_path, "driver,truck,home address\nAda,van,1 High Street\n").warnings
    assert any("is not read as the drivers' homes" in warning for warning in warnings)


def test_a_column_that_is_not_recognised_is_asked_for(tmp_path):
    text = "who,truck\nAda,van\n"
    with pytest.raises(InputError, match=r'driver = "who"'):
        read(tmp_path, text)
    assert read(tmp_path, text, columns={"driver": "who"}).roster[0].name == "Ada"


@pytest.mark.parametrize(
    ("text", "days"),
    [("Fri-Mon", (0, 4, 5, 6)), ("Tues & Thurs", (1, 3)), ("周一至周三", (0, 1, 2)), ("Mo bis Mi, Sa", (0, 1, 2, 5))],
)
def test_weekdays_are_read_as_people_write_them(text, days):
    assert weekdays_of(text) == days
