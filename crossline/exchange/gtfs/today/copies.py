"""One train that two sources list, each with its own stop ids and nearly the same times."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from crossline.exchange.gtfs.today.twins import MOST_TRIPS, FeedTrip
from crossline.exchange.gtfs.wording import some
from crossline.words import counted

_NEAR_S, _NEAR_WITH_ONE_NUMBER_S = 60, 180

Leg = tuple[str, str]
"""Two stations that a trip calls at in turn."""


def without_copies(
    trips: Sequence[FeedTrip], station: Mapping[str, str]
) -> tuple[list[FeedTrip], list[str]]:
    """The trips, less each end on which a longer one is the same train; and a note.

    It is the same train if it has the same number. Without one, it must be of another feed or
    operator, and most trips of the route must be wholly in such others.
    """
    copied = dict(_copied_hops(trips, station))
    whole = [trip for trip in trips if len(copied.get((trip.id, False), ())) == len(trip.hops)]
    routes = Counter(trip.route.id for trip in trips)
    twins = Counter(trip.route.id for trip in whole)
    gone = {trip.id for trip in whole if twins[trip.route.id] >= MOST_TRIPS * routes[trip.route.id]}
    kept, named = [], []
    for trip in trips:
        hops = range(len(trip.hops))
        own = [] if trip.id in gone else sorted({*hops} - copied.get((trip.id, True), set()))
        if own and (own[0], own[-1]) == (hops[0], hops[-1]):
            kept.append(trip)
        else:
            kept += [trip.part(own[0], own[-1] + 1)] if own else []
            named.append(trip.id)
    note = (
        f"The same trains seem to be listed twice. Another trip has nearly the times of "
        f"{counted(len(named), 'trip')} ({some(named)}), and the same train number or another "
        "feed or operator. They are counted once; --count-every-trip counts each trip as a train."
    )
    return kept, [note] * bool(named)


def _copied_hops(
    trips: Sequence[FeedTrip], station: Mapping[str, str]
) -> Iterator[tuple[tuple[str, bool], set[int]]]:
    """By trip and whether the two have one number, the hops that an earlier one makes with it."""
    several = len({(trip.route.feed, trip.route.operator) for trip in trips}) > 1
    numbered: dict[str, list[FeedTrip]] = defaultdict(list)
    leaving: dict[tuple[Leg, float], list[FeedTrip]] = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: -len(trip.places)):
        if trip.number:
            same = numbered[trip.number]
            hops = (_shared(trip, other, station, _NEAR_WITH_ONE_NUMBER_S) for other in same)
            yield (trip.id, True), set[int]().union(*hops)
            same.append(trip)
        if several:
            legs = pairwise(station[place] for place in trip.places)
            keys = list(zip(legs, (time // _NEAR_S for time in trip.departures), strict=False))
            near = (o for step in (-1, 0, 1) for o in leaving[keys[0][0], keys[0][1] + step])
            hops = (
                _shared(trip, other, station, _NEAR_S) for other in near if _foreign(trip, other)
            )
            yield (trip.id, False), max(hops, key=len, default=set())
            for key in keys:
                leaving[key].append(trip)


def _foreign(trip: FeedTrip, other: FeedTrip) -> bool:
    one, two = trip.route, other.route
    return one.rank == two.rank and (one.feed is not two.feed or one.operator != two.operator)


def _shared(trip: FeedTrip, other: FeedTrip, station: Mapping[str, str], near_s: int) -> set[int]:
    """The trip's hops at both ends of which the other calls, in that order and at that time."""
    if trip.repeats != other.repeats:
        return set()
    calls = {station[place]: call for call, place in enumerate(other.places)}

    def theirs(call: int) -> int | None:
        at = calls.get(station[trip.places[call]])
        if at is None:
            return None
        gap = max(trip.arrivals[call], other.arrivals[at]) - min(
            trip.departures[call], other.departures[at]
        )
        return at if gap <= near_s else None

    ends = enumerate(pairwise(map(theirs, range(len(trip.places)))))
    return {hop for hop, (a, b) in ends if a is not None and b is not None and a < b}
