"""One train that a feed lists as two trips: twice over, in two timetables, or as two portions."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, takewhile

import numpy as np

from crossline.exchange.gtfs.feed.calendar import Calendar
from crossline.exchange.gtfs.feed.routes import FeedRoute
from crossline.exchange.gtfs.wording import some
from crossline.words import counted

Hop = tuple[str, str, float, float]
"""From a place to the next, with the times of leaving and arriving."""

_COUPLED_HOPS = 2
"""On four tracks, or with times in whole minutes, two trains may well make one hop together."""
_COUPLED_HOPS_IN_TWO_BLOCKS = 4
"""It takes more where the feed gives the two trips different vehicles."""
_LEAST_TRIPS, _MOST_TRIPS = 4, 0.7
"""Two timetables are one if both have so many trips, and this share has a twin in the other."""
_CLOSE, _CLOSE_S = 0.25, 300
"""Twins leave within this share of the headway, and this time."""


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

    @cached_property
    def hops(self) -> list[Hop]:
        places, leaves, arrives = self.places, self.departures, self.arrivals
        return list(zip(places, places[1:], leaves, arrives[1:], strict=False))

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
    return moved and close >= _MOST_TRIPS * len(trips)


def count_once(trips: Sequence[FeedTrip]) -> tuple[list[FeedTrip], list[str]]:
    """The trips, less what each shares with a longer one that starts or ends with it; and notes."""
    starting: dict[Hop, list[FeedTrip]] = defaultdict(list)
    ending: dict[Hop, list[FeedTrip]] = defaultdict(list)
    kept, twice, coupled, doubtful = [], [], [], []
    for trip in sorted(trips, key=lambda trip: -len(trip.places)):
        hops = trip.hops
        before, after = starting[hops[0]], ending[hops[-1]]
        head = max((_coupled_hops(trip, other, 1) for other in before), default=0)
        tail = max((_coupled_hops(trip, other, -1) for other in after), default=0)
        if head + tail >= len(hops):
            twice.append(trip.id)
            continue
        coupled += [trip.id] * bool(head or tail)
        alongside = (before and not head) or (after and not tail)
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
