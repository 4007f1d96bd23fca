"""CSV and its relatives. A broken line spoils only its own row."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import polars as pl

from crossline.inputs.readers.files.grid import Grid, check_width, numbered
from crossline.inputs.readers.files.limits import MAX_HEADER_ROW
from crossline.inputs.readers.files.text import TextFile

_DELIMITERS = ",;\t|"
_LINES_IN_A_CELL = 10
_CELLS_IN_A_BLOCK = 16_000_000


def delimited_grid(file: TextFile, start: bytes) -> Grid:
    """The grid of a text file that begins with these lines."""
    lines = _unfenced(start).decode().split("\n", 20 * MAX_HEADER_ROW)[:-1]
    delimiter = _delimiter([line for line in lines if line.strip()][: 4 * MAX_HEADER_ROW])
    rows = ((row, [cell.strip() for cell in cells]) for row, cells in _records(lines, delimiter, 1))
    head = list(islice(((row, cells) for row, cells in rows if any(cells)), MAX_HEADER_ROW))
    width = max((len(cells) for _, cells in head), default=0)
    check_width(str(file.path), width)

    def blocks() -> Iterator[pl.DataFrame]:
        row = 1
        for block in map(_unfenced, file.blocks()):
            # The extra column shows which rows have too many cells.
            for part, count in _parts(block, _CELLS_IN_A_BLOCK // (width + 1)):
                yield _parse(part, count, delimiter, width + 1, row)
                row += count

    return Grid(str(file.path), head, blocks, text=file, delimiter=delimiter)


def _unfenced(block: bytes) -> bytes:
    """The code fence round a table that was copied from a web page becomes blank lines."""
    return re.sub(rb"(?m)^```\w*$", b"", block) if b"`" in block else block


def _delimiter(lines: list[str]) -> str:
    """The one that gives the most lines the same number of cells."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "))):
        return declared[1] if declared[1].isascii() else ","

    def agreement(delimiter: str) -> tuple[int, int]:
        widths = Counter(len(cells) for _, cells in _records(lines, delimiter, 1))
        return max(((n, width) for width, n in widths.items() if width > 1), default=(0, 0))

    return max(_DELIMITERS, key=agreement)


def _parts(block: bytes, most_lines: int) -> Iterator[tuple[bytes, int]]:
    """The block in parts with their line counts, so that short lines cannot fill memory."""
    count = block.count(b"\n")
    if count <= most_lines:
        yield block, count
    else:
        middle = block.rfind(b"\n", 0, len(block) // 2) + 1 or block.find(b"\n") + 1
        yield from _parts(block[:middle], most_lines)
        yield from _parts(block[middle:], most_lines)


def _parse(block: bytes, lines: int, delimiter: str, width: int, first_row: int) -> pl.DataFrame:
    names = [str(index) for index in range(width)]
    if not (b'"' in block and f'{delimiter} "'.encode() in block):
        try:
            cells = pl.read_csv(
                delimiter.join(names).encode() + b"\n" + block,
                separator=delimiter,
                infer_schema=False,
                truncate_ragged_lines=True,
            )
        except pl.exceptions.PolarsError:
            pass
        else:
            if cells.height == lines:
                return numbered(cells, first_row)
    # Odd quoting, or line breaks in cells: slower, but it keeps count of the lines.
    rows = [
        (row, *cells[:width], *[None] * (width - len(cells)))
        for row, cells in _records(block.decode().split("\n")[:-1], delimiter, first_row)
    ]
    return pl.DataFrame(rows, {"row": pl.Int64} | dict.fromkeys(names, pl.String), orient="row")


def _records(lines: list[str], delimiter: str, first_row: int) -> Iterator[tuple[int, list[str]]]:
    """Each record with the number of its first line. A stray quote is taken as text."""
    index = 0
    while index < len(lines):
        line, used = lines[index], 1
        cells = line.split(delimiter)
        if '"' in line:
            odd = line.count('"') % 2
            following = [f"{text}\n" for text in lines[index : index + _LINES_IN_A_CELL]]
            reader = csv.reader(
                following if odd else [line],
                delimiter=delimiter,
                skipinitialspace=True,
                strict=bool(odd),
            )
            try:
                cells, used = next(reader), reader.line_num
            except csv.Error:
                cells = [cell.strip('"') for cell in cells]
        yield first_row + index, cells
        index += used
