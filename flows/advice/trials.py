"""Tries a scenario with some limits loosened, on the roads and matrices of the run that fell short."""

import math
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from data.errors import LrpError
from data.runtime.progress import Advance
from data.scenario import Outage, Search
from flows.advice.limits import Loosening, loosen
from flows.cancellation import Cancellation
from flows.formulate.continuity.outages import find_absences
from flows.formulate.continuity.regular import rounds_to_follow
from flows.formulate.continuity.stand_ins import find_cover
from flows.formulate.formulation import Formulation, formulate
from flows.formulate.problem import measure
from flows.formulate.snapping import open_roads
from flows.load.loaded import Loaded
from flows.result.failed import with_failed_as_urgent
from flows.result.outages import plan_around_outages
from flows.result.plan import Result, build_result
from flows.runner import LocalRunner, Runner
from flows.solve.attempts import judge
from flows.solve.least_work import LEAST_PAPER_ITERATIONS, least_steps
from flows.solve.stages import get_ready, optimise
from geo.network import Network
from optimizer import solve
from optimizer.check import prove_infeasible
from optimizer.model.budget import Budget
from optimizer.model.problem import Problem

NOTICEABLE_KG = 0.01

# What each kind of work takes from the effort, in short searches.
FORMULATING, SEARCHING, CONFIRMING = 0.1, 1.0, 3.0
FAILING = 1.5  # on top, since a search that finds nothing tries harder
WITH_SUPPLY = 2  # times as much
ALTERNATIVES_SHARE = 0.2  # of the effort: after that, no second remedy is looked for

_TIMES_ON_THE_ROAD = ("shift_hours", "start")  # which decide the bans that a truck meets


