"""When the trips of each row of an OD table were made."""

import math
import re
from collections.abc import Callable, Iterable
from functools import cached_property

import polars as pl

from crossline.inputs.readers.od.lone_times import LoneTimes
from crossline.inputs.readers.od.long_columns import BY_TIME
from crossline.inputs.readers.tables.bands import BAND_OR_OFFSET, read_band, read_clock
from crossline.inputs.readers.tables.cells import factorise
from crossline.inputs.readers.tables.table import InputTable
from crossline.inputs.readers.tables.times import DAY_MS, TimestampReader, zone_unknown
from crossline.network.names import word
from schemas.scenario import MINUTES_A_DAY, CountedSource, Scenario, clock_minutes

WHEN = pl.Schema(
    {
        "day": pl.Date(),
        "by_clock": pl.Boolean(),  # Whether `day` is the calendar's, and not the service day.
        "period": pl.String(),  # As written, if it is not one of the scenario's.
        "start": pl.Int32(),  # With `minutes`, the band of a count that has no period.
        "minutes": pl.Int32(),
    }
)
_MINUTE_MS = 60_000
_AS_DATE = (
    "Write the date as YYYY-MM-DD. If that column holds months or types of day, leave it unread "
    "with columns: {date: ''}, and see where and divide_by."
)


class _TimeCells:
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


