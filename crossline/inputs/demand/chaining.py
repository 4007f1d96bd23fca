"""Following a card from trip to trip: where an entry with no exit went, and which trips are one.

All here works on a frame of entries, each card's together and in order of time. A station is a
number, and -1 if it is unknown.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from crossline.arrays import Flags, Floats, Indices
from crossline.inputs.demand.counting import day_bands
from crossline.inputs.demand.operators import stations_of, walk_minutes
from crossline.inputs.demand.rough_ways import WaysByOperator

LOOKS_LIKE_MIN = 10
"""Without `joins.within_min`, an entry this soon after an exit and any walk looks like a change."""
TO_TRAIN_MIN = 3
"""What gates and the wait add to a ride whose exit has no time."""

_MINUTE_MS = 60_000


@dataclass(frozen=True, eq=False)
class Chaining:
    """What following cards needs to know of the railway. An operator is a place in a list."""

    joins: bool
    gap_ms: Floats
    """By exit and entry station, the longest gap within one journey. -inf with no walk between."""
    leave: Indices
    """By operator and station, the operator's own station that is nearest to it."""
    ride_ms: Floats
    """By operator, origin and destination."""
    served: Flags
    """By band of the day, origin and destination, whether today's trains make that journey."""

    @classmethod
    def build(
        cls, ways: WaysByOperator, operators: Sequence[str | None], untimed: Sequence[str | None]
    ) -> "Chaining":
        """The `untimed` operators have trips whose exits may have no time or no station."""
        study, within = ways.study, ways.study.scenario.joins.within_min
        index = {name: i for i, name in enumerate(sorted(study.network.railway.stations))}
        walks = np.where(np.eye(len(index)), 0, -np.inf)
        for (start, end), minutes in walk_minutes(study.network.railway).items():
            walks[index[start], index[end]] = minutes
        gap = np.where(walks >= 0, within, walks) if within else walks + LOOKS_LIKE_MIN
        leave = np.zeros((len(operators), len(index)), np.int32)
        ride = np.zeros((len(operators), *walks.shape))
        for number, operator in enumerate(operators):
            if operator in untimed:
                own = np.array(sorted(index[name] for name in stations_of(study, operator)))
                leave[number] = own[ways[None].rough_min[own].argmin(axis=0)]
                on_own = ways[operator].minutes
                riding = np.where(np.isfinite(on_own), on_own, ways[None].minutes)
                ride[number] = np.nan_to_num(riding, posinf=0) + TO_TRAIN_MIN
        bands = day_bands(study.scenario) if within else []
        served = np.ones((len(bands), *walks.shape), bool)
        for band, periods in enumerate(bands):
            for period in periods:
                served[band] &= ways.paths.served(period)
        return cls(bool(within), gap * _MINUTE_MS, leave, ride * _MINUTE_MS, served)

    @property
    def digest(self) -> str:
        arrays = self.gap_ms, self.leave, self.ride_ms, self.served
        return f"{self.joins} {hashlib.sha256(b''.join(a.tobytes() for a in arrays)).hexdigest()}"

    def find_ends(self, entries: pl.DataFrame) -> pl.DataFrame:
        """Gives those that are `alone` the `destination` where the card next enters that day.

        The day's last trip goes back to its first station. The destination stays -1 if that is
        the trip's own station, or an unknown one.
        """
        holder, day, station, operator = _arrays(entries, "holder", "day", "station", "operator")
        starts = np.ones(len(station), bool)
        starts[1:] = (holder[1:] != holder[:-1]) | (day[1:] != day[:-1])
        target = np.roll(station, -1)
        target[np.roll(starts, -1)] = station[starts]
        end = self.leave[operator, target].astype(station.dtype)
        end[(target < 0) | (target == station) | (end == station)] = -1
        found = pl.when("alone").then(pl.Series(end)).otherwise("destination")
        return entries.with_columns(destination=found)

    def timed(self, trips: pl.DataFrame) -> pl.DataFrame:
        """With a likely `journey` time for each trip that is `untimed`."""
        if not trips["untimed"].any():
            return trips
        ride = self.ride_ms[*_arrays(trips, "operator", "station", "destination")]
        found = pl.when("untimed").then(pl.Series(ride.astype(np.int64))).otherwise("journey")
        return trips.with_columns(journey=found)

    def goes_on(self, trips: pl.DataFrame) -> Indices:
        """For each trip, 1 if the next is the same journey. None ends where it began.

        If journeys are joined, the trips have their `band`, and each journey has a path today.
        """
        holder, time, journey, origin, end, riders, untimed = _arrays(
            trips, "holder", "time", "journey", "station", "destination", "riders", "untimed"
        )
        one = np.flatnonzero((holder[:-1] == holder[1:]) & (end[:-1] >= 0))
        gap = time[one + 1] - time[one] - journey[one]
        soon = (gap <= self.gap_ms[end[one], origin[one + 1]]) & ((gap >= 0) | untimed[one])
        one = one[soon]
        links = np.zeros(len(holder), np.int32)
        links[one[(riders[one] == riders[one + 1]) & (end[one + 1] != origin[one])]] = 1
        while one.size:
            first, last = journey_ends(links)
            first, last = first[first < last], last[first < last]
            unsound = origin[first] == end[last]
            if self.joins:
                served = self.served[trips["band"].to_numpy()[first], origin[first], end[last]]
                unsound |= ~served & (end[last] >= 0)
            one = last[unsound]
            links[one - 1] = 0
        return links


def journey_ends(links: Indices) -> tuple[Indices, Indices]:
    """The place of each journey's first trip, and of its last."""
    last = np.flatnonzero(links == 0).astype(np.int32)
    return (last - np.diff(last, prepend=-1) + 1).astype(np.int32), last


def _arrays(frame: pl.DataFrame, *columns: str) -> tuple[Indices, ...]:
    return tuple(frame[column].to_numpy() for column in columns)
