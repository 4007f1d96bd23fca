"""Origin-destination tables, long or matrix, read into counts."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import polars as pl

from crossline.readers.layouts import Layout, period_column
from crossline.readers.limits import MAX_TRIPS
from crossline.readers.matrix import matrix_cells
from crossline.readers.names import StationNames, fold, word
from crossline.readers.numbers import counts
from crossline.readers.table import TOTALS, Table, by_distinct
from crossline.readers.times import DAY_MS, Calendar
from schemas.errors import InputError, suggest
from schemas.scenario import DemandSource, Scenario

_HOUR_MS = 3_600_000
_HOUR = re.compile(r"(\d\d?)(?::00){0,2}(am|pm|h|时|点)?(?:[-–~](\d\d?)(?::(00|59)){0,2})?")


@dataclass(frozen=True, eq=False)
class OdTable:
    cells: pl.DataFrame
    """`row`, `day`, `period` or `hour`, `origin`, `destination` and `trips`."""
    rows_read: int
    warnings: list[str]


def read_od(
    layout: Layout, source: DemandSource, scenario: Scenario, names: StationNames
) -> OdTable:
    """Every count in the table, with its stations as the stations file spells them."""
    table = layout.table
    if layout.kind == "matrix":
        frame, rows_read, warnings = matrix_cells(table, names, source.rows)
    else:
        frame, rows_read, warnings = _long_cells(table, scenario, names)
    for end in ("origin", "destination"):
        table.refuse(frame, pl.col(end).is_null(), end, "Name the station.")
    trips = counts(table, frame, "trips")
    mend = "Use a number of trips, 0 or more."
    table.refuse(frame, ~trips.is_between(0, MAX_TRIPS), "trips", mend)

    when = _when(table, frame, scenario)
    if when.width == 1:
        only = next(iter(scenario.periods)) if len(scenario.periods) == 1 else None
        if not (period := source.period or layout.period or only):
            raise InputError(
                f"{table.source} has no period or hour column. Give its demand entry a period: "
                f"one of {', '.join(scenario.periods)}."
            )
        when = when.with_columns(period=pl.lit(period))
    elif source.period and ("hour" in when or (when["period"] != source.period).any()):
        raise InputError(
            f"{table.source} gives its own hours or periods. Remove period from its demand entry."
        )
    cells = frame.select("row", "origin", "destination", trips=trips).hstack(when)
    if layout.kind == "long":
        warnings += _repeats(table, cells)
    cells = _with_stations(
        table, cells.with_columns(pl.col("origin", "destination").cast(pl.String)), names
    )
    return OdTable(cells, rows_read, warnings + table.grid.warnings)


def _long_cells(
    table: Table, scenario: Scenario, names: StationNames
) -> tuple[pl.DataFrame, int, list[str]]:
    """The rows that hold counts, with a row for each period where each has a column."""
    whole = table.whole()

    def is_total(text: str) -> bool:
        label = word(re.sub(r"(?i).*\s(total)$", r"\1", text))
        return label in TOTALS and not names.find(text) and text not in scenario.periods

    totals = pl.lit(value=False)
    for name in {"origin", "destination", "period", "date", "hour"}.intersection(whole.columns):
        if labels := [t for t in whole[name].unique().cast(pl.String) if t and is_total(t)]:
            totals |= pl.col(name).is_in(labels)
    # A note under the table is a sentence in the first column, and nothing else.
    first, *others = sorted(table.columns, key=table.columns.__getitem__)
    frame = whole.filter(~totals.fill_null(value=False) & ~table.is_header())
    alone = frame.select(pl.all_horizontal(pl.col(others).is_null())).to_series()
    if alone.any():
        note = by_distinct(frame[first], lambda t: " " in t and not names.find(t), pl.Boolean)
        frame = frame.filter(~(alone & note.fill_null(value=True)))
    if frame.is_empty():
        raise InputError(f"{table.source} has no rows of trips. Export it again.")

    wide = {period_column(p): p for p in scenario.periods if period_column(p) in frame}
    if wide:
        index = [name for name in ("row", "origin", "destination", "date") if name in frame]
        frame = frame.select(*index, pl.col(list(wide)).cast(pl.String))
        frame = frame.unpivot(index=index, variable_name="period", value_name="trips")
        frame = frame.with_columns(pl.col("period").replace(wide), pl.col("trips").fill_null("0"))
    return frame, whole.height, []


def _when(table: Table, frame: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """`day`, and `period` or `hour` if the table gives one."""
    stamps = [name for name in ("date", "time", "entry_time") if name in frame]
    calendar = Calendar(table.source, lambda: (frame[name] for name in stamps))
    when = frame.select(day=pl.repeat(None, pl.len(), dtype=pl.Date))
    hour = None
    if "hour" in frame and "period" not in frame:
        hour = by_distinct(frame["hour"], _hour, pl.Int32)
        table.refuse(frame, hour.is_null(), "hour", "Use a whole hour, from 0 to 23.")
    timed = "hour" in frame or "period" in frame
    for name in stamps[:1] if timed else stamps:
        if name != "date" and timed:
            break
        if name != "date" and not (hours := by_distinct(frame[name], _hour, pl.Int32)).has_nulls():
            hour = hours
            break
        read = calendar.read(frame[name])
        if name == "date" or read["day"].is_not_null().any():
            table.refuse(frame, read["day"].is_null(), name, "Write the date as YYYY-MM-DD.")
        clock = read["clock"]
        if not timed and (name != "date" or (clock > 0).any()):
            table.refuse(frame, clock % _HOUR_MS != 0, name, "Give counts by the whole hour.")
            read = _in_zone(read, scenario.timezone)
            hour = (read["clock"] // _HOUR_MS % 24).cast(pl.Int32)
        day = (read["day"] // DAY_MS).cast(pl.Date)
        when = when.select(pl.col("day").fill_null(day))
    if "period" in frame:
        periods = by_distinct(frame["period"], _period_finder(scenario), pl.String)
        if periods.has_nulls():
            mend = suggest(str(frame["period"].filter(periods.is_null())[0]), scenario.periods)
            table.refuse(frame, periods.is_null(), "period", f"It is not in periods. {mend}")
        return when.with_columns(period=periods)
    return when if hour is None else when.with_columns(hour=hour)


def _in_zone(read: pl.DataFrame, zone: str | None) -> pl.DataFrame:
    if not zone or read["offset"].has_nulls() or read["day"].has_nulls():
        return read
    utc = (read["day"] + read["clock"] - read["offset"]).cast(pl.Datetime("ms", "UTC"))
    local = utc.dt.convert_time_zone(zone).dt.replace_time_zone(None).cast(pl.Int64)
    return pl.DataFrame({"day": local // DAY_MS * DAY_MS, "clock": local % DAY_MS})


def _period_finder(scenario: Scenario) -> Callable[[str], str | None]:
    by_word = {word(period): period for period in scenario.periods if word(period)}
    return lambda text: text if text in scenario.periods else by_word.get(word(text))


def _hour(text: str) -> int | None:
    match = _HOUR.fullmatch(fold(text))
    if not match or int(match[1]) > 29:
        return None
    hour = int(match[1])
    if match[2] in ("am", "pm"):
        hour = hour % 12 + 12 * (match[2] == "pm")
    if match[3] and (int(match[3]) - hour) % 24 != (match[4] != "59"):
        return None
    return hour % 24


def _repeats(table: Table, cells: pl.DataFrame) -> list[str]:
    """Rows for the same pair and time add up, which is wrong if they are for other hours."""
    keys = cells.drop("row", "trips")
    if keys.hash_rows().n_unique() == cells.height:
        return []
    again = cells["row"].filter(~keys.to_struct().is_first_distinct())
    unread = [h for i, h in enumerate(table.header) if h and i not in table.columns.values()]
    mend = f" If one of {', '.join(unread[:8])} is its date or hour, name it in columns."
    return [
        f"{table.source}: {again.n_unique():,} rows, from row {again.min()!r}, repeat an earlier "
        f"row's stations and time, and were added to it.{mend if unread else ''}"
    ]


def _with_stations(table: Table, cells: pl.DataFrame, names: StationNames) -> pl.DataFrame:
    find = partial(by_distinct, convert=names.find, dtype=pl.Enum(names.stations))
    origin, destination = find(cells["origin"]), find(cells["destination"])
    if not (origin.has_nulls() or destination.has_nulls()):
        return cells.with_columns(origin, destination)
    unknown = pl.concat(
        [
            cells.filter(origin.is_null()).select("row", "trips", name="origin"),
            cells.filter(destination.is_null(), pl.col("origin") != pl.col("destination")).select(
                "row", "trips", name="destination"
            ),
        ]
    )
    total = float(cells["trips"].sum()) or 1
    shares = dict(unknown.group_by("name").agg(pl.sum("trips") / total).rows())
    raise InputError(
        f"{table.source} names stations that are not in the stations file, first on row "
        f"{unknown['row'].min()!r}:\n{names.list_unknown(shares)}\n"
        "Correct them, or map each to a station in an aliases file."
    )
