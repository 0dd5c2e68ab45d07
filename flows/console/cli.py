"""The `lrp` command: thin shells over the steps. Each imports what it needs late, so that --help is quick."""

import contextlib
import gc
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Exit, Option, Typer

from data.errors import InfeasibleError, InputError, LrpError
from flows.console import flags, terminal

if TYPE_CHECKING:
    from flows.runner import Runner

INTERRUPTED = 130

app = Typer(
    help="Sites depots, loads a mixed fleet and routes every truck on OpenStreetMap roads. Try: lrp plan demo",
    epilog="Exit status: 0 done, 2 bad input, 3 no feasible plan, 4 roads or data cannot be had.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def main() -> None:
    # Imports and plans make many objects that stay. At Python's pace the collector takes a sixth of a short run.
    gc.set_threshold(1_000_000, 20, 20)
    try:
        with terminal.reporting():
            app(prog_name="lrp")
    except LrpError as error:
        terminal.say(f"Error: {error}", "red")
        sys.exit(error.exit_code)
    except MemoryError:
        terminal.say("Error: this machine has too little memory for the problem. Plan the region in parts.", "red")
        sys.exit(InputError.exit_code)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        gc.freeze()  # or the interpreter would go through them all as it ends


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"lrp {version('lrp')}")
        raise Exit


@app.callback()
def _common(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Show the version and exit.")] = False,
) -> None:
    pass


@app.command()
def plan(
    scenario: flags.ScenarioName = None,
    communities: flags.Communities = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write here, not into plans/<scenario>/<time>/.")] = None,
    method: flags.Method = None,
    siting: flags.Siting = None,
    time_limit: flags.TimeLimit = None,
    bound: flags.Bound = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    searches: Annotated[int, Option(metavar="N", min=1, help="Independent joint searches. The best is kept.")] = 1,
    previous: Annotated[
        Path | None, Option(metavar="PLAN_DIR", help="Stay close to this plan. plans/<scenario> means its latest.")
    ] = None,
    date: flags.Date = None,
    now: Annotated[
        str | None, Option(metavar="HH:MM", help="Re-plan the rest of the previous plan's day from this time, or now.")
    ] = None,
    depots: Annotated[int | None, Option(metavar="N", min=1, help="How many depots. Default: the scenario's.")] = None,
    extras: flags.Extras = None,
    offline: flags.Offline = False,
    dask: flags.Dask = None,
    open_: flags.Open = False,
) -> None:
    """Site depots, route trucks and draw the maps. Ctrl-C during the search keeps the best plan so far."""
    given = locals()
    from flows.options import Options
    from flows.pipeline import make_plan
    from flows.reports import summary

    with _cluster(dask, offline) as runner:
        made, folder = make_plan(Options.among(given), runner=runner)
    for warning in summary.other_warnings(made):
        terminal.warn(warning)
    changes = summary.change_blocks(made, made.changes, list_moves=False) if made.changes else ()
    terminal.show([*summary.plan_blocks(made), *changes, summary.maps_line(folder)])
    _open_if(open_, folder / "index.html")


@app.command()
def init(
    table: Annotated[Path | None, Argument(metavar="TABLE", help="Your table, or a built-in to copy.")] = None,
    communities: Annotated[Path | None, Option(metavar="FILE", help="The same as TABLE.")] = None,
    place: Annotated[
        str | None, Option(help="The town whose communities to estimate, or in which to look for addresses.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Default: named after the table.")] = None,
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
    geocode: Annotated[bool, Option("--geocode", help="Look up the addresses, and write a table to review.")] = False,
    accept_doubtful: Annotated[bool, Option("--accept-doubtful", help="With --geocode: use doubtful matches.")] = False,
    extract: Annotated[
        Path | None,
        Option(metavar="FILE", help="An OSM extract: the roads, and the first place to look for addresses."),
    ] = None,
    offline: flags.Offline = False,
) -> None:
    """Write a commented scenario file for your own table. In a terminal, ask what the table leaves open."""
    from flows.commands.init import Geocoding, write_starter
    from flows.console.asking import asker

    geocoding = Geocoding(accept_doubtful, offline) if geocode or accept_doubtful else None
    said = write_starter(
        table or communities, place=place, out=out, force=force, extract=extract, geocoding=geocoding, ask=asker()
    )
    terminal.show([said])


