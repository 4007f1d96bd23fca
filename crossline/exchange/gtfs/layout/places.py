"""From stops and platforms to places. A place is where one railway's trains call, both ways.

The track is found between places. Only then do they join into stations, so that the lines of an
interchange are not mistaken for each other.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import networkx as nx
import polars as pl

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.feed.stops import Stops
from crossline.exchange.gtfs.geometry import Point, alignment, centre, heading, near_pairs
from crossline.exchange.gtfs.layout.grouping import Groups, Stated
from crossline.exchange.gtfs.layout.patterns import Pair, find_hops, pair, place_calls
from crossline.exchange.gtfs.wording import some, unused_name
from crossline.network.names import fold

NAMESAKES_KM = 0.5
_LINKED_KM = 1.0


@dataclass(frozen=True)
class Places:
    of_stop: dict[str, str]
    tops: dict[str, tuple[str, ...]]
    """The top stops of each place, busiest first."""
    points: dict[str, Point]
    parents: frozenset[str]
    """The top stops that the feed declares to be stations."""
    sites: list[list[str]]
    """The places of different railways that share a parent station, or a name nearby."""
    notes: tuple[str, ...]


def find_places(contents: Contents, stated: Stated, within_km: float) -> Places:
    """A place's key is a name that suits warnings."""
    stops, calls, trips = contents.stops, contents.calls, contents.trips
    linked = contents.transfers.linked
    top = {stop: stops.top(stop) for stop in calls["stop_id"].unique().sort()}
    points = {key: stops.point(key) for key in sorted(set(top.values()))}
    parents = frozenset(key for stop, key in top.items() if stop != key)
    groups = Groups(points, stated.apart)
    for one, other in near_pairs(points, NAMESAKES_KM):
        alike = fold(stops.name(one)) == fold(stops.name(other))
        declared = parents & (groups[one] | groups[other])
        if alike and len(declared) < 2 and groups.may_join(one, other, NAMESAKES_KM):
            groups.join(one, other)
    for one, other in _handovers(calls, top, linked):
        if groups.may_join(one, other, _LINKED_KM):
            groups.join(one, other)
    leader = {stop: min(groups[key]) for stop, key in top.items()}
    hops = find_hops(place_calls(calls, leader), trips)
    opposite = _join_directions(groups, hops, points, within_km, stated)

    site = {stop: min(groups[key]) for stop, key in top.items()}
    railway = _railway_of_stops(contents, site)
    members = defaultdict(list)
    for stop in top:
        members[site[stop], railway[stop]].append(stop)
    return _named(stops, calls, members, parents, tuple(_notes(stops, opposite)))


def _named(
    stops: Stops,
    calls: pl.DataFrame,
    members: Mapping[tuple[str, str], list[str]],
    parents: frozenset[str],
    notes: tuple[str, ...],
) -> Places:
    """`members` are the stops of each site and railway."""
    busy: Counter[str] = Counter()
    for stop, count in calls["stop_id"].value_counts().iter_rows():
        busy[stops.top(stop)] += count
    of_stop: dict[str, str] = {}
    tops: dict[str, tuple[str, ...]] = {}
    sites = defaultdict(list)
    for (site, _), own in members.items():
        keys = sorted(set(map(stops.top, own)), key=lambda key: (-busy[key], key))
        name = stops.name(keys[0])
        place = unused_name(f"{name} ({keys[0]})" if name in tops else name, tops)
        tops[place] = tuple(keys)
        of_stop.update(dict.fromkeys(own, place))
        sites[site].append(place)
    points = {place: centre([*map(stops.point, keys)]) for place, keys in tops.items()}
    return Places(of_stop, tops, points, parents, list(sites.values()), notes)


def _handovers(calls: pl.DataFrame, top: dict[str, str], linked: list[Pair]) -> list[Pair]:
    """The stop where a trip ends, with the one where its train carries on."""
    ends = calls.group_by("trip_id").agg(a=pl.first("stop_id"), b=pl.last("stop_id"))
    first, last = (dict(ends.select("trip_id", end).iter_rows()) for end in "ab")
    return sorted({(top[last[a]], top[first[b]]) for a, b in linked if a in last and b in first})


