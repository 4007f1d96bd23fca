"""The planning problem that one link sets: its lines are replanned, and the rest is as today."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import reduce
from operator import getitem

from crossline.decisions.exploring.links import Link
from crossline.model.assignment.constraints import CONSTRAINTS, Eased
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.problem import Problem
from crossline.network.comparisons import with_added
from crossline.network.design import either_way, service_name
from crossline.network.network import MAX_SERVICES, Network, build_network
from crossline.network.routes import Route
from schemas.scenario import Design, Scenario


def link_problem(whole: Problem, link: Link) -> Problem:
    """A listed through service that does not run today is left out. It would spoil the plan
    without, and its route is a candidate of its own link.
    """
    today, services = whole.scenario.today(whole.period), {}
    lines = {section.line for route in link.routes for section in route.sections}
    for name, service in whole.scenario.services.items():
        route, runs = whole.network.routes[name], bool(today.get(name))
        freed = any(section.line in lines for section in route.sections)
        if runs or (freed and not route.through):
            changes = {"fixed": not freed, "optional": service.optional or not runs}
            services[name] = service.model_copy(update=changes | {"through": route.through})
    design = Design(works=False, max_new_services=1)
    scenario = whole.scenario.model_copy(update={"services": services, "design": design})
    scenario = with_today(scenario, whole.period, today)
    routes = dict(build_network(whole.network.railway, scenario).stated)
    taken = {(either_way(r.arcs), frozenset(r.skips)) for r in routes.values() if not r.one_way}
    for route in (r for r in link.routes if (either_way(r.arcs), frozenset(r.skips)) not in taken):
        name = (
            route.name if route.name not in routes else service_name(list(route.arcs), None, routes)
        )
        routes[name] = replace(route, name=name)
    return laid(whole, scenario, routes.values())


def with_today(scenario: Scenario, period: str, frequencies: dict[str, int]) -> Scenario:
    """The scenario of that period alone, with this plan as today's."""
    running = {name: trains for name, trains in frequencies.items() if trains}
    periods = {period: scenario.periods[period].model_copy(update={"current_plan": running})}
    return scenario.model_copy(update={"periods": periods, "current_plan": None, "sensitivity": {}})


def with_candidates(problem: Problem, names: Collection[str]) -> Problem:
    """The problem with no other designed services than these."""
    routes = (r for name, r in problem.network.routes.items() if not r.designed or name in names)
    return laid(problem, problem.scenario, routes)


def with_short_turns(problem: Problem) -> Problem:
    """With the services that make its comparison fair, as a planning run has them."""
    network, scenario = problem.network, problem.scenario
    routes = with_added(network.railway, scenario, network.routes, MAX_SERVICES)
    return laid(problem, scenario, routes.values())


def laid(problem: Problem, scenario: Scenario, routes: Iterable[Route]) -> Problem:
    """The problem with these services, whose trains are as this scenario says."""
    named = {route.name: route for route in routes}
    for name, route in named.items():
        parts = tuple(part for part in route.parts if part in named)
        named[name] = replace(route.under(scenario), parts=parts)
    network = Network.of(problem.network.railway, named, scenario)
    return replace(problem, scenario=scenario, network=network)


def ease_limits(problem: Problem) -> tuple[Problem, list[Eased]]:
    """Each limit that today's plan breaks becomes today's value, so that it is feasible."""
    eased: dict[str, Eased] = {}
    # A lower floor holds more services to the lowest load factor, so one pass may not be enough.
    while broken := [each for each in _broken(problem) if eased.get(each.key) != each]:
        eased |= {limit.key: limit for limit in broken}
        raw = problem.scenario.model_dump()
        for limit in broken:
            reduce(getitem, limit.path[:-1], raw)[limit.path[-1]] = limit.today
        problem = laid(problem, Scenario.model_validate(raw), problem.network.routes.values())
    return problem, list(eased.values())


def _broken(problem: Problem) -> list[Eased]:
    assert problem.today
    evaluator = Evaluator(problem)
    today = Operation(evaluator.rules, evaluator.batch([problem.today]))
    return [limit for constraint in CONSTRAINTS.values() for limit in constraint.ease(today)]
