"""Dates and timestamps in their usual spellings, and the order of day, month and year."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property

import polars as pl

from crossline.inputs.readers.tables.bands import BAND_OR_OFFSET, are_offsets
from crossline.inputs.readers.tables.cells import by_distinct, factorise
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
DAY_MS = 86_400_000

_MS = pl.Datetime("ms")
_NONE = pl.lit(None, pl.Int64)
_ISO = r"\d{4}-\d\d-\d\d([ T])\d\d:\d\d:\d\d"
_PARTS = (
    r"^(?P<date>.*?)[ t,_]*"
    r"(?:(?P<hour>[0-4]?[0-9]):(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9](?:[.,][0-9]+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-][0-9:]{1,5})?)?$"
)


class _Dates:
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


class TimestampReader:
    """Reads the timestamps of one file. `everything` gives them all, should their order matter."""

    def __init__(
        self, source: str, everything: Callable[[], Iterable[pl.Series]], order: str | None = None
    ) -> None:
        self._dates = _Dates(source, everything, order)
        self.warnings = self._dates.warnings
        self._everything = everything

    def read(self, values: pl.Series) -> pl.DataFrame:
        """`day` and `clock` in milliseconds and `offset` from UTC, each null if not written.

        All three are null for a value that cannot be read.
        """
        if isinstance(values.dtype, pl.Datetime):
            local = values.dt.replace_time_zone(None).cast(_MS)
            offset = local.cast(pl.Int64) - values.dt.epoch("ms")
            return _split(local).with_columns(offset=offset if values.dtype.time_zone else _NONE)
        iso = values.dtype == pl.String and re.fullmatch(_ISO, str(values.first(ignore_nulls=True)))
        if not iso:
            return self._spelt_out(values)
        pattern = f"%Y-%m-%d{iso[1]}%H:%M:%S"
        plain = values.str.to_datetime(pattern, time_unit="ms", strict=False, cache=False)
        quick = _split(plain).with_columns(offset=_NONE)
        if quick["day"].null_count() == values.null_count():
            return quick
        slow = self._spelt_out(values.set(quick["day"].is_not_null(), None))
        return pl.DataFrame([quick[name].fill_null(slow[name]) for name in quick.columns])

    def _spelt_out(self, values: pl.Series) -> pl.DataFrame:
        distinct, places = factorise(values)
        parts = _parts(distinct)
        hour, half = pl.col("hour").cast(pl.Int64), pl.col("half")
        hour = pl.when(half.is_null() | (hour > 12)).then(hour)
        hour = hour.otherwise(pl.col("hour").cast(pl.Int64) % 12 + 12 * (half == "p"))
        second = pl.col("second").str.replace(",", ".").cast(pl.Float64).fill_null(0)
        clock = (hour * 60 + pl.col("minute").cast(pl.Int64)) * 60_000 + (second * 1000).round()
        read = parts.select(
            day=by_distinct(parts["date"], self._dates.read, pl.Date).cast(pl.Int64) * DAY_MS,
            clock=clock.cast(pl.Int64),
            offset=by_distinct(parts["zone"], _offset, pl.Int64),
            dated=pl.col("date") != "",
        )
        sound = pl.col("day").is_not_null() | ~pl.col("dated")
        # A band is no time, and its end must not pass for an offset.
        bands = distinct.str.contains(r"^\d\d?:\d\d ?-\d\d:\d\d$")
        if (either := distinct.str.contains(BAND_OR_OFFSET)).any() and not self.has_offsets:
            bands |= either
        sound &= ~pl.lit(bands)
        return read.select(pl.when(sound).then(pl.exclude("dated")))[places]

    @cached_property
    def has_offsets(self) -> bool:
        """Whether the end of 2025-03-04 04:00-05:00 is an offset in this file, or a band's."""
        pairs: set[tuple[str, str]] = set()
        for values in self._everything():
            parts = values.cast(pl.String).str.extract_groups(BAND_OR_OFFSET).struct.unnest()
            pairs.update(parts.drop_nulls().unique().rows())
        return are_offsets(pairs)


def zone_unknown(source: str) -> str:
    return (
        f"{source} has times in UTC or with an offset, which were taken as the local clock. "
        "Set timezone in the scenario to have them converted."
    )


def _split(times: pl.Series) -> pl.DataFrame:
    span = pl.col("time").is_between(dt.datetime(YEARS.start, 1, 1), dt.datetime(YEARS.stop, 1, 1))
    ms = pl.when(span).then(pl.col("time").cast(pl.Int64))
    frame = times.alias("time").to_frame().select(ms=ms)
    return frame.select(day=pl.col("ms") // DAY_MS * DAY_MS, clock=pl.col("ms") % DAY_MS)


def _parts(values: pl.Series) -> pl.DataFrame:
    """The pieces of each timestamp, after writing those that are bare numbers in full."""
    text = pl.col("text").str.normalize("NFKC").str.to_lowercase()
    text = text.str.replace(r"^((?:19|20)\d{6})[ t]?(\d\d)(\d\d)(\d\d)(\D|$)", "$1 $2:$3:$4$5")
    text = text.str.replace(r"^((?:19|20)\d{6})[ t]?(\d\d)(\d\d)$", "$1 $2:$3")
    text = text.str.replace(r"^([0-2]\d)([0-5]\d)([0-5]\d)$", "$1:$2:$3")
    frame = values.alias("text").to_frame().select(text)
    number = pl.col("text").str.replace(",", ".").cast(pl.Float64, strict=False)

    def written(ms: pl.Expr, pattern: str) -> pl.Expr:
        within = pl.when(ms.is_between(0, 5e12)).then(ms)
        return within.round().cast(pl.Int64).cast(_MS).dt.to_string(pattern)

    spreadsheet_ms = ((number - 25_569) * 86_400).round() * 1000
    full = (
        pl.when(number.is_between(30_000, 70_000) & pl.col("text").str.contains(r"^\d+$"))
        .then(written(spreadsheet_ms, "%F"))
        .when(number.is_between(30_000, 70_000))
        .then(written(spreadsheet_ms, "%F %T"))
        .when(number.is_between(9e8, 2e9))
        .then(written(number * 1000, "%F %T%.3fz"))
        .when(number.is_between(9e11, 2e12))
        .then(written(number, "%F %T%.3fz"))
        .otherwise("text")
    )
    return frame.select(full.str.extract_groups(_PARTS).struct.unnest())


def _offset(zone: str) -> int:
    match = re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)
    if not match:
        return 0
    return int(match[1] + "1") * (60 * int(match[2]) + int(match[3] or 0)) * 60_000
