"""Trips that show no track: a bus or a diversion on a few days, or calls in the wrong order."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from crossline.exchange.gtfs.feed.calendar import Calendar
from crossline.exchange.gtfs.layout.patterns import Pattern
from crossline.exchange.gtfs.wording import some
from crossline.words import counted

_RARE_SHARE = 0.1
"""Of a route's days. Every Sunday is more than this."""
OUTNUMBERED = 8
"""How many trips of a route must do one thing, for each that is odd in doing another."""


def rare_trips(hops: pl.DataFrame, calendar: Calendar) -> tuple[list[str], list[str]]:
    """The trips with a hop that no train makes today, and few make on other days; and a note."""

    def days(services: Iterable[str]) -> int:
        return len(np.unique(np.concatenate([calendar.days[service] for service in services])))

    hops = hops.with_columns(
        a=pl.min_horizontal("start", "end"), b=pl.max_horizontal("start", "end")
    )
    services, routes = pl.col("service_id").unique(), pl.col("route_id").unique()
    usual = {r: days(own) for r, own in hops.group_by("route_id").agg(services).iter_rows()}
    by_hop = hops.group_by("a", "b").agg(services, routes, "trip_id").sort("a", "b")
    rare, trips = [], set()
    for a, b, own, its_routes, its_trips in by_hop.iter_rows():
        few = max(1, _RARE_SHARE * max(usual[route] for route in its_routes))
        if calendar.running.isdisjoint(own) and days(own) <= few:
            rare.append(f"{a} - {b}")
            trips.update(its_trips)
    note = (
        f"No track is taken from {counted(len(trips), 'trip')} on a few other days, which may be "
        f"replacement buses or diversions: {some(rare)}. --rare-track takes it."
    )
    return sorted(trips), [note] if rare else []


def disordered_trips(patterns: Sequence[Pattern]) -> tuple[list[str], list[str]]:
    """The few trips whose calls are in another order than their route's usual one; and a note."""
    routes: dict[str, dict[tuple[str, ...], list[str]]] = defaultdict(lambda: defaultdict(list))
    for pattern in patterns:
        if len(set(pattern.places)) == len(pattern.places):
            routes[pattern.route][min(pattern.places, pattern.places[::-1])] += pattern.trips
    odd, where = [], []
    for own in routes.values():
        for places, trips in own.items():
            usual = (other for other in own if len(own[other]) >= OUTNUMBERED * len(trips))
            if swapped := next(filter(None, (_swapped(places, other) for other in usual)), None):
                odd += trips
                where.append(f"{trips[0]}, at {' and '.join(swapped)}")
    note = (
        f"Left out: {counted(len(odd), 'trip')} with calls in another order than the rest of the "
        f"route: {some(where)}. Check stop_sequence; --rare-track takes them as they are."
    )
    return odd, [note] if odd else []


def _swapped(places: Sequence[str], usual: Sequence[str]) -> tuple[str, str] | None:
    """Two calls that go against the others. On a circle, a trip may begin anywhere."""
    order = [usual.index(place) for place in places if place in usual]
    steps = list(pairwise(order))
    against = min([s for s in steps if s[0] > s[1]], [s for s in steps if s[0] < s[1]], key=len)
    falls = sum(one > other for one, other in pairwise([*order, *order[:1]]))
    if not against or falls in (1, len(order) - 1):
        return None
    return usual[against[0][0]], usual[against[0][1]]
