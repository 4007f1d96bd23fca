"""The event-activity network of a plan: what trains and passengers do, and how long it takes."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import Literal

from crossline.network.plan import Plan
from crossline.network.routes import Network, Route
from schemas.scenario import Scenario

DIRECTIONS = (0, 1)
"""0 runs from a service's `from` end, and 1 back to it."""


@dataclass(frozen=True)
class Event:
    """A call's arrival or departure, or where a service's passengers come from and go to."""

    kind: Literal["arrival", "departure", "source", "sink"]
    service: str
    direction: int | None = None
    station: str | None = None


@dataclass(frozen=True)
class Activity:
    kind: Literal["drive", "dwell", "turnback", "board", "alight", "change"]
    start: Event
    end: Event
    minutes: float


@dataclass(frozen=True)
class Passage:
    """A train at one station of its run, in minutes since it left the first."""

    station: str
    calls: bool
    arrival_min: float
    departure_min: float


@dataclass(frozen=True)
class EventNetwork:
    activities: tuple[Activity, ...]
    runs: dict[tuple[str, int], tuple[Passage, ...]]
    """For each running service and direction, its stations, the passed ones too."""

    @property
    def events(self) -> set[Event]:
        return {event for activity in self.activities for event in (activity.start, activity.end)}


def build_events(network: Network, scenario: Scenario, plan: Plan) -> EventNetwork:
    runs = {
        (name, direction): time_run(network.routes[name], plan, direction)
        for name in plan.frequencies
        for direction in DIRECTIONS
    }
    activities = [
        activity
        for (name, direction), run in runs.items()
        for activity in _run_activities(name, direction, run, plan, scenario)
    ]
    return EventNetwork((*activities, *_changes(runs, plan, scenario)), runs)


def time_run(route: Route, plan: Plan, direction: int) -> tuple[Passage, ...]:
    """One trip of a service, with drives as in eq. 3 and no dwell at either end."""
    stops = set(plan.stops(route))
    places = range(len(route.stations))[:: -1 if direction else 1]
    first = route.stations[places[0]]
    run = [Passage(first, first in stops, 0.0, 0.0)]
    for before, place in pairwise(places):
        section, station = min(before, place), route.stations[place]
        calls = station in stops
        arrival = (
            run[-1].departure_min
            + route.cruise_min[section]
            + run[-1].calls * route.start_min[section]
            + calls * route.brake_min[section]
        )
        dwell = route.dwell_min[place] if calls and place != places[-1] else 0.0
        run.append(Passage(station, calls, arrival, arrival + dwell))
    return tuple(run)


def _run_activities(
    name: str, direction: int, run: tuple[Passage, ...], plan: Plan, scenario: Scenario
) -> Iterator[Activity]:
    calls = [passage for passage in run if passage.calls]
    for here, there in pairwise(calls):
        leave = Event("departure", name, direction, here.station)
        arrive = Event("arrival", name, direction, there.station)
        yield Activity("board", Event("source", name), leave, 30 / plan.frequencies[name])
        yield Activity("drive", leave, arrive, there.arrival_min - here.departure_min)
        yield Activity("alight", arrive, Event("sink", name), 0.0)
        if there is calls[-1]:
            back = Event("departure", name, 1 - direction, there.station)
            yield Activity("turnback", arrive, back, scenario.limits.turnback_min)
        else:
            onward = Event("departure", name, direction, there.station)
            yield Activity("dwell", arrive, onward, there.departure_min - there.arrival_min)


def _changes(
    runs: dict[tuple[str, int], tuple[Passage, ...]], plan: Plan, scenario: Scenario
) -> Iterator[Activity]:
    """A change joins two services at a station where both call, unless it doubles back."""
    for (alighted, arriving), (boarded, leaving) in permutations(runs.items(), 2):
        if alighted[0] == boarded[0]:
            continue
        came_from = {b.station: a.station for a, b in pairwise(arriving) if b.calls}
        minutes = scenario.choice.transfer_walk_min + 30 / plan.frequencies[boarded[0]]
        for here, onward in pairwise(leaving):
            if here.calls and came_from.get(here.station, onward.station) != onward.station:
                arrive = Event("arrival", *alighted, here.station)
                yield Activity(
                    "change", arrive, Event("departure", *boarded, here.station), minutes
                )
