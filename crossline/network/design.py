"""The services that `design` adds: through services at connections and over works, and short turns.

An *arm* is the track from a station out to a turnback. A through service joins two arms.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, count, islice, pairwise, product
from typing import NamedTuple

import networkx as nx

from crossline.network.doubling import Doubling
from crossline.network.joining import TodaysTrains
from crossline.network.railway import Arc, Railway
from crossline.network.routes import Route, make_route, todays_crossings
from crossline.network.routing import along_line, backward
from crossline.network.trains import TrainKind
from schemas.errors import InputError, suggest
from schemas.scenario import Connection, Scenario, Service

_TRACKS_BETWEEN_PORTALS = 4
"""Where new track has loops of its own, so many of its ways between two ends are tried."""
_MOST_JOINED, _JOINED_UP_TO = 24, 400
"""Joined trains are added up to so many, and only while there are fewer services than this."""


class _Course(NamedTuple):
    arcs: list[Arc]
    via: str | None = None
    """The station or the work that a through service is named after."""
    arms: tuple[list[Arc], ...] = ()
    """Its two arms, each from its outer end."""

    @classmethod
    def through(cls, one: list[Arc], link: list[Arc], other: list[Arc], via: str) -> "_Course":
        return cls(backward(one) + link + other, via, (backward(one), backward(other)))


def designed_routes(
    railway: Railway,
    scenario: Scenario,
    listed: Mapping[str, Route],
    source: str,
    doubling_back: bool = False,
) -> Iterator[Route]:
    """All that the scenario's `design` asks for. An old run may have some `doubling_back`."""
    designer, design = Designer(railway, scenario, listed, source), scenario.design
    courses = [course for each in designer.connections() for course in designer.through(each)]
    for line in design.short_turns:
        ends = combinations(_turnbacks(railway, line), 2)
        courses += [_Course(along_line(railway, line, *each)[0]) for each in ends]
    for work in scenario.works if design.works else ():
        courses += designer.over(work)
    return designer.routes(courses, doubling_back=doubling_back)


def check_works(railway: Railway, scenario: Scenario, source: str) -> None:
    for name, work in scenario.works.items():
        if work.connection:
            key = f"{source}: works.{name}.connection"
            station = _station_of(railway, work.connection, key)
            if any(station not in railway.lines[line] for line in work.connection.lines):
                raise _not_connected(railway, station, work.connection.lines, key)


