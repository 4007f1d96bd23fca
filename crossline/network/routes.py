"""Where each service runs, with what train, and where it may pass."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from crossline.network.railway import Arc, Railway, Section
from crossline.network.routing import find_route
from crossline.network.trains import TrainKind
from schemas.errors import InputError
from schemas.scenario import Scenario, Service
from schemas.scenario.railway import Costs, Limits

Crossing = tuple[str, frozenset[str]]
"""A station, and two lines that a train goes between there."""


@dataclass(frozen=True)
class Route:
    """One service laid on the track, in order from its `from` end."""

    name: str
    arcs: tuple[Arc, ...]
    train: TrainKind
    through: bool
    fare_line: str
    fixed: bool
    optional: bool
    skip_stops: bool
    skips: tuple[str, ...]
    """The stations that it passes today."""
    skippable: frozenset[str]
    """Its free stops: those that a search may call at or pass."""
    works: tuple[str, ...] = ()
    """Those that it needs, in the scenario's order."""
    one_way: bool = False
    """Whether it runs only from its `from` end."""
    min_frequency: int = 0
    """Its own floor, if it has one."""
    parts: tuple[str, ...] = ()
    """The services that run the parts of a through service: see `comparisons`."""
    designed: bool = False
    for_comparison: bool = False
    """Whether it is there only to make a comparison fair: see `comparisons`."""

    @cached_property
    def stations(self) -> tuple[str, ...]:
        """A station may stand twice. A circular route ends on its first."""
        return (self.arcs[0].start, *(arc.end for arc in self.arcs))

    @cached_property
    def sections(self) -> tuple[Section, ...]:
        return tuple(arc.section for arc in self.arcs)

    @property
    def crossings(self) -> set[Crossing]:
        return crossings(self.arcs)

    @property
    def circular(self) -> bool:
        return self.arcs[0].start == self.arcs[-1].end

    @property
    def km(self) -> float:
        return sum(section.km for section in self.sections)

    @property
    def directions(self) -> tuple[int, ...]:
        """Those that it runs in: 0 is from its `from` end, and 1 is back to it."""
        return (0,) if self.one_way else (0, 1)

    @property
    def turns_at(self) -> tuple[str, ...]:
        """Where it uses a turnback. A one-way service comes from sidings."""
        if self.circular:
            return ()
        return (self.stations[-1],) if self.one_way else (self.stations[0], self.stations[-1])

    def floor(self, limits: Limits) -> int:
        """Its fewest trains an hour, if it runs."""
        return max(limits.floor, self.min_frequency)

    def pays_for_stops(self, costs: Costs) -> bool:
        return costs.per_stop_for == "all" or self.through or self.skip_stops

    def under(self, scenario: Scenario) -> "Route":
        """The same route, with its train and its own floor as this scenario has them."""
        listed = None if self.designed else scenario.services.get(self.name)
        floor = (listed and listed.min_frequency) or 0
        return replace(self, train=TrainKind.named(scenario, self.train.name), min_frequency=floor)

    def in_order(self, stations: Iterable[str]) -> tuple[str, ...]:
        """Those of these stations that it comes to, once each, as it first does."""
        wanted = set(stations)
        return tuple(station for station in dict.fromkeys(self.stations) if station in wanted)


def crossings(arcs: Sequence[Arc]) -> set[Crossing]:
    closing = arcs[:1] if arcs[0].start == arcs[-1].end else ()
    links = pairwise([*arcs, *closing])
    return {(a.end, frozenset({a.line, b.line})) for a, b in links if a.line != b.line}


def todays_crossings(scenario: Scenario, tracks: Mapping[str, Sequence[Arc]]) -> set[Crossing]:
    """Those that a service takes in today's plan of any period. `tracks` is by service."""
    running = {n for period in scenario.periods for n, f in scenario.today(period).items() if f}
    return {crossing for name in running for crossing in crossings(tracks[name])}


