"""Which day of a feed stands for today."""

import datetime as dt
from collections import Counter

import polars as pl

from crossline.gtfs.archive import Feed
from crossline.readers.table import refuse_rows
from schemas.errors import InputError

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_HORIZON = dt.timedelta(days=731)
"""How far a calendar is searched for its usual weekday. Some never end."""


def choose_day(feed: Feed, trips: pl.DataFrame, day: dt.date | None) -> tuple[dt.date, list[str]]:
    """The day, by default the first with the commonest weekday timetable, and its service ids."""
    weekly, exceptions = _read_calendars(feed, trips)
    added = exceptions.filter(pl.col("exception_type") == "1")["date"]
    if not (known := [*weekly["start_date"], *weekly["end_date"], *added]):
        raise InputError(
            f"{feed.path}: neither calendar.txt nor calendar_dates.txt gives a day to a service_id "
            f"of these routes, such as {trips['service_id'][0]!r}. Add their days."
        )
    dated = [*weekly["service_id"], *exceptions["service_id"]]
    if undated := trips.filter(~pl.col("service_id").is_in(dated))["service_id"].sort().to_list():
        feed.warnings.append(
            f"{len(undated):,} trips are not counted, since no calendar has their service_id, "
            f"such as {undated[0]!r}."
        )
    first, last = min(known), max(known)
    until = first + min(last - first, _HORIZON)
    running = _services_by_day(weekly, exceptions, day or first, day or until)
    if not running:
        raise InputError(
            f"{feed.path}: none of these routes runs on {day or 'any day'}. "
            f"Its calendar goes from {first} to {last}; give a --date on which they run."
        )
    days = [date for date in running if date.weekday() < 5] or list(running)
    # Feeds with only calendar_dates.txt often give every day service ids of its own.
    size = Counter(trips["service_id"])
    trains = {date: sum(size[service] for service in running[date]) for date in days}
    often = Counter(trains.values())
    chosen = max(sorted(days), key=lambda date: (often[trains[date]], trains[date]))
    return chosen, running[chosen]


def _read_calendars(feed: Feed, trips: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    def read(name: str, dates: tuple[str, ...], codes: dict[str, list[str]]) -> pl.DataFrame:
        table = feed.table(name, ("service_id", *dates, *codes))
        table = table.join(trips, on="service_id", how="semi", maintain_order="left")
        for column in dates:
            mend = "Write it as YYYYMMDD."
            refuse_rows(feed.where(name), table, _date(column).is_null(), column, mend)
        for column, allowed in codes.items():
            mend = f"Use {' or '.join(allowed)}."
            refuse_rows(feed.where(name), table, ~pl.col(column).is_in(allowed), column, mend)
        return table.with_columns(map(_date, dates))

    return (
        read("calendar.txt", ("start_date", "end_date"), {day: ["0", "1"] for day in WEEKDAYS}),
        read("calendar_dates.txt", ("date",), {"exception_type": ["1", "2"]}),
    )


def _date(column: str) -> pl.Expr:
    digits = pl.col(column).str.extract(r"^([12]\d{3}-?\d\d-?\d\d|9999-?\d\d-?\d\d)$")
    return digits.str.replace_all("-", "").str.to_date("%Y%m%d", strict=False).alias(column)


def _services_by_day(
    weekly: pl.DataFrame, exceptions: pl.DataFrame, first: dt.date, last: dt.date
) -> dict[dt.date, list[str]]:
    date, keys = pl.col("date"), ["date", "service_id"]
    regular = (
        pl.select(date=pl.date_range(first, last))
        .join(weekly, how="cross")
        .filter(
            date.is_between(pl.col("start_date"), pl.col("end_date")),
            pl.concat_list(WEEKDAYS).list.get(date.dt.weekday() - 1) == "1",
        )
    )
    removed = pl.col("exception_type") == "2"
    added = exceptions.filter(~removed, date.is_between(first, last))
    regular = regular.join(exceptions.filter(removed), on=keys, how="anti")
    running = pl.concat([regular.select(keys), added.select(keys)]).unique()
    return dict(running.group_by("date").agg("service_id").iter_rows())
