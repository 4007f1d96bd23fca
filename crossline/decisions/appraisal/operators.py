"""What a plan means for each operator in an hour."""

from dataclasses import replace

import numpy as np

from crossline.arrays import Floats
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.flatten import flatten_plans
from crossline.model.assignment.journeys import journeys
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.problem import Problem
from crossline.model.assignment.rules import Rules
from crossline.model.forecast.forecast import Forecast
from crossline.model.kernels.types import Batch
from crossline.network.plan import Plan


def accounts(forecast: Forecast) -> dict[str, dict[str, float]]:
    """By the column of `appraisal_operators`, and then by operator."""
    return {
        "revenue": forecast.revenue,
        "train_km": train_km(forecast.problem, forecast.plan),
        "running_cost": running_cost(forecast.carrier.rules, forecast.plan),
    }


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
        route = problem.network.routes[name]
        for section in route.sections:
            km[problem.scenario.operator(section.line)] += (
                len(route.directions) * trains * section.km
            )
    return km


def running_cost(rules: Rules, plan: Plan) -> dict[str, float]:
    """Operating and stop cost. It falls where the fares do.

    So under `fares_by: line`, operators share a service's cost by the km of their track.
    """
    scenario, network = rules.problem.scenario, rules.problem.network
    batch = flatten_plans(network, [plan])
    alone = Batch(np.diag(batch.frequencies[0]), batch.passes.repeat(len(network.routes), axis=0))
    operation, cost = Operation(rules, alone), dict.fromkeys(scenario.operators, 0.0)
    by_service = (operation.operating_cost + operation.stop_cost).tolist()
    for route, amount in zip(network.routes.values(), by_service, strict=True):
        for section in route.sections:
            line = section.line if scenario.choice.fares_by == "line" else route.fare_line
            cost[scenario.operator(line)] += amount * section.km / route.km
    return cost
