"""The trips of the chosen routes, with their calls and departures."""

from collections.abc import Collection

import polars as pl

from crossline.gtfs.archive import Feed
from crossline.readers.table import refuse_rows
from schemas.errors import InputError

MAX_DEPARTURES = 1_000_000

_CLOCK_MEND = "Write it as HH:MM:SS, such as 08:05:00 or 25:10:00."


def read_trips(feed: Feed, routes: Collection[str]) -> pl.DataFrame:
    """trip_id, route_id, service_id, shape_id, and `outbound` unless direction_id is 1."""
    trips = feed.table(
        "trips.txt",
        ("trip_id", "route_id", "service_id"),
        ("direction_id", "shape_id"),
        keep=pl.col("route_id").is_in(list(routes)),
    )
    trip = pl.col("trip_id")
    for column, bad, mend in (
        ("trip_id", trip.is_null() | ~trip.is_first_distinct(), "Give each trip an id of its own."),
        ("service_id", pl.col("service_id").is_null(), "Name the trip's calendar."),
    ):
        refuse_rows(feed.where("trips.txt"), trips, bad, column, mend)
    return trips.with_columns(outbound=~_is_one("direction_id")).drop("row")


def read_calls(feed: Feed, trips: pl.DataFrame) -> pl.DataFrame:
    """row, trip_id, stop_id, arrival_s, departure_s and distance, each trip in its order."""
    where = feed.where("stop_times.txt")
    calls = feed.table(
        "stop_times.txt",
        ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"),
        ("shape_dist_traveled", "pickup_type", "drop_off_type"),
        keep=pl.col("trip_id").is_in(trips["trip_id"].implode()),
    )
    sequence, distance = (
        pl.col(name).cast(pl.Float64, strict=False)
        for name in ("stop_sequence", "shape_dist_traveled")
    )
    refuse_rows(where, calls, sequence.is_null(), "stop_sequence", "Use a whole number.")
    for column, value, mend in (
        ("arrival_time", _seconds("arrival_time"), _CLOCK_MEND),
        ("departure_time", _seconds("departure_time"), _CLOCK_MEND),
        ("shape_dist_traveled", distance, "Use a number with a decimal point."),
    ):
        refuse_rows(where, calls, pl.col(column).is_not_null() & value.is_null(), column, mend)

    arrival, departure = _seconds("arrival_time"), _seconds("departure_time")
    calls = calls.with_columns(
        arrival_s=pl.coalesce(arrival, departure),
        departure_s=pl.coalesce(departure, arrival),
        distance=distance,
    ).sort("trip_id", sequence, "row")
    calls = _run_on_past_midnight(calls).with_columns(
        pl.col("arrival_s", "departure_s").interpolate().over("trip_id")
    )
    untimed = pl.col("departure_s").is_null()
    refuse_rows(where, calls, untimed, "departure_time", "A trip's ends need their times.")
    passing = _is_one("pickup_type") & _is_one("drop_off_type")
    return calls.filter(~passing).select(
        "row", "trip_id", "stop_id", "arrival_s", "departure_s", "distance"
    )


def read_departures(feed: Feed, calls: pl.DataFrame) -> pl.DataFrame:
    """trip_id and start_s of every train. A trip in frequencies.txt stands for many."""
    where = feed.where("frequencies.txt")
    timed = calls.group_by("trip_id").agg(start_s=pl.first("departure_s"))
    rules = feed.table("frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs"))
    rules = rules.join(timed, on="trip_id", how="semi", maintain_order="left")
    for column in ("start_time", "end_time"):
        refuse_rows(where, rules, _seconds(column).is_null(), column, _CLOCK_MEND)
    start, end = _seconds("start_time"), _seconds("end_time")
    end = pl.when(end < start).then(end + 86400).otherwise(end)
    headway = pl.col("headway_secs").cast(pl.Float64, strict=False)
    refuse_rows(where, rules, ~headway.is_between(1, 86400), "headway_secs", "Use 1 to 86400.")
    if rules.select(((end - start) / headway).sum()).item() > MAX_DEPARTURES:
        raise InputError(
            f"{where} stands for more than {MAX_DEPARTURES:,} trains. "
            "Check that headway_secs is in seconds, or choose fewer --routes."
        )
    repeated = rules.select("trip_id", start_s=pl.int_ranges(start, end, headway.cast(pl.Int64)))
    return pl.concat(
        [timed.join(rules, on="trip_id", how="anti"), repeated.explode("start_s").drop_nulls()],
        how="vertical_relaxed",
    )


def _is_one(column: str) -> pl.Expr:
    """A data frame writes 1.0 in a column that has gaps."""
    return pl.col(column).cast(pl.Float64, strict=False).eq_missing(1)


def _seconds(column: str) -> pl.Expr:
    parts = pl.col(column).str.extract_groups(r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?$")
    hours, minutes, seconds = (parts.struct[index].cast(pl.Int64) for index in range(3))
    return 3600 * hours + 60 * minutes + seconds.fill_null(0)


def _run_on_past_midnight(calls: pl.DataFrame) -> pl.DataFrame:
    """Some feeds follow 23:58 with 00:01, where GTFS asks for 24:01."""
    first = pl.col("arrival_s").first().over("trip_id")
    return calls.with_columns(
        pl.when(time < first - 43200).then(time + 86400).otherwise(time)
        for time in (pl.col("arrival_s"), pl.col("departure_s"))
    )
