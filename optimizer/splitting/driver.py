"""Searches the deliveries of one cut after another, each made from the best plan so far."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from optimizer.model.budget import Budget, Clock
from optimizer.model.loaded import LoadedSolution, goes_short, received, with_loads
from optimizer.model.problem import Problem
from optimizer.model.solution import OpenDepot, Solution
from optimizer.splitting import recutting
from optimizer.splitting.amounts import improve_loads
from optimizer.splitting.cuts import Cut
from optimizer.splitting.loads import could_supply, has_no_shared_limit
from optimizer.splitting.policy import Incumbent, Policy
from optimizer.splitting.recombining import allowed_waste_kg, among_all_tours, around, pack_tight_fleet
from optimizer.supply import add_supply

PROBE_SHARE = 0.03
"""Of the budget, to learn whether whole deliveries will do."""

FIRST_SHARE = 0.5
RESCUE_SHARE = 0.1
"""Spent beyond the budget if a search that should have found a plan did not."""

ROUNDS = 4
RECOMBINING_SHARE = 0.2
ITERATIONS_PER_PROGRAM = 2_000


class SearchDeliveries(Protocol):
    def __call__(
        self, problem: Problem, *, starts: Sequence[Solution], budget: Budget, seed: int, workers: int
    ) -> Solution | None:
        """Return the best feasible solution that splits nothing."""


def search_cut(
    search: SearchDeliveries, cut: Cut, starts: Sequence[Solution], budget: Budget, seed: int, workers: int
) -> Solution | None:
    """Search a cut's deliveries, of which `starts` are solutions, and return a solution of its orders."""
    if found := budget.found:
        budget = replace(budget, found=lambda solution: found(cut.join(solution)))
    starts = [start if start.supply else add_supply(cut.problem, start) for start in starts]
    best = search(cut.problem, starts=starts, budget=budget, seed=seed, workers=workers)
    return best and cut.join(best)


