"""A problem's limits on trains, as flat arrays."""

from itertools import pairwise
from typing import get_args

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.model.assignment.flatten import flatten_plans, number_places
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.headways import headway_minutes
from crossline.model.kernels.types import Drives, Supply
from crossline.network.events import Dwell, ServiceRun, lay_run
from crossline.network.network import Network
from crossline.network.occupation import usable_min
from crossline.network.routes import Route
from schemas.scenario import TOLERANCE, HeadwayPolicy


def flatten_supply(problem: Problem, drives: Drives, least_demand: Floats, room: Floats) -> Supply:
    """`least_demand` is by arc, and `room` is what a train may carry on each drive."""
    scenario, network, limits = problem.scenario, problem.network, problem.scenario.limits
    routes, railway, places = list(network.routes.values()), network.railway, number_places(network)
    stretch = _number_stretches(network, drives)
    if not any(route.designed for route in routes):
        stretch = _exclusive_first(stretch, drives)
    count, study = stretch.max() + 1, np.flatnonzero(stretch >= 0)
    lines = {stretch[arc]: railway.arcs[arc].line for arc in study}
    demand, most_room = np.zeros(count), np.zeros((count, len(routes)))
    np.maximum.at(demand, stretch[study], least_demand[study])
    studied = np.flatnonzero(stretch[drives.arc] >= 0)
    np.maximum.at(most_room, (stretch[drives.arc[studied]], drives.service[studied]), room[studied])
    kinds = list(dict.fromkeys(route.train for route in routes))
    cycle_min, saving_min = _cycles(problem)
    supply = Supply(
        covers=most_room > 0,
        arc_stretch=stretch,
        line_capacity=np.array([scenario.line_capacity(lines[n]) for n in range(count)], np.int64),
        min_headway=np.array([scenario.min_headway_min(lines[n]) for n in range(count)], float),
        hour_min=np.full(count, usable_min(scenario, 0), float),
        least_demand=demand,
        room=most_room,
        fixed=np.array([route.fixed for route in routes]),
        floor=np.array([route.floor(limits) for route in routes], np.int64),
        place_from=np.cumsum([0, *(len(set(route.stations)) for route in routes)]),
        place_station=np.array([railway.index[station] for _, station in places], np.int64),
        departures=np.bincount(drives.start_place, minlength=len(places)),
        least_departures=np.zeros(len(railway.stations), np.int64),
        kind=np.array([kinds.index(route.train) for route in routes]),
        available=np.array([np.inf if k.available is None else k.available for k in kinds], float),
        cycle_min=cycle_min,
        saving_min=saving_min,
        max_headway=float(limits.max_headway_min),
        policy=get_args(HeadwayPolicy).index(limits.headway_policy),
    )
    return _against_today(problem, supply, drives)


def cycle_runs(problem: Problem, route: Route) -> list[list[ServiceRun]]:
    """The runs after which a train is back where it began. A loop has a list for each direction.

    A one-way service's trains must get back too, which takes as long as running back would.
    """
    network = problem.network
    runs = [network.events.runs[route.name, direction] for direction in route.directions]
    if route.circular:
        return [[run] for run in runs]
    if route.one_way:
        runs.append(lay_run(network.railway, route, 1, problem.scenario))
    return [runs]


def _against_today(problem: Problem, supply: Supply, drives: Drives) -> Supply:
    """With the limits that depend on today's plan."""
    if problem.today is None:
        return supply
    scenario = problem.scenario
    (frequencies,), (passes,) = flatten_plans(problem.network, [problem.today])
    calls = frequencies.repeat(np.diff(supply.place_from)) * ~passes * supply.departures
    departures = np.bincount(supply.place_station, calls, len(supply.least_departures))
    kept = (departures * scenario.limits.keep_service + TOLERANCE).astype(np.int64)
    supply = supply._replace(least_departures=kept)
    if scenario.limits.max_occupation == 1:
        return supply
    used = headway_minutes(supply, drives, frequencies, passes, supply.covers @ frequencies)
    return supply._replace(hour_min=np.array([usable_min(scenario, own) for own in used], float))


def _number_stretches(network: Network, drives: Drives) -> Ints:
    """By arc, or -1 off the study sections."""
    sections = network.railway.sections
    ahead, back = (drives.over[:, way : 2 * len(sections) : 2] for way in (0, 1))
    continues = np.array([a.line == b.line for a, b in pairwise(sections)], bool)
    # A section continues a stretch if the same drives leave the last one and come onto it.
    for before, after in ((ahead[:, :-1], ahead[:, 1:]), (back[:, 1:], back[:, :-1])):
        following = np.where(before >= 0, drives.following[before], -1)
        continues &= ((following == after) & ((before >= 0) == (after >= 0))).all(axis=0)
    study = np.array([section.index in network.study_sections for section in sections])
    first = study & np.append(True, ~continues)
    uneven = study & ((ahead >= 0) != (back >= 0)).any(axis=0)
    forward = np.where(study, np.cumsum(first) - 1, -1)
    backward = np.where(uneven, first.sum() + np.cumsum(first & uneven) - 1, forward)
    return np.column_stack([forward, backward]).ravel()


def _exclusive_first(stretch: Ints, drives: Drives) -> Ints:
    """Renumbered so that a stretch comes before any that has its services and more.

    Repair goes in this order, and so adds fewer needless trains to shared track. Among designed
    services, most of which do not run, the order would say little.
    """
    numbers, arcs = np.unique(stretch, return_index=True)
    covers = drives.over[:, arcs[numbers >= 0]] >= 0
    return np.append(np.lexsort(covers[::-1]).argsort(), -1)[stretch]


def _cycles(problem: Problem) -> tuple[Floats, Floats]:
    network, places = problem.network, number_places(problem.network)
    cycle_min, saving_min = np.zeros((len(network.routes), 2)), np.zeros((len(places), 2))
    for service, (name, route) in enumerate(network.routes.items()):
        for cycle, runs in enumerate(cycle_runs(problem, route)):
            cycle_min[service, cycle] = sum(run.minutes() for run in runs)
            for drive, stand in (p for r in runs for p in zip(r.drives, r.stands, strict=True)):
                dwell_min = stand.minutes() * isinstance(stand, Dwell)
                saving_min[places[name, drive.start.station], cycle] += drive.starting_min
                saving_min[places[name, drive.end.station], cycle] += drive.braking_min + dwell_min
    return cycle_min, saving_min
