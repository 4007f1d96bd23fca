"""Recognising what a ridership file holds from its header, or else the likeliest fix."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from crossline.inputs.readers.files.formats import open_grids
from crossline.inputs.readers.files.grid import Grid
from crossline.inputs.readers.od.likely_totals import likely_totals
from crossline.inputs.readers.od.long_columns import long_columns, undated_trips
from crossline.inputs.readers.od.matrix import find_matrix
from crossline.inputs.readers.od.station_totals import find_totals
from crossline.inputs.readers.od.unpivoting import as_long, totals_as_long
from crossline.inputs.readers.od.unread import with_unread_notes
from crossline.inputs.readers.tables.advice import as_yaml
from crossline.inputs.readers.tables.directions import MEASURES
from crossline.inputs.readers.tables.opening import on_sheet
from crossline.inputs.readers.tables.positions import by_position, is_data
from crossline.inputs.readers.tables.row_filter import with_filter_columns
from crossline.inputs.readers.tables.table import (
    InputTable,
    Vocabulary,
    candidates,
    missing_column,
    require_distinct,
)
from crossline.inputs.readers.tables.units import without_units
from crossline.inputs.readers.tables.vocabulary import (
    LONG,
    TAPS,
    TRIPS,
    entry_vocabulary,
    named_headers,
)
from crossline.network.names import StationNames, word
from schemas.errors import InputError
from schemas.scenario import DemandSource

Kind = Literal["taps", "trips", "long", "matrix", "totals"]

_DATES = ("date", "service_date")
_PLUS = " + "
_RIDERS = ("riders", "weight")
_KEYS_FOR_TABLES = (
    *("period", "divide_by", "band_min", "labelled_by", "cumulative"),
    *("ignore_stations", "shares", "mean_km"),
)


@dataclass(frozen=True)
class Layout:
    kind: Kind
    table: InputTable
    period: str | None = None
    """The period that its sheet is named after."""
    factor: float = 1
    """The trips that each unit of its counts stands for."""
    again: bool = False
    """Whether it reads further counts from the rows of another layout."""

    @property
    def has_taps(self) -> bool:
        return self.kind in ("taps", "trips")


def find_layouts(
    path: Path, source: DemandSource, periods: list[str], names: StationNames
) -> list[Layout]:
    """The table to read, or one for each period where sheets are named after periods.

    Where `columns` adds several counts up, each is a layout of its own.
    """
    entries = [source, *_addends(source, [*MEASURES, "trips", *periods])]
    known = (entry_vocabulary(path, entry, periods).values() for entry in entries)
    headers = list(dict.fromkeys(h for each in known for synonyms in each for h in synonyms))
    grids = on_sheet(path, open_grids(path, names, headers, source), source.sheet)
    cells = {word(cell) for grid in grids for _, cells in grid.head for cell in cells}
    if all(word(text) in cells for text in source.columns.values() if _PLUS in text):
        return _on_sheets(path, grids, source, periods, names)
    found = [
        replace(layout, again=index > 0)
        for index, entry in enumerate(entries[1:] or entries)
        for layout in _on_sheets(path, grids, entry, periods, names)
    ]
    if found[0].has_taps:
        raise InputError(f"{path} holds taps, which have no counts for columns to add up.")
    return found


def _addends(source: DemandSource, counts: list[str]) -> list[DemandSource]:
    """An entry for each term of a sum such as `{trips: Card + QR}`. Later ones read no others."""
    terms = {key: text.split(_PLUS) for key, text in source.columns.items() if key in counts}
    entries = []
    for index in range(max(map(len, terms.values()), default=0)):
        unread = dict.fromkeys(counts * (index > 0), "") | {"more_counts": ""}
        own = {key: each[index].strip() for key, each in terms.items() if index < len(each)}
        entries.append(source.model_copy(update={"columns": source.columns | unread | own}))
    return entries


def _on_sheets(
    path: Path, grids: list[Grid], source: DemandSource, periods: list[str], names: StationNames
) -> list[Layout]:
    named = {word(period): period for period in periods}
    found, refusals = [], []
    for grid, entry in (by_position(grid, source, names) for grid in grids):
        vocabulary = entry_vocabulary(path, entry, periods)
        grid = totals_as_long(grid, vocabulary, entry, names)
        totals = find_totals(grid, vocabulary, entry, names)
        grid = grid if totals else as_long(grid, vocabulary, entry, names)
        recognised: tuple[Kind, InputTable] | None
        if (
            recognised := ("totals", totals)
            if totals
            else _recognise(grid, vocabulary, entry, names)
        ):
            kind, table = recognised
            _check_entry(kind, table, entry)
            period = named.get(word(grid.sheet)) if grid.sheet else None
            table = with_unread_notes(
                with_filter_columns(without_units(table, names), entry), entry
            )
            found.append(Layout(kind, table, period))
        else:
            refusals.append(_refusal(grid, vocabulary, entry, names))
    if not found:
        raise refusals[0]
    tables = all(not layout.has_taps and layout.period for layout in found)
    if len(found) > 1 and (source.period or not tables):
        listed = ", ".join(repr(layout.table.grid.sheet) for layout in found)
        example = as_yaml({"path": path.name, "sheet": str(found[0].table.grid.sheet)})
        raise InputError(
            f"{path} has several tables: {listed}. Choose one in its demand entry, as in {example}."
        )
    return found


def _refusal(
    grid: Grid, vocabulary: Vocabulary, source: DemandSource, names: StationNames
) -> InputError:
    if totals := likely_totals(grid, vocabulary, source, names):
        return InputError(totals)
    error = _unrecognised(grid, vocabulary, source, names)
    said = source.model_copy(update={"columns": {"direction": ""}})
    if any(_entries_alone(table, said) for table in candidates(grid, vocabulary)):
        example = as_yaml({"direction": ""})
        return InputError(f"{error} If every row is an entry, set columns: {example}.")
    return error


def _recognise(
    grid: Grid, vocabulary: Vocabulary, source: DemandSource, names: StationNames
) -> tuple[Kind, InputTable] | None:
    for table in candidates(grid, vocabulary):
        has = table.columns.keys()
        timed = has & {"time", *_DATES}
        taps = table if has >= {"card_id", "station", "direction"} and timed else None
        if taps := taps or _entries_alone(table, source):
            counted = (*_RIDERS, *source.columns.keys() & {"trips"})
            return "taps", _keep(taps, (*TAPS, *_DATES, *counted, "mode", "vehicle"))
        # Stations may be called O and D, so a header that names many is a matrix's.
        stations = sum(names.find(cell) is not None for cell in table.header)
        if not has >= {"origin", "destination"} or stations > max(2, len(table.header) / 2):
            continue
        if columns := undated_trips(table, source):
            return "long", require_distinct(replace(table, columns=columns))
        if "card_id" in has and (timed or "entry_time" in has):
            kept = ("card_id", *TRIPS, "exit_time", "time", *_DATES, *_RIDERS, "trips", "mode")
            return "trips", _keep(table, kept)
        if columns := long_columns(table, source, names):
            return "long", require_distinct(replace(table, columns=columns))
        if "entry_time" in has:
            return "trips", _keep(
                table, (*TRIPS, "exit_time", *_DATES, *_RIDERS, "mode", "trip_id")
            )
    matrix = find_matrix(grid, names)
    return ("matrix", matrix) if matrix else None


def _entries_alone(table: InputTable, source: DemandSource) -> InputTable | None:
    """Cards with a time and one station, unless a column that is not known could be a direction."""
    has = table.columns
    station = next((has[name] for name in ("station", "origin") if name in has), None)
    time = next((has[name] for name in ("time", "entry_time", *_DATES) if name in has), None)
    if station is None or time is None or "card_id" not in has or "destination" in has:
        return None
    if table.unread() and source.columns.get("direction") != "":
        return None
    clock = {"time": time} if has.keys() & {"time", "entry_time"} else {}
    columns = {name: place for name, place in has.items() if name != "direction"}
    return replace(table, columns=columns | clock | {"station": station})


def _keep(table: InputTable, names: tuple[str, ...]) -> InputTable:
    columns = {name: table.columns[name] for name in names if name in table.columns}
    return require_distinct(replace(table, columns=columns))


def _check_entry(kind: Kind, table: InputTable, source: DemandSource) -> None:
    """A key that could have no effect on this file is a mistake."""
    headers = [word(cell) for cell in table.header]
    for name, header in named_headers(source).items():
        if header and word(header) not in headers:
            fix = f"No column is headed {header!r}; correct that in columns."
            absent = replace(table, columns={k: i for k, i in table.columns.items() if k != name})
            raise missing_column(absent, [name], fix)
    if kind == "matrix" and source.where:
        raise InputError(
            f"{table.source} is a matrix, with no column for where to test. Remove it."
        )
    if source.mean_km and kind in ("long", "matrix"):
        raise InputError(
            f"{table.source} has trips between stations, whose length is known. Remove its "
            "mean_km, which is for station totals."
        )
    for key in _KEYS_FOR_TABLES if kind in ("taps", "trips") else ():
        if getattr(source, key):
            raise InputError(
                f"{table.source} holds taps, whose times give the day and the period. "
                f"Remove its {key}, which is for tables of counts."
            )


def _unrecognised(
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
    dates = holding(r"\d+[-/.]\d+[-/.]\d+|(19|20)\d\d[01]\d[0-3]\d")
    figures = [place for place in holding(r"[\d.,]+") if place not in stations + dates]
    likely = {
        "date": dates,
        "hour": [place for place in holding(r"[01]?\d|2[0-3]") if place in figures[:-1]],
        "origin": stations,
        "destination": stations[1:],
        "trips": [place for place in figures if place > min(stations, default=-1)][-1:],
        "entry_time": holding(r".+\d:\d\d.*"),
    }
    return {name: places[0] for name, places in likely.items() if places}
