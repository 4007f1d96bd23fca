"""The stations of the largest connected part of the network, and their names."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import polars as pl

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.feed.routes import FeedRoute
from crossline.exchange.gtfs.feed.stops import Stops
from crossline.exchange.gtfs.geometry import Point, centre
from crossline.exchange.gtfs.layout.patterns import Pair
from crossline.exchange.gtfs.layout.places import Places
from crossline.exchange.gtfs.layout.runs import Course
from crossline.exchange.gtfs.wording import some
from crossline.network.names import fold
from crossline.words import counted


@dataclass(frozen=True)
class Stations:
    of_place: dict[str, str]
    points: dict[str, Point]
    aliases: Mapping[str, str]


def largest_part(
    groups: Sequence[frozenset[str]],
    runs: Sequence[Course],
    walks: Sequence[Pair],
    routes: Mapping[str, FeedRoute],
    studied: Collection[str],
) -> tuple[list[frozenset[str]], list[str]]:
    """The groups of places in the largest part, and a note. Routes to study come before size."""
    graph: nx.Graph[str] = nx.Graph()
    for linked in (*(run.places for run in runs), *map(sorted, groups), *walks):
        nx.add_path(graph, linked)
    parts = []
    for places in nx.connected_components(graph):
        own = {run.routes[0] for run in runs if run.places[0] in places}
        parts.append(([g for g in groups if g <= places], [key for key in routes if key in own]))
    order = list(routes)
    parts.sort(key=lambda p: (-len({*p[1]} & {*studied}), -len(p[0]), order.index(p[1][0])))
    left_out = some(
        f"{', '.join(routes[key].label for key in keys)}, with {counted(len(own), 'station')} "
        f"such as {min(min(group) for group in own)}"
        for own, keys in parts[1:]
    )
    note = (
        f"The routes form {len(parts)} networks that are not connected, and only one is imported. "
        f"Left out: {left_out}. Choose with --routes, or connect them with --walk, --join "
        "or --build STOP=STOP."
    )
    return parts[0][0], [note] if parts[1:] else []


def name_stations(
    groups: Sequence[frozenset[str]], places: Places, contents: Contents, calls: pl.DataFrame
) -> Stations:
    """Namesakes get their operator in brackets, or else their stop id."""
    stops, busy = contents.stops, dict(calls["place"].value_counts().rows())
    serving = defaultdict(list)
    called = calls.join(contents.trips, on="trip_id").select("stop_id", "route_id").unique()
    for stop, route in sorted(called.iter_rows()):
        serving[stops.top(stop)].append(contents.routes[route])
    heads = {group: _head(group, places, stops, busy, serving) for group in groups}
    operator = {head: serving[head][0].operator for head in heads.values()}
    shared = Counter(fold(stops.name(head)) for head in heads.values())
    alike = Counter((fold(stops.name(head)), operator[head]) for head in heads.values())
    of_place: dict[str, str] = {}
    points: dict[str, Point] = {}
    for group, head in heads.items():
        name = stops.name(head)
        if shared[fold(name)] > 1:
            own = alike[fold(name), operator[head]] == 1
            name += f" ({operator[head] if own else stops.own_id(head)})"
        while name in points:
            name += "'"
        of_place.update(dict.fromkeys(sorted(group), name))
        points[name] = centre([places.points[place] for place in sorted(group)])
    tops = [(top, name) for place, name in of_place.items() for top in places.tops[place]]
    return Stations(
        of_place,
        points,
        stops.aliases(sorted(tops), sorted({r.operator for r in contents.routes.values()})),
    )


def _head(
    group: frozenset[str],
    places: Places,
    stops: Stops,
    busy: Mapping[str, int],
    serving: Mapping[str, Sequence[FeedRoute]],
) -> str:
    """The stop that names a station: the busiest of its main line, or else of its metro.

    It gives way to one whose name begins its own: of the same kind, or short of the operator only.
    """
    ranked = sorted(group, key=lambda place: (-busy.get(place, 0), place))
    tops = [top for place in ranked for top in places.tops[place] if serving[top]]
    rank = {top: min(route.rank for route in serving[top]) for top in tops}
    first = min(tops, key=rank.__getitem__)
    name, operator = stops.name(first), serving[first][0].operator
    stems = [
        top
        for top in tops
        if name.startswith(stops.name(top))
        and (rank[top] == rank[first] or fold(stops.name(top) + operator) == fold(name))
    ]
    return min(stems, key=lambda top: len(stops.name(top)))
