"""What a run shows on Prefect's pages: its tables, a picture, and the way to its maps."""

import base64
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from prefect.artifacts import create_image_artifact, create_markdown_artifact

from data.exports import files
from data.exports.dispatch import Dispatch
from data.exports.tours import Zone
from data.i18n.formats import clock, number, percent
from data.i18n.phrases import label
from data.plan import Plan
from flows.orchestration.links import link_to
from flows.reports import summary
from flows.reports.blocks import Table, as_markdown
from maps.drawing.picture import draw_picture
from maps.pages import method

_MOST_TRUCKS = 300
_OTHER_FILES = {
    files.CALENDAR_PAGE: "Calendar",
    method.PAGE: "EO siting and BiEO DACA routing",
    files.EXTRA_FILES["roads"]: "Road graph (GraphML)",
    files.EXTRA_FILES["distances"]: "Distances d_ij (CSV)",
    files.EXTRA_FILES["layers"]: "Layers (GeoPackage)",
}


def show_plan(plan: Plan, folder: Path) -> None:
    """Create a plan's artifacts."""
    zones, name = Dispatch(plan).zones, as_markdown([plan.scenario])
    overview = {"Map of the plan": folder / files.OVERVIEW}
    others = {words: folder / file for file, words in _OTHER_FILES.items() if (folder / file).is_file()}
    picture = base64.b64encode(draw_picture(plan).encode()).decode()
    create_image_artifact(f"data:image/svg+xml;base64,{picture}", "lrp-picture", f"{name}: depots and routes")
    create_markdown_artifact("\n\n".join(_fleets(plan, zones, folder)), "lrp-fleets", f"{name}: zones' trucks")
    if plan.changes:
        create_markdown_artifact(summary.changes_markdown(plan), "lrp-changes", name)
    zone_maps = {f"Zone {label(zone.depot)}": folder / zone.page_file for zone in zones[: summary.MOST_ROWS]}
    parts = [_links(overview | others), _links(zone_maps), summary.markdown(plan, folder)]
    create_markdown_artifact("\n\n".join(filter(None, parts)), "lrp-summary", f"{name}: maps and methods")


def show_report(key: str, markdown: str, words: str, page: Path, scenario: str | None = None) -> str:
    """Create the artifact of a report that has a page. Gives the line that says where the page is."""
    parts = [_links({words: page}), markdown, as_markdown([f"{words}: {page.absolute()}"])]
    create_markdown_artifact("\n\n".join(filter(None, parts)), key, scenario and as_markdown([scenario]))
    return f"{words}: {page.absolute()}"


def _links(pages: Mapping[str, Path]) -> str:
    """One line of links. It is empty where nothing serves the files."""
    urls = {words: link_to(path) for words, path in pages.items()}
    return " · ".join(f"[{as_markdown([words])}]({url})" for words, url in urls.items() if url)


def _fleets(plan: Plan, zones: Iterable[Zone], folder: Path) -> Iterator[str]:
    """A heading and a table of trucks for each zone."""
    headers = [
        "Truck",
        "Type",
        "Trips",
        "Communities",
        "Load kg",
        "Full",
        summary.distance_unit(plan),
        "Cost",
        "Back by",
    ]
    room = _MOST_TRUCKS
    for zone in zones:
        if room <= 0:
            break
        title = f"Zone {label(zone.depot)}"
        yield f"### {_links({title: folder / zone.page_file}) or as_markdown([title])}"
        rows = [
            [
                *(tour.truck, tour.trips[0].route.kind, str(len(tour.trips)), str(tour.totals.communities)),
                *(number(tour.totals.load_kg, 0), percent(tour.totals.utilisation), f"{tour.totals.distance_km:,.1f}"),
                *(f"{tour.totals.cost:,.2f}", clock(tour.return_s)),
            ]
            for tour in zone.tours[:room]
        ]
        yield as_markdown([Table(headers, rows, range(2, 8)) if rows else "No trucks."])
        room -= max(len(zone.tours), 1)
    if room <= 0:
        yield f"At most {_MOST_TRUCKS} trucks are listed here. The maps show all."
