"""The counterparts of the paper's Figures 5 and 6, and the convergence curves."""

from collections.abc import Mapping, Sequence

import numpy as np

from flows.commands.reproduce.runs import SITINGS, Results
from maps.pages.reproduction import Cell, Curves, PaperTrip, PaperZone, ResultTable, SketchPoint
from optimizer.paper.experiments import Solver

SHOWN_ZONE = 2  # Figure 6 is of the third


def zones(results: Results, ids: Sequence[str]) -> dict[str, list[PaperZone]]:
    problem = results.problem

    def place(name: str, node: int, kg: float) -> SketchPoint:
        x, y = problem.node_xy[node].tolist()
        return SketchPoint(name, x, y, kg)

    customers, kg = problem.customers, problem.customers.demand_kg
    return {
        siting: [
            PaperZone(
                place(f"Depot {zone + 1}", problem.sites.node[site], float(kg[list(members)].sum())),
                [place(ids[customer], customers.node[customer], float(kg[customer])) for customer in members],
            )
            for zone, (site, members) in enumerate(zip(zoning.sites, zoning.zones, strict=True))
        ]
        for siting, zoning in results.zonings.items()
    }


def best_loads(results: Results) -> list[PaperTrip]:
    """BiEO's best matrix for the shown zone, under weighted siting."""
    best = min(results.solvers["weighted", Solver.BIEO], key=lambda run: run.zone_costs[SHOWN_ZONE])
    columns, types = results.zonings["weighted"].zones[SHOWN_ZONE], results.problem.truck_types
    return [
        PaperTrip(types[tour.truck_type].capacity_kg, [columns.index(customer) for customer in tour.trips[0]])
        for tour in best.solution.tours
        if tour.depot == SHOWN_ZONE
    ]


def mean_curves(results: Results) -> dict[str, Curves]:
    return {
        siting: {solver: np.mean(_curves(results, siting, solver), axis=0).tolist() for solver in Solver}
        for siting in SITINGS
    }


def last_gain(results: Results, solver: Solver) -> int:
    """The median, over all runs, of the last iteration that lowered the cost of any zone."""
    return round(np.median([np.argmin(curve) + 1 for siting in SITINGS for curve in _curves(results, siting, solver)]))


def _curves(results: Results, siting: str, solver: Solver) -> list[list[float]]:
    return [run.curve.tolist() for run in results.solvers[siting, solver] if run.curve is not None]


def zones_table(layouts: Mapping[str, Sequence[PaperZone]]) -> ResultTable:
    rows: list[list[Cell]] = [
        [siting, number, *place]
        for siting, layout in layouts.items()
        for number, zone in enumerate(layout, start=1)
        for place in (zone.depot, *zone.communities)
    ]
    return ResultTable(["Siting", "Zone", "Place", "x", "y", "kg"], rows)


def matrix_table(zone: PaperZone, loads: Sequence[PaperTrip]) -> ResultTable:
    columns = range(len(zone.communities))
    rows: list[list[Cell]] = [
        [number, load.capacity_kg, zone.load_kg(load), 1, *(int(column in load.stops) for column in columns), 1]
        for number, load in enumerate(loads, start=1)
    ]
    return ResultTable(
        ["Truck", "Holds, kg", "Load, kg", "Start", *(place.name for place in zone.communities), "End"], rows
    )


def curves_table(curves: Mapping[str, Curves]) -> ResultTable:
    rows: list[list[Cell]] = [
        [siting, iteration, *costs]
        for siting, by_solver in curves.items()
        for iteration, costs in enumerate(zip(*by_solver.values(), strict=True), start=1)
    ]
    return ResultTable(["Siting", "Iteration", *Solver], rows)
