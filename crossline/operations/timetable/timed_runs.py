"""The runs of the event-activity network as one plan times them, in whole seconds."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crossline.network.events import ServiceRun
from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.network.railway import Arc
from schemas.scenario import TOLERANCE, Scenario

HOUR = 3600

Starts = NDArray[np.int64]
"""By trip, in time order, and by drive: the trip's start plus all its extra dwell so far."""


Waiver = Arc | str | tuple[str, str]
"""A rule that is not kept: an arc's headway, a station's turnback tracks, or the platforms of a
station and operator."""


class Berths(NamedTuple):
    """Where only so many trains can stand at once: turnback tracks, or one operator's platforms."""

    station: str
    operator: str | None
    room: int

    @property
    def kind(self) -> str:
        """Its column in the stations file."""
        return "turnback_tracks" if self.operator is None else "platforms"

    @property
    def waiver(self) -> Waiver:
        return self.station if self.operator is None else (self.station, self.operator)


class Stand(NamedTuple):
    """A train holds a berth from the end of this drive until `clear` seconds after it leaves."""

    berths: Berths
    drive: int
    clear: int


@dataclass(frozen=True)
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
    to_sidings: bool = False
    """Whether no run takes its trains on, since it is one-way."""
    stands: tuple[Stand, ...] = ()
    berths: tuple[Berths, ...] = ()
    """Those of its stands, and those in which its trains stand before they start."""

    def __hash__(self) -> int:
        """Quicker than that of all its fields, and a run is a key in the solver's inner loops."""
        return hash((self.service, self.direction, self.trips, self.ready))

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

    def ends_with(self, stand: Stand) -> bool:
        return stand.drive == len(self.arcs) - 1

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
    network: Network, scenario: Scenario, plan: Plan, waived: Collection[Waiver] = ()
) -> Iterator[TimedRun]:
    """Each drive is rounded alone, so that trains with the same calls stay exactly parallel."""
    railway = network.railway
    rooms: dict[tuple[str, str | None], int] = {
        **{(at, None): room for at, room in railway.turnback_tracks.items() if at not in waived},
        **{
            at: room
            for at, room in railway.platforms(scenario.operator).items()
            if at not in waived
        },
    }
    runs = {key: run for key, run in network.events.runs.items() if plan.frequencies.get(key[0])}
    stands = {
        key: tuple(_stands(run, network.routes[key[0]].circular, plan, scenario, rooms))
        for key, run in runs.items()
    }
    longest_interval = min(HOUR, _seconds_up(scenario.limits.max_headway_min))
    for (service, direction), run in runs.items():
        enters, leaves, clock, passed = [], [], 0, plan.skips.get(service, ())
        for drive, stand in zip(run.drives, run.stands, strict=True):
            enters.append(clock)
            clock += math.floor(60 * drive.minutes(passed) + 0.5 + TOLERANCE)
            leaves.append(clock)
            clock += _seconds_up(stand.minutes(passed))
        events = (run.drives[0].start, *(drive.end for drive in run.drives))
        route, own = network.routes[service], stands[service, direction]
        back = () if route.circular else stands.get((service, 1 - direction), ())
        turning = [stand for stand in back if stand.drive == len(enters) - 1]
        yield TimedRun(
            service,
            direction,
            plan.frequencies[service],
            route.fixed,
            arcs=tuple(drive.arc for drive in run.drives),
            calls=tuple(event.station not in passed for event in events),
            enters=tuple(enters),
            leaves=tuple(leaves),
            headways=tuple(
                0 if drive.arc in waived else max(1, _seconds_up(drive.headway_min))
                for drive in run.drives
            ),
            ready=clock,
            circular=route.circular,
            longest_interval=HOUR if route.fixed else longest_interval,
            extra_dwell=scenario.timetable.max_extra_dwell_s,
            to_sidings=route.one_way and not route.circular,
            stands=own,
            berths=tuple(dict.fromkeys(stand.berths for stand in (*turning, *own))),
        )


def _stands(
    run: ServiceRun,
    circular: bool,
    plan: Plan,
    scenario: Scenario,
    rooms: Mapping[tuple[str, str | None], int],
) -> Iterator[Stand]:
    """A train needs a platform wherever it arrives and calls, and a turnback track to turn."""
    for number, drive in enumerate(run.drives if rooms else ()):
        station, operator = drive.end.station, scenario.operator(drive.arc.line)
        if number == len(run.drives) - 1 and not circular and (station, None) in rooms:
            yield Stand(Berths(station, None, rooms[station, None]), number, 0)
        if (station, operator) in rooms and station not in plan.skips.get(run.service, ()):
            berths = Berths(station, operator, rooms[station, operator])
            yield Stand(berths, number, max(1, _seconds_up(drive.headway_min)))


def _seconds_up(minutes: float) -> int:
    return math.ceil(60 * minutes - TOLERANCE)
