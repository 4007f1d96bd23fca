"""Bands of the day, such as 07:00-09:30, and hours, as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from crossline.network.names import simplified
from schemas.scenario import MINUTES_A_DAY

_CLOCK = r"\d{4}|\d\d?(?:[:.h]\d\d(?::\d\d)?)? ?(?:[ap]\.?m\.?|h|时|点|시)?"
_CLOCK_PARTS = re.compile(r"(\d\d?)(?:[:.h]?(\d\d)(?::\d\d)?)? ?(?:([ap])\.?m\.?|h|时|点|시)?")
_DATE = r"\d+[-/.]\d+[-/.]\d+"
_BAND = re.compile(
    rf"(?P<before>|.*[ (\[_])(?P<start>{_CLOCK}) ?(?:[-‐-―−~〜_至]|to|bis) ?"
    rf"(?P<end_date>{_DATE} )?(?P<end>{_CLOCK})(?P<closed>[)\]])?"
)
BAND_OR_OFFSET = r"\S (\d\d?:\d\d)-(\d\d:\d\d)$"
"""After a date, 04:00-05:00 may be a band, or a time five hours behind UTC."""
_WESTERN_OFFSET = re.compile(r"(0\d|1[0-2]):00|0[239]:30")
_LAST_HOUR = 29


class Band(NamedTuple):
    start: int
    """In minutes after midnight."""
    minutes: int
    date: str = ""
    """As written before it."""

    def __str__(self) -> str:
        return f"{clock_text(self.start)}-{clock_text(self.start + self.minutes)}"


def clock_text(minute: int) -> str:
    return f"{minute // 60 % 24:02}:{minute % 60:02}"


def read_clock(text: str) -> int | None:
    """The minute of the day of 8, 8h30, 08:30, 0830 or 8:30 AM."""
    text = _plain(text).removesuffix(".0")
    parts = re.fullmatch(_CLOCK, text) and _CLOCK_PARTS.fullmatch(text)
    if not parts or int(parts[1]) > _LAST_HOUR or int(parts[2] or 0) > 59:
        return None
    hour = int(parts[1])
    if parts[3] and hour <= 12:
        hour = hour % 12 + 12 * (parts[3] == "p")
    return 60 * hour + int(parts[2] or 0)


def read_band(text: str) -> Band | None:
    """A band, perhaps after a date or a name, as in "Morning (7-10 am)"."""
    match = _BAND.fullmatch(_plain(text))
    if not match:
        return None
    first, last, before = match["start"].strip(), match["end"], match["before"].strip(" ([_,")
    start, end = read_clock(first), read_clock(last)
    dated = bool(re.search(rf"{_DATE}|\d{{4}}", before))
    hours_alone = first.isdigit() and last.isdigit() and len(first) < 4
    if (
        start is None
        or end is None
        # 2025-03 and 2024-2025 are no bands; nor is 08:00:00-05:00, which has an offset.
        or (first.isdigit() and len(first) == 4 and (len(last) != 4 or start % 5))
        or (last.isdigit() and len(last) == 4 and len(first) != 4)
        or first.count(":") > max(last.count(":"), 1)
        or (dated and ":" in first and last.isdigit())
        or (hours_alone and before and not dated and not match["closed"])
        or (start == end and ":" not in first)
    ):
        return None
    if "p" in last and "m" not in first and start + 720 < end:
        start += 720
    if match["end_date"] and (match["end_date"].strip() == before) != (start < end):
        return None
    return Band(start, band_minutes(start, end), before if dated else "")


def band_minutes(start: int, end: int) -> int:
    """An end such as 08:14 or 08:59 is the band's last minute, and a lesser end is next day's."""
    end += start % 5 == 0 and end % 5 == 4
    return (end - start) % MINUTES_A_DAY or MINUTES_A_DAY


def are_offsets(pairs: Iterable[tuple[str, str]]) -> bool:
    """Whether the ends of all of a file's times like 04:00-05:00 are offsets from UTC.

    A zone has at most two offsets, which follow many times. Each band has an end of its own.
    """
    times = {(read_clock(start) or 0, end) for start, end in pairs}
    ends = {end for _, end in times}
    if len(ends) > 2 or not all(_WESTERN_OFFSET.fullmatch(end) for end in ends):
        return False
    return len(times) > len(ends) or any(start >= (read_clock(end) or 0) for start, end in times)


def _plain(text: str) -> str:
    return " ".join(simplified(unicodedata.normalize("NFKC", text)).casefold().split())
