"""The track under a feed's patterns. A feed lists calls, so a non-stop run looks like a section."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, combinations, pairwise
from typing import TypeAlias

import networkx as nx

from crossline.gtfs.distances import STRAIGHT, Distance
from crossline.gtfs.geometry import Point, straight_km
from crossline.gtfs.patterns import Pair, Pattern, pair

Track: TypeAlias = "nx.Graph[str]"
"""Stations, joined by sections that have `km` and the `source` of that figure."""
Sides = tuple[list[str], list[str]]

_SAME_LENGTH = 1.05
_SAME_LENGTH_BY_EYE = 1.25
"""For straight lines, which cut more corners the more stations they pass."""


def find_track(
    patterns: Sequence[Pattern], distances: Mapping[Pair, Distance], points: Mapping[str, Point]
) -> tuple[Track, list[str]]:
    """The sections, and a note of each guess. A loop that is left is taken to be a real one."""
    track: Track = nx.Graph()
    for (one, other), distance in distances.items():
        track.add_edge(one, other, km=distance.km, source=distance.source)
    _drop_non_stop_runs(track, patterns)
    notes = []
    while stretch := next(
        filter(None, (_fold(track, s, points) for s in _sides(track, points))), None
    ):
        notes.append(
            f"No train calls at all of {' - '.join(stretch)}. By their distances they are assumed "
            "to lie on one track, in that order."
        )
    return track, notes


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


def _sides(track: Track, points: Mapping[str, Point]) -> Iterator[Sides]:
    """Ways to see a loop as two runs between the same stations, likeliest first."""
    tree = nx.minimum_spanning_tree(track, weight="km")
    loops = [
        nx.shortest_path(nx.restricted_view(track, [], [(one, other)]), one, other, weight="km")
        for one, other in sorted(track.edges(), key=lambda hop: track.edges[hop]["km"])
        if not tree.has_edge(one, other)
    ]
    for loop in loops:
        yield loop, [loop[0], loop[-1]]
    for loop in loops:
        first, last = max(
            combinations(range(len(loop)), 2),
            key=lambda ends: straight_km(points[loop[ends[0]]], points[loop[ends[1]]]),
        )
        yield loop[first : last + 1], [*loop[first::-1], *loop[: last - 1 : -1]]


def _fold(track: Track, sides: Sides, points: Mapping[str, Point]) -> list[str]:
    """If two sides of a loop are the same track, make them one stretch and give its stations.

    This finds a non-stop run that no single stopping train matches, and skip-stop patterns whose
    trains call at alternate stations.
    """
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
        return []
    at = {
        station: km * length / kms[-1]
        for side, kms in zip(sides, marks, strict=True)
        for station, km in zip(side, kms, strict=True)
    }
    stretch = sorted(at, key=at.__getitem__)
    merged = {(a, b): at[b] - at[a] for a, b in pairwise(stretch)}
    new = {hop: km for hop, km in merged.items() if hop not in hops}
    if any(km < max(0.7 * straight_km(points[a], points[b]), 0.01) for (a, b), km in new.items()):
        return []
    source = STRAIGHT if by_eye else track.edges[hops[0]]["source"]
    track.remove_edges_from(hop for hop in hops if hop not in merged)
    track.add_edges_from((*hop, {"km": km, "source": source}) for hop, km in new.items())
    return stretch
