"""From a period's assessed cases to what to run in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from crossline.assignment.outcome import Assessment
from crossline.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.planning.assessment import AssessedCase
from crossline.planning.findings import Findings, study_recommendation
from crossline.planning.fronts import Front, PlanKey
from crossline.planning.recommendation import Recommendation, recommend
from crossline.planning.sensitivity import SensitivityVerdict, sensitivity_verdicts
from crossline.planning.through_verdict import other_model
from crossline.planning.timetabling import Attempt, Wanted, seek_timetables
from crossline.planning.workers import Workers


@dataclass(frozen=True, eq=False)
class Decision:
    timetables: dict[PlanKey, Attempt]
    findings: Findings
    sensitivity: list[SensitivityVerdict]
    section_demand: pl.DataFrame
    """Under today's plan, or else the one that is recommended or nearest to feasible."""


def decide_periods(
    problems: Mapping[str, Problem], answers: Mapping[str, Sequence[AssessedCase]], workers: Workers
) -> dict[str, Decision]:
    """Timetable the picks of all periods side by side, and then settle each period."""
    picked = {name: _pick(problems[name], cases) for name, cases in answers.items()}
    plans = {name: plans_of(cases) for name, cases in answers.items()}
    every_plan = {key: plan for own in plans.values() for key, plan in own.items()}
    wanted = [each for _, own in picked.values() for each in own]
    attempts = seek_timetables(wanted, every_plan.__getitem__, workers)
    deciding = {
        name: {
            "problem": problems[name],
            "period": name,
            "cases": answers[name],
            "recommendation": recommendation.timetabled(attempts),
            "timetables": {key: each for key, each in attempts.items() if key in plans[name]},
        }
        for name, (recommendation, _) in picked.items()
    }
    return dict(workers.run(decide, deciding))


def plans_of(cases: Sequence[AssessedCase]) -> dict[PlanKey, Plan]:
    return {plan.key: plan.plan for each in cases for plan in each.plans}


def _fronts(cases: Sequence[AssessedCase]) -> dict[str, Front]:
    return {str(each.case.variant): each.front for each in cases if not each.case.parameter}


def _pick(problem: Problem, cases: Sequence[AssessedCase]) -> tuple[Recommendation, list[Wanted]]:
    today = next((each.plans[0].point for each in cases if each.case.variant == "current"), None)
    # A plan that is given is judged on its own, so no rule may put another in its place.
    rule = problem.scenario.recommend if cases[0].case.searched else "balanced"
    return recommend(problem, _fronts(cases), plans_of(cases).__getitem__, rule, today)


def decide(
    problem: Problem,
    period: str,
    cases: Sequence[AssessedCase],
    recommendation: Recommendation,
    timetables: dict[PlanKey, Attempt],
) -> Decision:
    fronts, plans = _fronts(cases), plans_of(cases)
    model = other_model(problem.scenario)
    checks = {plan.key: plan.checks[model] for each in cases for plan in each.plans}
    other_costs = {key: check.total_cost for key, check in checks.items() if check.feasible}
    findings = study_recommendation(
        problem, period, recommendation, fronts, plans.__getitem__, other_costs
    )
    basis = problem.today or plans[recommendation.plan or cases[0].plans[0].key]
    return Decision(
        timetables,
        findings,
        sensitivity_verdicts(problem, cases, plans.__getitem__),
        Assessment(problem, [basis]).section_demand(0),
    )
