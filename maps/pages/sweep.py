"""The page that compares plans with different numbers of depots."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from data.i18n.message import Message
from data.i18n.words import words_in
from data.scenario import Language
from maps.drawing.charts import bar_chart
from maps.rendering import write_page


class SweepRow(NamedTuple):
    """One number of depots. An infeasible one has no figures, and a `reason`."""

    depots: int
    cost: float | None = None
    distance_km: float | None = None
    trucks: int | None = None
    longest_route_km: float | None = None
    unserved: int = 0
    folder: str = ""  # of its plan, relative to the page
    reason: Message | None = None
    cut_short: bool = False  # whether the time limit ended its method early


def cheapest(rows: Sequence[SweepRow]) -> SweepRow | None:
    """The cheapest of the rows that serve the most communities."""
    feasible = [row for row in rows if row.cost is not None]
    return min(feasible, key=lambda row: (row.unserved, row.cost), default=None)


def write_sweep(
    rows: Sequence[SweepRow],
    path: Path,
    *,
    scenario: str,
    language: Language = "en",
    own_units: bool = False,
    distance_unit: str = "",
) -> None:
    words = words_in(language)
    unit = words.distance_unit(own_units or bool(distance_unit))
    labels = [str(row.depots) for row in rows]
    links = [f"{row.folder}/index.html" for row in rows]
    figures: dict[str, list[float | None]] = {
        words["cost"]: [row.cost for row in rows],
        words["trucks"]: [row.trucks for row in rows],
        f"{words['longest_route']} ({unit})": [row.longest_route_km for row in rows],
    }
    write_page(
        path,
        "sweep.html",
        language,
        title=words("sweep", scenario=scenario),
        rows=rows,
        best=cheapest(rows),
        unit=unit,
        charts=[
            bar_chart(labels, {title: values}, title=title, x_label=words["depots"], links=links)
            for title, values in figures.items()
        ],
    )
