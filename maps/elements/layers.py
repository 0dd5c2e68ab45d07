"""A plan's layers as folium elements. Each hands its data to the function of its kind in static/map/layers.js."""

import hashlib
import re
from collections import Counter
from functools import cache
from typing import Any, Literal
from urllib.parse import urlsplit
from weakref import WeakKeyDictionary

import folium
import xyzservices
from folium.map import Layer

from maps.drawing.assets import layers_library
from maps.drawing.scene import Json
from maps.elements.writing import Verbatim, figure_of, list_children, to_js

Kind = Literal[
    "streets",
    "zones",
    "routes",
    "truck",
    "depots",
    "supply",
    "communities",
    "moved",
    "hard_walks",
    "late_stops",
    "broken_rules",
    "unserved",
    "closures",
]

MAX_ZOOM = 19
# It needs no key; the standard tiles are refused to a page opened from a file. For a name, folium would search long.
_ONLINE_TILES = xyzservices.providers.OpenStreetMap.HOT
_LABELS_IN_USE: WeakKeyDictionary[folium.Map, Counter[str]] = WeakKeyDictionary()


class PlanView(folium.MacroElement):
    """One plan, or one zone of it, on a map: what its layers share. In the page it is a `PlanView` of view.js."""

    def __init__(self, m: folium.Map, settings: Json) -> None:
        super().__init__()
        self.map = m
        # A map that its maker has centred somewhere stays there.
        self.settings = settings | {"fits": list(m.location) == [0, 0]}
        self.layers: list[PlanLayer] = []
        # A switch's script must follow those of the layers that it lists, even if it was added first.
        self._switches = [name for name, kind in list_children(m).items() if kind == "LayerControl"]
        self.attach(self)

    def attach(self, element: folium.Element) -> None:
        """Make an element a child of the map, ahead of the user's switch."""
        index = list(list_children(self.map)).index(self._switches[0]) if self._switches else None
        self.map.add_child(element, index=index)

    def add_layer(self, kind: Kind, label: str, data: object, **options: Any) -> None:
        """Add a layer to the map. `options` are those of `PlanLayer`."""
        self.layers.append(PlanLayer(self, kind, label, data, **options))
        self.attach(self.layers[-1])

    def add_tiles(self, label: str, tiles: str | None) -> None:
        """Add an online base map. Unless `tiles` names one, it is off until the reader chooses it."""
        # folium knows whom to credit for a name, but not for a URL.
        source, credit = (tiles, urlsplit(tiles).hostname) if tiles else (_ONLINE_TILES, None)
        name = self.name_layer(label)
        self.attach(folium.TileLayer(source, attr=credit, name=name, show=bool(tiles), max_zoom=MAX_ZOOM))

    def name_layer(self, label: str) -> str:
        """Return a label as HTML that neither Jinja nor a browser runs. Repeats are numbered, for the switch."""
        in_use = _LABELS_IN_USE.setdefault(self.map, Counter())
        in_use[label] += 1
        text = label if in_use[label] == 1 else f"{label} ({in_use[label]})"
        return re.sub(r"[^\w ()-]", lambda match: f"&#{ord(match[0])};", text)

    def write_script(self, name: str, script: str) -> None:
        """Put a script into the page, once. A map that was shown before already has its switch's script there."""
        scripts = figure_of(self).script
        written = list(list_children(scripts)) if self._switches else []
        index = next((at for at, other in enumerate(written) if other == name or other in self._switches), None)
        scripts.add_child(Verbatim(script), name=name, index=index)

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]  # as in folium's own elements
        add_library(figure_of(self))
        made = f"new planMaps.PlanView({self.map.get_name()}, {to_js(self.settings)})"
        self.write_script(self.get_name(), f"var {self.get_name()} = {made};")


class PlanLayer(Layer):
    """The streets, zones, routes or another part of a plan. In the page it is a Leaflet feature group."""

    def __init__(
        self,
        view: PlanView,
        kind: Kind,
        label: str,
        data: object,
        *,
        colour: str = "",
        overlay: bool = True,
        show: bool = True,
    ) -> None:
        swatch = f"<i class='swatch' style='--colour:{colour}'></i>" if colour else ""
        super().__init__(swatch + view.name_layer(label), overlay=overlay, show=show)
        self.view, self.kind, self.data = view, kind, data

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        view, data = self.view, to_js(self.data)
        if self.kind == "streets":  # maps of the same ground share them within a page
            shared = f"streets_{hashlib.sha256(data.encode()).hexdigest()[:16]}"
            view.write_script(shared, f"var {shared} = {data};")
            data = shared
        made = f'{view.get_name()}.addLayer("{self.kind}", {data}){"" if self.show else ".remove()"}'
        view.write_script(self.get_name(), f"var {self.get_name()} = {made};")
        folium.MacroElement.render(self, **kwargs)  # what a user has added to this layer


def add_library(figure: folium.Figure) -> None:
    """Put the script and style of our layers into a page's head, once."""
    figure.header.add_child(Verbatim(_library_tags()), name="plan_layers")


@cache
def _library_tags() -> str:
    script, style = layers_library()
    return f"<style>{style}</style><script>{script}</script>"
