"""The trains of one day, each laid on the track."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.feed.frequencies import read_departures
from crossline.exchange.gtfs.layout.runs import Course, lay_runs
from crossline.exchange.gtfs.layout.survey import Survey
from crossline.exchange.gtfs.today.copies import without_copies
from crossline.exchange.gtfs.today.twins import FeedTrip, count_once, one_timetable

Seconds = NDArray[np.float64]

_MOST_WITH_ONE_NUMBER = 3
"""Of a route's trips in a day. With more, trip_short_name is no train number."""


@dataclass(frozen=True, eq=False)
class FeedTrain:
    run: Course
    times: Seconds
    """When it leaves each of its places, and comes to the last."""
    km: Seconds
    """For each section, its share of the distance that the feed gives the train."""
    trips: tuple[str, ...]
    block: str | None
    number: str | None = None
    headsign: str | None = None


def todays_trains(
    contents: Contents, layout: Survey, *, every_trip: bool
) -> tuple[list[FeedTrain], list[str]]:
    """The trains in order of departure, and notes of those that the feed lists more than once."""
    trips = _todays_trips(contents, layout.calls)
    trips, overlaps = (trips, []) if every_trip else one_timetable(trips, contents.calendar)
    kinds = {trip.id: (trip.route.id, trip.places) for trip in trips}
    repeats: dict[str, list[int]] = {}
    for feed in contents.feeds:
        repeats |= read_departures(feed, kinds, overlapping=every_trip)
    trips = [
        _first_train(trip, repeats.get(trip.id)) for trip in trips if repeats.get(trip.id) != []
    ]
    trips, copies = (trips, []) if every_trip else without_copies(trips, layout.stations.of_place)
    timed = [trip for trip in trips if not trip.repeats]
    timed, notes = (timed, []) if every_trip else count_once(timed)
    lay = _Laying(layout)
    trains = [train for trip in timed for train in lay.trains(trip)]
    for trip in trips:
        for model in lay.trains(trip) if trip.repeats else ():
            shifts = np.subtract(repeats[trip.id], min(repeats[trip.id]))
            trains += [replace(model, times=model.times + s, block=None) for s in shifts]
    return sorted(trains, key=lambda train: train.times[0]), overlaps + copies + notes


def _first_train(trip: FeedTrip, starts: list[int] | None) -> FeedTrip:
    """A trip of frequencies.txt at the times of its first train."""
    if not starts:
        return trip
    shift = min(starts) - trip.departures[0]
    arrivals, departures = ([t + shift for t in own] for own in (trip.arrivals, trip.departures))
    return replace(trip, arrivals=arrivals, departures=departures, number=None, repeats=len(starts))


def _todays_trips(contents: Contents, calls: pl.DataFrame) -> list[FeedTrip]:
    times, number = ("arrival_s", "departure_s"), pl.col("trip_short_name")
    own_number = pl.when(pl.len().over(number, "route_id") <= _MOST_WITH_ONE_NUMBER).then(number)
    rows = (
        contents.trips.filter(pl.col("service_id").is_in(list(contents.calendar.running)))
        .join(calls.group_by("trip_id").agg("place", *times), on="trip_id")
        .sort("service_id", "trip_id")
        .select(
            *("trip_id", "route_id", "service_id", "outbound", "block_id", "place", *times),
            *(own_number, "trip_headsign"),
        )
    )
    return [
        FeedTrip(trip, contents.routes[route], service, outbound, block, tuple(places), *own)
        for trip, route, service, outbound, block, places, *own in rows.iter_rows()
    ]


class _Laying:
    """Lays trips on the track. Trips with the same calls share the work."""

    def __init__(self, layout: Survey) -> None:
        self._track = layout.track
        self._runs = cache(lambda *pattern: lay_runs(layout.track, *pattern))
        self._marks = cache(self._kilometres)

    def trains(self, trip: FeedTrip) -> Iterator[FeedTrain]:
        at_calls, at_places, km = self._marks(trip.places)
        times = np.interp(at_places, at_calls, [*trip.departures[:-1], trip.arrivals[-1]])
        first = 0
        for run in self._runs(trip.places, trip.route.id, trip.outbound):
            last = first + len(run.sections)
            yield FeedTrain(
                run,
                times[first : last + 1],
                km[first:last],
                (trip.id,),
                trip.block,
                trip.number,
                trip.headsign,
            )
            first = last

    def _kilometres(self, calls: tuple[str, ...]) -> tuple[Seconds, Seconds, Seconds]:
        """How far along the track its calls and all its places are, and `Train.km`."""
        track = self._track
        at_calls = np.cumsum([0, *(track.km(track.path(hop)) for hop in pairwise(calls))])
        at_places = np.cumsum([0, *map(track.km, pairwise(track.path(calls)))])
        own = np.cumsum([0, *map(track.own_km, pairwise(calls))])
        return at_calls, at_places, np.diff(np.interp(at_places, at_calls, own))
