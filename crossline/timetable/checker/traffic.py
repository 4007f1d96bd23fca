"""Trains against each other: headways, overtaking, and the dwell that either may excuse."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import networkx as nx
import numpy as np

from crossline.timetable.checker.trips import PERIOD_S, Conflict, Trip, Trips, Visit, whole_seconds
from schemas.scenario import Scenario


def check_traffic(trips: Trips, track: "nx.Graph[str]", scenario: Scenario) -> Iterator[Conflict]:
    sections = defaultdict(list)
    platforms = defaultdict(list)
    for trip, visits in trips.items():
        for here, there in pairwise(visits):
            sections[here.station, there.station].append((trip, here.departure_s, there.arrival_s))
        for before, visit, after in zip(visits, visits[1:], visits[2:], strict=False):
            platforms[before.station, visit.station, after.station].append((trip, visit))
        for end in (visits[0], visits[-1]):
            if end.arrival_s != end.departure_s:
                yield Conflict("dwell", f"{trip} has a dwell at its end, {end.station}.")

    headway = whole_seconds(60 * scenario.limits.min_headway_min)
    for (left, reached), trains in sections.items():
        yield from _check_section(f"the section from {left} to {reached}", trains, headway)
    for (source, station, onward), visiting in platforms.items():
        due = max(track.edges[station, side]["dwell_s"][station] for side in (source, onward))
        yield from _check_station(visiting, whole_seconds(due), headway, scenario)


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


def _check_station(
    visiting: list[tuple[Trip, Visit]], due: int, headway: int, scenario: Scenario
) -> Iterator[Conflict]:
    """The trains that come by the same section and go on by the same section."""
    loops = scenario.limits.headway_policy == "overtaking"
    overtaken = set()
    for slow, fast in _overtakings([(v.arrival_s, v.departure_s) for _, v in visiting]):
        trip, visit = visiting[fast]
        if loops and not visit.calls:
            overtaken.add(slow)
        else:
            yield Conflict(
                "overtaking", f"{trip} overtakes {visiting[slow][0]} at {visit.station}."
            )
    for place, (trip, visit) in enumerate(visiting):
        extra = scenario.timetable.max_extra_dwell_s + (2 * headway if place in overtaken else 0)
        least, most = (due, due + extra) if visit.calls else (0, 0)
        if not least <= (stands := visit.departure_s - visit.arrival_s) <= most:
            yield Conflict(
                "dwell", f"{trip} stands {stands} s at {visit.station}, not {least} to {most:g} s."
            )


def _overtakings(spans: list[tuple[int, int]]) -> list[list[int]]:
    """The pairs of which the second, in whatever hour, comes in later and goes out sooner."""
    came, went = np.array(spans).T
    behind = (came - came[:, None]) % PERIOD_S
    took = went - came
    pairs: list[list[int]] = np.argwhere((behind > 0) & (behind + took < took[:, None])).tolist()
    return pairs
