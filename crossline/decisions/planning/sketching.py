"""Improving a planner's own plan, with some of its services pinned."""

from collections.abc import Collection
from dataclasses import replace

from crossline.decisions.planning.best_value import with_forecasts
from crossline.decisions.planning.pool import Judged, Order, Pool, judge
from crossline.decisions.planning.timetabling import Timetabler
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan, changed_fixed
from crossline.search.descent import Descent
from crossline.search.scope import Scope

_EFFORT = 0.25
"""Of a run's, since somebody is waiting."""


def improve_plan(
    problem: Problem, plan: Plan, pinned: Collection[str], works: Collection[str] | None
) -> Plan | None:
    """The best feasible plan that a descent from this one finds, which may be this one.

    A pinned service keeps its trains and stops, and so does a fixed one. Others may use only these
    `works`. Plans are ranked by their forecast under `best_value`, and else by net cost.
    """
    pinned = {*pinned, *changed_fixed(problem.network, plan, problem.today)}
    problem = _with_stops_kept(problem, plan, pinned)
    pinned &= set(problem.network.varied)
    running = {name: plan.frequencies[name] for name in pinned if name in plan.frequencies}
    usual = Scope.of(problem.network, works=works, added=True)
    barred = (usual.barred | pinned).difference(running)
    scope = Scope(barred, frozenset(group for group in usual.needed if group - barred))

    descent = Descent(problem, _EFFORT, running)
    descent.add([plan])
    descent.settle([scope], widely=False)
    given = judge(Evaluator(problem, hold_fixed=True), [plan])
    plans = {j.plan: j for j, ok in given.items() if ok and barred.isdisjoint(plan.frequencies)}
    for figures in descent.feasible(scope, 3):
        plans.setdefault(figures[0], Judged(*figures))
    order: Order = "best_value" if problem.scenario.rule == "best_value" else "cheapest"
    if order == "best_value":
        plans = with_forecasts(descent, problem, plans, [scope], _EFFORT, [plan], running)
    return next(iter(Pool(problem, plans, None, Timetabler(problem)).ranked(order)), None)


def _with_stops_kept(problem: Problem, plan: Plan, pinned: Collection[str]) -> Problem:
    """The pinned services have no free stops. Today's plan stays as it is."""
    routes, changed = (
        dict(problem.network.routes),
        changed_fixed(problem.network, plan, problem.today),
    )
    for name in pinned:
        route = routes[name]
        routes[name] = replace(
            route,
            skips=route.in_order({*route.skippable, *route.skips} & set(plan.skips.get(name, ()))),
            skippable=frozenset(),
            fixed=route.fixed and name not in changed,
        )
    kept = replace(problem, network=replace(problem.network, routes=routes))
    vars(kept)["today"] = problem.today
    return kept
