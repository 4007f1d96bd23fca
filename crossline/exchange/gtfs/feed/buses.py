"""Replacement buses that a feed lists among its trains. GTFS has no one way to mark them."""

import polars as pl

from crossline.exchange.gtfs.feed.archive import Feed
from crossline.exchange.gtfs.feed.routes import RAIL_TYPES, REPLACEMENT_TYPE, FeedRoute
from crossline.exchange.gtfs.feed.stops import Stops
from crossline.exchange.gtfs.feed.trips import TRIP_TEXTS, TRIP_TYPES, number
from crossline.exchange.gtfs.wording import some
from crossline.words import counted

_REPLACES = (
    r"replacement|ersatzverkehr|ersatzbus|substitution|remplacement|sostitutiv|sustitutiv|"
    r"substitutiv|vervang|ersättning|zastępcz|náhradní|代行|"
    r"bus[ _-]?bridge|shuttle[ _-]?bus|bus[ _-]?shuttle"
)
_IS_A_BUS = (
    rf"(?i){_REPLACES}|^(bus|sev)\b[\s:-]*\w{{0,2}} ?(\d+\w?)?$|[(\[](bus|sev)[)\]]|\b(by|via) bus$"
)
"""Not "Bus Station" or "Bus Stn", where trains call too."""
_LONGEST_MARK = 60
"""A longer description may only mention the buses that run on other days."""


def bus_trips(
    feed: Feed, routes: dict[str, FeedRoute], trips: pl.DataFrame, calls: pl.DataFrame, stops: Stops
) -> list[str]:
    """The trips of rail routes that their type, a name or most of their stops mark as buses."""
    rail = [route for route in routes.values() if route.rail]
    marked = [
        route.id
        for route in rail
        if route.route_type == REPLACEMENT_TYPE
        or pl.select(
            _says_bus(pl.lit(pl.Series([*route.names, route.description, route.agency.name]))).any()
        ).item()
    ]
    bus_stops = stops.table.filter(
        _says_bus(pl.col("stop_name")) | _says_bus(pl.col("platform_code")) | _other("vehicle_type")
    )["stop_id"]
    by_road = calls.group_by("trip_id").agg(share=pl.col("stop_id").is_in([*bus_stops]).mean())
    buses = trips.filter(
        pl.col("route_id").is_in([route.id for route in rail]),
        pl.any_horizontal(
            pl.col("route_id").is_in(marked),
            pl.col("trip_id").is_in(by_road.filter(pl.col("share") > 0.5)["trip_id"].implode()),
            *map(_other, TRIP_TYPES),
            *(_says_bus(pl.col(column)) for column in TRIP_TEXTS),
            pl.col("trip_id", "service_id").str.contains(f"(?i){_REPLACES}"),
        ),
    )
    if buses.height:
        feed.warnings.append(
            f"{feed.path} marks {counted(buses.height, 'trip')} of rail routes as buses, such as "
            f"{buses['trip_id'][0]!r}, on {some(routes[key].label for key in buses['route_id'])}. "
            "They are left out; --count-buses takes them for trains."
        )
    return buses["trip_id"].to_list()


def _says_bus(text: pl.Expr) -> pl.Expr:
    return text.str.contains(_IS_A_BUS) & (text.str.len_chars() <= _LONGEST_MARK)


def _other(column: str) -> pl.Expr:
    """Whether the column gives a route type, and one that is no train."""
    kind = number(column).cast(pl.Int64, strict=False)
    return (kind >= 0) & ~kind.is_in(sorted(RAIL_TYPES - {REPLACEMENT_TYPE}))
