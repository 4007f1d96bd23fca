"""The track under a feed's patterns. A feed lists calls, so a non-stop run looks like a section."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate, combinations, pairwise
from typing import TypeAlias

import networkx as nx

from crossline.gtfs.distances import STRAIGHT, Distance
from crossline.gtfs.geometry import Point, straight_km
from crossline.gtfs.patterns import Pair, Pattern, pair

Track: TypeAlias = "nx.Graph[str]"
"""Stations, joined by sections that have `km` and the `source` of that figure."""

_SAME_LENGTH = 1.05
_SAME_LENGTH_BY_EYE = 1.25
"""For straight lines, which cut more corners the more stations they pass."""


def find_track(
    patterns: Sequence[Pattern], distances: Mapping[Pair, Distance], points: Mapping[str, Point]
) -> Track:
    """The sections. Any loop that is left among them is taken to be a real one."""
    track: Track = nx.Graph()
    for (one, other), distance in distances.items():
        track.add_edge(one, other, km=distance.km, source=distance.source)
    _drop_non_stop_runs(track, patterns)
    while any(_fold(track, cycle, points) for cycle in _short_cycles(track)):
        pass
    return track


def _drop_non_stop_runs(track: Track, patterns: Sequence[Pattern]) -> None:
    """Drop each hop between two stations that another train links with calls in between."""
    routes = list(dict.fromkeys(pattern.stations for pattern in patterns))
    called: dict[Pair, set[str]] = defaultdict(set)
    for stations in routes:
        for hop in pairwise(stations):
            called[pair(*hop)].update(stations)
    for hop in sorted(called, key=lambda hop: (-track.edges[hop]["km"], hop)):
        direct = track.edges[hop]
        longest = direct["km"] * (3 if direct["source"] == STRAIGHT else 1.5)
        for stations in routes:
            if not (hop[0] in stations and hop[1] in stations):
                continue
            first, last = sorted(map(stations.index, hop))
            between = stations[first + 1 : last]
            # The other way round a circle is no evidence: the hop's own trains call there.
            if between and called[hop].isdisjoint(between):
                rest = nx.restricted_view(track, [], [hop])
                if nx.has_path(rest, *hop) and (
                    nx.shortest_path_length(rest, *hop, weight="km") <= longest
                ):
                    track.remove_edge(*hop)
                    break


def _short_cycles(track: Track) -> list[list[str]]:
    """For each section outside the shortest spanning tree, the shortest loop through it."""
    tree = nx.minimum_spanning_tree(track, weight="km")
    return [
        nx.shortest_path(nx.restricted_view(track, [], [hop]), *hop, weight="km")
        for hop in track.edges
        if not tree.has_edge(*hop)
    ]


def _fold(track: Track, cycle: list[str], points: Mapping[str, Point]) -> bool:
    """Make one stretch of a loop whose two sides are the same track, if they are.

    This finds a non-stop run that no single stopping train matches, and skip-stop patterns whose
    trains call at alternate stations.
    """
    first, last = max(
        combinations(range(len(cycle)), 2),
        key=lambda ends: straight_km(points[cycle[ends[0]]], points[cycle[ends[1]]]),
    )
    sides = (cycle[first : last + 1], [*cycle[first::-1], *cycle[: last - 1 : -1]])
    hops = [hop for side in sides for hop in pairwise(side)]
    by_eye = any(track.edges[hop]["source"] == STRAIGHT for hop in hops)
    marks = [
        list(accumulate((track.edges[hop]["km"] for hop in pairwise(side)), initial=0.0))
        for side in sides
    ]
    shorter, length = sorted(side[-1] for side in marks)
    # A triangle of junctions looks like a non-stop run until it is measured closely.
    forks = any(track.degree[station] > 2 for side in sides for station in side[1:-1])
    if length > shorter * (_SAME_LENGTH_BY_EYE if by_eye and not forks else _SAME_LENGTH):
        return False
    at = {
        station: km * length / kms[-1]
        for side, kms in zip(sides, marks, strict=True)
        for station, km in zip(side, kms, strict=True)
    }
    merged = {(a, b): at[b] - at[a] for a, b in pairwise(sorted(at, key=at.__getitem__))}
    new = {hop: km for hop, km in merged.items() if hop not in hops}
    if any(km < max(0.7 * straight_km(points[a], points[b]), 0.01) for (a, b), km in new.items()):
        return False
    source = STRAIGHT if by_eye else track.edges[hops[0]]["source"]
    track.remove_edges_from(hop for hop in hops if hop not in merged)
    track.add_edges_from((*hop, {"km": km, "source": source}) for hop, km in new.items())
    return True
