"""The event-activity network: what trains and passengers do, and how long it takes.

It holds every service, with each call left open. A plan says which services run and which
stations they pass, and so gives each activity its length. The kernels' arrays and the
timetable's constraints are both read from here.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

from crossline.network.railway import Arc, Railway
from crossline.network.routes import Route
from schemas.scenario import Scenario


class Event(NamedTuple):
    """A train comes to a station or leaves it, whether it calls or passes."""

    kind: Literal["arrival", "departure"]
    service: str
    direction: int
    """0 runs from a service's `from` end, and 1 back to it."""
    place: int
    """The station's place in the route, from its `from` end. A route may have a station twice."""
    station: str


@dataclass(frozen=True)
class Drive:
    """From a departure to the next arrival."""

    start: Event
    end: Event
    arc: Arc
    cruising_min: float
    starting_min: float
    braking_min: float
    headway_min: float
    """How far apart it must stay from any other drive over its arc, at both ends."""

    def minutes(self, passed: Collection[str] = ()) -> float:
        starts, brakes = self.start.station not in passed, self.end.station not in passed
        return self.cruising_min + starts * self.starting_min + brakes * self.braking_min


@dataclass(frozen=True)
class Dwell:
    """From an arrival to the departure onward, with passengers on board."""

    start: Event
    end: Event
    calling_min: float

    def minutes(self, passed: Collection[str] = ()) -> float:
        return 0.0 if self.start.station in passed else self.calling_min


@dataclass(frozen=True)
class Turnback:
    """From the last arrival to the first departure in the other direction.

    A one-way service has no run that way: its train leaves empty, for the sidings.
    """

    start: Event
    end: Event
    least_min: float

    def minutes(self, passed: Collection[str] = ()) -> float:
        return self.least_min


@dataclass(frozen=True)
class Change:
    """A passenger's walk from any train that arrives by one arc to any that leaves by another."""

    arrives_by: Arc
    leaves_by: Arc
    walk_min: float


@dataclass(frozen=True)
class ServiceRun:
    """A service in one direction."""

    service: str
    direction: int
    drives: tuple[Drive, ...]
    stands: tuple[Dwell | Turnback, ...]
    """What follows each drive. The last is a turnback, or the dwell that closes a circle."""

    def minutes(self, passed: Collection[str] = ()) -> float:
        """From its first departure until the train is ready for its next run."""
        return sum(activity.minutes(passed) for activity in (*self.drives, *self.stands))


@dataclass(frozen=True)
class EventNetwork:
    runs: dict[tuple[str, int], ServiceRun]
    """By service and direction, in the order of the routes. A one-way service has only 0."""
    changes: tuple[Change, ...]


def build_events(railway: Railway, routes: Mapping[str, Route], scenario: Scenario) -> EventNetwork:
    runs = {
        (name, direction): lay_run(railway, route, direction, scenario)
        for name, route in routes.items()
        for direction in route.directions
    }
    return EventNetwork(runs, tuple(_changes(railway, scenario)))


def lay_run(railway: Railway, route: Route, direction: int, scenario: Scenario) -> ServiceRun:
    arcs = [arc.reversed() for arc in reversed(route.arcs)] if direction else route.arcs
    places = range(len(arcs) + 1)[:: -1 if direction else 1]
    drives = [
        Drive(
            Event("departure", route.name, direction, places[step], arc.start),
            Event("arrival", route.name, direction, places[step + 1], arc.end),
            arc,
            *route.train.drive_min(arc.section, scenario.lines[arc.line].speed_kmh),
            scenario.min_headway_min(arc.line),
        )
        for step, arc in enumerate(arcs)
    ]
    stands: list[Dwell | Turnback] = []
    for drive, onward in zip(drives, [*drives[1:], drives[0]], strict=True):
        if drive is drives[-1] and not route.circular:
            back = drive.end._replace(kind="departure", direction=1 - direction)
            stands.append(Turnback(drive.end, back, route.train.turnback_min))
        else:
            lines = drive.arc.line, onward.arc.line
            longer = max(railway.dwell_s[line, drive.end.station] for line in lines)
            stands.append(Dwell(drive.end, onward.start, longer / 60))
    return ServiceRun(route.name, direction, tuple(drives), tuple(stands))


def _changes(railway: Railway, scenario: Scenario) -> Iterator[Change]:
    """At each station, from every arc to every other but the one straight back."""
    walks = {
        (station, frozenset({one, other} - {None})): minutes
        for station, one, other, minutes in railway.interchanges[
            "station", "from_line", "to_line", "walk_min"
        ].rows()
    }
    leaving: dict[str, list[Arc]] = {}
    for arc in railway.arcs:
        leaving.setdefault(arc.start, []).append(arc)
    usual = scenario.choice.transfer_walk_min
    for station, arcs in leaving.items():
        between_lines = walks.get((station, frozenset()), usual)
        for back, onward in product(arcs, arcs):
            if back is not onward:
                default = usual if back.line == onward.line else between_lines
                walk = walks.get((station, frozenset({back.line, onward.line})), default)
                yield Change(back.reversed(), onward, walk)
