"""What the overview and the zone pages share: the frame of map.html, its layers and the data for its scripts."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from data.exports import files
from data.exports.tours import Zone
from data.plan import Closure, PlannedCommunity
from maps.drawing.extent import Extent
from maps.drawing.leaflet import Overlay, make_map
from maps.drawing.scene import Json, Scene
from maps.drawing.territories import spacing_m
from maps.rendering import write_page

_SCRIPT_WORDS = (
    "no_match",
    "more_matches",
    "open_zone",
    "open_hub",
    "closed",
    "zoom_in",
    "zoom_out",
    "show_all",
    "layers",
)


def write_map_page(
    scene: Scene,
    path: Path,
    template: str,
    *,
    extent: Extent,
    max_street_points: int,
    zones: Sequence[Zone],
    communities: Sequence[PlannedCommunity],
    closures: Sequence[Closure],
    overlays: Mapping[str, Overlay],
    drawing: Json,
    marks_walks: bool = True,
    shares_scripts: bool = False,
    drawn: Sequence[PlannedCommunity] | None = None,
    **context: object,
) -> None:
    """Write a page that extends map.html. Its script gets `drawing`, together with what all maps show.

    The panel's lists are of all `communities`. If `drawn` is given, only those have a disc on the map.
    """
    dispatch = scene.dispatch
    plan, words = dispatch.plan, dispatch.words
    moved = any(community.id in scene.popups.moved_from for community in communities)
    shortfalls = [dispatch.shortfalls[community.id] for community in communities if community.id in dispatch.shortfalls]
    unserved = [shortfall for shortfall in shortfalls if not shortfall.share]
    short = sorted((shortfall for shortfall in shortfalls if shortfall.share), key=lambda own: round(own.share, 2))
    walks = scene.hard_walks(zones, communities) if marks_walks else []
    shown = {"communities": True, "moved": moved, "hard_walks": walks, "unserved": unserved, "closures": closures}
    common = {
        "bounds": extent.corners,
        "streets": scene.base_map.for_page(extent, max_street_points),
        "communities": [scene.community(community) for community in (communities if drawn is None else drawn)],
        "spacing_m": spacing_m([(community.lon, community.lat) for community in communities]),
        "closures": [closure.model_dump() for closure in closures],
        "walks": walks,
        "credit": words["osm_credit"] if plan.credits_osm else "",
        "words": {key: words[key] for key in _SCRIPT_WORDS},
    }
    layers = {**overlays, **{key: Overlay(words[key]) for key in shown if shown[key]}}
    write_page(
        path,
        template,
        words.language,
        map=make_map(layers, words.language),
        drawing=common | drawing,
        t=words,
        shares_scripts=shares_scripts,
        dispatch=dispatch,
        captions=dispatch.captions,
        plan=plan,
        files=files,
        unserved=unserved,
        short=short,
        walks=walks,
        closures=closures,
        moved_from=scene.popups.moved_from if moved else {},
        **context,
    )
