"""The paper's stages, as far as a plan stores them, laid out like plans."""

from collections import Counter
from collections.abc import Mapping

from data.i18n.message import Message
from data.places import LonLat
from data.plan import Plan, Route, Stage, StageRoute, Stop, Unserved

_LEAST_KG = 0.01  # less is rounding


def paper_stages(plan: Plan) -> list[Stage]:
    """List the paper's stages whose trucks are stored: not those that broke a rule, or of an older or a huge plan."""
    return [stage for stage in plan.stages if stage.cost is not None and any(zone.routes for zone in stage.zones)]


def with_stage(plan: Plan, stage: Stage) -> Plan:
    """Put one of `paper_stages` in place of the plan's own decisions. It is unchecked, and has no supply or paths."""
    points = {community.id: community.stop for community in plan.communities}
    routes = [_route(zone.depot.id, route, points) for zone in stage.zones if zone.depot for route in zone.routes]
    return plan.model_copy(
        update={
            "cost": stage.cost,
            "distance_km": stage.distance_km,
            "stages": [stage.model_copy(update={"chosen": True})],
            "depots": [zone.depot for zone in stage.zones if zone.depot],
            "routes": routes,
            "supply_routes": [],
            "hubs": [],
            "unserved": _unserved(plan, routes),
            "changes": None,
            "failed": [],
        }
    )


def _route(depot: str, route: StageRoute, points: Mapping[str, LonLat]) -> Route:
    visits = zip(route.communities, route.kg, route.arrival_s, route.goods_kg or [{}] * len(route.kg), strict=False)
    stops = [
        Stop(community=id_, kg=kg, lon=lon, lat=lat, arrival_s=arrival_s, departure_s=arrival_s, goods_kg=goods_kg)
        for id_, kg, arrival_s, goods_kg in visits
        if id_ in points  # a community may have been edited out since
        for lon, lat in [points[id_]]
    ]
    shared = route.model_dump(include=set(StageRoute.model_fields) & set(Route.model_fields) - {"goods_kg"})
    return Route(depot=depot, stops=stops, load_kg=sum(route.kg), departure_s=route.start_s, **shared)


def _unserved(plan: Plan, routes: list[Route]) -> list[Unserved]:
    """What the routes leave undelivered. Where the plan itself leaves the same, its reason holds."""
    brought_kg = Counter[str]()
    for stop in (stop for route in routes for stop in route.stops):
        brought_kg.update({stop.community: stop.kg})
    known, unserved = {entry.community: entry for entry in plan.unserved}, []
    for community in plan.communities:
        kg, entry = round(community.demand_kg - brought_kg[community.id], 6), known.get(community.id)
        if entry and abs(entry.kg - kg) < _LEAST_KG:
            unserved.append(entry)
        elif kg >= _LEAST_KG:
            unserved.append(Unserved(community=community.id, kg=kg, reason=Message("method.left_out")))
    return unserved
