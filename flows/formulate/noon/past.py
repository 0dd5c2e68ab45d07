"""What a day has behind it at the time of a re-plan: the trips so far, what is out, and what the depots have left."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from data.clock import DAY_S
from data.errors import InfeasibleError, InputError
from data.i18n.formats import clock
from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.plan import Absence, Plan, PlannedCommunity, Route, SupplyRoute
from data.plan.outcomes import Load, load_of, total
from data.plan.progress import Progress, find_progress
from data.plan.reported import with_reports
from data.scenario import Outage
from data.scenario.outages import outages_on, span_s
from flows.formulate.continuity.outages import find_absences, find_clashes
from flows.formulate.noon.trucks import AtWork
from flows.load.loaded import Loaded
from geo.network import Network, points_of
from geo.planar import great_circle_m


@dataclass(frozen=True, eq=False)
class Past:
    """The last two fields are filled once the rest of the day is formulated."""

    plan: Plan  # that was in force
    now_s: float
    trucks: Mapping[str, Progress]
    absences: Sequence[Absence]
    breakdowns_s: Mapping[str, float]  # when each truck that is out stopped
    warnings: Sequence[Message]
    at_work: Mapping[str, AtWork] = field(default_factory=dict)
    remaining: Sequence[PlannedCommunity] = ()  # each with what it still needs

    @property
    def has_news(self) -> bool:
        """Whether a truck is late, or a delivery went otherwise than the plan knew."""
        known = {(r.truck, s.community, s.kg, s.pickup_kg) for r in self.plan.routes for s in r.stops}
        made = {(truck, s.community, s.kg, s.pickup_kg) for truck, own in self.trucks.items() for s in own.past_stops}
        return any(each.delay_s > 1 for each in self.trucks.values()) or not made <= known

    def drawn(self) -> dict[str, Load]:
        """Give what has left each depot for good, or is on a truck."""
        loads = defaultdict[str, list[Load]](list)
        for progress in self.trucks.values():
            for route in progress.driven:
                is_on_it = progress.phase == "on_trip" and route is progress.driven[-1]
                is_back = not is_on_it and (route.ends_at == "depot" or route.to_home) and not route.return_depot
                loads[route.depot] += [load_of(route.load_kg, route.goods_kg), {} if is_back else route.surplus_kg]
        return {depot: total(own) for depot, own in loads.items()}


def find_past(loaded: Loaded, plan: Plan, now_s: float, *, assumes: bool) -> Past:
    """Cut the plan's day at `now_s`. It `assumes` that what was due and is not reported was done as planned."""
    scenario, day = loaded.scenario, loaded.day
    if unknown := {route.truck_type for route in plan.routes} - {truck.name for truck in scenario.trucks}:
        raise InputError(Message("noon.type_gone", types=listing(sorted(unknown))))

    def has_begun(outage: Outage) -> bool:
        from_s, until_s = span_s(scenario, outage, day)
        return from_s <= now_s and (outage.kind == "truck" or until_s > now_s)

    # One that the plan no longer uses must not be put to work again either.
    lasting = [o for o in outages_on(scenario, day) if o.kind != "community" and span_s(scenario, o, day)[1] >= DAY_S]
    clashes = list(find_clashes(scenario, day, plan))
    outages = [*clashes, *(outage for outage in lasting if outage not in clashes)]
    absences = find_absences(loaded, plan, list(filter(has_begun, outages)))
    out = {absence.id for absence in absences if absence.kind == "truck"}
    since_s = {each.id: span_s(scenario, each, day)[0] for each in outages_on(scenario, day) if each.id in out}
    breakdowns_s = _find_breakdowns(loaded, plan, since_s, now_s)
    routes, misfits = with_reports(plan, loaded.reports, now_s)
    trucks = find_progress(routes, plan, now_s, breakdowns_s, assumes=assumes)
    warnings = [Message("noon.fits_no_truck", truck=each.truck, community=label(each.place)) for each in misfits]
    if later := [label(report.place) for report in loaded.reports if (report.time_s or 0) > now_s + 60]:
        warnings.append(Message("noon.reported_later", time=clock(now_s), communities=listing(dict.fromkeys(later))))
    return Past(plan, now_s, trucks, absences, breakdowns_s, warnings)


def find_bases(past: Past, network: Network) -> dict[str, str]:
    """Give for each depot the one from which its trucks go on: itself, or if it is lost, the nearest."""
    depots, lost = past.plan.depots, {each.id for each in past.absences if each.kind == "depot"}
    lost |= {depots[at].id for at in network.snap(points_of(depots)).unreachable}
    if not (others := [depot for depot in depots if depot.id not in lost]):
        raise InfeasibleError(Message("noon.no_depot"))
    return {
        depot.id: others[int(great_circle_m(points_of(others), points_of([depot])[0]).argmin())].id
        if depot.id in lost
        else depot.id
        for depot in depots
    }


def _find_breakdowns(loaded: Loaded, plan: Plan, since_s: Mapping[str, float], now_s: float) -> dict[str, float]:
    """Give when each truck that is out stopped. An outage that names no time of this day counts from now."""
    on_duty = {(each.name, each.truck_type) for each in loaded.inputs.roster if loaded.day.weekday() in each.weekdays}
    found: dict[str, float] = {}
    routes: list[Route | SupplyRoute] = [*plan.routes, *plan.supply_routes]
    for route in routes:
        driver, known_s = (route.driver, route.broke_down_s) if isinstance(route, Route) else (None, None)
        begun_s = [since_s[name] for name in (route.truck, driver or "") if name in since_s]
        begun_s += [-math.inf] if driver and (driver, route.truck_type) not in on_duty else []
        if begun_s:
            found[route.truck] = known_s or (min(*begun_s, now_s) if min(begun_s) > 0 else now_s)
    return found
