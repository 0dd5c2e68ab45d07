"""Round after round, cuts a solution into regions and searches them apart (POPMUSIC).

A region's matrices fit the processor's cache, and regions run on all workers at once. There are two schedules:

- Cooling is one long annealing of the whole. Its regions are large, and each round is a little cooler than the last.
- Reheating anneals small regions from hot to cold, at times with other depots or trucks, recombines them with the
  tours of earlier rounds, and keeps only what they gain.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from optimizer.evaluate.tables import Model
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Problem
from optimizer.search import params
from optimizer.search.annealing import NO_POOL, Annealer, Schedule, anneal, complete
from optimizer.search.draft import Draft
from optimizer.search.partition import recombine
from optimizer.search.pool import Archive, Find, Pool, drop_empty_rows, pool_for, rebase
from optimizer.search.regions import Region, cut, put_together
from optimizer.search.siting.variations import vary_depots
from optimizer.search.ways import measure_part


class Outcome(NamedTuple):
    draft: Draft
    pool: Pool = NO_POOL
    recombining_paid: bool | None = None  # None if it was not tried


Search = Callable[[Region, Clock, np.random.Generator], Outcome]
"""Searches a region whose model has its matrices, for as long as the clock allows."""


class Job(NamedTuple):
    """What one worker does in one round. The budget is for all its regions together."""

    regions: list[Region]
    search: Search
    budget: Budget
    seed: int
    least_steps: int  # per customer, whatever the clock says


class Done(NamedTuple):
    outcomes: list[Outcome | None]  # None where there was no time
    steps: int
    searching_s: float


Spread = Callable[[Callable[[Problem, Job], Done], Problem, Sequence[Job]], list[Done]]
"""Calls a function with the problem and each job, all at once, and keeps their order. All three pickle."""

FindHomes = Callable[[Draft, np.random.Generator], Draft]
"""Gives a draft `zones` for those of its unserved whom the next round is to place."""


def work(problem: Problem, job: Job) -> Done:
    """Search a job's regions, one after another. This may run on another machine."""
    clock, rng, sizes = (
        Clock(job.budget),
        np.random.default_rng(job.seed),
        [len(each.customers) for each in job.regions],
    )
    outcomes: list[Outcome | None] = []
    searching_s = 0.0
    for at, region in enumerate(job.regions):
        if sizes[at] > params.LARGEST_REGION or job.budget.stop.is_set() or (clock.is_over() and not job.least_steps):
            outcomes.append(None)
            continue
        until_s = clock.elapsed_s + clock.seconds_left() * (sizes[at] / sum(sizes[at:]) if clock.by_time else 1)
        measured = region._replace(model=measure_part(region.model, problem))
        steps = job.budget.iterations and max(round(job.budget.iterations * sizes[at] / sum(sizes)), 1)
        budget = replace(job.budget, seconds=max(until_s - clock.elapsed_s, 0.0), iterations=steps)
        turn = Clock(budget, least_steps=job.least_steps * sizes[at])
        outcomes.append(job.search(measured, turn, rng))
        searching_s += turn.elapsed_s
    return Done(outcomes, job.budget.steps.total, searching_s)


