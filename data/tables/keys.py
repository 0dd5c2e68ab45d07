"""What a table of communities, sites or drivers can hold, and the keys by which a scenario names its columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from data.scenario import Good, Roads, Truck
from data.tables.findings import SectionName

POSITION_FIELDS = ("lon", "lat", "coordinates")
BOUND_FIELDS = ("demand_low_kg", "demand_high_kg")
PICKUP_FIELDS = ("pickup_kg", "pickup_m3")
STORE_FIELDS = ("stock_kg", "storage_kg", "min_stock_kg")
DETAIL_FIELDS = ("address", "phone", "notes")
OPTIONAL_FIELDS = (
    *BOUND_FIELDS,
    *PICKUP_FIELDS,
    "docks",
    "open",
    "close",
    "window",
    "priority",
    "volume_m3",
    "service_min",
    "needs",
    "date",
    "required",
    "max_trucks",
)

_SHARED = ("id", "name", *POSITION_FIELDS)
_FIELDS = {
    "communities": (
        *(*_SHARED, "population", "households", "demand", "unit_weight", "open", "close", "window", "priority"),
        *("volume_m3", "service_min", "needs", "date", *BOUND_FIELDS, *PICKUP_FIELDS, *DETAIL_FIELDS),
    ),
    "depots": (*_SHARED, "capacity", "opening_cost", "required", "max_trucks", "docks", "open", "close", "window"),
    "supply": (*_SHARED, "capacity", "open", "close", "window"),
    "roster": ("driver", "truck_type", "depot", *POSITION_FIELDS, "open", "close", "window", "weekdays", "phone"),
}


@dataclass(frozen=True)
class Schema:
    """The fields that a scenario looks for in one of its tables. Each good and each type of truck adds one."""

    section: SectionName
    goods: Sequence[Good] = ()
    trucks: Sequence[Truck] = ()
    start_s: int = 8 * 3600  # of the working day, on which windows are laid
    roads: Roads | None = None  # whose matrix the ids must fit
    has_horizon: bool = False

    @property
    def store_fields(self) -> dict[str, tuple[str, str]]:
        """The weights that only a horizon reads, each with its kind and its good, which is empty for all together."""
        if self.has_horizon and self.section == "depots":
            return {kind: (kind, "") for kind in ("stock_kg", "inflow_kg")}
        goods = ["", *(good.name for good in self.goods)] if self.has_horizon and self.section == "communities" else []
        return {f"{good}_{kind}".lstrip("_").lower(): (kind, good) for good in goods for kind in STORE_FIELDS}

    @property
    def weight_field(self) -> str:
        return "demand" if self.section == "communities" else "capacity"

    @property
    def good_fields(self) -> dict[str, Good]:
        return {f"{good.name}_kg".lower(): good for good in self.goods if self.section in ("communities", "depots")}

    @property
    def truck_fields(self) -> dict[str, Truck]:
        return {f"trucks_{truck.name}".lower(): truck for truck in self.trucks} if self.section == "depots" else {}

    @property
    def fields(self) -> list[str]:
        days = ("visits", "weekdays") if self.has_horizon and self.section == "communities" else ()
        return [*_FIELDS[self.section], *self.good_fields, *self.truck_fields, *self.store_fields, *days]

    @property
    def amount_fields(self) -> list[str]:
        """Those that a totals row adds up."""
        others = ("population", "households", "pickup_kg") if self.section == "communities" else ("opening_cost",)
        return [self.weight_field, *others, *self.good_fields]

    @property
    def keys(self) -> Mapping[str, str]:
        """Each key of `columns` with its field. Some keys also state a unit, or an order, as `lat_lon` does."""
        weights = {f"{self.weight_field}_{unit}": self.weight_field for unit in ("kg", "t")}
        weights = weights if self.weight_field in self.fields else {}
        tonnes = {f"{good.name}_t".lower(): field for field, good in self.good_fields.items()}
        tonnes |= {
            field.replace("_kg", "_t"): field
            for field in (*BOUND_FIELDS, "pickup_kg", *self.store_fields)
            if field in self.fields
        }
        pairs = {"lat_lon": "coordinates", "lon_lat": "coordinates"}
        pairs |= {"date_dmy": "date", "date_mdy": "date", "service_s": "service_min"} if "date" in self.fields else {}
        pairs |= {} if self.section == "communities" else {"hours": "window"}
        return pairs | weights | tonnes | {field: field for field in self.fields}

    def measured_like(self, field: str) -> str:
        """The fixed field whose units hold for this one."""
        if field in self.good_fields or field in ("unit_weight", "pickup_kg", *BOUND_FIELDS, *self.store_fields):
            return self.weight_field
        if field in self.truck_fields or field in ("docks", "visits"):
            return "max_trucks"
        return "volume_m3" if field == "pickup_m3" else field


def column_keys(section: SectionName, goods: Sequence[Good] = (), trucks: Sequence[Truck] = ()) -> list[str]:
    """List the valid keys of a section's `columns`, the plain ones first."""
    schema = Schema(section, goods, trucks, has_horizon=True)
    return list(dict.fromkeys([*schema.fields, *schema.keys]))
