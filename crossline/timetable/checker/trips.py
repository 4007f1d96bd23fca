"""Each trip alone: that it exists, where it goes and calls, and how long it drives."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple, Protocol

import networkx as nx
import polars as pl

from schemas.scenario import Scenario

PERIOD_S = 3600
SLACK_S = 1e-6
"""Absorbs the error of floats, and nothing more."""

Kind = Literal[
    "trips", "route", "calls", "drive", "dwell", "headway", "overtaking", "interval", "turnback"
]


@dataclass(frozen=True)
class Conflict:
    kind: Kind
    message: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


class Promise(Protocol):
    """What a plan says will run."""

    @property
    def frequencies(self) -> Mapping[str, int]: ...

    @property
    def skips(self) -> Mapping[str, Sequence[str]]: ...


class Visit(NamedTuple):
    sequence: int
    station: str
    arrival_s: int
    departure_s: int
    calls: bool


class Trip(NamedTuple):
    service: str
    direction: int
    trip: int

    def __str__(self) -> str:
        return f"{self.service} trip {self.trip} in direction {self.direction}"


Trips = dict[Trip, list[Visit]]


def read_trips(rows: pl.DataFrame) -> Trips:
    trips: Trips = {}
    ordered = rows.select(*Trip._fields, *Visit._fields).sort(*Trip._fields, "sequence")
    for row in ordered.iter_rows():
        trips.setdefault(Trip(*row[:3]), []).append(Visit(*row[3:]))
    return trips


def check_trips(
    trips: Trips, track: "nx.Graph[str]", scenario: Scenario, plan: Promise
) -> Iterator[Conflict]:
    promised = Counter({(name, way): n for name, n in plan.frequencies.items() for way in (0, 1)})
    given = Counter((trip.service, trip.direction) for trip in trips)
    for name, way in promised | given:
        if (count := given[name, way]) != promised[name, way]:
            wanted = promised[name, way]
            yield Conflict("trips", f"{name} has {count} trips in direction {way}, not {wanted}.")

    ends = {name: (service.start, service.end) for name, service in scenario.services.items()}
    paths = {name: nx.shortest_path(track, *ends[name]) for name in plan.frequencies}
    for trip, visits in trips.items():
        if not promised[trip.service, trip.direction]:
            continue
        path = paths[trip.service][:: -1 if trip.direction else 1]
        if [(visit.sequence, visit.station) for visit in visits] != list(enumerate(path, start=1)):
            yield Conflict("route", f"{trip} does not follow the track {path[0]} - {path[-1]}.")
            continue
        if not 0 <= visits[0].departure_s < PERIOD_S:
            yield Conflict("trips", f"{trip} starts at {visits[0].departure_s} s, not in the hour.")
        for visit in visits:
            if visit.calls == (visit.station in plan.skips.get(trip.service, ())):
                does = "calls at" if visit.calls else "passes"
                yield Conflict("calls", f"{trip} {does} {visit.station}, against the plan.")
        yield from _check_drives(trip, visits, track, scenario)


def lay_track(stations: pl.DataFrame) -> "nx.Graph[str]":
    track: nx.Graph[str] = nx.Graph()
    for line in stations.partition_by("line", maintain_order=True):
        for here, there in pairwise(line.iter_rows(named=True)):
            track.add_edge(
                here["station"],
                there["station"],
                line=here["line"],
                metres=1000 * here["km_to_next"],
                dwell_s={end["station"]: end["dwell_s"] for end in (here, there)},
            )
    return track


def _check_drives(
    trip: Trip, visits: list[Visit], track: "nx.Graph[str]", scenario: Scenario
) -> Iterator[Conflict]:
    for here, there in pairwise(visits):
        section = track.edges[here.station, there.station]
        speed = scenario.lines[section["line"]].speed_kmh / 3.6
        needed = section["metres"] / speed
        needed += speed / (2 * scenario.train.acceleration) if here.calls else 0
        needed += speed / (2 * scenario.train.braking) if there.calls else 0
        taken = there.arrival_s - here.departure_s
        if abs(taken - needed) > 0.5 + SLACK_S:
            yield Conflict(
                "drive",
                f"{trip} takes {taken} s from {here.station} to {there.station}, "
                f"not {needed:.1f} s.",
            )


def whole_seconds(seconds: float) -> int:
    """Limits and dwells are rounded up."""
    return math.ceil(seconds - SLACK_S)