@dataclass
class Rounds:
    annealer: Annealer
    clock: Clock
    rng: np.random.Generator
    spread: Spread | None = None  # else the workers are the clock's threads
    find_homes: FindHomes = lambda draft, _: draft
    setup_s: float = 0.0  # that the last round spent outside its searches
    _cutting_s: float = 0.0

    def reheat(self, best: Draft, strict: bool, pools: Sequence[Pool] = ()) -> Draft:
        """Return the best draft once the budget is spent. `pools` hold tours that were met on the way to `best`."""
        clock, rng, whole = self.clock, self.rng, self.annealer.model
        customers, archive, recombinings = (
            len(whole.customers),
            Archive(len(whole.customers), len(whole.sites)),
            list[bool](),
        )
        archive.add(
            [Find(rebase(pool, best.score.cost), np.arange(customers), np.arange(len(whole.sites))) for pool in pools]
        )
        longest = clock.share_left() / 2
        while (left := clock.share_left()) > 0.01:
            scale = params.REGION_SPREAD ** rng.uniform(-1, 1)
            size = scale * max(params.REGION_SIZE, params.REGION_TRUCKS * customers / max(len(best.trucks), 1))
            share = scale * params.STEPS_PER_ROUND * customers / clock.workers / max(clock.steps_in(1.0), 1)
            share = min(max(share, 1 / params.MOST_ROUNDS), longest, left)
            allowed = params.FREE_RECOMBININGS + params.RECOMBININGS_PER_GAIN * sum(recombinings)
            search = _Reheating(
                strict,
                clock.steps_in(share) * clock.workers / customers,
                1 - left,
                archive,
                allowed / max(len(recombinings), 1),
            )
            model = self.annealer.model_around(best, keeps_supply=rng.random() < params.SUPPLY_PLAN_CHANCE)
            done = self._search(cut(self.annealer.problem, model, best, size, clock.workers, rng), search, share)
            archive.add([Find(found.pool, region.customers, region.sites) for region, found in done if found])
            recombinings += [
                found.recombining_paid for _, found in done if found and found.recombining_paid is not None
            ]
            best = _best(self._join(best, done, strict), best)
        return best

    def measure(self, draft: Draft) -> Draft:
        """Make a draft that was laid out on the plane keep its limits, and place those whom its `zones` name."""
        search = partial(_cool_region, Schedule(params.LEAST_HEAT))
        regions = self._cut_large(self.annealer.model, draft, 1.0, has_free_sites=False)
        done = self._search(regions, search, params.FIRST_SHARE, least_steps=params.LEAST_FIRST_STEPS)
        unmeasured = (region.draft.without(np.ones(len(region.trucks), bool)) for region, _ in done)
        done = [(region, found or Outcome(bare)) for (region, found), bare in zip(done, unmeasured, strict=True)]
        return self._mend(self._join(draft, done, False))

    def cool(
        self, best: Draft, until: float = 1.0, heat: float = params.COOLING_HEAT, *, is_uncut: bool = False
    ) -> Draft:
        """Return the best draft once this share of the budget is spent. Uncut, it is one region and one round."""
        clock, model, now, begun = self.clock, self.annealer.model, best, self.clock.share_spent()
        steps = clock.steps_in(max(until - begun, 0.0)) * clock.workers / len(model.customers)
        hot = max(heat * math.sqrt(min(steps / params.FULL_HEAT_STEPS, 1)), params.LEAST_HEAT)
        if is_uncut:
            limit = clock.limit_of(max(until - begun, 0.0))
            return _best(best, self.annealer.run(best, Schedule(hot, is_hard=True), limit, self.rng))
        left = min(steps / params.COOLING_STEPS_PER_ROUND, params.MOST_COOLING_ROUNDS)
        while (spent := clock.share_spent()) < until - 1e-3 and not clock.is_over():
            if clock.by_time and self.setup_s:
                left = min(left, params.SETUP_SHARE * (until - spent) * clock.budget.seconds / self.setup_s)
            left = max(int(left), 2 if now is best and spent < (begun + until) / 2 else 1)
            share = (until - spent) / left
            first, last = (
                hot * (params.COLD / hot) ** ((at - begun) / (until - begun)) for at in (spent, spent + share)
            )
            schedule = Schedule(first, cold=last, forgets_at=params.FORGETS_AT if left > 1 else math.inf)
            # A previous plan is worth keeping in shape, so a re-plan never goes on from a worse solution.
            search = partial(_cool_region, Schedule(first) if model.rules["has_continuity"][0] else schedule)
            found = self._join(
                now, self._search(self._cut_large(model, self.find_homes(now, self.rng), 1.0), search, share), False
            )
            now = found if found.score[:2] <= now.score[:2] else now
            best, left = _best(best, now), left - 1
            if not left:
                break
        return self._mend(best)

    def _mend(self, best: Draft) -> Draft:
        """Give the regions of the unserved short rounds, until two in a row place none.

        Where all must be served they go on and may overrun, in ever larger regions, which gather more spare room.
        """
        failures, must_serve = 0, not self.annealer.problem.allow_unserved
        for _ in range(params.MOST_MENDINGS):
            gives_up = not must_serve and (failures == 2 or self.clock.share_spent() >= 0.99)
            if not any(best.score.missing_kg) or gives_up or self.clock.budget.stop.is_set():
                break
            regions = self._cut_large(self.annealer.model, self.find_homes(best, self.rng), 2.0**failures)
            regions = [region for region in regions if len(region.draft.find_unserved(region.model))]
            done = self._search(
                regions, partial(_cool_region, Schedule(params.LEAST_HEAT)), params.MENDING_SHARE, overdraw=True
            )
            found = self._join(best, done, False)
            failures, best = 0 if found.score[:2] < best.score[:2] else failures + 1, _best(best, found)
        return best

    def _cut_large(self, model: Model, draft: Draft, growth: float, *, has_free_sites: bool = True) -> list[Region]:
        started_s, sizes = self.clock.elapsed_s, draft.trucks["size"]
        stops = (
            sizes[sizes > 0].mean() - 2
            if sizes.any()
            else model.types["capacity_kg"].max() / max(model.rules["mean_kg"][0], 1e-9)
        )
        size = min(max(params.TOURS_PER_REGION * stops, params.LEAST_REGION), params.MOST_REGION)
        size = min(size * growth, params.LARGEST_REGION / 2) * self.rng.uniform(0.8, 1.2)
        regions = cut(
            self.annealer.problem, model, draft, size, self.clock.workers, self.rng, has_free_sites=has_free_sites
        )
        self._cutting_s = self.clock.elapsed_s - started_s
        return regions

    def _search(
        self, regions: list[Region], search: Search, share: float, *, least_steps: int = 0, overdraw: bool = False
    ) -> list[tuple[Region, Outcome | None]]:
        """Search the regions for a share of the budget. Workers that would stand idle search one a second time."""
        clock, problem, started_s = self.clock, self.annealer.problem, self.clock.elapsed_s
        regions = sorted((each for each in regions if len(each.customers)), key=lambda each: -len(each.customers))
        budget, lots = clock.take(share, overdraw=overdraw), [list[Region]() for _ in range(clock.workers)]
        if not regions:
            return []
        for at in range(max(len(regions), clock.workers)):
            turn, seat = divmod(at, clock.workers)
            lots[-1 - seat if turn % 2 else seat].append(regions[at % len(regions)])
        if clock.by_time and not overdraw:  # putting them together again takes about as long as cutting them did
            budget = replace(budget, seconds=max(budget.seconds - self._cutting_s, budget.seconds / 2))
        seeds = self.rng.integers(2**62, size=len(lots)).tolist()
        jobs = [
            Job(lot, search, replace(budget.renew(), found=None), seed, least_steps)
            for lot, seed in zip(lots, seeds, strict=True)
        ]
        done = (
            self.spread(work, problem, jobs)
            if self.spread
            else clock.map(lambda job, _: work(problem, job), jobs, self.rng)
        )
        steps, searching_s = sum(each.steps for each in done), [each.searching_s for each in done]
        clock.budget.steps.add(steps)
        clock.report(clock.share_spent())
        clock.speed = steps / sum(searching_s) if steps else clock.speed
        self.setup_s = clock.elapsed_s - started_s - max(searching_s) + 2 * self._cutting_s
        return [pair for lot, each in zip(lots, done, strict=True) for pair in zip(lot, each.outcomes, strict=True)]

    def _join(self, draft: Draft, done: Sequence[tuple[Region, Outcome | None]], strict: bool) -> Draft:
        found = sorted(
            ((region, each.draft) for region, each in done if each), key=lambda pair: pair[1].score, reverse=True
        )
        best_of_each = {id(region): (region, each) for region, each in found}
        return self.annealer.complete(put_together(draft, list(best_of_each.values())), strict, self.clock, self.rng)


