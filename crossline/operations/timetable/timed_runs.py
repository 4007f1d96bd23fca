"""The runs of the event-activity network as one plan times them, in whole seconds."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crossline.network.events import Dwell
from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.network.railway import Arc
from schemas.scenario import TOLERANCE, Scenario

HOUR = 3600

Starts = NDArray[np.int64]
"""By trip, in time order, and by drive: the trip's start plus all its extra dwell so far."""


@dataclass(frozen=True, eq=False)
class Berths:
    """Where only so many trains can stand at once."""

    kind: Literal["turnback_tracks", "platforms"]
    station: str
    count: int


class Stand(NamedTuple):
    """A train holds a berth from the end of this drive until `clear` seconds after it leaves."""

    berths: Berths
    drive: int
    clear: int


@dataclass(frozen=True, eq=False)
class TimedRun:
    """A run with its limits. Times are seconds from its start, with no extra dwell."""

    service: str
    direction: int
    trips: int
    fixed: bool
    arcs: tuple[Arc, ...]
    calls: tuple[bool, ...]
    """For each of its stations."""
    enters: tuple[int, ...]
    """For each drive, the departure onto its arc."""
    leaves: tuple[int, ...]
    """For each drive, the arrival off its arc."""
    headways: tuple[int, ...]
    """For each drive. 0 where the headway is waived."""
    ready: int
    """When the train can begin its next trip: after a turnback, or the dwell closing a circle."""
    circular: bool
    longest_interval: int
    extra_dwell: int
    """The most at one call."""
    tracks: tuple[int, int] = (0, 0)
    """How many trains may be turning at its first station, and at its last. 0 is any number."""
    stands: tuple[Stand, ...] = ()

    @cached_property
    def drives(self) -> dict[Arc, int]:
        """The number of the drive over each arc on which it keeps a headway."""
        return {arc: drive for drive, arc in enumerate(self.arcs) if self.headways[drive]}

    @property
    def stations(self) -> tuple[str, ...]:
        return (self.arcs[0].start, *(arc.end for arc in self.arcs))

    def headway(self, arc: Arc) -> int:
        return self.headways[self.drives[arc]]

    @property
    def turnback(self) -> int:
        return self.ready - self.leaves[-1]

    def least_stand(self, drive: int) -> int:
        """The dwell or turnback after a drive."""
        return (*self.enters, self.ready)[drive + 1] - self.leaves[drive]

    def on_single_track(self, drive: int) -> bool:
        return self.arcs[drive].section.single and self.headways[drive] > 0

    def blocks(self, drive: int) -> int:
        """How long it keeps opposing trains off single track."""
        return self.leaves[drive] - self.enters[drive] + self.headways[drive]

    def crossing_dwell(self, drive: int) -> int:
        """The extra dwell before a drive, with time for an opposing train to clear single track."""
        return self.extra_dwell + 2 * self.blocks(drive) * self.on_single_track(drive)

    def overtaken_dwell(self, drive: int) -> int:
        """The extra dwell before a drive, with a headway on each side of a train that passes."""
        return self.crossing_dwell(drive) + self.headways[drive - 1] + self.headways[drive]


def time_runs(
    network: Network, scenario: Scenario, plan: Plan, waived: Collection[Arc | str] = ()
) -> Iterator[TimedRun]:
    """Each drive is rounded alone, so that trains with the same calls stay exactly parallel.

    `waived` has arcs with no headway, and stations with no limit on the trains that turn.
    """
    tracks = {s: count for s, count in network.railway.turnback_tracks.items() if s not in waived}
    berths = {s: Berths("turnback_tracks", s, count) for s, count in tracks.items()}
    longest_interval = min(HOUR, _seconds_up(scenario.limits.max_headway_min))
    for (service, direction), run in network.events.runs.items():
        if not plan.frequencies.get(service):
            continue
        enters, leaves, clock, passed = [], [], 0, plan.skips.get(service, ())
        for drive, stand in zip(run.drives, run.stands, strict=True):
            enters.append(clock)
            clock += math.floor(60 * drive.minutes(passed) + 0.5 + TOLERANCE)
            leaves.append(clock)
            clock += _seconds_up(stand.minutes(passed))
        events = (run.drives[0].start, *(drive.end for drive in run.drives))
        fixed, circular = network.routes[service].fixed, isinstance(run.stands[-1], Dwell)
        first, last = (
            tracks.get(run_end.station, 0) for run_end in (run.drives[0].start, run.drives[-1].end)
        )
        yield TimedRun(
            service,
            direction,
            plan.frequencies[service],
            fixed,
            arcs=tuple(drive.arc for drive in run.drives),
            calls=tuple(event.station not in passed for event in events),
            enters=tuple(enters),
            leaves=tuple(leaves),
            headways=tuple(
                0 if drive.arc in waived else max(1, _seconds_up(drive.headway_min))
                for drive in run.drives
            ),
            ready=clock,
            circular=circular,
            longest_interval=HOUR if fixed else longest_interval,
            extra_dwell=scenario.timetable.max_extra_dwell_s,
            tracks=(0, 0) if circular else (first, last),
            stands=(Stand(berths[events[-1].station], len(enters) - 1, 0),)
            if last and not circular
            else (),
        )


def _seconds_up(minutes: float) -> int:
    return math.ceil(60 * minutes - TOLERANCE)
