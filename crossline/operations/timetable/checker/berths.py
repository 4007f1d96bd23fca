"""How many trains stand at a station at once, counted second by second."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from crossline.network.routes import Route
from crossline.operations.timetable.checker.conflict import PERIOD_S, Conflict, whole_seconds
from crossline.operations.timetable.checker.stations import StationsTable
from crossline.operations.timetable.checker.visits import Visit, VisitsByTrip, Waived
from schemas.scenario import Scenario

_Counts = NDArray[np.int64]


def check_berths(
    trips: VisitsByTrip,
    stations: StationsTable,
    routes: Mapping[str, Route],
    scenario: Scenario,
    waived: Waived,
) -> Iterator[Conflict]:
    """A train holds a turnback track until it leaves, and a platform for a headway after that."""
    runs: dict[tuple[str, int], list[list[Visit]]] = defaultdict(list)
    for trip, visits in trips.items():
        runs[trip.service, trip.direction].append(visits)
    turning: dict[str, _Counts | int] = defaultdict(int)
    calling: dict[tuple[str, str], _Counts | int] = defaultdict(int)
    for (name, direction), own in runs.items():
        route = routes[name]
        for (before, *_), calls in pairwise(zip(*own, strict=True)):
            visits = list(calls)
            station, site = visits[0].station, stations.site(visits[0].station, before.line)
            ends = visits[0].sequence == len(own[0])
            turns = ends and not route.circular and station in stations.turnback_tracks
            if not (turns or (visits[0].calls and site in stations.platforms)):
                continue
            came, left = np.array([(visit.arrival_s, visit.departure_s) for visit in visits]).T
            stock = 0
            if ends:
                least = whole_seconds(60 * route.train.turnback_min)
                if route.circular:
                    least = stations.dwell_s(station, before.line, own[0][0].line)
                onward = own if route.circular else runs.get((name, 1 - direction))
                left = np.array([v[0].departure_s for v in onward]) if onward else came + least
                # The service keeps the least stock there that has a train ready for every trip.
                stock = (_so_far(left) - _so_far(came + least)).max()
            if turns:
                turning[station] += _so_far(came) - _so_far(left) + stock
            headway = whole_seconds(60 * scenario.min_headway_min(before.line))
            calling[site] += _so_far(came) - _so_far(left + headway) + stock

    for station, tracks in stations.turnback_tracks.items():
        if (most := np.max(turning[station])) > tracks and station not in waived:
            yield Conflict(
                "turnback_tracks",
                f"{most} trains are turning at {station} at {np.argmax(turning[station])} s, and "
                f"it has tracks for {tracks}.",
            )
    for site, platforms in stations.platforms.items():
        if (most := np.max(calling[site])) > platforms and site not in waived:
            yield Conflict(
                "platforms",
                f"{most} trains hold a platform of {site[1]} at {site[0]} at "
                f"{np.argmax(calling[site])} s, and it has {platforms}.",
            )


def _so_far(times: _Counts) -> _Counts:
    """By second of the hour, how often these hourly times have come, from some fixed number."""
    hours, seconds = np.divmod(times, PERIOD_S)
    counts: _Counts = np.bincount(seconds, minlength=PERIOD_S).cumsum() - hours.sum()
    return counts