@dataclass(frozen=True)
class _Reheating:
    strict: bool
    steps_per_customer: float
    progress: float  # of the whole search
    archive: Archive
    recombining_chance: float

    def __call__(self, region: Region, clock: Clock, rng: np.random.Generator) -> Outcome:
        model = region.model
        start = given = complete(model, region.draft, self.strict, clock, rng)
        recombining = (
            params.RECOMBINING_SHARE if given.score.is_whole and rng.random() < self.recombining_chance else 0.0
        )
        schedule = Schedule.drawn(rng, self.strict, given.score)
        schedule = replace(schedule, hot=temper(schedule.hot, (1 - recombining) * self.steps_per_customer))
        if rng.random() < params.RESITE_CHANCE * (1 - self.progress**2):
            children = [child for _ in range(params.NEW_DEPOT_TRIALS) if (child := vary_depots(model, given, rng))]
            share = params.RESITE_SHARE * (1 - recombining) / max(len(children), 1)
            start = (
                _best(*(anneal(model, child, schedule, clock.limit_of(share), rng) for child in children))
                if children
                else given
            )
        schedule = schedule.with_other_mix(model, start, params.REGION_MIX_CHANCE, rng)
        pool, limit = (
            NO_POOL if schedule.strict else pool_for([given]),
            clock.limit_of(max(clock.share_left() - recombining, 0.0)),
        )
        best = _best(given, anneal(model, start, schedule, limit, rng, pool))
        pool = rebase(drop_empty_rows(pool), best.score.cost)
        if not recombining:
            return Outcome(best, pool)
        pools = [pool, self.archive.within(region.customers, region.sites)]
        chosen = recombine(model, best, pools, params.REGION_TOURS, clock.limit_of(recombining))
        chosen = _best(best, complete(model, chosen, self.strict, clock, rng)) if chosen else best
        return Outcome(chosen, pool, chosen is not best)


