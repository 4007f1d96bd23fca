"""Each service as a whole: its longest interval, and whether its trains can work it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise

import polars as pl

from crossline.network.routes import Route
from crossline.operations.timetable.checker.conflict import PERIOD_S, Conflict, whole_seconds
from crossline.operations.timetable.checker.stations import StationsTable
from crossline.operations.timetable.checker.visits import Trip, Visit, VisitsByTrip
from schemas.scenario import Scenario

_Directions = tuple[list[list[Visit]], list[list[Visit]]]
"""A service's trips in each direction, each as its visits."""


def check_workings(
    trips: VisitsByTrip,
    trains: Mapping[str, int],
    stations: StationsTable,
    routes: Mapping[str, Route],
    scenario: Scenario,
) -> Iterator[Conflict]:
    services = _by_service(trips)
    for name, directions in services.items():
        if not routes[name].fixed:
            yield from _check_intervals(name, directions, scenario)
        if routes[name].circular:
            yield from _check_rounds(name, directions, trains.get(name, 0), stations, scenario)
        else:
            yield from _check_turns(name, directions, trains.get(name, 0), _turnback(routes[name]))


def check_next_trips(
    trips: VisitsByTrip, turns: pl.DataFrame, stations: StationsTable, routes: Mapping[str, Route]
) -> Iterator[Conflict]:
    """The stated turns must work every trip once, in time, and with the fewest trains.

    A one-way service has none, unless it is circular: its trains go to the sidings.
    """
    trips = {
        trip: visits
        for trip, visits in trips.items()
        if routes[trip.service].circular or not routes[trip.service].one_way
    }
    rows = turns["service", "direction", "trip", "next_direction", "next_trip", "stand_s"].rows()
    pairs = [(Trip(*row[:3]), Trip(row[0], *row[3:5]), row[5]) for row in rows]
    if not sorted(p[0] for p in pairs) == sorted(p[1] for p in pairs) == sorted(trips):
        yield Conflict("next_trip", "Each trip must have one next trip, and be that of one other.")
        return
    seconds: dict[str, int] = defaultdict(int)
    least = {}
    for trip, onward, stand in pairs:
        (start, *_, came), leaves, route = trips[trip], trips[onward][0], routes[trip.service]
        least[trip.service] = _turnback(route)
        if route.circular:
            least[trip.service] = stations.dwell_s(came.station, came.line, leaves.line)
        if (
            (onward.direction == trip.direction) != route.circular
            or (came.arrival_s + stand - leaves.departure_s) % PERIOD_S
            or stand < least[trip.service]
        ):
            yield Conflict(
                "next_trip", f"The train of {trip} cannot work {onward} after {stand} s."
            )
        seconds[trip.service] += came.arrival_s - start.departure_s + stand
    for name, (out, back) in _by_service(trips).items():
        apart = (out, back) if routes[name].circular else (out + back,)
        fewest = sum(_trains_needed(each, least[name]) for each in apart)
        if (taken := seconds[name] // PERIOD_S) > fewest:
            yield Conflict("next_trip", f"The turns of {name} take {taken} trains, not {fewest}.")


def _by_service(trips: VisitsByTrip) -> dict[str, _Directions]:
    services: dict[str, _Directions] = defaultdict(lambda: ([], []))
    for trip, visits in trips.items():
        services[trip.service][trip.direction].append(visits)
    return services


def _turnback(route: Route) -> int:
    return whole_seconds(60 * route.train.turnback_min)


def _check_intervals(name: str, directions: _Directions, scenario: Scenario) -> Iterator[Conflict]:
    allowed = whole_seconds(60 * scenario.limits.max_headway_min)
    for direction, trips in enumerate(directions):
        for visits in zip(*trips, strict=True):
            clock = sorted(visit.departure_s % PERIOD_S for visit in visits)
            longest = max(late - early for early, late in pairwise([*clock, clock[0] + PERIOD_S]))
            if visits[0].calls and longest > allowed:
                yield Conflict(
                    "interval",
                    f"{name} in direction {direction} leaves {visits[0].station} unserved for "
                    f"{longest} s, and {allowed} s is the limit.",
                )


def _check_turns(
    name: str, directions: _Directions, trains: int, turnback: int
) -> Iterator[Conflict]:
    """With no trips back, each train takes as long again to return empty."""
    out, back = directions
    if back:
        needed = _trains_needed(out + back, turnback)
    else:
        busy = sum(last.arrival_s - first.departure_s + turnback for first, *_, last in out)
        needed = math.ceil(2 * busy / PERIOD_S)
    if needed > trains:
        yield Conflict(
            "turnback",
            f"{name} needs {needed} trains to allow {turnback} s for each turn, and has {trains}.",
        )


def _check_rounds(
    name: str,
    directions: _Directions,
    trains: int,
    stations: StationsTable,
    scenario: Scenario,
) -> Iterator[Conflict]:
    """A circular train keeps its direction, and its stand at the first station is a call."""
    first, *_, last = directions[0][0]
    dwell, needed = stations.dwell_s(first.station, first.line, last.line), 0
    for direction, trips in enumerate(filter(None, directions)):
        needed += (own := _trains_needed(trips, dwell))
        most = dwell + scenario.timetable.max_extra_dwell_s + math.ceil(PERIOD_S / len(trips))
        if (stands := _longest_stand(trips, own)) > most:
            yield Conflict(
                "round",
                f"A train of {name} in direction {direction} stands {stands} s at "
                f"{first.station} before its next round, and {most} s is the limit.",
            )
    if needed > trains:
        yield Conflict(
            "round",
            f"{name} needs {needed} trains to call for {dwell} s at {first.station} between "
            f"rounds, and has {trains}.",
        )


def _longest_stand(trips: list[list[Visit]], trains: int) -> int:
    """When so many trains take these circular trips in turn."""
    trips = sorted(trips, key=lambda visits: visits[0].departure_s)
    hours = range(trains // len(trips) + 2)
    departures = [visits[0].departure_s + PERIOD_S * hour for hour in hours for visits in trips]
    following = zip(trips, departures[trains:], strict=False)
    return max(departure - visits[-1].arrival_s for visits, departure in following)


def _trains_needed(trips: list[list[Visit]], stand: int) -> int:
    """Those running or standing as the hour begins, and the stock that each end must start with."""
    busy = 0
    stock_changes = defaultdict(list)
    for first, *_, last in trips:
        hours, ready = divmod(last.arrival_s + stand, PERIOD_S)
        busy += hours
        stock_changes[first.station].append((first.departure_s, -1))
        stock_changes[last.station].append((ready, +1))
    for changes in stock_changes.values():
        # A train that is ready on the second may leave on it.
        changes.sort(key=lambda change: (change[0], -change[1]))
        busy -= min(accumulate((change for _, change in changes), initial=0))
    return busy
