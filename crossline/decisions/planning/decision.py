"""From a period's assessed cases to what to run in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from crossline.decisions.appraisal.options import Works, works_of
from crossline.decisions.planning.appraising import Appraised
from crossline.decisions.planning.assessment import AssessedCase, contenders
from crossline.decisions.planning.cases import DECIDING
from crossline.decisions.planning.findings import Findings, study_recommendation
from crossline.decisions.planning.fronts import Front, PlanKey
from crossline.decisions.planning.recommendation import Recommendation, recommend
from crossline.decisions.planning.sensitivity import SensitivityVerdict, sensitivity_verdicts
from crossline.decisions.planning.solving import CheapestPlans
from crossline.decisions.planning.through_verdict import PlanCosts
from crossline.decisions.planning.timetabling import Attempt, Wanted, seek_timetables
from crossline.decisions.planning.workers import Workers
from crossline.model.assignment.outcome import Assessment
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan


@dataclass(frozen=True, eq=False)
class Decision:
    timetables: dict[PlanKey, Attempt]
    findings: Findings
    sensitivity: list[SensitivityVerdict]
    section_demand: pl.DataFrame
    """Under today's plan, or else the one that is recommended or nearest to feasible."""


def decide_periods(
    problems: Mapping[str, Problem],
    answers: Mapping[str, Sequence[AssessedCase]],
    cheapest: CheapestPlans,
    appraised: Appraised | None,
    workers: Workers,
) -> dict[str, Decision]:
    """Timetable the picks of all periods side by side, and then settle each period."""
    built = appraised.to_build if appraised else None
    picked = {name: _pick(problems[name], cases, built) for name, cases in answers.items()}
    plans = {name: plans_of(cases) for name, cases in answers.items()}
    every_plan = {key: plan for own in plans.values() for key, plan in own.items()}
    wanted = [each for _, own in picked.values() for each in own]
    attempts = seek_timetables(wanted, every_plan.__getitem__, workers)
    deciding = {
        name: {
            "problem": problems[name],
            "cases": answers[name],
            "cheapest": {case: each for case, each in cheapest.items() if case.period == name},
            "recommendation": recommendation.timetabled(attempts),
            "timetables": {key: each for key, each in attempts.items() if key in plans[name]},
            "shown": [each.key for each in appraised.leading.plans.get(name, ())]
            if appraised
            else [],
        }
        for name, (recommendation, _) in picked.items()
    }
    return dict(workers.run(decide, deciding))


def plans_of(cases: Sequence[AssessedCase]) -> dict[PlanKey, Plan]:
    return {plan.key: plan.plan for each in cases for plan in each.plans}


def _fronts(cases: Sequence[AssessedCase]) -> dict[str, Front]:
    return {str(each.case.variant): each.front for each in cases if each.case.value is None}


def _pick(
    problem: Problem, cases: Sequence[AssessedCase], built: Works | None
) -> tuple[Recommendation, list[Wanted]]:
    """Among the plans that need no works but those `built`, if one of them is feasible."""
    today = next((each.plans[0].point for each in cases if each.case.variant == "current"), None)
    # A plan that is given is judged on its own, so no rule may put another in its place.
    rule = problem.scenario.recommend if cases[0].case.searched else "balanced"
    plans = plans_of(cases)
    allowed = {key for key in plans if works_of(problem.network, plans[key]) <= set(built or ())}
    on_fronts = (
        key for variant, front in _fronts(cases).items() if variant in DECIDING for key in front
    )
    held = built is not None and not allowed.isdisjoint(on_fronts)
    return recommend(
        problem, _fronts(cases), plans.__getitem__, rule, today, allowed if held else plans
    )


def decide(
    problem: Problem,
    cases: Sequence[AssessedCase],
    cheapest: CheapestPlans,
    recommendation: Recommendation,
    timetables: dict[PlanKey, Attempt],
    shown: Sequence[PlanKey],
) -> Decision:
    """`shown` are the plans of the appraisal that the report sets out."""
    plans, costs = plans_of(cases), PlanCosts.of(problem.scenario, contenders(cases))
    findings = study_recommendation(
        problem, recommendation, _fronts(cases), plans.__getitem__, costs, shown
    )
    basis = problem.today or plans[recommendation.plan or cases[0].plans[0].key]
    return Decision(
        timetables,
        findings,
        sensitivity_verdicts(problem, cases, plans.__getitem__, cheapest),
        Assessment(problem, [basis]).section_demand(0),
    )
