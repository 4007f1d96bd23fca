"""Formats whose columns come with names: Parquet and JSON Lines."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from crossline.inputs.readers.files.grid import Grid, check_width, numbered, sheet_grid
from crossline.inputs.readers.files.limits import MAX_HEADER_ROW
from crossline.inputs.readers.files.text import TextFile
from crossline.inputs.readers.files.unpack import unreadable

_CELLS_IN_A_BLOCK = 4_000_000
_FAULTS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


def parquet_grid(path: Path) -> Grid:
    scan = pl.scan_parquet(path.absolute(), glob=False, hive_partitioning=False)

    def cells(start: int, length: int) -> pl.DataFrame:
        try:
            schema = scan.collect_schema()
            check_width(str(path), len(schema))
            kept = [name for name, dtype in schema.items() if not dtype.is_nested()]
            # pandas writes the row labels of a matrix after its columns.
            if kept and all(schema[name].is_numeric() for name in kept[:-1]):
                kept = kept if schema[kept[-1]].is_numeric() else [kept[-1], *kept[:-1]]
            part = scan.slice(start, length).select(pl.selectors.by_name(kept)).collect()
            typed = pl.selectors.datetime() | pl.selectors.integer()
            return part.with_columns((~typed).cast(pl.String))
        except _FAULTS as error:
            raise unreadable(path, error) from None

    first = cells(0, MAX_HEADER_ROW)
    length = _CELLS_IN_A_BLOCK // max(first.width, 1)

    def blocks() -> Iterator[pl.DataFrame]:
        start = 0
        while (part := cells(start, length)).height:
            yield numbered(part, start + 1)
            start += length

    header = ["" if name.startswith("__index_level_") else name for name in first.columns]
    rows = sheet_grid(str(path), numbered(first.cast(pl.String), 1), None).head
    return Grid(str(path), [(0, header), *rows], blocks)


def json_lines_grid(file: TextFile, start: bytes) -> Grid:
    """The columns are the keys seen in the lines at the start."""
    keys = list({key: None for line in start.splitlines() for key in _record(line) or ()})
    check_width(str(file.path), len(keys))
    schema = dict.fromkeys(keys, pl.String)

    def blocks() -> Iterator[pl.DataFrame]:
        row = 1
        for block in file.blocks():
            count = block.count(b"\n")
            try:
                cells = pl.read_ndjson(block, schema=schema)
            except _FAULTS:
                cells = pl.DataFrame()
            if cells.height == count:
                yield numbered(cells, row)
            else:
                rows = [_cells(line, keys) for line in block.split(b"\n")[:-1]]
                wider = dict.fromkeys(map(str, range(len(keys) + 1)), pl.String)
                yield numbered(pl.DataFrame(rows, wider, orient="row"), row)
            row += count

    lines = start.split(b"\n")[:MAX_HEADER_ROW]
    rows = [(row, [c or "" for c in _cells(line, keys)]) for row, line in enumerate(lines, 1)]
    return Grid(str(file.path), [(0, keys), *rows], blocks, text=file)


def _record(line: bytes) -> dict[str, Any] | None:
    try:
        record = json.loads(line, parse_int=str, parse_float=str)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def _cells(line: bytes, keys: list[str]) -> list[str | None]:
    """A cell for each key, and one more that is filled if the line is broken."""
    record = _record(line)
    values = [(record or {}).get(key) for key in keys]
    broken = "?" if record is None and line.strip() else None
    return [*(None if value is None else str(value) for value in values), broken]
