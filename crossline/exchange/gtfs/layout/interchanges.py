"""Which places are one station, because passengers change between them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, product

import networkx as nx

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.feed.transfers import FeedTransfer
from crossline.exchange.gtfs.geometry import near_pairs, straight_km
from crossline.exchange.gtfs.layout.grouping import Groups, Stated
from crossline.exchange.gtfs.layout.patterns import Pair, pair
from crossline.exchange.gtfs.layout.places import NAMESAKES_KM, Places
from crossline.exchange.gtfs.layout.runs import Course
from crossline.exchange.gtfs.wording import some
from schemas.errors import InputError

_LISTED_KM = 1.0
"""The most that a station may span by transfers.txt."""


class Interchanges:
    """Joins places by what the user and the feed state, and then by their distance."""

    def __init__(
        self, contents: Contents, places: Places, runs: Sequence[Course], stated: Stated
    ) -> None:
        self._places, self._stops, self._stated = places, contents.stops, stated
        self._runs: dict[str, set[int]] = defaultdict(set)
        self._routes: dict[str, set[str]] = defaultdict(set)
        self._operators: dict[str, set[str]] = defaultdict(set)
        self._parts: nx.utils.UnionFind[str] = nx.utils.UnionFind()
        for number, run in enumerate(runs):
            self._parts.union(*run.places)
            for place in run.places:
                self._runs[place].add(number)
            for place in run.calls:
                self._routes[place].update(run.routes)
                self._operators[place].add(contents.routes[run.routes[0]].operator)
        self.points = {place: places.points[place] for place in sorted(self._runs)}
        self.at: dict[str, list[str]] = defaultdict(list)
        """The places of each top stop."""
        for place in self.points:
            for top in places.tops[place]:
                self.at[top].append(place)
        self._apart = set(self.of_tops(sorted(stated.apart)))
        self._barred = set(self.of_tops(sorted(stated.barred)))
        self.groups = Groups(self.points, self._apart)
        self._lists_interchanges = False
        self._guessed: list[Pair] = []
        self._left_out: list[Pair] = []
        self._walks: list[Pair] = []

    def join_stated(self, changes: Sequence[FeedTransfer]) -> None:
        for one, other in self.of_tops(self._stated.joined):
            if not self.groups.together(one, other) and self._on_one_run(one, other):
                raise InputError(
                    f"--join: one train goes through both {one} and {other}, so they cannot be one "
                    "station. To count their trips as one, use aliases.csv."
                )
            self._join(one, other)
        for sharing in self._places.sites:
            for one, other in combinations([p for p in sharing if p in self.points], 2):
                if not self._on_one_run(one, other):
                    self._join(one, other)
        listed = self.of_tops([pair(*map(self._stops.top, change.stops)) for change in changes])
        for one, other in sorted(set(listed), key=lambda both: (self.km(*both), both)):
            span_km = NAMESAKES_KM if self._two_operators(one, other) else _LISTED_KM
            if self._may_join(one, other, span_km):
                self._join(one, other)
            else:
                self._left_out.append((one, other))
        self._lists_interchanges = bool(listed)

    def join_near(self, within_km: float) -> None:
        """Two parent stations of one operator stay two, unless their routes meet nowhere else."""
        for one, other in near_pairs(self.points, max(within_km, NAMESAKES_KM)):
            declared = all(self._places.parents & {*self._places.tops[p]} for p in (one, other))
            needed = not self.connected(one, other) or self._two_operators(one, other)
            needed |= not self._lists_interchanges and not self._routes_meet(one, other)
            near = self.km(one, other) <= within_km and (needed or not declared)
            if near and self._may_join(one, other, 2 * within_km):
                self._join(one, other)
                self._guessed.append((one, other))
            elif needed or not (declared and self._lists_interchanges):
                self._left_out.append((one, other))

    def systems(self, place: str) -> set[tuple[str, str]]:
        """Its operators, each with the network that the place is in by train."""
        return {(operator, self._parts[place]) for operator in self._operators[place]}

    def may_walk(self, one: str, other: str) -> bool:
        """Between the stations of two operators, or of networks that no track joins."""
        separate = not self.groups.together(one, other) and not self._on_one_run(one, other)
        foreign = self.systems(one).isdisjoint(self.systems(other))
        return separate and foreign and pair(one, other) not in self._barred

    def barred_anywhere(self, one: str, other: str) -> bool:
        """Whether the feed says of some two stops of their systems that nobody can change there."""
        here, there = self.systems(one), self.systems(other)
        return any(
            here & self.systems(a) and there & self.systems(b)
            for ends in self._barred
            for a, b in (ends, ends[::-1])
        )

    def walk(self, one: str, other: str) -> None:
        self._walks.append((one, other))

    def connected(self, one: str, other: str) -> bool:
        """By trains, and by the walks so far."""
        parts: nx.utils.UnionFind[str] = nx.utils.UnionFind()
        for ends in self._walks:
            parts.union(*(self._parts[end] for end in ends))
        return parts[self._parts[one]] == parts[self._parts[other]]

    def notes(self) -> Iterator[str]:
        if far := [
            ends for ends in self.of_tops(self._stated.joined) if self.km(*ends) > NAMESAKES_KM
        ]:
            yield (
                f"--join makes one station, with one name, of stops that are far apart: "
                f"{self.listed(far)}. --walk STOP=STOP keeps both, and --build gives them track."
            )
        if self._guessed:
            yield (
                f"Near stops of different routes are taken as one station: "
                f"{self.listed(self._guessed)}. --apart STOP=STOP keeps two apart, and "
                "--join-within sets how near."
            )
        walked = [{self.groups[end] for end in ends} for ends in self._walks]
        doubtful = [
            both
            for both in self._left_out
            if not (self.groups.together(*both) or self._on_one_run(*both) or both in self._apart)
            and {self.groups[end] for end in both} not in walked
        ]
        if doubtful:
            yield (
                f"These may be interchanges, but stay separate stations: {self.listed(doubtful)}. "
                "--join STOP=STOP makes two one, and --walk STOP=STOP lets passengers walk."
            )

    def of_tops(self, pairs: Sequence[Pair]) -> list[Pair]:
        both = (places for a, b in pairs for places in product(self.at[a], self.at[b]))
        return [pair(one, other) for one, other in both if one != other]

    def km(self, one: str, other: str) -> float:
        return straight_km(self.points[one], self.points[other])

    def _two_operators(self, one: str, other: str) -> bool:
        return self._operators[one].isdisjoint(self._operators[other])

    def _routes_meet(self, one: str, other: str) -> bool:
        served = (
            {r for place in group for r in self._routes[place]} for group in self.groups.all()
        )
        return any(routes & self._routes[one] and routes & self._routes[other] for routes in served)

    def _on_one_run(self, one: str, other: str) -> bool:
        """Two stops of one train are two stations, however near."""
        first, second = (
            {run for place in self.groups[end] for run in self._runs[place]} for end in (one, other)
        )
        return not first.isdisjoint(second)

    def _may_join(self, one: str, other: str, span_km: float) -> bool:
        return self.groups.may_join(one, other, span_km) and not self._on_one_run(one, other)

    def _join(self, one: str, other: str) -> None:
        self.groups.join(one, other)
        self._parts.union(one, other)

    def listed(self, pairs: Sequence[Pair]) -> str:
        return some(f"{a} and {b}, {1000 * self.km(a, b):.0f} m" for a, b in pairs)
