"""What the overview, the zone pages and the stress page share: the frame of map.html around a folium map."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from data.exports import files
from data.plan import PlannedCommunity
from maps.drawing.scene import Json, Scene
from maps.elements.layers import PlanView
from maps.elements.offline_map import embed
from maps.rendering import render


def write_map_page(scene: Scene, path: Path, template: str, view: PlanView, **context: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(render_map_page(scene, template, view, **context), encoding="utf-8")


def render_map_page(
    scene: Scene,
    template: str,
    view: PlanView,
    *,
    communities: Sequence[PlannedCommunity],
    for_script: Json | None = None,
    shares_scripts: bool = False,
    **context: object,
) -> str:
    """Render a page that extends map.html, with the map of `view` and a panel that lists what is amiss on it."""
    dispatch = scene.dispatch
    words = dispatch.words
    moved = any(community.id in scene.popups.moved_from for community in communities)
    shortfalls = [dispatch.shortfalls[community.id] for community in communities if community.id in dispatch.shortfalls]
    drawn = {layer.kind: layer.data for layer in view.layers}
    return render(
        template,
        words.language,
        view=view,
        embedded=embed([view.map]),
        for_script={"words": {key: words[key] for key in ("no_match", "more_matches")}} | (for_script or {}),
        t=words,
        shares_scripts=shares_scripts,
        dispatch=dispatch,
        captions=dispatch.captions,
        plan=dispatch.plan,
        files=files,
        unserved=[shortfall for shortfall in shortfalls if not shortfall.share],
        short=sorted((shortfall for shortfall in shortfalls if shortfall.share), key=lambda own: round(own.share, 2)),
        walks=drawn.get("hard_walks", []),
        broken_rules=drawn.get("broken_rules", []),
        late=scene.late_stops(communities),
        closures=drawn.get("closures", []),
        moved_from=scene.popups.moved_from if moved else {},
        **context,
    )
