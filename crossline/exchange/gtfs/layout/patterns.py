"""Trips grouped by the places that they call at."""

from dataclasses import dataclass

import polars as pl

Pair = tuple[str, str]


@dataclass(frozen=True)
class Pattern:
    route: str
    places: tuple[str, ...]
    outbound: bool
    """False for direction_id 1."""
    shapes: tuple[str, ...]
    trips: tuple[str, ...]


def pair(one: str, other: str) -> Pair:
    """Two places, the same whichever way round they come."""
    return (one, other) if one < other else (other, one)


def place_calls(calls: pl.DataFrame, of_stop: dict[str, str]) -> pl.DataFrame:
    """The calls with a `place`. Calls at two platforms of one place in a row become one."""
    named = calls.with_columns(place=pl.col("stop_id").replace_strict(of_stop))
    return (
        named.group_by(call=pl.struct("trip_id", "place").rle_id(), maintain_order=True)
        .agg(
            pl.first("trip_id", "stop_id", "place", "arrival_s", "distance", "timed"),
            pl.last("departure_s"),
        )
        .filter(pl.len().over("trip_id") > 1)
        .drop("call")
    )


def find_patterns(calls: pl.DataFrame, trips: pl.DataFrame) -> list[Pattern]:
    """The patterns of all days, commonest first."""
    grouped = (
        calls.group_by("trip_id")
        .agg("place")
        .join(trips, on="trip_id")
        .group_by("route_id", "place", "outbound")
        .agg(pl.col("shape_id").drop_nulls().unique().sort(), pl.col("trip_id").sort())
    )
    patterns = [
        Pattern(route, tuple(places), outbound, tuple(shapes), tuple(ids))
        for route, places, outbound, shapes, ids in grouped.iter_rows()
    ]
    return sorted(patterns, key=lambda p: (-len(p.trips), p.route, p.places, p.outbound))


def find_hops(calls: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """Each run from one call to the next, with the dwells before and after it.

    A dwell is null at the end of a trip, and `run_s` where the feed gives no time.
    """

    def later(column: str, calls_on: int = 1) -> pl.Expr:
        same_trip = pl.col("trip_id").shift(-calls_on) == pl.col("trip_id")
        return pl.when(same_trip).then(pl.col(column).shift(-calls_on))

    midway = later("place", -1).is_not_null() & later("place").is_not_null()
    stands = pl.when(midway).then(pl.col("departure_s") - pl.col("arrival_s"))
    hops = calls.with_columns(dwell_s=stands).select(
        "trip_id",
        start="place",
        end=later("place"),
        distance=later("distance") - pl.col("distance"),
        run_s=pl.when("timed", later("timed")).then(later("arrival_s") - pl.col("departure_s")),
        start_dwell_s="dwell_s",
        end_dwell_s=later("dwell_s"),
    )
    about = trips.select("trip_id", "route_id", "service_id", "outbound")
    return hops.drop_nulls("end").join(about, on="trip_id", maintain_order="left")
