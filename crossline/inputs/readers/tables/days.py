"""Which days count, and which of them look incomplete."""

import datetime as dt
from collections.abc import Collection, Iterable, Sequence
from statistics import median_high
from typing import get_args

import polars as pl

from crossline.words import span
from schemas.errors import InputError
from schemas.scenario import Days, Weekday

FEW_TRIPS = 0.5
"""Of the median day's trips."""
FEW_STATIONS = 0.9
"""Of the stations with trips on the fullest day."""


def days_of(counts: pl.DataFrame) -> list[dt.date]:
    return counts["day"].drop_nulls().unique().sort().to_list()


def select_days(available: Sequence[dt.date], rule: Days) -> list[dt.date]:
    """The days with data that the scenario's `days` keeps."""
    days = [
        day
        for day in available
        if (rule.first or day) <= day <= (rule.to or day)
        and (not rule.weekdays or get_args(Weekday)[day.weekday()] in rule.weekdays)
    ]
    if available and not days:
        raise InputError(
            f"days selects no day with data. The files run from {available[0]} to "
            f"{available[-1]}; widen or remove it."
        )
    return days[-rule.last :] if rule.last else days


def day_totals(counts: pl.DataFrame) -> pl.DataFrame:
    """Each `day` with its `trips`, its number of `stations` and its `periods`."""
    by_day = counts.filter(pl.col("day").is_not_null()).group_by("day")
    origins, destinations = pl.col("origin").unique(), pl.col("destination").unique()
    return by_day.agg(
        pl.sum("trips"),
        stations=origins.append(destinations).n_unique(),
        periods=pl.col("period").unique().drop_nulls(),
    )


def usual_trips(trips_a_day: pl.Series) -> float:
    """The median, without the many days of a trip or two that stray timestamps make."""
    busiest = max(trips_a_day)
    return float(median_high(trips for trips in trips_a_day if trips >= busiest / 100))


def thin_days(totals: pl.DataFrame, among: Collection[dt.date]) -> list[str]:
    """A sentence for each way in which some of these days fall short of the rest."""
    days = {day: facts for day, *facts in totals.rows() if day in among}
    if not days:
        return []
    usual, most = usual_trips(totals["trips"]), max(totals["stations"])
    few_trips = {day: n for day, (n, _, _) in days.items() if n < FEW_TRIPS * usual}
    rest = {day: facts for day, facts in days.items() if day not in few_trips}
    few_stations = {day: n for day, (_, n, _) in rest.items() if n < FEW_STATIONS * most}
    found = []
    if few_trips:
        found.append(
            f"Far fewer trips than usual on {list_days(few_trips)}: "
            f"{span(min(few_trips.values()), max(few_trips.values()))} against {usual:,.0f}."
        )
    if few_stations:
        found.append(
            f"Fewer stations than on other days have trips on {list_days(few_stations)}: "
            f"{span(min(few_stations.values()), max(few_stations.values()))} of {most}."
        )
    for period in sorted({period for periods in totals["periods"] for period in periods}):
        if empty := [day for day, (_, _, periods) in rest.items() if period not in periods]:
            found.append(f"Period {period} has no trips on {list_days(empty)}.")
    return found


def list_days(days: Iterable[dt.date], most: int = 6) -> str:
    """The days, with each unbroken run as a range."""
    runs: list[list[dt.date]] = []
    for day in sorted(days):
        if runs and (day - runs[-1][-1]).days == 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    listed = ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs[:most])
    others = sum(map(len, runs[most:]))
    return f"{listed} and {others:,} more days" if others else listed
