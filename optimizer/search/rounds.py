"""Round after round, cuts a solution into regions, and anneals and recombines each (POPMUSIC).

A region's matrices fit the processor's cache, regions run on all cores at once, and each keeps only
what it gains.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.evaluate.tables import Model
from optimizer.joint.strategy.archive import Archive, Find
from optimizer.joint.strategy.melting import tempered
from optimizer.model.budget import Clock, Limit
from optimizer.search import params
from optimizer.search.annealing import NO_POOL, Annealer, Schedule, anneal, complete
from optimizer.search.draft import Draft
from optimizer.search.partition import recombine
from optimizer.search.pool import Pool, packed, pool_for, rebased
from optimizer.search.regions import Region, Rows, cut, mended, part_of
from optimizer.search.siting.variations import vary_depots


class _Outcome(NamedTuple):
    draft: Draft
    pool: Pool = NO_POOL
    recombining_paid: bool | None = None  # None if it was not tried


class Rounds:
    def __init__(self, annealer: Annealer, strict: bool, clock: Clock, rng: np.random.Generator) -> None:
        self.annealer, self.strict, self.clock, self.rng = annealer, strict, clock, rng
        self._archive = Archive(len(annealer.model.customers), len(annealer.model.sites))
        self._recombinings: list[bool] = []

    def run(self, best: Draft, pools: Sequence[Pool] = ()) -> Draft:
        """The best draft once the budget is spent. `pools` hold tours that were met on the way to `best`."""
        clock, customers = self.clock, len(self.annealer.model.customers)
        everything = np.arange(customers), np.arange(len(self.annealer.model.sites))
        self._archive.add([Find(rebased(pool, best.score.cost), *everything) for pool in pools])
        longest = (1 - clock.share_spent()) / 2
        while not clock.is_over() and (left := 1 - clock.share_spent()) > 0.01:
            scale = params.REGION_SPREAD ** self.rng.uniform(-1, 1)
            size = scale * max(params.REGION_SIZE, params.REGION_TRUCKS * customers / max(len(best.trucks), 1))
            steps = scale * params.STEPS_PER_ROUND * customers / clock.workers
            share = max(steps / max(clock.steps_in(1.0), 1), 1 / params.MOST_ROUNDS)
            best = self._round(best, int(size), min(share, longest, left))
        return best

    def _round(self, draft: Draft, size: int, share: float) -> Draft:
        clock, rng = self.clock, self.rng
        model = self.annealer.model_around(draft, keeps_supply=rng.random() < params.SUPPLY_PLAN_CHANCE)
        regions = cut(model, draft, size, rng)
        # Workers that would stand idle search a region a second time.
        jobs, progress = clock.filled(regions, len(regions)), clock.share_spent()
        share *= clock.workers / len(jobs)

        def improve(region: Region, rng: np.random.Generator) -> tuple[Region, Rows, _Outcome] | None:
            if clock.is_over() or not len(region.customers):
                return None
            part = part_of(self.annealer.problem, model, draft, region)
            given = complete(part.model, part.draft, self.strict, clock, rng)
            recombining = params.RECOMBINING_SHARE * share if given.score.is_whole and self._recombines(rng) else 0.0
            found = self._annealed(part.model, given, share - recombining, progress, rng)
            if recombining:
                archived = self._archive.within(region.customers, part.sites)
                found = self._recombined(part.model, found, archived, recombining, rng)
            return region, part.sites, found

        done = list(filter(None, clock.map(improve, jobs, rng)))
        done.sort(key=lambda each: each[2].draft.score, reverse=True)
        self._archive.add([Find(found.pool, region.customers, sites) for region, sites, found in done])
        self._recombinings += [found.recombining_paid for *_, found in done if found.recombining_paid is not None]
        best_of_each = {id(region): (region, sites, found.draft) for region, sites, found in done}
        whole = self.annealer.complete(mended(draft, list(best_of_each.values())), self.strict, clock, rng)
        return min(whole, draft, key=lambda found: found.score)

    def _annealed(
        self, model: Model, given: Draft, share: float, progress: float, rng: np.random.Generator
    ) -> _Outcome:
        clock, steps = self.clock, max(self.clock.steps_in(share), 1)
        schedule = Schedule.drawn(rng, self.strict, given.score)
        schedule, start = replace(schedule, hot=tempered(schedule.hot, steps / len(model.customers))), given
        if rng.random() < params.RESITE_CHANCE * (1 - progress**2):
            start = _with_other_depots(model, given, schedule, clock.limit(params.RESITE_SHARE * steps), rng)
            steps *= 1 if start is given else 1 - params.RESITE_SHARE
        schedule = schedule.mixed(model, start, params.REGION_MIX_CHANCE, rng)
        pool = NO_POOL if schedule.strict else pool_for([given])
        best = min(given, anneal(model, start, schedule, clock.limit(steps), rng, pool), key=lambda draft: draft.score)
        return _Outcome(best, rebased(packed(pool), best.score.cost))

    def _recombines(self, rng: np.random.Generator) -> bool:
        allowed = params.FREE_RECOMBININGS + params.RECOMBININGS_PER_GAIN * sum(self._recombinings)
        return rng.random() * len(self._recombinings) < allowed

    def _recombined(
        self, model: Model, found: _Outcome, archived: Pool, share: float, rng: np.random.Generator
    ) -> _Outcome:
        limit = self.clock.limit_of(share)
        chosen = recombine(model, found.draft, [found.pool, archived], params.REGION_TOURS, limit)
        chosen = chosen and complete(model, chosen, self.strict, self.clock, rng)
        if chosen and chosen.score < found.draft.score:
            return _Outcome(chosen, found.pool, recombining_paid=True)
        return found._replace(recombining_paid=False)


def _with_other_depots(model: Model, draft: Draft, schedule: Schedule, limit: Limit, rng: np.random.Generator) -> Draft:
    """The best of a few variations after a short run each, or `draft` if its depots cannot change."""
    children = [child for _ in range(params.NEW_DEPOT_TRIALS) if (child := vary_depots(model, draft, rng))]
    trial = replace(limit, steps=int(limit.steps / max(len(children), 1)))
    tried = [anneal(model, child, schedule, trial, rng) for child in children]
    return min(tried, key=lambda child: child.score, default=draft)
