"""A pandas DataFrame or a GeoDataFrame as a grid, so that it is checked just as a file is."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from data.tables.files.features import feature_rows, unless_wgs84
from data.tables.grid import Cell, Grid, Row, has_content

if TYPE_CHECKING:
    from pandas import DataFrame


def grid_of_frame(frame: "DataFrame") -> Grid:
    """Rows are numbered from 0, as `iloc` does. A named index counts as a column, and is offered as the id."""
    geometry = getattr(frame, "active_geometry_name", None)
    levels = [level for level, name in enumerate(frame.index.names) if name is not None and name not in frame.columns]
    kept = [at for at, name in enumerate(frame.columns) if geometry is None or name != geometry]
    names = [_title(name) for name in (*(frame.index.names[level] for level in levels), *frame.columns[kept])]
    columns = [_cells(frame.index.get_level_values(level)) for level in levels]
    columns += [_cells(frame.iloc[:, at]) for at in kept]
    index = names[0] if len(levels) == 1 else None
    if geometry is None:
        return Grid(_rows(names, columns), starts_with_header=True, index=index)
    shapes: Any = frame[geometry]
    features = ((shape, cells) for shape, *cells in zip(shapes.tolist(), *columns, strict=True))
    crs = unless_wgs84(shapes.crs and shapes.crs.to_string())
    return Grid(
        feature_rows(names, features, first=0), starts_with_header=True, has_geometry=True, crs=crs, index=index
    )


def _rows(names: list[str], columns: list[list[Cell]]) -> Iterator[Row]:
    yield Row(-1, names)
    yield from (Row(number, cells) for number, cells in enumerate(zip(*columns, strict=True)) if has_content(cells))


def _title(name: object) -> str:
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)


def _cells(column: Any) -> list[Cell]:
    """Python's own values, with "" for every kind of missing one."""
    if column.dtype == "float32":  # through text, so that 0.1 stays 0.1
        column = column.astype(str).astype(float)
    return [
        "" if is_missing else _cell(value) for value, is_missing in zip(column.tolist(), column.isna(), strict=True)
    ]


def _cell(value: Any) -> Cell:
    if isinstance(value, list | tuple | set):  # several skills or windows, or a pair of coordinates
        return "; ".join(map(str, value))
    return value.item() if type(value).__module__ == "numpy" and value.ndim == 0 else value
