"""Loops that are really one track, on which no single train calls everywhere."""

from collections.abc import Collection, Iterator, Mapping
from itertools import accumulate, combinations, pairwise

import networkx as nx

from crossline.exchange.gtfs.geometry import Point, straight_km
from crossline.exchange.gtfs.layout.distances import STRAIGHT
from crossline.exchange.gtfs.layout.patterns import Pair, pair
from crossline.exchange.gtfs.layout.track import TrackGraph

Sides = tuple[list[str], list[str]]

_SAME_LENGTH = 1.05
_SAME_LENGTH_BY_EYE = 1.25
"""For straight lines, which cut more corners the more stations they pass."""


def fold_loops(track: TrackGraph, own: Collection[Pair]) -> list[list[str]]:
    """Make one stretch of each loop whose two sides are the same track, and give the stretches.

    This finds a non-stop run that no single stopping train matches, and trains that call at
    alternate stations. A loop with a hop that has its `own` track is a real one.
    """
    stretches = []
    while True:
        for sides in _sides(track.graph, track.points):
            free = all(pair(*hop) not in own for side in sides for hop in pairwise(side))
            if free and (marks := _as_one_track(track, sides)):
                _fold(track, sides, marks)
                stretches.append(list(marks))
                break
        else:
            return stretches


def _sides(graph: "nx.Graph[str]", points: Mapping[str, Point]) -> Iterator[Sides]:
    """Ways to see a loop as two runs between the same places, likeliest first."""
    tree = nx.minimum_spanning_tree(graph, weight="km")
    loops = [
        nx.shortest_path(nx.restricted_view(graph, [], [(one, other)]), one, other, weight="km")
        for one, other in sorted(graph.edges(), key=lambda hop: graph.edges[hop]["km"])
        if not tree.has_edge(one, other)
    ]
    for loop in loops:
        yield loop, [loop[0], loop[-1]]
    for loop in loops:
        first, last = max(
            combinations(range(len(loop)), 2),
            key=lambda ends: straight_km(points[loop[ends[0]]], points[loop[ends[1]]]),
        )
        sides = loop[first : last + 1], [*loop[first::-1], *loop[: last - 1 : -1]]
        if not _forks(graph, sides):
            yield sides


def _forks(graph: "nx.Graph[str]", sides: Sides) -> bool:
    return any(graph.degree[place] > 2 for side in sides for place in side[1:-1])


def _as_one_track(track: TrackGraph, sides: Sides) -> dict[str, float]:
    """The places in order with their km, if the sides are as long and that order is believable."""
    hops = [hop for side in sides for hop in pairwise(side)]
    by_eye = any(track.graph.edges[hop]["source"] == STRAIGHT for hop in hops)
    kms = [list(accumulate(map(track.km, pairwise(side)), initial=0.0)) for side in sides]
    shorter, length = sorted(side[-1] for side in kms)
    # A triangle of junctions looks like a non-stop run until it is measured closely.
    loose = by_eye and not _forks(track.graph, sides)
    if length > shorter * (_SAME_LENGTH_BY_EYE if loose else _SAME_LENGTH):
        return {}
    at = {
        place: km * length / own[-1]
        for side, own in zip(sides, kms, strict=True)
        for place, km in zip(side, own, strict=True)
    }
    order = sorted(at, key=at.__getitem__)
    for a, b in set(pairwise(order)) - set(hops):
        if at[b] - at[a] < max(0.7 * straight_km(track.points[a], track.points[b]), 0.01):
            return {}
    if not all(
        track.may_pass(pair(a, b), order[order.index(a) + 1 : order.index(b)]) for a, b in hops
    ):
        return {}
    return {place: at[place] for place in order}


def _fold(track: TrackGraph, sides: Sides, at: dict[str, float]) -> None:
    order, hops = list(at), [hop for side in sides for hop in pairwise(side)]
    sources = [track.graph.edges[hop]["source"] for hop in hops]
    source = STRAIGHT if STRAIGHT in sources else sources[0]
    for a, b in pairwise(order):
        if not track.graph.has_edge(a, b):
            track.graph.add_edge(a, b, km=at[b] - at[a], source=source)
    for a, b in hops:
        if len(over := order[order.index(a) : order.index(b) + 1]) > 2:
            track.lay_over(over)
