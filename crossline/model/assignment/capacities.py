"""The things that services share, as what one train an hour uses and what is offered.

Where the use depends on the stops, it is the least that a search's plans can have. So a plan that
breaks one of these statements is sure to break its constraint.
"""

import math
from collections.abc import Callable, Collection

import numpy as np
from scipy.sparse import csr_array

from crossline.arrays import Floats
from crossline.model.assignment.flatten import number_places
from crossline.model.assignment.problem import Problem
from crossline.model.assignment.supply import cycle_runs
from crossline.model.kernels.types import Capacity
from crossline.network.occupation import Kind, Site, holds, offered_min, usable_min
from crossline.network.plan import Plan
from crossline.network.routes import Route
from schemas.scenario import TOLERANCE


def single_sections(problem: Problem) -> Capacity:
    network, today = problem.network, (problem.today or Plan({})).frequencies
    single = [n for n in sorted(network.study_sections) if network.railway.sections[n].single]
    minutes = np.zeros((len(single), len(network.routes)))
    for service, (name, route) in enumerate(network.routes.items() if single else ()):
        for drive in network.events.runs[name, 0].drives:
            if (section := drive.arc.section.index) in single:
                each_way = drive.minutes() + drive.headway_min
                minutes[single.index(section), service] = len(route.directions) * each_way
    used_today = minutes @ [today.get(name, 0) for name in network.routes]
    offered = [usable_min(problem.scenario, used) for used in used_today]
    return Capacity(minutes, np.array(offered, float), minutes > 0)


def turnback_tracks(problem: Problem) -> Capacity:
    return _at_stations("turnback", problem)


def station_platforms(problem: Problem) -> Capacity:
    return _at_stations("platforms", problem)


def budget(problem: Problem) -> Capacity:
    """In shares of the budget, with no fleet rounded up."""
    routes, limit = problem.network.routes.values(), budget_limit(problem)
    costs = [_running_cost(problem, r, 1, _may_pass(r), float) for r in routes if limit < math.inf]
    uses = np.array(costs).reshape(-1, len(routes)) / limit
    return Capacity(uses, np.ones(len(uses)), uses > 0)


STATEMENTS = (single_sections, turnback_tracks, station_platforms, budget)


def budget_limit(problem: Problem) -> float:
    """The most operating and stop cost that a plan may have."""
    times, today = problem.scenario.limits.operating_budget, problem.today
    if times is None or today is None:
        return math.inf
    cost = sum(
        _running_cost(problem, problem.network.routes[name], trains, today.skips.get(name, ()))
        for name, trains in today.frequencies.items()
    )
    return max(times * cost, TOLERANCE)


def platforms_by_call(problem: Problem) -> tuple[csr_array, Floats]:
    """By place and site, the minutes that a train which calls holds. And each site's minutes."""
    sites = _limited("platforms", problem)
    places = number_places(problem.network) if sites else {}
    minutes = np.zeros((len(places), len(sites)))
    for column, (site, each, _) in enumerate(sites):
        minutes[[places[name, site.station] for name in each], column] = list(each.values())
    return csr_array(minutes), np.array([offered for *_, offered in sites])


def turning_at_platforms(problem: Problem) -> Floats:
    """By those sites and by service, how many of the minutes are for turning."""
    routes, operator = problem.network.routes.values(), problem.scenario.operator
    sites = [site for site, *_ in _limited("platforms", problem)]
    minutes = np.zeros((len(sites), len(routes)))
    for service, route in enumerate(routes):
        for station in route.turns_at:
            last = route.arcs[-1 if station == route.stations[-1] else 0]
            if (site := Site(station, operator(last.line))) in sites:
                minutes[sites.index(site), service] = route.train.turnback_min
    return minutes


def _at_stations(kind: Kind, problem: Problem) -> Capacity:
    """The limit holds where a running service that is not fixed calls or turns."""
    routes, sites = problem.network.routes, _limited(kind, problem)
    uses, comes = np.zeros((len(sites), len(routes))), np.zeros((len(sites), len(routes)), bool)
    column = {name: number for number, name in enumerate(routes)}
    for row, (site, each, _) in enumerate(sites):
        for name, minutes in each.items():
            if site.station not in _may_pass(routes[name]):
                uses[row, column[name]], comes[row, column[name]] = minutes, not routes[name].fixed
    return Capacity(uses, np.array([offered for *_, offered in sites], float), comes)


def _limited(kind: Kind, problem: Problem) -> list[tuple[Site, dict[str, float], float]]:
    network, scenario = problem.network, problem.scenario
    if kind == "platforms" and not network.railway.platforms(scenario.operator):
        return []
    offered = offered_min(kind, network, scenario, problem.today)
    return [
        (site, each, offered[site])
        for site, each in holds(kind, network, scenario).items()
        if offered[site] < math.inf and not all(network.routes[name].fixed for name in each)
    ]


def _may_pass(route: Route) -> set[str]:
    return {*route.skippable, *route.skips}


def _running_cost(
    problem: Problem,
    route: Route,
    trains: int,
    passed: Collection[str],
    rounded: Callable[[float], float] = math.ceil,
) -> float:
    costs = problem.scenario.costs
    stops = sum(station not in passed for station in route.stations[route.circular :])
    run = route.km * route.train.per_train_km + stops * costs.per_stop * route.pays_for_stops(costs)
    cycles = (sum(run.minutes(passed) for run in runs) for runs in cycle_runs(problem, route))
    fleet = sum(rounded(trains * minutes / 60 - TOLERANCE) for minutes in cycles)
    return trains * len(route.directions) * run + fleet * route.train.per_train_hour
