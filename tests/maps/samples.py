"""Small plans for the tests of pages and exports."""

from dataclasses import is_dataclass, replace

from benchmarks.grid_plan import grid_plan
from data.i18n.message import verbatim
from data.plan import Break, Changes, Closure, Hub, Move, Plan, SupplyRoute, SupplyStop, Unserved
from data.plan.stress import DepotLoss, SimulatedDays, Stress, TripRisk
from data.scenario import Good
from data.scenario.network import Supply
from data.tables.findings import ColumnFinding, Understanding

AWKWARD = (
    "<script>window.ran = 1</script>",
    "</script><img src=x onerror='window.ran = 1'>",
    "`${window.ran = 1}`",
    "{{7*7}}",
    "{% raw",
    '"O\'Neil" & sons \\',
    "=1+1",
    "<r>rich</r>",
    "万科城市花园",
    "../x",
    "<!-- {id} #%",
)


def changed(record, **fields):
    return replace(record, **fields) if is_dataclass(record) else record.model_copy(update=fields)


def plain_plan():
    """Depots 1 to 3, each with trucks A to C of four stops: communities 1001 to 1036, in that order."""
    return grid_plan(3, 3, 4)


def working_day(language="en"):
    """Truck 1-A makes two trips, waits at 1002 and splits 1001. 1013 has moved, 9000 is cut off by a closure."""
    plan, streets = plain_plan()
    first, second, *others = plan.routes
    communities = {community.id: community for community in plan.communities}
    opens_s = first.stops[1].arrival_s + 1500
    communities["1002"] = changed(communities["1002"], open_s=opens_s, close_s=11 * 3600)
    communities["1001"] = changed(communities["1001"], demand_kg=communities["1001"].demand_kg + 500)
    communities["9000"] = changed(
        communities["1003"], id="9000", name="Far Farm", lon=125.221, lat=43.809, demand_kg=70
    )
    waiting = changed(first.stops[1], wait_s=1500, departure_s=opens_s + 300)
    first = changed(first, stops=[first.stops[0], waiting, *(_later(stop, 1500) for stop in first.stops[2:])])
    first = changed(first, return_s=first.return_s + 1500)
    rest = changed(second.stops[-1], community="1001", kg=500, distance_km=0)
    second = changed(
        second,
        truck="1-A",
        trip=2,
        load_kg=second.load_kg + 500,
        start_s=10 * 3600,
        departure_s=10 * 3600 + 600,
        return_s=second.return_s + 7800,
        stops=[_later(stop, 7800) for stop in (*second.stops, rest)],
    )
    line = {"type": "LineString", "coordinates": [[125.22, 43.8072], [125.22, 43.8108]]}
    ring = [[125.235, 43.802], [125.24, 43.802], [125.24, 43.805], [125.235, 43.802]]
    return changed(
        plan,
        routes=[first, second, *others],
        communities=list(communities.values()),
        unserved=[Unserved(community="9000", kg=70, reason=verbatim("cut off by the closure of Avenue 8"))],
        closures=[
            Closure(name="Avenue 8", geometry=line),
            Closure(name="Market", geometry={"type": "Polygon", "coordinates": [ring]}),
            Closure(name="", geometry={"type": "Point", "coordinates": [125.205, 43.8036]}),
        ],
        changes=Changes(
            previous="2026-03-01T050000+0000",
            old_cost=plan.cost - 120,
            old_distance_km=plan.distance_km + 3,
            old_load_kg=60_000,
            moves=[Move(community="1013", old_depot="1", new_depot="2", old_truck="1-B", new_truck="2-A")],
            communities_added=["9000"],
            communities_removed=["8000"],
            trucks_removed=["1-B"],
            trucks_changed=["1-A", "2-A"],
        ),
        warnings=[verbatim("Community 1001 needs more than a truck carries.")],
        sources={
            "communities": verbatim("table.csv"),
            "roads": verbatim("A grid, © OpenStreetMap contributors (ODbL)"),
        },
        credits_osm=True,
        settings=changed(plan.settings, language=language),
    ), streets


