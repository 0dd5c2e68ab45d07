"""What can be wrong in a stored plan's own terms: its ids, its amounts and its pins."""

from collections import Counter
from collections.abc import Iterator

from data.i18n.message import Message
from data.i18n.phrases import label
from data.plan import Plan
from flows.commands.rebuilding import Rebuilt
from flows.formulate.continuity.pins import read_pins

_TOLERANCE_KG = 0.01  # a person who splits a delivery types fewer decimals


def id_faults(plan: Plan, rebuilt: Rebuilt) -> Iterator[Message]:
    lost = plan.settings.replan
    for depot, times in Counter(rebuilt.ids.depots).items():
        if times > 1:
            yield Message("check.repeated_depot", times=times, depot=depot)
        if depot in lost.lost_depots:
            yield Message("check.lost_depot", depot=depot)
    for truck, times in Counter([*rebuilt.ids.trucks, *rebuilt.ids.supply_trucks]).items():
        if times > 1:
            yield Message("check.torn_truck", truck=truck)
        if truck in lost.lost_trucks:
            yield Message("check.lost_truck", truck=truck)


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


def pin_faults(plan: Plan) -> Iterator[Message]:
    pins = read_pins(plan.settings, {community.id for community in plan.communities}, plan)
    depots = {depot.id for depot in plan.depots}
    for route in plan.routes:
        for community in (stop.community for stop in route.stops if pins.depot_of.get(stop.community) in depots):
            if (truck := pins.truck_of.get(community, route.truck)) != route.truck:
                yield Message("check.pinned_truck", community=community, pin=truck, truck=route.truck)
            elif (depot := pins.depot_of[community]) != route.depot:
                yield Message("check.pinned_depot", community=community, pin=depot, depot=route.depot)
