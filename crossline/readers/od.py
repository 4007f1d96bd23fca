"""Long origin-destination tables."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from crossline.readers.table import read_table, refuse_rows
from schemas.errors import InputError, suggest
from schemas.scenario import MINUTES_A_DAY, DemandSource, Scenario


def read_od(
    path: Path, source: DemandSource, scenario: Scenario, stations: Sequence[str]
) -> pl.DataFrame:
    """One row for each row of the file: day, origin, destination, trips, and period or hour."""
    frame = read_table(path, ("origin", "destination", "trips"))
    trips = pl.col("trips").cast(pl.Float64, strict=False)
    refuse_rows(path, frame, ~(trips.is_finite() & (trips >= 0)), "trips", "Use 0 or more.")
    for end in ("origin", "destination"):
        unknown = ~pl.col(end).is_in(stations)
        if names := frame.filter(unknown.fill_null(value=True))[end].head(1).to_list():
            mend = f"It is not in the stations file. {suggest(names[0] or '', stations)}"
            refuse_rows(path, frame, unknown, end, mend)

    day = pl.lit(None, pl.Date)
    if "date" in frame:
        day = pl.col("date").str.slice(0, 10).str.to_date("%Y-%m-%d", strict=False)
        refuse_rows(path, frame, day.is_null(), "date", "Write it as YYYY-MM-DD.")
    if "period" in frame:
        when = pl.col("period")
        mend = f"Use one of: {', '.join(scenario.periods)}."
        refuse_rows(path, frame, ~when.is_in(list(scenario.periods)), "period", mend)
    elif "hour" in frame:
        when = pl.col("hour").cast(pl.Int32, strict=False)
        refuse_rows(path, frame, ~when.is_between(0, 23), "hour", "Use 0 to 23.")
    elif source.period or len(scenario.periods) == 1:
        when = pl.lit(source.period or next(iter(scenario.periods))).alias("period")
    else:
        raise InputError(f"{path} has no period or hour column. Give its demand entry a period.")
    return frame.select(day.alias("day"), when, "origin", "destination", trips)


def hour_shares(scenario: Scenario) -> pl.DataFrame:
    """The share of each hour of the day that lies inside each period."""
    minutes = [
        (name, (period.start_min + minute) % MINUTES_A_DAY // 60)
        for name, period in scenario.periods.items()
        for minute in range(period.minutes)
    ]
    frame = pl.DataFrame(minutes, {"period": pl.String, "hour": pl.Int32}, orient="row")
    return frame.group_by("period", "hour").agg(share=pl.len() / 60)
