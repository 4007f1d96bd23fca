"""What is known of a railway before its scenario is written."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import networkx as nx
import polars as pl

from crossline.exchange.starter.checking import Figure
from crossline.network.railway import INTERCHANGES, Arc, Railway, Walk
from crossline.network.routing import backward, find_route
from schemas.scenario import Period

WALK_MIN = 2
"""The assumed walk at a change of trains."""
REACH_KM = 1.5
"""How far people are assumed to go for a better station."""
TURN_MIN = {False: 3.0, True: 8.0}
"""The assumed time to turn a train, by whether it is a main-line one."""


@dataclass(frozen=True)
class Standing:
    """What is known of trains in stations."""

    turn_min: Mapping[str, float]
    """By operator."""
    platforms: Mapping[tuple[str, str], int] = field(default_factory=dict)
    """By station and operator, the fewest that there can be."""
    turning: Mapping[str, int] = field(default_factory=dict)
    """By station, the most trains that are seen to turn at once."""


@dataclass(frozen=True)
class DraftService:
    name: str
    start: str
    end: str
    today: Mapping[str, int] = field(default_factory=dict)
    """Trains an hour in each of its directions, in each period in which it runs."""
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
    one_way: bool = False
    operator: str | None = None
    """Whose trains work it. None for a new through service."""


@dataclass(frozen=True)
class DraftStation:
    """One that a work builds."""

    name: str
    point: tuple[float, float]
    like: str | None
    """The nearest of today's stations, if that is beyond walking reach."""


@dataclass(frozen=True)
class DraftWork:
    """New track, which is a line with the work's name, or else a connection at one station."""

    name: str
    stations: tuple[str, ...]
    operator: str
    cost: float
    crossing: tuple[str, str] | None = None
    """The two lines of a connection."""
    kms: tuple[float, ...] = ()
    """The sections of new track."""
    new_stations: tuple[DraftStation, ...] = ()
    cost_assumed: bool = True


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
    standing: Standing
    route_types: Mapping[str, int] = field(default_factory=dict)
    """For the lines that a feed gives one."""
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
    def new_stations(self) -> list[DraftStation]:
        return [station for work in self.works for station in work.new_stations]

    @property
    def kinds(self) -> list[str]:
        """The operators that have a kind of train of their own. A sole operator needs none."""
        operators = sorted({service.operator for service in self.services if service.operator})
        return operators if len(operators) > 1 else []

    @property
    def first_period(self) -> str:
        return next(iter(self.periods))

    def running(self, period: str) -> list[DraftService]:
        return [service for service in self.services if period in service.today]

    def stops(self, service: DraftService) -> list[str]:
        route = [service.start, *(arc.end for arc in self.arcs[service.name])]
        return [station for station in route if station not in service.skips]

    def arc_trains(self, period: str) -> list[int]:
        """Today's trains an hour on each arc."""
        trains = [0] * len(self.railway.arcs)
        for service in self.running(period):
            for arc in self.both_ways(service):
                trains[arc.index] += service.today[period]
        return trains

    def both_ways(self, service: DraftService) -> list[Arc]:
        """Its track out and, if it comes back, its track back."""
        arcs = self.arcs[service.name]
        return arcs if service.one_way else arcs + backward(arcs)

    def section_trains(self, period: str) -> list[int]:
        """Today's trains an hour on each section, in its busier direction."""
        trains = self.arc_trains(period)
        return list(map(max, trains[::2], trains[1::2]))

    def links(self, period: str) -> "nx.DiGraph[str]":
        """The stations, each with those that one of today's trains or a walk goes to next."""
        links: nx.DiGraph[str] = nx.DiGraph()
        links.add_nodes_from(self.railway.stations)
        for service in self.running(period):
            for step in (1,) if service.one_way else (1, -1):
                nx.add_path(links, self.stops(service)[::step])
        for walk in self.walks:
            nx.add_cycle(links, (walk.start, walk.end))
        return links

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
