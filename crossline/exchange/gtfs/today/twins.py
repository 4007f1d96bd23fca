"""One train that a feed lists as two trips: twice over, in two timetables, or as two portions."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, takewhile

import numpy as np

from crossline.exchange.gtfs.feed.calendar import Calendar
from crossline.exchange.gtfs.feed.routes import FeedRoute
from crossline.exchange.gtfs.wording import some
from crossline.words import counted

Hop = tuple[str, str, float]
"""From a place to the next, with the time of leaving. Two sources may differ on a dwell."""

_COUPLED_HOPS = 2
"""On four tracks, or with times in whole minutes, two trains may well make one hop together."""
_COUPLED_HOPS_IN_TWO_BLOCKS = 4
"""It takes more where the feed gives the two trips different vehicles."""
_LEAST_TRIPS, MOST_TRIPS = 4, 0.7
"""Two timetables are one if both have so many trips, and this share has a twin in the other."""
_CLOSE, _CLOSE_S = 0.25, 300
"""Twins leave within this share of the headway, and this time."""
_FREQUENT_S = 600
"""With gaps no longer than this, two routes' trains may well leave in the same minute."""


@dataclass(frozen=True)
class FeedTrip:
    id: str
    route: FeedRoute
    service: str
    outbound: bool
    block: str | None
    places: tuple[str, ...]
    arrivals: list[float]
    departures: list[float]
    number: str | None
    """Its trip_short_name, if that names one train and not a whole route."""
    headsign: str | None
    repeats: int = 0
    """How many trains it stands for in frequencies.txt. Its times are then the first one's."""

    @cached_property
    def hops(self) -> list[Hop]:
        return list(zip(self.places, self.places[1:], self.departures, strict=False))

    def part(self, first: int, last: int) -> "FeedTrip":
        calls = slice(first, last + 1)
        places, arrives, leaves = self.places[calls], self.arrivals[calls], self.departures[calls]
        return replace(self, places=places, arrivals=arrives, departures=leaves)


def one_timetable(
    trips: Sequence[FeedTrip], calendar: Calendar
) -> tuple[list[FeedTrip], list[str]]:
    """The trips, less those of an old timetable that is valid beside the new one; and notes."""
    routes: dict[object, dict[str, list[FeedTrip]]] = defaultdict(lambda: defaultdict(list))
    for trip in trips:
        route = trip.route
        routes[route.feed, route.operator, *(route.names or [route.id])][trip.service].append(trip)
    replaced: dict[tuple[str, str], list[str]] = defaultdict(list)
    for own in routes.values():
        whole = [service for service in own if len(own[service]) >= _LEAST_TRIPS]
        whole.sort(key=lambda service: (calendar.days[service][0], service))
        for old, new in combinations(whole, 2):
            before, after = calendar.days[old], calendar.days[new]
            follows = before[0] < after[0] and before[-1] < after[-1]
            if _twins(own[old], own[new], follows) and _twins(own[new], own[old], follows):
                replaced[old, new] += [trip.id for trip in own[old]]
    notes = []
    for (old, new), ids in replaced.items():
        before, after = calendar.days[old], calendar.days[new]
        alone = [*np.setdiff1d(after, before), *np.setdiff1d(before, after)]
        day = f"--date {dt.date.fromordinal(alone[0])} has only one of them, and " if alone else ""
        notes.append(
            f"Two timetables seem to overlap: the trips of service_id {old!r} have twins at nearly "
            f"the same times under {new!r}. Only the second is counted, which leaves out "
            f"{counted(len(ids), 'trip')}. {day}--count-every-trip counts both."
        )
    left_out = {trip for ids in replaced.values() for trip in ids}
    return [trip for trip in trips if trip.id not in left_out], notes


def _twins(trips: Sequence[FeedTrip], others: Sequence[FeedTrip], follows: bool) -> bool:
    """Whether most trips have one with their calls just before or after, but not all at once.

    If one calendar `follows` the other, neither adds trains to the other, and the twin may be
    anywhere within a headway.
    """
    leaving = defaultdict(list)
    for other in others:
        leaving[other.places].append(other.departures[0])
    close, moved = 0, False
    for trip in trips:
        if times := sorted(leaving[trip.places]):
            gap = min(abs(time - trip.departures[0]) for time in times)
            headway = float(np.median(np.diff(times))) if len(times) > 1 else _CLOSE_S / _CLOSE
            close += gap <= (headway if follows else min(_CLOSE * headway, _CLOSE_S))
            moved |= gap > 0
    return moved and close >= MOST_TRIPS * len(trips)


