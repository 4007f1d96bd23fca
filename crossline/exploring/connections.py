"""Which connections to explore, and the planning problem that each of them sets."""

from collections.abc import Collection
from dataclasses import replace
from itertools import islice

from crossline.assignment.problem import Problem
from crossline.network.design import Designer, designed_routes
from crossline.network.events import build_events
from crossline.network.network import MAX_SERVICES, Network, build_network
from crossline.scenario.study import Study
from schemas.errors import InputError
from schemas.scenario import Connection, Scenario


def connections_to_explore(study: Study, source: str) -> list[Connection]:
    """Those of `design`, or all. Whatever would stop the work is raised here, before it starts."""
    scenario, railway = study.scenario, study.network.railway
    design = scenario.design.model_copy(
        update={"connections": scenario.design.connections or "all"}
    )
    found = Designer(
        railway, scenario.model_copy(update={"design": design}), study.network.routes, source
    ).connections()
    if not found:
        raise InputError(
            f"{source}: there is no connection to explore. A connection is a station on two lines, "
            "each of which has a turnback at another station. Check that the lines spell their "
            "common station alike, and the turnback column of the stations file."
        )
    distinct: dict[tuple[str, ...], Connection] = {}
    for connection in found:
        distinct.setdefault((connection.station, *connection.lines), connection)
    room = MAX_SERVICES - len(scenario.services)
    for connection in distinct.values():
        candidates = designed_routes(
            railway, _designing(scenario, connection), study.network.routes, source
        )
        if len(list(islice(candidates, room + 1))) > room:
            raise InputError(
                f"{source}: the connection {describe(connection)} has more than {room} candidates. "
                f"With those listed, crossline plans up to {MAX_SERVICES} services. Set turnback "
                "to no at some stations of its lines, or name the others in design.connections."
            )
    return list(distinct.values())


def describe(connection: Connection) -> str:
    return f"{connection.station} ({'/'.join(connection.lines)})"


def connection_problem(whole: Problem, connection: Connection) -> Problem:
    """The connection's candidates are added, its lines' services freed, and all others fixed.

    A listed through service that does not run today is left out. It would spoil the plan without,
    and its route is a candidate of its own connection.
    """
    today, services = whole.scenario.today(whole.period), {}
    for name, service in whole.scenario.services.items():
        route, runs = whole.network.routes[name], bool(today.get(name))
        freed = any(section.line in connection.lines for section in route.sections)
        if runs or (freed and not route.through):
            changes = {"fixed": not freed, "optional": service.optional or not runs}
            services[name] = service.model_copy(update=changes)
    scenario = _designing(whole.scenario, connection).model_copy(update={"services": services})
    scenario = with_today(scenario, whole.period, today)
    return replace(whole, scenario=scenario, network=build_network(whole.network.railway, scenario))


def with_today(scenario: Scenario, period: str, frequencies: dict[str, int]) -> Scenario:
    """The scenario of that period alone, with this plan as today's."""
    running = {name: trains for name, trains in frequencies.items() if trains}
    periods = {period: scenario.periods[period].model_copy(update={"current_plan": running})}
    return scenario.model_copy(update={"periods": periods, "current_plan": None})


def with_candidates(problem: Problem, names: Collection[str]) -> Problem:
    """The problem with no other designed services than these."""
    railway, every = problem.network.railway, problem.network.routes
    routes = {name: route for name, route in every.items() if not route.designed or name in names}
    events = build_events(railway, routes, problem.scenario)
    return replace(problem, network=Network(railway, routes, events))


def _designing(scenario: Scenario, connection: Connection) -> Scenario:
    changes = {"connections": [connection], "short_turns": [], "max_new_services": 1}
    return scenario.model_copy(update={"design": scenario.design.model_copy(update=changes)})
