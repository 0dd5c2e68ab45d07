"""One table of four communities, and the forms in which planners bring it."""

import csv
import datetime
import io
import json
import zipfile

import geopandas
import openpyxl
import pyproj
import shapely
import xlwt

from data.china import gcj02_to_bd09, wgs84_to_gcj02

HEADER = ["id", "name", "lon", "lat", "demand_kg"]
ROWS = [
    ["007", "Château, Nord", 125.3012, 43.8101, 1250],
    ["008", "Café", 125.3123, 43.8222, 850.5],
    ["A3", "Old Town", 125.2934, 43.8333, 12400],
    ["10", "Stone Bridge", 125.3245, 43.8154, 2315],
]
EXPECTED = [tuple(row) for row in ROWS]
FULL_WIDTH = str.maketrans("0123456789.", "０１２３４５６７８９．")
TOTAL = sum(row[4] for row in ROWS)


def delimited(rows=(HEADER, *ROWS), separator=",", encoding="utf-8", **dialect):
    def write(folder):
        text = io.StringIO()
        csv.writer(text, delimiter=separator, **dialect).writerows(rows)
        (folder / "t.csv").write_bytes(text.getvalue().encode(encoding))
        return folder / "t.csv"

    return write


def xlsx(**sheets):
    def write(folder):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in (sheets or {"Sheet1": [HEADER, *ROWS]}).items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(folder / "t.xlsx")
        return folder / "t.xlsx"

    return write


def xls(folder):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for number, row in enumerate([["Deliveries"], [], HEADER, *ROWS]):
        for position, cell in enumerate(row):
            sheet.write(number, position, cell)
    book.save(folder / "t.xls")
    return folder / "t.xls"


def renamed(form, name):
    return lambda folder: form(folder).rename(folder / name)


def geojson(encoding="utf-8"):
    def write(folder):
        features = [
            {
                "type": "Feature",
                "id": place,
                "properties": {"name": name, "demand_kg": kg},
                "geometry": {"type": "Point", "coordinates": [lon, lat, 200]},
            }
            for place, name, lon, lat, kg in ROWS
        ]
        text = json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)
        (folder / "t.geojson").write_text(text, encoding=encoding)
        return folder / "t.geojson"

    return write


def layer(name, crs=4326, size=0.0, **options):
    def write(folder):
        shapes = [shapely.Point(row[2:4]) for row in ROWS]
        shapes = [shape.buffer(size, cap_style="square") for shape in shapes] if size else shapes
        columns = {HEADER[at]: [row[at] for row in ROWS] for at in (0, 1, 4)}
        geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326).to_crs(crs).to_file(folder / name, **options)
        return folder / name

    return write


def zipped_shapefile(folder):
    layer("t.shp")(folder)
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        for part in folder.glob("t.*"):
            archive.write(part, f"export/{part.name}")
    return folder / "all.zip"


def numbers(spell, header=HEADER):
    return [header, *([*row[:2], *map(spell, row[2:])] for row in ROWS)]


def demands(title, spell=lambda kg: kg):
    return [[*HEADER[:4], title], *([*row[:4], spell(row[4])] for row in ROWS)]


def positions(titles, spell):
    return [["id", "name", *titles, "demand_kg"], *([*row[:2], *spell(*row[2:4]), row[4]] for row in ROWS)]


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def dms(degrees, side):
    return f"{int(degrees)}°{int(degrees * 60 % 60)}'{degrees * 3600 % 60:.2f}\"{side}"


def in_tonnes(kg):
    return kg / 1000


def in_gcj02(lon, lat):
    return wgs84_to_gcj02([lon, lat])[0].tolist()


def in_bd09(lon, lat):
    return gcj02_to_bd09(in_gcj02(lon, lat))[0].tolist()


def projected(code):
    return pyproj.Transformer.from_crs(4326, code, always_xy=True).transform


CHINESE = ["小区编号", "小区名称", "经度", "纬度", "需求量（吨）"]
TONNES = demands("", in_tonnes)[1:]
NOTES = [[], ["Source: the district office, 2024"], ["Checked by", "the depot"], ["截至2024年", "仅供参考"]]