def full_day(language="en"):
    """`working_day` with goods, volume, paid hours and all else that only some plans use.

    1-A rests while it waits at 1002, on the way to its stop 6, and back at the depot. 1002 has two windows, 1003 needs
    a cold truck and lies across a railway, 1004 gets 80%, and depot 1 is far from its road.
    """
    plan, streets = working_day(language)

    def contents(kg):
        return {"goods_kg": {"rice": 0.75 * kg, "oil": 0.25 * kg}, "volume_m3": kg / 400}

    communities = {own.id: changed(own, **contents(own.demand_kg)) for own in plan.communities}
    lacking_kg = communities["1004"].demand_kg / 4
    edits = {
        "1002": {"windows": ((communities["1002"].open_s, 11 * 3600), (14 * 3600, 16 * 3600)), "close_s": 16 * 3600},
        "1003": {"needs": ("cold",), "walk_across": "railway", "service_min": 5},
        "1004": {"demand_kg": 5 * lacking_kg, **contents(5 * lacking_kg)},
        "9000": {"priority": -1},
    }
    communities |= {id_: changed(communities[id_], **edit) for id_, edit in edits.items()}
    routes = [
        changed(
            route,
            **contents(route.load_kg),
            time_cost=(route.return_s - route.start_s) / 3600 * 60,
            stops=[changed(stop, **contents(stop.kg)) for stop in route.stops],
        )
        for route in plan.routes
    ]
    first, second = routes[:2]
    waits_s, drives_s = first.stops[1].arrival_s, second.stops[0].departure_s + 10
    at_depot = Break(start_s=first.return_s, end_s=first.return_s + 1800)
    routes[0] = changed(first, breaks=[Break(start_s=waits_s, end_s=waits_s + 900), at_depot])
    routes[1] = changed(
        second,
        breaks=[Break(start_s=drives_s, end_s=drives_s + 900)],
        stops=[second.stops[0], *(_later(stop, 900) for stop in second.stops[1:])],
        return_s=second.return_s + 900,
    )
    depot = plan.depots[0]
    truck_type = changed(plan.settings.trucks[0], capacity_m3=25, cost_per_hour=60, skills=("cold",))
    columns = [
        ColumnFinding(header="Tonnes", key="demand_kg", unit="t"),
        ColumnFinding(header="Last week", is_unused_weight=True),
    ]
    return changed(
        plan,
        routes=routes,
        communities=list(communities.values()),
        depots=[
            changed(depot, site=(depot.lon + 0.004, depot.lat + 0.002), walk_m=390, long_walk=True),
            *plan.depots[1:],
        ],
        unserved=[*plan.unserved, Unserved(community="1004", kg=lacking_kg, reason=verbatim("the stock has run out"))],
        stages=[changed(plan.stages[0], cut_short=True), *plan.stages[1:]],
        tables=[
            Understanding(
                section="communities", source="table.csv", encoding="utf-8", columns=columns, rows=37, places=37
            )
        ],
        settings=changed(plan.settings, trucks=(truck_type,), goods=(Good(name="rice"), Good(name="oil"))),
    ), streets


