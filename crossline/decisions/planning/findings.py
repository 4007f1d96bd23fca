"""What a report says of a period beyond its fronts. It takes assignments, so the run stores it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from crossline.decisions.planning.cases import Case
from crossline.decisions.planning.fronts import Front, PlanKey
from crossline.decisions.planning.recommendation import Recommendation, choose, deciding_sides
from crossline.decisions.planning.through_verdict import (
    PlanCosts,
    PlanOf,
    ThroughVerdict,
    judge_through,
)
from crossline.model.assignment.assigner import Assigner
from crossline.model.assignment.journeys import Journeys, journeys
from crossline.model.assignment.outcome import assess
from crossline.model.assignment.problem import Problem
from crossline.network.network import Network
from crossline.network.plan import Plan
from schemas.scenario import TOLERANCE

Step = Literal["train_fewer", "train_more", "skip", "call"]


@dataclass(frozen=True)
class BindingLimit:
    code: str
    step: Step
    service: str


def binding_limits(problem: Problem, plan: Plan) -> list[BindingLimit]:
    """For a feasible plan. All its neighbours are assessed in one batch."""
    steps = list(_steps(problem.network, plan))
    here, *nearby = assess(problem, [plan, *(changed for _, _, changed in steps)])
    found = []
    for (step, service, changed), outcome in zip(steps, nearby, strict=True):
        better = (
            outcome.sdcmi < here.sdcmi - TOLERANCE
            or outcome.total_cost < here.total_cost - TOLERANCE
        )
        codes = outcome.violations
        if service not in changed.frequencies and not problem.network.routes[service].optional:
            codes = ["min_frequency"]
        found += [BindingLimit(code, step, service) for code in codes if better]
    return list(dict.fromkeys(found))


def _steps(network: Network, plan: Plan) -> Iterator[tuple[Step, str, Plan]]:
    for name, trains in plan.frequencies.items():
        if network.routes[name].fixed:
            continue
        yield "train_fewer", name, _with_trains(plan, name, trains - 1)
        yield "train_more", name, _with_trains(plan, name, trains + 1)
        passed = set(plan.skips.get(name, ()))
        for station in sorted(network.routes[name].skippable):
            skips = {**plan.skips, name: tuple(passed ^ {station})}
            yield "call" if station in passed else "skip", name, replace(plan, skips=skips)


def _with_trains(plan: Plan, service: str, trains: int) -> Plan:
    running = {name: n for name, n in {**plan.frequencies, service: trains}.items() if n}
    return Plan(running, {name: passed for name, passed in plan.skips.items() if name in running})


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