def count_once(trips: Sequence[FeedTrip]) -> tuple[list[FeedTrip], list[str]]:
    """The trips, less what each shares with a longer one that starts or ends with it; and notes."""
    starting: dict[Hop, list[FeedTrip]] = defaultdict(list)
    ending: dict[Hop, list[FeedTrip]] = defaultdict(list)
    kept, twice, coupled, doubtful = [], [], [], []
    by_chance = _chance(trips)
    for trip in sorted(trips, key=lambda trip: -len(trip.places)):
        hops = trip.hops
        before, after = starting[hops[0]], ending[hops[-1]]
        leaving = [other for other in before if not by_chance(trip, other, 0)]
        coming = [other for other in after if not by_chance(trip, other, -1)]
        head = max((_coupled_hops(trip, other, 1) for other in leaving), default=0)
        tail = max((_coupled_hops(trip, other, -1) for other in coming), default=0)
        if head + tail >= len(hops):
            twice.append(trip.id)
            continue
        coupled += [trip.id] * bool(head or tail)
        alongside = (leaving and not head) or (coming and not tail)
        doubtful += [trip.id] * bool(alongside and trip.route.main_line)
        kept.append(trip.part(head, len(hops) - tail) if head or tail else trip)
        before.append(trip)
        after.append(trip)
    fix = "--count-every-trip counts each trip as a train."
    notes = (
        (twice, "the calls and times of another trip", f"They are counted once. {fix}"),
        (
            coupled,
            "the times of another trip for a part of the way",
            f"They are taken to run coupled, and count as a train only where they run alone. {fix}",
        ),
        (
            doubtful,
            "the times of another trip for a short way only",
            "They count as trains of their own. If they run coupled, lower current_plan.",
        ),
    )
    return kept, [
        f"The feed lists {counted(len(ids), 'trip')} with {what} ({some(ids)}). {outcome}"
        for ids, what, outcome in notes
        if ids
    ]


def _chance(trips: Sequence[FeedTrip]) -> Callable[[FeedTrip, FeedTrip, int], bool]:
    """A test of whether two trips share their first hop (0) or last (-1) by chance.

    They do if their routes run every few minutes, and their trips coincide only now and then.
    """
    making = Counter((end, trip.hops[end]) for trip in trips for end in (0, -1))
    hops: dict[object, list[Hop]] = defaultdict(list)
    for trip in trips:
        for end in (0, -1):
            hops[trip.route.id, end, trip.hops[end][:2]].append(trip.hops[end])

    def habits(trip: FeedTrip, end: int) -> tuple[bool, bool]:
        own = hops[trip.route.id, end, trip.hops[end][:2]]
        gaps = np.diff(sorted({time for *_, time in own}))
        seldom = sum(making[end, hop] > 1 for hop in own) < MOST_TRIPS * len(own)
        return bool(len(gaps) and np.median(gaps) <= _FREQUENT_S), seldom

    def by_chance(trip: FeedTrip, other: FeedTrip, end: int) -> bool:
        both = habits(trip, end), habits(other, end)
        twice = trip.hops == other.hops and (
            trip.route == other.route or trip.service != other.service
        )
        return not twice and any(map(all, both)) and all(map(any, both))

    return by_chance


def _coupled_hops(trip: FeedTrip, other: FeedTrip, step: int) -> int:
    """How many hops the two make as one train, from their start or, with a `step` of -1, end."""
    alike = (one == two for one, two in zip(trip.hops[::step], other.hops[::step], strict=False))
    shared = sum(takewhile(bool, alike))
    two_blocks = trip.block and other.block and trip.block != other.block
    # Two timetables in one feed may each have their own id for a route.
    one_route = trip.route == other.route or trip.service != other.service
    listed_twice = one_route and trip.hops == other.hops
    if not (trip.route.main_line and other.route.main_line):
        # Metro trains and trams do not divide, and two of them may leave in the same minute.
        return shared * (listed_twice and not (two_blocks and trip.service == other.service))
    if listed_twice:
        return shared
    return shared if shared >= (_COUPLED_HOPS_IN_TWO_BLOCKS if two_blocks else _COUPLED_HOPS) else 0