@dataclass
class Ground:
    """Runs a run's steps, and keeps its roads and its matrices for the trials."""

    runner: Runner
    kept: dict[Callable[..., Any], Any] = field(default_factory=dict)
    clashing: Collection[Outage] = ()

    @property
    def slots(self) -> int:
        return self.runner.slots

    def call(self, name: str, step: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        self.kept.pop(step, None)  # two sets of matrices may not fit
        self.kept[step] = self.runner.call(name, step, *args, **kwargs)
        return self.kept[step]

    def map(self, *args: Any, **kwargs: Any) -> Any:
        return self.runner.map(*args, **kwargs)


class Replay(LocalRunner):
    """Answers the steps of formulating from what a `Ground` has kept."""

    def __init__(self, ground: Ground) -> None:
        super().__init__(1)
        self._kept = {**ground.kept, open_roads: _Snapping(ground.kept[open_roads])}

    def call(self, name: str, step: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        if step is measure and not (step in self._kept and self._kept[step].index.keys() >= set(args[1])):
            self._kept[step] = step(*args, **kwargs)
        return self._kept[step]


class _Snapping:
    """A network that puts the same points on its roads only once."""

    def __init__(self, network: Network) -> None:
        self._network, self._answers = network, dict[Hashable, Any]()

    def __getattr__(self, name: str) -> Any:
        own = getattr(self._network, name)

        def remembered(points: np.ndarray, *args: Hashable, **kwargs: Hashable) -> Any:
            if (key := (name, points.tobytes(), *args, *kwargs.items())) not in self._answers:
                self._answers[key] = own(points, *args, **kwargs)
            return self._answers[key]

        return remembered if name in ("snap", "depot_sites") else own


class Delivery(NamedTuple):
    delivered_kg: float
    lacking_kg: float
    cut_off_kg: float  # of that, for those whom no road leads to


class Trials:
    """A trial takes no more steps than the least that a real run does, so a real run should find its plan too."""

    def __init__(
        self, loaded: Loaded, ground: Ground, effort: float, cancellation: Cancellation, advance: Advance
    ) -> None:
        self.loaded, self._clashing, self._replay = loaded, ground.clashing, Replay(ground)
        self._effort, self._spent, self._cancellation, self._advance = effort, 0.0, cancellation, advance
        self._formulated, self._searched = cache(self._formulate), cache(self._search)

    @property
    def is_over(self) -> bool:
        return self._spent >= self._effort or self._cancellation.is_set()

    @property
    def has_effort_to_spare(self) -> bool:
        return self._spent < ALTERNATIVES_SHARE * self._effort

    def count_sites(self) -> int:
        """Count the places where a depot could stand today."""
        depots = self.loaded.scenario.depots.model_copy(update={"count": None})
        search = self.loaded.scenario.search.model_copy(update={"allow_unserved": True})
        scenario = self.loaded.scenario.model_copy(update={"depots": depots, "search": search})
        try:
            return len(formulate(replace(self.loaded, scenario=scenario), prove=False, runner=self._replay).sites)
        except LrpError:
            return self.loaded.scenario.depots.count or 0

    def may_do(self, loosening: Loosening, tolerated_kg: float) -> bool:
        """Whether no proof shows that more must be lacking. Those that no road leads to do not count."""
        formulation, proven_kg = self._formulated(frozenset(loosening.items()))
        return formulation is not None and proven_kg <= tolerated_kg

    def lacking_kg(self, loosening: Loosening, tolerated_kg: float) -> float:
        """What a short search leaves undelivered to those on the roads.

        Infinite without a checked plan, and without a search where it is proven to be more than is tolerated.
        """
        if self.is_over or not self.may_do(loosening, tolerated_kg):
            return math.inf
        return self._searched(frozenset(loosening.items()), not tolerated_kg)

    def confirm(self, loosening: Loosening) -> Delivery | None:
        """Make the plan as a run would, with its method, outages and bans, but in few steps."""
        if self._cancellation.is_set():
            return None
        self._spend(CONFIRMING)
        loaded = loosen(self.loaded, loosening)
        has_other_bans = any(key in limit.location for limit in loosening for key in _TIMES_ON_THE_ROAD)

        def attempt(clashing: Collection[Outage], stand_ins: int | None) -> Result:
            runner = None if has_other_bans else self._replay
            formulation = formulate(loaded, runner=runner, clashing=clashing, stand_ins=stand_ins)
            formulation = with_failed_as_urgent(formulation)
            problem, start = formulation.problem, formulation.existing.start
            get_ready(problem, loaded.scenario.search)
            optimised = optimise(problem, self._short(problem), start=start, cancellation=self._cancellation)
            return build_result(formulation, optimised)

        try:
            result = plan_around_outages(loaded, attempt, self._cancellation)
        except LrpError:
            return None
        lacking = (sum(entry.kg for entry in each) for each in (result.plan.unserved, result.formulation.cut_off))
        delivery = Delivery(sum(route.load_kg for route in result.plan.routes), *lacking)
        return None if self._cancellation.is_set() else delivery

    def _formulate(self, loosening: frozenset[Any]) -> tuple[Formulation | None, float]:
        """With all the stand-ins that a run would come to, and the kilograms that are proven to be lacking."""
        if self.is_over:
            return None, math.inf
        self._spend(FORMULATING)
        loaded = loosen(self.loaded, dict(loosening))
        absences = find_absences(loaded, loaded.known, self._clashing)
        rounds = rounds_to_follow(loaded.previous.plan, absences) if loaded.previous else None
        stand_ins = cover.stand_ins[-1] if (cover := find_cover(loaded, rounds, absences)) else None
        try:
            made = formulate(loaded, prove=False, runner=self._replay, clashing=self._clashing, stand_ins=stand_ins)
        except LrpError:
            return None, math.inf
        proofs = prove_infeasible(replace(made.problem, allow_unserved=False))
        return with_failed_as_urgent(made), max((proof.lacking_kg or NOTICEABLE_KG for proof in proofs), default=0.0)

    def _search(self, loosening: frozenset[Any], all_or_nothing: bool) -> float:
        if not (formulation := self._formulated(loosening)[0]):
            return math.inf
        problem = replace(formulation.problem, allow_unserved=not all_or_nothing)
        if not all_or_nothing and prove_infeasible(problem):
            return math.inf
        self._spend(SEARCHING * (WITH_SUPPLY if problem.supply else 1))
        settings, start = self._short(problem), formulation.existing.start
        if settings.method == "paper":
            best = optimise(problem, settings, start=start, cancellation=self._cancellation).best
        else:
            get_ready(problem, settings)
            budget, starts = Budget(iterations=settings.iterations, stop=self._cancellation), [start] if start else []
            found = solve.solve(problem, starts=starts, budget=budget, seed=settings.seed, workers=1)
            best = judge(problem, found, "joint")
        if not (best and best.verdict and best.is_feasible and best.verdict.trucks):
            self._spend(FAILING)
            return math.inf
        return sum(map(sum, best.verdict.lacking_kg.values()))

    def _short(self, problem: Problem) -> Search:
        """The user's search in few steps. One that counts fewer itself stays as it is, and so repeats the trial."""
        given = self.loaded.scenario.search
        steps = LEAST_PAPER_ITERATIONS if given.method == "paper" else math.ceil(least_steps(problem))
        short: dict[str, Any] = {"time_limit_s": None, "method": "paper" if given.method == "paper" else "joint"}
        if not given.iterations or given.iterations > steps:
            short |= {"iterations": steps, "workers": 1}
        return given.model_copy(update=short)

    def _spend(self, effort: float) -> None:
        self._spent += effort
        self._advance(min(self._spent / self._effort, 1.0))
