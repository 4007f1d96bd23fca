"""What a report says of a period beyond its fronts. It takes assignments, so the run stores it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from crossline.decisions.planning.fronts import Point, choose, split
from crossline.decisions.planning.through_verdict import Answer, ThroughVerdict, judge_through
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
    steps = list(single_steps(problem.network, plan))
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


def single_steps(network: Network, plan: Plan) -> Iterator[tuple[Step, str, Plan]]:
    for name, trains in plan.frequencies.items():
        if network.routes[name].fixed:
            continue
        yield "train_fewer", name, _with_trains(plan, name, trains - 1)
        yield "train_more", name, _with_trains(plan, name, trains + 1)
        passed = set(plan.skips.get(name, ()))
        for station in sorted(network.routes[name].skippable):
            skips = {**plan.skips, name: network.routes[name].in_order(passed ^ {station})}
            skips = {each: stations for each, stations in skips.items() if stations}
            yield "call" if station in passed else "skip", name, replace(plan, skips=skips)


def _with_trains(plan: Plan, service: str, trains: int) -> Plan:
    running = {name: n for name, n in {**plan.frequencies, service: trains}.items() if n}
    return Plan(running, {name: passed for name, passed in plan.skips.items() if name in running})


@dataclass(frozen=True, eq=False)
class Findings:
    limits: list[BindingLimit]
    """Those that bind the recommended plan."""
    journeys: dict[Plan, Journeys]
    """For each plan that the report compares."""
    through: ThroughVerdict | None


def study_decision(
    problem: Problem,
    recommended: Plan | None,
    answer: Answer | None,
    on_fronts: Mapping[Plan, Point],
    shown: Sequence[Plan],
    today: Point | None,
) -> Findings:
    """`shown` are the other plans that the report sets out, today's among them."""
    sides = split(on_fronts, lambda plan: problem.network.runs_through(plan.frequencies))
    rivals = [choose(side, problem.scenario.rule, today) for side in sides]
    compared = filter(
        None, (*shown, recommended, *rivals, *(answer.saving.plans if answer else ()))
    )
    assigner = Assigner(problem)
    return Findings(
        binding_limits(problem, recommended) if recommended else [],
        {plan: journeys(problem, plan, assigner) for plan in dict.fromkeys(compared)},
        judge_through(problem, answer, on_fronts) if answer else None,
    )