@app.command()
def check(
    folder: Annotated[Path, Argument(metavar="PLAN_DIR", help="A plan's folder, or its plan.json.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="If it breaks no rule, write it here with new times and maps.")
    ] = None,
    offline: flags.Offline = False,
) -> None:
    """Re-cost a plan and list what it violates. It may have been edited by hand. A violation exits with 3."""
    from flows.commands.check import check_plan
    from flows.reports import summary

    findings = check_plan(folder, offline=offline)
    terminal.show(findings.blocks())
    if findings.violations:
        raise Exit(InfeasibleError.exit_code)
    if out:
        from data.store.folders import published_at
        from flows.result.publishing import publish_into  # the maps take a while to load

        is_new = findings.is_stale and not published_at(out.resolve())  # in the history, its place numbers it
        result = findings.result().as_revision(findings.plan.run.revision + is_new)
        terminal.show([summary.maps_line(publish_into(out, result))])


@app.command()
def record(
    plan: Annotated[Path, Argument(metavar="PLAN", help="A plan's folder, or a scenario's for its latest plan.")],
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="Tables with the column community, and status, kg or others.")
    ],
) -> None:
    """Put what was delivered, failed or counted on a plan's date into the journal. Later plans take it in."""
    from data.store import open_plan
    from flows.commands.record import record as record_tables

    terminal.show([record_tables(open_plan(plan), files).message])


@app.command()
def diff(
    old: Annotated[Path, Argument(metavar="OLD", help="The earlier plan's folder.")],
    new: Annotated[Path, Argument(metavar="NEW", help="The later plan's folder.")],
    as_json: Annotated[bool, Option("--json", help="Print the changes as JSON.")] = False,
    offline: flags.Offline = False,
) -> None:
    """Show what changed between two plans."""
    from data.store import open_plan
    from flows.commands.diff import diff_plans

    difference = diff_plans(open_plan(old), open_plan(new), offline=offline)
    for warning in difference.warnings:
        terminal.warn(warning)
    if as_json:
        print(json.dumps(difference.as_dict()))
    else:
        terminal.show(difference.blocks())


@app.command()
def sweep(
    depots: flags.DepotCounts,
    scenario: flags.ScenarioName = None,
    communities: flags.Communities = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the page and its plans here.")] = None,
    method: flags.Method = None,
    siting: flags.Siting = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    offline: flags.Offline = False,
    dask: flags.Dask = None,
    open_: flags.Open = False,
) -> None:
    """Plan a scenario for each number of depots, and compare. The time limit is for each number."""
    given = locals()
    from flows.commands.sweep import sweep as run_sweep
    from flows.options import Options

    with _cluster(dask, offline) as runner:
        result = run_sweep(Options.among(given), depots, runner=runner)
    terminal.show([*result.blocks(), f"Table and chart: {result.page}"])
    _open_if(open_, result.page)


@app.command()
def evaluate(
    routes: Annotated[Path, Option(metavar="FILE", help="A table with the columns depot, truck and community.")],
    scenario: flags.ScenarioName = None,
    communities: flags.Communities = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the routes' plan here.")] = None,
    date: Annotated[str | None, Option(metavar="YYYY-MM-DD", help="Default: the table's date, or today.")] = None,
    savings: Annotated[bool, Option(help="Also find what a better order, loads and depots would save.")] = True,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    offline: flags.Offline = False,
    dask: flags.Dask = None,
    open_: flags.Open = False,
) -> None:
    """Cost, time and draw your own routes, whatever rules they break. The time limit is for each saving."""
    given = locals()
    from flows.commands.evaluate.report import evaluate as run_evaluation
    from flows.options import Options
    from flows.reports import summary

    with _cluster(dask, offline) as runner:
        evaluation, folder = run_evaluation(Options.among(given), routes, savings=savings, runner=runner)
    for warning in summary.other_warnings(evaluation.result.plan):
        terminal.warn(warning)
    terminal.show([*evaluation.blocks(), summary.maps_line(folder)])
    _open_if(open_, folder / "index.html")


@app.command()
def study(
    depots: flags.DepotCounts,
    scenario: flags.ScenarioName = None,
    growth: Annotated[str, Option(metavar="FACTORS", help="Of today's demand, as 1,1.3.")] = "1",
    routes: Annotated[Path | None, Option(metavar="FILE", help="Today's routes, as for evaluate.")] = None,
    communities: flags.Communities = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the document and its plans here.")] = None,
    date: flags.Date = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    offline: flags.Offline = False,
    dask: flags.Dask = None,
    open_: flags.Open = False,
) -> None:
    """Answer how many depots, and where, in one document to print. The time limit is for each option."""
    given = locals()
    from flows.commands.study.report import study as run_study
    from flows.options import Options

    with _cluster(dask, offline) as runner:
        studied, page = run_study(Options.among(given), depots, growth=growth, routes=routes, runner=runner)
    terminal.show([*studied.blocks(), f"Document: {page}"])
    _open_if(open_, page)


