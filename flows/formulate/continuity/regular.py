"""The regular rounds: remembered when an outage or a driver's days off begin, and taken up again when they end."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from data.places import Driver
from data.plan import Absence, Memory, Plan, RegularRounds, RegularTrip, Route, Stop
from data.scenario.outages import Kind

MOST_REMEMBERED = 6  # outages that began on different days and all go on
_OF_A_ROUTE = {"depot", "truck", "truck_type", "driver"}


def rounds_to_follow(previous: Plan, absences: Sequence[Absence]) -> Plan:
    """Give the previous plan as today's should follow it, with what to remember for the days after.

    If something has come back, its depots and routes are those from before that was out.
    """
    previous, out = _as_in_the_morning(previous), {absence.key for absence in absences}
    back = {absence.key for absence in previous.out} - out
    regular, without = list(previous.memory.regular), [absence.key for absence in previous.out]
    if suitable := [at for at, rounds in enumerate(regular) if back and not back.intersection(rounds.without)]:
        resumed, regular = regular[suitable[-1]], regular[: suitable[-1]]
        previous, without = _resume(previous, resumed), resumed.without
    if out - set(without):
        regular = _with_rounds(regular, _rounds_of(previous, without))
    memory = previous.memory.model_copy(update={"regular": regular if out else []})
    return previous.model_copy(update={"memory": memory})


def with_rounds_of_drivers(previous: Plan, roster: Sequence[Driver], day: date) -> Plan:
    """Give the drivers who are back on duty the rounds that they last drove, and remember those of the others."""
    if not (roster or previous.memory.resting):
        return previous
    on_duty = {driver.name: driver.truck_type for driver in roster if day.weekday() in driver.weekdays}
    off = {driver.name for driver in roster} - on_duty.keys()
    resting = [trip for trip in (*previous.memory.resting, *_trips_of(previous.routes)) if trip.driver in off]
    depots = {depot.id for depot in previous.depots}
    back = [trip for trip in previous.memory.resting if trip.driver in on_duty and trip.depot in depots]
    trucks, own = {trip.truck for trip in back}, {community for trip in back for community in trip.communities}
    routes = [
        route.model_copy(update={"stops": [stop for stop in route.stops if stop.community not in own]})
        for route in previous.routes
        if route.truck not in trucks
    ]
    # A driver with another truck today still knows the round.
    routes = [
        route.model_copy(update={"truck_type": on_duty[route.driver]}) if route.driver in on_duty else route
        for route in (*routes, *_routes_of(back))
    ]
    memory = previous.memory.model_copy(update={"resting": resting})
    return previous.model_copy(update={"routes": routes, "memory": memory})


def remember_rounds(plan: Plan) -> Memory:
    """Add a plan's own rounds to its memory, before something is taken out of it by hand."""
    rounds = _rounds_of(plan, [absence.key for absence in plan.out])
    return plan.memory.model_copy(update={"regular": _with_rounds(plan.memory.regular, rounds)})


def remember_morning(plan: Plan) -> Memory:
    """Keep a plan's rounds in its memory, before the first re-plan within its day changes them."""
    morning = plan.memory.morning or _rounds_of(plan, [absence.key for absence in plan.out])
    return plan.memory.model_copy(update={"morning": morning})


def _as_in_the_morning(plan: Plan) -> Plan:
    """Undo the day's emergencies."""
    if not (morning := plan.memory.morning):
        return plan
    keys = {
        "cost": morning.cost,
        "routes": _routes_of(morning.trips),
        "supply_routes": morning.supply_routes,
        "out": [absence for absence in plan.out if absence.key in morning.without],
        "memory": plan.memory.model_copy(update={"morning": None}),
    }
    return plan.model_copy(update=keys)


def _routes_of(trips: Iterable[RegularTrip]) -> list[Route]:
    """The trips are numbered on, which keeps their order."""
    return [
        Route(
            **trip.model_dump(include=_OF_A_ROUTE),
            trip=number,
            load_kg=sum(trip.kg),
            stops=[Stop(community=id_, kg=kg) for id_, kg in zip(trip.communities, trip.kg, strict=False)],
        )
        for number, trip in enumerate(trips)
    ]


def _with_rounds(regular: Sequence[RegularRounds], rounds: RegularRounds) -> list[RegularRounds]:
    kept = [each for each in regular if set(each.without) != set(rounds.without)]
    return [*kept[: MOST_REMEMBERED - 1], rounds]


def _trips_of(routes: Iterable[Route]) -> list[RegularTrip]:
    return [
        RegularTrip(
            **route.model_dump(include=_OF_A_ROUTE),
            communities=[stop.community for stop in route.stops],
            kg=[stop.kg for stop in route.stops],
        )
        for route in sorted(routes, key=lambda route: route.trip)
    ]


def _rounds_of(plan: Plan, without: list[tuple[Kind, str]]) -> RegularRounds:
    trips = _trips_of(plan.routes)
    supply = [route.model_copy(update={"geometry": []}) for route in plan.supply_routes]
    return RegularRounds(without=without, cost=plan.cost, depots=plan.depots, trips=trips, supply_routes=supply)


def _resume(previous: Plan, rounds: RegularRounds) -> Plan:
    """What has lasted stays: depots that were moved or added meanwhile, and the truck of a community that joined."""
    standing = {depot.id: depot for depot in previous.depots}
    has_stand_ins = any(each.kind == "depot" and each.key not in rounds.without for each in previous.out)
    depots = [standing.get(depot.id, depot) for depot in rounds.depots] if has_stand_ins else previous.depots
    added = {depot.id for depot in depots} - {depot.id for depot in rounds.depots}
    routes = [route for route in previous.routes if route.depot in added]
    taken_over = {stop.community for route in routes for stop in route.stops}
    points = {place.id: (place.lon, place.lat) for place in (*previous.memory.away, *previous.communities)}
    regulars = {community for trip in rounds.trips for community in trip.communities}
    joined = defaultdict[str, list[Stop]](list)
    for route in previous.routes:
        joined[route.truck] += [stop for stop in route.stops if stop.community not in regulars]
    trips = Counter[str]()
    for trip in rounds.trips:
        stops = [
            Stop(community=community, kg=kg, lon=points[community][0], lat=points[community][1])
            for community, kg in zip(trip.communities, trip.kg, strict=False)
            if community in points and community not in taken_over
        ]
        trips[trip.truck] += 1
        keys = trip.model_dump(include=_OF_A_ROUTE)
        stops += joined.pop(trip.truck, [])
        routes.append(Route(**keys, trip=trips[trip.truck], load_kg=sum(stop.kg for stop in stops), stops=stops))
    keys = {"cost": rounds.cost, "depots": depots, "routes": routes, "supply_routes": rounds.supply_routes}
    return previous.model_copy(update=keys)
