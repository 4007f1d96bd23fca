"""The through question at each sensitivity value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from crossline.decisions.planning.assessment import AssessedCase
from crossline.decisions.planning.cases import Case
from crossline.decisions.planning.fronts import Front, PlanKey, Point
from crossline.decisions.planning.recommendation import candidates, choose, deciding_sides
from crossline.decisions.planning.sides import always_through, runs_through
from crossline.decisions.planning.through_verdict import Answer, PlanOf, Saving, answer_through
from crossline.model.assignment.outcome import assess
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan


@dataclass(frozen=True)
class SensitivityVerdict:
    case: Case
    answer: Answer
    saving: Saving
    through_recommended: bool | None
    """Whether the rule's pick runs through. None if nothing is feasible."""


def sensitivity_verdicts(
    problem: Problem,
    cases: Sequence[AssessedCase],
    plan_of: PlanOf,
    cheapest: Mapping[Case, Mapping[str, Plan]],
) -> list[SensitivityVerdict]:
    """One for each of the period's sensitivity cases that has a twin."""
    fronts = {each.case.id: each.front for each in cases}
    return [
        _judge(
            problem, case, {"base": fronts[case.id], "no_through": twin}, plan_of, cheapest[case]
        )
        for case in (each.case for each in cases if each.case.variant == "sensitivity")
        if (twin := fronts.get(case.twin.id)) is not None
    ]


def _judge(
    problem: Problem,
    case: Case,
    fronts: dict[str, Front],
    plan_of: PlanOf,
    cheapest: Mapping[str, Plan],
) -> SensitivityVerdict:
    problem = problem.varied(case.overrides).able_to_run(cheapest.values())
    sides = deciding_sides(problem.network, fronts, plan_of)
    saving = Saving.of_fronts(sides)
    if not saving.through_cheaper and not always_through(problem.network):
        # The search was free to drop through trains, so it did not look for their cheapest plan.
        saving = Saving.of_fronts(({}, sides.without))

    rule, now = problem.scenario.recommend, PlanKey("current", 1)
    today: Point | None = None
    current: Front = {}
    if rule == "no_worse_than_today" and problem.today:
        (outcome,) = assess(problem, [problem.today])
        today = outcome.sdcmi, outcome.total_cost
        current = {now: today} if outcome.feasible else {}
    chosen = choose(candidates(sides, current, rule, today), rule, today)
    plan = problem.today if chosen == now else chosen and plan_of(chosen)
    through = runs_through(problem.network, plan) if plan else None
    return SensitivityVerdict(case, _answer(problem, cheapest), saving, through)


def _answer(problem: Problem, cheapest: Mapping[str, Plan]) -> Answer:
    plans = {PlanKey(side, 1): plan for side, plan in cheapest.items()}
    outcomes = assess(problem, list(plans.values())) if plans else []
    costs = {key: outcome.net_cost for key, outcome in zip(plans, outcomes, strict=True)}
    return answer_through(problem, costs, plans.__getitem__)
