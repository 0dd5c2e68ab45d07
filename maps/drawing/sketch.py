"""A tour as a small drawing for its printed sheet, in the pixels of an SVG."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from data.exports.tours import PlannedTour
from data.plan import Depot
from maps.drawing.basemap import BaseMap
from maps.drawing.extent import Extent

WIDTH, HEIGHT = 720, 320
_PIN_PX = 18


class SketchPin(NamedTuple):
    x: int
    y: int
    first: int
    last: int

    @property
    def label(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}–{self.last}"

    @property
    def width(self) -> int:
        return max(_PIN_PX, 6 * len(self.label) + 8)

    def covers(self, other: "SketchPin") -> bool:
        return abs(self.x - other.x) < (self.width + other.width) / 2 and abs(self.y - other.y) < _PIN_PX


class Sketch(NamedTuple):
    streets: str  # SVG path data
    route: str
    walks: str  # those that are long or cross a barrier
    depot: list[int]
    pins: list[SketchPin]
    aspect: float  # to which a narrow screen can crop it, and still show the whole route
    size: tuple[int, int] = WIDTH, HEIGHT


def sketch(tour: PlannedTour, depot: Depot, base_map: BaseMap, max_street_points: int) -> Sketch:
    start = (depot.lon, depot.lat)
    route = [start, *(point for trip in tour.trips for point in trip.route.geometry), start]
    communities = (delivery.community for delivery in tour.deliveries)
    walks = [[own.stop, (own.lon, own.lat)] for own in communities if own.has_hard_walk]
    walks += [[start, depot.position]] if depot.has_hard_walk else []
    shown = [*route, *(door for _, door in walks)]
    frame = Extent.around(shown).framed(margin=0.07, aspect=WIDTH / HEIGHT)
    scale = (WIDTH / (frame.east - frame.west), HEIGHT / (frame.south - frame.north))

    def pixels(points: ArrayLike) -> NDArray[np.int64]:
        return np.asarray(np.rint((np.reshape(points, (-1, 2)) - (frame.west, frame.north)) * scale), dtype=np.int64)

    def path(lines: ArrayLike) -> str:
        points, owners = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
        commands = np.where(np.diff(owners, prepend=-1), "M", " ").tolist()
        return "".join(f"{command}{x} {y}" for command, (x, y) in zip(commands, pixels(points).tolist(), strict=True))

    pins = _pins(pixels([(delivery.stop.lon, delivery.stop.lat) for delivery in tour.deliveries]))
    aspect = round(min(max(float(np.ptp(pixels(shown)[:, 0])) + 4 * _PIN_PX, 1.1 * HEIGHT), WIDTH) / HEIGHT, 2)
    streets = path(base_map.lines(frame, max_street_points))
    walked = path(shapely.linestrings(walks)) if walks else ""
    return Sketch(streets, path(shapely.linestrings([route])), walked, pixels(start)[0].tolist(), pins, aspect)


def _pins(stops: NDArray[np.int64]) -> list[SketchPin]:
    """Place a pin for each stop. Successive stops that are close share a pin. A pin that would cover
    another moves up or down."""
    pins: list[SketchPin] = []
    for number, (x, y) in enumerate(stops.tolist(), start=1):
        if pins and math.hypot(x - pins[-1].x, y - pins[-1].y) < _PIN_PX:
            pins[-1] = pins[-1]._replace(last=number)
        else:
            pins.append(SketchPin(x, y, number, number))
    for i, pin in enumerate(pins):
        places = (pin._replace(y=pin.y + step * _PIN_PX // 2) for step in (0, -1, 1, -2, 2))
        pins[i] = next((place for place in places if not any(map(place.covers, pins[:i]))), pin)
    return pins
