"""Trains against each other: headways, overtaking, single track, and the dwell that they excuse."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from crossline.operations.timetable.checker.conflict import PERIOD_S, Conflict, whole_seconds
from crossline.operations.timetable.checker.stations import StationsTable
from crossline.operations.timetable.checker.visits import Trip, Visit, VisitsByTrip, Waived
from schemas.scenario import Scenario


def check_traffic(
    trips: VisitsByTrip, stations: StationsTable, scenario: Scenario, waived: Waived
) -> Iterator[Conflict]:
    arcs = defaultdict(list)
    platforms = defaultdict(list)
    for trip, visits in trips.items():
        for here, there in pairwise(visits):
            arcs[here.arc_to(there)].append((trip, here.departure_s, there.arrival_s))
        for before, visit, after in zip(visits, visits[1:], visits[2:], strict=False):
            platforms[before.arc_to(visit), visit.arc_to(after)].append((trip, visit))
        for end in (visits[0], visits[-1]):
            if end.arrival_s != end.departure_s:
                yield Conflict("dwell", f"{trip} has a dwell at its end, {end.station}.")

    headways = {arc: whole_seconds(60 * scenario.min_headway_min(arc[0])) for arc in arcs}
    for arc, trains in arcs.items():
        if arc not in waived:
            where = f"the section from {arc[1]} to {arc[2]} on {arc[0]}"
            yield from _check_section(where, trains, headways[arc])
            if arc in stations.single and (back := (arc[0], arc[2], arc[1])) not in waived:
                yield from _check_single(where, trains, arcs.get(back, []), headways[arc])
    for (inward, onward), visiting in platforms.items():
        overtaken: set[int] = set()
        if inward not in waived and onward not in waived:
            for slow, fast in _overtakings([(v.arrival_s, v.departure_s) for _, v in visiting]):
                overtaken.add(slow)
                yield from _check_overtaking(visiting[slow][0], *visiting[fast], scenario)
        due = stations.dwell_s(onward[1], inward[0], onward[0])
        most = due + scenario.timetable.max_extra_dwell_s
        passing = headways[inward] + headways[onward]
        passing *= scenario.limits.headway_policy == "overtaking"
        drives = {trip: left - entered for trip, entered, left in arcs[onward]}
        for number, (trip, visit) in enumerate(visiting):
            crossing = 2 * (drives[trip] + headways[onward]) * (onward in stations.single)
            longest = most + crossing + passing * (number in overtaken)
            yield from _check_dwell(trip, visit, due, longest)


def _check_section(
    where: str, trains: list[tuple[Trip, int, int]], headway: int
) -> Iterator[Conflict]:
    entries = sorted((entered % PERIOD_S, trip) for trip, entered, _ in trains)
    exits = sorted((left % PERIOD_S, trip) for trip, _, left in trains)
    for verb, times in (("enters", entries), ("leaves", exits)):
        next_hour = (times[0][0] + PERIOD_S, times[0][1])
        for (early, ahead), (late, behind) in pairwise([*times, next_hour]):
            if late - early < headway:
                yield Conflict(
                    "headway",
                    f"{behind} {verb} {where} {late - early} s after {ahead}, not {headway} s.",
                )
    for slow, fast in _overtakings([train[1:] for train in trains]):
        yield Conflict("overtaking", f"{trains[fast][0]} overtakes {trains[slow][0]} on {where}.")


def _check_single(
    where: str,
    trains: list[tuple[Trip, int, int]],
    opposing: list[tuple[Trip, int, int]],
    headway: int,
) -> Iterator[Conflict]:
    """No train may enter from when an opposing one does until a headway after it has left."""
    for trip, entered, _ in trains:
        for other, came, left in opposing:
            if (entered - came) % PERIOD_S < left - came + headway:
                yield Conflict(
                    "single_track",
                    f"{trip} enters {where}, which is single, before {other} has been off it for "
                    f"{headway} s.",
                )


def _check_overtaking(
    slow: Trip, fast: Trip, visit: Visit, scenario: Scenario
) -> Iterator[Conflict]:
    """Of two trains that come by the same section and go on by the same section."""
    if visit.calls or scenario.limits.headway_policy != "overtaking":
        yield Conflict("overtaking", f"{fast} overtakes {slow} at {visit.station}.")


def _check_dwell(trip: Trip, visit: Visit, least: int, most: int) -> Iterator[Conflict]:
    if not visit.calls:
        least = most = 0
    if not least <= (stands := visit.departure_s - visit.arrival_s) <= most:
        yield Conflict(
            "dwell", f"{trip} stands {stands} s at {visit.station}, not {least} to {most} s."
        )


def _overtakings(spans: list[tuple[int, int]]) -> list[list[int]]:
    """The pairs of which the second, in whatever hour, comes in later and goes out sooner."""
    came, went = np.array(spans).T
    behind = (came - came[:, None]) % PERIOD_S
    took = went - came
    pairs: list[list[int]] = np.argwhere((behind > 0) & (behind + took < took[:, None])).tolist()
    return pairs
