"""Trips grouped by the stations that they call at."""

from dataclasses import dataclass

import polars as pl

Pair = tuple[str, str]


@dataclass(frozen=True)
class Pattern:
    route: str
    stations: tuple[str, ...]
    outbound: bool
    """False for direction_id 1."""
    shapes: tuple[str, ...]
    trips: tuple[str, ...]


def pair(one: str, other: str) -> Pair:
    """Two stations, the same whichever way round they come."""
    return (one, other) if one < other else (other, one)


def station_calls(calls: pl.DataFrame, of_stop: dict[str, str]) -> pl.DataFrame:
    """The calls with a `station`. Calls at two platforms of one station in a row become one."""
    named = calls.with_columns(station=pl.col("stop_id").replace_strict(of_stop))
    return (
        named.group_by(call=pl.struct("trip_id", "station").rle_id(), maintain_order=True)
        .agg(pl.first("trip_id", "station", "arrival_s", "distance"), pl.last("departure_s"))
        .filter(pl.len().over("trip_id") > 1)
    )


def find_patterns(calls: pl.DataFrame, trips: pl.DataFrame) -> list[Pattern]:
    """The patterns of all days, commonest first."""
    grouped = (
        calls.group_by("trip_id")
        .agg("station")
        .join(trips, on="trip_id")
        .group_by("route_id", "station", "outbound")
        .agg(pl.col("shape_id").drop_nulls().unique().sort(), pl.col("trip_id").sort())
    )
    patterns = [
        Pattern(route, tuple(stations), outbound, tuple(shapes), tuple(ids))
        for route, stations, outbound, shapes, ids in grouped.iter_rows()
    ]
    return sorted(patterns, key=lambda p: (-len(p.trips), p.route, p.stations, p.outbound))


def find_hops(calls: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """Each run from one call to the next, with the dwell after it unless the trip ends there."""

    def after(column: str, calls_on: int = 1) -> pl.Expr:
        return pl.col(column).shift(-calls_on).over("trip_id")

    goes_on = after("station", 2).is_not_null()
    hops = calls.select(
        "trip_id",
        start="station",
        end=after("station"),
        distance=after("distance") - pl.col("distance"),
        run_s=after("arrival_s") - pl.col("departure_s"),
        dwell_s=pl.when(goes_on).then(after("departure_s") - after("arrival_s")),
    )
    return hops.drop_nulls("end").join(
        trips.select("trip_id", "route_id", "outbound"), on="trip_id"
    )