def supplied_day(language="en"):
    """`full_day` with a reserve on 1-A's first trip, and two hubs.

    From hub N, truck S-1 takes a full load to depot 1, and then the rest to depots 1 and 2. Hub E is not used.
    Each community is as many hundred metres from its depot as its number says: 1001 is 0.1 km away, 1036 3.6 km.
    """
    plan, streets = full_day(language)
    north, (one, two, _) = (125.23, 43.8432), [(depot.lon, depot.lat) for depot in plan.depots]
    to_one = [north, (north[0], one[1]), one]

    def trip(number, start_s, geometry, loads):
        arrivals_s = (start_s + 900, start_s + 1800)
        stops = [
            SupplyStop(depot=depot, kg=kg, arrival_s=arrival_s, departure_s=arrival_s + 300, distance_km=4)
            for (depot, kg), arrival_s in zip(loads.items(), arrivals_s, strict=False)
        ]
        times = {"start_s": start_s, "departure_s": start_s + 300, "return_s": stops[-1].departure_s + 600}
        figures = {"load_kg": sum(loads.values()), "distance_km": 10, "cost": 500, **times}
        return SupplyRoute(
            source="N", truck="S-1", truck_type="lorry", trip=number, stops=stops, geometry=geometry, **figures
        )

    def covered(stop):
        km = (int(stop.community) - 1000) / 10
        return changed(stop, from_depot_km=km, from_depot_s=km * 120)

    routes = [changed(route, stops=[covered(stop) for stop in route.stops]) for route in plan.routes]
    lorry = changed(plain_plan()[0].settings.trucks[0], name="lorry", capacity_kg=20_000)
    return changed(
        plan,
        cost=plan.cost + 1000,
        routes=[changed(routes[0], reserve_kg=320), *routes[1:]],
        hubs=[
            Hub(id="N", name="North market", lon=north[0], lat=north[1], stop=north, load_kg=38_000),
            Hub(id="E", lon=125.26, lat=43.82, stop=(125.26, 43.82)),
        ],
        supply_routes=[
            trip(1, 6 * 3600, [*to_one, *to_one[1::-1]], {"1": 20_000}),
            trip(2, 7 * 3600, [*to_one, two, (two[0], north[1]), north], {"1": 3000, "2": 15_000}),
        ],
        settings=changed(
            plan.settings,
            supply=Supply(sources="hubs.csv", trucks=(lorry,)),
            depots=changed(plan.settings.depots, max_km=4),
        ),
    ), streets


def stress_of(plan):
    """The first two trips run out. Without depot 2 two communities get less, and without depot 3 there is no plan."""

    def days(factor):
        kinds = ("trip", "as_loaded", "day", "depot")
        risks = zip(plan.routes, (0.1 * factor, 0.03 * factor), strict=False)
        return SimulatedDays(
            **{f"short_{kind}_share": 0.02 * factor for kind in kinds},
            extra_cost=12 * factor,
            extra_cost_p95=80 * factor,
            unserved_kg=0,
            unserved_kg_p95=0,
            trips=[TripRisk(truck=route.truck, trip=route.trip, short_share=share) for route, share in risks],
            extra_cost_quantiles=[max(0, 20 * (step - 15)) * factor for step in range(21)],
        )

    one, two, three = (depot.id for depot in plan.depots)
    return Stress(
        scenario=plan.scenario,
        plan="today",
        cost=plan.cost,
        days=1000,
        seed=1,
        assumptions=[verbatim("Each demand is triangular.")],
        independent=days(1),
        together=days(3),
        losses=[
            DepotLoss(depot=two, extra_cost=-40, unserved_kg=3100, unserved=["1013", "1014"]),
            DepotLoss(depot=one, extra_cost=650, unserved_kg=0, unserved=[]),
            DepotLoss(depot=three, extra_cost=None, unserved_kg=0, unserved=[]),
        ],
    )


def awkward_plan():
    """`supplied_day` with text that is code somewhere: as the first names, and in every other kind of text."""
    plan, streets = supplied_day()
    text = " ".join(AWKWARD)
    renamed = {"1": "../x", "1-A": text, "large": text, "grid": text, "1002": text, "9000": text[::-1]}
    renamed |= dict.fromkeys((*plan.warnings, *plan.sources.values(), plan.unserved[0].reason), text)
    renamed |= dict.fromkeys(("Avenue 8", "1-B", "8000", plan.changes.previous), text[1:])
    renamed |= {"N": "../hub", "North market": text, "S-1": text}
    renamed |= {"rice": "=" + text, "cold": text[2:], "Tonnes": text, "the stock has run out": text}
    renamed |= {f"Estate {number}": name for number, name in enumerate(AWKWARD, start=1)}

    def rename(value):
        if isinstance(value, dict):
            return {rename(key): rename(item) for key, item in value.items()}
        if isinstance(value, list):
            return [rename(item) for item in value]
        return renamed.get(value, value) if isinstance(value, str) else value

    streets = [street._replace(name=AWKWARD[3]) for street in streets]
    return Plan.model_validate(rename(plan.model_dump(mode="json"))), streets


def _later(stop, seconds):
    return changed(stop, arrival_s=stop.arrival_s + seconds, departure_s=stop.departure_s + seconds)
