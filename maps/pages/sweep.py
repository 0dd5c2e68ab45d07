"""The page that compares plans with different numbers of depots."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

from data.exports.coverage import Coverage, round_steps
from data.i18n.message import Message
from data.i18n.words import words_in
from data.plan import Plan
from data.scenario import Language
from maps.drawing.charts import bar_chart
from maps.rendering import write_page

_COVERAGE_STEPS = 6


class SweepRow(NamedTuple):
    """One number of depots. An infeasible one has no figures, and a `reason`."""

    depots: int
    cost: float | None = None
    distance_km: float | None = None
    trucks: int | None = None
    longest_route_km: float | None = None
    unserved: int = 0  # communities that get less than their demand
    folder: str = ""  # of its plan, relative to the page
    reason: Message | None = None
    cut_short: bool = False  # whether the time limit ended its method early
    unserved_kg: float = 0.0
    coverage: Coverage | None = None

    @classmethod
    def of(cls, depots: int, plan: Plan, folder: str) -> Self:
        return cls(
            depots,
            cost=plan.cost,
            distance_km=plan.distance_km,
            trucks=len({route.truck for route in plan.routes}),
            longest_route_km=max((route.distance_km for route in plan.routes), default=0.0),
            unserved=len({entry.community for entry in plan.unserved}),
            folder=folder,
            cut_short=any(stage.cut_short for stage in plan.stages if stage.chosen),
            unserved_kg=sum(entry.kg for entry in plan.unserved),
            coverage=Coverage.of(plan),
        )

    @property
    def shortfall(self) -> tuple[float, int]:
        """Rows are compared by cost only where this is equal. In a fair shortage every community is short."""
        return round(self.unserved_kg, 1), 0 if self.unserved_kg else self.unserved


def cheapest(rows: Sequence[SweepRow]) -> SweepRow | None:
    """The cheapest of the rows that deliver the most."""
    feasible = [row for row in rows if row.cost is not None]
    return min(feasible, key=lambda row: (row.shortfall, row.cost), default=None)


def write_sweep(
    rows: Sequence[SweepRow], path: Path, *, scenario: str, language: Language = "en", own_units: bool = False
) -> None:
    words = words_in(language)
    unit = words.distance_unit(own_units)
    labels = [str(row.depots) for row in rows]
    links = [f"{row.folder}/index.html" for row in rows]
    figures: dict[str, list[float | None]] = {
        words["cost"]: [row.cost for row in rows],
        words["trucks"]: [row.trucks for row in rows],
        f"{words['longest_route']} ({unit})": [row.longest_route_km for row in rows],
    }
    farthest_km = [row.coverage.distances_km[-1] for row in rows if row.coverage]
    if farthest_km:
        figures[f"{words['farthest']} ({unit})"] = [
            row.coverage.distances_km[-1] if row.coverage else None for row in rows
        ]
    write_page(
        path,
        "sweep.html",
        language,
        title=words("sweep", scenario=scenario),
        rows=rows,
        best=cheapest(rows),
        unit=unit,
        coverage_steps=round_steps(max(farthest_km), _COVERAGE_STEPS) if farthest_km else [],
        charts=[
            bar_chart(labels, {title: values}, title=title, x_label=words["depots"], links=links)
            for title, values in figures.items()
        ],
    )
