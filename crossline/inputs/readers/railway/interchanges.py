"""The interchanges file: how long the walk is at a change of trains."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from crossline.inputs.readers.tables.numbers import measures
from crossline.inputs.readers.tables.opening import open_table
from crossline.inputs.readers.tables.table import without_totals
from crossline.network.names import StationNames, fold, words
from crossline.network.railway import INTERCHANGES
from schemas.errors import InputError, suggest
from schemas.scenario import TableSource

_VOCABULARY = {
    "station": words("station station_name stop_name stop name 车站 站点 站名"),
    "from_line": words("from_line line_from line_a line_1"),
    "to_line": words("to_line line_to line_b line_2"),
    "walk_min": words("walk_min walk_minutes walk_time_min minutes"),
}


def read_interchanges(
    path: Path, lines: Mapping[str, Sequence[str]], source: TableSource | None = None
) -> tuple[pl.DataFrame, list[str]]:
    """The rows, spelt as in `lines`, which gives each line's stations; and any warnings."""
    stations = list(dict.fromkeys(station for line in lines.values() for station in line))
    names = StationNames(stations)
    table = open_table(path, _VOCABULARY, tuple(_VOCABULARY), names, source)
    if not any(True for _ in table.rows()):
        return INTERCHANGES.to_frame(), [*table.grid.warnings, table.no_rows("interchanges")]
    # Here "All" would more likely mean every station, so it is refused rather than left out.
    labels = ("station", "from_line", "to_line")
    frame = without_totals(table.texts(), labels, lambda t: names.find(t) or fold(t) == "all")
    minutes = measures(frame["walk_min"].str.replace(r"(?i)\s*min$", ""))
    table.refuse(frame, pl.col("station").is_null(), "station", "Name the station.")
    table.refuse(frame, ~minutes.is_between(0, 60), "walk_min", "Use minutes, from 0 to 60.")

    walks: dict[tuple[str, frozenset[str | None]], tuple[str, str | None, str | None, float]] = {}
    for row, walk in zip(frame.iter_rows(named=True), minutes, strict=True):
        where = f"{table.source}, row {row['row']}"
        if not (station := names.find(row["station"])):
            raise InputError(
                f"{where}: {row['station']!r} is not in the stations file. "
                f"{suggest(row['station'], stations)}"
            )
        there = [line for line in lines if station in lines[line]]
        one, other = (_line(row[key], there, station, where) for key in ("from_line", "to_line"))
        if (one is None) != (other is None):
            raise InputError(f"{where} names one line. Give both, or leave both empty.")
        earlier = walks.setdefault((station, frozenset({one, other})), (station, one, other, walk))
        if earlier[-1] != walk:
            raise InputError(
                f"{where} gives {walk:g} minutes for a change at {station!r} that an earlier row "
                f"gives as {earlier[-1]:g}. A row holds both ways, so keep one of them."
            )
    return pl.DataFrame(list(walks.values()), INTERCHANGES, orient="row"), [
        *table.grid.warnings,
        *table.unknown_columns(),
    ]


def _line(name: str | None, there: Sequence[str], station: str, where: str) -> str | None:
    if name is None or name in there:
        return name
    for line in there:
        if fold(line) == fold(name):
            return line
    raise InputError(f"{where}: {station!r} is not on a line {name!r}. {suggest(name, there)}")
