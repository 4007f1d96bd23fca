"""Origin-destination tables, long or matrix, read into counts."""

import re
from dataclasses import dataclass
from functools import partial

import polars as pl

from crossline.readers.layouts import Layout, period_column
from crossline.readers.limits import MAX_TRIPS
from crossline.readers.matrix import matrix_cells
from crossline.readers.names import StationNames, word
from crossline.readers.numbers import counts
from crossline.readers.od_times import read_when
from crossline.readers.table import TOTALS, Table, by_distinct
from schemas.errors import InputError
from schemas.scenario import DemandSource, Scenario


@dataclass(frozen=True, eq=False)
class OdTable:
    cells: pl.DataFrame
    """`row`, `day`, `period`, `hour` or `minute`, `origin`, `destination` and `trips`."""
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

    when = read_when(table, frame, scenario)
    if when.width == 1:
        only = next(iter(scenario.periods)) if len(scenario.periods) == 1 else None
        if not (period := source.period or layout.period or only):
            raise InputError(
                f"{table.source} has no period or hour column. Give its demand entry a period: "
                f"one of {', '.join(scenario.periods)}."
            )
        when = when.with_columns(period=pl.lit(period))
    elif source.period and ("period" not in when or (when["period"] != source.period).any()):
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