@dataclass(frozen=True, eq=False)
class Designer:
    """Lays new services beside the `listed` ones. `source` names the scenario in errors."""

    railway: Railway
    scenario: Scenario
    listed: Mapping[str, Route]
    source: str

    def connections(self) -> list[Connection]:
        """What `design.connections` stands for, checked, and spelt as in the stations file."""
        given, railway = self.scenario.design.connections, self.railway
        if given != "all":
            key = f"{self.source}: design.connections"
            return [self._checked(each, f"{key}.{n}") for n, each in enumerate(given)]
        built = [line for line in self.scenario.lines if line not in railway.unbuilt]
        return [
            Connection(station=station, lines=list(lines))
            for station in railway.stations
            for lines in combinations([n for n in built if (n, station) in railway.dwell_s], 2)
            if all(self._arms(station, line) for line in lines)
        ]

    def through(self, connection: Connection) -> Iterator[_Course]:
        station = self.railway.station(connection.station, self.source)
        for one, other in product(*(self._arms(station, line) for line in connection.lines)):
            if one[0].line != other[0].line:
                yield _Course.through(one, [], other, station)

    def over(self, work: str) -> Iterator[_Course]:
        """At its connection, and across its new track, with any other new track that leads on."""
        building = self.scenario.works[work]
        if building.connection:
            yield from self.through(building.connection)
        for link in self._new_track:
            if any(arc.line in building.lines for arc in link):
                for one, other in product(*map(self._built_arms, (link[0].start, link[-1].end))):
                    yield _Course.through(one, link, other, work)

    def routes(
        self,
        courses: Iterable[_Course],
        beside: Collection[Route] | None = None,
        doubling_back: bool = False,
    ) -> Iterator[Route]:
        """Those that call everywhere, and then the busiest that are two of today's trains joined.

        They are to run `beside` some services: by default, all that are listed.
        """
        beside = self.listed.values() if beside is None else beside
        names, joined = {*self.listed, *(route.name for route in beside)}, list[Route]()
        for route, arms in self._calling_everywhere(courses, beside):
            if doubling_back or not (arms and self._doubling.doubles_back(route.arcs)):
                names.add(route.name)
                joined += [] if route.skip_stops else self._today.joined(route, arms)
                yield route
        room = max(min(_MOST_JOINED, _JOINED_UP_TO - len(names)), 0)
        for route in islice(self._today.busiest(joined), room):
            fast = (f"{route.name} (fast{f' {n}' * (n > 1)})" for n in count(1))
            names.add(name := next(name for name in fast if name not in names))
            yield replace(route, name=name)

    def busiest(self, routes: Iterable[Route]) -> list[Route]:
        """In order of today's trains at their ends, with a turn for every end."""
        return list(self._today.busiest(routes))

    @cached_property
    def _today(self) -> TodaysTrains:
        return TodaysTrains(self.scenario, self.listed)

    @cached_property
    def _doubling(self) -> Doubling:
        return Doubling(self.railway, (route.arcs for route in self._today.routes))

    def _calling_everywhere(
        self, courses: Iterable[_Course], beside: Collection[Route]
    ) -> Iterator[tuple[Route, tuple[list[Arc], ...]]]:
        """Each that can be run and has a route of its own, under a name that says where it goes."""
        scenario, design = self.scenario, self.scenario.design
        lines = set(TrainKind.named(scenario, design.train).lines)
        known = {either_way(route.arcs) for route in beside if not route.one_way}
        names = {route.name for route in beside}
        today = todays_crossings(scenario, {name: r.arcs for name, r in self.listed.items()})
        for arcs, via, arms in courses:
            start, end, track = arcs[0].start, arcs[-1].end, either_way(arcs)
            if start == end or track in known or any(arc.line not in lines for arc in arcs):
                continue
            if len({arc.section.index for arc in arcs}) < len(arcs):
                continue
            known.add(track)
            names.add(name := service_name(arcs, via, names))
            skip_stops = design.skip_stops and via is not None
            service = Service.model_validate(
                {"from": start, "to": end, "train": design.train, "skip_stops": skip_stops}
            )
            key = f"{self.source}: design"
            route = make_route(self.railway, scenario, name, service, arcs, key, today)
            yield replace(route, optional=True, designed=True), arms

    def _arms(self, station: str, line: str) -> list[list[Arc]]:
        """Along the line, and on over its operator's other lines as a listed service goes.

        For a line that does not come to the station, the arms of other lines that lead onto it.
        """
        railway, operator = self.railway, self.scenario.operator
        if (line, station) not in railway.dwell_s:
            here = [other for other in self.scenario.lines if (other, station) in railway.dwell_s]
            arms = [arm for other in here for arm in self._arms(station, other)]
            return [arm for arm in arms if any(arc.line == line for arc in arm)]
        ends = [end for end in _turnbacks(railway, line) if end != station]
        arms = [along_line(railway, line, station, end)[0] for end in ends]
        for run in self._runs:
            for first in (
                n for n, arc in enumerate(run) if (arc.line, arc.start) == (line, station)
            ):
                for last, arc in enumerate(run[first:], first):
                    if operator(arc.line) != operator(line) or arc.end == station:
                        break
                    arm = run[first : last + 1]
                    leaves_line = any(each.line != line for each in arm)
                    if leaves_line and arc.end in railway.turnbacks and arm not in arms:
                        arms.append(arm)
        return arms

    @cached_property
    def _runs(self) -> list[list[Arc]]:
        tracks = [list(route.arcs) for route in self.listed.values() if not route.through]
        return [run for arcs in tracks for run in (arcs, backward(arcs))]

    def _built_arms(self, station: str) -> list[list[Arc]]:
        """Where new track meets no built line, a service ends with it."""
        lines = self._built_lines(station)
        return [arm for line in lines for arm in self._arms(station, line)] if lines else [[]]

    def _built_lines(self, station: str) -> list[str]:
        here = (line for line in self.scenario.lines if (line, station) in self.railway.dwell_s)
        return [line for line in here if line not in self.railway.unbuilt]

    @cached_property
    def _new_track(self) -> list[list[Arc]]:
        """Over unbuilt lines alone, between any two stations where they meet a built one or end."""
        railway = self.railway
        new = [(s.start, s.end, s.line) for s in railway.sections if s.line in railway.unbuilt]
        graph: nx.MultiGraph[str] = nx.MultiGraph()
        for start, end, line in new:
            graph.add_edge(start, end, line)
        degree = Counter(station for *ends, _ in new for station in ends)
        portals = [
            station
            for station in degree
            if self._built_lines(station) or (degree[station] == 1 and station in railway.turnbacks)
        ]
        return [
            [Arc(railway.section(*edge), *edge[:2]) for edge in edges]
            for ends in combinations(portals, 2)
            for edges in islice(nx.all_simple_edge_paths(graph, *ends), _TRACKS_BETWEEN_PORTALS)
        ]

    def _checked(self, connection: Connection, key: str) -> Connection:
        station = _station_of(self.railway, connection, key)
        for line in connection.lines:
            if self._arms(station, line):
                continue
            if station not in self.railway.lines[line]:
                raise _not_connected(self.railway, station, connection.lines, key)
            raise InputError(
                f"{key}: line {line!r} has no turnback beyond {station!r}, so no through train "
                "could end on it. Set turnback to yes for one of its stations."
            )
        return Connection(station=station, lines=connection.lines)


