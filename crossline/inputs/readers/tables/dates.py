"""Dates in their usual spellings, and the order of their parts where that is not plain."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property

import polars as pl

from schemas.errors import InputError

YEARS = range(1971, 2100)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ORDERS = ("dmy", "mdy", "ymd")
_UNORDERED = r"(\d\d?)(?:[-/]|\. ?)(\d\d?)(?:[-/]|\. ?)(\d{4}|\d\d)"
_NAMED_MONTH = r"(\d\d?)[-/. ]*([a-z]{3})[a-z]*[-/., ]*(\d\d)"
_OPEN = re.compile(f"{_UNORDERED}|{_NAMED_MONTH}")
_PLAIN = (
    r"(?P<y>\d{4})[-/.年] ?(?P<m>\d\d?|[a-z]{3})[-/.月] ?(?P<d>\d\d?)日?",
    r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)(?:\.0)?",
    r"(?P<d>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<m>[a-z]{3})[a-z]*[-/., ]*(?P<y>\d{4}|\d\d)",
    r"(?P<m>[a-z]{3})[a-z]*[-/. ]*(?P<d>\d\d?)(?:st|nd|rd|th)?[-/., ]+(?P<y>\d{4}|\d\d)",
)
_MAJORITY = 20
"""An order wins if it alone fits this many times more rows than the other alone does."""


class Dates:
    """Reads the dates of one file. `everything` gives them all, should their order matter."""

    def __init__(
        self, source: str, everything: Callable[[], Iterable[pl.Series]], order: str | None
    ) -> None:
        self._source, self._everything, self._given = source, everything, order
        self.warnings: list[str] = []

    def read(self, text: str) -> dt.date | None:
        text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+", "", text)
        if self._given in ("dmy", "mdy") and re.fullmatch(r"[0-3]?\d[0-3]\d20\d\d", text):
            text = f"{text[:-6]}/{text[-6:-4]}/{text[-4:]}"
        if _OPEN.fullmatch(text):
            fits = _readings(text)
            plain = len(set(fits.values())) == 1 and (len(fits) > 1 or _usually_day_first(text))
            if plain and "dmy" in fits and not self._given:
                return fits["dmy"]
            return fits.get(self._given or self._order) if fits else None
        for pattern in _PLAIN:
            if match := re.fullmatch(pattern, text):
                return _date(match["y"], match["m"], match["d"])
        return None

    @cached_property
    def _order(self) -> str:
        rows: Counter[str] = Counter()
        for values in self._everything():
            texts = values.cast(pl.String).str.normalize("NFKC").str.to_lowercase()
            dates = texts.str.extract(rf"(?:^|\s)({_OPEN.pattern})(?:\D|$)").drop_nulls()
            rows.update(dict(dates.value_counts().rows()))
        fits = {text: _readings(text) for text in sorted(rows)}

        def alone(order: str, other: str) -> int:
            return sum(rows[t] for t, fit in fits.items() if order in fit and other not in fit)

        orders = [
            order
            for order in _ORDERS
            if not any(alone(other, order) > _MAJORITY * alone(order, other) for other in _ORDERS)
        ]
        doubtful = [t for t, fit in fits.items() if len({fit.get(o) for o in orders}) > 1]
        if not doubtful:
            return orders[0]
        key = f"date_order: {' or '.join(orders)} in its demand entry"
        # Read the wrong way round, the days of one month become as many years.
        close = [o for o in orders if _span([fit[o] for fit in fits.values() if o in fit]) < 360]
        if len(orders) == 2 and "ymd" in orders and len(close) == 1:
            likely = close[0]
        elif orders[0] == "dmy" and _usually_day_first(doubtful[0]):
            likely = "dmy"
        else:
            parts = "the day and the month" if "mdy" in orders else "the day and the year"
            raise InputError(
                f"{self._source}: {parts} cannot be told apart in dates such as "
                f"{doubtful[0]!r}. Set {key}, or write them as YYYY-MM-DD."
            )
        self.warnings.append(
            f"{self._source} has dates that can be read in two ways, and were taken as {likely}. "
            f"Set {key}."
        )
        return likely


def _usually_day_first(text: str) -> bool:
    """As 04.03.2025 and 04-Mar-25 are."""
    return bool(re.search("[.a-z]", text))


def _readings(text: str) -> dict[str, dt.date]:
    """The date under each order that gives one."""
    match = _OPEN.fullmatch(text)
    parts = [part for part in match.groups() if part] if match else []
    found = {}
    for order in _ORDERS if parts else ():
        year, month, day = (parts[order.index(part)] for part in "ymd")
        if len(year) > 1 and len(day) < 3 and (date := _date(year, month, day)):
            found[order] = date
    return found


def _span(dates: list[dt.date]) -> int:
    return (max(dates) - min(dates)).days if dates else 0


def _date(year: str, month: str, day: str) -> dt.date | None:
    try:
        number = int(month) if month.isdigit() else _MONTHS.index(month) + 1
        date = dt.date(int(year) + (2000 if len(year) == 2 else 0), number, int(day))
    except ValueError:
        return None
    return date if date.year in YEARS else None
