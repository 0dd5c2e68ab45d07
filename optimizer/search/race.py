"""Progressive filtering: many sets of depots get short runs, and the best few get long ones.

Each heat has an equal share of the budget. Its entrants are the best drafts so far, one for each set
of depots, and variations on their depots.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from optimizer.evaluate.tables import Model
from optimizer.model.budget import Clock
from optimizer.search import params
from optimizer.search.annealing import NO_POOL, Annealer, Schedule
from optimizer.search.draft import Draft
from optimizer.search.packing import repack
from optimizer.search.partition import recombine
from optimizer.search.pool import Pool, drop_empty_rows, pool_for
from optimizer.search.siting.openings import add_zones, with_every_site
from optimizer.search.siting.variations import vary_depots


def first_heat_size(model: Model, clock: Clock) -> int:
    return _runs(clock, clock.steps_in(1 / params.HEATS), _run_steps(model, 0))


def _run_steps(model: Model, heat: int) -> float:
    per_customer = params.SHORTEST_RUN * (params.LONGEST_RUN / params.SHORTEST_RUN) ** min(heat / (params.HEATS - 2), 1)
    return float(max(len(model.customers), 10) * per_customer)


def _runs(clock: Clock, steps_per_worker: float, run_steps: float) -> int:
    """How many runs fit, equally many for each worker."""
    return max(min(round(steps_per_worker / run_steps), params.MOST_RUNS // clock.workers), 1) * clock.workers


@dataclass
class Race:
    annealer: Annealer
    strict: bool
    clock: Clock
    rng: np.random.Generator
    standings: dict[frozenset[int], Draft] = field(default_factory=dict)
    pools: list[Pool] = field(default_factory=list)

    @property
    def model(self) -> Model:
        return self.annealer.model

    def run(self, entrants: list[Draft], heats: float = math.inf) -> Draft:
        """The best draft, which is no worse than any entrant that has a score. A whole one ends it after `heats`."""
        self._record([draft for draft in entrants if math.isfinite(draft.score.cost)])
        clock, heat = self.clock, 0
        while not self.standings or not (clock.is_over() or clock.share_spent() > 0.99):
            share = max(1 - clock.share_spent(), 0.0) / max(params.HEATS - heat, 1)
            recombining = params.RECOMBINING_SHARE * share if heat >= 2 and self._may_recombine(share) else 0.0
            runs = _runs(clock, clock.steps_in(share - recombining), _run_steps(self.model, heat))
            self._anneal(heat, share - recombining, self._entrants(heat, runs) if heat else entrants[:runs])
            if recombining:
                self._recombine(recombining)
            if heat in params.PACKING_HEATS:
                self._record(repack(self.annealer, self._ranking()[0], clock, self.rng))
            heat += 1
            if heat >= heats and self._ranking()[0].score.is_whole:
                break
        return self._ranking()[0]

    def _entrants(self, heat: int, count: int) -> list[Draft]:
        """The leaders, and in all but the last heats variations on their depots."""
        leaders = self._leaders(params.FIRST_MARGIN * params.MARGIN_DECAY**heat)
        children: dict[frozenset[int], Draft] = {}
        wanted = max(int(count * params.NEWCOMER_SHARE), 1) if heat < params.HEATS - 2 else 0
        is_unsure = not self.annealer.is_sure_of(leaders[0])
        if is_unsure and heat < params.HEATS - 1:
            wanted = max(wanted, params.SUPPLY_VARIATIONS)
        if (
            wanted
            and not leaders[0].score.is_whole
            and heat % 2
            and (widest := with_every_site(self.model, leaders[0]))
        ):
            children[widest.sites] = widest
        for _ in range(2 * wanted):
            if len(children) == wanted or self.clock.is_over():
                break
            child = vary_depots(self.model, leaders[int(self.rng.random() ** 3 * min(len(leaders), 10))], self.rng)
            if child and (is_unsure or child.sites not in self.standings):
                children[child.sites] = child
        return [*leaders[: max(count - len(children), 1)], *children.values()]

    def _anneal(self, heat: int, share: float, entrants: list[Draft]) -> None:
        """A small field gets longer runs, and repeats them once they are as long as is useful."""
        model, clock, steps = self.model, self.clock, self.clock.steps_in(share)
        runs = max(_runs(clock, steps, _run_steps(model, params.HEATS)), len(entrants))
        field = clock.fill_workers(entrants, runs)
        turns = len(field) // clock.workers
        if turns == 1 and heat and clock.by_time:  # the clock ends them together, so that no worker waits
            limit = clock.limit(max(params.HEADROOM * steps, 1), clock.share_spent() + share)
        else:  # steps are planned from the speed so far, and the clock ends only a heat that runs well over
            overrun = params.OVERRUN if heat < params.HEATS - 1 else 1
            limit = clock.limit(max(steps / turns, 1), clock.share_spent() + share * overrun)
        leaders = self._ranking()[:3]

        def run(draft: Draft, rng: np.random.Generator) -> tuple[Draft, Pool] | None:
            if limit.is_over() and (self.standings or draft is not entrants[0]):
                return None
            schedule = Schedule.drawn(rng, self.strict, leaders[0].score if leaders else None)
            schedule = schedule.with_other_mix(model, draft, params.MIX_CHANCE, rng)
            pool = pool_for(leaders) if heat and not schedule.strict else NO_POOL
            return self.annealer.run(add_zones(model, draft), schedule, limit, rng, pool), drop_empty_rows(pool)

        results = sorted(filter(None, clock.map(run, field, self.rng)), key=lambda result: result[0].score)
        self._record([draft for draft, _ in results])
        self.pools = [*(pool for _, pool in results if len(pool.keys)), *self.pools][: params.KEPT_POOLS]

    def _may_recombine(self, heat_share: float) -> bool:
        is_long = self.clock.steps_in(params.RECOMBINING_SHARE * heat_share) >= params.FEWEST_RECOMBINING_STEPS
        return not self.strict and (is_long or len(self.model.sites) <= params.SHORT_LIST)

    def _recombine(self, share: float) -> None:
        """Each worker takes one of the leaders. Where there are too few, others draw on half of the pools."""
        clock, leaders = (
            self.clock,
            [draft for draft in self._leaders(params.RECOMBINING_MARGIN) if draft.score.is_whole],
        )
        if not (self.pools and leaders) or clock.is_over():
            return
        limit = clock.limit_of(share)

        def run(worker: int, rng: np.random.Generator) -> Draft | None:
            pools = self.pools
            if worker >= len(leaders):
                pools = [pools[index] for index in rng.permutation(len(pools))[: (len(pools) + 1) // 2]]
            leader = leaders[worker % len(leaders)]
            model = self.annealer.model_around(leader, keeps_supply=True)
            found = recombine(model, leader, pools, params.POOLED_TOURS, limit)
            return found and self.annealer.complete(found, self.strict, clock, rng)

        self._record(list(filter(None, clock.map(run, range(clock.workers), self.rng, measures_speed=False))))

    def _record(self, drafts: list[Draft]) -> None:
        for draft in drafts:
            if draft.sites not in self.standings or draft.score < self.standings[draft.sites].score:
                self.standings[draft.sites] = draft

    def _ranking(self) -> list[Draft]:
        return sorted(self.standings.values(), key=lambda draft: draft.score)

    def _leaders(self, margin: float) -> list[Draft]:
        """Those dearer than the best by at most `margin`, or all while none is whole.

        A cheaper one that breaks a limit stays in: a longer run may mend it.
        """
        ranking = self._ranking()
        ceiling = ranking[0].score.cost * (1 + margin) if ranking[0].score.is_whole else math.inf
        return [draft for draft in ranking if draft.score.cost + draft.score.violation <= ceiling]
