"""The walks between lines at a station, as the interchanges table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations, pairwise, product
from statistics import median
from typing import NamedTuple

import polars as pl

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.feed.transfers import FeedTransfer
from crossline.exchange.gtfs.geometry import METRES_A_MINUTE, Point, straight_km
from crossline.exchange.gtfs.layout.footpaths import LONGEST_MIN
from crossline.exchange.gtfs.layout.lines import Lines, line_of_sections
from crossline.exchange.gtfs.layout.patterns import pair
from crossline.exchange.gtfs.layout.survey import Survey
from crossline.exchange.gtfs.wording import some
from crossline.exchange.starter.draft import WALK_MIN
from crossline.network.railway import INTERCHANGES

Key = tuple[str, str, str]
"""A station and two lines."""


class Berth(NamedTuple):
    """Where a route's trains call."""

    station: str
    line: str
    stop: str
    route: str


def find_walks(
    contents: Contents, layout: Survey, lines: Lines, operators: Mapping[str, str]
) -> tuple[pl.DataFrame, list[str]]:
    """From transfers.txt, or pathways.txt, or else the distance, if that is over the usual walk."""
    transfers, berths = contents.transfers, _Berths(contents, layout, lines)
    timed = [change for change in transfers.changes if change.seconds is not None]
    stated = berths.minutes(transfers.paths)
    stated |= berths.minutes([change for change in timed if not any(change.routes)])
    stated |= berths.minutes([change for change in timed if any(change.routes)])
    closed, bars = _bars(transfers.barred, berths, layout)
    stated |= dict.fromkeys(closed, LONGEST_MIN)
    guessed = {
        key: minutes for key, minutes in _by_distance(layout, lines, operators) if key not in stated
    }
    walks = guessed | stated
    rows = [(*key, round(min(minutes, LONGEST_MIN), 2)) for key, minutes in sorted(walks.items())]
    between = any(operators[one] != operators[other] for _, one, other in guessed)
    extra = f", and {WALK_MIN} minutes more between two operators' platforms" * between
    note = (
        f"{len(guessed)} of the walks in interchanges.csv are assumed from the straight line, at "
        f"{METRES_A_MINUTE} m a minute{extra}. Correct them there."
    )
    return pl.DataFrame(rows, INTERCHANGES, orient="row"), [note] * bool(guessed) + bars


class _Berths:
    def __init__(self, contents: Contents, layout: Survey, lines: Lines) -> None:
        self._contents, self._layout, self._lines = contents, layout, lines

    def pairs(self, change: FeedTransfer) -> Iterator[tuple[Berth, Berth]]:
        """Those that it leads between."""
        one, other = (self._named[side] for side in zip(change.stops, change.routes, strict=True))
        return product(one, other)

    def minutes(self, changes: Sequence[FeedTransfer]) -> dict[Key, float]:
        """The median for each two lines at a station."""
        found = defaultdict(list)
        for change in changes:
            for key in {_key(a, b) for a, b in self.pairs(change) if a.station == b.station}:
                # A walk between two stops says nothing of a change on one line's own platform.
                if key[1] != key[2] or len(set(change.stops)) == 1:
                    found[key].append((change.seconds or 0) / 60)
        return {key: median(minutes) for key, minutes in found.items()}

    def at(self, station: str, line: str) -> set[Berth]:
        return {b for own in self._named.values() for b in own if b[:2] == (station, line)}

    @cached_property
    def _named(self) -> dict[tuple[str, str | None], set[Berth]]:
        """Those that a stop or a parent stands for, on one route or on any."""
        contents, layout, line_of = self._contents, self._layout, line_of_sections(self._lines)
        on_route = defaultdict(set)
        for run in layout.runs:
            for hop in pairwise(run.places):
                for place in hop:
                    on_route[place, run.routes[0]].add(line_of[pair(*hop)])
        served = layout.calls.join(contents.trips, on="trip_id")
        named: dict[tuple[str, str | None], set[Berth]] = defaultdict(set)
        for stop, place, route in served.select("stop_id", "place", "route_id").unique().rows():
            station = layout.stations.of_place[place]
            for key in product((stop, contents.stops.top(stop)), (route, None)):
                named[key].update(Berth(station, n, stop, route) for n in on_route[place, route])
        return named


def _key(one: Berth, other: Berth) -> Key:
    return one.station, *pair(one.line, other.line)


def _bars(
    barred: Sequence[FeedTransfer], berths: _Berths, layout: Survey
) -> tuple[list[Key], list[str]]:
    """The lines between which transfer_type 3 bars every change; and notes of the other bars."""
    station = layout.stations.of_place
    walked = {pair(*(station[place] for place in path.places)) for path in layout.walks}
    inside: dict[Key, set[frozenset[Berth]]] = defaultdict(set)
    open_still = set()
    for bar in barred:
        for one, other in berths.pairs(bar):
            if one.station == other.station:
                inside[_key(one, other)] |= set() if bar.some_trips else {frozenset((one, other))}
            elif pair(one.station, other.station) in walked:
                open_still.add(" - ".join(pair(one.station, other.station)))
    closed = [
        (at, one, other)
        for (at, one, other), own in sorted(inside.items())
        if one != other
        and all(frozenset(two) in own for two in product(berths.at(at, one), berths.at(at, other)))
    ]
    open_still |= {key[0] for key in inside} - {key[0] for key in closed}
    kept = (
        "By transfer_type 3, nobody can change between these lines: "
        f"{some(f'{one} and {other} at {at}' for at, one, other in closed)}. interchanges.csv "
        f"gives them a walk of {LONGEST_MIN} minutes, so only those with no other way change there."
    )
    lost = (
        f"transfer_type 3 bars some changes at {some(sorted(open_still))}, but the scenario allows "
        "them. If that matters, give the change a longer walk in interchanges.csv or walks.csv."
    )
    return closed, [kept] * bool(closed) + [lost] * bool(open_still)


def _by_distance(
    layout: Survey, lines: Lines, operators: Mapping[str, str]
) -> Iterator[tuple[Key, float]]:
    at: dict[str, dict[str, Point]] = defaultdict(dict)
    for line, places in lines.items():
        for place in places:
            at[layout.stations.of_place[place]][line] = layout.places.points[place]
    for station, points in at.items():
        for one, other in combinations(sorted(points), 2):
            minutes = 1000 * straight_km(points[one], points[other]) / METRES_A_MINUTE
            if operators[one] != operators[other]:
                yield (station, one, other), round(minutes + WALK_MIN, 1)
            elif minutes > WALK_MIN:
                yield (station, one, other), round(minutes, 1)
