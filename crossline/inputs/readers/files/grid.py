"""What every file format is first turned into: numbered rows of cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from crossline.inputs.readers.files.limits import MAX_COLUMNS, MAX_HEADER_ROW
from crossline.inputs.readers.files.text import TextFile
from crossline.inputs.readers.tables.bands import Band
from schemas.errors import InputError

Head = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Grid:
    source: str
    """The file, and the sheet if it has several, for messages."""
    head: Head
    """The first rows that are not blank, trimmed, each with its number."""
    blocks: Callable[[], Iterator[pl.DataFrame]]
    """All rows: `row`, then the cells as "0", "1" and so on: text, numbers or timestamps."""
    sheet: str | None = None
    text: TextFile | None = None
    delimiter: str | None = None
    """None for a format that stores numbers as numbers."""
    figures_as_text: bool = False
    """Whether, in such a format, a figure like 1.234 was stored as text all the same."""
    from_matrix: bool = False
    """Whether its rows are the cells of a model's matrix."""
    band: Band | None = None
    """The hours that the file says its trips are for."""
    notes: Sequence[str] = ()

    @property
    def warnings(self) -> list[str]:
        """Complete once the blocks have been read."""
        return [*self.notes, *(self.text.warnings if self.text else ())]


def numbered(cells: pl.DataFrame, first_row: int) -> pl.DataFrame:
    """A frame of cells in the shape of a grid's block."""
    rows = pl.int_range(first_row, first_row + cells.height, dtype=pl.Int64, eager=True)
    names = {name: str(index) for index, name in enumerate(cells.columns)}
    return cells.rename(names).insert_column(0, rows.alias("row"))


def sheet_grid(source: str, block: pl.DataFrame, sheet: str | None) -> Grid:
    """The grid of one block of text cells."""
    check_width(source, block.width - 1)
    head = [
        (row, trimmed)
        for row, *values in block.head(20 * MAX_HEADER_ROW).rows()
        if any(trimmed := [(value or "").strip() for value in values])
    ]
    return Grid(source, head[:MAX_HEADER_ROW], lambda: iter([block]), sheet)


def counts_grid(
    source: str,
    blocks: Callable[[], Iterator[pl.DataFrame]],
    sheet: str | None,
    notes: Sequence[str] = (),
) -> Grid:
    """A model's matrix as a long table. Its blocks have an origin, a destination and trips."""
    head = [(0, ["origin", "destination", "trips"])]
    return Grid(source, head, blocks, sheet, from_matrix=True, notes=notes)


def check_width(source: str, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{source} has {columns:,} columns, and at most {MAX_COLUMNS:,} are read. "
            "Remove those that are not needed."
        )
