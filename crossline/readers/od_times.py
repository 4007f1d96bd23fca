"""When the trips of each row of an OD table were made."""

import re

import polars as pl

from crossline.readers.names import fold, word
from crossline.readers.table import Table, by_distinct
from crossline.readers.times import DAY_MS, Calendar
from schemas.errors import suggest
from schemas.scenario import MINUTES_A_DAY, Scenario

_HOUR = re.compile(r"(\d\d?)(?::00){0,2}(am|pm|h|时|点)?(?:[-–~](\d\d?)(?::(00|59)){0,2})?")


def read_when(table: Table, frame: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """`day`, and whichever of `hour`, `period` and `minute` of the day the table gives."""
    stamps = [name for name in ("date", "time", "entry_time") if name in frame]
    calendar = Calendar(table.source, lambda: (frame[name] for name in stamps))
    read = {name: calendar.read(frame[name]) for name in stamps[:2]}
    day = pl.repeat(None, frame.height, dtype=pl.Int64, eager=True)
    if dated := next((n for n in read if n == "date" or read[n]["day"].count()), None):
        day = read[dated]["day"]
        table.refuse(frame, day.is_null(), dated, "Write the date as YYYY-MM-DD.")

    if "hour" in frame:
        when = by_distinct(frame["hour"], _hour, pl.Int32)
        table.refuse(frame, when.is_null(), "hour", "Use a whole hour, from 0 to 23.")
    elif "period" in frame:
        when = _periods(table, frame, scenario)
    elif read and ((timed := list(read)[-1]) != "date" or (read["date"]["clock"] > 0).any()):
        when = by_distinct(frame[timed], _hour, pl.Int32).alias("hour")
        if when.has_nulls():
            local = _in_zone(read[timed], scenario.timezone)
            table.refuse(frame, local["clock"].is_null(), timed, "Write the time as HH:MM.")
            day, when = local["day"] if timed == dated else day, _hour_or_minute(local["clock"])
    else:
        return pl.DataFrame({"day": (day // DAY_MS).cast(pl.Date)})
    return pl.DataFrame({"day": (day // DAY_MS).cast(pl.Date), when.name: when})


def _hour_or_minute(clock: pl.Series) -> pl.Series:
    """Counts for less than an hour belong to the periods in which they begin."""
    minute = (clock // 60_000 % MINUTES_A_DAY).cast(pl.Int32)
    return minute.alias("minute") if (minute % 60 > 0).any() else (minute // 60).alias("hour")


def _in_zone(read: pl.DataFrame, zone: str | None) -> pl.DataFrame:
    if not zone or read["offset"].has_nulls() or read["day"].has_nulls():
        return read
    utc = (read["day"] + read["clock"] - read["offset"]).cast(pl.Datetime("ms", "UTC"))
    local = utc.dt.convert_time_zone(zone).dt.replace_time_zone(None).cast(pl.Int64)
    return pl.DataFrame({"day": local // DAY_MS * DAY_MS, "clock": local % DAY_MS})


def _periods(table: Table, frame: pl.DataFrame, scenario: Scenario) -> pl.Series:
    by_word = {word(period): period for period in scenario.periods if word(period)}

    def find(text: str) -> str | None:
        return text if text in scenario.periods else by_word.get(word(text))

    periods = by_distinct(frame["period"], find, pl.String)
    if periods.has_nulls():
        mend = suggest(str(frame["period"].filter(periods.is_null())[0]), scenario.periods)
        table.refuse(frame, periods.is_null(), "period", f"It is not in periods. {mend}")
    return periods


def _hour(text: str) -> int | None:
    match = _HOUR.fullmatch(fold(text))
    if not match or int(match[1]) > 29:
        return None
    hour = int(match[1])
    if match[2] in ("am", "pm"):
        hour = hour % 12 + 12 * (match[2] == "pm")
    if match[3] and (int(match[3]) - hour) % 24 != (match[4] != "59"):
        return None
    return hour % 24
