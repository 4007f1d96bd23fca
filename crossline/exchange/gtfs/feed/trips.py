"""The trips of the chosen routes, and their calls. A bad trip spoils only itself."""

from collections.abc import Collection

import polars as pl

from crossline.exchange.gtfs.feed.archive import Feed
from crossline.exchange.gtfs.feed.keys import distinct_rows, known_rows, wanted_or_unknown
from crossline.exchange.gtfs.geometry import KM_A_DEGREE
from crossline.exchange.gtfs.wording import some
from crossline.inputs.readers.tables.cells import refuse_rows

CLOCK_FORM = "HH:MM:SS, such as 08:05:00 or 25:10:00"
TRIP_TYPES = ("trip_route_type", "route_type")
"""Columns of trips.txt, outside GTFS, that give a trip another type than its route's."""
TRIP_TEXTS = ("trip_short_name", "trip_headsign", "trip_long_name")

_CALLS = "stop_times.txt"
_SLIP_S, _SLOWEST_KMH = 3 * 3600, 20
"""No train takes this much longer from call to call than it would at this speed."""


def read_trips(feed: Feed, routes: Collection[str]) -> pl.DataFrame:
    """`row`, the columns of trips.txt that are used, and `outbound`: direction_id is not 1."""
    known = feed.ids("routes.txt", "route_id")
    trips = feed.table(
        "trips.txt",
        ("trip_id", "route_id", "service_id"),
        ("direction_id", "shape_id", "block_id", *TRIP_TYPES, *TRIP_TEXTS),
        keep=wanted_or_unknown("route_id", routes, known),
    )
    outcome = "its trips are not counted"
    trips = known_rows(feed, "trips.txt", trips, "route_id", known, "routes.txt", outcome)
    for column, bad, outcome in (
        ("trip_id", pl.col("trip_id").is_null(), "That row is left out."),
        ("service_id", pl.col("service_id").is_null(), "That trip is left out."),
    ):
        trips = feed.sound_rows("trips.txt", trips, bad, column, outcome)
    trips = distinct_rows(feed, "trips.txt", trips, ["trip_id"])
    return trips.with_columns(outbound=~_is_one("direction_id"))


def read_calls(feed: Feed, trips: pl.DataFrame, stops: pl.DataFrame) -> pl.DataFrame:
    """trip_id, stop_id, arrival_s, departure_s and distance, each trip in its order.

    `timed` is false for a call before a trip's first time or after its last, which borrows it.
    """
    listed = feed.ids("trips.txt", "trip_id")
    calls = feed.table(
        _CALLS,
        ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"),
        ("shape_dist_traveled", "pickup_type", "drop_off_type"),
        keep=wanted_or_unknown("trip_id", set(trips["trip_id"]), listed),
    )
    outcome = "its calls are left out"
    calls = known_rows(feed, _CALLS, calls, "trip_id", listed, "trips.txt", outcome)
    _warn_of_trips_without_calls(feed, trips, calls)
    sequence, known = number("stop_sequence"), pl.col("stop_id").is_in(stops["stop_id"].implode())
    calls = _without_trips(feed, calls, sequence.is_null(), "stop_sequence", "Use a whole number.")
    calls = _without_trips(feed, calls, ~known, "stop_id", "Add it to stops.txt.")
    in_order = "Such calls are taken in the order of their rows."
    calls = distinct_rows(feed, _CALLS, calls, ["trip_id", "stop_sequence"], keep_all=in_order)
    calls = _with_values(feed, calls).sort("trip_id", sequence, "row")
    never = pl.col("arrival_s").is_null().all().over("trip_id")
    calls = _without_trips(feed, calls, never, "departure_time", "Give the trip its times.")
    passing = _is_one("pickup_type") & _is_one("drop_off_type")
    _warn_of_half_calls(feed, calls)
    return (
        _fill_times(feed, _without_slips(feed, _run_on_past_midnight(calls), stops))
        .filter(~passing)
        .select("trip_id", "stop_id", "arrival_s", "departure_s", "distance", "timed")
    )


def number(column: str) -> pl.Expr:
    """Null for all but a finite number."""
    value = pl.col(column).cast(pl.Float64, strict=False)
    return pl.when(value.is_finite()).then(value)


