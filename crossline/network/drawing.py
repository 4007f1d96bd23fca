"""The routes that a new service could take between two turnbacks."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, islice, pairwise
from typing import Any

import networkx as nx

from crossline.network.design import either_way, service_name
from crossline.network.doubling import Doubling
from crossline.network.network import Network
from crossline.network.railway import Arc
from crossline.network.routes import Crossing, Route, make_route
from crossline.network.routing import find_route
from schemas.errors import InputError
from schemas.scenario import Scenario, Service

_TRIED, _OFFERED = 24, 5
_USUAL_KM, _NEW_KM = 0.5, 1000
"""What a change of line adds to a route's length: where a service or a work makes it, and not."""


@dataclass(frozen=True)
class ServiceRoute:
    """Where a service runs, whether or not a plan has it."""

    name: str
    stations: list[str]
    lines: list[str]
    """Of each section."""
    km: float
    train: str | None
    trains: list[str | None]
    """The kinds that may run on its lines. None is the scenario's `train`."""
    through: bool
    fixed: bool
    designed: bool
    one_way: bool
    skip_stops: bool
    skips: list[str]
    """The stations that it passes, unless a plan says otherwise."""
    works: list[str]
    min_frequency: int

    @classmethod
    def of(cls, route: Route, scenario: Scenario) -> "ServiceRoute":
        return cls(
            name=route.name,
            stations=list(route.stations),
            lines=[arc.line for arc in route.arcs],
            km=route.km,
            train=route.train.name,
            trains=_kinds(scenario, list(route.arcs)),
            through=route.through,
            fixed=route.fixed,
            designed=route.designed,
            one_way=route.one_way,
            skip_stops=route.skip_stops,
            skips=list(route.skips),
            works=list(route.works),
            min_frequency=route.floor(scenario.limits),
        )


@dataclass(frozen=True)
class RouteChoice:
    """One track between two turnbacks."""

    route: ServiceRoute
    """A new service on it, under a name that is free."""
    keys: dict[str, Any] | None
    """That service for `Study.with_services`. None if crossline has designed one there already."""
    served_by: list[str]
    """The services that have just this track."""
    cautions: list[str]


def routes_between(network: Network, scenario: Scenario, start: str, end: str) -> list[RouteChoice]:
    """Those with the fewest new connections come first, and then the shortest."""
    railway = network.railway
    start, end = (railway.station(name, "A new service") for name in (start, end))
    for station in (start, end):
        if station not in railway.turnbacks:
            raise InputError(f"Trains cannot turn at {station!r}. Choose a turnback.")
    if start == end:
        raise InputError(f"Both ends are {start!r}. Choose two different turnbacks.")
    known = {crossing for route in network.stated.values() for crossing in route.crossings}
    for name, work in scenario.works.items():
        if at := work.connection:
            known.add((railway.station(at.station, name), frozenset(at.lines)))
    doubling = Doubling(railway, (route.arcs for route in network.stated.values()))
    tracks = list(_tracks(network, known, start, end))
    direct = [arcs for arcs in tracks if not doubling.doubles_back(arcs)]
    choices = (_choice(network, scenario, known, arcs, not direct) for arcs in direct or tracks)
    if found := list(islice(filter(None, choices), _OFFERED)):
        return found
    if not tracks:
        raise InputError(f"No track leads from {start!r} to {end!r}. Choose another turnback.")
    lines = ", ".join(dict.fromkeys(arc.line for arc in tracks[0]))
    raise InputError(
        f"No service can be laid from {start!r} to {end!r}: two of its lines ({lines}) run side "
        "by side. Choose another turnback."
    )


def _tracks(network: Network, known: set[Crossing], start: str, end: str) -> Iterator[list[Arc]]:
    """That come to no station twice. A place is a station on one line."""
    railway, ends = network.railway, ((start, ""), (end, ""))
    graph: nx.Graph[tuple[str, str]] = nx.Graph()
    for s in railway.sections:
        graph.add_edge((s.start, s.line), (s.end, s.line), km=s.km)
    for station in sorted({start, end} | railway.junctions):
        lines = [line for line in railway.lines if (line, station) in railway.dwell_s]
        if station in (start, end):
            graph.add_edges_from((((station, ""), (station, line)) for line in lines), km=0)
            continue
        for one, other in combinations(lines, 2):
            usual = (station, frozenset((one, other))) in known or {one, other} & railway.unbuilt
            graph.add_edge((station, one), (station, other), km=_USUAL_KM if usual else _NEW_KM)
    if not nx.has_path(graph, *ends):
        return
    seen = set()
    for places in islice(nx.shortest_simple_paths(graph, *ends, weight="km"), _TRIED):
        steps = [(a, b, line) for (a, line), (b, _) in pairwise(places) if a != b]
        arcs = [Arc(railway.section(*step), *step[:2]) for step in steps]
        if len({start, *(arc.end for arc in arcs)}) > len(arcs) and either_way(arcs) not in seen:
            seen.add(either_way(arcs))
            yield arcs


def _choice(
    network: Network, scenario: Scenario, known: set[Crossing], arcs: list[Arc], doubles_back: bool
) -> RouteChoice | None:
    """None if a scenario's keys cannot describe the track."""
    if (via := _via(network, arcs)) is None:
        return None
    lines = list(dict.fromkeys(arc.line for arc in arcs))
    keys: dict[str, Any] = {"from": arcs[0].start, "to": arcs[-1].end, "via": via, "lines": lines}
    keys |= {"train": _likeliest_train(network, scenario, arcs), "optional": True}
    name = service_name(arcs, None, network.routes)
    today = {c for route in network.routes.values() if not route.through for c in route.crossings}
    service = Service.model_validate(keys)
    route = make_route(network.railway, scenario, name, service, arcs, name, today)
    same = [r for r in network.routes.values() if either_way(r.arcs) == either_way(arcs)]
    cautions = [
        f"It crosses from {a.line} to {b.line} at {a.end}, where the scenario has no service and "
        "no work. There may be no track, and its cost is not counted."
        for a, b in pairwise(arcs)
        if a.line != b.line
        and (a.end, frozenset((a.line, b.line))) not in known
        and network.railway.unbuilt.isdisjoint((a.line, b.line))
    ]
    cautions += ["It doubles back, so few would ride from end to end."] * doubles_back
    return RouteChoice(
        ServiceRoute.of(route, scenario),
        None if any(each.designed for each in same) else keys,
        [each.name for each in same],
        cautions,
    )


def _via(network: Network, arcs: list[Arc]) -> list[str] | None:
    """Few stations that leave no other track."""
    changes = [a.end for a, b in pairwise(arcs) if a.line != b.line]
    for via in (changes, [arc.end for arc in arcs[:-1]]):
        points, lines = [arcs[0].start, *via, arcs[-1].end], [arc.line for arc in arcs]
        try:
            if find_route(network.railway, points, lines, "") == arcs:
                return via
        except InputError:
            continue
    return None


def _likeliest_train(network: Network, scenario: Scenario, arcs: list[Arc]) -> str | None:
    """That of the service which shares most track with it."""
    kinds, sections = _kinds(scenario, arcs), {arc.section for arc in arcs}
    shared = {
        name: sum(section.km for section in route.sections if section in sections)
        for name, route in network.stated.items()
        if route.train.name in kinds
    }
    return network.routes[max(shared, key=shared.__getitem__)].train.name if shared else None


def _kinds(scenario: Scenario, arcs: list[Arc]) -> list[str | None]:
    lines = {arc.line for arc in arcs}
    own = (name for name, kind in scenario.trains.items() if lines <= set(kind.lines or lines))
    return [None, *own]
