"""What a report says of a period beyond its fronts. It takes assignments, so the run stores it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from crossline.assignment.assigner import Assigner
from crossline.assignment.journeys import Journeys, journeys
from crossline.assignment.problem import Problem
from crossline.planning.binding import BindingLimit, binding_limits
from crossline.planning.cases import Case
from crossline.planning.fronts import Front, PlanKey
from crossline.planning.recommendation import Recommendation, choose, deciding_sides
from crossline.planning.through_verdict import PlanCosts, PlanOf, ThroughVerdict, judge_through


@dataclass(frozen=True, eq=False)
class Findings:
    recommendation: Recommendation
    limits: list[BindingLimit]
    """Those that bind the recommended plan."""
    today: PlanKey | None
    journeys: dict[PlanKey, Journeys]
    """For each plan that the report compares."""
    through: ThroughVerdict | None


def study_recommendation(
    problem: Problem,
    recommendation: Recommendation,
    fronts: Mapping[str, Front],
    plan_of: PlanOf,
    costs: PlanCosts,
    shown: Sequence[PlanKey] = (),
) -> Findings:
    """`fronts` has an entry for each variant that the period has, even if nothing is feasible."""
    chosen = recommendation.plan
    today = PlanKey(Case(problem.period, "current").id, 1) if "current" in fronts else None
    nearest = PlanKey(Case(problem.period, "base").id, 1)
    sides = deciding_sides(problem.network, fronts, plan_of)
    rivals = [choose(side, recommendation.rule, recommendation.today) for side in sides]
    verdict = judge_through(problem, fronts, plan_of, costs)
    cheapest = verdict.answer.saving.plans if verdict else []
    compared = filter(None, (today, chosen or nearest, *rivals, *cheapest, *shown))
    assigner = Assigner(problem)
    return Findings(
        recommendation,
        binding_limits(problem, plan_of(chosen)) if chosen else [],
        today,
        {key: journeys(problem, plan_of(key), assigner) for key in dict.fromkeys(compared)},
        verdict,
    )
