"""Through trains that a feed writes as one trip after another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from crossline.exchange.gtfs.feed.transfers import Transfers
from crossline.exchange.gtfs.geometry import alignment, heading
from crossline.exchange.gtfs.layout.patterns import pair
from crossline.exchange.gtfs.layout.runs import Course
from crossline.exchange.gtfs.layout.survey import Survey
from crossline.exchange.gtfs.today.trains import FeedTrain
from crossline.exchange.gtfs.wording import some
from crossline.words import counted

_TURNS_BACK = -0.85
"""The alignment of two headings 150 degrees apart: a train that leaves so has reversed."""


def link_trains(
    trains: Sequence[FeedTrain], transfers: Transfers, layout: Survey, within_min: float
) -> tuple[list[FeedTrain], list[str]]:
    """Join trips by transfer_type 4, or else by a block_id that carries on; and note the second."""
    following, dividing = _by_transfers(trains, transfers, layout)
    stated = {*following.values()}
    guesses = {
        one: other
        for one, other in _by_blocks(trains)
        if one not in following
        and other not in stated
        and (one.trips[-1], other.trips[0]) not in transfers.unlinked
        and _carries_on(one, other, layout, within_min)
    }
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
        f"Trips that share a block_id and carry on without reversing are taken as one through "
        f"train: {counted(len(guessed), 'link')} at {some(guessed)}. --link-within 0 keeps them "
        "apart."
    )
    divided = (
        f"Trains divide or join at {some(sorted(dividing))}. The longer portion counts as the "
        "train, and the other as a service from there, so its passengers are taken to change."
    )
    return joined, [note] * bool(guessed) + [divided] * bool(dividing)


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


def _by_blocks(trains: Sequence[FeedTrain]) -> Iterator[tuple[FeedTrain, FeedTrain]]:
    blocks = defaultdict(list)
    for train in trains:
        if train.block:
            blocks[train.block].append(train)
    for own in blocks.values():
        yield from pairwise(own)


def _carries_on(one: FeedTrain, other: FeedTrain, layout: Survey, within_min: float) -> bool:
    wait_s = other.times[0] - one.times[-1]
    if one.run.places[-1] != other.run.places[0] or not 0 <= wait_s < 60 * within_min:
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