def _join_directions(
    groups: Groups, hops: pl.DataFrame, points: dict[str, Point], within_km: float, stated: Stated
) -> list[Pair]:
    """Join near stops that are served one way each, those of one route first.

    Those that the user joins are no guess.
    """
    ways = _one_way_headings(hops, points)
    joined = []
    routes = defaultdict(set)
    for route, start, end in hops.select("route_id", "start", "end").unique().iter_rows():
        routes[start].add(route)
        routes[end].add(route)
    near = near_pairs({key: points[key] for key in ways}, within_km)
    near.sort(key=lambda both: routes[both[0]].isdisjoint(routes[both[1]]))
    for given in [*stated.joined, *near]:
        one, other = (min(groups[key]) for key in given)
        facing = any(alignment(a, b) < 0 for a in ways.get(one, ()) for b in ways.get(other, ()))
        if facing and (given in stated.joined or groups.may_join(one, other, NAMESAKES_KM)):
            groups.join(one, other)
            del ways[one], ways[other]
            joined += [given] * (given not in stated.joined)
    return joined


def _one_way_headings(hops: pl.DataFrame, points: dict[str, Point]) -> dict[str, list[complex]]:
    """The headings of the routes that serve a stop one way, unless another serves it the other."""
    headings = defaultdict(list)
    for route, start, end in sorted(hops.select("route_id", "start", "end").unique().iter_rows()):
        for stop in (start, end):
            headings[stop, route].append(heading(points[start], points[end]))
    one_way = defaultdict(list)
    for (stop, _), own in headings.items():
        if abs(usual := sum(own) / len(own)) > 0.5:
            one_way[stop].append(usual)
    return {
        stop: own
        for stop, own in one_way.items()
        if all(alignment(a, b) > 0 for a, b in combinations(own, 2))
    }


def _notes(stops: Stops, opposite: list[Pair]) -> Iterator[str]:
    if opposite:
        pairs = some(f"{stops.name(a)} ({a}) and {stops.name(b)} ({b})" for a, b in opposite)
        yield (
            f"Near stops that are served one way each are taken as one station: {pairs}. "
            "--apart STOP=STOP keeps two apart."
        )


def _railway_of_stops(contents: Contents, site: dict[str, str]) -> dict[str, str]:
    """A key for each stop's railway. `site` is the same for the platforms of one station.

    Routes are of one railway if they share a stop or a train. So are routes of one type that make
    two of the same hops, or of which one calls only where the other does.
    """
    trips = contents.trips
    railways: nx.utils.UnionFind[str] = nx.utils.UnionFind()
    routes = pl.col("route_id").unique()
    at_stops = contents.calls.join(trips, on="trip_id").group_by("stop_id").agg(routes)
    in_blocks = trips.drop_nulls("block_id").group_by("block_id").agg(routes)
    for sharing in (*at_stops["route_id"].to_list(), *in_blocks["route_id"].to_list()):
        railways.union(*sharing)
    route_of = dict(trips.select("trip_id", "route_id").iter_rows())
    for linked in contents.transfers.linked:
        railways.union(*(route_of[trip] for trip in linked if trip in route_of))

    hops: dict[str, set[Pair]] = defaultdict(set)
    made = find_hops(place_calls(contents.calls, site), trips).select("route_id", "start", "end")
    for route, start, end in made.unique().iter_rows():
        hops[route].add(pair(start, end))
    sites = {route: {end for hop in own for end in hop} for route, own in hops.items()}
    for one, other in combinations(hops, 2):
        within = sites[one] <= sites[other] or sites[other] <= sites[one]
        alike = contents.routes[one].route_type == contents.routes[other].route_type
        if alike and (within or len(hops[one] & hops[other]) > 1):
            railways.union(one, other)
    return {stop: railways[own[0]] for stop, own in at_stops.iter_rows()}