def seconds(column: str) -> pl.Expr:
    parts = pl.col(column).str.extract_groups(r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?$")
    hours, minutes, rest = (parts.struct[index].cast(pl.Int64) for index in range(3))
    return 3600 * hours + 60 * minutes + rest.fill_null(0)


def _warn_of_trips_without_calls(feed: Feed, trips: pl.DataFrame, calls: pl.DataFrame) -> None:
    """A stop_times.txt that is cut short shows in no other way."""
    empty = trips.join(calls, on="trip_id", how="anti", maintain_order="left")["trip_id"]
    if len(empty):
        feed.warnings.append(
            f"{feed.where(_CALLS)} has no calls for {len(empty):,} of the {trips.height:,} trips, "
            f"such as {empty[0]!r}. They are not counted."
        )


def _without_trips(
    feed: Feed, calls: pl.DataFrame, bad: pl.Expr, column: str, fix: str
) -> pl.DataFrame:
    """Leave out each trip that has a bad call. If most have, the file is at fault."""
    spoilt = calls.filter(bad.fill_null(value=True))["trip_id"].unique()
    if 2 * len(spoilt) > calls["trip_id"].n_unique():
        refuse_rows(feed.where(_CALLS), calls, bad, column, fix)
    feed.sound_rows(_CALLS, calls, bad, column, f"Trips left out for this: {len(spoilt):,}. {fix}")
    return calls.filter(~pl.col("trip_id").is_in(spoilt.implode()))


def _with_values(feed: Feed, calls: pl.DataFrame) -> pl.DataFrame:
    """A value that cannot be read counts as empty."""
    calls = calls.with_columns(
        arrival_s=seconds("arrival_time"),
        departure_s=seconds("departure_time"),
        distance=number("shape_dist_traveled"),
    )
    for column, value, form in (
        ("arrival_time", "arrival_s", CLOCK_FORM),
        ("departure_time", "departure_s", CLOCK_FORM),
        ("shape_dist_traveled", "distance", "a number with a decimal point"),
    ):
        bad = pl.col(column).is_not_null() & pl.col(value).is_null()
        if value != "distance" and 2 * calls.filter(bad).height > calls[column].count():
            refuse_rows(feed.where(_CALLS), calls, bad, column, f"Write it as {form}.")
        feed.sound_rows(_CALLS, calls, bad, column, f"It is left out. Write it as {form}.")
    return calls.with_columns(
        arrival_s=pl.coalesce("arrival_s", "departure_s"),
        departure_s=pl.coalesce("departure_s", "arrival_s"),
    )


def _warn_of_half_calls(feed: Feed, calls: pl.DataFrame) -> None:
    """At a trip's ends, passengers only board or only alight in any case."""
    midway = ~pl.col("trip_id").is_first_distinct() & ~pl.col("trip_id").is_last_distinct()
    half = calls.filter(midway, _is_one("pickup_type") != _is_one("drop_off_type"))
    outcome = (
        "That is a call only to pick up or only to set down, and it counts as a full call. So the "
        "plans may put short trips on trains that do not carry them."
    )
    feed.warn_of(_CALLS, half, "stop_id", outcome)


def _without_slips(feed: Feed, calls: pl.DataFrame, stops: pl.DataFrame) -> pl.DataFrame:
    """Mark as a `slip`, and leave out, each time that is hours from those of most of its trip."""
    at = stops.unique("stop_id", keep="first").select(
        "stop_id", north=number("stop_lat"), east=number("stop_lon")
    )
    north, east = pl.col("north").diff(), pl.col("east").diff() * pl.col("north").radians().cos()
    km = KM_A_DEGREE * (north**2 + east**2).sqrt()
    calls = calls.join(at, on="stop_id", how="left", maintain_order="left")
    calls = calls.with_columns(km=km.fill_null(0), slip=False)
    times = "arrival_s", "departure_s"
    for time in times:
        step = pl.col(time).forward_fill().diff()
        longest = _SLIP_S + 3600 * pl.col("km") / _SLOWEST_KMH
        jump = pl.when(~step.is_between(-_SLIP_S, longest)).then(step).otherwise(0)
        if calls.select(jump.filter(~pl.col("trip_id").is_first_distinct()).abs().sum()).item():
            calls = calls.with_columns(off=jump.cum_sum().over("trip_id"))
            usual = pl.col("off").quantile(0.5, "higher").over("trip_id")
            slip = ((pl.col("off") - usual).abs() > _SLIP_S) & pl.col(time).is_not_null()
            calls = calls.with_columns(pl.when(~slip).then(time), slip=pl.col("slip") | slip)
    slips = calls.filter("slip").sort("row")
    trips = some(key.removeprefix(feed.prefix) for key in slips["trip_id"])
    outcome = (
        f"That call is hours from the rest of its trip, so its time is left out. The trips are "
        f"counted by their other times: {trips}."
    )
    feed.warn_of(_CALLS, slips, "departure_time", outcome)
    return calls.with_columns(arrival_s=pl.coalesce(times), departure_s=pl.coalesce(times[::-1]))


def _fill_times(feed: Feed, calls: pl.DataFrame) -> pl.DataFrame:
    times = pl.col("arrival_s", "departure_s")
    calls = calls.with_columns(times.interpolate().over("trip_id"))
    calls = calls.with_columns(timed=pl.col("departure_s").is_not_null())
    outcome = "A trip's ends need times. The trip is counted, but that running time is left out."
    feed.warn_of(_CALLS, calls.filter(~pl.col("timed"), ~pl.col("slip")), "departure_time", outcome)
    return calls.with_columns(times.forward_fill().backward_fill().over("trip_id"))


def _is_one(column: str) -> pl.Expr:
    """A data frame writes 1.0 in a column that has gaps."""
    return number(column).eq_missing(1)


def _run_on_past_midnight(calls: pl.DataFrame) -> pl.DataFrame:
    """Some feeds follow 23:58 with 00:01, where GTFS asks for 24:01."""
    first = pl.col("arrival_s").drop_nulls().first().over("trip_id")
    return calls.with_columns(
        pl.when(time < first - 43200).then(time + 86400).otherwise(time)
        for time in (pl.col("arrival_s"), pl.col("departure_s"))
    )
