"""The report of `lrp reproduce`: verdicts, tables, convergence curves and sketches of the zones."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from maps.drawing.charts import line_chart
from maps.drawing.palette import colour
from maps.rendering import write_page

OURS, PAPER = "lrp", "paper"  # in a table's column "Source"
SKETCH_SIZE, SKETCH_MARGIN = 480, 24
CURVE_POINTS = 250

Cell = str | float | None
Curves = Mapping[str, Sequence[float]]


class ResultTable(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]


class Comparison(NamedTuple):
    """The mean costs of the method that the paper favours and of a rival."""

    name: str
    favoured_cost: float
    rival_cost: float
    published_difference: float
    p_value: float
    outcome: Literal["cheaper", "dearer", "no clear difference"]

    @property
    def difference(self) -> float:
        return self.favoured_cost / self.rival_cost - 1


class Claim(NamedTuple):
    statement: str
    comparisons: Sequence[Comparison]

    @property
    def support(self) -> Literal["all", "some", "none"]:
        """How many of the comparisons bear the claim out."""
        supports = [comparison.outcome == "cheaper" for comparison in self.comparisons]
        return "all" if all(supports) else "some" if any(supports) else "none"

    @property
    def verdict(self) -> str:
        return {"all": "Held", "some": "Held in part", "none": "Did not hold"}[self.support]

    @property
    def finding(self) -> str:
        """Sum up the comparisons, such as "Cheaper by 9.0% to 25.1% in 3 of 6 comparisons; dearer by ..."."""
        sizes = defaultdict(list)
        for comparison in self.comparisons:
            sizes[comparison.outcome].append(abs(comparison.difference))
        parts = []
        for outcome, shares in sizes.items():
            span = " to ".join(dict.fromkeys(f"{share:.1%}" for share in (min(shares), max(shares))))
            count = f" in {len(shares)} of {len(self.comparisons)} comparisons" if len(self.comparisons) > 1 else ""
            parts.append(f"{outcome}{'' if outcome == 'no clear difference' else f' by {span}'}{count}")
        return "; ".join(parts).capitalize() + "."


class SketchPoint(NamedTuple):
    name: str
    x: float
    y: float
    kg: float


class PaperTrip(NamedTuple):
    capacity_kg: float
    stops: Sequence[int]  # positions among the zone's communities


class PaperZone(NamedTuple):
    depot: SketchPoint
    communities: Sequence[SketchPoint]

    def load_kg(self, load: PaperTrip) -> float:
        return sum(self.communities[stop].kg for stop in load.stops)


@dataclass(frozen=True)
class Reproduction:
    protocol: str
    is_quick: bool
    claims: Sequence[Claim]
    tables: Mapping[str, ResultTable]  # each by the name of its CSV file
    layouts: Mapping[str, Sequence[PaperZone]]  # by siting
    published_zone_sizes: Sequence[int]
    zone: PaperZone  # the one whose loads are shown
    loads: Sequence[PaperTrip]
    curves: Mapping[str, Curves]  # by siting, then solver
    last_gains: Mapping[str, int]  # the iteration, by solver


class _Frame:
    """Fits places into a sketch, north up, at one scale for both axes."""

    def __init__(self, zones: Sequence[PaperZone]) -> None:
        places = [place for zone in zones for place in (zone.depot, *zone.communities)]
        xs, ys = [place.x for place in places], [place.y for place in places]
        self._middle = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
        self._scale = (SKETCH_SIZE - 2 * SKETCH_MARGIN) / (max(max(xs) - min(xs), max(ys) - min(ys)) or 1.0)
        self.width = SKETCH_SIZE
        self.height = math.ceil((max(ys) - min(ys)) * self._scale) + 2 * SKETCH_MARGIN

    def at(self, place: SketchPoint) -> str:
        x, y = (place.x - self._middle[0]) * self._scale, (place.y - self._middle[1]) * self._scale
        return f"{self.width / 2 + x:.1f},{self.height / 2 - y:.1f}"


def write_reproduction(report: Reproduction, path: Path) -> None:
    charts = [
        line_chart(
            {solver: _sampled(curve) for solver, curve in curves.items()},
            title=f"Mean best cost, {siting} siting",
            x_label="Iteration",
        )
        for siting, curves in report.curves.items()
    ]
    write_page(
        path,
        "reproduction.html",
        title="The paper's experiments, repeated",
        subtitle=f"Xi et al., Axioms 2024, 13, 31 · changchun-paper · {report.protocol}",
        report=report,
        charts=charts,
        frame=_Frame,
        colour=colour,
        paper=PAPER,
    )


def _sampled(curve: Sequence[float]) -> list[tuple[float, float]]:
    iterations = sorted({*range(0, len(curve), math.ceil(len(curve) / CURVE_POINTS)), len(curve) - 1})
    return [(iteration + 1, curve[iteration]) for iteration in iterations]
