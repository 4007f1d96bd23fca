"""Joining stops into groups that stay small, and that hold no two which must stay apart."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from crossline.exchange.gtfs.feed.stops import Stops
from crossline.exchange.gtfs.geometry import Point, straight_km
from crossline.exchange.gtfs.layout.patterns import Pair, pair


@dataclass(frozen=True)
class Stated:
    """Pairs of top stops, as the feed or the user states them."""

    joined: list[Pair]
    apart: set[Pair]
    barred: set[Pair]
    """Of those that are apart, the ones between which nobody can walk either."""


def named_pairs(
    stops: Stops, tops: set[str], given: Sequence[tuple[str, str]], option: str
) -> list[Pair]:
    return [
        pair(one, other)
        for names in given
        for one, other in product(*(sorted(stops.find(name, tops, option)) for name in names))
        if one != other
    ]


class Groups:
    def __init__(self, points: Mapping[str, Point], apart: Iterable[Pair]) -> None:
        self._points, self._apart = points, set(apart)
        self._groups = {key: frozenset([key]) for key in points}

    def __getitem__(self, key: str) -> frozenset[str]:
        return self._groups[key]

    def all(self) -> list[frozenset[str]]:
        return list(dict.fromkeys(self._groups.values()))

    def together(self, one: str, other: str) -> bool:
        return other in self[one]

    def may_join(self, one: str, other: str, span_km: float) -> bool:
        """Every two of the joint group lie within the span, so that short steps make no chain."""
        return not self.together(one, other) and all(
            pair(a, b) not in self._apart
            and straight_km(self._points[a], self._points[b]) <= span_km
            for a, b in product(self[one], self[other])
        )

    def join(self, one: str, other: str) -> None:
        group = self[one] | self[other]
        self._groups.update(dict.fromkeys(group, group))
