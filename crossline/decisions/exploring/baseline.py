"""What each period's connections are explored from: today's plan, and the trips that it carries."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from crossline.decisions.exploring.narrowing import with_today
from crossline.inputs.scenario.study import StudySetup
from crossline.model.assignment.outcome import assess
from crossline.model.assignment.pathless import pathless_pairs
from crossline.model.assignment.problem import Problem
from crossline.search.scope import Scope
from crossline.search.solve import solve
from schemas.errors import InputError


@dataclass(frozen=True, eq=False)
class Baseline:
    problem: Problem
    warnings: tuple[str, ...]


def find_baseline(study: StudySetup, demand: pl.DataFrame, period: str) -> Baseline:
    """`study` must have been loaded without its designed services."""
    problem = Problem.build(study.scenario, study.network, demand.filter(period=period), period)
    warnings = []
    if not (problem.today and problem.today.frequencies):
        frequencies = _stand_in(problem)
        problem = replace(problem, scenario=with_today(study.scenario, period, frequencies))
        warnings.append(
            f"{period} has no current_plan. The cheapest plan without through trains stands in "
            f"for it: {', '.join(f'{name}={trains}' for name, trains in frequencies.items())}."
        )
    assert problem.today
    pairs = pathless_pairs(problem, problem.today)
    if unserved := pairs["trips_per_hour"].sum():
        lost = Problem.build(study.scenario, study.network, pairs, period).demand
        problem = replace(problem, demand=np.where(lost > 0, 0, problem.demand))
        warnings.append(
            f"{period}: today's plan has no path for {unserved:,.1f} trips an hour. They are left "
            "out, so a through service gets no credit for carrying them."
        )
    return Baseline(problem, tuple(warnings))


def _stand_in(problem: Problem) -> dict[str, int]:
    plans = solve(problem, Scope.of(problem.network, through=False)).plans
    outcomes = assess(problem, plans)
    feasible = [row for row, outcome in enumerate(outcomes) if outcome.feasible]
    if not feasible:
        raise InputError(
            f"{problem.period} has no today's plan to explore from, and no plan without through "
            f"trains is feasible. Add current_plan, or periods.{problem.period}.current_plan."
        )
    return dict(plans[min(feasible, key=lambda row: outcomes[row].net_cost)].frequencies)
