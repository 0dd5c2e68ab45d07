"""The counterparts of the paper's Tables 6-9, and the raw results, for the report and for CSV files."""

from collections.abc import Sequence

import numpy as np

from flows.commands.reproduce import published
from flows.commands.reproduce.runs import SITINGS, Results, Strategy, Trial, totals
from maps.pages.reproduction import OURS, PAPER, Cell, Claim, ResultTable
from optimizer.model.problem import Floats
from optimizer.paper.experiments import Solver

ZONES = [f"Zone {zone + 1}" for zone in range(len(published.ZONE_SIZES))]
RIVALS = (Solver.BIEO, Solver.GA, Solver.PSO, Solver.DE)


def paper_tables(results: Results) -> dict[str, ResultTable]:
    costs = ["Source", *ZONES, "Total", "Std. dev.", "Best", "Worst"]
    return {
        "table6": ResultTable(["Siting", "Solver", *costs], _solver_rows(results, RIVALS)),
        "table7": ResultTable(["Siting", "Solver", *costs], _solver_rows(results, [Solver.SA])),
        "table8": ResultTable(
            ["Siting", "Solver", "Source", *(f"{name}, %" for name in [*ZONES, "Total"])], _gaps(results)
        ),
        "table9": ResultTable(["Trucks", "Strategy", *costs], _strategy_rows(results)),
        "sitings": ResultTable(["Siting", "Solver", *costs], _siting_rows(results)),
    }


def runs_table(results: Results) -> ResultTable:
    series: dict[tuple[str, str, str], list[Trial]] = {
        **{("fresh siting", siting, Solver.BIEO): runs for siting, runs in results.fresh_sitings.items()},
        **{("solvers", siting, solver): runs for (siting, solver), runs in results.solvers.items()},
        **{("equal trucks", f"{tonnes} t", strategy): runs for (tonnes, strategy), runs in results.strategies.items()},
    }
    rows: list[list[Cell]] = [
        [*labels, number, *_with_total(run.zone_costs).tolist()]
        for labels, runs in series.items()
        for number, run in enumerate(runs, start=1)
    ]
    return ResultTable(["Experiment", "Setting", "Method", "Run", *ZONES, "Total"], rows)


def claims_table(claims: Sequence[Claim]) -> ResultTable:
    columns = ["Claim", "Verdict", "Comparison", "Mean cost", "Rival's mean cost", "Difference, %"]
    rows: list[list[Cell]] = [
        [
            *(claim.statement, claim.verdict, test.name, test.favoured_cost, test.rival_cost, 100 * test.difference),
            *(100 * test.published_difference, test.p_value, test.outcome),
        ]
        for claim in claims
        for test in claim.comparisons
    ]
    return ResultTable([*columns, "Paper's difference, %", "p", "Outcome"], rows)


def _solver_rows(results: Results, solvers: Sequence[Solver]) -> list[list[Cell]]:
    return [
        [siting, solver, *row]
        for siting in SITINGS
        for solver in solvers
        for row in (_ours(results.solvers[siting, solver]), _theirs(published.COSTS[siting, solver]))
    ]


def _siting_rows(results: Results) -> list[list[Cell]]:
    return [
        [siting, Solver.BIEO, *row]
        for siting, runs in results.fresh_sitings.items()
        for row in (_ours(runs), _theirs(published.COSTS[siting, Solver.BIEO]))
    ]


def _strategy_rows(results: Results) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for tonnes in published.DACA_COSTS:
        ours = {strategy: [strategy, *_ours(results.strategies[tonnes, strategy])] for strategy in Strategy}
        block = [
            ours[Strategy.DACA],
            [Strategy.DACA, *_theirs(published.DACA_COSTS[tonnes])],
            ours[Strategy.DACA_ORDERED],
            ours[Strategy.PACKED],
            ours[Strategy.SWEPT],
            ["Combination-VRP", *_theirs(published.COMBINATION_COSTS[tonnes])],
        ]
        rows += [[f"{tonnes} t", *row] for row in block]
    return rows


def _gaps(results: Results) -> list[list[Cell]]:
    """(bound - cost) / bound, with annealing's cost as the bound."""
    sources = {
        OURS: {key: _with_total(_mean_zone_costs(runs)) for key, runs in results.solvers.items()},
        PAPER: {key: _with_total(np.array(zone_costs)) for key, zone_costs in published.COSTS.items()},
    }
    return [
        [siting, solver, source, *(100 * (1 - costs[siting, solver] / costs[siting, Solver.SA])).tolist()]
        for siting in SITINGS
        for solver in RIVALS
        for source, costs in sources.items()
    ]


def _ours(runs: Sequence[Trial]) -> list[Cell]:
    costs = totals(runs)
    spread = [float(costs.std(ddof=1)), float(costs.min()), float(costs.max())] if len(runs) > 1 else [None] * 3
    return [OURS, *_with_total(_mean_zone_costs(runs)).tolist(), *spread]


def _theirs(zone_costs: Sequence[float]) -> list[Cell]:
    return [PAPER, *zone_costs, sum(zone_costs), None, None, None]


def _mean_zone_costs(runs: Sequence[Trial]) -> Floats:
    return np.asarray(np.mean([run.zone_costs for run in runs], axis=0))


def _with_total(zone_costs: Floats) -> Floats:
    return np.append(zone_costs, zone_costs.sum())
