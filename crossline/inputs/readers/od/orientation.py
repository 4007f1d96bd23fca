"""Whether a matrix's rows are origins or destinations, by labels that are plainly on an axis."""

import re
from collections.abc import Iterable

from crossline.inputs.readers.tables.table import InputTable, is_sum
from crossline.network.names import StationNames, simplified

_ORIGINS = r"\b(?:origins?|orig|entry|entries|from|boardings?|o)\b|起点|起站|进站|出发"
_DESTINATIONS = r"\b(?:destinations?|dest|exits?|to|alightings?|d)\b|终点|[讫迄]站|出站|到达"
_END = re.compile(f"(?P<origins>{_ORIGINS})|(?P<destinations>{_DESTINATIONS})")
_END_STATION = r"\b(?:origin|entry|boarding|destination|exit|alighting) (?:station|stop|zone)s?\b ?"
_TITLE = re.compile(r"\b(?:by|per|matrix|table|report|counts?|data|survey|ridership|and)\b|\d{4}")
_ACROSS = r"→|-+>|\bcolumns?\b"
_DOWN = r"↓|\brows?\b"
_FILLER = (
    r"\b(?:stations?|stops?|stn|zones?|names?|codes?|ids?|no|of|total|trips|rows?|columns?)\b"
    r"|车站|站点|名称|站|\W"
)
_OTHER = {"origins": "destinations", "destinations": "origins"}


def orient(
    table: InputTable, first: int, tops: Iterable[str], names: StationNames, given: str | None
) -> tuple[str, list[str]]:
    """What the rows are, and any warning. `first` is the first column of trips."""
    said = _rows_are(table, first, [text for text in tops if is_sum(text, names)], names)
    if not (given or said):
        return "origins", [
            f"{table.source} does not say whether its rows are origins or destinations, and they "
            "were taken as origins. Set rows: origins or rows: destinations in its demand entry."
        ]
    if given and said and given != said:
        return given, [
            f"{table.source} seems to have {said} for rows, but was read with rows: {given}."
        ]
    return str(given or said), []


def _rows_are(
    table: InputTable, first: int, sum_headers: list[str], names: StationNames
) -> str | None:
    """None unless the file's labels say, and agree."""
    side, head = table.columns["label"], table.grid.head
    above = [cells for row, cells in head if row < table.header_row]
    below = next((cells for row, cells in head if row > table.header_row), [])
    if told := _stated_orientation(above):
        return told
    margin = range(first) if side < first else [side]
    corner = [_corner(table.header[place]) for place in margin]
    under = [_label(cell) for cell in below[:first] if not names.find(cell)]
    # A pivot table names its columns in the corner, and its rows on an empty row below.
    if any(under) and not any(below[first:]):
        return _agreed(under)
    # Across the margin, a second label stands next to the columns: "From", "To", A, B.
    if len(set(filter(None, corner))) > 1:
        corner = corner[: corner.index(next(filter(None, corner))) + 1]
    clues = [*corner, *under, *map(_label, sum_headers)]
    for cells in above[-2:]:
        clues += _over_columns(cells, first if side < first else 0)
        for cell in cells[:first]:
            # Above the corner a label may be for either axis, unless it points.
            if re.search(f"{_ACROSS}|{_DOWN}|[\\\\/]", cell.casefold()):
                clues.append(_label(cell))
            elif _label(cell) == "origins" and "destinations" in corner:
                return None
            elif _label(cell) and cells.index(cell) > side:
                clues.append(_label(cell, across=True))
    return _agreed(clues)


def _stated_orientation(above: list[list[str]]) -> str | None:
    """By a sentence such as "Rows are exits"."""
    text = " ".join(cell for cells in above for cell in cells).casefold()
    sentences = re.findall(r"\b(row|column)s?\s*(?:are|is|=|:)\s*(?:the )?(\w+)", text)
    return _agreed([_label(end, across=axis == "column") for axis, end in sentences])


def _over_columns(cells: list[str], first: int) -> list[str | None]:
    """A heading over the columns names one end. From and To may as well be about dates."""
    filled = [cell for cell in cells[first:] if cell]
    clues = []
    for cell in filled:
        ends = [end[0] for end in _END.finditer(_plain(cell))]
        vague = _plain(cell).strip(" :") in ("from", "to", "o", "d")
        if len(ends) == 1 and not (vague and len(filled) > 1):
            clues.append(_label(cell, across=True))
    return clues


def _corner(text: str) -> str | None:
    """In the corner, "Exit station" heads the rows whatever other words go with it."""
    plain = _plain(text)
    # A title may stand there too, as in "Trips by exit station".
    if _label(text) or _TITLE.search(plain):
        return _label(text)
    return _label("".join(re.findall(rf"{_END_STATION}|{_ACROSS}|{_DOWN}|[\\/]|\s\s|\n", plain)))


def _label(text: str, across: bool = False) -> str | None:
    """What the rows are by a cell that names ends and nothing else, as "From \\ To" does."""
    text = _plain(text)
    ends = list(_END.finditer(text))
    if not ends or re.sub(_FILLER, "", _END.sub(" ", text)):
        return None
    named = str(ends[0].lastgroup)
    second = next((end for end in ends if end.lastgroup != named), None)
    own = text[: second.start()] if second else text
    # An arrow belongs to the word before it, unless the cell begins with one.
    own = own[: ends[0].start()] if re.match(f"\\W*(?:{_ACROSS}|{_DOWN})", text) else own
    pointing = re.search(_ACROSS, own) and (not second or re.search(_DOWN, text))
    # Set apart by lines or spaces, two words stand in the halves of a split corner.
    split = second and re.search(r"\n|\s\s", own) and not re.search(rf"[\\/]|{_DOWN}", own)
    if split and not pointing:
        return None
    return _OTHER[named] if pointing or across else named


def _plain(text: str) -> str:
    return simplified(text.casefold()).replace("_", " ")


def _agreed(clues: list[str | None]) -> str | None:
    said = set(filter(None, clues))
    return said.pop() if len(said) == 1 else None
