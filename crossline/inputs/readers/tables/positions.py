"""Columns that an entry names by their position, as a file without a header needs."""

import re
from dataclasses import replace
from typing import TypeVar

from crossline.inputs.readers.files.grid import Grid
from crossline.inputs.readers.tables.vocabulary import CODE_KEYS, VOCABULARY
from crossline.network.names import StationNames, word
from schemas.errors import InputError
from schemas.scenario import FileSource

Source = TypeVar("Source", bound=FileSource)

_HEADERS = {header for headers in VOCABULARY.values() for header in headers}
_FIGURE_OR_DATE = re.compile(r"^[-\d.,' ]+$|\d[-/.]\d+[-/.]\d|\d{4}.*\d:\d\d")


def by_position(grid: Grid, source: Source, names: StationNames) -> tuple[Grid, Source]:
    """The grid and entry as if each column that is named by a number were headed "column N"."""
    numbers = {
        key: int(text)
        for key, text in source.columns.items()
        if key not in CODE_KEYS and re.fullmatch("[0-9]{1,4}", text)
    }
    if not numbers or _are_headers({str(n) for n in numbers.values()}, grid, names):
        return grid, source
    rows = [(index, cells) for index, (row, cells) in enumerate(grid.head) if row]
    named = (index for index, cells in rows if cells[1:] and any(map(names.find, cells)))
    first = next((index for index, cells in rows if is_data(cells)), next(named, 0))
    width = max(len(cells) for _, cells in grid.head)
    if wrong := [key for key, number in numbers.items() if not 1 <= number <= width]:
        raise InputError(
            f"{grid.source} has columns 1 to {width}, but columns gives {wrong[0]}: "
            f"{numbers[wrong[0]]}. Count them from 1."
        )
    above = grid.head[first - 1][1] if first else []
    header = (
        [*above, *[""] * width][:width] if sum(map(bool, above)) >= min(3, width) else [""] * width
    )
    for index, cell in enumerate(header):
        if not cell or index + 1 in numbers.values():
            header[index] = f"column {index + 1}"
    over = grid.head[: first - 1] if sum(map(bool, above)) >= min(3, width) else []
    head = [*over, (grid.head[first][0] - 1, header), *grid.head[first:]]
    columns = source.columns | {key: f"column {number}" for key, number in numbers.items()}
    return replace(grid, head=head), source.model_copy(update={"columns": columns})


def is_data(cells: list[str]) -> bool:
    """Whether a row looks like a count or a tap, rather than a header or a title."""
    figures = any(_FIGURE_OR_DATE.search(cell) for cell in cells)
    known = sum(word(cell) in _HEADERS for cell in cells)
    return figures and sum(map(bool, cells)) > 2 and known < 2


def _are_headers(numbers: set[str], grid: Grid, names: StationNames) -> bool:
    """Hours head columns with numbers, and so does a data frame whose columns have no names."""
    first = [cell for cell in grid.head[0][1] if cell]
    counted = any(first == [str(n + start) for n in range(len(first))] for start in (0, 1))
    if counted and not all(map(names.find, first[:2])):
        return numbers <= set(first)
    return any(numbers <= set(cells) and not is_data(cells) for _, cells in grid.head)
