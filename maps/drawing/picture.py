"""A plan as one small SVG, for places that can show an image but no map."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
import shapely
from markupsafe import escape
from numpy.typing import ArrayLike, NDArray

from data.plan import Plan
from maps.drawing.basemap import BaseMap
from maps.drawing.extent import Extent
from maps.drawing.palette import INK, RED, spread_colours

WIDTH, HEIGHT = 960, 640
_MOST_POINTS = 20_000  # of the routes; beyond that only the zones' communities are shown
_STREET_POINTS = 12_000
_MOST_LABELS = 40
_CELL_PX = 4  # communities within one share a dot


def draw_picture(plan: Plan) -> str:
    """Draw each zone's routes and communities in its colour on the maps, and in red those who get nothing."""
    shapes = f'<rect width="{WIDTH}" height="{HEIGHT}" fill="#f4f3ef"/>{draw_shapes(plan, frame_plans([plan]))}'
    size = f'width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{shapes}</svg>'


def frame_plans(plans: Iterable[Plan]) -> Extent:
    """Give the ground that a picture must show to hold any of these plans."""
    points = [
        (place.lon, place.lat) for plan in plans for places in (plan.depots, plan.communities) for place in places
    ]
    return Extent.around(points).framed(margin=0.07, aspect=WIDTH / HEIGHT)


def draw_streets(streets: BaseMap, frame: Extent) -> str:
    lines = shapely.get_parts(streets.lines(frame, _STREET_POINTS).lines)
    paths = (_path(shapely.LineString(_to_pixels(frame, line.coords))) for line in lines if len(line.coords) > 1)
    return f'<path d="{"".join(paths)}" fill="none" stroke="#d3d6d8" stroke-width="1.2"/>'


def _to_pixels(frame: Extent, points: ArrayLike) -> NDArray[np.float64]:
    scale = (WIDTH / (frame.east - frame.west), HEIGHT / (frame.south - frame.north))
    return np.asarray((np.reshape(points, (-1, 2)) - (frame.west, frame.north)) * scale)


def _path(line: shapely.LineString) -> str:
    return "M" + " ".join(f"{x:.0f} {y:.0f}" for x, y in line.simplify(1, preserve_topology=False).coords)


def draw_shapes(plan: Plan, frame: Extent, *, labels: Sequence[str] = (), zoom: float = 1.0) -> str:
    """Draw a plan as a group of SVG shapes. `labels` replace the depots' ids, and `zoom` suits a small picture."""
    depots = [(depot.lon, depot.lat) for depot in plan.depots]
    places = {community.id: (community.lon, community.lat) for community in plan.communities}
    extent, pixels = Extent.around([*depots, *places.values()]), partial(_to_pixels, frame)
    zone_colours = spread_colours(np.reshape(depots, (-1, 2)) * extent.scale_m)
    colours = {depot.id: colour for depot, colour in zip(plan.depots, zone_colours, strict=True)}
    routes = [route for route in plan.routes if len(route.geometry) > 1]
    lines = [shapely.LineString(pixels(route.geometry)).simplify(1, preserve_topology=False) for route in routes]
    shapes = []
    if sum(len(line.coords) for line in lines) <= _MOST_POINTS:
        for route, line in zip(routes, lines, strict=True):
            shapes.append(
                f'<path d="{_path(line)}" stroke="{colours[route.depot]}" stroke-width="{2 * zoom:g}" opacity=".8"/>'
            )

    served = {stop.community: colours[route.depot] for route in plan.routes for stop in route.stops}
    cells = (np.rint(pixels(list(places.values())) / _CELL_PX).astype(int) * _CELL_PX).tolist()
    dots = {(x, y): served.get(id_, RED) for id_, (x, y) in zip(places, cells, strict=True)}
    dot_px = 9 if len(dots) < 500 else _CELL_PX
    for colour in dict.fromkeys(dots.values()):
        path = "".join(f"M{x} {y}h0" for (x, y), own in dots.items() if own == colour)
        shapes.append(f'<path d="{path}" stroke="{colour}" stroke-width="{dot_px}"/>')

    is_labelled = len(depots) <= _MOST_LABELS
    labels = labels or [depot.id for depot in plan.depots]
    for depot, text, (x, y) in zip(plan.depots, labels, pixels(depots).round().tolist(), strict=True):
        radius = 13 * zoom if is_labelled else 3
        shapes.append(f'<circle cx="{x}" cy="{y}" r="{radius}" fill="#fff" stroke="{colours[depot.id]}"/>')
        if is_labelled:
            name = "".join(filter(str.isprintable, text))  # XML allows no control characters
            shapes.append(
                f'<text x="{x}" y="{y + 5 * zoom}" fill="{INK}" font-size="{14 * zoom:g}">{escape(name)}</text>'
            )
    if plan.credits_osm:
        credit = "© OpenStreetMap contributors"
        shapes.append(f'<text x="{WIDTH - 8}" y="{HEIGHT - 8}" fill="{INK}" text-anchor="end">{credit}</text>')
    return (
        '<g fill="none" stroke-width="3" stroke-linecap="round" stroke-linejoin="round" font-family="sans-serif" '
        f'font-size="14" text-anchor="middle">{"".join(shapes)}</g>'
    )