def _station_of(railway: Railway, connection: Connection, key: str) -> str:
    station = railway.station(connection.station, f"{key}.station")
    for line in connection.lines:
        if line not in railway.lines:
            raise InputError(
                f"{key}.lines: there is no line {line!r}. {suggest(line, railway.lines)}"
            )
    return station


def _not_connected(railway: Railway, station: str, lines: Sequence[str], key: str) -> InputError:
    one, other = lines
    common = [at for at in dict.fromkeys(railway.lines[one]) if at in railway.lines[other]]
    here = [repr(line) for line, stations in railway.lines.items() if station in stations]
    fix = f"They never meet. {station!r} is on {', '.join(here)}."
    if common:
        fix = f"They meet at {', '.join(map(repr, common))}."
    return InputError(f"{key}: {one!r} and {other!r} are not connected at {station!r}. {fix}")


def _turnbacks(railway: Railway, line: str) -> list[str]:
    return [each for each in dict.fromkeys(railway.lines[line]) if each in railway.turnbacks]


def either_way(arcs: Collection[Arc]) -> tuple[int, ...]:
    """The same for a track as for that track backward."""
    out = tuple(arc.index for arc in arcs)
    return min(out, tuple(index ^ 1 for index in reversed(out)))


def service_name(arcs: list[Arc], via: str | None, taken: Collection[str]) -> str:
    """Such as 'Harbour-Meadow via Mill'. It has no sign that `--plan` gives a meaning."""
    plain = f"{arcs[0].start}-{arcs[-1].end}" + (f" via {via}" if via else "")
    forks = [a.end for a, b in pairwise(arcs) if a.line != b.line]
    at = forks.index(via) if via in forks else 0
    nearest = sorted(forks, key=lambda fork: abs(forks.index(fork) - at))
    by_fork = [f"{plain} {'and' if via else 'via'} {fork}" for fork in nearest if fork != via][:1]
    with_lines = f"{plain} ({'/'.join(dict.fromkeys(arc.line for arc in arcs))})"
    names = [plain, *by_fork, with_lines, *(f"{with_lines} {n}" for n in range(2, len(taken) + 2))]
    usable = (" ".join(name.replace(",", " ").replace("=", " ").split()) for name in names)
    return next(name for name in usable if name not in taken)
