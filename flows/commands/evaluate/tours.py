"""Makes a table's stops a plan's routes, and fills in what the table leaves open: amounts, trips and types of truck."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.plan import Depot, PlannedCommunity, Route, Stop, SupplyRoute, SupplyStop
from data.plan.outcomes import in_shares
from data.scenario import Scenario, Truck
from data.scenario.checks import suggestion
from data.tables.grid import plain
from data.tables.routes import Routes, Visit
from flows.formulate.fleet import Kind, lacking_skills
from flows.formulate.pickups import count_collections

Trip = list[Stop]


def build_routes(
    routes: Routes,
    scenario: Scenario,
    communities: Mapping[str, PlannedCommunity],
    depots: Mapping[str, Depot],
    kinds: Sequence[Kind],
) -> list[Route]:
    """What is assumed becomes a note in `routes.faults`. A name that several depots use is several trucks."""
    faults, visits = routes.faults, [visit for visit in routes.visits if visit.place in communities]
    if idle := [visit for visit in routes.visits if visit.place not in communities]:
        faults.note(Message("evaluate.idle", communities=listing(each.place for each in idle)), *(v.row for v in idle))
    tours = defaultdict[tuple[str, str], list[tuple[Visit, Stop]]](list)
    for visit, stop in zip(visits, _list_stops(visits, scenario, communities, routes), strict=True):
        if stop:
            tours[depots[visit.depot].id, visit.truck].append((visit, stop))
    namesakes, sent, guessed, built = Counter(truck for _, truck in tours), Counter[str](), [], list[Route]()
    for (depot, name), calls in tours.items():
        id_, trips = f"{depot}-{name}" if namesakes[name] > 1 else name, _split_trips(calls)
        if not (kind := _find_named_kind(calls, kinds, routes)):
            kind = _guess_kind(trips, kinds, communities, sent, may_reload=not any(visit.trip for visit, _ in calls))
            guessed += [f"{id_} ({kind.name})"] * (len(kinds) > 1)
        if len(trips) == 1 and not calls[0][0].trip and len(reloaded := _reload(trips[0], kind.truck)) > 1:
            faults.note(Message("evaluate.reloads", truck=id_, n=len(trips := reloaded)), calls[0][0].row)
        sent[kind.name] += 1
        built += [Route(depot=depot, truck=id_, trip=at, stops=trip, **kind.keys) for at, trip in enumerate(trips, 1)]
    if guessed:
        faults.note(Message("evaluate.types_guessed", trucks=listing(guessed)))
    if all(visit.rank is None for visit in visits):
        faults.note(Message("evaluate.order_of_rows"))
    if not built:
        faults.problem(Message("evaluate.nothing_today"))
    faults.raise_problems()
    return built


def build_supply_routes(routes: Routes, depots: Mapping[str, Depot]) -> list[SupplyRoute]:
    """There are none if one of them does not fit the deliveries' table."""
    if any(visit.place not in depots or not visit.kg for visit in routes.supply):
        return []
    return [
        SupplyRoute(
            source=hub,
            truck=truck,
            truck_type=truck_type,
            trip=int(trip) if trip.isdecimal() else 1,
            stops=[SupplyStop(depot=depots[visit.place].id, kg=visit.kg or 0.0) for visit in visits],
        )
        for (hub, truck, truck_type, trip), visits in groupby(
            routes.supply, lambda v: (v.depot, v.truck, v.truck_type, v.trip)
        )
    ]


