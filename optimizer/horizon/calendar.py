"""Searches for a calendar: several short runs find the days on which trucks go out, and the best go on."""

import copy
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from optimizer.compiled import is_ready
from optimizer.horizon.rationing import count_room_kg
from optimizer.horizon.steps import COST, Rounds, start_rounds, start_scratch, take_steps
from optimizer.horizon.tables import Tables, build_tables, choose_truck
from optimizer.model.budget import Budget, Clock, Limit
from optimizer.model.horizon import Calendar, Horizon
from optimizer.model.problem import NONE, Customers, Flags, Floats, Ints, Problem, Sites, TruckType
from optimizer.model.solution import OpenDepot, Solution, Tour

STEPS_AT_ONCE, ASSUMED_STEPS_PER_S = 200, 20_000
STEPS_PER_CUSTOMER, MOST_RUNS = 300, 16  # of a short run
SHORT_SHARE, MIDDLE_SHARE = 0.35, 0.25
FIRST_HEAT, SECOND_HEAT, LAST_HEAT = 6.0, 3.0, 0.08  # in costs of the way to a neighbour
FITTING_SHARE, PENALTY_STEP = 0.3, 1.1
OFF_DAY_LEAN = 20.0
REPAIRS = 5  # with dearer penalties, of a run that has kept its limits at no step


@dataclass
class _Run:
    rounds: Rounds
    best: Rounds  # that keeps every limit, or of an infinite cost
    penalties: Floats
    lean: Floats  # by day: above 1, it shuns new trips
    is_new: bool = True
    price: float = math.inf  # of `rounds`, with the first penalties

    @property
    def rank(self) -> tuple[float, float]:
        return self.best.totals[COST], self.price


