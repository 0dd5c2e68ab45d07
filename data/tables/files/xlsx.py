"""What calamine does not tell of an xlsx sheet: how far it reaches, where 7 is shown as 007, and where #N/A is."""

import re
import zipfile
from pathlib import PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree

_FILLED_CELL = rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"([^>]*)(?<!/)>(?!</)'
_ERROR_CELL = rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<(?:\w+:)?f\b[^<]*(?:</[\w:]+>)?)?<(?:\w+:)?v>([^<]*)'


class Details(NamedTuple):
    height: int
    width: int
    digits: dict[tuple[int, int], int]  # by a row's number and a column's position
    errors: dict[int, dict[int, str]]  # likewise


def sheet_details(archive: zipfile.ZipFile, sheet: str) -> Details | None:
    """None where the archive is laid out in another way, as an ods file is."""
    try:
        cells, digits_by_style = archive.read(_sheet_path(archive, sheet)), _padding_styles(archive)
    except (KeyError, ElementTree.ParseError):
        return None
    declared = re.search(rb'dimension ref="(?:\w+:)?([A-Z]+)(\d+)"', cells[:2000])
    if declared and not digits_by_style and (_position(declared[1]) + 1) * int(declared[2]) <= len(cells):
        return Details(int(declared[2]), _position(declared[1]) + 1, {}, _errors(cells))
    height, width, digits = 0, 0, {}
    for cell in re.finditer(_FILLED_CELL, cells):  # what is declared includes cells that are merely coloured
        row, column = int(cell[2]), _position(cell[1])
        height, width = max(height, row), max(width, column + 1)
        if digits_by_style and (style := re.search(rb' s="(\d+)"', cell[3])) and int(style[1]) in digits_by_style:
            digits[row, column] = digits_by_style[int(style[1])]
    return Details(height, width, digits, _errors(cells))


def _errors(cells: bytes) -> dict[int, dict[int, str]]:
    errors: dict[int, dict[int, str]] = {}
    for cell in re.finditer(_ERROR_CELL, cells) if b' t="e"' in cells else ():
        errors.setdefault(int(cell[2]), {})[_position(cell[1])] = cell[3].decode(errors="replace")
    return errors


def _sheet_path(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = {each.get("name"): link for each in sheets for key, link in each.items() if key.endswith("}id")}
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {relation.get("Id"): relation.attrib["Target"] for relation in relations}[links[sheet]]
    return str(PurePosixPath("xl", target)).lstrip("/")


def _padding_styles(archive: zipfile.ZipFile) -> dict[int, int]:
    """The styles with a number format such as 000, and the digits that each shows."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {number: len(code) for number, code in enumerate(used) if re.fullmatch("0{2,20}", code)}


def _position(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1
