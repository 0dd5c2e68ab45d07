"""The two maps of a plan, the overview and a zone's fleet, put together from layers on any folium map."""

from collections.abc import Sequence

import folium

from data.plan import Closure, PlannedCommunity
from maps.drawing import layouts
from maps.drawing.extent import Extent
from maps.drawing.palette import INK
from maps.drawing.polyline import position
from maps.drawing.scene import Json, Scene
from maps.drawing.territories import spacing_m
from maps.elements.layers import Kind, PlanView
from maps.elements.offline_map import OfflineMap

OVERVIEW_STREET_POINTS = 160_000
ZONE_STREET_POINTS = 50_000
_MOST_RINGS_IF_LARGE = 5_000


def draw_overview(
    m: folium.Map,
    scene: Scene,
    *,
    street_points: int = OVERVIEW_STREET_POINTS,
    tiles: str | None = None,
    in_folder: bool = False,
) -> PlanView:
    """Draw all zones, or only their outlines if the plan is large. A map `in_folder` links to the plan's pages."""
    dispatch = scene.dispatch
    plan, words = dispatch.plan, dispatch.words
    view = draw_ground(m, scene, scene.whole_extent, plan.communities, street_points=street_points, tiles=tiles)
    if len(plan.depots) > 1:
        view.settings["depot_spacing_m"] = spacing_m([(depot.lon, depot.lat) for depot in plan.depots])
    layout = layouts.own_layout(scene, linked=in_folder)
    view.add_layer("zones", words["zones"], layout["zones"])
    view.add_layer("routes", words["routes"], layout["routes"])
    view.add_layer("depots", words["depots"], layout["depots"])
    if scene.supply:
        view.add_layer("supply", words["supply"], layouts.list_hubs(scene.supply, linked=in_folder))
    drawn = scene.unserved[:_MOST_RINGS_IF_LARGE] if dispatch.is_large else plan.communities
    walks = scene.hard_walks(dispatch.zones, plan.communities)
    draw_places(view, scene, drawn, plan.closures, walks=walks, groups=layout["groups"])
    _draw_broken_rules(view, scene, None)
    return view


def draw_zone(
    m: folium.Map,
    scene: Scene,
    index: int,
    unserved: Sequence[PlannedCommunity] = (),
    *,
    street_points: int = ZONE_STREET_POINTS,
    ground: Extent | None = None,
    tiles: str | None = None,
    in_folder: bool = False,
) -> PlanView:
    """Draw one depot's fleet, with a layer for each truck, on the streets of `ground` or else of the zone.

    A map `in_folder` has a panel beside it that tells of the trips. On any other, pop-ups do.
    """
    zone, words = scene.dispatch.zones[index], scene.dispatch.words
    extent, communities = layouts.zone_extent(zone), [*zone.communities, *unserved]
    view = draw_ground(m, scene, extent, communities, street_points=street_points, ground=ground, tiles=tiles)
    for number, tour in enumerate(zone.tours):
        truck = layouts.describe_truck(tour, number)
        if not in_folder:
            truck["trips"] = layouts.describe_trips(scene, [tour])
        view.add_layer("truck", words("truck_named", id=tour.truck), truck, colour=truck["colour"])
    view.add_layer("depots", words["depot"], [{"depot": scene.depot(zone), "colour": INK}])
    draw_places(view, scene, communities, scene.closures_near(extent), walks=scene.hard_walks([zone], communities))
    _draw_broken_rules(view, scene, zone.depot.id)
    return view


def draw_ground(
    m: folium.Map,
    scene: Scene,
    extent: Extent,
    communities: Sequence[PlannedCommunity],
    *,
    street_points: int = OVERVIEW_STREET_POINTS,
    ground: Extent | None = None,
    tiles: str | None = None,
) -> PlanView:
    """Begin a view of `extent` with its base maps. How near the `communities` lie sets how fine all is drawn."""
    words = scene.dispatch.words
    settings = {
        "bounds": extent.corners,
        "spacing_m": spacing_m([(community.lon, community.lat) for community in communities]),
        "credit": words["osm_credit"] if scene.dispatch.plan.credits_osm else "",
        "words": {key: words[key] for key in ("open_zone", "open_hub", "closed")},
    }
    view = PlanView(m, settings)
    # A user's map has a base layer of its own, and so has ours once it shows a plan. Then these streets lie over it.
    is_base = isinstance(m, OfflineMap) and not m.has_base
    streets = scene.base_map.for_page(ground or extent, street_points)
    view.add_layer("streets", words["offline_map"], streets, overlay=not is_base, show=not tiles)
    if is_base or tiles:
        view.add_tiles(words["online_map"], tiles)
    return view


def draw_places(
    view: PlanView,
    scene: Scene,
    communities: Sequence[PlannedCommunity],
    closures: Sequence[Closure],
    *,
    walks: Sequence[Json] = (),
    groups: Sequence[Json] = (),
) -> None:
    """Add the communities, in the colours of their `groups`, and a layer for each kind of trouble that there is."""
    words, drawn = scene.dispatch.words, [scene.community(community) for community in communities]
    served = [community for community in drawn if "unserved" not in community]
    view.add_layer("communities", words["communities"], {"list": served, "groups": groups})
    troubles: dict[Kind, Sequence[object]] = {
        "moved": [community.id for community in communities if community.id in scene.popups.moved_from],
        "hard_walks": walks,
        "late_stops": [
            {"id": own.community.id, "text": f"+{own.stop.late_min} {words['minutes']}"}
            for own in scene.late_stops(communities)
        ],
        "unserved": [community for community in drawn if "unserved" in community],
        "closures": [closure.model_dump() for closure in closures],
    }
    for kind, data in troubles.items():
        if data:
            view.add_layer(kind, words[kind], data)


def _draw_broken_rules(view: PlanView, scene: Scene, depot: str | None) -> None:
    """Mark the rules that given routes break: all, or those of one depot."""
    given, words = None if scene.dispatch.is_supply else scene.dispatch.plan.given, scene.dispatch.words
    if rules := [rule for rule in (given.broken_rules if given else ()) if depot in (None, rule.depot)]:
        marks = [{"at": position(*rule.at), "text": words.say(rule.text)} for rule in rules[:_MOST_RINGS_IF_LARGE]]
        view.add_layer("broken_rules", words["broken_rules"], marks)
