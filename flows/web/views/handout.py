"""A saved plan's files and deliveries, and the difference between two plans."""

from typing import Any
from urllib.parse import quote

from data.errors import InputError
from data.exports import files
from data.exports.dispatch import Dispatch
from data.i18n.formats import clock
from data.plan import Plan
from data.plan.changes import compare
from data.store import StoredPlan
from flows.commands.record import failed_in
from flows.web.folder import Folder
from flows.web.views import plan as drawn

Json = dict[str, Any]


def handout_view(stored: StoredPlan, folder: Folder) -> Json:
    plan = stored.plan

    def link(name: str) -> str:
        return quote(f"plans/{stored.folder.parent.name}/{stored.name}/{name}")

    try:
        failed = failed_in(stored)
    except InputError:  # the news say what is wrong with the journal, and drivers need their sheets all the same
        failed = []

    def list_sheets(tier: Dispatch) -> tuple[Json, ...]:
        return tuple(
            {
                "id": zone.depot.id,
                "name": zone.depot.name,
                "sheets": link(zone.sheets_file),
                "trucks": [
                    {
                        "id": t.truck,
                        "driver": t.driver and t.driver.name,
                        "sheet": link(t.sheet_file),
                        "gpx": link(t.gpx_file),
                    }
                    for t in zone.tours
                ],
            }
            for zone in tier.zones
            if zone.tours
        )

    def link_if_there(name: str) -> str | None:
        return link(name) if (stored.folder / name).is_file() else None

    dispatch = Dispatch(plan)
    return {
        "name": stored.name,
        "path": folder.name_of(stored.folder),
        "overview": link(files.OVERVIEW),
        "history": quote(f"plans/{stored.folder.parent.name}/history.html"),
        "workbook": link(files.WORKBOOK),
        "csv": link(files.STOPS_CSV),
        "geojson": link(files.GEOJSON),
        "calendar": link_if_there(files.CALENDAR_PAGE),
        "supply_csv": link_if_there(files.SUPPLY_CSV),
        "unserved_csv": link_if_there(files.UNSERVED_CSV),
        "zones": list_sheets(dispatch),
        "hubs": list_sheets(dispatch.supply) if dispatch.supply else (),
        "shortfalls": tuple((id_, own.kg, own.share) for id_, own in dispatch.shortfalls.items()),
        "language": plan.settings.language,
        "day": plan.run.day,
        "revision": plan.run.revision,
        "failed": tuple(failed),
        "now": None if plan.run.now_s is None else clock(plan.run.now_s),
        "calls": tuple(dict(call) for call in plan.changes.calls) if plan.changes else (),
        "plan": drawn.whole(plan),
    }


def comparison_view(left: Plan, right: Plan) -> Json:
    changes = compare(left, right)
    told = changes.model_dump() | {"account": changes.account}  # as messages, to be worded in the reader's language
    return {"left": drawn.whole(left), "right": drawn.whole(right), "changes": told}
