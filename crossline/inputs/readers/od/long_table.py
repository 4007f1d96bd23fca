"""The cells of a long OD table, block by block, without its totals and notes."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from crossline.inputs.readers.od.long_columns import BY_PERIOD, BY_TIME, DATE_PARTS
from crossline.inputs.readers.tables.cells import by_distinct
from crossline.inputs.readers.tables.row_filter import filter_column, none_wanted, wanted_rows
from crossline.inputs.readers.tables.table import InputTable, is_total
from crossline.network.names import StationNames, word
from schemas.errors import InputError
from schemas.scenario import FileSource

_CELLS_IN_A_BLOCK = 500_000
_ROWS_BELOW = 50
_LABELLED = ("origin", "destination", "period", "date", "hour", "time")


@dataclass
class Reading:
    """What one pass over an OD table found besides its cells."""

    rows: int = 0
    warnings: list[str] = field(default_factory=list)


def left_below(source: str, rows: pl.Series) -> str:
    return (
        f"{source}: what stands below the table, from row {rows[0]}, names no station and was "
        "not read."
    )


def long_cells(
    table: InputTable,
    source: FileSource,
    periods: list[str],
    names: StationNames,
    reading: Reading,
    empty: str | None = "0",
) -> Iterator[pl.DataFrame]:
    """`row`, `origin`, `destination`, `trips` and its times, with a row for each count.

    In a table with a column for each period or time, an empty cell holds `empty`.
    """
    counted = [name for name in table.columns if name.startswith((BY_PERIOD, BY_TIME))]
    size = _CELLS_IN_A_BLOCK // max(len(counted), 1)
    seen: dict[str, set[str]] = {key: set() for key in source.where}
    any_kept = False
    for block in _above_the_notes(table, names, reading):
        for rows in block.iter_slices(size):
            rows = _counts_only(table, table.unspilled(rows), periods, names)
            for key, values in seen.items():
                values.update(rows[filter_column(key)].unique().drop_nulls().cast(pl.String)[:20])
            rows = rows.filter(wanted_rows(rows, source)).drop(map(filter_column, source.where))
            if rows.height:
                any_kept, rows = True, _with_whole_dates(rows)
                yield _unpivot(rows, counted, empty) if counted else _as_counts(rows)
    if not reading.rows:
        raise InputError(f"{table.source} has a header and no rows. Export it again.")
    if not any_kept and any(seen.values()):
        raise none_wanted(table, seen)
    if not any_kept:
        raise InputError(f"{table.source} has no rows of trips. Export it again.")


def _above_the_notes(
    table: InputTable, names: StationNames, reading: Reading
) -> Iterator[pl.DataFrame]:
    """The blocks, less any last rows that name no station and are not shaped like counts."""
    held, last_row = None, None
    for block in table.blocks():
        reading.rows += block["row"].n_unique()
        block = block if held is None else pl.concat([held, block])
        end = block.tail(_ROWS_BELOW)
        known = _is_station(end["origin"], names) | _is_station(end["destination"], names)
        if known.any():
            below = end.height - 1 - known.arg_true()[-1]
        else:
            below = end.height if last_row and block.height == end.height else 0
        held, block = block.tail(below), block.head(block.height - below)
        last_row = block["row"][-1] if block.height else last_row
        yield block
    if held is None or held.is_empty():
        return
    named = pl.col("origin", "destination").cast(pl.String).str.contains(r"\p{L}")
    numbered = any(spelling.isdigit() for spelling in names.spellings)
    shaped = pl.all_horizontal(named.is_not_null() if numbered else named.fill_null(value=False))
    joined = pl.col("row") - pl.int_range(1, pl.len() + 1) <= last_row
    counts = shaped & joined & ~pl.col("spills")
    yield held.filter(counts)
    notes = held.filter(~counts).drop("spills")
    figures = _counts_only(table, notes, [], names)
    if figures.height:
        reading.warnings.append(left_below(table.source, figures["row"]))


def _is_station(labels: pl.Series, names: StationNames) -> pl.Series:
    return by_distinct(labels, names.find, pl.String).is_not_null()


def _counts_only(
    table: InputTable, rows: pl.DataFrame, periods: list[str], names: StationNames
) -> pl.DataFrame:
    """Without totals, repeated headers, and notes: a sentence in the first column, alone."""
    aside, planned = table.is_header(), set(map(word, periods))
    for name in _LABELLED:
        if rows.schema.get(name) == pl.String:
            labels = rows[name].unique().drop_nulls()
            labels = labels.filter(~labels.str.contains(r"^[\d\W]*\d[\dTZ\W]*$"))
            if sums := [
                t for t in labels if is_total(t) and not names.find(t) and word(t) not in planned
            ]:
                aside |= pl.col(name).is_in(sums)
    rows = rows.filter(~aside.fill_null(value=False))
    first = min(table.columns, key=table.columns.__getitem__)
    others = [name for name, place in table.columns.items() if place != table.columns[first]]
    alone = rows.select(pl.all_horizontal(pl.col(others).is_null())).to_series()
    if not alone.any():
        return rows
    note = by_distinct(rows[first], lambda t: " " in t and not names.find(t), pl.Boolean)
    return rows.filter(~(alone & note.fill_null(value=True)))


def _with_whole_dates(rows: pl.DataFrame) -> pl.DataFrame:
    if DATE_PARTS[0] not in rows:
        return rows
    year, month, day = (pl.col(name).cast(pl.String) for name in (*DATE_PARTS, "date"))
    date = (
        pl.when(month.str.contains(r"^\d+$"))
        .then(pl.concat_str(year, month, day, separator="/"))
        .otherwise(pl.concat_str(day, month, year, separator=" "))
    )
    return rows.with_columns(date=date).drop(DATE_PARTS)


def _as_counts(rows: pl.DataFrame) -> pl.DataFrame:
    """In a list of trips, a row is one trip unless it says how many."""
    if "entry_time" not in rows and "card_id" not in rows:
        return rows
    trips = pl.col("trips").fill_null(1) if "trips" in rows else pl.lit(1)
    return rows.with_columns(trips=trips).rename({"entry_time": "time"}, strict=False)


def _unpivot(rows: pl.DataFrame, counted: list[str], empty: str | None) -> pl.DataFrame:
    """A row for each column of counts, whose header gives its period or time."""
    prefix, name = (BY_PERIOD, "period") if counted[0].startswith(BY_PERIOD) else (BY_TIME, "time")
    index = [column for column in rows.columns if column not in counted]
    texts = (
        rows[c].cast(pl.String).fill_null(pl.lit(empty, pl.String)).alias("trips") for c in counted
    )
    return pl.concat(
        rows.select(*index, trips, pl.lit(column.removeprefix(prefix)).alias(name))
        for column, trips in zip(counted, texts, strict=True)
    ).rechunk()
