import math
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from data.errors import InputError
from data.limits import MAX_MATRIX_PLACES
from data.scenario import Roads, Scenario
from data.tables.matrix import read_matrix, read_travel
from geo.network import Waypoint
from geo.roadless import GivenMatrix
from tests.data.tables.forms import FULL_WIDTH, delimited, german, xlsx
from tests.data.tables.reading import TRUCKS, saved

IDS = ["007", "2", "仓库"]
KM = [[0, 1.5, 12.25], [1.75, 0, 3], [12.125, 4, 0]]


def rows(spell=lambda km: km, corner=""):
    return [[corner, *IDS], *([place, *map(spell, row)] for place, row in zip(IDS, KM, strict=True))]


FORMS = {
    "clean": delimited(rows()),
    "gbk": delimited(rows(corner="距离（公里）"), encoding="gbk"),
    "utf-16": delimited(rows(), "\t", "utf-16"),
    "decimal commas": delimited(rows(german), ";"),
    "three decimal commas": delimited(rows(lambda km: f"{km:.3f}".replace(".", ",") if km else 0), ";"),
    "full-width": delimited(rows(lambda km: str(km).translate(FULL_WIDTH))),
    "metres": delimited(rows(lambda km: f"{km * 1000:,.0f}", "from/to (m)")),
    "german metres": delimited(rows(lambda km: german(round(km * 1000)), "Meter"), ";"),
    "miles in a title": delimited([["Distances in miles"], [], *rows(lambda km: km / 1.609344)]),
    "units in cells": delimited(rows("{} km".format)),
    "dashes on the diagonal": delimited(rows(lambda km: km or "-")),
    "rows in another order": delimited([rows()[0], *rows()[:0:-1]]),
    "no corner": delimited([IDS, *rows()[1:]]),
    "notes and totals": delimited([*rows(), ["Total", 1, 2, 3], [], ["Measured in May"]]),
    "a totals column": delimited([[*row, total] for row, total in zip(rows(), ["Total", 1, 2, 3], strict=True)]),
    "names beside the ids": delimited([[row[0], name, *row[1:]] for row, name in zip(rows(), "NABC", strict=True)]),
    "xlsx": xlsx(Readme=[["About"], ["this"]], Km=[[], *([None, *row] for row in rows())]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_matrix(form, tmp_path):
    ids, km = read_matrix(FORMS[form](tmp_path))
    assert ids == IDS
    np.testing.assert_allclose(km, KM, rtol=1e-6)


@given(st.integers(1, 6).flatmap(lambda size: arrays(int, (size, size), elements=st.integers(0, 9))))
def test_numbered_places_are_not_confused_with_their_distances(km):
    np.fill_diagonal(km, 0)
    table = [["", *range(len(km))], *([place, *row] for place, row in enumerate(km))]
    with tempfile.TemporaryDirectory() as folder:
        ids, found = read_matrix(delimited(table)(Path(folder)))
    assert (ids, found.tolist()) == ([str(place) for place in range(len(km))], km.tolist())


@pytest.mark.parametrize("text", [",a,b,c\na,0,1,2\nb,,0,3\nc,,,0", ",a,b,c\na\nb,1\nc,2,3"])
def test_half_a_matrix_is_the_same_both_ways(text, tmp_path):
    assert read_matrix(saved(tmp_path, text))[1].tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


def test_x_means_no_way(tmp_path):
    assert read_matrix(saved(tmp_path, ",a,b\na,0,x\nb,1,0"))[1].tolist() == [[0, math.inf], [1, 0]]


def test_all_problems_are_reported_at_once_by_row(tmp_path):
    text = ",a,b,c,d,e\na,0,-1,2,2,2\nb,1,0,,2,2\nz,1,1,1,1,1\nc,inf,far,0,2,2\nc,1,1,0,1,1\nd,1,1,1,0,1,5"
    with pytest.raises(InputError) as error:
        read_matrix(saved(tmp_path, text))
    assert [line.strip().split(". ")[0] for line in str(error.value).splitlines()[1:]] == [
        'these ids have a column but no row: "e".',
        'row 2: the distance to "b", "-1", is negative.',
        'row 3: the distance to "c" is missing',
        'row 4: the id "z" has a row but no column.',
        'row 5: the distance to "a", "inf", is not a finite number',
        'row 5: the distance to "b", "far", is not a finite number',
        'row 6: the id "c" is a duplicate of row 5.',
        "row 7: has more cells than there are ids in the header.",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,colour\na,b,red\nb,a,red", "is not a distance matrix"),
        ("0,1.5,2\n1.5,0,3\n2,3,0", "is not a distance matrix"),
        ("minutes,a,b\na,0,1\nb,1,0", "it holds times"),
        (",".join(f"p{at}" for at in range(MAX_MATRIX_PLACES + 2)) + "\np1,0\np2,0", "the limit is 7,500"),
    ],
    ids=["pairs", "no ids", "times", "too large"],
)
def test_what_is_no_matrix_of_distances_is_refused(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_matrix(saved(tmp_path, text))


def test_of_several_sheets_one_must_be_named(tmp_path):
    path = xlsx(Winter=rows(lambda km: 2 * km), Summer=rows())(tmp_path)
    with pytest.raises(InputError, match='matrix_sheet = "Winter"'):
        read_matrix(path)
    assert read_matrix(path, sheet="Summer")[1].tolist() == KM


def test_a_scenario_names_the_sheet_and_unmarked_metres_are_refused(tmp_path):
    path = xlsx(Raw=rows(lambda km: 1000 * km), Km=rows())(tmp_path)
    waypoints = [Waypoint(15.6 + at / 50, 48.4, place) for at, place in enumerate(IDS)]

    def distances_on(sheet):
        scenario = Scenario(name="test", roads={"matrix": path, "matrix_sheet": sheet}, trucks=TRUCKS)
        return GivenMatrix(scenario, path).matrices(waypoints).distance_km[0].tolist()

    assert distances_on("Km") == KM
    with pytest.raises(InputError, match="look like metres"):
        distances_on("Raw")


def pairs(header, row):
    return delimited([header, *(row(a, b, KM[i][j]) for i, a in enumerate(IDS) for j, b in enumerate(IDS) if i != j)])


PAIRS = {
    "plain": pairs(["from", "to", "km"], lambda a, b, km: [a, b, km]),
    "qgis": pairs(["InputID", "TargetID", "Distance"], lambda a, b, km: [a, b, 1000 * km]),
    "qneat": pairs(
        ["origin_id", "destination_id", "entry_cost", "network_cost", "total_cost"],
        lambda a, b, km: [a, b, 5, 1000 * km - 5, 1000 * km],
    ),
    "arcgis": pairs(
        ["ObjectID", "Name", "OriginID", "DestinationID", "DestinationRank", "Total_Miles", "Shape_Length"],
        lambda a, b, km: [1, f"{a} - {b}", IDS.index(a) + 1, IDS.index(b) + 1, 1, km / 1.609344, 0.01],
    ),
    "other order": pairs(["distance_m", "to_id", "from_id"], lambda a, b, km: [1000 * km, b, a]),
    "square, ids last": delimited([[*row[1:], row[0]] for row in rows(corner="id")]),
    "square, columns reversed": delimited([[row[0], *row[:0:-1]] for row in rows()]),
}


@pytest.mark.parametrize("form", PAIRS)
def test_rows_of_pairs_and_columns_in_any_order(form, tmp_path):
    ids, km = read_matrix(PAIRS[form](tmp_path))
    order = [ids.index(place) for place in IDS]
    np.testing.assert_allclose(km[np.ix_(order, order)], KM, rtol=1e-6)


def test_numbered_pairs_are_not_taken_for_a_square(tmp_path):
    assert read_matrix(saved(tmp_path, "from,to,km\n1,2,3\n2,3,1\n3,1,2"))[1].tolist() == [
        [0, 3, 2],
        [3, 0, 1],
        [2, 1, 0],
    ]


def test_a_missing_pair_is_closed_with_a_warning_and_a_double_one_is_refused(tmp_path):
    travel = read_travel(Roads(matrix=saved(tmp_path, "from,to,km\na,b,1\nb,a,2\nb,c,3\nc,a,4")))
    assert travel.km[2, 1] == math.inf
    assert "2 ways are not given" in travel.notes[0]
    travel = read_travel(Roads(matrix=saved(tmp_path, "from;to;km;min\na;b;1,5;1.200\nb;a;;\nTotal;;1,5;")))
    assert (travel.seconds.tolist(), travel.notes) == (
        [[0, 72_000], [math.inf, 0]],
        ["t.csv, row 3: empty, so these ways count as closed."],
    )
    with pytest.raises(InputError, match="given twice"):
        read_matrix(saved(tmp_path, "from,to,km\na,b,1\na,b,2"))


def test_times_beside_the_distances(tmp_path):
    minutes = rows(lambda km: 2 * km)
    clock = rows(lambda km: f"0:{int(2 * km):02}:{int(120 * km % 60):02}")
    for folder in "abcd":
        (tmp_path / folder).mkdir()
    km = delimited(rows())(tmp_path)
    for roads in (
        Roads(
            matrix=pairs(["FROM_ID", "TO_ID", "DURATION_H", "DIST_KM"], lambda a, b, km: [a, b, km / 30, km])(
                tmp_path / "a"
            )
        ),
        Roads(matrix=xlsx(Km=rows(), Minutes=minutes)(tmp_path / "b")),
        Roads(matrix=km, time_matrix=delimited([[row[0], *row[:0:-1]] for row in minutes])(tmp_path / "c")),
        Roads(matrix=km, time_matrix=delimited(clock)(tmp_path / "d")),
    ):
        travel = read_travel(roads)
        np.testing.assert_allclose(travel.seconds, 120 * np.array(KM), rtol=1e-5)
        assert travel.ids == IDS
