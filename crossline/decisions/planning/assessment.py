"""A solved case with its passengers assigned in full."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import polars as pl

from crossline.decisions.planning.cases import Case
from crossline.decisions.planning.fronts import PlanKey, Point
from crossline.model.assignment.assigner import Assigner
from crossline.model.assignment.journeys import Journeys, journeys
from crossline.model.assignment.outcome import Assessment, Outcome, assess
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.search.front import picks
from crossline.search.solve import Solution
from schemas.scenario import ChoiceModel


@dataclass(frozen=True, eq=False)
class AssessedPlan:
    key: PlanKey
    plan: Plan
    outcome: Outcome
    picks: list[str]
    """Which of its case's picks it is."""
    checks: dict[str, Outcome]
    """Its outcome under each assignment model."""
    journeys: Journeys | None
    """Without `od_service`. For today's plan, a given one and the picks; with walks, for all."""

    @property
    def point(self) -> Point:
        return self.outcome.sdcmi, self.outcome.total_cost


@dataclass(frozen=True, eq=False)
class AssessedCase:
    case: Case
    solution: Solution
    plans: list[AssessedPlan]
    loads: pl.DataFrame
    """The section loads of all its plans."""

    @property
    def front(self) -> dict[Plan, Point]:
        return {each.plan: each.point for each in self.plans if each.outcome.feasible}


def keys_of(cases: Iterable[AssessedCase]) -> dict[Plan, PlanKey]:
    """A plan that stands in several of these cases goes by its key in the first."""
    keys: dict[Plan, PlanKey] = {}
    for each in (each for case in cases for each in case.plans):
        keys.setdefault(each.plan, each.key)
    return keys


def assess_case(problem: Problem, case: Case, solution: Solution) -> AssessedCase:
    """`problem` has the case's own changes. Every plan is checked under both models."""
    plans = solution.plans
    own = Assessment(problem, plans)
    outcomes = own.outcomes()
    checks = {
        model: outcomes
        if model == problem.scenario.choice.model
        else assess(problem.varied({"choice.model": model}), plans)
        for model in get_args(ChoiceModel)
    }
    picked: list[list[str]] = [[] for _ in plans]
    if case.variant not in ("current", "official", "cheapest") and outcomes[0].feasible:
        picked = picks(np.array([(outcome.sdcmi, outcome.total_cost) for outcome in outcomes]))
    assigner, everyone = Assigner(problem), not case.searched or problem.network.railway.walks

    def flows(plan: Plan) -> Journeys:
        whole = journeys(problem, plan, assigner)
        return replace(whole, od_service=whole.od_service.clear())

    assessed = [
        AssessedPlan(
            PlanKey(case.id, n + 1),
            plan,
            outcomes[n],
            picked[n],
            {model: each[n] for model, each in checks.items()},
            flows(plan) if picked[n] or everyone else None,
        )
        for n, plan in enumerate(plans)
    ]
    return AssessedCase(case, solution, assessed, own.section_loads())
