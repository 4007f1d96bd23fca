"""What every file format is first turned into: numbered rows of cells."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from crossline.readers.limits import MAX_COLUMNS, MAX_HEADER_ROW
from crossline.readers.text import TextFile
from schemas.errors import InputError

Head = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Grid:
    source: str
    """The file, and the sheet if it has several, for messages."""
    head: Head
    """The first rows that are not blank, trimmed, each with its number."""
    blocks: Callable[[], Iterator[pl.DataFrame]]
    """All rows: `row`, then the cells as "0", "1" and so on: text, integers or timestamps."""
    sheet: str | None = None
    text: TextFile | None = None
    delimiter: str | None = None
    """None for a format that stores numbers as numbers."""

    @property
    def warnings(self) -> list[str]:
        """Complete once the blocks have been read."""
        return self.text.warnings if self.text else []


def numbered(cells: pl.DataFrame, first_row: int) -> pl.DataFrame:
    """A frame of cells in the shape of a grid's block."""
    rows = pl.int_range(first_row, first_row + cells.height, dtype=pl.Int64, eager=True)
    names = {name: str(index) for index, name in enumerate(cells.columns)}
    return cells.rename(names).insert_column(0, rows.alias("row"))


def sheet_grid(source: str, cells: pl.DataFrame, sheet: str | None) -> Grid:
    """The grid of text cells that are all in memory."""
    check_width(source, cells.width)
    block = numbered(cells, 1)
    head = [
        (row, trimmed)
        for row, *values in block.head(20 * MAX_HEADER_ROW).rows()
        if any(trimmed := [(value or "").strip() for value in values])
    ]
    return Grid(source, head[:MAX_HEADER_ROW], lambda: iter([block]), sheet)


def check_width(source: str, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{source} has {columns:,} columns, and at most {MAX_COLUMNS:,} are read. "
            "Remove those that are not needed."
        )
