"""Tables of counts: the passengers who were seen on a section, one way, in a period of one day."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from crossline.inputs.readers.od.long_columns import long_columns
from crossline.inputs.readers.od.long_table import Reading, long_cells
from crossline.inputs.readers.od.spans import SPAN
from crossline.inputs.readers.od.unread import with_unread_notes
from crossline.inputs.readers.railway.count_times import SECTION, CountTimes, counted_again
from crossline.inputs.readers.tables.days import days_of, list_days, select_days
from crossline.inputs.readers.tables.numbers import CountReader
from crossline.inputs.readers.tables.opening import header_tables, lacks_columns, only_table
from crossline.inputs.readers.tables.row_filter import with_filter_columns
from crossline.inputs.readers.tables.table import InputTable, require_distinct
from crossline.inputs.readers.tables.units import without_units
from crossline.inputs.readers.tables.vocabulary import VOCABULARY, period_column
from crossline.network.names import StationNames, fold, word, words
from crossline.network.railway import Railway
from crossline.words import counted, listed
from schemas.errors import InputError, suggest
from schemas.scenario import CountSource, Days, Scenario

SCHEMA = pl.Schema(
    {
        "period": pl.String,
        "line": pl.String,
        "from_station": pl.String,
        "to_station": pl.String,
        "passengers": pl.Float64,
    }
)
_TIMES = ("period", "hour", "time", "date", "service_date", "band_start", "band_end", "exit_time")
_VOCABULARY = {
    "from": (*words("from from_station"), *VOCABULARY["origin"]),
    "to": (*words("to to_station next_station"), *VOCABULARY["destination"]),
    "passengers": (
        *words(
            "passengers load counted on_board link_load section_load besetzung 断面客流 断面客流量"
        ),
        *VOCABULARY["trips"],
    ),
    "line": words("line line_name line_id 线路"),
    "train": words("train train_id train_no train_number train_code trip_id zugnummer 车次"),
    "weight": (),
    "station": VOCABULARY["station"],
    **{name: VOCABULARY[name] for name in _TIMES},
    "time": (*VOCABULARY["time"], *VOCABULARY["entry_time"]),
}
_AS_TRIPS = {"from": "origin", "to": "destination", "passengers": "trips"}
"""A table of counts has the layouts of a long OD table, and is read under its names."""
_NOT_COUNTED = r"(?i)^([-‐-―−]+|n/?a)$"


def read_counts(
    scenario: Scenario, folder: Path, railway: Railway, names: StationNames
) -> tuple[pl.DataFrame, list[str]]:
    """The counts of all the scenario's tables, as `SCHEMA`, and any warnings."""
    found: dict[tuple[Any, ...], tuple[float, str]] = {}
    warnings: list[str] = []
    for source in scenario.counts:
        table = _open(folder / os.path.expanduser(source.path), source, scenario, names)
        times, reading = CountTimes(table, source, scenario), Reading()
        cells = pl.concat(long_cells(table, source, list(scenario.periods), names, reading, None))
        cells = cells.rename({theirs: ours for ours, theirs in _AS_TRIPS.items()})
        own = {ours: table.columns[key] for ours, key in _AS_TRIPS.items() if key in table.columns}
        table = replace(table, columns=table.columns | own)
        cells = _between_calls(table, cells, times.warnings) if "station" in cells else cells
        cells = _with_passengers(table, times.placed(cells), source, times.warnings)
        for row in times.totals(_with_sections(table, cells, railway, names)).to_dicts():
            where, place = f"{table.source}, row {row['row']}", ("period", *SECTION, "day")
            passengers, first = found.setdefault(
                tuple(row[key] for key in place), (row["passengers"], where)
            )
            if passengers != row["passengers"]:
                raise counted_again(where, row, row["period"], first)
        warnings += [*table.grid.warnings, *reading.warnings, *times.warnings]
    schema = {
        **dict.fromkeys(("period", *SECTION), pl.String),
        "day": pl.Date,
        "passengers": pl.Float64,
    }
    daily = pl.DataFrame([(*place, n) for place, (n, _) in found.items()], schema, orient="row")
    counts = _mean_day(daily, scenario.days, warnings)
    _require_comparable(counts, scenario)
    return counts, warnings


def _open(path: Path, source: CountSource, scenario: Scenario, names: StationNames) -> InputTable:
    periods = [name for name in scenario.periods if name not in _VOCABULARY]
    vocabulary = _VOCABULARY | {name: (word(name),) for name in periods}
    renamed = _AS_TRIPS | {name: period_column(name) for name in periods}
    columns = {_AS_TRIPS.get(key, key): header for key, header in source.columns.items()}
    entry = source.model_copy(update={"columns": columns})
    tables, found = header_tables(path, vocabulary, list(_AS_TRIPS), names, source), []
    for table in tables:
        known = {renamed.get(name, name): place for name, place in table.columns.items()}
        if by_call := known.keys() >= {"station", "train"} and "destination" not in known:
            known |= dict.fromkeys(("origin", "destination"), known["station"])
        table = replace(table, columns=known, known=[*vocabulary, *renamed.values()])
        if known.keys() >= {"origin", "destination"} and (
            read := long_columns(table, entry, names)
        ):
            kept = ["line", "train", *["station"] * by_call]
            own = {name: known[name] for name in kept if name in known}
            found.append(replace(table, columns=read | own))
    if not found:
        raise lacks_columns(path, tables[0], list(_AS_TRIPS))
    table = with_filter_columns(
        without_units(require_distinct(only_table(path, found)), names), entry
    )
    return with_unread_notes(table, entry)


