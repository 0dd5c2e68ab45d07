"""The best plan of the orders so far."""

import math

from optimizer.check import Verdict, check
from optimizer.joint.finish.sketch import to_sketch
from optimizer.joint.orders.policy import Policy
from optimizer.joint.orders.ranking import extra_stops, rank
from optimizer.solution import Solution


class Incumbent:
    def __init__(self, policy: Policy) -> None:
        self.policy, self.problem = policy, policy.problem
        self.best: tuple[Solution, Verdict] | None = None

    def offer(self, solution: Solution, *, also_equal: bool = False) -> None:
        """Keep `solution`, less what the policy forbids, if it is feasible and better."""
        verdict = check(self.problem, solution)
        if verdict.feasible and (solution.unserved or len(solution.depots) > 1):
            sketch = to_sketch(self.problem, solution)
            if (lawful := self.policy.lawful(sketch)) != sketch:
                return self.offer(self.policy.solution(lawful), also_equal=also_equal)
        new, old = rank(self.problem, verdict), rank(self.problem, self.best[1]) if self.best else (math.inf,)
        if verdict.feasible and (new < old or (also_equal and new == old)):
            self.best = solution, verdict
            self.policy.follow_supply(solution, verdict.ready_s)
        return None

    def is_news(self, solution: Solution) -> bool:
        """Whether a plan that a search has in hand is one for the caller, and beats those of earlier searches."""
        if self.policy.must_serve and solution.unserved:
            return False
        return not self.best or rank(self.problem, check(self.problem, solution)) < rank(self.problem, self.best[1])

    def serves_all(self, most_extra_stops: float = math.inf) -> bool:
        return bool(self.best and not self.best[0].unserved and extra_stops(self.best[1]) <= most_extra_stops)

    def has_splits(self) -> bool:
        return bool(self.best and extra_stops(self.best[1]))
