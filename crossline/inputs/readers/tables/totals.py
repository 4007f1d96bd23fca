"""Labels of rows and columns that sum others."""

import re

from crossline.inputs.readers.tables.table import TOTALS
from crossline.network.names import StationNames, word, words

_EVERYTHING = words(
    "stations station stops origins destinations zones lines entries exits day days hours times "
    "periods trips"
)
_OTHERS = words(
    "daily whole_day full_day overall system systemwide network 全部 全天 全网 所有车站"
)
_SUMS = words("exits entries total_exits total_entries boardings alightings")


def is_total(label: str) -> bool:
    """Such as "Total", "Red line total" or "All stations", but not "All Saints"."""
    plain = word(label)
    return (
        plain in TOTALS
        or plain in _OTHERS
        or (plain.startswith("all") and plain[3:] in _EVERYTHING)
        or bool(re.search(r"(?i)^(grand |sub-?)?totals?\b|\stotals?$", label))
    )


def is_sum(label: str, names: StationNames) -> bool:
    """Whether a row or column of a matrix sums the others."""
    return (is_total(label) or word(label) in _SUMS) and names.find(label) is None