def search_calendar(horizon: Horizon, *, budget: Budget, seed: int, workers: int) -> Calendar:
    """Return the cheapest calendar found. If none keeps the fleet's limits, its trips break them as little as found."""
    with ThreadPoolExecutor(workers) as threads:
        clock, rng = Clock(budget, workers, threads), np.random.default_rng(seed)
        clock.speed, (tables, amounts) = ASSUMED_STEPS_PER_S, build_tables(horizon)
        search = _Search(tables, clock)
        count = min(int(clock.steps_in(SHORT_SHARE) / (STEPS_PER_CUSTOMER * len(tables.node))), MOST_RUNS // workers)
        count = count if horizon.stores else 1  # patterns leave no choice of the days, and one long run does better
        leans = [np.ones(horizon.days), *_list_fixed_rounds(horizon)]
        runs = clock.fill_workers(list(map(search.start, leans)), max(workers * count, len(leans)))
        runs = search.cool(runs, SHORT_SHARE if count > 1 else 1.0, FIRST_HEAT, rng)
        if count > 1:
            runs = search.cool(clock.fill_workers(runs, 4), MIDDLE_SHARE, SECOND_HEAT, rng)
            runs = search.cool(clock.fill_workers(runs[:1], 1), clock.share_left(), SECOND_HEAT, rng)
    found = runs[0].best if runs[0].best.totals[COST] < math.inf else runs[0].rounds
    return _read_calendar(horizon, tables, amounts, found)


def _list_fixed_rounds(horizon: Horizon) -> list[Floats]:
    """Lean towards a round every so many days, as most stores allow. No small step leads there from daily trips."""
    if not (horizon.goes_on and (stores := horizon.stores)):
        return []
    spare_kg = count_room_kg(stores) - stores.least_kg
    lasts = np.divide(spare_kg, stores.use_kg, out=np.full(spare_kg.shape, np.inf), where=stores.use_kg > 0).min(axis=1)
    period = int(min(np.percentile(lasts, 20, method="lower"), horizon.days))
    return [np.where(np.arange(horizon.days) % period, OFF_DAY_LEAN, 1.0)] if period > 1 else []


def is_compiled() -> bool:
    return is_ready(take_steps)


def warm_up() -> None:
    places = Customers(np.array([0]), np.ones(1)), Sites(np.array([1]))
    problem = Problem(np.ones((1, 2, 2)), np.zeros((2, 2)), *places, (TruckType(1, 1),))
    horizon = Horizon(problem, np.ones((1, 1), bool), np.ones((1, 1)), patterns={0: ((0,),)})
    search_calendar(horizon, budget=Budget(iterations=1), seed=0, workers=1)


class _Search:
    def __init__(self, tables: Tables, clock: Clock) -> None:
        self._tables, self._clock = tables, clock
        others = tables.node[tables.near[:, min(3, tables.near.shape[1] - 1)]]
        self._way_cost = max(tables.cost_per_km * float(np.median(tables.km[tables.node, others])), 1e-6)
        haul_cost = tables.trip_cost + 2 * tables.cost_per_km * float(
            np.median(tables.km[tables.home[:, 0], tables.node])
        )
        per_kg = 4 * max(haul_cost, self._way_cost) / tables.capacity_kg
        self._penalties = np.array([per_kg, 4 * max(haul_cost, self._way_cost) / min(tables.most_s, 1e9)])

    def cool(self, runs: Sequence[_Run], share: float, heat: float, rng: np.random.Generator) -> list[_Run]:
        """Anneal copies of these runs within this share of the budget. The best comes first."""
        clock, each = self._clock, share / math.ceil(len(runs) / self._clock.workers)
        steps, until = clock.steps_in(each), clock.share_spent() + share

        def anneal(given: _Run, rng: np.random.Generator) -> _Run:
            own_until = min(clock.share_spent() + each, until)
            return self._anneal(
                given, clock.limit(math.inf, own_until) if clock.by_time else clock.limit(steps), heat, rng
            )

        return sorted(clock.map(anneal, runs, rng), key=lambda run: run.rank)

    def _anneal(self, given: _Run, limit: Limit, heat: float, rng: np.random.Generator) -> _Run:
        run, scratch = copy.deepcopy(given), start_scratch(self._tables, given.lean)
        first, begun_s, done = rng.permutation(len(self._tables.node) * run.is_new), self._clock.elapsed_s, 0
        scratch.nudge[:] *= rng.lognormal(0.0, 1.0, len(scratch.nudge))  # so that runs begin with other days
        run.is_new = False

        def step(heat: float, first: Ints) -> Flags:
            prices, seed = (run.penalties[0], run.penalties[1]), int(rng.integers(2**31))
            given = self._tables, run.rounds, run.best, scratch, first
            self._clock.count(STEPS_AT_ONCE)
            kept = take_steps(*given, STEPS_AT_ONCE, self._way_cost * heat, prices, seed)
            return np.array(kept) < FITTING_SHARE * STEPS_AT_ONCE

        while not done or not (limit.is_over() or limit.share_done(begun_s, done) >= 1):
            is_broken = step(heat * (LAST_HEAT / heat) ** limit.share_done(begun_s, done), first)
            run.penalties *= np.where(is_broken, PENALTY_STEP, 1 / PENALTY_STEP)
            run.penalties = np.clip(run.penalties, self._penalties / 50, self._penalties * 1000)
            first, done = first[:0], done + STEPS_AT_ONCE
        for _ in range(REPAIRS):
            if run.best.totals[COST] == math.inf:
                run.penalties *= 4
                step(heat, first)
        run.price = float(run.rounds.totals @ [1.0, *(1000 * self._penalties)])
        return run

    def start(self, lean: Floats) -> _Run:
        best = start_rounds(self._tables)
        best.totals[COST] = math.inf
        return _Run(start_rounds(self._tables), best, self._penalties.copy(), lean)


def _read_calendar(horizon: Horizon, tables: Tables, amounts: list[Floats], rounds: Rounds) -> Calendar:
    problem, count = horizon.problem, len(tables.node)
    brought_kg, ladders = (
        np.zeros((count, horizon.days, problem.customers.order_kg.shape[1])),
        count * bool(horizon.stores),
    )
    for at, pattern in enumerate(rounds.pattern.tolist()):
        if pattern == NONE:
            rungs = np.abs(amounts[at].sum(axis=1) - np.cumsum(rounds.kg[:, at])[:, None]).argmin(axis=1)
            brought_kg[at] = np.diff(amounts[at][rungs], axis=0, prepend=0.0)
        else:
            brought_kg[at] = amounts[ladders + pattern]
    site_of = {node: site for site, node in enumerate(problem.sites.node.tolist())}
    depots, truck_type, days = tuple(map(OpenDepot, range(len(problem.sites)))), choose_truck(horizon), []
    for after, nodes in zip(rounds.after.tolist(), rounds.depot.tolist(), strict=True):
        tours = []
        for trip, node in enumerate(nodes):
            stops, stop = [], count + trip
            while (stop := after[stop]) < count:
                stops.append(stop)
            tours += [Tour(site_of[node], truck_type, (tuple(stops),))] if stops else []
        days.append(Solution(depots, tuple(tours)))
    return Calendar(brought_kg, tuple(days))
