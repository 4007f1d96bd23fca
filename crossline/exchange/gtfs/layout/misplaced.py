"""Stations, and calls of a few trips, that are far from where the trains' times put them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from crossline.exchange.gtfs.feed.routes import FeedRoute
from crossline.exchange.gtfs.geometry import Point, straight_km
from crossline.exchange.gtfs.layout.distances import STRAIGHT, Distance, plausible
from crossline.exchange.gtfs.layout.patterns import Pair, Pattern, pair
from crossline.exchange.gtfs.layout.rare import OUTNUMBERED
from crossline.exchange.gtfs.wording import some
from crossline.words import counted

_TOO_FAST = 2.0
"""Times the usual speed on the route, for a station that also takes the line out of its way."""
_FAST = 1.3
"""The same, both to and from a call that few trips of the route make."""
_DETOUR = 2.0
_IMPOSSIBLE_KMH = {True: 350, False: 140}
"""From start to stop, by whether the route is a main line."""
_ROUNDING_S = 60
"""Times may be in whole minutes."""


def misplaced_stations(
    hops: pl.DataFrame,
    distances: Mapping[Pair, Distance],
    points: Mapping[str, Point],
    routes: Mapping[str, FeedRoute],
) -> list[str]:
    """A note that names them."""
    beside: dict[str, set[str]] = defaultdict(set)
    for one, other in distances:
        beside[one].add(other)
        beside[other].add(one)
    detour = {place: _detour(place, others, points) for place, others in beside.items()}
    doubtful = {
        hop
        for hop, found in distances.items()
        if found.source != STRAIGHT
        and not plausible(found.km, straight_km(points[hop[0]], points[hop[1]]))
    }
    for route, hop, kmh, usual in _speeds(hops, points):
        out_of_the_way = max(detour[end] for end in hop) > _DETOUR
        impossible = kmh > _IMPOSSIBLE_KMH[routes[route].main_line]
        too_fast = kmh > _TOO_FAST * usual and (out_of_the_way or impossible)
        if too_fast and distances[hop].source == STRAIGHT:
            doubtful.add(hop)
    times = Counter(place for hop in doubtful for place in hop)
    blamed = {
        max(hop, key=lambda end: (times[end] / len(beside[end]), detour[end])) for hop in doubtful
    }
    note = (
        f"The coordinates of {some(sorted(blamed))} do not fit the feed's times or distances to "
        "the next stations. Check them in stops.txt: the map uses them, and so does km_to_next "
        "where the feed states no distance."
    )
    return [note] if blamed else []


def stray_trips(
    hops: pl.DataFrame, patterns: Sequence[Pattern], points: Mapping[str, Point]
) -> tuple[list[str], list[str]]:
    """The few trips that go far out of their way for one call, in no more time; and a note."""
    too_fast = {(r, hop) for r, hop, kmh, usual in _speeds(hops, points) if kmh > _FAST * usual}
    calling, running = Counter[tuple[str, str]](), Counter[str]()
    for p in patterns:
        calling.update({(p.route, place): len(p.trips) for place in p.places})
        running[p.route] += len(p.trips)
    stray: dict[str, str] = {}
    for p in patterns:
        for before, place, after in zip(p.places, p.places[1:], p.places[2:], strict=False):
            if (
                OUTNUMBERED * calling[p.route, place] <= running[p.route]
                and {(p.route, pair(place, end)) for end in (before, after)} <= too_fast
                and _detour(place, {before, after}, points) > _DETOUR
            ):
                stray |= dict.fromkeys(p.trips, place)
    note = (
        f"Left out: {counted(len(stray), 'trip')} with a call too far off the route for its times: "
        f"{some(f'{trip}, at {place}' for trip, place in stray.items())}. Check stop_id in "
        "stop_times.txt; --rare-track takes them as they are."
    )
    return list(stray), [note] if stray else []


def _speeds(
    hops: pl.DataFrame, points: Mapping[str, Point]
) -> Iterator[tuple[str, Pair, float, float]]:
    """The least speed along the straight line that each hop needs, and the median of its route."""
    timed = (
        hops.filter(pl.col("run_s") >= 0)
        .group_by(
            "route_id", a=pl.min_horizontal("start", "end"), b=pl.max_horizontal("start", "end")
        )
        .agg(pl.median("run_s"))
    )
    km = [straight_km(points[a], points[b]) for a, b in timed.select("a", "b").iter_rows()]
    timed = timed.with_columns(km=pl.Series(km, dtype=pl.Float64))
    usual = (3600 * pl.col("km") / pl.col("run_s").clip(_ROUNDING_S)).median().over("route_id")
    least = 3600 * pl.col("km") / (pl.col("run_s") + _ROUNDING_S)
    speeds = timed.select("route_id", "a", "b", least=least, usual=usual)
    for route, a, b, kmh, median in speeds.iter_rows():
        yield route, (a, b), kmh, median


def _detour(place: str, others: set[str], points: Mapping[str, Point]) -> float:
    """How many times as far it is between its neighbours by way of the place, at the least."""
    return min(
        (
            (straight_km(points[a], points[place]) + straight_km(points[place], points[b]))
            / max(straight_km(points[a], points[b]), 0.1)
            for a in others
            for b in others
            if a < b
        ),
        default=1.0,
    )
