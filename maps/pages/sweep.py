"""The page that compares plans with different numbers of depots."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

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
    reason: str = ""


def cheapest(rows: Sequence[SweepRow]) -> SweepRow | None:
    """A plan that saves by serving fewer communities does not count as cheaper."""
    feasible = [row for row in rows if row.cost is not None]
    return min(feasible, key=lambda row: (row.unserved, row.cost), default=None)


def write_sweep(
    rows: Sequence[SweepRow], path: Path, *, scenario: str, language: Language = "en", distance_unit: str = ""
) -> None:
    words = words_in(language)
    unit = distance_unit or words["km"]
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
