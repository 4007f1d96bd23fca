"""Periods that the files cover only in part, whose trips an hour then come out too low."""

import datetime as dt
from collections.abc import Iterable, Sequence
from itertools import groupby

import polars as pl

from crossline.inputs.demand.files import ParsedFile
from crossline.inputs.readers.tables.bands import Band
from crossline.inputs.readers.tables.days import FEW_TRIPS, list_days
from crossline.words import first_few
from schemas.scenario import MINUTES_A_DAY, Period, Scenario, clock_minutes

BUSY_HOUR = 20
"""An hour with this many trips on the median day is not empty on another day by chance."""


def partly_covered(
    files: Iterable[ParsedFile], tapped: pl.DataFrame, days: Sequence[dt.date], scenario: Scenario
) -> list[str]:
    """`tapped` has the taps' entries by hour. A table covers the times that it has rows for."""
    hours = tapped.filter(pl.col("day").is_in(days), pl.col("entries") > 0)["hour"].unique()
    covered = {60 * hour + minute for hour in hours for minute in range(60)}
    whole: set[str] = set()
    for file in files:
        covered.update(file.facts.get("minutes", ()))
        whole.update(file.facts.get("periods", ()))
    found = []
    for name, period in scenario.periods.items():
        gaps = _gaps(period, covered)
        if name not in whole and 0 < (lacking := sum(g.minutes for g in gaps)) < period.minutes:
            found.append(
                f"No file has any trip in {', '.join(map(str, gaps[:6]))}, which is {lacking} of "
                f"the {period.minutes} minutes of {name}. That lowers its trips an hour. Add the "
                "data or shorten the period; if each count lasts longer, set band_min."
            )
    return found


def empty_hours(stations: pl.DataFrame, days: Sequence[dt.date], scenario: Scenario) -> list[str]:
    """Days that have a part of a period, but lack an hour of it that is busy on most days."""
    used = stations.filter(pl.col("day").is_in(days), pl.col("entries") > 0).drop_nulls("hour")
    hourly = used.group_by("day", "hour").agg(pl.sum("entries"))
    found = []
    for name, period in scenario.periods.items():
        within = hourly.filter(pl.col("hour").is_in({m // 60 for m in _minutes(period)}))
        present = set(within["day"])
        short = {
            hour: lacking
            for (hour,), rows in within.sort("hour").group_by("hour", maintain_order=True)
            if (lacking := present - set(rows["day"]))
            and 2 * (rows["entries"] >= BUSY_HOUR).sum() >= len(present)
        }
        if short:
            found.append(
                f"Period {name} has no trips in {', '.join(str(Band(60 * h, 60)) for h in short)} "
                f"on {list_days(set().union(*short.values()))}, though other days have."
            )
    return found


def absent_stations(counts: pl.DataFrame, days: Sequence[dt.date]) -> list[str]:
    """Stations that are busy in a period on most days that have them, and lack it on others.

    Days on which the whole period is thin are left to other checks.
    """
    used = counts.filter(pl.col("day").is_in(days), pl.col("period").is_not_null())
    whole = used.group_by("period", "day").agg(pl.sum("trips"))
    full = whole.filter(pl.col("trips") >= FEW_TRIPS * pl.median("trips").over("period"))
    lacking: dict[str, set[dt.date]] = {}
    for end in ("origin", "destination"):
        own = used.group_by("period", "day", station=end).agg(pl.sum("trips"))
        usual = own.group_by("period", "station").agg(pl.median("trips"))
        expected = usual.filter(pl.col("trips") >= BUSY_HOUR).join(full, on="period")
        absent = expected.join(own, on=["period", "day", "station"], how="anti")
        for station, day in absent.sort("trips", "station", descending=[True, False])[
            "station", "day"
        ].rows():
            lacking.setdefault(station, set()).add(day)
    named = [f"{station} on {list_days(absent, 3)}" for station, absent in lacking.items()]
    return [
        "Some stations lack a period's entries or exits on days when the others have theirs: "
        f"{'; '.join(first_few(named, 5))}."
    ] * bool(named)


def night_before(
    counts: pl.DataFrame, stations: pl.DataFrame, scenario: Scenario
) -> dt.date | None:
    """The first day, if the files begin at its midnight and so hold none of its periods."""
    days = counts["day"].drop_nulls().unique().sort()
    if len(days) < 2 or counts.filter(day=days[0])["period"].count():
        return None
    hours = stations.filter(pl.col("day") == days[0], pl.col("entries") > 0)["hour"]
    early = 60 * hours < clock_minutes(scenario.day_starts) % MINUTES_A_DAY
    return days[0] if early.fill_null(value=False).all() else None


def _minutes(period: Period) -> list[int]:
    return [(period.start_min + step) % MINUTES_A_DAY for step in range(period.minutes)]


def _gaps(period: Period, covered: set[int]) -> list[Band]:
    runs = ((has, list(run)) for has, run in groupby(_minutes(period), covered.__contains__))
    return [Band(run[0], len(run)) for has, run in runs if not has]
