"""A timetable's rows, trip by trip."""

from collections.abc import Collection
from typing import NamedTuple

import polars as pl

ArcKey = tuple[str, str, str]
"""A section in one direction: its line, the station left and the station reached."""

Waived = Collection[ArcKey | str | tuple[str, str]]
"""Arcs on which trains need not keep apart, stations where any number may turn, and stations with
an operator of whose trains any number may stand there."""


class Visit(NamedTuple):
    """A train at a station, whether it calls or passes."""

    sequence: int
    station: str
    line: str
    arrival_s: int
    departure_s: int
    calls: bool

    def arc_to(self, following: "Visit") -> ArcKey:
        return self.line, self.station, following.station


class Trip(NamedTuple):
    service: str
    direction: int
    trip: int

    def __str__(self) -> str:
        return f"{self.service} trip {self.trip} in direction {self.direction}"


VisitsByTrip = dict[Trip, list[Visit]]


def read_visits(rows: pl.DataFrame) -> VisitsByTrip:
    trips: VisitsByTrip = {}
    ordered = rows.select(*Trip._fields, *Visit._fields).sort(*Trip._fields, "sequence")
    for row in ordered.iter_rows():
        trips.setdefault(Trip(*row[:3]), []).append(Visit(*row[3:]))
    return trips
