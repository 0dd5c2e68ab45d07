"""From the scenario to the folder that holds the report and the CSV files."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from data.errors import InputError
from data.i18n.message import Message
from data.scenario.builtin import BUILTIN
from data.store import draft_into, require_writable
from data.store.plan_file import PLAN_FILE
from flows.commands.reproduce import figures, published, tables
from flows.commands.reproduce.claims import judge_claims
from flows.commands.reproduce.runs import Protocol, Results, run_experiments
from flows.formulate.formulation import prepare
from flows.result.publishing import Drawing
from flows.runner import Runner
from flows.solve.warm_up import compile_kernels
from maps.pages.reproduction import Claim, Reproduction, ResultTable, write_reproduction
from optimizer import paper
from optimizer.paper.equilibrium import ITERATIONS, POPULATION
from optimizer.paper.experiments import Solver

RUNS = 21
QUICK_RUNS, QUICK_ITERATIONS = 9, 200  # with fewer runs, six rank tests could not all be significant
PAGE = "index.html"


@dataclass(frozen=True)
class Reproduced:
    report: Path
    summary: str  # Markdown


def reproduce(*, out: Path | None, quick: bool, seed: int, offline: bool, runner: Runner) -> Reproduced:
    folder = out or Path("reproduction")
    require_writable(folder)
    if (folder.expanduser() / PLAN_FILE).exists():
        raise InputError(Message("run.report_over_plan", folder=folder))
    formulation = prepare(BUILTIN["changchun-paper"], offline=offline, runner=runner)
    compile_kernels([paper])
    protocol = Protocol(QUICK_RUNS, QUICK_ITERATIONS, seed) if quick else Protocol(RUNS, ITERATIONS, seed)
    results = run_experiments(formulation.problem, protocol, runner)
    ids = [community.id for community in formulation.customers]
    return runner.call("Report", write_results, results, ids, folder)


def write_results(results: Results, community_ids: Sequence[str], folder: Path) -> Reproduced:
    claims, layouts = judge_claims(results), figures.zones(results, community_ids)
    zone, loads = layouts["weighted"][figures.SHOWN_ZONE], figures.best_loads(results)
    curves, (runs, iterations, seed) = figures.mean_curves(results), results.protocol
    report = Reproduction(
        protocol=f"{runs} runs of {iterations:,} iterations, population {POPULATION}, seed {seed}",
        is_quick=runs < RUNS,
        claims=claims,
        tables={
            "claims": tables.claims_table(claims),
            **tables.paper_tables(results),
            "figure5": figures.zones_table(layouts),
            "figure6": figures.matrix_table(zone, loads),
            "convergence": figures.curves_table(curves),
            "runs": tables.runs_table(results),
        },
        layouts=layouts,
        published_zone_sizes=published.ZONE_SIZES,
        zone=zone,
        loads=loads,
        curves=curves,
        last_gains={solver: figures.last_gain(results, solver) for solver in Solver},
    )
    drawing = Drawing()
    with draft_into(folder) as draft:
        for name, table in report.tables.items():
            _write_csv(table, draft.path / f"{name}.csv")
        with drawing.attempt(draft.path / PAGE):
            write_reproduction(report, draft.path / PAGE)
    drawing.raise_failure(draft.folder)
    return Reproduced(draft.folder / PAGE, _summary(report.protocol, claims))


def _write_csv(table: ResultTable, path: Path) -> None:
    rows = ([f"{cell:.8g}" if isinstance(cell, float) else cell for cell in row] for row in table.rows)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([table.columns, *rows])


def _summary(protocol: str, claims: Sequence[Claim]) -> str:
    rows = (f"| {claim.statement} | {claim.verdict} | {claim.finding} |" for claim in claims)
    return "\n".join([f"{protocol}.", "", "| The paper's claim | Verdict | Here |", "|---|---|---|", *rows])
