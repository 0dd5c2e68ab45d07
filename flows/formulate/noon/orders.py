"""What is left of each community's order, once the stops of the past are taken from it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from data.plan import PlannedCommunity, Stop
from data.plan.missed import NO_KG
from data.plan.outcomes import Load, demand_of, in_shares, less, total
from data.plan.reported import load_at

_NO_M3 = 1e-4


def list_remaining(communities: Iterable[PlannedCommunity], stops: Iterable[Stop]) -> list[PlannedCommunity]:
    """List the communities that these stops leave something to bring to, or to collect from."""
    by_community = defaultdict(list)
    for stop in stops:
        by_community[stop.community].append(stop)
    left = (_less(each, by_community[each.id]) if each.id in by_community else each for each in communities)
    return [community for community in left if community.demand_kg or community.has_pickup]


def with_order(community: PlannedCommunity, load: Load, volume_m3: float | None) -> PlannedCommunity:
    """Give a community another demand, which is as uncertain as its own."""
    if not (load := total([load])):
        return community.without_delivery()
    kg = round(sum(load.values()), 6)
    share = kg / (community.demand_kg or kg)
    return replace(
        community,
        demand_kg=kg,
        goods_kg={good: own for good, own in load.items() if good},
        volume_m3=volume_m3,
        demand_low_kg=community.demand_low_kg and share * community.demand_low_kg,
        demand_high_kg=community.demand_high_kg and share * community.demand_high_kg,
    )


def _less(community: PlannedCommunity, stops: Sequence[Stop]) -> PlannedCommunity:
    """A stop that was reported as delivered has settled its part, even if that weighed less."""
    demand, done = demand_of(community), [stop for stop in stops if stop.status == "delivered"]
    waived_kg = sum(max((stop.planned_kg or 0.0) - stop.kg, 0.0) for stop in done)
    load = less(demand, *map(load_at, stops))
    load = less(load, in_shares(waived_kg, load))
    volume_m3 = community.volume_m3 and max(community.volume_m3 - sum(stop.volume_m3 or 0.0 for stop in stops), 0.0)
    kg = community.pickup_kg - sum(max(stop.pickup_kg, stop.planned_pickup_kg or 0.0) for stop in stops)
    m3 = community.pickup_m3 - sum(stop.pickup_m3 for stop in stops)
    kg, m3 = round(kg, 6) if kg > NO_KG else 0.0, round(m3, 6) if m3 > _NO_M3 else 0.0
    return replace(with_order(community, load, volume_m3), pickup_kg=kg, pickup_m3=m3)
