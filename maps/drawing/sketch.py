"""A tour as a small drawing for its printed sheet, in the pixels of an SVG."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from unicodedata import east_asian_width

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from data.exports.tours import PlannedTour
from data.plan import Closure, Depot
from maps.drawing.extent import Extent
from maps.drawing.scene import Scene

WIDTH, HEIGHT = 720, 320
_PIN_PX = 18
_ARROW_GAP_PX, _ARROW_ASIDE_PX = 90, 7
_LONGEST_SCALE_PX = 120
_MOST_STREET_NAMES, _LONGEST_NAME = 8, 28
_STEPS_ASIDE = sorted(((x, y) for x in range(-3, 4) for y in range(-3, 4)), key=lambda step: math.hypot(*step))


class Mark(NamedTuple):
    """A pin, a sign or a name. It stands at `x` and `y`, and is tied to `at` if it had to step aside."""

    text: str
    x: int
    y: int
    width: int
    at: tuple[int, int]


class Sketch(NamedTuple):
    streets: str  # SVG path data
    route: str
    arrows: str
    walks: str  # those that are long or cross a barrier
    closed: str
    depot: list[int]
    homes: list[list[int]]  # one, or none
    pins: list[Mark]
    signs: list[Mark]  # of closures
    names: list[Mark]  # of closures, and of the streets driven
    scale_m: float
    scale_px: int
    aspect: float  # to which a narrow screen can crop it, and still show the whole route
    size: tuple[int, int] = WIDTH, HEIGHT


def sketch(tour: PlannedTour, depot: Depot, scene: Scene, max_street_points: int) -> Sketch:
    start = (depot.lon, depot.lat)
    route = [point for trip in tour.trips for point in trip.route.geometry] or [start, start]
    deliveries = tour.deliveries
    walks = [[own.stop, (own.lon, own.lat)] for own in (each.community for each in deliveries) if own.has_hard_walk]
    walks += [[start, depot.position]] if depot.has_hard_walk else []
    shown = [start, *route, *(door for _, door in walks)]
    paper = _Paper(Extent.around(shown).framed(margin=0.09, aspect=WIDTH / HEIGHT))
    driven, streets = paper.pixels(route), scene.base_map.lines(paper.frame, max_street_points)

    base, *homes = paper.pixels([start, *filter(None, [tour.trips[0].route.home])]).tolist()
    for x, y in (base, *homes):
        paper.place("", x, y, _PIN_PX + 4)
    pins = paper.pin(paper.pixels([(delivery.stop.lon, delivery.stop.lat) for delivery in deliveries]))
    closed, signs, names = paper.close(scene.closures_near(paper.frame))
    names += paper.name(streets.lines, streets.names, {name for each in deliveries for name in each.leg.streets})
    aspect = min(max(float(np.ptp(paper.pixels(shown)[:, 0])) + 4 * _PIN_PX, 1.1 * HEIGHT), WIDTH) / HEIGHT
    return Sketch(
        paper.path(streets.lines),
        paper.path(shapely.linestrings([route])),
        _arrows(driven),
        paper.path(shapely.linestrings(walks)) if walks else "",
        closed,
        base,
        homes,
        pins,
        signs,
        names,
        *paper.scale_bar(),
        round(aspect, 2),
    )


class _Paper:
    """Turns places into pixels, and keeps marks from covering each other."""

    def __init__(self, frame: Extent) -> None:
        self.frame = frame
        self._scale = (WIDTH / (frame.east - frame.west), HEIGHT / (frame.south - frame.north))
        self._marks: list[Mark] = []

    def pixels(self, points: ArrayLike) -> NDArray[np.int64]:
        corner = (self.frame.west, self.frame.north)
        return np.asarray(np.rint((np.reshape(points, (-1, 2)) - corner) * self._scale), dtype=np.int64)

    def path(self, lines: ArrayLike) -> str:
        points, owners = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
        pattern = "".join(np.where(np.diff(owners, prepend=-1), "M%d %d", " %d %d").tolist())
        return pattern % tuple(self.pixels(points).ravel().tolist())

    def place(self, text: str, x: int, y: int, width: int, *, steps: int = len(_STEPS_ASIDE)) -> Mark | None:
        """Put a mark on the nearest free spot among its first `steps`, if there is one."""
        for across, down in _STEPS_ASIDE[:steps]:
            left, top = x + across * (_PIN_PX + 4), y + down * (_PIN_PX + 2)
            is_inside = width / 2 <= left <= WIDTH - width / 2 and _PIN_PX / 2 <= top <= HEIGHT - _PIN_PX / 2
            if is_inside and not any(
                abs(top - other.y) < _PIN_PX and 2 * abs(left - other.x) < width + other.width for other in self._marks
            ):
                self._marks.append(Mark(text, left, top, width, (x, y)))
                return self._marks[-1]
        return None

    def pin(self, stops: NDArray[np.int64]) -> list[Mark]:
        """Place a pin for each stop. Successive stops that are close share one."""
        runs: list[list[int]] = []  # x, y, the first stop and the last
        for number, (x, y) in enumerate(stops.tolist(), start=1):
            if runs and math.hypot(x - runs[-1][0], y - runs[-1][1]) < _PIN_PX:
                runs[-1][3] = number
            else:
                runs.append([x, y, number, number])
        pins = []
        for x, y, first, last in runs:
            text = str(first) if first == last else f"{first}–{last}"
            width = max(_PIN_PX, 6 * len(text) + 8)
            pins.append(self.place(text, x, y, width) or Mark(text, x, y, width, (x, y)))
        return pins

    def close(self, closures: Sequence[Closure]) -> tuple[str, list[Mark], list[Mark]]:
        """Return the closures' path, and a sign and a name for each that is in the picture."""
        path, signs, names = "", list[Mark](), list[Mark]()
        for closure in closures:
            shape = shapely.clip_by_rect(shapely.geometry.shape(closure.geometry), *self.frame)
            if shape.is_empty:
                continue
            parts = shapely.get_parts(shape)
            path += self.path([*parts[shapely.get_dimensions(parts) == 1], *shapely.get_rings(parts)])
            largest = max(parts, key=lambda part: part.length)
            is_line = largest.geom_type == "LineString"
            middle = largest.interpolate(0.5, normalized=True) if is_line else largest.representative_point()
            x, y = self.pixels(middle.coords)[0].tolist()
            if sign := self.place("", x, y, _PIN_PX):
                signs.append(sign)
                names += self._write(closure.name, sign.x, sign.y, steps=21)
        return path, signs, names

    def name(self, lines: NDArray[np.object_], names: Sequence[str], wanted: set[str]) -> list[Mark]:
        """Name the `wanted` streets where there is room, each in the middle of its longest piece."""
        pieces = [at for at, name in enumerate(names) if name in wanted]
        longest: dict[str, int] = {}
        for length, at in sorted(zip(shapely.length(lines[pieces]).tolist(), pieces, strict=True), reverse=True):
            if length and len(longest) < _MOST_STREET_NAMES:
                longest.setdefault(names[at], at)
        middles = shapely.line_interpolate_point(lines[list(longest.values())], 0.5, normalized=True)
        spots = zip(longest, self.pixels(shapely.get_coordinates(middles)).tolist(), strict=True)
        return [mark for name, (x, y) in spots for mark in self._write(name, x, y, steps=1)]

    def scale_bar(self) -> tuple[float, int]:
        """Return a round length in metres, and the same in pixels."""
        metres_per_px = float(self.frame.scale_m[0]) / self._scale[0]
        most_m = _LONGEST_SCALE_PX * metres_per_px
        power = 10 ** math.floor(math.log10(most_m))
        metres = max(step * power for step in (1, 2, 5) if step * power <= most_m)
        return metres, round(metres / metres_per_px)

    def _write(self, name: str, x: int, y: int, *, steps: int) -> Iterator[Mark]:
        text = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
        width = sum(11 if east_asian_width(character) in "WF" else 6 for character in text)
        if text and (mark := self.place(text, x, y, width, steps=steps)):
            yield mark


def _arrows(route: NDArray[np.int64]) -> str:
    """Draw arrows at even gaps. They lie to the right of the route, so a street that is driven both ways has two."""
    steps = np.diff(route[:, 0] + 1j * route[:, 1])
    ends = np.cumsum(np.abs(steps))
    along = np.arange(_ARROW_GAP_PX / 2, ends[-1], _ARROW_GAP_PX)
    before, after = (
        np.interp(along + offset, np.append(0, ends), route[:, 0] + 1j * route[:, 1]) for offset in (-4, 4)
    )
    is_straight = np.abs(after - before) > 6
    before, after = before[is_straight], after[is_straight]
    corners = (before + after)[:, None] / 2 + (after - before)[:, None] / 8 * (
        np.array([-4 - 3j, 5, -4 + 3j]) + 1j * _ARROW_ASIDE_PX
    )
    return "M%.0f %.0f %.0f %.0f %.0f %.0fz" * len(corners) % tuple(corners.ravel().view(np.float64).tolist())
