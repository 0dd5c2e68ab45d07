"""What the pop-ups of a map say about a depot, a trip or a community, as pairs of a heading and a value."""

from collections import defaultdict
from collections.abc import Mapping

from data.exports.captions import break_times, windows
from data.exports.dispatch import Dispatch
from data.exports.tours import Zone
from data.exports.trips import PlannedDelivery, PlannedTrip
from data.i18n.formats import amount, clock, number, percent, share, window
from data.plan import Depot, PlannedCommunity

Facts = list[tuple[str, str]]

NOTABLE_WALK_M = 50


class Popups:
    def __init__(self, dispatch: Dispatch) -> None:
        self._dispatch, self._words, self._captions = dispatch, dispatch.words, dispatch.captions
        changes = dispatch.plan.changes
        self.moved_from = {move.community: move.old_truck for move in changes.moves} if changes else {}
        self._deliveries = defaultdict(list)
        for delivery in dispatch.deliveries:
            self._deliveries[delivery.community.id].append(delivery)

    def depot(self, zone: Zone) -> Facts:
        depot, totals, kg = zone.depot, zone.totals, self._captions.kg
        arrivals = self._dispatch.arrivals[depot.id]
        return [
            *self._facts(communities=number(totals.communities), trucks=number(totals.trucks), load=kg(totals.load_kg)),
            *self._contents(totals.goods_kg, totals.volume_m3),
            *self._facts(
                goods_arrive=arrivals and window(arrivals[0].stop.arrival_s, arrivals[-1].stop.departure_s),
                capacity=depot.capacity_kg and kg(depot.capacity_kg),
                utilisation=percent(totals.utilisation),
                opening_cost=depot.opening_cost and amount(depot.opening_cost),
                cost=amount(totals.cost),
            ),
        ]

    def trip(self, trip: PlannedTrip) -> Facts:
        route = trip.route
        return [
            *self._facts(
                depot=route.depot,
                truck_type=route.truck_type,
                driver=route.driver,
                hours=window(route.sets_out_s, route.return_s),
                breaks=break_times(trip.breaks),
                stops=number(len(route.stops)),
                load=self._captions.kg(route.load_kg),
                collected=route.pickup_kg and self._captions.kg(route.pickup_kg),
                reserve=route.reserve_kg and self._captions.kg(route.reserve_kg),
            ),
            *self._contents(route.goods_kg, route.volume_m3),
            *self._facts(distance=self._dispatch.way(route.distance_km), cost=amount(route.cost)),
        ]

    def community(self, community: PlannedCommunity) -> Facts:
        words = self._words
        has_walk = community.walk_m >= NOTABLE_WALK_M and not community.has_hard_walk
        return [
            *self._facts(
                id=community.name and community.id,
                address=community.address,
                phone=community.phone,
                notes=community.notes,
                demand=community.demand_kg and self._captions.kg(community.demand_kg),
            ),
            *self._contents(community.goods_kg, community.volume_m3),
            *self._facts(
                to_collect=self._captions.pickup(community),
                window=windows(community),
                needs=", ".join(community.needs),
                unloading=community.service_min and f"{number(community.service_min)} {words['minutes']}",
                walk=has_walk and f"{community.walk_m:,.0f} {words['metres']}",
            ),
            *map(self._arrival, self._deliveries.get(community.id, ())),
            *self._facts(moved_from=self.moved_from.get(community.id)),
        ]

    def remarks(self, place: PlannedCommunity | Depot) -> list[str]:
        """What is amiss at a place, to stand out below its facts."""
        remarks = []
        if isinstance(place, PlannedCommunity):
            remarks += [self._shortfall(place), *(self._captions.lateness(own.stop) for own in self.late_at(place))]
            if (left_kg := self._dispatch.uncollected.get(place.id)) is not None:
                left = self._captions.kg(left_kg) if left_kg else self._captions.pickup(place)
                remarks.append(self._words("uncollected", load=left))
        return [remark for remark in (*remarks, self._captions.hard_walk(place)) if remark]

    def late_at(self, community: PlannedCommunity) -> list[PlannedDelivery]:
        return [delivery for delivery in self._deliveries.get(community.id, ()) if delivery.stop.late_min]

    def _shortfall(self, community: PlannedCommunity) -> str:
        if not (shortfall := self._dispatch.shortfalls.get(community.id)):
            return ""
        said = {"kg": self._captions.kg(shortfall.kg), "reason": self._captions.reasons(shortfall)}
        if shortfall.share:
            return self._words("short_because", share=share(shortfall.share), **said)
        return self._words("unserved_because", **said)

    def _arrival(self, delivery: PlannedDelivery) -> tuple[str, str]:
        words = self._words
        details = [
            words("stop_numbered", number=delivery.number),
            clock(delivery.stop.arrival_s),
            words("waits", minutes=delivery.wait_min) if delivery.wait_min else "",
            self._captions.kg(delivery.stop.kg) if delivery.part or delivery.share else "",
        ]
        return words("truck_named", id=delivery.route.truck), " · ".join(filter(None, details))

    def _contents(self, goods_kg: Mapping[str, float], volume_m3: float | None) -> Facts:
        goods = [(f"· {good}", self._captions.kg(kg)) for good, kg in goods_kg.items() if kg]
        return goods + self._facts(volume=self._captions.m3(volume_m3))

    def _facts(self, **values: object) -> Facts:
        """Those that have a value, each under the word of its key."""
        return [(self._words[key], str(value)) for key, value in values.items() if value]
