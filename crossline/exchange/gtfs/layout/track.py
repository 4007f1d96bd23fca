"""The track under a feed's patterns. A feed lists calls, so a non-stop run looks like a section."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise

import networkx as nx

from crossline.exchange.gtfs.geometry import Point
from crossline.exchange.gtfs.layout.distances import STRAIGHT, Distance
from crossline.exchange.gtfs.layout.patterns import Pair, Pattern, pair
from schemas.errors import InputError

_MOST_DETOUR = {(True, True): 1.5, (True, False): 3, (False, True): 1.15, (False, False): 1.5}
"""How much longer than a non-stop run a stopping train's track may seem, by whether the two are of
one route, and whether the run was measured. A straight line cuts corners."""
_CALLING_SHARE = 0.25


class TrackGraph:
    """Places, joined by sections that have `km` and the `source` of that figure."""

    def __init__(self, distances: Mapping[Pair, Distance], points: Mapping[str, Point]) -> None:
        self._distances, self.points = distances, points
        self.graph: nx.Graph[str] = nx.Graph()
        for (one, other), distance in distances.items():
            self.graph.add_edge(one, other, km=distance.km, source=distance.source)
        self._over: dict[Pair, Sequence[str]] = {}

    @property
    def sources(self) -> Counter[str]:
        """How many sections have their length from each source."""
        return Counter(self.graph.edges[hop]["source"] for hop in self.graph.edges)

    def km(self, places: Sequence[str]) -> float:
        return float(sum(self.graph.edges[hop]["km"] for hop in pairwise(places)))

    def path(self, calls: Sequence[str]) -> list[str]:
        """Every place that a train with these calls goes through."""
        places = [calls[0]]
        for start, end in pairwise(calls):
            if over := self._over.get(pair(start, end)):
                places += self.path(over if over[0] == start else over[::-1])[1:]
            else:
                places.append(end)
        return places

    def own_km(self, hop: Pair) -> float:
        """From one call to the next: as measured along the trip, or else along the track."""
        known = self._distances.get(pair(*hop))
        return known.km if known and known.source != STRAIGHT else self.km(self.path(hop))

    def may_pass(self, hop: Pair, places: Collection[str]) -> bool:
        """False if the hop's shape keeps away from one of the places."""
        known = self._distances.get(hop)
        return not known or all(known.goes_by(self.points[place]) for place in places)

    def lay_over(self, places: Sequence[str]) -> None:
        """The hop between the first and the last is no section: it runs through the others."""
        self.graph.remove_edge(places[0], places[-1])
        self._over[pair(places[0], places[-1])] = places


def lay_stated_runs(track: TrackGraph, hops: Sequence[Pair]) -> None:
    """Lay each of these hops over the shortest other track."""
    for hop in hops:
        rest = nx.restricted_view(track.graph, [], [hop])
        if not nx.has_path(rest, *hop):
            raise InputError(f"--same-track: no other track leads from {hop[0]} to {hop[1]}.")
        track.lay_over(nx.shortest_path(rest, *hop, weight="km"))


def lay_non_stop_runs(
    track: TrackGraph, patterns: Sequence[Pattern], own: Collection[Pair]
) -> list[Pair]:
    """Lay each hop, but those with their `own` track, over a train's that calls in between.

    Gives the hops for which only a train of another route shows that track.
    """
    making: dict[Pair, list[Pattern]] = defaultdict(list)
    calling: dict[str, dict[Pattern, None]] = defaultdict(dict)
    for pattern in patterns:
        for hop in pairwise(pattern.places):
            making[pair(*hop)].append(pattern)
        for place in pattern.places:
            calling[place][pattern] = None
    guessed = []
    hops = {pair(*hop) for hop in track.graph.edges} - {*own}
    for hop in sorted(hops, key=lambda hop: (-track.km(hop), hop)):
        others = [pattern for pattern in calling[hop[0]] if pattern in calling[hop[1]]]
        if best := min(_stopping_runs(track, hop, making[hop], others), default=None):
            track.lay_over(best[-1])
            guessed += [hop] * best[0]
    return guessed


def _stopping_runs(
    track: TrackGraph, hop: Pair, making: Sequence[Pattern], others: Sequence[Pattern]
) -> Iterator[tuple[bool, float, list[str]]]:
    """Tracks that the hop may run over: if it is another route's, its misfit, and its places."""
    km, measured = track.km(hop), track.graph.edges[hop]["source"] != STRAIGHT
    routes = {pattern.route for pattern in making}
    for pattern in others:
        for calls in _stretches(pattern.places, hop):
            path = track.path(calls)
            between = set(path[1:-1])
            # A train does not pass a station on its way to call there: that is a loop or a chord.
            calling = sum(len(p.trips) for p in making if not between.isdisjoint(p.places))
            round_a_loop = calling >= _CALLING_SHARE * sum(len(p.trips) for p in making)
            if not between or round_a_loop or len(set(path)) < len(path):
                continue
            same_route = pattern.route in routes
            fits = track.km(path) <= km * _MOST_DETOUR[same_route, measured]
            if fits and track.may_pass(hop, between):
                yield not same_route, abs(track.km(path) - km), path


def _stretches(places: Sequence[str], ends: Pair) -> Iterator[Sequence[str]]:
    """The calls from each call at one end to the next at the other."""
    marks = [index for index, place in enumerate(places) if place in ends]
    for first, last in pairwise(marks):
        if places[first] != places[last] and last > first + 1:
            yield places[first : last + 1]
