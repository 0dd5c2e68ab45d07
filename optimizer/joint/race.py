"""Progressive filtering: many sets of depots get short runs, and the best few get long ones.

Each heat has an equal share of the budget. Its entrants are the best drafts so far, one for each set
of depots, and variations on their depots.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from optimizer.joint.anneal import NO_POOL, Schedule, anneal, completed
from optimizer.joint.effort import Effort
from optimizer.joint.model import Model
from optimizer.joint.openings import SHORT_LIST, zoned
from optimizer.joint.partition import recombined
from optimizer.joint.pool import Pool, new_pool, packed
from optimizer.joint.resite import resited
from optimizer.joint.state import Draft
from optimizer.joint.tuning import T

POOL_ROWS = 8191
KEPT_POOLS = 60


def first_heat_size(model: Model, effort: Effort) -> int:
    return int(min(max(effort.steps_in(1 / T.rungs) * effort.workers / _steps(model, 0), effort.workers), 400))


def _steps(model: Model, heat: int) -> float:
    return float(max(len(model.customers), 10) * T.first * (T.longest / T.first) ** min(heat / (T.rungs - 2), 1))


@dataclass
class Race:
    model: Model
    strict: bool
    effort: Effort
    rng: np.random.Generator
    standings: dict[frozenset[int], Draft] = field(default_factory=dict)
    pools: list[Pool] = field(default_factory=list)

    def run(self, entrants: list[Draft]) -> Draft:
        """The best draft, once the budget is spent. Entrants that have a score cannot be beaten by worse."""
        self._record([draft for draft in entrants if math.isfinite(draft.score.cost)])
        heat = 0
        while not self.standings or not (self.effort.is_over() or self.effort.share_spent() >= 0.995):
            left = max(1 - self.effort.share_spent(), 0.0)
            share = left / (T.rungs - heat) if heat < T.rungs else min(left, 1 / T.rungs)
            self._heat(heat, share, entrants if heat == 0 else [])
            heat += 1
        return self._ranking()[0]

    def _heat(self, heat: int, share: float, entrants: list[Draft]) -> None:
        effort, until = self.effort, self.effort.share_spent() + share
        recombines = self._recombines(heat)
        steps_each = effort.steps_in(share)
        turns = max(min(round(steps_each / _steps(self.model, heat)), 400 // effort.workers), 1)
        field_size = turns * effort.workers
        entrants = entrants[:field_size] or self._entrants(heat, field_size)
        # A small field gets longer runs, and more runs once they are as long as is useful.
        steps = min(steps_each / math.ceil(len(entrants) / effort.workers), 2 * _steps(self.model, T.rungs))
        if heat >= T.rungs - 1:
            steps = steps_each / math.ceil(steps_each / max(steps, 1) - 1e-9 or 1)
        if heat > 0:
            entrants = _repeated(entrants, max(round(steps_each / max(steps, 1)), 1) * effort.workers)
        limit = effort.limit(max(steps, 1), until if heat >= T.rungs - 1 else until + share / 2)
        shifts = len(self.model.sites) > SHORT_LIST or self.model.rules["anchored"][0]
        schedule = Schedule(T.hot if heat == 0 else T.warm, T.cold, shifts, self.strict)
        width = max((draft.stops.shape[1] for draft in self._ranking()[:3]), default=0) + 5

        def enter(job: tuple[Draft | None, np.random.Generator]) -> tuple[Draft | None, Pool]:
            draft, rng = job
            if draft is None:
                return self._recombine(limit.effort, until, rng), NO_POOL
            if limit.is_over() and (self.standings or draft is not entrants[0]):
                return None, NO_POOL
            pool = new_pool(POOL_ROWS, width) if self._recombines(heat + 2) and heat else NO_POOL
            return anneal(self.model, zoned(self.model, draft), schedule, limit, rng, pool), packed(pool)

        jobs: list[Draft | None] = [None] * recombines + [*entrants]
        results = effort.map(enter, zip(jobs, self.rng.spawn(len(jobs)), strict=True))
        self._record([draft for draft, _ in results if draft])
        leading = sorted(
            ((draft.score, index) for index, (draft, pool) in enumerate(results) if draft and len(pool.keys))
        )
        self.pools = [*(results[index][1] for _, index in leading), *self.pools][:KEPT_POOLS]
        if T.log:
            print(
                heat,
                f"{effort.share_spent():.2f}",
                len(entrants),
                int(steps / len(self.model.customers)),
                [(round(d.score.cost, 1), round(d.score.violation)) for d in self._ranking()[:6]],
                sorted(self._ranking()[0].sites),
                "sp",
                results[0][0].score.cost if recombines and results[0][0] else None,
                flush=True,
            )

    def _entrants(self, heat: int, count: int) -> list[Draft]:
        ranking = self._ranking()
        margin = T.margin * T.margin_decay**heat
        leaders = [draft for draft in ranking if draft.score.is_near(ranking[0].score, margin)]
        if ranking[0].score.violation or any(ranking[0].score.missing_kg) or heat < 2:
            leaders = ranking
        children: dict[frozenset[int], Draft] = {}
        wanted = int(count * T.children) if heat < T.rungs - 2 else 0
        for _ in range(3 * wanted):
            child = resited(self.model, leaders[int(self.rng.random() ** 3 * min(len(leaders), 10))], self.rng)
            if child and child.sites not in self.standings and len(children) < wanted:
                children[child.sites] = child
        return [*leaders[: count - len(children)], *children.values()]

    def _recombines(self, heat: int) -> bool:
        return bool(T.sp and heat >= T.rungs - 3 and not self.strict and not self.model.rules["anchored"][0])

    def _recombine(self, effort: Effort, until: float, rng: np.random.Generator) -> Draft | None:
        best = self._ranking()[0]
        if best.score.violation or any(best.score.missing_kg):
            return None
        found = recombined(self.model, best, self.pools, effort.limit(0, until))
        return found and completed(self.model, found, self.strict, effort, rng)

    def _record(self, drafts: list[Draft]) -> None:
        for draft in drafts:
            if draft.sites not in self.standings or draft.score < self.standings[draft.sites].score:
                self.standings[draft.sites] = draft

    def _ranking(self) -> list[Draft]:
        return sorted(self.standings.values(), key=lambda draft: draft.score)


def _repeated(drafts: list[Draft], count: int) -> list[Draft]:
    return [drafts[index % len(drafts)] for index in range(max(count, len(drafts)))]
