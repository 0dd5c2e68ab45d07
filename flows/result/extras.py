"""The extras of a plan's folder: the road graph, d_ij and the layers. Each imports its libraries when it is made."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from data.errors import InputError
from data.exports.files import EXTRA_FILES
from data.i18n.message import Message
from data.i18n.phrases import listing
from data.limits import MAX_DISTANCES_PLACES
from data.plan import Depot
from data.runtime.memory import available_bytes
from data.runtime.progress import track
from flows.formulate.chosen_sites import placed_candidates
from flows.formulate.drivers import list_places
from flows.formulate.problem import measure, stop_of, waypoint_at
from flows.formulate.snapping import PlacedCommunities, at_stored_stops, open_roads, place_communities
from flows.load.loaded import Loaded
from flows.result.plan import Result
from geo.memory import MEMORY_SHARE
from geo.network import Network, Waypoint, points_of

if TYPE_CHECKING:
    from networkx import MultiDiGraph

BYTES_PER_EDGE = 8_000  # of the graph, of the copy that osmnx saves, and of its XML

Stops = dict[str, Waypoint | None]
"""Where trucks stop for each place, by its id. None for one that they cannot reach."""


class Travel(NamedTuple):
    """From each row's place to each column's. Infinite where there is no way."""

    ids: list[str]
    km: NDArray[np.float32]
    seconds: NDArray[np.float32]


@dataclass(frozen=True)
class PlacesOnRoads:
    """The communities of a day or a horizon, and the sites and hubs, at their stops: for the graph and d_ij."""

    loaded: Loaded
    network: Network
    placed: PlacedCommunities
    depots: Sequence[Depot] = ()

    @classmethod
    def before_search(cls, loaded: Loaded) -> Self:
        scenario, inputs = loaded.scenario, loaded.inputs
        places, depots = list_places(scenario, inputs), loaded.previous.plan.depots if loaded.previous else ()
        network = open_roads(scenario, places, depots, day=loaded.day, offline=loaded.offline, graph=loaded.graph)
        return cls(loaded, network, place_communities(scenario, network, [*inputs.communities, *inputs.resting]))

    @classmethod
    def of(cls, result: Result) -> Self:
        plan, loaded, network = result.plan, result.formulation.loaded, result.formulation.network
        own = {each.id: each for each in plan.communities}
        table = {store.place.id: store.place for store in plan.horizon.stores} if plan.horizon else {}
        return cls(loaded, network, at_stored_stops(loaded.scenario, network, [*(table | own).values()]), plan.depots)

    def build_graph(self, truck_type: str | None = None) -> "MultiDiGraph":
        """Build the graph of the roads that this type may drive, or any that delivers."""
        from geo.roads.export import Marker, build_graph
        from geo.roads.network import RoadNetwork

        if not isinstance(self.network, RoadNetwork):
            raise InputError(Message("extras.no_graph"))
        _refuse_large_graph(self.network)
        depots: Stops = {depot.id: Waypoint(depot.lon, depot.lat) for depot in self.depots}
        kinds = {"community": self._community_stops(), "site": self._site_stops(), "depot": depots}
        markers = [Marker(kind, id_, stop) for kind, stops in kinds.items() for id_, stop in stops.items() if stop]
        return build_graph(self.network, self._profiles(truck_type), markers)

    def measure(self, truck_type: str | None = None) -> Travel:
        """Measure the ways that this type takes, or for each pair the shortest that any type takes.

        The sites and hubs follow the communities, because `roads.matrix` must have them too.
        """
        profiles, stops = sorted(set(self._profiles(truck_type).values())), self._community_stops()
        stops |= {id_: stop for id_, stop in self._site_stops().items() if id_ not in stops}
        reached = {row: stop for row, stop in enumerate(stops.values()) if stop}
        km, seconds = np.full((2, len(stops), len(stops)), np.inf, np.float32)
        if reached:
            nodes = measure(self.network, reached.values())
            rows, own = (np.ix_(each, each) for each in (np.array(list(reached)), nodes.of(reached.values())))
            for profile in profiles:
                own_km, own_s = (matrix[profile][own] for matrix in nodes.matrices)
                seconds[rows] = np.where(own_km < km[rows], own_s, seconds[rows])
                km[rows] = np.minimum(own_km, km[rows])
        np.fill_diagonal(km, 0)
        np.fill_diagonal(seconds, 0)
        return Travel(list(stops), km, seconds)

    def _community_stops(self) -> Stops:
        scenario, (communities, cut_off, _) = self.loaded.scenario, self.placed
        return {each.id: None if each.id in cut_off else stop_of(scenario, each) for each in communities}

    def _site_stops(self) -> Stops:
        scenario, inputs = self.loaded.scenario, self.loaded.inputs
        sites = [*(inputs.candidates or ()), *placed_candidates(scenario), *(inputs.hubs or ())]
        if not sites:
            return {}
        snapped = self.network.snap(points_of(sites))
        return {
            site.id: None if at in snapped.unreachable else waypoint_at(scenario, point, site.id)
            for at, (site, point) in enumerate(zip(sites, snapped.points.tolist(), strict=True))
        }

    def _profiles(self, truck_type: str | None) -> dict[str, int]:
        trucks = self.loaded.scenario.trucks
        profiles = {truck.name: self.network.truck_profiles[at] for at, truck in enumerate(trucks)}
        if truck_type is None:
            return profiles
        if truck_type not in profiles:
            raise InputError(Message("extras.unknown_type", name=repr(truck_type), names=listing(profiles)))
        return {truck_type: profiles[truck_type]}


def refuse_unwritable(loaded: Loaded, network: Network | None = None) -> None:
    """Refuse an extra that is asked for and cannot be written. The graph's size is known only with the `network`."""
    scenario, inputs = loaded.scenario, loaded.inputs
    if "distances" in scenario.outputs.extras:
        sites = (inputs.candidates or (), inputs.hubs or (), scenario.depots.placed)
        places = sum(map(len, (inputs.communities, inputs.resting, *sites)))
        if places > MAX_DISTANCES_PLACES:
            raise InputError(Message("extras.too_many_places", places=places, limit=MAX_DISTANCES_PLACES))
    if "roads" in scenario.outputs.extras:
        if "roads" not in scenario.possible_extras:
            raise InputError(Message("extras.no_roads"))
        if network:
            _refuse_large_graph(network)


def write_extras(result: Result, folder: Path) -> None:
    """Write those that the plan's settings ask for."""
    extras = result.plan.settings.outputs.extras
    places = PlacesOnRoads.of(result) if {"roads", "distances"}.intersection(extras) else None
    if places and "roads" in extras:
        from osmnx import save_graphml

        with track("Writing the road graph"):
            save_graphml(places.build_graph(), folder / EXTRA_FILES["roads"])
    if places and "distances" in extras:
        from data.exports.distances import write_distances_csv

        ids, km, _ = places.measure()
        write_distances_csv(ids, km, folder / EXTRA_FILES["distances"])
    if "layers" in extras:
        from data.exports.layers import write_geopackage

        write_geopackage(result.plan, folder / EXTRA_FILES["layers"])


def _refuse_large_graph(network: Network) -> None:
    from geo.roads.export import count_edges
    from geo.roads.network import RoadNetwork

    assert isinstance(network, RoadNetwork)
    edges, available = count_edges(network), available_bytes()
    if (needed := edges * BYTES_PER_EDGE) > MEMORY_SHARE * available:
        sizes = {"needed_gb": needed / 2**30, "available_gb": available / 2**30}
        raise InputError(Message("extras.graph_too_large", edges=edges, **sizes))