# Each form, with what its scenario says under [communities].
FORMS = {
    "clean": (delimited(), {}),
    "bom": (delimited(encoding="utf-8-sig"), {}),
    "utf-16 with tabs": (delimited(separator="\t", encoding="utf-16"), {}),
    "utf-16 unmarked": (delimited(encoding="utf-16-be"), {}),
    "windows-1252": (delimited(encoding="cp1252"), {}),
    "gb18030": (delimited([CHINESE, *TONNES], encoding="gb18030"), {}),
    "named encoding": (delimited(encoding="mac-roman"), {"encoding": "mac-roman"}),
    "old mac line ends": (delimited(lineterminator="\r"), {}),
    "all quoted": (delimited(quoting=csv.QUOTE_ALL), {}),
    "tsv": (renamed(delimited(separator="\t"), "t.tsv"), {}),
    "sep line": (delimited([["sep=", ""], HEADER, *ROWS], "|"), {}),
    "semicolons": (delimited(separator=";"), {}),
    "decimal commas": (delimited(numbers(lambda number: str(number).replace(".", ",")), ";"), {}),
    "quoted decimal commas": (delimited(numbers(lambda number: str(number).replace(".", ","))), {}),
    "thousands commas": (delimited(numbers("{:,}".format)), {}),
    "thousands points": (delimited(numbers(german), ";"), {}),
    "thousands spaces": (delimited(numbers(lambda number: german(number).replace(".", "\u202f")), ";"), {}),
    "thousands apostrophes": (delimited(numbers(lambda number: f"{number:,}".replace(",", "’")), ";"), {}),
    "full-width digits": (delimited(numbers(lambda number: str(number).translate(FULL_WIDTH))), {}),
    "exponents": (delimited(numbers("{:.8E}".format)), {}),
    "titles": (delimited([["Population and demand, by community"], ["Date", "2024-05-01"], [], HEADER, *ROWS]), {}),
    "empty rows": (delimited([[], HEADER, [""] * 5, *ROWS[:2], ["  "], *ROWS[2:], [], []]), {}),
    "totals and notes": (delimited([HEADER, *ROWS, ["Total", "", "", "", TOTAL], *NOTES]), {}),
    "totals first": (delimited([HEADER, ["", "合计", "—", "—", TOTAL], *ROWS]), {}),
    "totals of everything": (delimited([HEADER, *ROWS, ["Total", "", 501.2314, 175.281, TOTAL]]), {}),
    "totals without a label": (delimited([HEADER, *ROWS, ["", "", "", "", TOTAL]]), {}),
    "sections": (delimited([HEADER, ["North"], *ROWS[:2], ["North total", "", "", "", 2100.5], HEADER, *ROWS[2:]]), {}),
    "case and spacing": (delimited([[" ID ", "Community  Name", "LONGITUDE", " Lat.", "Demand (KG)"], *ROWS]), {}),
    "joined words": (delimited([["CommunityID", "communityName", "LNG", "lat", "DEMANDKG"], *ROWS]), {}),
    "bilingual": (delimited([["编号 ID", "名称\nName", "经度(Lng)", "纬度(Lat)", "需求量/t"], *TONNES]), {}),
    "two languages": (delimited([CHINESE, [*HEADER[:4], "demand_t"], *TONNES]), {}),
    "reordered": (delimited([[*row[::-1], "x"] for row in (HEADER, *ROWS)]), {}),
    "pandas index": (delimited([["", *HEADER], *([number, *row] for number, row in enumerate(ROWS))]), {}),
    "ids as formulas": (delimited([HEADER, *([f'="{row[0]}"', *row[1:]] for row in ROWS)]), {}),
    "tonnes": (delimited(demands("Demand [tonnes/day]", in_tonnes)), {}),
    "jin": (delimited(demands("日需求量(斤)", lambda kg: kg * 2)), {}),
    "units in cells": (delimited(demands("demand", lambda kg: f"{kg / 1000} t" if kg > 2000 else f"{kg}kg")), {}),
    "units row": (delimited([[*HEADER[:4], "demand"], ["", "", "(°)", "(°)", "(t)"], *TONNES]), {}),
    "units column": (delimited([[*HEADER[:4], "demand", "Unit"], *([*row, "t"] for row in TONNES)]), {}),
    "unit above": (delimited([["物资需求表"], ["", "", "单位：吨"], [*CHINESE[:4], "需求量"], *TONNES]), {}),
    "population": (delimited(demands("人口", lambda kg: kg * 2)), {"kg_per_person": 0.5}),
    "population in 10,000s": (delimited(demands("常住人口（万人）", lambda kg: kg / 4000)), {}),
    "degrees and minutes": (delimited(positions(HEADER[2:4], lambda x, y: (dms(x, "E"), dms(y, "N")))), {}),
    "one column, lat first": (delimited(positions(["Location"], lambda x, y: [f"{y}, {x}"])), {}),
    "one column, lon first": (delimited(positions(["经纬度"], lambda x, y: [f"{x},{y}"])), {}),
    "wkt": (delimited(positions(["geometry"], lambda x, y: [f"POINT ({x} {y})"])), {}),
    "gcj-02": (delimited(positions(HEADER[2:4], in_gcj02)), {"crs": "GCJ-02"}),
    "bd-09": (delimited(positions(HEADER[2:4], in_bd09)), {"crs": "bd09"}),
    "system in the header": (delimited(positions(["百度经度", "百度纬度"], in_bd09)), {}),
    "two systems": (
        delimited(positions(["gcj_lon", "gcj_lat", "wgs84_lon", "wgs84_lat"], lambda *at: (*in_gcj02(*at), *at))),
        {},
    ),
    "utm": (delimited(positions(["X", "Y"], projected(32651))), {"crs": "EPSG:32651"}),
    "northing-first system": (delimited(positions(["Easting (m)", "Northing (m)"], projected(4551))), {"crs": "4551"}),
    "named columns": (
        delimited([["Key", "Who", "p", "q", "Rice"], *TONNES]),
        {"columns": {"id": "key", "name": "B", "lon": "p", "lat": "q", "demand_t": "Rice"}},
    ),
    "xlsx": (xlsx(), {}),
    "xlsx as text": (xlsx(Sheet1=numbers("{:,}".format)), {}),
    "xlsx among notes": (xlsx(Readme=[["About"], [datetime.date(2024, 5, 1)]], Data=[HEADER, *ROWS], Empty=[]), {}),
    "xlsx beside sites": (xlsx(Sites=[HEADER[:4], ROWS[0][:4]], Data=[HEADER, *ROWS]), {}),
    "xlsx named sheet": (xlsx(Monday=[HEADER, ROWS[0]], Tuesday=[HEADER, *ROWS]), {"sheet": "tuesday"}),
    "xlsx offset": (xlsx(Sheet1=[[], [], *([None, None, *row] for row in (HEADER, *ROWS))]), {}),
    "xlsx merged header": (
        xlsx(Sheet1=[["表1"], ["编号", "名称", "坐标", None, "需求量"], [None, None, "经度", "纬度", "吨"], *TONNES]),
        {},
    ),
    "xls": (xls, {}),
    "text named xls": (renamed(delimited(separator="\t"), "t.xls"), {}),
    "xlsx named csv": (renamed(xlsx(), "t.csv"), {}),
    "geojson": (geojson(), {}),
    "geojson utf-16": (geojson("utf-16"), {}),
    "geojson projected": (layer("t.geojson", 3857), {}),
    "geopackage": (layer("t.gpkg"), {}),
    "geopackage polygons": (layer("t.gpkg", size=0.001), {}),
    "shapefile projected": (layer("t.shp", 32651), {}),
    "shapefile windows-1252": (layer("t.shp", encoding="cp1252"), {}),
    "shapefile zipped": (zipped_shapefile, {}),
}
