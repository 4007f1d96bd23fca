"""Dates and timestamps in their usual spellings."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from functools import cached_property

import polars as pl

from crossline.inputs.readers.tables.bands import BAND_OR_OFFSET, are_offsets
from crossline.inputs.readers.tables.cells import by_distinct, factorise
from crossline.inputs.readers.tables.dates import YEARS, Dates

DAY_MS = 86_400_000

_MS = pl.Datetime("ms")
_NONE = pl.lit(None, pl.Int64)
_ISO = r"\d{4}-\d\d-\d\d([ T])\d\d:\d\d:\d\d"
_PARTS = (
    r"^(?P<date>.*?)[ t,_]*"
    r"(?:(?P<hour>[0-4]?[0-9]):(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9](?:[.,][0-9]+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-][0-9:]{1,5})?)?$"
)


class TimestampReader:
    """Reads the timestamps of one file. `everything` gives them all, should their order matter."""

    def __init__(
        self, source: str, everything: Callable[[], Iterable[pl.Series]], order: str | None = None
    ) -> None:
        self._dates = Dates(source, everything, order)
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
