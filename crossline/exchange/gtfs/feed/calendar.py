"""The days on which a feed's trips run, and the one that stands for today."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from crossline.exchange.gtfs.feed.archive import Feed
from crossline.exchange.gtfs.feed.keys import distinct_rows, known_rows, plain_id
from crossline.inputs.readers.tables.cells import refuse_rows
from schemas.errors import InputError

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_HORIZON = 731
"""How many days of each calendar are looked at. Some never end."""
_MOST_DAYS = 4000


Days = NDArray[np.int64]
"""Dates, as their ordinals."""


@dataclass(frozen=True)
class Calendar:
    today: dict[Feed, dt.date]
    running: frozenset[str]
    """The service ids of those days."""
    days: dict[str, Days]
    """The days of each service id, among those that were looked at."""

    @property
    def words(self) -> str:
        """The day, or the day of each feed."""
        said = {feed: f"{day:%A} {day}" for feed, day in self.today.items()}
        if len(set(said.values())) == 1:
            return next(iter(said.values()))
        return " and ".join(f"{day} ({feed.name})" for feed, day in said.items())


def read_calendar(trips: Mapping[Feed, pl.DataFrame], day: dt.date | None) -> Calendar:
    """Today is the first day that is usual in every feed. Failing that, each has its own."""
    feeds = {feed: _FeedDays(feed, own, day) for feed, own in trips.items()}
    if day and not any(day in own.trains for own in feeds.values()):
        raise next(iter(feeds.values())).no_trains(day)
    usual = {feed: own.like(day) for feed, own in feeds.items()}
    common = set.intersection(*map(set, usual.values()))
    today = {feed: min(common or dates) for feed, dates in usual.items()}
    running = (
        service
        for feed, own in feeds.items()
        for service, days in own.days.items()
        if today[feed].toordinal() in days
    )
    days = {service: dates for own in feeds.values() for service, dates in own.days.items()}
    calendar = Calendar(today, frozenset(running), days)
    if not common:
        cause = f"Not every feed runs on {day}" if day else "The feeds share no usual weekday"
        next(iter(feeds)).warnings.append(
            f"{cause}, so each is counted on a day of its own: {calendar.words}. Check that "
            "these timetables belong together."
        )
    return calendar


class _FeedDays:
    """The days of one feed, with the number of trips on each."""

    def __init__(self, feed: Feed, trips: pl.DataFrame, day: dt.date | None) -> None:
        weekly, exceptions = _read_weekly(feed, trips), _read_exceptions(feed, trips)
        added = exceptions.filter(pl.col("exception_type") == "1")["date"]
        self._feed, self._known = feed, [*weekly["start_date"], *weekly["end_date"], *added]
        if not self._known:
            raise InputError(
                f"{feed.path}: neither calendar.txt nor calendar_dates.txt gives a day to a "
                f"service_id of these routes, such as {trips['service_id'][0]!r}. Add their days."
                + "".join(f" {warning}" for warning in feed.warnings if "calendar" in warning)
            )
        dated, owner = {*weekly["service_id"], *exceptions["service_id"]}, "any calendar"
        known_rows(
            feed, "trips.txt", trips, "service_id", dated, owner, "its trips are not counted"
        )
        dates = _dates_to_try(weekly, added, day)
        runs = _running_days(trips, weekly, exceptions, dates)
        size = Counter(trips["service_id"])
        totals = np.sum([size[service] * own for service, own in runs.items()], axis=0)
        self.trains = {date: int(total) for date, total in zip(dates, totals, strict=True) if total}
        numbers = np.array([date.toordinal() for date in dates], np.int64)
        self.days = {service: numbers[own] for service, own in runs.items()}

    def like(self, day: dt.date | None) -> list[dt.date]:
        """The day itself, or the days of the timetable that runs most trips on such weekdays.

        Days are compared by their number of trips, since some feeds give each its own ids.
        """
        trains = self.trains
        if day and day in trains:
            return [day]
        first, last = _validity(self._feed)
        valid = [date for date in trains if first <= date <= last] or list(trains)
        if day:
            dates = [date for date in valid if date.weekday() == day.weekday()]
        else:
            dates = [date for date in valid if date.weekday() < 5] or valid
        if not dates:
            raise self.no_trains(day)
        often = Counter(trains[date] for date in dates)
        usual = max(often, key=lambda size: (often[size] * size, often[size]))
        return [date for date in dates if trains[date] == usual]

    def no_trains(self, day: dt.date | None) -> InputError:
        return InputError(
            f"{self._feed.path}: none of these routes runs on {day or 'any day'}. Its calendar "
            f"goes from {min(self._known)} to {max(self._known)}; give a --date on which they run."
        )


def _dates_to_try(weekly: pl.DataFrame, added: pl.Series, day: dt.date | None) -> list[dt.date]:
    days = {date.toordinal() for date in added}
    for start, end in weekly.select("start_date", "end_date").unique().iter_rows():
        days.update(range(start.toordinal(), end.toordinal() + 1)[:_HORIZON])
    latest = {dt.date.fromordinal(number) for number in sorted(days)[-_MOST_DAYS:]}
    return sorted(latest | {day} if day else latest)


def _running_days(
    trips: pl.DataFrame, weekly: pl.DataFrame, exceptions: pl.DataFrame, dates: list[dt.date]
) -> dict[str, NDArray[np.bool_]]:
    numbers = np.array([date.toordinal() for date in dates], int)
    days = {service: np.zeros(len(dates), bool) for service in trips["service_id"].unique()}
    for service, start, end, *week in weekly.drop("row").iter_rows():
        within = (start.toordinal() <= numbers) & (numbers <= end.toordinal())
        days[service] |= within & (np.array(week) == "1")[(numbers - 1) % 7]
    index = {date: number for number, date in enumerate(dates)}
    for _, service, date, kind in exceptions.sort("exception_type", descending=True).iter_rows():
        if date in index:
            days[service][index[date]] = kind == "1"
    return days


def _read_weekly(feed: Feed, trips: pl.DataFrame) -> pl.DataFrame:
    where, dates = feed.where("calendar.txt"), ("start_date", "end_date")
    table = feed.table("calendar.txt", ("service_id", *dates, *WEEKDAYS))
    table = _of_trips(feed, "calendar.txt", table, trips)
    both = "It runs on the days of both."
    table = distinct_rows(feed, "calendar.txt", table, ["service_id"], keep_all=both)
    for column in dates:
        refuse_rows(where, table, _date(column).is_null(), column, "Write it as YYYYMMDD.")
    for column in WEEKDAYS:
        refuse_rows(where, table, ~pl.col(column).is_in(["0", "1"]), column, "Use 0 or 1.")
    return table.with_columns(map(_date, dates))


def _read_exceptions(feed: Feed, trips: pl.DataFrame) -> pl.DataFrame:
    name, columns = "calendar_dates.txt", ("service_id", "date", "exception_type")
    table = feed.optional_table(name, columns, without="holidays look like any other day")
    table = _of_trips(feed, name, table, trips)
    for column, bad, form in (
        ("date", _date("date").is_null(), "YYYYMMDD"),
        ("exception_type", ~pl.col("exception_type").is_in(["1", "2"]), "1 or 2"),
    ):
        outcome = f"That is not {form}, so the row is left out."
        table = feed.sound_rows(name, table, bad, column, outcome)
    table = distinct_rows(feed, name, table, columns[:2], keep_all="It is taken to run that day.")
    return table.with_columns(_date("date"))


def _validity(feed: Feed) -> tuple[dt.date, dt.date]:
    """The days that the publisher vouches for."""
    columns = ("feed_start_date", "feed_end_date")
    info = feed.optional_table("feed_info.txt", (), columns, without="its dates are not used")
    first, last = info.select(_date(column).first() for column in columns).row(0)
    return first or dt.date.min, last or dt.date.max


def _of_trips(feed: Feed, name: str, table: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """The rows of these trips. Many feeds have unused calendars, so only likely slips are named."""
    own, used = set(trips["service_id"]), feed.ids("trips.txt", "service_id")
    plain = set(map(plain_id, own))
    alike = [key for key in table["service_id"].unique().drop_nulls() if plain_id(key) in plain]
    doubted = pl.col("service_id").is_in(alike).fill_null(value=True)
    if "exception_type" in table:
        # Days can only be taken from a service that has some.
        removed = (pl.col("exception_type") == "2").all().over("service_id")
        weekly = list(feed.ids("calendar.txt", "service_id"))
        doubted |= removed & ~pl.col("service_id").is_in(weekly)
    near = table.filter(doubted)
    near = known_rows(feed, name, near, "service_id", used, "trips.txt", "the row is left out")
    return near.filter(pl.col("service_id").is_in(list(own)))


def _date(column: str) -> pl.Expr:
    digits = pl.col(column).str.extract(r"^([12]\d{3}-?\d\d-?\d\d|9999-?\d\d-?\d\d)$")
    return digits.str.replace_all("-", "").str.to_date("%Y%m%d", strict=False).alias(column)
