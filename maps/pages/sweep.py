"""The page that compares plans with different numbers of depots."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

from data.exports.coverage import Coverage, round_steps
from data.i18n.message import Message
from data.i18n.words import words_in
from data.plan import Plan
from data.plan.ties import is_tie
from data.scenario import Language
from maps.drawing.comparisons import chart_options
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
    noise: float = 0.0  # by how much one search misses its cost

    @classmethod
    def of(cls, depots: int, plan: Plan, folder: str, noise: float = 0.0) -> Self:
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
            noise=noise,
        )

    @property
    def shortfall(self) -> tuple[float, int]:
        """Rows are compared by cost only where this is equal. In a fair shortage every community is short."""
        return round(self.unserved_kg, 1), 0 if self.unserved_kg else self.unserved


def cheapest(rows: Sequence[SweepRow]) -> SweepRow | None:
    """The cheapest of the rows that deliver the most."""
    feasible = [row for row in rows if row.cost is not None]
    return min(feasible, key=lambda row: (row.shortfall, row.cost), default=None)


def list_tied(rows: Sequence[SweepRow]) -> list[SweepRow]:
    """List the cheapest row and those that cannot be told from it, in their order."""
    if not (best := cheapest(rows)):
        return []
    alike = (row for row in rows if row.cost is not None and row.shortfall == best.shortfall)
    return [row for row in alike if is_tie(row.cost or 0.0, best.cost or 0.0, max(row.noise, best.noise))]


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
        tied=list_tied(rows),
        unit=unit,
        coverage_steps=round_steps(max(farthest_km), _COVERAGE_STEPS) if farthest_km else [],
        charts=[chart_options(words, title, labels, {title: values}, links) for title, values in figures.items()],
    )
