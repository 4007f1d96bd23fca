"""The links to explore, which are connections and works, and the through services over each."""

from dataclasses import dataclass
from itertools import combinations, islice, pairwise

import numpy as np

from crossline.inputs.scenario.study import StudySetup
from crossline.network.design import Designer
from crossline.network.network import MAX_SERVICES
from crossline.network.railway import Railway
from crossline.network.routes import Route, todays_crossings
from schemas.errors import InputError
from schemas.scenario import Connection

_SHARPEST_DEGREES, _SIGHTED_KM = 30, 2
"""Two arms that leave at a sharper angle, seen over this much track, run the same way."""
_WALK_KM_A_MINUTE, _DETOUR = 0.08, 3
"""A ride between the ends of a walk that is so many times as long has gone out and come back."""


@dataclass(frozen=True)
class Link:
    station: str
    lines: tuple[str, str]
    work: str | None = None
    routes: tuple[Route, ...] = ()
    """Its candidates."""

    @property
    def place(self) -> str:
        return self.work or f"{self.station} ({'/'.join(self.lines)})"


def links_to_explore(study: StudySetup, source: str) -> list[Link]:
    """Each work, and the connections of `design` or else all. Faults are raised before any work."""
    scenario, railway, listed = study.scenario, study.network.railway, study.network.routes
    named = scenario.design.connections not in ([], "all")
    design = scenario.design.model_copy(
        update={"connections": scenario.design.connections or "all"}
    )
    designer = Designer(railway, scenario.model_copy(update={"design": design}), listed, source)
    today = [
        route
        for name, route in listed.items()
        if all(scenario.today(p).get(name) for p in scenario.periods)
    ]

    def link(station: str, lines: list[str], work: str | None = None) -> Link:
        courses = (
            designer.over(work)
            if work
            else designer.through(Connection(station=station, lines=lines))
        )
        routes = (r for r in designer.routes(courses, today) if not doubles_back(railway, r))
        found = Link(station, (lines[0], lines[-1]), work, tuple(islice(routes, MAX_SERVICES)))
        if len(found.routes) > (room := MAX_SERVICES - len(listed)):
            raise InputError(
                f"{source}: {found.place} has more than {room} candidates. With those listed, "
                f"crossline plans up to {MAX_SERVICES} services. Set turnback to no at some "
                "stations of its lines, or name the others in design.connections."
            )
        return found

    links, passed = [], set()
    for name, work in scenario.works.items():
        if work.connection:
            station = railway.station(work.connection.station, source)
            passed.add((station, frozenset(work.connection.lines)))
            links.append(link(station, work.connection.lines, name))
        else:
            links.append(link(railway.lines[work.lines[0]][0], work.lines, name))
    if not named:
        crossed = todays_crossings(scenario, {name: route.arcs for name, route in listed.items()})
        passed |= {each for each in crossed if len(set(map(scenario.operator, each[1]))) == 1}
    wanted = dict.fromkeys((each.station, *each.lines) for each in designer.connections())
    links += [link(at, lines) for at, *lines in wanted if (at, frozenset(lines)) not in passed]
    if not links:
        raise InputError(
            f"{source}: there is no connection to explore. A connection is a station on two lines, "
            "each of which has a turnback at another station. Check that the lines spell their "
            "common station alike, and the turnback column of the stations file. Where they do not "
            "meet, add the track that would join them under works."
        )
    return links


def doubles_back(railway: Railway, route: Route) -> bool:
    """Whether it comes to a station twice, or leaves a crossing the way that it came."""
    stations = route.stations
    if len(set(stations)) < len(stations):
        return True
    km = np.cumsum([0, *(section.km for section in route.sections)])
    walks = {frozenset((walk.start, walk.end)): walk.minutes for walk in railway.walks}
    crossings = [n for n, (a, b) in enumerate(pairwise(route.arcs), 1) if a.line != b.line]
    crossings = [
        n
        for n in crossings
        if {route.arcs[n - 1].line, route.arcs[n].line}.isdisjoint(railway.unbuilt)
    ]
    for i, j in combinations(range(len(stations)), 2) if walks else ():
        minutes = walks.get(frozenset((stations[i], stations[j])), np.inf)
        if km[j] - km[i] > _DETOUR * _WALK_KM_A_MINUTE * minutes and any(
            i < n < j for n in crossings
        ):
            return True
    for n in crossings:
        behind = max(int(km.searchsorted(km[n] - _SIGHTED_KM, "right")) - 1, 0)
        ahead = min(int(km.searchsorted(km[n] + _SIGHTED_KM)), len(km) - 1)
        if _degrees(railway, *(stations[at] for at in (n, behind, ahead))) < _SHARPEST_DEGREES:
            return True
    return False


def _degrees(railway: Railway, corner: str, one: str, other: str) -> float:
    """The angle at a station between two others. Straight on, unless all three are placed."""
    if not {"lat", "lon"} <= set(railway.table.columns):
        return 180
    placed = {
        s: (lat, lon) for s, lat, lon in railway.table["station", "lat", "lon"].drop_nulls().rows()
    }
    if not {corner, one, other} <= placed.keys():
        return 180
    lat, lon = placed[corner]
    a, b = (
        complex((placed[s][1] - lon) * np.cos(np.radians(lat)), placed[s][0] - lat)
        for s in (one, other)
    )
    return float(abs(np.angle(a / b, deg=True))) if a and b else 180
