"""A solved case with its passengers assigned in full."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import polars as pl

from crossline.decisions.planning.cases import DECIDING, Case
from crossline.decisions.planning.fronts import Front, PlanKey, Point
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
    def front(self) -> Front:
        return {plan.key: plan.point for plan in self.plans if plan.outcome.feasible}


def contenders(cases: Iterable[AssessedCase]) -> list[AssessedPlan]:
    """A period's feasible plans under the scenario as it stands, among which the cheapest lie."""
    own = (each for each in cases if each.case.variant in (*DECIDING, "cheapest"))
    return [plan for each in own for plan in each.plans if plan.outcome.feasible]


def assess_case(problem: Problem, case: Case, solution: Solution) -> AssessedCase:
    """`problem` is the period's. Any plan may end up recommended, so all get both models."""
    problem, plans = problem.varied(case.overrides), solution.plans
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
