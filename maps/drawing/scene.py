"""What every map of a plan draws: communities, depots, closures and streets."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from data.exports.dispatch import Dispatch
from data.exports.tours import Zone
from data.exports.trips import PlannedDelivery
from data.places import LonLat
from data.plan import Closure, Depot, PlannedCommunity, Street
from maps.drawing.basemap import BaseMap
from maps.drawing.extent import Extent
from maps.drawing.palette import spread_colours
from maps.drawing.polyline import position
from maps.drawing.popups import Popups

Json = dict[str, Any]


class Scene:
    """One plan, ready to be drawn."""

    def __init__(self, dispatch: Dispatch, streets: Sequence[Street] | BaseMap) -> None:
        self.dispatch = dispatch
        self.base_map = streets if isinstance(streets, BaseMap) else BaseMap(streets)
        self.popups = Popups(dispatch)
        plan = dispatch.plan
        depots = [(depot.lon, depot.lat) for depot in plan.depots]
        self.extent = Extent.around([*depots, *((community.lon, community.lat) for community in plan.communities)])
        self.supply = Scene(dispatch.supply, self.base_map) if dispatch.supply else None
        self.zone_colours = spread_colours(np.array(depots).reshape(-1, 2) * self.extent.scale_m)
        self._closure_boxes = shapely.bounds([shapely.geometry.shape(closure.geometry) for closure in plan.closures])
        self._communities: dict[str, Json] = {}

    @property
    def whole_extent(self) -> Extent:
        """With the hubs that are in use, which may lie far from the communities."""
        hubs = [hub.stop for hub in self.dispatch.plan.hubs if hub.load_kg]
        return Extent.around([self.extent[:2], self.extent[2:], *hubs])

    @property
    def unserved(self) -> list[PlannedCommunity]:
        """The communities that get nothing."""
        return [shortfall.community for shortfall in self.dispatch.shortfalls.values() if not shortfall.share]

    def closures_near(self, extent: Extent) -> list[Closure]:
        if not self.dispatch.plan.closures:
            return []
        near = extent.framed(margin=0.25).meets(self._closure_boxes)
        return [closure for closure, is_near in zip(self.dispatch.plan.closures, near, strict=True) if is_near]

    def depot(self, zone: Zone) -> Json:
        """A depot as the scripts of a page take it."""
        depot = zone.depot
        return {
            "id": depot.id,
            "name": self.dispatch.depot_name(depot),
            "at": position(depot.lon, depot.lat),
            "facts": self.popups.depot(zone),
            "remarks": self.popups.remarks(depot),
        } | ({"hub": True} if self.dispatch.is_supply else {})

    def community(self, community: PlannedCommunity) -> Json:
        """A community as the scripts of a page take it. The overview and its zone's page share one."""
        if self.dispatch.is_large:
            return self._community(community)
        if community.id not in self._communities:
            self._communities[community.id] = self._community(community)
        return self._communities[community.id]

    def hard_walks(self, zones: Sequence[Zone], communities: Sequence[PlannedCommunity]) -> list[Json]:
        """The walks to mark: of depots, then across a barrier, then the longest. No one walks to an unserved place."""
        shortfalls = self.dispatch.shortfalls
        served = (
            own for own in communities if own.has_hard_walk and (own.id not in shortfalls or shortfalls[own.id].share)
        )
        depots = [
            self._walk(depot, (depot.lon, depot.lat), depot.position) | {"name": drawn["name"], "depot": drawn}
            for depot, drawn in ((zone.depot, self.depot(zone)) for zone in zones if zone.depot.has_hard_walk)
        ]
        return depots + [
            self._walk(own, own.stop, (own.lon, own.lat)) | {"name": own.name or own.id, "id": own.id}
            for own in sorted(served, key=lambda own: (not own.walk_across, -own.walk_m))
        ]

    def late_stops(self, communities: Sequence[PlannedCommunity]) -> list[PlannedDelivery]:
        """List those at these communities, the latest first."""
        late = (own for community in communities for own in self.popups.late_at(community))
        return sorted(late, key=lambda own: -own.stop.late_s) if self.dispatch.totals.late_stops else []

    def _walk(self, place: PlannedCommunity | Depot, stop: LonLat, door: LonLat) -> Json:
        return {"line": [position(*stop), position(*door)], "remark": self.dispatch.captions.hard_walk(place)}

    def _community(self, community: PlannedCommunity) -> Json:
        drawn: Json = {
            "id": community.id,
            "name": community.name or community.id,
            "at": position(community.lon, community.lat),
            "kg": round(community.demand_kg or community.pickup_kg, 1),
            "facts": self.popups.community(community),
        }
        if shortfall := self.dispatch.shortfalls.get(community.id):
            drawn["short" if shortfall.share else "unserved"] = True
        elif community.id in self.dispatch.uncollected:
            drawn["short"] = True
        if remarks := self.popups.remarks(community):
            drawn["remarks"] = remarks
        return drawn
