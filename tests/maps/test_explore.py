"""The folium map of `plan.explore()`."""

import folium
from folium.plugins import MiniMap
from playwright.sync_api import expect

from maps.explore import explore
from tests.maps.samples import AWKWARD, awkward_plan, changed, plain_plan

# The pop-up of every feature, by the name of its layer.
POPUPS = """(layers) => Object.fromEntries(Object.entries(layers).map(([name, variable]) => [name,
    window[variable].getLayers().filter((layer) => layer.getPopup()).map((layer) => {
        layer.openPopup();
        return layer.getPopup().getElement().querySelector("h3").textContent;
    })]))"""


def popup_titles(page, drawn):
    layers = {layer.layer_name: layer.get_name() for layer in drawn._children.values() if type(layer) is folium.GeoJson}
    return page.evaluate(POPUPS, layers)


def test_every_depot_trip_and_stop_has_a_popup_in_which_names_stay_text(visit, tmp_path):
    plan, streets = awkward_plan()
    drawn = explore(plan, streets)
    drawn.save(tmp_path / "map.html")
    page = visit(tmp_path / "map.html")
    titles = popup_titles(page, drawn)
    names = {community.id: community.name for community in plan.communities}
    assert isinstance(drawn, folium.Map)
    assert titles["Stops"] == [names[stop.community] for route in plan.routes for stop in route.stops]
    assert titles["Depots"] == ["Depot ../x", "Depot 2", "Depot 3"]
    assert len(titles["Routes"]) == len(plan.routes)
    assert titles["Routes"][1] == f"Truck {' '.join(AWKWARD)} · Trip 2"
    assert titles["Supply"][1:] == [f"Supply truck {' '.join(AWKWARD)} · Trip 2", " ".join(AWKWARD), "Hub E"]
    assert titles["Not served"] == ["Far Farm"]
    assert page.evaluate("window.ran") is None


def test_it_shows_in_a_notebook_without_streets(visit, tmp_path):
    (tmp_path / "cell.html").write_text(explore(plain_plan()[0])._repr_html_(), encoding="utf-8")
    expect(visit(tmp_path / "cell.html").frame_locator("iframe").locator(".plan-depot")).to_have_text(["1", "2", "3"])


def test_what_is_added_after_it_was_shown_joins_the_switch_and_works_offline(visit, tmp_path):
    drawn = explore(*plain_plan())
    drawn._repr_html_()
    clinics = folium.FeatureGroup("Clinics").add_to(drawn)
    folium.Marker((43.82, 125.24), popup="North clinic").add_to(clinics)
    drawn.default_js = drawn.default_css = []  # as if they could not be fetched
    drawn.save(tmp_path / "map.html")
    page = visit(tmp_path / "map.html")
    expect(page.locator(".leaflet-control-layers-overlays label")).to_have_text(
        ["Routes", "Stops", "Depots", "Clinics"]
    )
    page.locator("img.leaflet-marker-icon").dispatch_event("click")
    expect(page.locator(".leaflet-popup-content")).to_have_text("North clinic")


def test_a_users_plug_in_gets_its_libraries_after_leaflet_and_a_users_switch_is_the_only_one():
    drawn = explore(plain_plan()[0], tiles="https://tiles.example.org/{z}/{x}/{y}.png")
    MiniMap().add_to(drawn)
    folium.LayerControl().add_to(drawn)
    page = drawn.get_root().render()
    assert page.index("planLayers.useMarkerImages(") < page.index("jquery") < page.index("Control.MiniMap")
    assert page.count("L.control.layers(") == 1
    assert "https://tiles.example.org/{z}/{x}/{y}.png" in page


def test_a_plan_that_serves_no_one_has_a_map():
    plan = changed(plain_plan()[0], routes=[], depots=[])
    assert "fitBounds" in explore(plan).get_root().render()
