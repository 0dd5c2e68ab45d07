"""What can be wrong in a stored plan's own terms: its ids, its outages, its amounts and its pins."""

from collections import Counter
from collections.abc import Iterator

from data.i18n.message import Message
from data.i18n.phrases import label
from data.plan import Plan
from data.scenario.outages import lasts_all_day, outages_on, span_s
from flows.commands.rebuilding import Rebuilt
from flows.formulate.continuity.pins import read_pins
from flows.formulate.pickups import count_collections
from flows.formulate.problem import day_start_s
from optimizer.check import Verdict

_TOLERANCE_KG = 0.01  # a person who splits a delivery types fewer decimals


def id_faults(rebuilt: Rebuilt) -> Iterator[Message]:
    for depot, times in Counter(rebuilt.ids.depots).items():
        if times > 1:
            yield Message("check.repeated_depot", times=times, depot=depot)
    for truck, times in Counter([*rebuilt.ids.trucks, *rebuilt.ids.supply_trucks]).items():
        if times > 1:
            yield Message("check.torn_truck", truck=truck)


def outage_faults(plan: Plan, rebuilt: Rebuilt, verdict: Verdict) -> Iterator[Message]:
    """Nothing that is out is used, be it for the whole day or, by the checker's times, for some hours."""
    scenario, day, solution, ids = rebuilt.formulation.scenario, plan.run.day, rebuilt.solution, rebuilt.ids
    if not (outages := outages_on(scenario, day)):
        return
    uses: list[tuple[str, str, float, float]] = []
    for truck, tour, checked in zip(ids.trucks, solution.tours, verdict.tours, strict=False):
        for trip in (trip for trip in checked.trips if trip.stops):
            driver = rebuilt.formulation.kinds[tour.truck_type].keys["driver"]
            uses += [("truck", name, trip.start_s, trip.return_s) for name in (truck, driver) if name]
            uses += [("depot", ids.depots[tour.depot], trip.loading_s, trip.return_s)]
            begins_s = {rebuilt.formulation.customers[s.customer].id: s.arrival_s + s.wait_s for s in trip.stops}
            uses += [("community", id_, begin_s, begin_s) for id_, begin_s in begins_s.items()]
    for truck, checked in zip(ids.supply_trucks, verdict.supply, strict=False):
        uses += [("truck", truck, trip.start_s, trip.return_s) for trip in checked.trips if trip.stops]
    lost = {"depot": scenario.replan.lost_depots, "truck": scenario.replan.lost_trucks, "community": ()}
    for outage in outages:
        from_s, until_s = (seconds - day_start_s(scenario) for seconds in span_s(scenario, outage, day))
        is_used = any(
            use[:2] == (outage.kind, outage.id) and from_s + 1 < use[3] and use[2] + 1 < until_s for use in uses
        )
        if is_used or (outage.depot in ids.depots and lasts_all_day(scenario, outage, day)):
            if outage.id in lost[outage.kind]:
                yield Message(f"check.lost_{outage.kind}", **{outage.kind: outage.id})
            else:
                yield Message(f"outages.used.{outage.kind}", id=outage.id, day=day)


def demand_faults(plan: Plan, rebuilt: Rebuilt) -> Iterator[Message]:
    """Every community gets its demand, or as much less as `unserved` says, and of no good too much."""
    brought_kg, excused_kg, goods_kg = Counter[str](), Counter[str](), Counter[tuple[str, str]]()
    goods = [good.name for good in plan.settings.goods]
    for tour in rebuilt.solution.tours:
        for trip, loads in zip(tour.trips, tour.loads, strict=True):
            for customer, load in zip(trip, loads, strict=True):
                id_ = rebuilt.formulation.customers[customer].id
                brought_kg.update({id_: sum(load)})
                goods_kg.update({(id_, good): kg for good, kg in zip(goods, load, strict=False)})
    for entry in plan.unserved if plan.settings.search.allow_unserved else ():
        excused_kg.update({entry.community: entry.kg})
    for community in plan.communities:
        brought, excused, demand = brought_kg[community.id], excused_kg[community.id], community.demand_kg
        if brought > demand + _TOLERANCE_KG or brought + excused < demand - _TOLERANCE_KG:
            if brought:
                yield Message("check.wrong_amount", community=label(community), kg=brought, demand=demand)
            else:
                yield Message("check.not_served", community=label(community), demand=demand)
        elif brought + excused > demand + _TOLERANCE_KG:
            yield Message("check.wrongly_unserved", community=label(community), kg=brought)
        else:
            for good in goods:
                kg, needed = goods_kg[community.id, good], community.goods_kg.get(good, 0.0)
                if kg > needed + _TOLERANCE_KG:
                    yield Message("check.wrong_good", community=label(community), kg=kg, good=good, demand=needed)


def pickup_faults(plan: Plan) -> Iterator[Message]:
    """Every call that only collects is made, unless the scenario lets some communities go without."""
    made = Counter(stop.community for route in plan.routes for stop in route.stops if not stop.kg)
    for community in [] if plan.settings.search.allow_unserved else plan.communities:
        if made[community.id] < count_collections(plan.settings, community):
            yield Message("fleet.not_collected", community=label(community))


def pin_faults(plan: Plan, rebuilt: Rebuilt) -> Iterator[Message]:
    pins = read_pins(
        plan.settings, {community.id for community in plan.communities}, plan, rebuilt.formulation.absences
    )
    depots = {depot.id for depot in plan.depots}
    for route in plan.routes:
        for community in (stop.community for stop in route.stops if pins.depot_of.get(stop.community) in depots):
            if (truck := pins.truck_of.get(community, route.truck)) != route.truck:
                yield Message("check.pinned_truck", community=community, pin=truck, truck=route.truck)
            elif (depot := pins.depot_of[community]) != route.depot:
                yield Message("check.pinned_depot", community=community, pin=depot, depot=route.depot)