def _between_calls(table: InputTable, cells: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """A train's stations follow in order, each with those on board as it leaves."""
    run = ["train", *(name for name in cells.columns if name == "date" or name.startswith(SPAN))]
    cells = cells.with_columns(to=pl.col("from").shift(-1).over(run))
    last, load = pl.col("to").is_null(), pl.col("passengers").cast(pl.String)
    remain = cells.filter(last, load.str.contains("[1-9]"))
    if 2 * remain.height > cells.filter(last).height:
        raise InputError(
            f"{table.source} has passengers at the last station of most trains, as in row "
            f"{remain['row'][0]}. With a station and no 'to', each count must be of those on "
            "board as the train leaves. Name that column as passengers, or add from and to."
        )
    if remain.height:
        warnings.append(
            f"{table.source} has passengers on board at the last row of "
            f"{counted(remain.height, 'train')}, such as row {remain['row'][0]}. They are left "
            "out. Add a row for the next station."
        )
    return cells.filter(~last)


def _with_passengers(
    table: InputTable, cells: pl.DataFrame, source: CountSource, warnings: list[str]
) -> pl.DataFrame:
    """The cells that hold a count, with it as a number."""
    blank = pl.col("passengers").cast(pl.String).str.contains(_NOT_COUNTED).fill_null(value=True)
    if (blanks := cells.filter(blank)).height:
        warnings.append(
            f"{table.source} has {counted(blanks['row'].n_unique(), 'row')} with no count, such as "
            f"row {blanks['row'][0]}. Such rows are left out. Write 0 where nobody travelled."
        )
    if (cells := cells.filter(~blank)).is_empty():
        raise InputError(f"{table.source} has no counts. Fill in its passengers column.")

    def figures(column: str) -> pl.Series:
        numbers = CountReader(table, source.decimal, lambda: [cells[column]], column, "counts")
        read = numbers.read(cells)
        table.refuse(cells, ~(read.is_finite() & (read >= 0)), column, "Use a number, 0 or more.")
        warnings.extend(numbers.warnings)
        return read

    weight = figures("weight") if "weight" in cells else 1
    return cells.with_columns(passengers=figures("passengers") * weight)


def _with_sections(
    table: InputTable, cells: pl.DataFrame, railway: Railway, names: StationNames
) -> pl.DataFrame:
    for end in ("from", "to"):
        table.refuse(cells, pl.col(end).is_null(), end, "Name the station.")
    written = [name for name in ("from", "to", "line") if name in cells]
    cells = cells.with_columns(pl.col(written).cast(pl.String))
    firsts = cells.unique(written, keep="first", maintain_order=True)
    sections = [
        (
            *(row[name] for name in written),
            *_section(row, railway, names, f"{table.source}, row {row['row']}"),
        )
        for row in firsts.to_dicts()
    ]
    columns = [*written, "on_line", *SECTION[1:]]
    known = pl.DataFrame(sections, dict.fromkeys(columns, pl.String), orient="row")
    cells = cells.join(known, on=written, nulls_equal=True, maintain_order="left")
    return cells.drop(written).rename({"on_line": "line"})


def _mean_day(daily: pl.DataFrame, rule: Days, warnings: list[str]) -> pl.DataFrame:
    """Each section's mean over the days on which it was counted, of those that `days` selects."""
    days = days_of(daily)
    try:
        days = select_days(days, rule)
    except InputError:
        warnings.append(
            f"days selects none of the counts' days, so all were used: {list_days(days)}."
        )
    used = daily.filter(pl.col("day").is_null() | pl.col("day").is_in(days))
    return used.group_by("period", *SECTION, maintain_order=True).agg(pl.mean("passengers"))


def _section(
    row: dict[str, Any], railway: Railway, names: StationNames, where: str
) -> tuple[str, str, str]:
    """The line, and the ends as the stations file spells them."""
    start, end = (
        names.find(row[key]) or railway.station(row[key], where) for key in ("from", "to")
    )
    if start == end:
        raise InputError(f"{where} goes from {start!r} to itself. Name the two ends of a section.")
    if not railway.graph.has_edge(start, end):
        raise InputError(
            f"{where}: {start!r} and {end!r} are not neighbours. A count is of one section, such "
            f"as {start!r} to {railway.track(start, end)[1]!r}."
        )
    lines, line = [str(line) for line in railway.graph[start][end]], row.get("line")
    if line is None and lines[1:]:
        raise InputError(
            f"{where}: the section from {start!r} to {end!r} is ambiguous, as the lines "
            f"{listed([repr(name) for name in lines])} each have one. Say which in a column 'line'."
        )
    for name in sorted(lines, key=lambda name: name != line):
        if line is None or fold(name) == fold(line):
            return name, start, end
    raise InputError(
        f"{where}: the stations file has no section from {start!r} to {end!r} on a line "
        f"{line!r}. {suggest(str(line), lines)}"
    )


def _require_comparable(counts: pl.DataFrame, scenario: Scenario) -> None:
    for period, total in (
        counts.group_by("period", maintain_order=True).agg(pl.sum("passengers")).rows()
    ):
        if not any(scenario.today(period).values()):
            raise InputError(
                f"There are counts for {period}, but no today's plan to compare them with. "
                f"Add current_plan, or periods.{period}.current_plan, or leave that period out "
                "of counts."
            )
        if not total:
            raise InputError(f"All the counts for {period} are 0. Fill them in, or remove them.")