@app.command()
def stress(
    plan: Annotated[Path, Argument(metavar="PLAN_DIR", help="A plan's folder. plans/<scenario> means its latest.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the page here, not into the plan's stress/.")] = None,
    days: Annotated[int, Option(metavar="N", min=1, max=100_000, help="How many days to simulate.")] = 2000,
    spread: Annotated[
        float | None, Option(metavar="SHARE", min=0, max=1, help="Of each demand. Default: the plan's, or 0.2.")
    ] = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.FixedSeed = 1,
    workers: flags.Workers = None,
    offline: flags.Offline = False,
    dask: flags.Dask = None,
    as_json: Annotated[bool, Option("--json", help="Print the figures as JSON.")] = False,
    open_: flags.Open = False,
) -> None:
    """Simulate days with uncertain demand, and the loss of each depot. The time limit is for each re-plan."""
    from flows.commands.stress import stress as run_stress
    from flows.runner import LocalRunner

    with _cluster(dask, offline) as cluster:
        result = run_stress(
            plan,
            out=out,
            days=days,
            spread=spread,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            offline=offline,
            runner=cluster or LocalRunner.with_workers(workers),
        )
    if as_json:
        print(json.dumps(result.as_json()))
    else:
        terminal.show([*result.blocks(), f"Charts and map: {result.page}"])
    _open_if(open_, result.page)


@app.command("app")
def browser_app(
    scenario: Annotated[
        str | None, Argument(metavar="SCENARIO", help="A TOML file or a built-in name to open.")
    ] = None,
    port: Annotated[int | None, Option(metavar="N", min=0, max=65535, help="Default: any free one.")] = None,
    no_open: Annotated[bool, Option("--no-open", help="Only print the address.")] = False,
    offline: flags.Offline = False,
) -> None:
    """Plan in a browser: from a spreadsheet to a corrected plan. It works in the current folder."""
    from flows.web.serve import serve as run_app

    run_app(scenario, port=port, open_browser=not no_open, offline=offline)


@app.command()
def serve(
    scenarios: Annotated[
        list[str] | None, Argument(metavar="[SCENARIO...]", help="Default: changchun and demo.")
    ] = None,
    port: Annotated[int | None, Option(metavar="N", min=1, max=65535, help="Start a server on this port.")] = None,
    daily: Annotated[bool, Option("--daily", help="Turn on changchun's schedule: 05:00 in Asia/Shanghai.")] = False,
    work_pool: Annotated[
        str | None, Option(metavar="NAME", help="Only register the deployments, for this pool's workers.")
    ] = None,
    dask: flags.Dask = None,
) -> None:
    """Serve scenarios as Prefect deployments. Starts a local server unless one is configured."""
    from flows.orchestration.serve import serve as run_serve

    run_serve(scenarios or [], port=port, daily=daily, dask=dask, work_pool=work_pool)


@app.command()
def solve(
    file: Annotated[
        Path,
        Argument(metavar="FILE", help="In the format of Prins, Tuzun, Schneider, Taillard, Cordeau, DIMACS or VRPLIB."),
    ],
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.FixedSeed = 1,
    workers: flags.Workers = None,
    as_json: Annotated[bool, Option("--json", help="Print the solution as JSON.")] = False,
    rounding: Annotated[
        Literal["round", "dimacs", "none"], Option("--round", help="Of a VRPLIB file's distances.")
    ] = "round",
    bound: flags.Bound = None,
    trucks: Annotated[int | None, Option(min=1, help="The most that may drive in a day.")] = None,
) -> None:
    """Solve a benchmark instance."""
    from flows.commands.solve import solve_file
    from flows.reports import summary

    solution = solve_file(
        file,
        time_limit_s=time_limit,
        iterations=iterations,
        seed=seed,
        workers=workers,
        rounding=rounding,
        bound_s=bound,
        trucks=trucks,
    )
    if as_json:
        print(json.dumps(solution))
    else:
        terminal.show(summary.instance_blocks(solution))
        if solution.get("bound") is not None:
            terminal.show([f"Lower bound: {solution['bound']:,.2f}"])


@app.command()
def reproduce(
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the report and its tables here.")] = None,
    quick: Annotated[bool, Option("--quick", help="Fewer and shorter runs.")] = False,
    seed: flags.FixedSeed = 1,
    workers: flags.Workers = None,
    offline: flags.Offline = False,
    dask: flags.Dask = None,
    open_: flags.Open = False,
) -> None:
    """Run the paper's experiments. The report shows its figures beside ours."""
    from flows.commands.reproduce import reproduce as run_reproduce
    from flows.runner import LocalRunner

    with _cluster(dask, offline) as cluster:
        runner = cluster or LocalRunner.with_workers(workers)
        result = run_reproduce(out=out, quick=quick, seed=seed, offline=offline, runner=runner)
    terminal.show_markdown(result.summary)
    terminal.show([f"Report: {result.report}"])
    _open_if(open_, result.report)


@contextlib.contextmanager
def _cluster(address: str | None, offline: bool) -> Iterator["Runner | None"]:
    if address is None:
        yield None
        return
    from flows.orchestration.cluster import cluster_runner

    with cluster_runner(address, offline=offline) as runner:
        yield runner


def _open_if(is_asked: bool, page: Path) -> None:
    import webbrowser

    if is_asked and not webbrowser.open(page.absolute().as_uri()):
        terminal.warn(f"No browser could be started. Open {page} yourself.")
