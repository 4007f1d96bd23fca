"""What is known of a railway before its scenario is written."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import networkx as nx
import polars as pl

from crossline.exchange.starter.checking import Figure
from crossline.network.railway import INTERCHANGES, Arc, Railway, Walk
from crossline.network.routing import find_route
from schemas.scenario import Period

WALK_MIN = 2
"""The assumed walk at a change of trains."""


@dataclass(frozen=True)
class DraftService:
    name: str
    start: str
    end: str
    today: Mapping[str, int] = field(default_factory=dict)
    """Trains an hour each way, in each period in which it runs."""
    via: tuple[str, ...] = ()
    lines: tuple[str, ...] = ()
    skips: tuple[str, ...] = ()
    fixed: bool = False
    optional: bool = False
    skip_stops: bool = False
    through: bool | None = None
    """None where the scenario's own rule is right."""
    cut_at: tuple[str, ...] = ()
    """For a through service of today, the stations where its trains would otherwise end."""
    rare: tuple[str, ...] = ()
    """The periods in which it serves stations of its own, too seldom to count as hourly."""


@dataclass(frozen=True)
class DraftWork:
    """New track, which is a line with the work's name, or else a connection at one station."""

    name: str
    ends: tuple[str, str]
    operator: str
    km: float
    crossing: tuple[str, str] | None
    """The two lines of a connection."""
    cost: float
    cost_assumed: bool


@dataclass(frozen=True, eq=False)
class Draft:
    name: str
    source: tuple[str, ...]
    """Sentences on where the figures come from, for the top of the scenario."""
    stations: pl.DataFrame
    """The columns of the stations file."""
    periods: Mapping[str, Period]
    """The first is the one that matters most."""
    speeds_kmh: Mapping[str, float]
    """For the lines whose speed is known."""
    operators: Mapping[str, str]
    """Of each line."""
    services: tuple[DraftService, ...]
    day: str = ""
    """The day that today's frequencies were counted on, in words."""
    timezone: str | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)
    interchanges: pl.DataFrame = field(default_factory=INTERCHANGES.to_frame)
    walks: tuple[Walk, ...] = ()
    works: tuple[DraftWork, ...] = ()
    counted: tuple[Figure, ...] = ()
    """What the feed's trains do, to check today's plans against."""

    @cached_property
    def railway(self) -> Railway:
        return Railway(self.stations, self.name, walks=self.walks)

    @cached_property
    def arcs(self) -> dict[str, list[Arc]]:
        """The track of each service."""
        return {
            s.name: find_route(self.railway, [s.start, *s.via, s.end], s.lines, s.name)
            for s in self.services
        }

    @property
    def first_period(self) -> str:
        return next(iter(self.periods))

    def running(self, period: str) -> list[DraftService]:
        return [service for service in self.services if period in service.today]

    def stops(self, service: DraftService) -> list[str]:
        route = [service.start, *(arc.end for arc in self.arcs[service.name])]
        return [station for station in route if station not in service.skips]

    def section_trains(self, period: str) -> list[int]:
        """Today's trains an hour on each section."""
        trains = [0] * len(self.railway.sections)
        for service in self.running(period):
            for arc in self.arcs[service.name]:
                trains[arc.section.index] += service.today[period]
        return trains

    def networks(self, period: str) -> "nx.utils.UnionFind[str]":
        """The stations, in the sets that today's trains and the walks link."""
        linked: nx.utils.UnionFind[str] = nx.utils.UnionFind(self.railway.stations)
        for service in self.running(period):
            linked.union(*self.stops(service))
        for walk in self.walks:
            linked.union(walk.start, walk.end)
        return linked

    def stations_of(self, operator: str) -> list[str]:
        unbuilt = {work.name for work in self.works}
        lines = (line for line, own in self.operators.items() if own == operator)
        stations = (self.railway.lines[line] for line in lines if line not in unbuilt)
        return list(dict.fromkeys(station for own in stations for station in own))

    def within(self, periods: Collection[str]) -> "Draft":
        """Without the other periods, and the services that run only then."""
        services = (
            replace(s, today={name: f for name, f in s.today.items() if name in periods})
            for s in self.services
            if not (s.today or s.rare) or {*s.today, *s.rare} & set(periods)
        )
        kept = {name: period for name, period in self.periods.items() if name in periods}
        return replace(self, periods=kept, services=tuple(services))
