"""The places where a starter lets the search design through services."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, pairwise
from typing import NamedTuple

from crossline.exchange.starter.draft import Draft, DraftService
from crossline.exchange.starter.via import describe_route
from crossline.inputs.scenario.study import StudySetup
from crossline.network.design import Designer
from crossline.network.network import MAX_SERVICES
from crossline.network.routes import Route
from schemas.scenario import Connection

_MOST_DESIGNED = 24
"""Enough to find a good through service, and few enough for a quick first run."""
_MOST_BETWEEN_OPERATORS = 120
"""Also the most over works."""
_MOST_SHOWN = 20


class DraftConnection(NamedTuple):
    station: str
    lines: tuple[str, str]
    used: bool
    """False for one that stands in the scenario as a comment."""


class MeetingPlace(NamedTuple):
    """Where passengers can leave one operator, and where they board another."""

    operators: tuple[str, str]
    stations: tuple[str, str]


@dataclass(frozen=True)
class DraftDesign:
    connections: Sequence[DraftConnection] = ()
    works: bool = False
    """Whether services are designed over the works."""
    listed: Sequence[DraftService] = ()
    """A few through services, in place of more than could be searched."""
    warnings: Sequence[str] = ()


class _Candidate(NamedTuple):
    one_operator: bool
    both_go_on: bool
    station: str
    lines: tuple[str, str]
    routes: list[Route]


def choose_design(draft: Draft, study: StudySetup) -> DraftDesign:
    """The works, or else the junctions: between operators first, and where a line ends.

    A verdict answers one question. So an operator's own junctions are comments beside those
    between two, and all are beside works or one operator's through trains of today.
    """
    designer = Designer(study.network.railway, study.scenario, study.network.routes, draft.name)
    candidates = sorted(
        _candidates(draft, designer),
        key=lambda c: (c.one_operator, c.both_go_on, _tracks(c.routes), c.station, c.lines),
    )[:_MOST_SHOWN]
    between = any(not candidate.one_operator for candidate in candidates)
    asked = bool(draft.works) or (not between and any(s.through for s in draft.services))
    most = _MOST_BETWEEN_OPERATORS if between or draft.works else _MOST_DESIGNED
    room = min(most, MAX_SERVICES - len(draft.services))
    over_works = [*designer.routes(c for work in draft.works for c in designer.over(work.name))]
    too_many = {"the works": over_works} if _tracks(over_works) > room else {}
    connections = []
    for one_operator, _, station, lines, routes in candidates:
        wanted, fits = not asked and one_operator != between, _tracks(routes) <= room
        connections.append(DraftConnection(station, lines, wanted and fits))
        room -= _tracks(routes) * (wanted and fits)
        if wanted and between and not fits:
            too_many.setdefault(station, []).extend(routes)
    routes = [route for own in too_many.values() for route in own]
    spare = MAX_SERVICES - len(draft.services) - most
    listed = list(
        islice(_listed(draft, designer.busiest(routes)), max(min(_MOST_DESIGNED, spare), 0))
    )
    warning = (
        f"There are {len(routes):,} possible through services at {', '.join(too_many)}, too many "
        f"for one search. The scenario lists {len(listed)}, between the ends that have most trains "
        "today. Add any other under services; 'crossline explore' ranks more."
    )
    return DraftDesign(
        sorted(connections, key=lambda connection: not connection.used),
        bool(draft.works) and not too_many,
        listed,
        [warning] if too_many else [],
    )


def _tracks(routes: Sequence[Route]) -> int:
    """The designer itself limits those that keep today's stops, so they do not count."""
    return sum(not route.skips for route in routes)


def _listed(draft: Draft, routes: Sequence[Route]) -> Iterator[DraftService]:
    """Each that a scenario can spell out, under a name that is free."""
    taken = {service.name for service in draft.services}
    for route in routes:
        if route.name not in taken and (described := describe_route(draft.railway, [*route.arcs])):
            taken.add(route.name)
            ends, (via, lines) = (route.stations[0], route.stations[-1]), described
            yield DraftService(
                route.name, *ends, via=via, lines=lines, skips=route.skips, optional=True
            )


def meeting_places(draft: Draft) -> list[MeetingPlace]:
    """For each two operators that meet: their first junction, or else their shortest walk."""
    own = {name: draft.stations_of(name) for name in dict.fromkeys(draft.operators.values())}
    walks = sorted(draft.walks, key=lambda walk: walk.minutes)
    places = [(station, station) for station in sorted(draft.railway.junctions)]
    places += [ends for w in walks for ends in ((w.start, w.end), (w.end, w.start))]
    found = []
    for one, other in combinations(own, 2):
        theirs = [(a, b) for a, b in places if a in own[one] and b in own[other]]
        found += [MeetingPlace((one, other), ends) for ends in theirs[:1]]
    return found


def _candidates(draft: Draft, designer: Designer) -> Iterator[_Candidate]:
    """Not those that one operator's trains take today, nor those that a work builds."""
    railway, operator = draft.railway, draft.operators
    studied = {arc.line for s in draft.services if not s.fixed for arc in draft.arcs[s.name]}
    known = {(work.stations[0], frozenset(work.crossing)) for work in draft.works if work.crossing}
    for service in draft.services:
        for before, after in pairwise(draft.arcs[service.name]) if service.today else ():
            if operator[before.line] == operator[after.line]:
                known.add((before.end, frozenset((before.line, after.line))))
    built = [line for line in railway.lines if all(work.name != line for work in draft.works)]
    for station in railway.junctions:
        here = [line for line in built if station in railway.lines[line]]
        ending = {
            line
            for line in set(here) - railway.circles
            if station in (railway.lines[line][0], railway.lines[line][-1])
        }
        for one, other in combinations(sorted(here, key=lambda line: line not in ending), 2):
            if studied & {one, other} and (station, frozenset((one, other))) not in known:
                courses = designer.through(Connection(station=station, lines=[one, other]))
                if routes := list(designer.routes(courses)):
                    alike = operator[one] == operator[other]
                    yield _Candidate(alike, one not in ending, station, (one, other), routes)
