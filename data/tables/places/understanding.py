"""Records in a table's report which column became what."""

from data.tables.columns.column import Use
from data.tables.columns.evidence import holds_weights
from data.tables.findings import ColumnFinding
from data.tables.places.table import PlaceTable
from data.tables.vocabulary import MASS_UNITS, UNITS

_MASS_NAMES = {1.0: "kg", 1000.0: "t", 0.001: "g", 0.5: "斤", MASS_UNITS["lb"]: "lb"}


def record_columns(table: PlaceTable) -> None:
    findings = []
    carried = table.spare_columns if table.schema.section == "communities" else []
    for column in table.layout.columns:
        uses = [use for each in table.choice.uses.values() for use in each if use.column is column]
        if column.letter or uses:
            finding = ColumnFinding(
                header=column.header, position=column.position, letter=column.letter, samples=column.contents.samples
            )
            facts: list[dict[str, object]] = [{"key": use.field, "unit": _unit(table, use)} for use in uses]
            unread: dict[str, object] = {"is_unused_weight": holds_weights(column), "is_carried": column in carried}
            findings += [finding.model_copy(update=each) for each in facts or [unread]]
    table.report.understand(columns=findings)


def _unit(table: PlaceTable, use: Use) -> str:
    factor = use.factor or 1.0
    if UNITS.get(table.schema.measured_like(use.field)) is not MASS_UNITS:
        own = {"volume_m3": "m³", "pickup_m3": "m³", "service_min": "min"}.get(use.field, "")
        return own if factor == 1 else f"{factor:,g} {own}".strip()
    if use.field == "demand" and table.use("unit_weight") and use.factor is None:
        return ""
    factor = use.factor or (use.field == "demand" and getattr(table.section, "kg_per_unit", None)) or 1.0
    in_cells = dict.fromkeys(number.unit for number in use.column.contents.numbers if number.unit in MASS_UNITS)
    return "/".join(in_cells) or _MASS_NAMES.get(factor, f"{factor:,g} kg")
