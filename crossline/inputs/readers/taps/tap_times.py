"""When each tap was made, and which transactions a later one cancels."""

import polars as pl

from crossline.inputs.readers.tables.cells import by_distinct
from crossline.inputs.readers.tables.table import InputTable
from crossline.inputs.readers.tables.times import DAY_MS, TimestampReader, zone_unknown
from crossline.network.names import word, words
from schemas.scenario import MINUTES_A_DAY, Scenario, clock_minutes

_VOIDS = words("void voided")
NO_TIME = "its time is not a date with a time of day"
TIME_COLUMNS = ("time", "entry_time", "exit_time", "date", "service_date")


class TapTimes:
    """Gives milliseconds: UTC if the scenario has a zone, and otherwise as written."""

    def __init__(self, table: InputTable, date_order: str | None, scenario: Scenario) -> None:
        self._source, self._zone, self._zone_unknown = table.source, scenario.timezone, False
        self._day_starts_ms = clock_minutes(scenario.day_starts) % MINUTES_A_DAY * 60_000
        self._calendar = TimestampReader(
            table.source,
            lambda: (rows[n] for rows in table.blocks() for n in TIME_COLUMNS if n in rows),
            date_order,
        )

    @property
    def warnings(self) -> list[str]:
        return self._calendar.warnings + [zone_unknown(self._source)] * self._zone_unknown

    def fault(self, rows: pl.DataFrame, column: str) -> str:
        """Why none of these taps has a time, with the fix if all lack the same part of it."""
        read = self._calendar.read(rows[column])
        dated, timed = read["day"].count(), read["clock"].count()
        if timed and not (dated or "date" in rows or "service_date" in rows):
            return (
                "the file has times of day but no dates; add a column 'date' (any date will do "
                "for one day's taps), or name it in columns, as in {date: HEADER}"
            )
        if dated and not timed:
            return (
                "the file has dates but no times of day; add a column 'time', or name it in "
                "columns, as in {time: HEADER}"
            )
        return NO_TIME

    def read(self, rows: pl.DataFrame, column: str, after: pl.Series | None = None) -> pl.Series:
        """A time of day takes its day from a column of dates, and an exit's follows its entry."""
        read = self._calendar.read(rows[column])
        day = read["day"]
        if day.has_nulls() and "date" in rows:
            day = day.fill_null(self._calendar.read(rows["date"])["day"])
        if day.has_nulls() and "service_date" in rows:
            # The hours before a service day starts are in the night that ends it.
            night = (read["clock"] < self._day_starts_ms).cast(pl.Int64) * DAY_MS
            day = day.fill_null(self._calendar.read(rows["service_date"])["day"] + night)
        times, offset = day + read["clock"], read["offset"]
        if self._zone:
            local = times.cast(pl.Datetime("ms")).dt.replace_time_zone(
                self._zone, ambiguous="earliest", non_existent="null"
            )
            times = (times - offset).fill_null(local.dt.epoch("ms"))
        elif offset.null_count() < len(offset):
            self._zone_unknown = True
        if after is not None:
            overnight = read["day"].is_null() & (after - times > DAY_MS // 2)
            times += overnight.fill_null(value=False).cast(pl.Int64) * DAY_MS
        return times


def voided_rows(table: InputTable, times: TapTimes) -> pl.Series:
    """The rows that are cancelled: for each void, the card's transaction before it.

    That may be a top-up as well as a tap, so this is settled before anything is set aside.
    It costs a pass over the file, which only one that may hold voids is given.
    """
    none, place = pl.Series("row", [], pl.Int64), table.columns.get("direction")
    seen = [] if place is None else [table.header[place], *table.sample(place)]
    if not any(word(text) in ("fareaction", *_VOIDS) for text in seen):
        return none
    cards = [rows["card_id"].filter(_is_void(rows)).drop_nulls() for rows in table.blocks()]
    if not any(map(len, cards)):
        return none
    wanted, theirs = pl.concat(cards).unique().implode(), []
    for block in table.blocks():
        if (rows := block.filter(pl.col("card_id").is_in(wanted))).height:
            when = times.read(rows, next(name for name in TIME_COLUMNS if name in rows))
            theirs.append(rows.select("row", "card_id", time=when, void=_is_void(rows)))
    # A void that is stamped with its transaction's own time still comes after it.
    ordered = pl.concat(theirs).drop_nulls("time").sort("card_id", "time", "void", "row")
    card, time = pl.col("card_id"), pl.col("time")
    next_voids = pl.col("void").shift(-1) & (card.shift(-1) == card)
    return ordered.filter(next_voids, time.shift(-1) - time <= DAY_MS)["row"]


def _is_void(rows: pl.DataFrame) -> pl.Series:
    return by_distinct(rows["direction"], lambda text: word(text) in _VOIDS, pl.Boolean).fill_null(
        value=False
    )
