"""A workbook as a district office would send it."""

import openpyxl

from tests.flows.pipeline.towns import communities

MARKUP = "<img src=x onerror=alert(1)> & {{ 7 * 7 }}"


def messy_workbook(path):
    """A title, two columns of weights, swapped coordinates, a row without a position, a total, and an odd name."""
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    book.active.append(["Sent by the district office"])
    sheet = book.create_sheet("Week 12")
    sheet.append(["Food distribution, week 12"])
    sheet.append([])
    sheet.append(["Code", "Estate", "Longitude", "Latitude", "Rice (kg)", "Flour (kg)", "Phone"])
    rows = communities()
    rows[4]["name"] = MARKUP
    for row in rows:
        sheet.append([row["id"], row["name"], row["lat"], row["lon"], row["demand_kg"], 25, "0431 555"])
    sheet.append(["c13", "Mill Lane", None, None, 120, 25, "0431 555"])
    sheet.append(["Total", None, None, None, sum(row["demand_kg"] for row in rows) + 120, 325])
    book.save(path)
    return path
