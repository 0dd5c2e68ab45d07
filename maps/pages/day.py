"""day.html: what is done, failed, due and overdue, each truck on a timeline, and planned beside actual."""

from collections import Counter
from collections.abc import Sequence
from typing import get_args

from data.clock import HOUR_S
from data.exports.captions import STATE_TONES
from data.exports.dispatch import Dispatch
from data.plan import Plan, Street
from data.plan.day_so_far import DaySoFar, State, Visit
from maps.drawing.basemap import BaseMap
from maps.drawing.palette import INK
from maps.drawing.polyline import encode
from maps.drawing.scene import Scene
from maps.elements.offline_map import OfflineMap
from maps.elements.plan_maps import draw_ground, draw_places
from maps.pages.map_page import render_map_page

_COLOURS: dict[State, str] = {
    "delivered": "#009e73",
    "assumed": "#9ad3bf",
    "partial": "#cc79a7",
    "failed": "#b3261e",
    "overdue": "#e69f00",
    "due": "#56799c",
}
_ROUTE_COLOUR = "#a9b5c1"
_MOST_TRUCKS_IF_LARGE = 200


def render_day(plan: Plan, day: DaySoFar, streets: Sequence[Street] | BaseMap) -> str:
    scene = Scene(Dispatch(plan), streets)
    dispatch, words = scene.dispatch, scene.dispatch.words
    tours, communities = dispatch.tours, plan.communities
    if dispatch.is_large:
        tours = sorted(tours, key=lambda tour: _rank_trouble(day.visits[tour.truck]))[:_MOST_TRUCKS_IF_LARGE]
        shown = {visit.community for tour in tours for visit in day.visits[tour.truck]}
        communities = [community for community in communities if community.id in shown]
    view = draw_ground(OfflineMap(words), scene, scene.extent, communities)
    lines = [encode([trip.route.geometry]) for tour in tours for trip in tour.trips if trip.route.geometry[1:]]
    view.add_layer("routes", words["routes"], [{"lines": own, "colour": _ROUTE_COLOUR} for own in lines])
    view.add_layer("depots", words["depots"], [{"depot": scene.depot(zone), "colour": INK} for zone in dispatch.zones])
    draw_places(view, scene, communities, plan.closures)
    visits = [visit for tour in tours for visit in day.visits[tour.truck]]
    times_s = [s for tour in dispatch.tours for s in (tour.start_s, tour.return_s)] or [0.0]
    times_s += [s for visit in visits for s in (visit.planned_s, visit.actual_s) if s is not None]
    hours = range(int(min(times_s) // HOUR_S), int(max(times_s) // HOUR_S) + 2)
    return render_map_page(
        scene,
        "day.html",
        view,
        communities=communities,
        tours=tours,
        for_script={"colours": {id_: _COLOURS[state] for id_, state in _list_states(visits).items()}},
        title=f"{plan.scenario} · {words['day_page']} · {dispatch.dated}",
        day=day,
        counts=Counter(visit.state for own in day.visits.values() for visit in own),
        colours=_COLOURS,
        tones=STATE_TONES,
        hours=hours,
        place=lambda seconds: f"{100 * min(max((seconds / HOUR_S - hours[0]) / (len(hours) - 1), 0), 1):.1f}%",
    )


def _rank_trouble(visits: Sequence[Visit]) -> list[int]:
    """Put the trucks with the most failed stops first, then those with stops done in part, and then overdue ones."""
    states = Counter(visit.state for visit in visits)
    return [-states["failed"], -states["partial"], -states["overdue"]]


def _list_states(visits: Sequence[Visit]) -> dict[str, State]:
    """Give each community the worst state of its stops. A failure is mended by a later delivery."""
    states: dict[str, State] = {}
    for visit in sorted(visits, key=lambda visit: visit.planned_s):
        before = states.get(visit.community, visit.state)
        is_mended = before in ("failed", "partial") and visit.state in ("delivered", "assumed") and visit.planned_kg
        states[visit.community] = visit.state if is_mended else min(before, visit.state, key=get_args(State).index)
    return states