class Splitting(Incumbent):
    def __init__(self, problem: Problem, search: SearchDeliveries, budget: Budget, seed: int, workers: int) -> None:
        super().__init__(Policy(problem))
        self._search_deliveries = search
        self.clock, self.seed, self.workers = Clock(budget), seed, workers
        self.rng = np.random.default_rng(seed)

    def run(self, starts: Sequence[Solution]) -> Solution | None:
        """The best plan, which is no worse than any start that keeps the rules."""
        for start in starts:
            self.offer(start)
            if self.problem.supply:
                self.offer(add_supply(self.problem, start))
        self._search_first(starts)
        if self.best and self._has_choices():
            self._mend(self.best[0])
            if not self._solve_exactly():
                for number in range(ROUNDS):
                    if (left := self.clock.share_left()) > 0.02:
                        self._round(number, left / (ROUNDS - number))
        return self.best[0] if self.best and (self.serves_all() or not self.policy.must_serve) else None

    def _search_first(self, starts: Sequence[Solution]) -> None:
        """The whole budget goes to this search where nothing is to be split or shared out."""
        policy, problem = self.policy, self.problem
        cut = recutting.cut_to_shares(policy, policy.shares_kg)
        parts = [cut.take_apart(start) for start in starts]
        is_easy = has_no_shared_limit(problem) or (
            problem.split == "never" and not policy.is_fair and allowed_waste_kg(problem) is None
        )
        is_in_doubt = not (is_easy or self.serves_all()) and could_supply(problem, problem.customers.order_kg)
        if is_in_doubt and (probed := self._search(cut, parts, self.clock.take(PROBE_SHARE))):
            parts.append(cut.take_apart(self._pack(probed) or probed))
        is_easy = (
            is_easy
            or (problem.split == "never" and not policy.is_fair)
            or self.serves_all(len(cut.order) - len(problem.customers))
        )
        share = 1.0 if is_easy and cut.is_whole and problem.split != "cheaper" else FIRST_SHARE
        if is_easy and policy.must_serve:
            self._search(_all_due(cut), parts, self.clock.take(share))
            if self.serves_all() or self.clock.budget.stop.is_set():
                return
            budget = self.clock.take(RESCUE_SHARE, overdraw=True)
        else:
            budget = self.clock.take(share)
        if found := self._search(cut, parts, budget):
            self._mend(found)
        elif not self.best:
            self.offer(policy.solution(_no_tours(problem)))

    def _round(self, number: int, share: float) -> None:
        assert self.best
        policy, plan = self.policy, with_loads(self.problem, self.best[0])
        is_last, cut = number == ROUNDS - 1 and (self.serves_all() or not policy.must_serve), None
        if not is_last and policy.within_reach(goes_short(self.problem, plan.tours)).any():
            if not policy.is_fair:
                cut = recutting.to_serve_more(policy, plan, number, self.rng)
            elif not self._has_its_shares(plan):
                cut = recutting.to_share_evenly(policy, plan, number)
        if not (cut or is_last) and self.problem.split == "needed":
            cut = recutting.to_rejoin(policy, plan, number, self.rng)
        if cut:
            start = cut.take_apart(self.best[0])
        elif plan.tours:
            cut, start = recutting.to_save(policy, plan, self.rng)
        else:
            return
        if not (self.has_splits() or self.problem.split == "cheaper" or cut.problem.allow_unserved):
            share = self.clock.share_left()  # nothing is left to decide here
        recombining = RECOMBINING_SHARE * share if self.has_splits() or self.problem.split == "cheaper" else 0.0
        if found := self._search(cut, [start], self.clock.take(share - recombining)):
            self._mend(found)
        if recombining:
            self._recombine(self.clock.phase(recombining))

    def _recombine(self, clock: Clock) -> None:
        """Around the orders that are split, and where that may save, around any."""
        iterations, done = clock.budget.iterations, 0
        while self.best and not clock.is_over() and done + 1 <= (iterations or math.inf) / ITERATIONS_PER_PROGRAM:
            plan = with_loads(self.problem, self.best[0])
            stops = received(self.problem, plan.tours)[1]
            weights = np.maximum(stops - 1, 0) + (self.problem.split == "cheaper") * 0.3 * (stops > 0)
            weights = weights + self.policy.must_serve * 10 * goes_short(self.problem, plan.tours)
            if not weights.any() or done > 4 * np.count_nonzero(weights):
                return
            order, done = int(self.rng.choice(len(weights), p=weights / weights.sum())), done + 1
            if found := around(self.policy, plan, order, clock, self.rng):
                self.offer(self.policy.solution(self.policy.lawful(found)))
        if self.best:
            self._mend(self.best[0])

    def _pack(self, solution: Solution) -> Solution | None:
        """A plan of whole orders, where a tight fleet made `solution` leave some out."""
        clock = Clock(self.clock.rest().share(0.5))
        if not (
            solution.unserved and (found := pack_tight_fleet(self.policy, with_loads(self.problem, solution), clock))
        ):
            return None
        self.offer(solution := self.policy.solution(found))
        return solution

    def _solve_exactly(self) -> bool:
        """Whether the problem is tiny and the best plan is now known."""
        assert self.best
        clock = Clock(self.clock.rest().share(0.5))
        found, is_optimal = among_all_tours(self.policy, with_loads(self.problem, self.best[0]), clock)
        if found:
            self.offer(solution := self.policy.solution(found))
            self._mend(solution)
        return is_optimal

    def _search(self, cut: Cut, starts: Sequence[Solution], budget: Budget) -> Solution | None:
        seed, self.seed = self.seed, self.seed + 1_000_003
        listener, told = budget.found, deque[Solution](maxlen=3)

        def tell(solution: Solution) -> None:
            if listener and self.is_news(solution):
                told.append(solution)
                listener(solution)

        if found := search_cut(
            self._search_deliveries, cut, starts, replace(budget, found=listener and tell), seed, self.workers
        ):
            self.offer(found)
        for solution in told if budget.stop.is_set() else ():  # whoever stops at a plan that they were shown gets it
            self.offer(solution)
        return found

    def _mend(self, solution: Solution) -> None:
        """Tidier loads replace equally good ones, but in a re-plan only to be rid of a crumb."""
        given = with_loads(self.problem, solution)
        stops = (stop for tour in given.tours for stop in tour.stops())
        may_tidy = not self.problem.continuity or any(sum(load) < self.policy.crumb_kg[at] for at, load in stops)
        for plan in improve_loads(
            self.policy, given, self.clock, may_overrun=self.policy.must_serve and not self.serves_all()
        ):
            self.offer(self.policy.solution(plan), also_equal=may_tidy)

    def _has_choices(self) -> bool:
        if self.problem.split == "never" and not self.policy.is_fair:
            return False
        return self.problem.split == "cheaper" or not self.serves_all(0) or self.clock.share_left() > 0.1

    def _has_its_shares(self, plan: LoadedSolution) -> bool:
        got_kg = received(self.problem, plan.tours)[0]
        return bool((np.abs(got_kg - self.policy.shares_kg) <= 0.005 * self.problem.customers.order_kg + 1e-4).all())


def _no_tours(problem: Problem) -> LoadedSolution:
    """The depots that must be, and the largest sites to make up their count."""
    existing = problem.continuity.depot_sites if problem.continuity else ()
    others = [
        site
        for site in np.lexsort((-problem.sites.capacity_kg, ~problem.sites.required)).tolist()
        if site not in existing
    ]
    count = (
        int(problem.sites.required[others].sum())
        if problem.depot_count is None
        else problem.depot_count - len(existing)
    )
    return LoadedSolution(
        (*(OpenDepot(site, index) for index, site in enumerate(existing)), *map(OpenDepot, others[: max(count, 0)])), ()
    )


def _all_due(cut: Cut) -> Cut:
    return replace(cut, problem=replace(cut.problem, allow_unserved=False))