class OdTimes:
    """Reads the times of one table. `everything` gives all its cells again."""

    def __init__(
        self,
        table: InputTable,
        source: CountedSource,
        scenario: Scenario,
        everything: Callable[[], Iterable[pl.DataFrame]],
    ) -> None:
        self._table, self._source, self._scenario = table, source, scenario
        self._everything = everything
        stamps = ("date", "time", "band_end", "hour", "period")
        self._times = _TimeCells(
            table,
            lambda: (cells[name] for cells in everything() for name in stamps if name in cells),
            source.date_order,
            scenario.timezone,
        )
        self._by_word = {word(period): period for period in scenario.periods if word(period)}
        self._warnings: dict[str, None] = {}
        self._lone: LoneTimes | None = None

    @property
    def warnings(self) -> list[str]:
        return [
            *self._times.warnings,
            *self._warnings,
            *(self._lone.warnings if self._lone else ()),
        ]

    @property
    def are_moments(self) -> bool:
        """Whether the rows so far have times of the clock, not said to be starts or ends."""
        return bool(self._lone and not self._lone.label and "hour" not in self._table.columns)

    def read(self, cells: pl.DataFrame) -> pl.DataFrame:
        """As `WHEN`, with nulls for what the table does not give."""
        if self._times_are_days:
            cells = cells.rename({"time": "date"})
        when = pl.DataFrame(schema=WHEN).clear(cells.height).with_columns(by_clock=False)
        timed = next((name for name in ("hour", "period", "time") if name in cells), None)
        date = self._times.read(cells["date"]) if "date" in cells else None
        if date is not None:
            self._table.refuse(cells, date["day"].is_null(), "date", _AS_DATE)
            when = when.with_columns(day=_as_date(date["day"]))
            if not timed and date["clock"].count() and self._dates_have_times:
                timed, date = "date", None
        if timed == "period":
            when = self._periods(cells, when)
        elif timed:
            when = self._bands(cells, timed, date, when)
        if date is None and "time" in cells and timed != "time":
            when = self._dated_by_timestamps(cells, when)
        return when.cast(WHEN)

    def _bands(
        self, cells: pl.DataFrame, timed: str, date: pl.DataFrame | None, when: pl.DataFrame
    ) -> pl.DataFrame:
        """A timestamp has its calendar day, and a column of dates gives the service day."""
        times = self._times.read(cells[timed])
        fix = "Write a time as 08:30, an hour as 8, or a band as 07:00-09:30."
        self._table.refuse(cells, times["clock"].is_null(), timed, fix)
        stamped = times["day"].count() > 0
        if stamped:
            self._table.refuse(cells, times["day"].is_null(), timed, "Write its date too.")
        if "band_end" in cells:
            times = times.with_columns(minutes=self._until(cells, times))
        earlier: pl.Series | int = 0
        if times["minutes"].has_nulls():
            if timed == "hour" and not self._source.band_min:
                odd = times["minutes"].is_null() & (times["clock"] % (60 * _MINUTE_MS) > 0)
                self._table.refuse(
                    cells, odd, timed, "Use a whole hour or a band, or set band_min."
                )
            lone = self._lone = self._lone or self._lone_times(cells, timed)
            starts = times["clock"] // _MINUTE_MS
            earlier = lone.since_start(starts.set(times["minutes"].is_not_null(), None))
            times = times.with_columns(pl.col("minutes").fill_null(lone.minutes))
        if date is not None and not stamped:
            times = times.with_columns(day=date["day"])
        local = self._times.local(times)
        start = local["clock"] // _MINUTE_MS - earlier
        when = when.with_columns(start=start, minutes=times["minutes"])
        # A date beside a time in UTC is no service day.
        if stamped if date is None else not stamped and times["offset"].count():
            return when.with_columns(day=_as_date(local["day"]), by_clock=True)
        return when

    def _lone_times(self, first: pl.DataFrame, timed: str) -> LoneTimes:
        """Each station of a table of totals may be read at times of its own."""

        def times(cells: pl.DataFrame) -> pl.DataFrame:
            apart = {"date", *["origin"] * ("station" in self._table.columns)} - {timed}
            rows = cells.select(timed, *sorted(apart.intersection(cells.columns))).unique()
            read = self._times.read(rows[timed])
            series = rows.with_columns(read["day"].alias(timed)).hash_rows()
            found = pl.DataFrame({"series": series, "minute": read["clock"] // _MINUTE_MS})
            return found.filter(read["minutes"].is_null()).drop_nulls()

        least = self._source.band_min or (60 if timed == "hour" else self._step)
        lone = LoneTimes(self._table, self._source, timed, least)
        lone.measure(times(first), lambda: map(times, self._everything()), self._scenario)
        return lone

    def _until(self, cells: pl.DataFrame, start: pl.DataFrame) -> pl.Series:
        """The minutes from each start to its `band_end`, which may be its last minute or second."""
        end = self._times.read(cells["band_end"])
        days = (end["day"] - start["day"]) - (end["offset"] - start["offset"]).fill_null(0)
        ms = end["clock"] - start["clock"] + days.fill_null(0)
        minutes = -(-ms // _MINUTE_MS)
        minutes += MINUTES_A_DAY * ((minutes < 0) & days.is_null()).cast(pl.Int64)
        minutes += ((minutes % 5 == 4) & (start["clock"] % (5 * _MINUTE_MS) == 0)).cast(pl.Int64)
        fix = (
            "A band must end after it starts, and within a day. If that column does not end one, "
            "leave it unread with columns: {band_end: ''}."
        )
        self._table.refuse(cells, ~minutes.is_between(1, MINUTES_A_DAY), "band_end", fix)
        return minutes

    def _periods(self, cells: pl.DataFrame, when: pl.DataFrame) -> pl.DataFrame:
        """A value that is no period of the scenario may be a band."""
        self._table.refuse(cells, pl.col("period").is_null(), "period", "Name the period.")
        written, places = factorise(cells["period"])
        rows = []
        for text in written:
            period = text if text in self._scenario.periods else self._by_word.get(word(text))
            band = None if period else read_band(text)
            rows.append(
                (None, *band[:2]) if band and not band.date else (period or text, None, None)
            )
        schema = {name: WHEN[name] for name in ("period", "start", "minutes")}
        return when.with_columns(pl.DataFrame(rows, schema, orient="row")[places])

    def _dated_by_timestamps(self, cells: pl.DataFrame, when: pl.DataFrame) -> pl.DataFrame:
        """Beside an hour or a period, `time` gives only the day."""
        times = self._times.read(cells["time"])
        if not times["day"].count():
            return when
        self._table.refuse(cells, times["day"].is_null(), "time", "Write the date as YYYY-MM-DD.")
        timed = times["clock"].is_not_null()
        local = self._times.local(times.with_columns(pl.col("clock").fill_null(0)))
        early = (local["clock"] > 0) & when["start"].is_null()
        early &= local["clock"] < clock_minutes(self._scenario.day_starts) % 1440 * _MINUTE_MS
        day = local["day"] - early.cast(pl.Int64) * DAY_MS
        return when.with_columns(day=_as_date(day), by_clock=timed & when["start"].is_not_null())

    @cached_property
    def _times_are_days(self) -> bool:
        """Whether several days' only timestamps are their midnights, as databases write dates."""
        others = self._table.columns.keys() & {"date", "hour", "period", "band_end"}
        if "time" not in self._table.columns or others or self._source.band_min:
            return False
        days: set[int] = set()
        for cells in self._everything():
            times = self._times.read(cells["time"].unique())
            if (times["clock"] > 0).any() or times["minutes"].count() or times["day"].has_nulls():
                return False
            days.update(times["day"])
        return len(days) > 1

    @cached_property
    def _dates_have_times(self) -> bool:
        if self._times_are_days:
            return False
        read = (self._times.read(cells["date"].unique()) for cells in self._everything())
        return any((times["clock"] > 0).any() or times["minutes"].count() for times in read)

    @cached_property
    def _step(self) -> int:
        """How long a count lasts that gives only its start: the most that all starts allow."""
        if self._table.columns.keys() & {"entry_time", "train"}:
            return 1
        written = local = 60
        for cells in self._everything():
            name = "time" if "time" in cells else "date"
            times = self._times.read(cells[name].unique())
            times = times.filter(pl.col("minutes").is_null(), pl.col("clock").is_not_null())
            moved = self._times.local(times) if times["day"].count() else times
            written = math.gcd(written, *(times["clock"] // _MINUTE_MS).unique())
            local = math.gcd(local, *(moved["clock"] // _MINUTE_MS).unique())
        return max(written, local)


def _as_date(day_ms: pl.Series) -> pl.Series:
    return (day_ms // DAY_MS).cast(pl.Date)
