"""A plan in the formats that other programs open. See docs/maps.md."""

from pathlib import Path

from data.exports import files
from data.exports.calendar import write_calendar_csv
from data.exports.dispatch import Dispatch
from data.exports.geojson import write_geojson
from data.exports.gpx import write_gpx
from data.exports.stops_csv import write_stops_csv, write_unserved_csv
from data.exports.workbook import write_workbook
from data.plan import Plan

__all__ = ["write_exports"]


def write_exports(plan: Plan, folder: Path) -> None:
    """Write the workbook, the CSV files, the GeoJSON and a GPX file for each truck."""
    dispatch = Dispatch(plan)
    folder.mkdir(parents=True, exist_ok=True)
    write_workbook(dispatch, folder / files.WORKBOOK)
    write_geojson(dispatch, folder / files.GEOJSON)
    if plan.horizon and plan.day_number == 1:
        write_calendar_csv(plan, folder / files.CALENDAR_CSV)
        for day in range(2, plan.horizon.days + 1):
            write_exports(plan.on_day(day), folder / files.day_folder(day))
    if plan.unserved:
        write_unserved_csv(dispatch, folder / files.UNSERVED_CSV)
    for tier in dispatch.tiers:
        write_stops_csv(tier, folder / (files.SUPPLY_CSV if tier.is_supply else files.STOPS_CSV))
        for zone in tier.zones:
            for tour in zone.tours:
                write_gpx(tier, zone.depot, tour, folder / tour.gpx_file)
