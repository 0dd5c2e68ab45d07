"""Follows communities from one table to the next when their ids change."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from data.places import Candidate, Community
from data.plan import Plan, Record, RegularRounds, RegularTrip
from data.plan.matching import is_elsewhere, matched_ids, name_of
from data.scenario import Section

Place = TypeVar("Place", bound=Community)
Located = TypeVar("Located", Community, Candidate)
Naming = TypeVar("Naming", bound=Record | Section)

GONE = " (gone)"  # ends the id of a place whose own id has passed to another


def places_of(plan: Plan) -> list[Community]:
    """List the communities that a plan knows, with those that are out or rest."""
    away = {place.id for place in plan.memory.away}
    return [*plan.communities, *plan.memory.away, *(place for place in plan.resting if place.id not in away)]


def find_new_ids(earlier: Sequence[Located], today: Sequence[Located]) -> dict[str, str]:
    """Map each earlier id that no longer means its place to the id that does, or else to one that ends in `GONE`.

    A place that keeps its id and either its name or its position is taken to be the same.
    """
    old, new = ({place.id: place for place in places} for places in (earlier, today))
    kept = {id_ for id_ in old.keys() & new.keys() if _is_same(old[id_], new[id_])}
    unsettled = [[place for place in places if place.id not in kept] for places in (today, earlier)]
    if not all(unsettled):
        return {}
    found = {old_id: new_id for new_id, old_id in matched_ids(*unsettled).items()}
    taken = set(found.values())
    for id_ in (old.keys() & new.keys()) - kept - found.keys():
        if id_ in taken or _is_other(old[id_], new[id_]):
            found[id_] = id_ + GONE
    return {old_id: new_id for old_id, new_id in found.items() if old_id != new_id}


def in_ids_of(old: Plan, communities: Sequence[Community]) -> Plan:
    """Give an earlier plan the ids that its places have among these communities."""
    return rename_communities(old, find_new_ids(places_of(old), communities))


def rename_communities(plan: Plan, ids: Mapping[str, str]) -> Plan:
    """Change the ids in a plan's decisions, and in what it hands on. Its settings stay as they are."""
    if not ids:
        return plan

    def rename_places(places: Sequence[Place]) -> list[Place]:
        return [
            replace(place, id=ids[place.id], name=ids[place.id] if place.name == place.id else place.name)
            if place.id in ids
            else place
            for place in places
        ]

    def rename_all(names: Sequence[str]) -> list[str]:
        return [ids.get(name, name) for name in names]

    def rename_key(kind: str, id_: str) -> tuple[str, str]:
        return kind, ids.get(id_, id_) if kind == "community" else id_

    def rename_trips(trips: Sequence[RegularTrip]) -> list[RegularTrip]:
        return [_with(trip, communities=rename_all(trip.communities)) for trip in trips]

    def rename_rounds(rounds: RegularRounds) -> RegularRounds:
        return _with(rounds, without=[rename_key(*key) for key in rounds.without], trips=rename_trips(rounds.trips))

    def rename_day(day: Naming) -> Naming:
        own = dict(day)
        routes = [_with(route, stops=rename_in(route.stops, ids)) for route in own["routes"]]
        return _with(day, communities=rename_places(own["communities"]), routes=routes)

    horizon = plan.horizon and _with(
        plan.horizon,
        stores=[_with(store, place=rename_places([store.place])[0]) for store in plan.horizon.stores],
        later=list(map(rename_day, plan.horizon.later)),
    )
    memory = _with(
        plan.memory,
        regular=list(map(rename_rounds, plan.memory.regular)),
        morning=plan.memory.morning and rename_rounds(plan.memory.morning),
    )
    lacked_kg = dict(zip(rename_all(list(memory.lacked_kg)), memory.lacked_kg.values(), strict=True))
    return _with(
        rename_day(plan),
        horizon=horizon,
        unserved=rename_in(plan.unserved, ids),
        failed=rename_all(plan.failed),
        missed=rename_in(plan.missed, ids),
        out=[_with(absence, id=rename_key(*absence.key)[1]) for absence in plan.out],
        memory=_with(
            memory,
            resting=rename_trips(memory.resting),
            away=rename_places(memory.away),
            lacked_kg=lacked_kg,
        ),
    )


def rename_in(records: Sequence[Naming], ids: Mapping[str, str]) -> list[Naming]:
    """Change the `community` of each stop, pin or other record that has one."""
    return [
        _with(record, community=ids[id_]) if (id_ := getattr(record, "community", "")) in ids else record
        for record in records
    ]


def _with(record: Naming, **keys: object) -> Naming:
    return record.model_copy(update=keys)  # type: ignore[return-value]


def _is_same(old: Located, new: Located) -> bool:
    return name_of(old) == name_of(new) and not is_elsewhere((old.lon, old.lat), (new.lon, new.lat))


def _is_other(old: Located, new: Located) -> bool:
    return name_of(old) != name_of(new) and is_elsewhere((old.lon, old.lat), (new.lon, new.lat))
