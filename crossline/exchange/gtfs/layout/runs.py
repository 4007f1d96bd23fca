"""Laying a train's calls on the track."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from crossline.exchange.gtfs.layout.patterns import Pair, pair
from crossline.exchange.gtfs.layout.track import TrackGraph


@dataclass(frozen=True)
class Course:
    """What one service can do: it neither reverses nor takes a section twice."""

    places: tuple[str, ...]
    """All that it goes through."""
    passes: frozenset[str]
    routes: tuple[str, ...]
    """The feed's routes that it belongs to, in turn."""
    outbound: bool
    links: tuple[str, ...] = ()
    """The places where one route's trip carries on as another's."""

    @cached_property
    def sections(self) -> tuple[Pair, ...]:
        return tuple(pair(*hop) for hop in pairwise(self.places))

    @cached_property
    def track(self) -> Hashable:
        """The same both ways, and for a circle wherever its trips begin."""
        return frozenset(self.sections), frozenset(() if self.circular else self.ends)

    def same_way(self, other: "Course") -> bool:
        """Of two on one track."""
        return (other.places[0], other.places[1]) in pairwise(self.places)

    def reversed(self) -> "Course":
        places, routes = self.places[::-1], self.routes[::-1]
        return Course(places, self.passes, routes, not self.outbound, self.links)

    @property
    def circular(self) -> bool:
        return self.places[0] == self.places[-1]

    @property
    def ends(self) -> set[str]:
        return {self.places[0], self.places[-1]}

    @property
    def calls(self) -> tuple[str, ...]:
        return tuple(place for place in self.places if place not in self.passes)

    @property
    def outward(self) -> tuple[str, ...]:
        """Its places in the order of direction_id 0."""
        return self.places if self.outbound else self.places[::-1]


def lay_runs(track: TrackGraph, calls: Sequence[str], route: str, outbound: bool) -> list[Course]:
    """The runs that a trip makes, one after another. Most make one."""
    return [
        Course(piece, frozenset(piece[1:-1]) - {*calls, piece[0], piece[-1]}, (route,), outbound)
        for piece in _pieces(track.path(calls))
    ]


def _pieces(path: Sequence[str]) -> Iterator[tuple[str, ...]]:
    piece = [path[0]]
    taken: set[Pair] = set()
    for start, end in pairwise(path):
        if pair(start, end) in taken:
            yield tuple(piece)
            piece, taken = [start], set()
        piece.append(end)
        taken.add(pair(start, end))
    yield tuple(piece)
