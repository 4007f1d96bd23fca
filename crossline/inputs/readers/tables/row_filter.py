"""The rows that an entry's `where` keeps."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from crossline.inputs.readers.tables.cells import by_distinct
from crossline.inputs.readers.tables.table import InputTable
from crossline.network.names import fold, word
from schemas.errors import InputError, suggest
from schemas.scenario import FileSource


def filter_column(key: str) -> str:
    """The known name of the column that a key of `where` tests."""
    return f"where {key}"


def with_filter_columns(table: InputTable, source: FileSource) -> InputTable:
    """A key is a header, a known column's name, or a position."""
    places = {str(index + 1): index for index in range(len(table.header))}
    places |= {word(name): index for name, index in table.columns.items()}
    places |= {word(cell): index for index, cell in enumerate(table.header) if cell}
    for key in source.where:
        if word(key) not in places:
            raise InputError(
                f"{table.source} has no column {key!r}, which where names. "
                + suggest(key, filter(None, table.header))
            )
    tested = {filter_column(key): places[word(key)] for key in source.where}
    return replace(table, columns=table.columns | tested)


def wanted_rows(rows: pl.DataFrame, source: FileSource) -> pl.Series:
    wanted = pl.repeat(True, rows.height, eager=True)
    for key, values in source.where.items():
        cells = by_distinct(rows[filter_column(key)], fold, pl.String).fill_null("")
        wanted &= cells.is_in([fold(value) for value in values])
    return wanted


def none_wanted(table: InputTable, seen: Mapping[str, set[str]]) -> InputError:
    """`seen` are some of the values under each key."""
    has = "; ".join(f"{key} has {', '.join(sorted(seen[key])[:12])}" for key in seen)
    return InputError(f"{table.source} has no row that fits where. Its {has}.")
