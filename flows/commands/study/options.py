"""Plans a study's options, and sums each of them up."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data.clock import HOUR_S
from data.errors import InputError
from data.exports.coverage import Coverage
from data.i18n.message import Message, verbatim
from data.i18n.phrases import counted
from data.places import Community
from data.plan import Depot, Plan
from data.plan.study import Kind, Site, StudyOption
from data.tables.files.formats import TableSource
from flows.advice.trials import Ground, Replay
from flows.cancellation import Cancellation
from flows.commands.evaluate.costing import check_grown, check_routes, draw_given
from flows.commands.evaluate.savings import formulate_with_depots
from flows.commands.sweep import Outcome, formulate_sweep, plan_options
from flows.formulate.formulation import formulate
from flows.load.loaded import Loaded
from flows.runner import Runner
from geo.network import points_of
from geo.planar import great_circle_m

MOST_OPTIONS, MOST_GROWTH = 60, 100


class Wish(NamedTuple):
    kind: Kind
    depots: int
    growth: float

    @property
    def folder(self) -> str:
        stem = {"given": "today", "given_depots": "todays-depots", "count": f"depots-{self.depots}", "kept": "kept"}
        return stem[self.kind] + ("" if self.growth == 1 else f"-growth-{self.growth:g}")

    @property
    def label(self) -> str:
        return str(counted(self.depots, "depot")) + ("" if self.growth == 1 else f" at {self.growth:g}")


def parse_growths(text: str, counts: Sequence[int]) -> list[float]:
    """`1,1.3` or `0%,+30%`, in rising order."""
    growths = set()
    for part in re.split("[,，;]", text):
        found = re.fullmatch(r"\s*([-+]?\d{1,5}(?:\.\d{1,4})?)\s*(%?)\s*", part)
        growth = round(1 + float(found[1]) / 100 if found[2] else float(found[1]), 4) if found else 0.0
        if not 0 < growth <= MOST_GROWTH:
            raise InputError(Message("study.bad_growth", text=repr(text)))
        growths.add(growth)
    if len(growths) * len(counts) > MOST_OPTIONS:
        raise InputError(Message("study.too_many", options=len(growths) * len(counts), most=MOST_OPTIONS))
    return sorted(growths)


class Planner:
    """Plans the options of one scenario, on the same roads and matrices."""

    def __init__(self, loaded: Loaded, runner: Runner, cancellation: Cancellation) -> None:
        self._loaded, self._runner, self._cancellation, self._ground = loaded, runner, cancellation, Ground(runner)

    def cost_today(self, routes: TableSource, growths: Sequence[float], home: Path) -> dict[Wish, Outcome]:
        """Cost today's routes as they are, and plan from their depots."""
        first = check_routes(self._loaded, routes, home, self._runner)
        given, today = dict[Wish, Outcome](), dict[float, tuple[Loaded, Plan]]()
        for growth in growths:
            checked = first if growth == 1 else check_grown(first, growth)
            given[Wish("given", len(first.plan.depots), growth)] = Outcome(drawn := draw_given(checked))
            today[growth] = checked.rebuilt.formulation.loaded, drawn.plan
        return given | self._plan_with_depots("Today's depots", "given_depots", today, self._runner)

    def plan_counts(self, counts: Sequence[int], growths: Sequence[float]) -> dict[Wish, Outcome]:
        first = formulate_sweep(self._loaded.grown(growths[0]), counts, self._ground)
        bases = {growths[0]: first}
        for growth in growths[1:]:
            bases[growth] = formulate(first.loaded.grown(growth / growths[0]), prove=False, runner=Replay(self._ground))
        wishes = [Wish("count", count, growth) for growth in growths for count in counts]
        ways = {wish: (wish.label, partial(bases[wish.growth].with_depot_count, wish.depots)) for wish in wishes}
        return plan_options("Study", ways, self._loaded.scenario.search, self._runner, self._cancellation)

    def keep_depots(self, plan: Plan, growths: Sequence[float]) -> dict[Wish, Outcome]:
        grown = {growth: (self._loaded.grown(growth), plan) for growth in growths}
        return self._plan_with_depots("Depots kept", "kept", grown, Replay(self._ground))

    def _plan_with_depots(
        self, name: str, kind: Kind, by_growth: Mapping[float, tuple[Loaded, Plan]], steps: Runner
    ) -> dict[Wish, Outcome]:
        """Depots that stay deliver what they can, so that the study can say how much they lack."""
        ways = {}
        for growth, (loaded, plan) in by_growth.items():
            search = loaded.scenario.search.model_copy(update={"allow_unserved": True})
            loaded, wish = (
                replace(loaded, scenario=loaded.scenario.model_copy(update={"search": search})),
                Wish(kind, len(plan.depots), growth),
            )
            ways[wish] = wish.label, partial(formulate_with_depots, loaded, plan, steps)
        return plan_options(name, ways, self._loaded.scenario.search, self._runner, self._cancellation)


