"""A truck that is at work, as one of the optimizer's vehicles.

Its tour begins with a marker: a customer that needs nothing, where the truck last stopped. So its way back is always
costed, and the marker's pick-up is what it has collected. The stop that it is heading for follows, as a customer of its
own. A truck that has to go to the depot first is taken to be full.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from data.plan import PlannedCommunity, Route, Stop
from data.plan.missed import NO_KG
from data.plan.outcomes import at_most, demand_of, less, total
from data.plan.progress import Progress
from data.plan.reported import load_at
from data.scenario import Scenario
from flows.formulate.day import build_breaks
from flows.formulate.noon.orders import with_order
from flows.formulate.problem import day_start_s
from geo.network import Waypoint
from optimizer.model.problem import NONE, TruckType, Vehicle

_ROUNDING_S = 0.2  # of plan.json's times


@dataclass(frozen=True)
class AtWork:
    """How a truck goes on."""

    progress: Progress
    kind: int
    depot: int  # to which it returns
    origin: Waypoint
    ready_s: float
    heading: PlannedCommunity | None = None  # with what it is to bring there, and to collect
    is_free: bool = False  # to go anywhere from its origin
    overruns: bool = False  # a limit, even on its straight way back

    @property
    def trip(self) -> Route:
        """The last that it has begun."""
        return self.progress.driven[-1]

    @property
    def heading_stop(self) -> Stop | None:
        if not (call := self.heading):
            return None
        keys = {"volume_m3": call.volume_m3, "pickup_kg": call.pickup_kg, "pickup_m3": call.pickup_m3}
        return Stop.model_validate({"community": call.id, "kg": call.demand_kg, "goods_kg": call.goods_kg, **keys})

    def turned_round(self, now_s: float) -> "AtWork":
        """Without the stop that it was heading for. It needs as long to get back to its origin as it has driven."""
        rest = self.progress.ahead[0]
        leg_s = (rest.stops[0].arrival_s if rest.stops else rest.back_s) + self.progress.delay_s - self.ready_s
        ready_s = max(self.ready_s, now_s + min(now_s - self.ready_s, max(leg_s, 0.0)))
        return replace(self, heading=None, is_free=True, ready_s=round(ready_s, 1))


def go_on(truck: AtWork, scenario: Scenario, remaining: Mapping[str, PlannedCommunity], now_s: float) -> AtWork:
    """Decide what a truck on a trip does next, by what the communities still need."""
    trip, rest = truck.trip, truck.progress.ahead[0]
    if trip.broke_down_s:  # and is no longer out
        return replace(truck, is_free=True, ready_s=max(truck.ready_s, now_s))
    if (trip.resumes_s or -math.inf) >= now_s or (not rest.stops and truck.ready_s >= now_s):
        return replace(truck, is_free=True)
    if not rest.stops:
        return truck.turned_round(now_s) if truck.progress.has_new_surplus else truck
    stop = rest.stops[0]
    if not (community := remaining.get(stop.community)):
        return truck.turned_round(now_s)
    load = at_most(at_most(load_at(stop), demand_of(community)), trip.surplus_kg)
    share = sum(load.values()) / stop.kg if stop.kg else 0.0
    call = replace(
        with_order(community, load, stop.volume_m3 and share * stop.volume_m3),
        pickup_kg=min(stop.pickup_kg, community.pickup_kg),
        pickup_m3=min(stop.pickup_m3, community.pickup_m3),
    )
    if call.service_min is None and not (trip.stops or trip.resumes_s):  # a stop at the depot's gate takes its time too
        call = replace(call, service_min=scenario.day.stop_min)
    is_whole_only = scenario.search.split == "never" and scenario.search.shortage != "fair"  # whose shares are parts
    is_part = is_whole_only and load and less(demand_of(community), load)
    return truck.turned_round(now_s) if is_part or not (load or call.has_pickup) else replace(truck, heading=call)


def build_marker(truck: AtWork, own: TruckType) -> PlannedCommunity:
    lon, lat, matrix_id = truck.origin
    kg, m3 = truck.trip.pickup_kg, sum(stop.pickup_m3 for stop in truck.trip.stops)
    if truck.overruns:
        kg = m3 = 0.0
    elif truck.heading or truck.is_free:
        kg = kg and max(min(kg, own.capacity_kg - sum(truck.trip.surplus_kg.values())), NO_KG / 1000)
    else:
        kg, m3 = own.capacity_kg, own.capacity_m3 if math.isfinite(own.capacity_m3) else 0.0
    pickup_m3 = min(m3, own.capacity_m3)
    return PlannedCommunity(
        matrix_id, "", lon, lat, 0.0, service_min=0.0, pickup_kg=kg, pickup_m3=pickup_m3, stop=(lon, lat)
    )


def build_type(truck: AtWork, own: TruckType, depot_node: int) -> TruckType:
    """Leave a type what one of its trucks has not used up. The marker's trip and stop come on top."""
    own = replace(own, fixed_cost=0.0, count=1, open_s=0.0)
    if truck.overruns:  # an end of its own is bound by no depot's hours
        has_load = any(stop.pickup_kg or stop.pickup_m3 for stop in truck.trip.stops)
        end = depot_node if own.end == NONE or has_load else own.end
        return replace(own, end=end, max_trips=1, max_stops=1, shift_s=math.inf, max_km=math.inf, close_s=math.inf)
    trips = sum(bool(route.stops or route.surplus_kg) for route in truck.progress.driven)
    trips += truck.progress.phase == "on_trip" and not (truck.trip.stops or truck.trip.surplus_kg)
    max_stops = own.max_stops and max(own.max_stops - len(truck.progress.past_stops), 0) + 1
    return replace(own, max_trips=max(own.max_trips - trips, 0) + 1, max_stops=max_stops)


def build_vehicle(
    truck: AtWork, scenario: Scenario, truck_type: int, node: int, first_stops: tuple[int, ...]
) -> Vehicle:
    driven, start_s, rule = truck.progress.driven, day_start_s(scenario), build_breaks(scenario)
    breaks = [rest for route in driven for rest in route.breaks]
    worked_s = max(truck.ready_s - driven[0].sets_out_s, 1e-3)
    unrested_s = min([worked_s, *(truck.ready_s - rest.end_s for rest in breaks), *([rule.after_s] if rule else [])])
    lunch_s, lunch_by_s = start_s + rule.between_s[0] if rule and rule.between_s else math.inf, math.inf
    if rule and truck.ready_s <= (due_s := truck.progress.break_s + _ROUNDING_S) < math.inf:
        # A break that has begun must not be put off, so it falls due when it began.
        unrested_s = max(unrested_s, rule.after_s - (due_s - truck.ready_s) if rule.after_s < math.inf else 0.0)
        lunch_by_s = due_s - start_s if due_s > lunch_s else math.inf
    aboard = total([truck.trip.surplus_kg]) if truck.heading or truck.is_free else {}
    return Vehicle(
        truck.depot,
        truck_type,
        start=node,
        ready_s=max(truck.ready_s - start_s, 0.0),
        aboard_kg=tuple(aboard.get(good, 0.0) for good in [good.name for good in scenario.goods] or [""]),
        worked_s=worked_s,
        unrested_s=max(unrested_s, 0.0),
        lunch_by_s=0.0 if any(rest.start_s >= lunch_s - 1 for rest in breaks) else lunch_by_s,
        driven_km=sum(route.distance_km for route in driven),
        first_stops=first_stops,
    )
