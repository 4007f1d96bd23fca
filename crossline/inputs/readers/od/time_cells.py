"""A column of an OD table's times: hours, bands or timestamps."""

import re
from collections.abc import Callable, Iterable

import polars as pl

from crossline.inputs.readers.od.long_columns import BY_TIME
from crossline.inputs.readers.tables.bands import BAND_OR_OFFSET, read_band, read_clock
from crossline.inputs.readers.tables.cells import factorise
from crossline.inputs.readers.tables.table import InputTable
from crossline.inputs.readers.tables.times import DAY_MS, TimestampReader, zone_unknown


class TimeCells:
    """`everything` gives all the table's columns of times, should their form be in doubt."""

    def __init__(
        self,
        table: InputTable,
        everything: Callable[[], Iterable[pl.Series]],
        order: str | None,
        zone: str | None,
    ) -> None:
        self._source, self._zone = table.source, zone
        self._calendar = TimestampReader(table.source, everything, order)
        self._compact = any(n == "band_end" or n.startswith(BY_TIME) for n in table.columns)
        self._warnings: dict[str, None] = {}

    @property
    def warnings(self) -> list[str]:
        return [*self._calendar.warnings, *self._warnings]

    def read(self, values: pl.Series) -> pl.DataFrame:
        """As `Calendar.read`, with the `minutes` of a band. Alone, 0830 may be no time."""
        if isinstance(values.dtype, pl.Datetime):
            return self._calendar.read(values).with_columns(minutes=pl.lit(None, pl.Int64))
        written, places = factorise(values)
        rows: list[tuple[str, int | None]] = []
        for text in written:
            band, clock = read_band(text), read_clock(text)
            either = band and band.date and re.search(BAND_OR_OFFSET, text)
            if band and not (either and self._calendar.has_offsets):
                rows.append((f"{band.date} {_clock(band.start)}".strip(), band.minutes))
            elif clock is not None and (
                self._compact or not re.fullmatch(r"\d{4}|\d+\.\d\d", text)
            ):
                rows.append((_clock(clock), None))
            else:
                rows.append((text, None))
        read = pl.DataFrame(rows, {"text": pl.String, "minutes": pl.Int64}, orient="row")
        return self._calendar.read(read["text"]).with_columns(read["minutes"])[places]

    def local(self, times: pl.DataFrame) -> pl.DataFrame:
        """`day` and `clock` in the scenario's zone."""
        zone = self._zone
        if not times["offset"].count():
            return times
        if not zone:
            self._warnings[zone_unknown(self._source)] = None
            return times
        if times["day"].has_nulls():
            self._warnings[
                f"{self._source} has times with an offset but no dates, which were taken as "
                "the local clock. Add the dates to have them converted."
            ] = None
            return times
        written = times["day"] + times["clock"]
        utc = (written - times["offset"]).cast(pl.Datetime("ms", "UTC"))
        local = utc.dt.convert_time_zone(zone).dt.replace_time_zone(None).cast(pl.Int64)
        local = local.fill_null(written)
        return pl.DataFrame({"day": local // DAY_MS * DAY_MS, "clock": local % DAY_MS})


def _clock(minute: int) -> str:
    return f"{minute // 60}:{minute % 60:02}"