def sum_up(wish: Wish, outcome: Outcome, coverage_km: float) -> StudyOption:
    if isinstance(outcome.found, Message):
        return StudyOption(**wish._asdict(), reason=outcome.found)
    plan, starts_s, ends_s = outcome.found.plan, dict[str, float](), dict[str, float]()
    for route in plan.routes:
        starts_s.setdefault(route.truck, route.sets_out_s)
        ends_s[route.truck] = route.return_s
    coverage = Coverage.of(plan)
    return StudyOption.model_validate(
        wish._asdict()
        | _find_worst_served(plan, coverage)
        | {
            "folder": wish.folder,
            "cost": plan.cost,
            "noise": round(outcome.noise, 2),
            "distance_km": plan.distance_km,
            "trucks": len(starts_s),
            "hours": round((sum(ends_s.values()) - sum(starts_s.values())) / HOUR_S, 2),
            "coverage": round(coverage.share_within(coverage_km), 4) if coverage else 0.0,
            "unserved_kg": round(sum(entry.kg for entry in plan.unserved), 2),
            "broken_rules": len(plan.given.broken_rules) if plan.given else 0,
            "sites": [_name_site(plan, depot) for depot in plan.depots],
        }
    )


def _find_worst_served(plan: Plan, coverage: Coverage | None) -> dict[str, object]:
    by_id, lacking_kg = {each.id: each for each in plan.communities}, dict[str, float]()
    for entry in (entry for entry in plan.unserved if entry.kg):
        lacking_kg[entry.community] = lacking_kg.get(entry.community, 0.0) + entry.kg
    if lacking_kg:
        worst = by_id[
            max(lacking_kg, key=lambda id_: (round(lacking_kg[id_] / by_id[id_].demand_kg, 3), lacking_kg[id_]))
        ]
        return {
            "worst_served": _name_community(worst),
            "worst_share": max(1 - lacking_kg[worst.id] / worst.demand_kg, 0.0),
        }
    return {"worst_served": _name_community(coverage.worst), "worst_km": coverage.worst_km} if coverage else {}


def _name_community(community: Community) -> Message:
    """A bare id would read as a figure."""
    return (
        verbatim(community.name)
        if community.name not in ("", community.id)
        else Message("study.community", id=community.id)
    )


def _name_site(plan: Plan, depot: Depot) -> Site:
    """Call a depot that has only a number after the nearest community."""
    nearest = plan.communities[int(great_circle_m(points_of(plan.communities), np.array(depot.position)).argmin())]
    name = depot.name or ("" if depot.id.isdecimal() else depot.id)
    called = verbatim(name) if name else Message("study.near", community=_name_community(nearest))
    return Site(id=depot.id, name=called, lon=depot.position[0], lat=depot.position[1], load_kg=depot.load_kg)


def find_common_sites(options: Sequence[StudyOption], within_m: float, least_share: float) -> list[Site]:
    """Find the places near which that share of the options has a depot. It takes three options to tell."""
    sites = [(at, site) for at, option in enumerate(options) for site in option.sites]
    points, common = np.array([(site.lon, site.lat) for _, site in sites]), list[Site]()
    owners, is_free = np.array([at for at, _ in sites]), np.ones(len(sites), bool)
    while len(options) > 2 and is_free.any():
        near = {
            at: is_free & (great_circle_m(points, points[at]) <= within_m) for at in np.flatnonzero(is_free).tolist()
        }
        counts = {at: len(set(owners[own])) for at, own in near.items()}
        if counts[best := max(counts, key=counts.__getitem__)] < math.ceil(least_share * len(options)):
            break
        common.append(sites[best][1].model_copy(update={"options": counts[best]}))
        is_free &= ~near[best]
    return common