def works_needed(railway: Railway, scenario: Scenario, arcs: Sequence[Arc]) -> tuple[str, ...]:
    lines, taken, needed = {arc.line for arc in arcs}, crossings(arcs), []
    for name, work in scenario.works.items():
        at = work.connection
        crosses = at and (railway.station(at.station, name), frozenset(at.lines)) in taken
        needed += [name] if crosses or lines & set(work.lines) else []
    return tuple(needed)


def listed_routes(railway: Railway, scenario: Scenario, source: str) -> dict[str, Route]:
    """The routes of the scenario's services. `source` names the scenario in errors."""
    keys = {name: f"{source}: services.{name}" for name in scenario.services}
    tracks = {name: _track(railway, scenario.services[name], key) for name, key in keys.items()}
    today = todays_crossings(scenario, tracks)
    return {
        name: make_route(railway, scenario, name, service, tracks[name], keys[name], today)
        for name, service in scenario.services.items()
    }


def _track(railway: Railway, service: Service, key: str) -> list[Arc]:
    start = railway.station(service.start, f"{key}.from")
    end = railway.station(service.end, f"{key}.to")
    if start != end:
        _require_turnback(railway, start, f"{key}.from")
        _require_turnback(railway, end, f"{key}.to")
    via = [railway.station(station, f"{key}.via") for station in service.via]
    return find_route(railway, [start, *via, end], service.lines, key)


def make_route(
    railway: Railway,
    scenario: Scenario,
    name: str,
    service: Service,
    arcs: list[Arc],
    key: str,
    crossed_today: Collection[Crossing] = (),
) -> Route:
    """A service on track that has been found for it."""
    train = TrainKind.named(scenario, service.train)
    for arc in arcs:
        if arc.line not in train.lines:
            raise InputError(
                f"{key} uses line {arc.line!r} from {arc.start!r} to {arc.end!r}, where its train "
                f"{train.name!r} may not run. Add the line to trains.{train.name}.lines, or give "
                "the service another train or route."
            )
    stations = [arcs[0].start, *(arc.end for arc in arcs)]
    always = _on_route(railway, service.always_stop, stations, f"{key}.always_stop")
    skips = _on_route(railway, service.skips, stations, f"{key}.skips")
    required = always | {stations[0], stations[-1]}
    if clash := sorted(skips & required):
        raise InputError(
            f"{key}.skips: it must call at {clash[0]!r}, which is an end or in always_stop. "
            "Remove it."
        )
    free = (set(stations) - railway.junctions - required) | skips
    works, taken = works_needed(railway, scenario, arcs), crossings(arcs)
    is_new = any(len(set(map(scenario.operator, lines))) > 1 for _, lines in taken)
    is_new |= not taken <= set(crossed_today)
    return Route(
        name=name,
        arcs=tuple(arcs),
        train=train,
        through=bool(works) or (is_new if service.through is None else service.through),
        fare_line=service.fare or arcs[0].line,
        fixed=service.fixed,
        optional=service.optional or bool(works),
        skip_stops=service.skip_stops,
        skips=tuple(station for station in dict.fromkeys(stations) if station in skips),
        skippable=frozenset(free if service.skip_stops and not service.fixed else ()),
        works=works,
        one_way=service.one_way,
        min_frequency=service.min_frequency or 0,
    )


def _on_route(railway: Railway, names: list[str], route: list[str], where: str) -> set[str]:
    stations = {railway.station(name, where) for name in names}
    if astray := sorted(stations - set(route)):
        raise InputError(
            f"{where}: {astray[0]!r} is not between {route[0]!r} and {route[-1]!r}. Remove it."
        )
    return stations


def _require_turnback(railway: Railway, station: str, where: str) -> None:
    if station not in railway.turnbacks:
        others = sorted(railway.turnbacks, key=lambda s: (len(railway.track(station, s)), s))
        nearby = f", or end the service at {' or '.join(map(repr, others[:2]))}" if others else ""
        raise InputError(
            f"{where}: trains cannot turn at {station!r}. "
            f"Set its turnback to yes in the stations file{nearby}."
        )
