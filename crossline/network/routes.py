"""Where each service runs, and the times that it takes."""

from dataclasses import dataclass
from itertools import pairwise

from crossline.network.railway import Railway, Section
from schemas.errors import InputError, suggest
from schemas.scenario import Scenario

MAX_SERVICES = 60


@dataclass(frozen=True)
class Route:
    """One service laid on the track, in order from its `from` end. Times are minutes."""

    name: str
    stations: tuple[str, ...]
    sections: tuple[Section, ...]
    cruise_min: tuple[float, ...]
    """For each section, the time at full speed."""
    start_min: tuple[float, ...]
    """For each section, the time lost in starting from a call."""
    brake_min: tuple[float, ...]
    """For each section, the time lost in braking for a call."""
    dwell_min: tuple[float, ...]
    """For each station. Where the train changes line, the longer of the two."""
    skippable: frozenset[str]
    fare_line: str
    optional: bool
    skip_stops: bool

    @property
    def through(self) -> bool:
        return len({section.line for section in self.sections}) > 1

    @property
    def km(self) -> float:
        return sum(section.km for section in self.sections)

    @property
    def pays_for_stops(self) -> bool:
        return self.through or self.skip_stops


@dataclass(frozen=True, eq=False)
class Network:
    """A railway with a scenario's services on it, in the scenario's order."""

    railway: Railway
    routes: dict[str, Route]


def build_network(railway: Railway, scenario: Scenario, source: str = "scenario") -> Network:
    """Lay the scenario's services on the track. `source` names the scenario in errors."""
    for line in scenario.lines:
        if line not in railway.lines:
            mend = suggest(line, railway.lines)
            raise InputError(f"{source}: lines.{line} is not in the stations file. {mend}")
    for line in railway.lines:
        if line not in scenario.lines:
            raise InputError(f"{source}: lines.{line} is missing. Add it with its speed_kmh.")
    if len(scenario.services) > MAX_SERVICES:
        raise InputError(
            f"{source} has {len(scenario.services)} services, and crossline plans up to "
            f"{MAX_SERVICES}. Leave some out, or split the study."
        )
    routes = {name: _route(railway, scenario, name, source) for name in scenario.services}
    return Network(railway, routes)


def _route(railway: Railway, scenario: Scenario, name: str, source: str) -> Route:
    service, key = scenario.services[name], f"{source}: services.{name}"
    start = _turnback(railway, service.start, f"{key}.from")
    end = _turnback(railway, service.end, f"{key}.to")
    if start == end:
        raise InputError(f"{key} runs from {start!r} to itself. Give it two different ends.")
    stations = railway.track(start, end)
    always = {railway.station(stop, f"{key}.always_stop") for stop in service.always_stop}
    if astray := sorted(always - set(stations)):
        raise InputError(
            f"{key}.always_stop: {astray[0]!r} is not between {start!r} and {end!r}. Remove it."
        )

    sections = [railway.section(*pair) for pair in pairwise(stations)]
    speeds = [scenario.lines[section.line].speed_kmh / 3.6 for section in sections]
    beside = pairwise([sections[0], *sections, sections[-1]])
    free = set(stations[1:-1]) - railway.junctions - always
    return Route(
        name=name,
        stations=tuple(stations),
        sections=tuple(sections),
        cruise_min=tuple(1000 * s.km / v / 60 for s, v in zip(sections, speeds, strict=True)),
        start_min=tuple(v / (2 * scenario.train.acceleration) / 60 for v in speeds),
        brake_min=tuple(v / (2 * scenario.train.braking) / 60 for v in speeds),
        dwell_min=tuple(
            max(railway.dwell_s[section.line, station] for section in pair) / 60
            for station, pair in zip(stations, beside, strict=True)
        ),
        skippable=frozenset(free if service.skip_stops else ()),
        fare_line=service.fare or sections[0].line,
        optional=service.optional,
        skip_stops=service.skip_stops,
    )


def _turnback(railway: Railway, name: str, where: str) -> str:
    station = railway.station(name, where)
    if station not in railway.turnbacks:
        others = sorted(railway.turnbacks, key=lambda s: (len(railway.track(station, s)), s))
        nearby = f", or end the service at {' or '.join(map(repr, others[:2]))}" if others else ""
        raise InputError(
            f"{where}: trains cannot turn at {station!r}. "
            f"Set its turnback to yes in the stations file{nearby}."
        )
    return station
