"""The links to explore, which are connections and works, and the through services over each."""

from dataclasses import dataclass
from itertools import islice

from crossline.inputs.scenario.study import StudySetup
from crossline.network.design import Designer
from crossline.network.network import MAX_SERVICES
from crossline.network.routes import Route, todays_crossings
from schemas.errors import InputError
from schemas.scenario import Connection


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
    scenario, railway, listed = study.scenario, study.network.railway, study.network.stated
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
        routes = designer.routes(courses, today)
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
