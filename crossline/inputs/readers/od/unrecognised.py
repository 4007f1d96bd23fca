"""The refusal of a file that fits no layout: the headers that it has, and the likeliest fix."""

import re

from crossline.inputs.readers.files.grid import Grid
from crossline.inputs.readers.tables.advice import as_yaml
from crossline.inputs.readers.tables.positions import is_data
from crossline.inputs.readers.tables.table import InputTable, Vocabulary, candidates, missing_column
from crossline.inputs.readers.tables.vocabulary import LONG, TAPS, TRIPS, named_headers
from crossline.network.names import StationNames
from schemas.errors import InputError
from schemas.scenario import DemandSource


def unrecognised(
    grid: Grid, vocabulary: Vocabulary, source: DemandSource, names: StationNames
) -> InputError:
    tables = list(candidates(grid, vocabulary))
    first = next((table for table in tables if sum(map(bool, table.header)) > 2), tables[0])
    headers = [table for table in tables if not is_data(table.header)]
    table, needed = max(
        ((table, needed) for table in (first, *headers) for needed in (LONG, TAPS)),
        key=lambda pair: len(pair[0].columns.keys() & pair[1]),
    )
    # A time is common to all layouts, and the stations in a row tell them apart.
    if len(table.columns.keys() & {*needed} - {"time"}) < 2 and not is_data(table.header):
        likely = _likely_columns(grid, table.header_row, names)
        if "destination" in likely:
            needed = LONG if "trips" in likely or "entry_time" not in likely else TRIPS
    if is_data(first.header) and len(table.columns.keys() & needed) < 2:
        likely = _likely_columns(grid, first.header_row - 1, names)
        if len(likely) < 3:
            likely = {name: i for i, name in enumerate(TAPS if "station" in likely else LONG)}
        if "trips" in likely and "entry_time" in likely:
            likely["time"] = likely.pop("entry_time")
        example = ", ".join(f"{name}: {place + 1}" for name, place in likely.items())
        return InputError(
            f"{grid.source} has no header row. Add one, or give the position of each column, "
            "with any date or hour, in its demand entry, as in columns: "
            f"{{{example}}}."
        )
    if not table.columns.keys() & {*LONG, *TAPS}:
        table, likely = first, _likely_columns(grid, first.header_row, names)
        needed = TAPS if "station" in likely else needed
    missing = [name for name in needed if name not in table.columns]
    if header := named_headers(source).get(missing[0]):
        fix = f"No column is headed {header!r}; correct that in columns."
    else:
        fix = f"Name them in its demand entry, as in columns: {_example(table, missing, names)}."
    paired = "destination" in _likely_columns(grid, table.header_row, names)
    if (
        not (paired or table.columns.keys() & needed)
        or sum(bool(names.find(c)) for c in table.header) > 1
    ):
        fix += " If it is a matrix, it needs the same stations along its top and down its side."
    return missing_column(table, needed, fix)


def _example(table: InputTable, missing: list[str], names: StationNames) -> str:
    likely = _likely_columns(table.grid, table.header_row, names)
    free = {
        name: table.header[place]
        for name, place in likely.items()
        if place < len(table.header) and place not in table.columns.values() and table.showable
    }
    # Left unread, the hour or the date would be the next fault.
    extra = [
        name
        for name in ("date", "hour")
        if re.search(r"[^\W\d]", free.get(name, "")) and name not in table.columns
    ]
    extra = extra if "trips" in free and "time" not in table.columns else []
    return as_yaml({name: free.get(name) or "HEADER" for name in (*missing, *extra)})


def _likely_columns(grid: Grid, header_row: int, names: StationNames) -> dict[str, int]:
    """What the values under the header suggest. It is only ever offered, never acted on."""
    rows = [cells for row, cells in grid.head if row > header_row]

    def holding(pattern: str | None) -> list[int]:
        def fits(cell: str) -> bool:
            return bool(re.fullmatch(pattern, cell) if pattern else names.find(cell))

        return [
            place
            for place in range(max(map(len, rows), default=0))
            if 2 * sum(len(cells) > place and fits(cells[place]) for cells in rows) > len(rows)
        ]

    stations = holding(None)[:2]
    if len(stations) == 1:
        return {"station": stations[0]}
    figures = [place for place in holding(r"[\d.,]+") if place not in stations]
    likely = {
        "date": holding(r"\d+[-/.]\d+[-/.]\d+"),
        "hour": [place for place in holding(r"[01]?\d|2[0-3]") if place in figures[:-1]],
        "origin": stations,
        "destination": stations[1:],
        "trips": [place for place in figures if place > min(stations, default=-1)][-1:],
        "entry_time": holding(r".+\d:\d\d.*"),
    }
    return {name: places[0] for name, places in likely.items() if places}