def temper(hot: float, steps_per_customer: float) -> float:
    """Return a first temperature that is lower for a short run, since that could not settle again."""
    return max(hot * min(steps_per_customer / params.FULL_HEAT_STEPS, 1) ** 2, params.LEAST_HEAT)


def _cool_region(schedule: Schedule, region: Region, clock: Clock, rng: np.random.Generator) -> Outcome:
    """Return a solution within the region's limits. It may leave customers out, since other regions may have room."""
    model = region.model
    model.rules["allow_unserved"] = True
    given = complete(model, region.draft, True, clock, rng)
    is_sound = given.score.is_whole
    for _ in range(2):  # a strict run drops the tours that broke a limit when they were last measured
        given = complete(model, given, True, clock, rng) if given.score.violation else given
    if not is_sound:
        found = _mend_region(model, region.draft, given, Schedule(schedule.hot), clock, rng)
    elif model.rules["has_free_km"][0]:  # their token cost is lost on the other runs, which are too hot
        found = _best(given, anneal(model, given, Schedule(params.COLD), clock.limit_of(0.5), rng))
        schedule = Schedule(schedule.hot * params.TIE_HOPS, cold=schedule.cold * params.TIE_HOPS)
        found = _best(given, anneal(model, found, schedule, clock.limit_of(0.5), rng))
    else:
        found = anneal(model, given, replace(schedule, is_hard=True), clock.limit_of(1.0), rng)
        found = found if found.score.is_whole else given
    return Outcome(found.without(np.ones(len(found.trucks), bool)) if found.score.violation else found)


def _mend_region(
    model: Model,
    draft: Draft,
    best: Draft,
    schedule: Schedule,
    clock: Clock,
    rng: np.random.Generator,
) -> Draft:
    """Try to serve everyone with soft limits, which search better, then with strict ones, then from other depots."""
    strict = Schedule(max(schedule.hot, params.COLD), strict=True)
    if model.customers["kg"].sum() <= model.sites["capacity_kg"][draft.depots["site"]].sum():
        found = anneal(model, draft, schedule, clock.limit_of(0.4), rng)
        best = _best(best, found, complete(model, found, True, clock, rng))
    if not best.score.is_whole:
        best = _best(best, anneal(model, best, strict, clock.limit_of(0.3), rng))
    for _ in range(params.DEPOT_TRIALS):
        if not best.score.is_whole and not clock.is_over() and (child := vary_depots(model, best, rng)):
            best = _best(best, anneal(model, child, strict, clock.limit_of(0.2 / params.DEPOT_TRIALS), rng))
    rest = clock.limit_of(max(1 - clock.share_spent(), 0.0))
    return _best(best, anneal(model, best, schedule if best.score.is_whole else strict, rest, rng))


def _best(*drafts: Draft) -> Draft:
    return min(drafts, key=lambda draft: draft.score)
