"""A small table for each kind of question, with the answer that settles it."""

from dataclasses import dataclass, field

import numpy as np

from geo.datums import Datum
from tests.flows.pipeline.towns import TRUCKS, communities
from tests.flows.web.setting import as_csv, workbook

ROWS = communities(6)
XY = [[row["lon"], row["lat"]] for row in ROWS]


@dataclass
class Example:
    """`answer` counts the buttons and forms of the first question. `typed` goes into that form."""

    content: str | bytes
    keys: dict = field(default_factory=dict)
    sections: dict = field(default_factory=dict)
    answer: int = 0
    typed: str = ""
    files: dict = field(default_factory=dict)


def rows_with(columns, *without):
    """Each column's cells are repeated over the rows."""
    return [
        {header: cell for header, cell in row.items() if header not in without}
        | {header: cells[at % len(cells)] for header, cells in columns.items()}
        for at, row in enumerate(ROWS)
    ]


def table(columns=None, *without):
    return as_csv(rows_with(columns or {}, *without))


def demand(header, *cells):
    return table({header: cells}, "demand_kg")


def placed(x, y, headers=("lon", "lat")):
    """With the coordinates that two functions make of each longitude and latitude."""
    return table({headers[0]: [x(*at) for at in XY], headers[1]: [y(*at) for at in XY]}, "lon", "lat")


PLANE = placed(lambda x, _: round(571_000 + (x - 10) * 71_000), lambda _, y: round(y * 110_790), "xy")
GRID = placed(lambda x, _: round((x - 10) * 71_000), lambda _, y: round((y - 50) * 110_790), "xy")
CROSSED = {"columns": {"lon": "lat", "lat": "lon"}}
IN_CHINA = [[round(x + 115.25, 6), round(y - 6.2, 6)] for x, y in XY]
MATRIX = [{"km": a} | {str(b): int(a != b) for b in range(1, 7)} for a in range(1, 7)]
LIMITS = {
    "pickups": {"returns": [900, 5]},
    "times": {"Gate": ["8:00", "9:30"]},
    "days": {"Round": ["Monday", "Friday"]},
    "stays": {"service_time": [10, 15]},
    "truck_limits": {"Max vehicle weight (t)": [7.5, 3.5]},
    "weights": {"Water (kg)": [70, 35]},
}

EXAMPLES = {
    "tables.household_size": Example(demand("户数", 90, 120), typed="2,5"),
    "tables.other_unit": Example(demand("需求量（箱）", 9, 12), typed="20斤"),
    "tables.weight_of_one": Example(demand("demand", "9 boxes", "12 boxes"), typed="12 kg"),
    "tables.which_demand": Example(demand("Q7", 410, 530, 620)),
    "tables.can_skip_no_demand": Example(demand("demand_kg", 400, 500, "")),
    "tables.which_mark": Example(demand("demand_kg", "1.200", 500)),
    "tables.other_mark": Example(demand("demand_kg", "1.200", "2.5"), {"decimal": ","}),
    "tables.no_good_column": Example(demand("Rice (kg)", 400, 500), sections={"goods": [{"name": "food"}]}),
    "tables.rivals": Example(table({"Priority": [1, 2], "priority ": [2, 1]})),
    "tables.can_do_without": Example(table({"priority": [1, 2, 3, 1, 2, -4]})),
    "tables.named_for_another": Example(table(), {"columns": {"name": "Estate"}}),
    "tables.repeated": Example(as_csv([*ROWS, ROWS[0]])),
    "tables.which_sheet_communities": Example(workbook(North=ROWS, South=ROWS)),
    "tables.which_position": Example(placed(lambda x, _: x, lambda _, y: y, ("P", "Q")), answer=1),
    "tables.which_first": Example(table({"coordinates": [f'"{x}, {y}"' for x, y in XY]}, "lon", "lat"), answer=1),
    "tables.can_skip_no_position": Example(as_csv([*ROWS[:3], ROWS[3] | {"lon": "", "lat": ""}, *ROWS[4:]])),
    "tables.misplaced_remedy": Example(as_csv([*ROWS[:5], ROWS[5] | {"lon": 14.0}])),
    "tables.not_degrees": Example(PLANE, answer=-1, typed="EPSG:32632"),
    "tables.not_degrees, a grid": Example(GRID, sections={"roads": {"source": "osm"}}),
    "tables.not_degrees, its unit": Example(GRID, answer=-1, typed="0,5"),
    "tables.like_degrees": Example(table(), {"crs": "EPSG:32632"}),
    "tables.swapped_since": Example(table(), CROSSED | {"seen_at": XY}),
    "tables.elsewhere_since": Example(table(), CROSSED | {"seen_at": [[20.0, 30.0]]}),
    "tables.shifted_since": Example(
        table(dict(zip(("lon", "lat"), Datum("bd09").to_wgs84(np.array(IN_CHINA)).T.tolist(), strict=True))),
        {"crs": "bd09", "seen_at": IN_CHINA},
    ),
    "tables.which_date": Example(table({"date": ["2099-03-20"]}), {"repeated": "last"}),
    "tables.which_order": Example(table({"delivery date": ["03/04/2099", "04/03/2099"]})),
    **{f"columns.unread_{kind}": Example(table(columns), answer=-1) for kind, columns in LIMITS.items()},
    "columns.unread_volumes": Example(
        table({"volume": [1.5, 2, 3]}), sections={"trucks": [TRUCKS[0] | {"capacity_m3": 9}]}
    ),
    "columns.which_matrix_id": Example(
        table({"KDN": [2, 1, 4, 3, 6, 5]}, "id", "name"),
        sections={"roads": {"matrix": "km.csv"}},
        files={"km.csv": as_csv(MATRIX)},
    ),
    "tables.which_matrix": Example(
        table({"id": range(1, 7)}),
        sections={"roads": {"matrix": "km.xlsx"}},
        files={"km.xlsx": workbook(Summer=MATRIX, Winter=MATRIX)},
    ),
    "fleet.no_column": Example(
        table(), sections={"roster": {"file": "roster.csv"}}, files={"roster.csv": "who,truck\nAda,van\n"}
    ),
    "times.which_unit": Example(table({"open": [600, 900], "close": [900, 1200]})),
}