def _list_stops(
    visits: Sequence[Visit], scenario: Scenario, communities: Mapping[str, PlannedCommunity], routes: Routes
) -> Iterator[Stop | None]:
    """Rows without an amount share what is left of the demand. The last of them collect, if that is done apart."""
    given_kg, blank = Counter[str](), Counter(visit.place for visit in visits if visit.kg is None)
    collections = {id_: count_collections(scenario, communities[id_]) for id_ in {visit.place for visit in visits}}
    for visit in visits:
        given_kg.update({visit.place: visit.kg or 0.0})
    delivering = {id_: max(rows - collections[id_], 1) for id_, rows in blank.items()}
    seen, needless = Counter[str](), list[Visit]()
    for visit in visits:
        community, kg = communities[visit.place], visit.kg
        if kg is None:
            seen[visit.place] += 1
            left_kg = max(community.demand_kg - given_kg[visit.place], 0.0)
            kg = left_kg / delivering[visit.place] if seen[visit.place] <= delivering[visit.place] else 0.0
        collections[visit.place] -= not kg
        if not kg and collections[visit.place] < 0:
            needless.append(visit)
            yield None
            continue
        named = visit.goods_kg or {}
        others = {good: own for good, own in community.goods_kg.items() if good not in named and own}
        goods_kg = named | in_shares(max(kg - sum(named.values()), 0.0), others) if named and others else named
        yield Stop(community=visit.place, kg=kg, goods_kg=goods_kg)
    if needless:
        names = listing(label(communities[visit.place]) for visit in needless)
        routes.faults.note(Message("evaluate.needless", communities=names), *(visit.row for visit in needless))


def _split_trips(calls: Sequence[tuple[Visit, Stop]]) -> list[Trip]:
    """A stop without a number stays behind the one in the row above it."""
    trips = defaultdict[tuple[str, int], list[tuple[float, Stop]]](list)
    for visit, stop in calls:
        own = trips[visit.trip, 0 if visit.trip else visit.reloads]
        own.append((visit.rank if visit.rank is not None else own[-1][0] if own else -1.0, stop))
    names = sorted(trips, key=lambda name: int(name[0])) if all(name.isdecimal() for name, _ in trips) else trips
    return [[stop for _, stop in sorted(trips[name], key=lambda pair: pair[0])] for name in names]


def _reload(trip: Trip, truck: Truck) -> list[Trip]:
    """Go back to the depot whenever the truck would be too full, as long as it may make another trip."""
    trips: list[Trip] = [[]]
    for stop in trip:
        is_full = trips[-1] and sum(each.kg for each in (*trips[-1], stop)) > truck.capacity_kg + 1e-6
        trips += [[]] if is_full and len(trips) < truck.max_trips else []
        trips[-1].append(stop)
    return trips


def _find_named_kind(calls: Sequence[tuple[Visit, Stop]], kinds: Sequence[Kind], routes: Routes) -> Kind | None:
    """The roster knows a driver's truck. Else the table names the type, or the truck is called after it."""
    people = {plain(name) for visit, _ in calls for name in (visit.driver, visit.truck)}
    if driven := next((kind for kind in kinds if kind.driver and plain(kind.driver.name) in people), None):
        return driven
    types = {plain(kind.truck.name): kind for kind in kinds if not kind.driver}
    named = {visit.truck_type: visit.row for visit, _ in reversed(calls) if visit.truck_type}
    for name, row in named.items():
        if plain(name) not in types:
            names = [kind.name for kind in types.values()]
            advice = suggestion(name, names) or Message("outages.known_are", ids=listing(names))
            routes.faults.problem(Message("evaluate.unknown_type", name=name, advice=advice), row)
    if len({*map(plain, named)}) > 1:
        routes.faults.problem(Message("evaluate.two_types", truck=calls[0][0].truck), *named.values())
    return types.get(plain(next(iter(named), calls[0][0].truck.rstrip("0123456789 -_#"))))


def _guess_kind(
    trips: Sequence[Trip],
    kinds: Sequence[Kind],
    communities: Mapping[str, PlannedCommunity],
    sent: Mapping[str, int],
    *,
    may_reload: bool,
) -> Kind:
    """Choose the smallest truck that can do the work and is still to be had, or else the largest."""

    def unfitness(kind: Kind) -> tuple[float, ...]:
        truck = kind.truck
        own = _reload(trips[0], truck) if may_reload and not trips[1:] else trips
        excess_kg = max(max(sum(stop.kg for stop in trip) for trip in own) - truck.capacity_kg - 1e-6, 0.0)
        lacks = any(lacking_skills(communities[stop.community], truck.skills) for trip in own for stop in trip)
        is_used_up = truck.count is not None and sent[kind.name] >= truck.count
        return truck.count == 0, lacks, excess_kg, is_used_up, len(own), truck.capacity_kg, truck.cost_per_km

    return min(kinds, key=unfitness)
