"""What a plan means for each operator in an hour."""

from dataclasses import replace

import numpy as np

from crossline.arrays import Floats
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.journeys import journeys
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan


def revenue(problem: Problem, plan: Plan, trips: Floats) -> dict[str, float]:
    """Under `fares_by: train`, a service's fares go to the operator whose fare it charges."""
    scenario, problem = problem.scenario, replace(problem, demand=trips)
    taken = dict.fromkeys(scenario.operators, 0.0)
    if not (
        trips.any() and any(each.base_fare or each.fare_per_km for each in scenario.lines.values())
    ):
        return taken
    if scenario.choice.fares_by == "line":
        return dict(zip(taken, journeys(problem, plan).way_revenue.tolist(), strict=True))
    evaluator = Evaluator(problem)
    flows, drives = evaluator.rules.assigner.assign(evaluator.batch([plan])), evaluator.rules.drives
    fares = flows.boarding[0] * drives.base_fare + flows.load[0] * drives.distance_fare
    by_service = np.bincount(drives.service, fares).tolist()
    for route, amount in zip(problem.network.routes.values(), by_service, strict=True):
        taken[scenario.operator(route.fare_line)] += amount
    return taken


def train_km(problem: Problem, plan: Plan) -> dict[str, float]:
    """On each operator's lines, whoever's trains they are."""
    km = dict.fromkeys(problem.scenario.operators, 0.0)
    for name, trains in plan.frequencies.items():
        for section in problem.network.routes[name].sections:
            km[problem.scenario.operator(section.line)] += 2 * trains * section.km
    return km
