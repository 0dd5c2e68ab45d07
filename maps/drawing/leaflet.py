"""The folium map of a page, with its layers and controls, and Leaflet itself to be inlined."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import folium
from markupsafe import Markup
from xstatic.pkg import leaflet

from data.i18n.words import words_in
from data.scenario import Language

MAX_ZOOM = 19
ONLINE_TILES = "OpenStreetMap HOT"  # needs no key; the standard tiles are refused to a page opened from a file


class Overlay(NamedTuple):
    label: str
    colour: str = ""


class LeafletMap(NamedTuple):
    """The parts of a page that make its map. `name` is both the id of its element and its variable in `script`."""

    name: str
    script: Markup
    layers: dict[str, str]  # key -> the variable of an empty layer, for the page's script to fill
    library_js: Markup
    library_css: Markup


def make_map(overlays: Mapping[str, Overlay], language: Language) -> LeafletMap:
    """A map with a switch for each overlay, over the base layer `streets`. Online tiles are off."""
    blank = _unlabelled_map(tuple(overlays), language)
    return blank._replace(script=Markup(re.sub(r"@(\w+)@", lambda slot: _label(overlays[slot[1]]), blank.script)))


@lru_cache(maxsize=32)
def _unlabelled_map(keys: tuple[str, ...], language: Language) -> LeafletMap:
    """Render a map with a placeholder for each label, since folium would run a truck's name through Jinja."""
    words = words_in(language)
    page = folium.Map(tiles=None, control_scale=True, zoom_control=False, zoom_snap=0.25, maxZoom=MAX_ZOOM)
    page.default_js, page.default_css = [], []  # folium's are links to CDNs
    layers = {"streets": folium.FeatureGroup(words["offline_map"], overlay=False)}
    layers |= {key: folium.FeatureGroup(f"@{key}@") for key in keys}
    for layer in layers.values():
        layer.add_to(page)
    folium.TileLayer(ONLINE_TILES, name=words["online_map"], show=False, max_zoom=MAX_ZOOM).add_to(page)
    folium.LayerControl().add_to(page)
    figure = page.get_root()
    assert isinstance(figure, folium.Figure)
    page.render()
    names = {key: layer.get_name() for key, layer in layers.items()}
    return LeafletMap(page.get_name(), Markup(figure.script.render()), names, *leaflet_library())


def _label(overlay: Overlay) -> str:
    """An overlay's label as HTML, with entities so that it is also safe inside a JavaScript string."""
    text = re.sub(r"[^\w ]", lambda match: f"&#{ord(match[0])};", overlay.label)
    return f"<i class='swatch' style='--colour:{overlay.colour}'></i>{text}" if overlay.colour else text


@cache
def leaflet_library() -> tuple[Markup, Markup]:
    """Leaflet's script and style sheet, without their references to other files."""
    script, style = (Path(leaflet.BASE_DIR, name).read_text(encoding="utf-8") for name in ("leaflet.js", "leaflet.css"))
    style = re.sub(r"\s+", " ", re.sub(r"url\(images/.*?\)", "none", style))
    return Markup(re.sub(r"//# sourceMappingURL=.*", "", script)), Markup(style)
