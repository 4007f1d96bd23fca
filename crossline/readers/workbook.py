"""Excel workbooks."""

import re
import zipfile
from pathlib import Path

import fastexcel
import polars as pl

from crossline.readers.grid import Grid, check_width, sheet_grid
from crossline.readers.limits import MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES, MB
from crossline.readers.unpack import DAMAGE, unreadable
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
            grids.append(sheet_grid(source, _cells(book, name), name))
    except (fastexcel.FastExcelError, *DAMAGE) as error:
        raise unreadable(path, error) from None
    return grids


def _cells(book: fastexcel.ExcelReader, name: str) -> pl.DataFrame:
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    if not sheet.width:
        return pl.DataFrame({"0": []}, {"0": pl.String})
    batch, errors = sheet.to_arrow_with_errors()
    texts = pl.DataFrame(batch)
    numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
    columns = []
    for text, number in zip(texts, numbers, strict=True):
        # As text, numbers come rounded, and times of day come with the day that Excel counts from.
        rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(value=False)
        exact = number.cast(pl.String).zip_with(rounded, text)
        columns.append(exact.str.replace(r"^1899-12-3[01] ", ""))
    # A failed formula must not pass for an empty cell, which a matrix reads as zero.
    for error in errors.errors if errors else ():
        row, column = error.offset_position
        columns[column].scatter(row, "#ERROR")
    return pl.DataFrame(columns)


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
            letters, rows = set(), 0
            for cell in _FILLED_CELL.finditer(archive.read(name)):
                letters.add(cell[1])
                rows = max(rows, int(cell[2][:10]))
            columns = max(map(_column_number, letters), default=0)
            check_width(str(path), columns)
            if rows * columns > MAX_SHEET_CELLS:
                raise InputError(
                    f"{path} has a sheet of {rows:,} rows by {columns:,} columns, and at most "
                    f"{MAX_SHEET_CELLS:,} cells are read. Clear stray cells, or save it as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:4])))
