"""Excel workbooks."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

import fastexcel
import polars as pl

from crossline.inputs.readers.files.grid import Grid, check_width, numbered, sheet_grid
from crossline.inputs.readers.files.limits import (
    MAX_EMPTY_CELLS,
    MAX_SHEET_CELLS,
    MAX_WORKBOOK_BYTES,
    MB,
)
from crossline.inputs.readers.files.unpack import DAMAGE, unreadable
from schemas.errors import InputError

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def workbook_grids(path: Path) -> list[Grid]:
    """A grid for each sheet."""
    try:
        if zipfile.is_zipfile(path):
            _check_size(path)
        book = fastexcel.read_excel(path.read_bytes())
        grids = []
        for name in book.sheet_names:
            source = f"{path}, sheet {name!r}" if len(book.sheet_names) > 1 else str(path)
            cells = _cells(book, name, source)
            as_text = _has_figures_as_text(book, name, cells)
            grids.append(replace(sheet_grid(source, cells, name), figures_as_text=as_text))
    except (fastexcel.FastExcelError, *DAMAGE) as error:
        raise unreadable(path, error) from None
    return grids


def _cells(book: fastexcel.ExcelReader, name: str, source: str) -> pl.DataFrame:
    """The rows that are not blank. Only one reading of the whole rectangle is held at a time."""
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    if not sheet.width:
        return pl.DataFrame(schema={"row": pl.Int64, "0": pl.String})
    texts, errors = sheet.to_arrow_with_errors()
    del sheet
    filled = sum(len(column) - column.null_count for column in texts.columns)
    _check_cells(source, texts.num_rows, texts.num_columns, filled)
    numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_arrow()
    columns: list[pl.Series] = []
    for text, number in zip(map(pl.Series, texts), map(pl.Series, numbers), strict=True):
        # As text, numbers come rounded, and times of day come with the day that Excel counts from.
        rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(value=False)
        exact = number.cast(pl.String).zip_with(rounded, text) if rounded.any() else text
        columns.append(exact.str.replace(r"^1899-12-3[01] ", "").alias(str(len(columns))))
    # A failed formula must not pass for an empty cell, which a matrix reads as zero.
    for error in errors.errors if errors else ():
        row, column = error.offset_position
        columns[column].scatter(row, "#ERROR")
    return numbered(pl.DataFrame(columns), 1).filter(
        pl.any_horizontal(pl.exclude("row").is_not_null())
    )


def _has_figures_as_text(book: fastexcel.ExcelReader, name: str, cells: pl.DataFrame) -> bool:
    """A number's point is a decimal mark, but that of the text 1.234 may group thousands."""
    either = pl.exclude("row").str.contains(r"^[1-9]\d{0,2}\.\d{3}$")
    doubtful = cells.select("row", either).filter(pl.any_horizontal(pl.exclude("row")))
    if doubtful.is_empty():
        return False
    # Read as true or false, a number has a value and a text has none.
    truths = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="boolean").to_arrow()
    return any(
        pl.Series(column).gather(doubtful["row"].filter(doubtful[str(place)]) - 1).has_nulls()
        for place, column in enumerate(truths)
    )


def _check_cells(source: str, rows: int, columns: int, filled: int) -> None:
    check_width(source, columns)
    if rows * columns > MAX_SHEET_CELLS or rows * columns - filled > MAX_EMPTY_CELLS:
        raise InputError(
            f"{source} has a sheet of {rows:,} rows by {columns:,} columns, with {filled:,} cells "
            f"filled. At most {MAX_SHEET_CELLS:,} cells are read, {MAX_EMPTY_CELLS:,} of them "
            "empty. Clear stray cells (Ctrl+End finds the last), or save it as CSV."
        )


def _check_size(path: Path) -> None:
    """A sheet is read as a full rectangle, however few of its cells are filled."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{path} unpacks to more than {MAX_WORKBOOK_BYTES // MB} MB. Save the table as CSV."
            )
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            letters, rows, filled = set(), 0, 0
            for cell in _FILLED_CELL.finditer(archive.read(name)):
                filled += 1
                letters.add(cell[1])
                rows = max(rows, int(cell[2][:10]))
            _check_cells(str(path), rows, max(map(_column_number, letters), default=0), filled)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:4])))
