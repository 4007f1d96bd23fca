"""Through trains that a feed writes as one trip after another."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from crossline.exchange.gtfs.feed.transfers import Transfers
from crossline.exchange.gtfs.geometry import alignment, heading
from crossline.exchange.gtfs.layout.patterns import pair
from crossline.exchange.gtfs.layout.runs import Course
from crossline.exchange.gtfs.layout.survey import Survey
from crossline.exchange.gtfs.today.trains import FeedTrain
from crossline.exchange.gtfs.today.twins import MOST_TRIPS
from crossline.exchange.gtfs.wording import some
from crossline.words import counted

_TURNS_BACK = -0.85
"""The alignment of two headings 150 degrees apart: a train that leaves so has reversed."""
_CALL_S = 120
_NEXT_FEW = 6


def link_trains(
    trains: Sequence[FeedTrain], transfers: Transfers, layout: Survey, within_min: float
) -> tuple[list[FeedTrain], list[str]]:
    """Join trips by transfer_type 4, or else by a block or a number that carries on; and notes."""
    following, dividing = _by_transfers(trains, transfers, layout)
    stated = {*following.values()}
    guesses: dict[FeedTrain, FeedTrain] = {}
    for one, other in (*_in_turn(trains, "block"), *_in_turn(trains, "number")):
        free = one not in following and one not in guesses and other not in stated
        meet = one.run.places[-1] == other.run.places[0]
        if free and meet and _carries_on(one, other, transfers, layout, within_min):
            guesses[one] = other
            stated.add(other)
    following |= guesses
    joined, guessed, done = [], [], set()
    for first in trains:
        if first in done:
            continue
        train = last = first
        done.add(first)
        while (after := following.get(last)) and after not in done:
            if not _one_service(train.run, after.run, layout):
                break
            guessed += [after.run.places[0]] * (last in guesses)
            train, last = _joined(train, after), after
            done.add(after)
        joined.append(train)
    note = (
        f"Trips that share a block_id or a train number, and carry on without reversing, are "
        f"taken as one through train: {counted(len(guessed), 'link')} at {some(guessed)}. "
        "--link-within 0 keeps them apart."
    )
    divided = (
        f"Trains divide or join at {some(sorted(dividing))}. The longer portion counts as the "
        "train, and the other as a service from there, so its passengers are taken to change."
    )
    doubts = _maybe_linked(joined, transfers, layout, within_min)
    return joined, [note] * bool(guessed) + [divided] * bool(dividing) + doubts


def _by_transfers(
    trains: Sequence[FeedTrain], transfers: Transfers, layout: Survey
) -> tuple[dict[FeedTrain, FeedTrain], list[str]]:
    """The train that each goes on as, and the places where trains divide or join.

    Of two portions, the longer is the train, and the other starts or ends there.
    A trip in frequencies.txt is many trains, and each goes on as the next that leaves.
    """
    of_trip = defaultdict(list)
    for train in trains:
        of_trip[train.trips[0]].append(train)
    links = []
    for before, after in set(transfers.linked):
        waiting = iter(of_trip[after])
        for one in of_trip[before]:
            meets = (t for t in waiting if t.run.places[0] == one.run.places[-1])
            other = next(_leaving_after(one, meets), None)
            if other and _one_service(one.run, other.run, layout):
                links.append((one, other))

    def longest_first(link: tuple[FeedTrain, FeedTrain]) -> tuple[object, ...]:
        """The same for both directions, so that they become one service."""
        places = [place for train in link for place in train.run.places]
        times = [(train.times[0], train.trips) for train in link]
        return -round(sum(layout.track.km(t.run.places) for t in link), 3), sorted(places), times

    following: dict[FeedTrain, FeedTrain] = {}
    led, dividing = set(), []
    for one, other in sorted(links, key=longest_first):
        if one in following or other in led:
            dividing.append(other.run.places[0])
        else:
            following[one] = other
            led.add(other)
    return following, dividing


def _leaving_after(train: FeedTrain, others: Iterator[FeedTrain]) -> Iterator[FeedTrain]:
    return (other for other in others if other.times[0] >= train.times[-1])


def _in_turn(trains: Sequence[FeedTrain], key: str) -> Iterator[tuple[FeedTrain, FeedTrain]]:
    """Each train, and the next with the same block or number."""
    alike = defaultdict(list)
    for train in trains:
        if value := getattr(train, key):
            alike[value].append(train)
    for own in alike.values():
        yield from pairwise(own)


def _maybe_linked(
    trains: Sequence[FeedTrain], transfers: Transfers, layout: Survey, within_min: float
) -> list[str]:
    """A note of where most of a route's trains end just as another route's like them set out."""
    station, starting = layout.stations.of_place, defaultdict(list)
    for train in trains:
        starting[station[train.run.places[0]]].append(train)
    ending, followed = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for one in trains:
        key = station[one.run.places[-1]], one.run.routes[-1]
        first = bisect_left(starting[key[0]], one.times[-1], key=lambda train: train.times[0])
        ending[key] += 1
        followed[key] += any(
            _alike(one, other)
            and _carries_on(one, other, transfers, layout, within_min)
            and _one_service(one.run, other.run, layout)
            for other in starting[key[0]][first : first + _NEXT_FEW]
        )
    at = sorted(
        key[0] for key, count in followed.items() if count >= max(MOST_TRIPS * ending[key], 2)
    )
    note = (
        f"At {some(at)}, trips end just as others set out with the same train number, headsign or "
        "stop. They are counted as two trains, but may be one. If so, add the through service to "
        "services, and give it their trains in current_plan."
    )
    return [note] * bool(at)


def _alike(one: FeedTrain, other: FeedTrain) -> bool:
    if one.run.routes[-1] == other.run.routes[0]:
        return False
    at_once = (
        one.run.places[-1] == other.run.places[0] and other.times[0] - one.times[-1] <= _CALL_S
    )
    return bool(
        (one.number and one.number == other.number)
        or (one.headsign and one.headsign == other.headsign)
        or (at_once and not (one.block and other.block))
    )


def _carries_on(
    one: FeedTrain, other: FeedTrain, transfers: Transfers, layout: Survey, within_min: float
) -> bool:
    parted = (one.trips[-1], other.trips[0]) in transfers.unlinked
    if parted or not 0 <= other.times[0] - one.times[-1] < 60 * within_min:
        return False
    before, at, after = (
        layout.places.points[p] for p in (*one.run.places[-2:], other.run.places[1])
    )
    return alignment(heading(before, at), heading(at, after)) > _TURNS_BACK


def _one_service(one: Course, other: Course, layout: Survey) -> bool:
    """A service never comes back over the same two stations, and a circle ends where it closes."""
    station = layout.stations.of_place
    first, second = ({pair(station[a], station[b]) for a, b in r.sections} for r in (one, other))
    return first.isdisjoint(second) and not one.circular and not other.circular


def _joined(one: FeedTrain, other: FeedTrain) -> FeedTrain:
    first, second = one.run, other.run
    run = Course(
        first.places + second.places[1:],
        (first.passes | second.passes) - {*first.calls, *second.calls},
        tuple(dict.fromkeys(first.routes + second.routes)),
        first.outbound,
        first.links + second.places[:1] * (first.routes[-1] != second.routes[0]),
    )
    times, km = np.concatenate([one.times[:-1], other.times]), np.concatenate([one.km, other.km])
    return FeedTrain(run, times, km, one.trips + other.trips, None)
