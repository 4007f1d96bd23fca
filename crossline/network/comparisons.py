"""Services that crossline adds, to make the two sides of the through question fair to compare.

A through service also adds trains to a part of each line, which a short turn could do as well. And
where each train charges its own fare, a designed one should not win or lose by which of its two
lines was named first. They are on no case's front, but may be recommended.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from crossline.network.design import either_way, service_name
from crossline.network.railway import Arc, Railway
from crossline.network.routes import Crossing, Route, make_route
from crossline.network.routing import backward
from schemas.scenario import Scenario, Service


def with_added(
    railway: Railway, scenario: Scenario, routes: Mapping[str, Route], most: int
) -> dict[str, Route]:
    """With the short turns that each through service amounts to, up to `most` routes in all."""
    routes = dict(routes)
    free = [route for route in routes.values() if not route.fixed]
    known = {either_way(r.arcs): r.name for r in free if not (r.through or r.one_way)}
    usual = {c for route in routes.values() if not route.through for c in route.crossings}
    for route in (route for route in free if route.through):
        parts = list(_parts(railway, scenario, route, usual))
        for arcs in parts:
            if either_way(arcs) not in known and len(routes) < most:
                name = known[either_way(arcs)] = service_name(arcs, None, routes)
                routes[name] = _short_turn(railway, scenario, name, route, arcs)
        names = filter(None, map(known.get, map(either_way, parts)))
        routes[route.name] = replace(route, parts=tuple(names))
    for route in (routes[each.name] for each in free):
        if _fare_depends_on_order(route, scenario) and len(routes) < most:
            arcs = backward(list(route.arcs))
            name = service_name(arcs, route.name.partition(" via ")[2], routes)
            routes[name] = replace(
                route,
                name=name,
                arcs=tuple(arcs),
                skips=route.skips[::-1],
                fare_line=arcs[0].line,
                for_comparison=True,
            )
    return routes


def _parts(
    railway: Railway, scenario: Scenario, route: Route, usual: set[Crossing]
) -> Iterator[list[Arc]]:
    """The route cut where it crosses, but for crossings that other trains take too.

    A part that ends where trains cannot turn is cut back to its last turnback.
    """

    def crosses(before: Arc, after: Arc) -> bool:
        crossing = before.end, frozenset({before.line, after.line})
        return before.line != after.line and crossing not in usual

    cuts = [n for n, link in enumerate(pairwise(route.arcs), 1) if crosses(*link)]
    for first, end in pairwise([0, *cuts, len(route.arcs)] if cuts else []):
        places = [n for n in range(first, end + 1) if route.stations[n] in railway.turnbacks]
        arcs = list(route.arcs[places[0] : places[-1]]) if places else []
        if arcs and arcs[0].start != arcs[-1].end and arcs[0].line not in scenario.unbuilt_lines:
            yield arcs


def _short_turn(
    railway: Railway, scenario: Scenario, name: str, whole: Route, arcs: list[Arc]
) -> Route:
    ends = {"from": arcs[0].start, "to": arcs[-1].end}
    service = Service.model_validate(ends | {"train": whole.train.name, "through": False})
    route = make_route(railway, scenario, name, service, arcs, name)
    return replace(route, optional=True, designed=True, for_comparison=True)


def _fare_depends_on_order(route: Route, scenario: Scenario) -> bool:
    ends = (scenario.lines[route.arcs[end].line] for end in (0, -1))
    tariffs = {(line.base_fare, line.fare_per_km) for line in ends}
    return (
        route.designed
        and route.through
        and scenario.choice.fares_by == "train"
        and len(tariffs) > 1
    )
