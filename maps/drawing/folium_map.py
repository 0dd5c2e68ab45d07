"""A folium map that carries Leaflet inside it, and to which its user can go on adding layers."""

import base64
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import folium
from xstatic.pkg import leaflet

from maps.drawing.leaflet import leaflet_library
from maps.rendering import static

_MARKER_IMAGES = {"icon": "marker-icon-2x.png", "shadow": "marker-shadow.png"}


class OfflineMap(folium.Map):
    """A map whose own `layers` need no server. Its switch also lists the layers that are added later."""

    def __init__(self, layers: Iterable[folium.MacroElement], **options: Any) -> None:
        super().__init__(tiles=None, **options)
        for layer in layers:
            layer.add_to(self)
        self._switch = folium.LayerControl()
        self._own = {*self._children, self._switch.get_name()}
        self.default_js = [link for link in self.default_js if link[0] != "leaflet"]
        self.default_css = [link for link in self.default_css if link[0] != "leaflet_css"]

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]  # as in folium's own elements
        figure = self.get_root()
        assert isinstance(figure, folium.Figure)
        figure.header.add_child(_Verbatim(_head()), name="leaflet")
        # The switch names every layer, so its script must come after theirs, also in a second rendering.
        for parent in (self, figure.script):
            parent._children.pop(self._switch.get_name(), None)
        added = [child for name, child in self._children.items() if name not in self._own]
        if not any(isinstance(child, folium.LayerControl) for child in added):
            self._switch.add_to(self)
        # folium links to libraries that its icons and plug-ins need, so the links stay if anything was added.
        (folium.Map if added else folium.MacroElement).render(self, **kwargs)


class _Verbatim(folium.Element):
    """HTML that folium must not run through Jinja."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self._html = html

    def render(self, **kwargs: Any) -> str:
        return self._html


@cache
def _head() -> str:
    script, style = leaflet_library()
    toggle = f".leaflet-control-layers-toggle {{ background-image: url({_data_url('layers.png')}) !important; }}"
    images = json.dumps({option: _data_url(name) for option, name in _MARKER_IMAGES.items()})
    return (
        f"<style>{style}{toggle}{static('explore.css')}</style><script>{script}</script>"
        f"<script>{static('explore.js')}planLayers.useMarkerImages({images});</script>"
    )


def _data_url(image: str) -> str:
    return f"data:image/png;base64,{base64.b64encode(Path(leaflet.BASE_DIR, 'images', image).read_bytes()).decode()}"
