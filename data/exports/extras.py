"""The keys that the CSV and the GeoJSON add where a plan uses them. They are the same in every language."""

from collections.abc import Mapping

from data.exports.captions import break_times
from data.exports.trips import PlannedDelivery, PlannedTrip
from data.plan import Depot, PlannedCommunity

Extras = dict[str, str | float]

EXTRA_HEADINGS = ("volume_m3", "needs", "part", "parts", "share", "breaks", "walk_m", "walk_across", "ferries")
"""The extra keys of a delivery, which follow those of its goods."""

LATER_HEADINGS = ("closures", "fords", "driver", "dock", "pickup_kg", "pickup_m3", "on_board_kg", "late_min", "status")
"""Those that follow the date and revision in the CSV."""


def delivery_extras(trip: PlannedTrip) -> list[Extras]:
    """The extra keys of each of a trip's deliveries."""
    last = len(trip.deliveries)
    return [
        # A break goes with the stop before it, or with the first stop.
        _of_delivery(delivery, break_times(rest for rest in trip.breaks if min(max(rest.halt, 1), last) == halt))
        for halt, delivery in enumerate(trip.deliveries, start=1)
    ]


def trip_extras(trip: PlannedTrip) -> Extras:
    route = trip.route
    return _given(
        **goods(route.goods_kg, prefix="load_"),
        volume_m3=route.volume_m3,
        paid_hours=trip.paid_hours and round(trip.paid_hours, 3),
        time_cost=route.time_cost,
        reserve_kg=route.reserve_kg,
        ferries=len(route.return_ferries) + sum(len(stop.ferries) for stop in route.stops),
        fords=len(route.return_fords) + sum(len(stop.fords) for stop in route.stops),
        breaks=break_times(trip.breaks),
        driver=route.driver,
        dock=route.dock,
        pickup_kg=route.pickup_kg,
        late_cost=route.late_cost,
        ends_at=None if route.ends_at == "depot" else route.ends_at,
        surplus_kg=sum(route.surplus_kg.values()),
    )


def goods(goods_kg: Mapping[str, float], prefix: str = "") -> Extras:
    return {f"{prefix}{good}_kg": kg for good, kg in goods_kg.items()}


def hard_walk(place: PlannedCommunity | Depot) -> Extras:
    return _given(walk_m=round(place.walk_m), walk_across=place.walk_across) if place.has_hard_walk else {}


def _of_delivery(delivery: PlannedDelivery, breaks: str) -> Extras:
    route, stop, community, part = delivery.route, delivery.stop, delivery.community, delivery.part
    on_board: Extras = {"on_board_kg": stop.on_board_kg or 0.0} if route.pickup_kg else {}
    return on_board | _given(
        **goods(stop.goods_kg),
        volume_m3=stop.volume_m3,
        needs=", ".join(community.needs),
        part=part and part.number,
        parts=part and part.of,
        share=delivery.share and round(delivery.share, 4),
        breaks=breaks,
        **hard_walk(community),
        ferries=len(stop.ferries),
        fords=len(stop.fords),
        closures=len(delivery.leg.closures),
        driver=route.driver,
        dock=route.dock,
        pickup_kg=stop.pickup_kg,
        pickup_m3=stop.pickup_m3,
        late_min=stop.late_min,
        status=stop.status,
    )


def _given(**values: str | float | None) -> Extras:
    return {key: value for key, value in values.items() if value}
