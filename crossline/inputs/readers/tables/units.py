"""A row of units under a header: it holds no data, and must agree with how the columns are read."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from crossline.inputs.readers.tables.table import InputTable
from crossline.network.names import StationNames, word, words
from schemas.errors import InputError

_NONE = "no unit"
_SCALED = "a multiple, a share or a rate"
_UNITS = {
    "seconds": words("s sec secs second seconds 秒"),
    "minutes": words("min mins minute minutes 分钟"),
    "kilometres": words("km kilometre kilometres kilometer kilometers 公里 千米"),
    "another measure": words(
        "m metre metres meter meters 米 mi mile miles ft feet h hr hrs hour hours 小时 deg degrees "
        "hh:mm hh:mm:ss yyyy-mm-dd dd/mm/yyyy mm/dd/yyyy"
    ),
    _NONE: words(
        "- unit units 单位 text name yes/no y/n no. number count pax persons people passengers "
        "riders trips journeys 人 人次"
    ),
    _SCALED: words(
        "k thousand thousands 000s x1000 million millions 千人 万人 万人次 percent per_hour "
        "per_day pax/h pax/hr pax/hour trips/h trips/hour passengers/hour 人/小时"
    ),
}
_MEANING = {unit: meaning for meaning, units in _UNITS.items() for unit in units}
_READ_IN = {
    "dwell_s": "seconds",
    "run_s": "seconds",
    "walk_min": "minutes",
    "km_to_next": "kilometres",
}


def without_units(table: InputTable, names: StationNames) -> InputTable:
    """The table, less the first row under its header if that has nothing but units."""
    grid = table.grid
    row, cells = next(((r, cells) for r, cells in grid.head if r > table.header_row), (0, []))
    meanings = {place: _meaning(cell) for place, cell in enumerate(cells) if cell}
    if not meanings or not all(meanings.values()) or any(map(names.find, filter(None, cells))):
        return table
    for name, place in table.columns.items():
        wanted, meaning = _READ_IN.get(name), meanings.get(place, _NONE)
        if meaning == _SCALED or (wanted and meaning not in (wanted, _NONE)):
            raise InputError(
                f"{table.source}, row {row} gives {table.header[place]!r} in {cells[place]!r}, and "
                f"it is read in {wanted or 'plain numbers'}. Convert the column, and correct or "
                "remove that row."
            )

    def blocks() -> Iterator[pl.DataFrame]:
        return (block.filter(pl.col("row") != row) for block in grid.blocks())

    head = [line for line in grid.head if line[0] != row]
    return replace(table, grid=replace(grid, head=head, blocks=blocks))


def _meaning(cell: str) -> str | None:
    return _SCALED if cell.strip("()[] ") == "%" else _MEANING.get(word(cell))
