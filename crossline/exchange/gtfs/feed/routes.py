"""A feed's agencies, each of which is an operator, and the routes that are wanted."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from zoneinfo import available_timezones

import polars as pl

from crossline.exchange.gtfs.feed.archive import Feed
from crossline.exchange.gtfs.feed.keys import distinct_rows, known_rows
from crossline.exchange.gtfs.feed.trips import number
from crossline.exchange.gtfs.wording import some
from crossline.inputs.readers.tables.cells import refuse_rows
from crossline.network.names import fold
from schemas.errors import InputError, nearest

_LONGEST_NAME = 20
_MAIN_LINE_TYPES = {2, *range(100, 200), *range(300, 400)}
_TRAM_TYPES = {0, *range(900, 1000)}
RAIL_TYPES = {1, 12, *range(400, 700)} | _MAIN_LINE_TYPES | _TRAM_TYPES
REPLACEMENT_TYPE = 110
"""Among the railway types, but mostly a bus."""
_MOST_LISTED = 40


@dataclass(frozen=True)
class Agency:
    name: str
    """In full. Agencies of two feeds with one name are one operator."""
    brief: str
    timezone: str | None = None

    @property
    def names(self) -> tuple[str, str]:
        return self.name, self.brief


class Agencies:
    """agency.txt. Without it, a route's agency_id or the feed's name stands in."""

    def __init__(self, feed: Feed) -> None:
        columns = ("agency_id", "agency_name", "agency_timezone")
        table = feed.optional_table(
            "agency.txt", (), columns, without="no timezone is set, and no operator has its name"
        )
        self._feed, zones = feed, available_timezones()
        self.listed: dict[str | None, Agency] = {}
        table = distinct_rows(feed, "agency.txt", table, ["agency_id"])
        for key, text, zone in table.select(columns).iter_rows():
            name = " ".join((text or key or feed.name).split())
            self.listed[key] = Agency(
                name, _brief(name, key or ""), zone if zone in zones else None
            )

    def of_route(self, key: str | None) -> Agency:
        """A feed with one agency need not give it on its routes."""
        if len(self.listed) == 1:
            return next(iter(self.listed.values()))
        name = key or self._feed.name
        return self.listed.get(key, Agency(name, name))


def _brief(name: str, key: str) -> str:
    """A long name gives way to the letters in its brackets, or to an id that is a word."""
    if len(name) <= _LONGEST_NAME:
        return name
    if initials := re.search(r"\((\w{2,10})\)$", name):
        return initials[1]
    return key if re.fullmatch(r"[^\W\d_][^\W\d_ ]{2,9}( [^\W\d_]+)?", key) else name


@dataclass(frozen=True)
class FeedRoute:
    id: str
    short_name: str
    long_name: str
    route_type: float
    description: str
    agency: Agency
    feed: Feed

    @property
    def rail(self) -> bool:
        return self.route_type in RAIL_TYPES

    @property
    def main_line(self) -> bool:
        """Whether it is neither a metro nor a tram."""
        return self.route_type in _MAIN_LINE_TYPES

    @property
    def rank(self) -> int:
        """0 for a main line, 1 for a metro, and 2 for a tram or a bus."""
        return 0 if self.main_line else 1 if self.rail and self.route_type not in _TRAM_TYPES else 2

    @property
    def operator(self) -> str:
        return self.agency.brief

    @property
    def own_id(self) -> str:
        """As its feed writes it."""
        return self.id.removeprefix(self.feed.prefix)

    @property
    def names(self) -> list[str]:
        return [name for name in (self.short_name, self.long_name) if name]

    @property
    def label(self) -> str:
        names = [name for name in self.names if name.casefold() != self.own_id.casefold()]
        return f"{self.id} ({', '.join(names)})" if names else self.id


def choose_routes(feeds: Sequence[Feed], wanted: Sequence[str]) -> dict[str, FeedRoute]:
    """The routes with these ids or names, by id. A feed with none of them gives all its rail."""
    routes = [route for feed in feeds for route in _read_routes(feed)]
    source = " with ".join(str(feed.path) for feed in feeds)
    named = named_routes(routes, wanted, source, "--routes")
    chosen = []
    for feed in feeds:
        own = [route for route in routes if route.feed is feed]
        if not (kept := [r for r in own if r in named] or [r for r in own if r.rail]):
            raise InputError(
                f"{feed.path} has no rail routes by route_type. {_choices(own, '--routes')}"
            )
        if others := [f"{r.label}, of route_type {r.route_type:g}" for r in kept if not r.rail]:
            feed.warnings.append(
                f"These routes are not railways, but are taken for trains since --routes names "
                f"them: {some(others)}."
            )
        chosen += kept
    return {route.id: route for route in _one_name_an_operator(chosen)}


def named_routes(
    routes: list[FeedRoute], wanted: Sequence[str], owner: str, option: str
) -> list[FeedRoute]:
    """Each of `wanted` is an id, a name, an operator, or several with commas between."""
    names = [
        part.strip()
        for given in wanted
        for part in ([given] if _matching(routes, given.strip()) else given.split(","))
        if part.strip()
    ]
    found = []
    for name in names:
        run_by = [r for r in routes if r.rail and fold(name) in map(fold, r.agency.names)]
        if not (matches := _matching(routes, name) or run_by):
            close = nearest(name, (text for route in routes for text in (route.id, *route.names)))
            offer = f" Did you mean {close!r}?" if close else ""
            raise InputError(f"{owner} has no route {name!r}.{offer} {_choices(routes, option)}")
        found += matches
    return found


def _one_name_an_operator(routes: list[FeedRoute]) -> list[FeedRoute]:
    """An agency in two feeds gets one brief name, and two that would share one keep their own."""
    first = {fold(route.agency.name): route.agency for route in reversed(routes)}
    shared = Counter(fold(agency.brief) for agency in first.values())
    brief = {key: a.brief if shared[fold(a.brief)] == 1 else a.name for key, a in first.items()}
    return [replace(r, agency=replace(r.agency, brief=brief[fold(r.agency.name)])) for r in routes]


def _read_routes(feed: Feed) -> list[FeedRoute]:
    names = ("route_short_name", "route_long_name", "route_desc", "agency_id")
    table, where = feed.table("routes.txt", ("route_id", "route_type"), names), "routes.txt"
    if table.is_empty():
        raise InputError(f"{feed.where(where)} lists no routes. Check the feed.")
    kind = number("route_type")
    refuse_rows(feed.where(where), table, pl.col("route_id").is_null(), "route_id", "Fill it in.")
    refuse_rows(feed.where(where), table, kind.is_null(), "route_type", "Use a number, such as 1.")
    table, agencies = distinct_rows(feed, where, table, ["route_id"]), Agencies(feed)
    if len(agencies.listed) > 1:
        rail, outcome = (
            table.filter(kind.is_in(list(map(float, RAIL_TYPES)))),
            "the route has an operator of its own",
        )
        known_rows(
            feed, where, rail, "agency_id", [*filter(None, agencies.listed)], "agency.txt", outcome
        )
    return [
        FeedRoute(route, short or "", long or "", code, text or "", agencies.of_route(agency), feed)
        for route, short, long, text, agency, code in table.select(
            "route_id", *names, kind
        ).iter_rows()
    ]


def _matching(routes: list[FeedRoute], name: str) -> list[FeedRoute]:
    """By id, or else by name. A bus that shares its name with a train is not meant."""
    named = [r for r in routes if name.casefold() in map(str.casefold, (r.own_id, *r.names))]
    by_id = [r for r in routes if name in (r.id, r.own_id)]
    return [r for r in by_id if r.rail] or by_id or [r for r in named if r.rail] or named


def _choices(routes: list[FeedRoute], option: str) -> str:
    shown = [route for route in routes if route.rail] or routes
    lines = [route.label for route in shown[:_MOST_LISTED]]
    if rest := len(routes) - len(lines):
        lines.append(f"and {rest:,} more in routes.txt")
    return "\n  ".join([f"Give {option} ids or names from:", *lines])
