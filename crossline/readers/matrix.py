"""OD matrices: stations along the top and down the side."""

import re
from collections import Counter

import polars as pl

from crossline.readers.grid import Grid
from crossline.readers.names import StationNames, bare, word, words
from crossline.readers.table import TOTALS, Table, by_distinct
from schemas.errors import InputError

_ORIGINS = r"\b(?:origins?|entry|entries|from|boardings?|o)\b|起点|进站|出发"
_DESTINATIONS = r"\b(?:destinations?|dest|exits?|to|alightings?|d)\b|终点|出站|到达"
_SUMS = (*TOTALS, *words("exits entries total_exits total_entries boardings alightings"))


def find_matrix(grid: Grid, names: StationNames) -> Table | None:
    """The table whose `label` column and header name the same stations, if there is one."""
    best, most = None, 1.0
    for index, (row, header) in enumerate(grid.head):
        below = [cells for _, cells in grid.head[index + 1 :]]
        last = max((place for place, cell in enumerate(header) if cell), default=0)
        for side in dict.fromkeys([*range(min(3, len(header))), last]):
            others = range(side) if side == last else range(side + 1, len(header))
            places = [place for place in others if header[place]]
            top = {bare(header[place]) for place in places}
            labels = {bare(cells[side]) for cells in below if len(cells) > side and cells[side]}
            known_top = sum(names.find(label) is not None for label in top)
            known_side = sum(names.find(label) is not None for label in labels)
            shared = max(len(top & labels), min(known_top, known_side))
            fits = 2 * shared >= min(len(top), len(labels)) or known_top == len(top) > 1
            # Where ids are numbers, a row of counts may pass for a header, but a worse one.
            score = shared + (known_top + known_side) / 10_000
            if fits and places and shared > 1 and score > most:
                span = range(places[0], places[-1] + 1)
                best = Table(grid, row, header, {"label": side} | {str(i): i for i in span})
                most = score
        if best:
            return best
    return None


def matrix_cells(
    table: Table, names: StationNames, rows: str | None
) -> tuple[pl.DataFrame, int, list[str]]:
    """`row`, `origin`, `destination` and `trips` as text for each cell; the rows read; warnings."""

    def is_sum(label: str) -> bool:
        return word(label) in _SUMS and names.find(label) is None

    frame = table.texts()
    tops = {name: table.header[i] for name, i in table.columns.items() if name != "label"}
    stations = {
        name: label
        for name, label in tops.items()
        # A column of remarks has neither a station's name nor a figure.
        if names.find(label) or (not is_sum(label) and frame[name].str.contains(r"^[\d.]").any())
    }
    if not stations or "" in stations.values():
        raise InputError(
            f"{table.source}, row {table.header_row}: a column of trips has no station. Name it."
        )
    sums = by_distinct(frame["label"], is_sum, pl.Boolean).fill_null(value=False)
    known = by_distinct(frame["label"], names.find, pl.String).is_not_null()
    notes = pl.all_horizontal(pl.col(list(stations)).is_null()) & ~known
    body = frame.filter(~sums & ~notes)
    unnamed = body.select("row", station="label")
    table.refuse(unnamed, pl.col("station").is_null(), "station", "Name it, or write Total.")
    for where, labels in (("row", body["label"]), ("column", stations.values())):
        for label, count in Counter(labels).items():
            if count > 1:
                raise InputError(
                    f"{table.source} has {label!r} on more than one {where}. "
                    "Keep one matrix to a file or sheet."
                )

    cells = body.unpivot(list(stations), index=["row", "label"], value_name="trips").select(
        "row", "label", pl.col("trips").fill_null("0"), top=pl.col("variable").replace(stations)
    )
    said = _orientation(table, [label for label in tops.values() if is_sum(label)])
    warnings = []
    if not (rows or said):
        warnings.append(
            f"{table.source} does not say whether its rows are origins or destinations, and they "
            "were taken as origins. Set rows: origins or rows: destinations in its demand entry."
        )
    elif rows and said and rows != said:
        warnings.append(
            f"{table.source} seems to have {said} for rows, but was read with rows: {rows}."
        )
    ends = (
        ["destination", "origin"] if (rows or said) == "destinations" else ["origin", "destination"]
    )
    cells = cells.rename({"label": ends[0], "top": ends[1]})
    return cells.sort("row", maintain_order=True), frame.height, warnings


def _orientation(table: Table, sum_headers: list[str]) -> str | None:
    """What the rows are, by the text above them, or by the header of the column that sums them."""
    side = table.columns["label"]
    above = [cells for row, cells in table.grid.head if row < table.header_row]
    for cells in above:
        sentence = " ".join(cells).casefold()
        for axis, flipped in (("rows?", False), ("columns?", True)):
            if told := re.search(rf"\b{axis}\s*(?:are|is|=|:)\s*(?:the )?(\w+)", sentence):
                return _named(told[1], flipped=flipped)
    clues = [(table.header[side], False), *((header, False) for header in sum_headers)]
    for cells in reversed(above):
        # A label has few words; a title such as "Trips from March to May" is no clue.
        clues += [(cell, i > side) for i, cell in enumerate(cells) if len(cell.split()) <= 3]
    return next((said for text, top in clues if (said := _named(text, flipped=top))), None)


def _named(text: str, *, flipped: bool) -> str | None:
    """Which end the text names first, as in "From \\ To"; the other end if `flipped`."""
    text = text.casefold().replace("_", " ")
    first = re.search(f"(?P<origins>{_ORIGINS})|{_DESTINATIONS}", text)
    if not first:
        return None
    # In "To → / From ↓" the arrow says that the first word is about the columns.
    across = re.match(r"[\w ]*(→|-+>)\W*(?:$|\w[\w ]*↓)", text[first.start() :])
    return "origins" if bool(first["origins"]) ^ bool(flipped or across) else "destinations"
