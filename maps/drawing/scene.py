"""What the overview and the zone pages both draw: communities with their pop-ups, depots, closures and streets."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from data.exports import files
from data.exports.dispatch import Dispatch
from data.exports.tours import Zone
from data.i18n.formats import amount, clock, number, percent, window
from data.plan import Closure, PlannedCommunity, Street, Unserved
from maps.drawing.basemap import BaseMap
from maps.drawing.extent import Extent
from maps.drawing.leaflet import Overlay, make_map
from maps.drawing.palette import spread_colours
from maps.drawing.polyline import position
from maps.drawing.territories import spacing_m
from maps.rendering import write_page

Json = dict[str, Any]

NOTABLE_WALK_M = 50
_SCRIPT_WORDS = ("no_match", "more_matches", "open_zone", "closed", "zoom_in", "zoom_out", "show_all", "layers")


class Scene:
    """One plan, ready to be drawn."""

    def __init__(self, dispatch: Dispatch, streets: Sequence[Street]) -> None:
        self.dispatch = dispatch
        self.base_map = BaseMap(streets)
        plan = dispatch.plan
        depots = [(depot.lon, depot.lat) for depot in plan.depots]
        self.extent = Extent.around([*depots, *((community.lon, community.lat) for community in plan.communities)])
        self.zone_colours = spread_colours(np.array(depots).reshape(-1, 2) * self.extent.scale_m)
        self.moved_from = {move.community: move.old_truck for move in plan.changes.moves} if plan.changes else {}
        self._unserved = {unserved.community: unserved for unserved in plan.unserved}
        self._visits = _visits(dispatch)
        self._closure_boxes = shapely.bounds([shapely.geometry.shape(closure.geometry) for closure in plan.closures])

    def closures_near(self, extent: Extent) -> list[Closure]:
        near = extent.framed(margin=0.25).meets(self._closure_boxes)
        return [closure for closure, is_near in zip(self.dispatch.plan.closures, near, strict=True) if is_near]

    def depot(self, zone: Zone) -> Json:
        depot, totals, words = zone.depot, zone.totals, self.dispatch.words
        facts = [
            (words["communities"], number(totals.communities)),
            (words["trucks"], number(totals.trucks)),
            (words["load"], self._kg(totals.load_kg)),
            (words["capacity"], depot.capacity_kg and self._kg(depot.capacity_kg)),
            (words["utilisation"], percent(totals.utilisation)),
            (words["opening_cost"], depot.opening_cost and amount(depot.opening_cost)),
            (words["cost"], amount(totals.cost)),
        ]
        return {
            "id": depot.id,
            "name": self.dispatch.depot_name(depot),
            "at": position(depot.lon, depot.lat),
            "facts": [fact for fact in facts if fact[1]],
        }

    def write_map(
        self,
        path: Path,
        template: str,
        *,
        extent: Extent,
        max_street_points: int,
        communities: Sequence[PlannedCommunity],
        unserved: Sequence[Unserved],
        closures: Sequence[Closure],
        overlays: Mapping[str, Overlay],
        drawing: Json,
        **context: object,
    ) -> None:
        """Write a page that extends map.html. Its script gets `drawing`, together with what all maps show."""
        plan, words = self.dispatch.plan, self.dispatch.words
        moved = any(community.id in self.moved_from for community in communities)
        shown = {"communities": True, "moved": moved, "unserved": unserved, "closures": closures}
        points = [(community.lon, community.lat) for community in communities]
        common = {
            "bounds": extent.corners,
            "streets": self.base_map.for_page(extent, max_street_points),
            "communities": [self._community(community) for community in communities],
            "spacing_m": spacing_m(points),
            "closures": [closure.model_dump() for closure in closures],
            "credit": words["osm_credit"] if plan.credits_osm else "",
            "words": {key: words[key] for key in _SCRIPT_WORDS},
        }
        layers = {**overlays, **{key: Overlay(words[key]) for key in shown if shown[key]}}
        write_page(
            path,
            template,
            plan.settings.language,
            map=make_map(layers, plan.settings.language),
            drawing=common | drawing,
            dispatch=self.dispatch,
            plan=plan,
            files=files,
            unserved=unserved,
            closures=closures,
            moved_from=self.moved_from if moved else {},
            **context,
        )

    def _community(self, community: PlannedCommunity) -> Json:
        words, unserved = self.dispatch.words, self._unserved.get(community.id)
        facts = [
            (words["id"], community.name and community.id),
            (words["demand"], self._kg(community.demand_kg)),
            (words["window"], window(community.open_s, community.close_s)),
            (words["walk"], community.walk_m >= NOTABLE_WALK_M and f"{community.walk_m:,.0f} {words['metres']}"),
            *self._visits.get(community.id, ()),
            (words["moved_from"], self.moved_from.get(community.id)),
        ]
        drawn: Json = {
            "id": community.id,
            "name": community.name or community.id,
            "at": position(community.lon, community.lat),
            "kg": round(community.demand_kg, 1),
            "facts": [fact for fact in facts if fact[1]],
        }
        if unserved:
            drawn["unserved"] = f"{words['unserved']} ({self._kg(unserved.kg)}): {words.say(unserved.reason)}"
        if community.id in self.moved_from:
            drawn["moved"] = True
        return drawn

    def _kg(self, kg: float) -> str:
        return f"{amount(kg)} {self.dispatch.words['kg']}"


def _visits(dispatch: Dispatch) -> dict[str, list[tuple[str, str]]]:
    """For each community, the trucks that come, and when."""
    words = dispatch.words
    visits = defaultdict(list)
    for tour in dispatch.tours:
        for delivery in tour.deliveries:
            details = [
                words("stop_numbered", number=delivery.number),
                clock(delivery.stop.arrival_s),
                words("waits", minutes=delivery.wait_min) if delivery.wait_min else "",
                f"{amount(delivery.stop.kg)} {words['kg']}" if delivery.is_part else "",
            ]
            visit = words("truck_named", id=tour.truck), " · ".join(filter(None, details))
            visits[delivery.community.id].append(visit)
    return visits
