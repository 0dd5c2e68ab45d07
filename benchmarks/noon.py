"""Re-plans within the day, beside a dispatcher: python -m benchmarks.noon

On simulated days, each re-plan is also made by a dispatcher who puts every affected stop in where it costs least,
and by a search that may change everything at no charge. Costs are the checker's, for the rest of the day. With
--city, a re-plan of changchun-city is timed beside `lrp check --out`.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.simulated_day import EVENTS, SimulatedDay
from data.scenario.builtin import BUILTIN
from data.scenario.editing import text_of
from data.store import open_plan
from flows.cancellation import Cancellation
from flows.formulate.noon.rest import formulate_rest, open_roads_of, start_only_with_first_stops
from flows.load.loading import Loaded
from flows.runner import LocalRunner
from flows.solve.noon import optimise_rest
from optimizer.check import check
from optimizer.model.problem import NONE, Problem
from optimizer.model.solution import Solution, Tour

_FEATURES = ("reloads", "shifts", "paid", "counted", "breaks", "stock", "windows", "pick-ups", "traffic")


class Figures(NamedTuple):
    undelivered_kg: float
    cost: float
    calls: int


def dispatch(problem: Problem, planned: Solution) -> Solution:
    """Keep each planned stop that can still be made, and put the others in one by one, the largest first."""
    solution = start_only_with_first_stops(problem)
    for tour in planned.tours:
        for number, trip in enumerate(tour.trips):
            for customer in (customer for customer in trip if customer in solution.unserved):
                own = next((each for each in solution.tours if each.existing == tour.existing), None)
                trips = [*(own.trips if own else ())]
                at = min(number, len(trips))
                trips[at : at + 1] = [(*(trips[at] if at < len(trips) else ()), customer)]
                kept = _with(solution, own, replace(tour, trips=tuple(trips), loads=()), customer)
                solution = kept if check(problem, kept).feasible else solution
    for customer in sorted(solution.unserved, key=lambda at: -problem.customers.demand_kg[at]):
        tried = ((check(problem, each), each) for each in _insertions(problem, solution, customer))
        sound = [(verdict.cost, each) for verdict, each in tried if verdict.feasible]
        solution = min(sound, key=lambda pair: pair[0], default=(0.0, solution))[1]
    return solution


def _insertions(problem: Problem, solution: Solution, customer: int) -> Iterator[Solution]:
    """Into any trip, as a further trip, or on a further truck."""
    for tour in solution.tours:
        for number, trip in enumerate([*tour.trips, ()]):
            for place in range(len(trip) + 1):
                trips = (*tour.trips[:number], (*trip[:place], customer, *trip[place:]), *tour.trips[number + 1 :])
                yield _with(solution, tour, replace(tour, trips=trips), customer)
    sent = {tour.existing for tour in solution.tours}
    idle = [(each.depot, each.truck_type, at) for at, each in enumerate(problem.vehicles) if at not in sent]
    for depot, truck_type, existing in [*idle, *((depot, 0, NONE) for depot in range(len(solution.depots)))]:
        yield _with(solution, None, Tour(depot, truck_type, ((customer,),), existing), customer)


def _with(solution: Solution, old: Tour | None, new: Tour, customer: int) -> Solution:
    tours = (*(tour for tour in solution.tours if tour is not old), new)
    return replace(solution, tours=tours, unserved=tuple(at for at in solution.unserved if at != customer))


def compare(loaded: Loaded) -> list[Figures]:
    """Give the figures of our re-plan, the dispatcher's, and one that may change everything."""
    assert loaded.previous and loaded.now_s
    plan = loaded.previous.plan
    formulation = formulate_rest(loaded, plan, loaded.now_s, open_roads_of(loaded, plan))
    problem, planned = formulation.problem, formulation.existing.start
    assert planned and problem.continuity

    def search(problem: Problem) -> Solution:
        settings = formulation.scenario.search
        best = optimise_rest(
            problem, settings, planned, is_calm=False, searches=1, runner=LocalRunner(), cancellation=Cancellation()
        ).best
        assert best and best.solution
        return best.solution

    def measure(solution: Solution) -> Figures:
        verdict = check(problem, solution)
        assert verdict.feasible
        old, new = ({tour.existing: tour.trips for tour in each.tours} for each in (planned, solution))
        calls = sum(old.get(truck) != new.get(truck) for truck in {*old, *new} - {NONE})
        calls += sum(tour.existing == NONE for tour in solution.tours)
        return Figures(sum(map(sum, verdict.lacking_kg.values())), verdict.cost, calls)

    free = replace(problem, continuity=replace(problem.continuity, depot_change_cost=0.0, truck_change_cost=0.0))
    return [measure(each) for each in (search(problem), dispatch(problem, planned), search(free))]


def run_days(seeds: int, iterations: int, folder: Path) -> np.ndarray:
    """Give the three sets of figures for each of two re-plans a day."""
    rows = []
    for seed in range(seeds):
        chance, now_s = random.Random(seed), 8.5 * 3600
        (own := folder / str(seed)).mkdir()
        features = ["whole", *chance.sample(_FEATURES, 3)]
        day = SimulatedDay(own, seed, features, 24, iterations=iterations, allow_unserved=True)
        for _ in range(2):
            day.drive_until(now_s := now_s + 60 * chance.randrange(10, 45), chance.sample(EVENTS, 3))
            rows.append(compare(loaded := day.load(now_s)))
            day.adopt(loaded)
    return np.array(rows)


def time_city(folder: Path) -> None:
    def seconds(*arguments: object) -> float:
        started = time.perf_counter()
        subprocess.run([Path(sys.executable).with_name("lrp"), *map(str, arguments)], check=True, capture_output=True)
        return time.perf_counter() - started

    seconds("plan", "changchun-city", "--time-limit", 5, "--out", morning := folder / "morning")
    plan = open_plan(morning).plan
    truck = max(plan.routes, key=lambda route: route.return_s).truck
    outage = f'\n[[outages]]\ntruck = "{truck}"\nstart = {plan.run.day}T08:30:00\n'
    (file := folder / "city.toml").write_text(text_of(BUILTIN["changchun-city"]) + outage, encoding="utf-8")
    check_s = seconds("check", morning, "--out", folder / "checked")
    noon_s = seconds("plan", file, "--previous", morning, "--now", "08:30", "--time-limit", 5, "--out", folder / "noon")
    print(f"Re-plan {noon_s:.1f} s, check {check_s:.1f} s: beyond its limit, {(noon_s - 5) / check_s:.2f} of the check")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=20)
    parser.add_argument("--iterations", type=int, default=5000)
    parser.add_argument("--city", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.city:
            return time_city(Path(folder))
        rows = run_days(arguments.days, arguments.iterations, Path(folder))
    more_kg = rows[:, 0, 0] - rows[:, 1, 0]
    alike = rows[np.abs(more_kg) < 0.01]  # to deliver less is no saving
    print(
        f"{len(rows)} re-plans. Ours leaves more undelivered in {(more_kg > 0.01).sum()}, and as much in {len(alike)}."
    )
    for at, name in enumerate(("Ours", "Dispatcher", "Free")):
        kg, _, calls = rows[:, at].mean(axis=0)
        ratio = np.mean(alike[:, at, 1] / alike[:, 1, 1])
        print(f"{name}: {kg:.0f} kg undelivered, {calls:.2f} calls, {ratio:.3f} of the dispatcher's cost")


if __name__ == "__main__":
    main()
