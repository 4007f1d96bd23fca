"""From the swarms' plans to a pool, in which the best of each kind has been improved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from crossline.decisions.appraisal.options import Works
from crossline.decisions.planning.best_value import with_forecasts
from crossline.decisions.planning.fronts import Point
from crossline.decisions.planning.pool import Judged, Pool, judge
from crossline.decisions.planning.timetabling import Timetabler
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.problem import Problem
from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.search.descent import Descent
from crossline.search.scope import Scope
from crossline.search.solve import Solution

_CHEAPEST_KEPT = 48
"""Of each kind. They stand ready in case the very cheapest has no timetable."""


@dataclass(frozen=True)
class Found:
    plans: list[Judged]
    """The feasible ones."""
    today: Judged | None = None
    """Feasible or not."""
    today_is_feasible: bool = False


def pool_of(problem: Problem, found: Found) -> Pool:
    """Today's plan may lack a service that has to run. It then counts only as the last resort."""
    plans, today = {each.plan: each for each in found.plans}, found.today
    if today and found.today_is_feasible and problem.scenario.rule == "no_worse_than_today":
        plans.setdefault(today.plan, today)
    point: Point | None = today.point if today else None
    return Pool(problem, plans, point, Timetabler(problem))


def kinds_of(network: Network, options: Sequence[Works] | None, added: bool = True) -> list[Scope]:
    """The plans without through trains, and those that use just the works of each option.

    With None, nothing is compared, and the one kind is the scenario as it stands.
    """
    if options is None or not network.through_routes:
        return [Scope.of(network)]
    through = [Scope.of(network, True, works, works, added) for works in options]
    return [
        Scope.of(network, False, added=added),
        *(through or [Scope.of(network, True, added=added)]),
    ]


def improve(
    problem: Problem,
    name: str,
    starts: Sequence[Plan],
    certified: bool,
    options: Sequence[Works] | None,
    effort: float = 1,
    favourites: Sequence[Plan] = (),
) -> Found:
    """`name` is what a worker shows. Unless the fronts are `certified`, they are improved too."""
    network, scenario = problem.network, problem.scenario
    kinds = kinds_of(network, options)
    on_fronts = kinds_of(network, None if options is None else (), added=False)
    starts = list(dict.fromkeys([*starts, *filter(None, [problem.today])]))
    descent = Descent(problem, effort)
    descent.add(starts)
    if not certified and not (scenario.fares_are_transfer and network.stated == network.routes):
        descent.settle(on_fronts, net=False, widely=not scenario.fares_are_transfer)
    descent.settle(kinds, widely=effort >= 1)

    first = judge(Evaluator(problem, hold_fixed=True), starts)
    plans = {
        each.plan: each
        for each, feasible in first.items()
        if feasible and any(kind.admits(each.plan.frequencies) for kind in kinds)
    }
    for scope in dict.fromkeys([*on_fronts, *kinds]):
        for figures in descent.feasible(scope, _CHEAPEST_KEPT if scope in kinds else 1):
            plans.setdefault(figures[0], Judged(*figures))
    if scenario.rule == "best_value":
        plans = with_forecasts(descent, problem, plans, kinds, effort, favourites)
    today = next((each for each in first if each.plan == problem.today), None)
    return Found(list(plans.values()), today, bool(today and first[today]))


def first_plans(problem: Problem, options: Sequence[Works] | None) -> Solution:
    """Cheap plans of each kind, reached from today's. A swarm is slow to find as good."""
    descent, kinds = Descent(problem), kinds_of(problem.network, options, added=False)
    descent.settle(kinds, widely=False)
    plans = [figures[0] for kind in kinds for figures in descent.feasible(kind, 1)]
    return Solution(plans, "descent", evaluations=0, seconds=0.0)


def briefly(problem: Problem, share: float, exact_budget: float) -> Problem:
    """With a share of the swarm's iterations, and at most this much work for a proof."""
    search = problem.scenario.search
    changes = {
        "solver": "cpso" if search.solver == "cpso" else "auto",
        "iterations": math.ceil(search.iterations * min(share, 1)),
        "exact_budget": min(search.exact_budget, exact_budget),
    }
    blocks = {"search": search.model_copy(update=changes)}
    return replace(problem, scenario=problem.scenario.model_copy(update=blocks))


def judge_given(problem: Problem, plan: Plan) -> Found:
    """A plan that is given is judged on its own, so that no rule can put another in its place."""
    return Found([each for each, feasible in judge(Evaluator(problem), [plan]).items() if feasible])
