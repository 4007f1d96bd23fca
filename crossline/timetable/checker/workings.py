"""Each service as a whole: its longest interval, and whether its trains can turn in time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise

from crossline.timetable.checker.trips import PERIOD_S, Conflict, Trips, Visit, whole_seconds
from schemas.scenario import Scenario


def check_workings(
    trips: Trips, trains: Mapping[str, int], scenario: Scenario
) -> Iterator[Conflict]:
    departures = defaultdict(list)
    services = defaultdict(list)
    for trip, visits in trips.items():
        services[trip.service].append(visits)
        for visit in visits:
            if visit.calls:
                departures[trip.service, trip.direction, visit.station].append(visit.departure_s)

    allowed = whole_seconds(60 * scenario.limits.max_headway_min)
    for (service, direction, station), times in departures.items():
        clock = sorted(time % PERIOD_S for time in times)
        longest = max(late - early for early, late in pairwise([*clock, clock[0] + PERIOD_S]))
        if longest > allowed:
            yield Conflict(
                "interval",
                f"{service} in direction {direction} leaves {station} unserved for {longest} s, "
                f"and {allowed} s is the limit.",
            )

    turnback = whole_seconds(60 * scenario.limits.turnback_min)
    for service, workings in services.items():
        if (needed := _trains_needed(workings, turnback)) > (given := trains.get(service, 0)):
            yield Conflict(
                "turnback",
                f"{service} needs {needed} trains to allow {turnback} s for each turn, "
                f"and has {given}.",
            )


def _trains_needed(workings: list[list[Visit]], turnback: int) -> int:
    """Those running or turning as the hour begins, and the stock that each end must start with."""
    busy = 0
    stock_changes = defaultdict(list)
    for first, *_, last in workings:
        hours, ready = divmod(last.arrival_s + turnback, PERIOD_S)
        busy += hours
        stock_changes[first.station].append((first.departure_s, -1))
        stock_changes[last.station].append((ready, +1))
    for changes in stock_changes.values():
        # A train that is ready on the second may leave on it.
        changes.sort(key=lambda change: (change[0], -change[1]))
        busy -= min(accumulate((change for _, change in changes), initial=0))
    return busy
