"""The places where a starter lets the search design through services."""

from collections.abc import Iterator
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

from crossline.network.design import Designer
from crossline.network.network import MAX_SERVICES
from crossline.scenario.study import Study
from crossline.starter.draft import Draft
from schemas.scenario import Connection

_MOST_DESIGNED = 24
"""Enough to find a good through service, and few enough for a quick first run."""
_MOST_BETWEEN_OPERATORS = 120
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


class _Candidate(NamedTuple):
    """In the order in which they are offered."""

    one_operator: bool
    both_go_on: bool
    services: int
    station: str
    lines: tuple[str, str]


def choose_connections(draft: Draft, study: Study) -> list[DraftConnection]:
    """The junctions of the lines to study: between operators first, and where a line ends.

    A verdict answers one question. So an operator's own junctions are comments beside those
    between two, and all are beside works or one operator's through trains of today.
    """
    candidates = sorted(_candidates(draft, study))[:_MOST_SHOWN]
    between = any(not candidate.one_operator for candidate in candidates)
    asked = bool(draft.works) or (not between and any(s.through for s in draft.services))
    most = MAX_SERVICES // 2 - len(draft.services)
    room, chosen = min(_MOST_BETWEEN_OPERATORS if between else _MOST_DESIGNED, most), []
    for one_operator, _, services, station, lines in candidates:
        fits = services <= (most if between and not chosen else room)
        chosen.append(
            DraftConnection(station, lines, fits and not asked and one_operator != between)
        )
        room -= services * chosen[-1].used
    return sorted(chosen, key=lambda connection: not connection.used)


def meeting_places(draft: Draft) -> list[MeetingPlace]:
    """For each two operators that meet: their first junction, or else their shortest walk."""
    own = {name: draft.stations_of(name) for name in dict.fromkeys(draft.operators.values())}
    walks = sorted(draft.walks, key=lambda walk: walk.minutes)
    places = [(station, station) for station in sorted(draft.railway.junctions)]
    places += [ends for walk in walks for ends in permutations((walk.start, walk.end))]
    found = []
    for one, other in combinations(own, 2):
        theirs = [(a, b) for a, b in places if a in own[one] and b in own[other]]
        found += [MeetingPlace((one, other), ends) for ends in theirs[:1]]
    return found


def _candidates(draft: Draft, study: Study) -> Iterator[_Candidate]:
    """Not those that one operator's trains take today, nor those that a work builds."""
    railway, operator = draft.railway, draft.operators
    studied = {arc.line for s in draft.services if not s.fixed for arc in draft.arcs[s.name]}
    known = {(work.ends[0], frozenset(work.crossing)) for work in draft.works if work.crossing}
    for service in draft.services:
        for before, after in pairwise(draft.arcs[service.name]) if service.today else ():
            if operator[before.line] == operator[after.line]:
                known.add((before.end, frozenset((before.line, after.line))))
    designer = Designer(study.network.railway, study.scenario, study.network.routes, draft.name)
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
                if services := len(list(designer.routes(courses))):
                    alike = operator[one] == operator[other]
                    yield _Candidate(alike, one not in ending, services, station, (one, other))
