"""A problem's limits on trains, as flat arrays."""

from itertools import pairwise
from typing import get_args

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.model.assignment.flatten import number_places
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.types import Drives, Supply
from crossline.network.events import Dwell, lay_run
from crossline.network.network import Network
from schemas.scenario import HeadwayPolicy


def flatten_supply(problem: Problem, drives: Drives, least_demand: Floats, room: Floats) -> Supply:
    """`least_demand` is by section, and `room` is what a train may carry on each drive."""
    scenario, network, limits = problem.scenario, problem.network, problem.scenario.limits
    routes = list(network.routes.values())
    stretch = _number_stretches(network, drives)
    if not any(route.designed for route in routes):
        stretch = _exclusive_first(stretch, drives)
    count, study = stretch.max() + 1, np.flatnonzero(stretch >= 0)
    lines = {stretch[section]: network.railway.sections[section].line for section in study}
    demand, most_room = np.zeros(count), np.zeros((count, len(routes)))
    np.maximum.at(demand, stretch[study], least_demand[study])
    studied = np.flatnonzero(stretch[drives.arc // 2] >= 0)
    at = stretch[drives.arc[studied] // 2], drives.service[studied]
    np.maximum.at(most_room, at, room[studied])
    kinds = list(dict.fromkeys(route.train for route in routes))
    cycle_min, saving_min = _cycles(problem)
    return Supply(
        covers=most_room > 0,
        arc_stretch=stretch.repeat(2),
        line_capacity=np.array([scenario.line_capacity(lines[n]) for n in range(count)], np.int64),
        min_headway=np.array([scenario.min_headway_min(lines[n]) for n in range(count)], float),
        least_demand=demand,
        room=most_room,
        fixed=np.array([route.fixed for route in routes]),
        place_from=np.cumsum([0, *(len(set(route.stations)) for route in routes)]),
        kind=np.array([kinds.index(route.train) for route in routes]),
        available=np.array([np.inf if k.available is None else k.available for k in kinds], float),
        cycle_min=cycle_min,
        saving_min=saving_min,
        floor=limits.floor,
        max_headway=float(limits.max_headway_min),
        policy=get_args(HeadwayPolicy).index(limits.headway_policy),
    )


def _number_stretches(network: Network, drives: Drives) -> Ints:
    """By section, or -1 for one that is not a study section."""
    sections = network.railway.sections
    forward = drives.over[:, : 2 * len(sections) : 2]
    following = np.where(forward >= 0, drives.following[forward], -1)
    # A section continues a stretch if the same drives leave the last one and come onto it.
    continues = (following[:, :-1] == forward[:, 1:]).all(axis=0)
    continues &= ((forward[:, :-1] >= 0) == (forward[:, 1:] >= 0)).all(axis=0)
    continues &= np.array([a.line == b.line for a, b in pairwise(sections)], bool)
    study = np.array([section.index in network.study_sections for section in sections])
    return np.where(study, np.cumsum(study & np.append(True, ~continues)) - 1, -1)


def _exclusive_first(stretch: Ints, drives: Drives) -> Ints:
    """Renumbered so that a stretch comes before any that has its services and more.

    Repair goes in this order, and so adds fewer needless trains to shared track. Among designed
    services, most of which do not run, the order would say little.
    """
    numbers, sections = np.unique(stretch, return_index=True)
    covers = drives.over[:, 2 * sections[numbers >= 0]] >= 0
    return np.append(np.lexsort(covers[::-1]).argsort(), -1)[stretch]


def _cycles(problem: Problem) -> tuple[Floats, Floats]:
    """A one-way service's trains must get back, which takes as long as running back would."""
    network, places = problem.network, number_places(problem.network)
    cycle_min, saving_min = np.zeros((len(network.routes), 2)), np.zeros((len(places), 2))
    for service, (name, route) in enumerate(network.routes.items()):
        runs = [network.events.runs[name, direction] for direction in route.directions]
        if route.one_way and not route.circular:
            runs.append(lay_run(network.railway, route, 1, problem.scenario))
        for run in runs:
            cycle = run.direction * route.circular
            cycle_min[service, cycle] += run.minutes()
            for drive, stand in zip(run.drives, run.stands, strict=True):
                dwell_min = stand.minutes() * isinstance(stand, Dwell)
                saving_min[places[name, drive.start.station], cycle] += drive.starting_min
                saving_min[places[name, drive.end.station], cycle] += drive.braking_min + dwell_min
    return cycle_min, saving_min
