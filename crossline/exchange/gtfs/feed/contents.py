"""All that one or more feeds say of the chosen routes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from crossline.exchange.gtfs.feed.archive import Feed, open_feeds
from crossline.exchange.gtfs.feed.buses import bus_trips
from crossline.exchange.gtfs.feed.calendar import Calendar, read_calendar
from crossline.exchange.gtfs.feed.routes import FeedRoute, choose_routes, named_routes
from crossline.exchange.gtfs.feed.stops import Stops
from crossline.exchange.gtfs.feed.transfers import Transfers, read_transfers
from crossline.exchange.gtfs.feed.trips import read_calls, read_trips
from crossline.exchange.gtfs.options import ImportOptions
from schemas.errors import InputError


@dataclass(frozen=True)
class Contents:
    feeds: list[Feed]
    routes: dict[str, FeedRoute]
    studied: frozenset[str]
    """The ids of the routes that the user names to study."""
    trips: pl.DataFrame
    calls: pl.DataFrame
    stops: Stops
    tops: set[str]
    """The top stops that trains call at."""
    calendar: Calendar
    transfers: Transfers
    timezone: str | None

    @property
    def source(self) -> str:
        """The feeds, for messages."""
        return " and ".join(str(feed.path) for feed in self.feeds)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for feed in self.feeds for warning in feed.warnings))


def read_contents(paths: Sequence[Path], options: ImportOptions) -> Contents:
    feeds = open_feeds(paths)
    routes = choose_routes(feeds, options.routes)
    studied = named_routes(list(routes.values()), options.study, "This import", "--study")
    stops = Stops(feeds)
    read = {feed: _read_trains(feed, routes, stops, options) for feed in feeds}
    trips, calls = (pl.concat(tables) for tables in zip(*read.values(), strict=True))
    stops.question_ids(calls)
    stops.mend_parents(calls)
    tops = {stops.top(stop) for stop in calls["stop_id"].unique()}
    stops.check(tops)
    return Contents(
        feeds=feeds,
        routes=routes,
        studied=frozenset(route.id for route in studied),
        trips=trips,
        calls=calls,
        stops=stops,
        tops=tops,
        calendar=read_calendar({feed: own for feed, (own, _) in read.items()}, options.day),
        transfers=read_transfers(feeds, stops, set(calls["stop_id"])),
        timezone=_timezone(routes),
    )


def _read_trains(
    feed: Feed, routes: dict[str, FeedRoute], stops: Stops, options: ImportOptions
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One feed's trips, and their calls."""
    own = {key: route for key, route in routes.items() if route.feed is feed}
    trips = read_trips(feed, own)
    calls = read_calls(feed, trips, stops.table)
    if not options.count_buses:
        calls = calls.filter(~pl.col("trip_id").is_in(bus_trips(feed, own, trips, calls, stops)))
    if calls.is_empty():
        raise InputError(
            f"{feed.path} has no trips between two stations on route {', '.join(own)}. "
            + " ".join([*dict.fromkeys(feed.warnings), "Choose other --routes."])
        )
    return trips.join(calls, on="trip_id", how="semi", maintain_order="left"), calls


def _timezone(routes: dict[str, FeedRoute]) -> str | None:
    zones = {route.feed: route.agency.timezone for route in routes.values()}
    first = next(filter(None, zones.values()), None)
    for feed, zone in zones.items():
        if zone and zone != first:
            feed.warnings.append(
                f"{feed.path} gives its times in {zone}, and they are read as times in {first}. "
                "If the two clocks differ, its trains are counted in the wrong hours."
            )
    return first
