"""Finding an OD matrix: stations along the top and down the side."""

import re

from crossline.inputs.readers.files.grid import Grid
from crossline.inputs.readers.tables.positions import is_data
from crossline.inputs.readers.tables.table import InputTable
from crossline.network.names import StationNames, bare

_MOST_MARGIN = 5
"""The columns at either side, one of which has the labels."""


def find_matrix(grid: Grid, names: StationNames) -> InputTable | None:
    """The table whose `label` column and header name the same stations, if there is one.

    Its other columns are known by their places.
    """
    if _is_long(grid, names):
        return None
    for index in range(len(grid.head)):
        if not (found := _under(grid, index, names)):
            continue
        # A row of codes may stand above the row of names.
        if not any(map(names.find, found.header)) and index + 1 < len(grid.head):
            below = _under(grid, index + 1, names)
            cells = [cell for cell in grid.head[index + 1][1][3:] if cell]
            if below and 2 * sum(bool(names.find(cell)) for cell in cells) >= len(cells):
                return below if not names.find(below.header[below.columns["label"]]) else found
        return found
    return None


def _is_long(grid: Grid, names: StationNames) -> bool:
    """A long table with no header has two columns of stations from its very first row."""
    rows = [cells for _, cells in grid.head if sum(map(bool, cells)) > 2]
    if (
        not rows
        or not is_data(rows[0])
        or not all(re.search(r"\d", c) or names.find(c) for c in rows[0])
    ):
        return False
    columns = zip(*rows, strict=False)
    return sum(all(map(names.find, column)) for column in columns) > 1


def _under(grid: Grid, index: int, names: StationNames) -> InputTable | None:
    """The best matrix that has this row of the head for its header."""
    row, header = grid.head[index]
    below = [cells for _, cells in grid.head[index + 1 :]]
    last = max((place for place, cell in enumerate(header) if cell), default=0)
    best, most = None, 1.0
    left = [(side, range(side + 1, len(header))) for side in range(min(_MOST_MARGIN, last))]
    # On the right, what tells stacked matrices apart may stand beyond the labels.
    right = [(side, range(side)) for side in range(last, max(last - _MOST_MARGIN, 0), -1)]
    for side, others in [*left, *right]:
        places = [place for place in others if header[place]]
        top = {bare(header[place]) for place in places}
        labels = {bare(cells[side]) for cells in below if len(cells) > side and cells[side]}
        known_top = sum(names.find(label) is not None for label in top)
        known_side = sum(names.find(label) is not None for label in labels)
        shared = max(len(top & labels), min(known_top, known_side))
        fits = 2 * shared >= min(len(top), len(labels)) or known_top == len(top) > 1
        # A matrix that is cut short may have only its first row left.
        lone = len(below) == known_side == 1 and known_top == len(top) > 1
        # Where ids are numbers, a row of counts may pass for a header, but a worse one.
        score = shared + (known_top + known_side) / 10_000
        several = shared > 1 or (lone and not names.find(header[side]))
        if fits and places and several and score > most:
            columns = {str(i): i for i in range(places[-1] + 1) if i != side}
            best, most = InputTable(grid, row, header, {"label": side} | columns), score
    return best
