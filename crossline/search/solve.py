"""Solving one case with the solver that its scenario asks for."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from crossline.arrays import Floats
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.search import exact
from crossline.search.archive import Scored
from crossline.search.cpso import Step, run_cpso
from crossline.search.front import hypervolume
from crossline.search.scope import Scope
from crossline.search.space import PlanSpace


@dataclass(frozen=True)
class Progress:
    """A row of `convergence`."""

    iteration: int
    evaluations: int
    best_sdcmi: float | None
    best_total_cost: float | None
    hypervolume: float


@dataclass(frozen=True)
class Solution:
    plans: list[Plan]
    """The front by rising SDCMI or, if nothing is feasible, the nearest plans, nearest first."""
    solver: str
    evaluations: int
    seconds: float
    certified: bool = False
    cpso_hypervolume_ratio: float | None = None
    convergence: list[Progress] = field(default_factory=list)
    reused: bool = False


def solve(problem: Problem, scope: Scope | None = None, starts: Sequence[Plan] = ()) -> Solution:
    """The front of a scope. The same arguments always give the same plans.

    `starts` are plans found elsewhere, which may be infeasible here or lie outside the scope.
    Given any, the swarm ends when it stops improving. It tries today's plan without being told.
    """
    started, settings = time.perf_counter(), problem.scenario.search
    evaluator = Evaluator(problem, hold_fixed=True)
    space = PlanSpace(problem, scope)
    if space.empty:
        return Solution([], "exact", 0, time.perf_counter() - started, certified=True)
    if not space.highest.any():
        only = space.plan(np.zeros(space.dimensions, np.int64))
        return Solution([only], "exact", 1, time.perf_counter() - started, certified=True)
    certified = _can_certify(evaluator, space)

    known = space.nearest(evaluator.batch(starts))
    steps = [] if settings.solver == "exact" else run_cpso(evaluator, space, settings, known)
    best, evaluations, ratio = steps[-1].archive if steps else Scored.none(space), 0, None
    if certified:
        front, evaluations = exact.run_exact(evaluator, space, best)
        if len(front):
            if steps:
                ratio = hypervolume(best.front, front.points) / hypervolume(*[front.points] * 2)
            best = front
        elif not steps:
            # Nothing is feasible, and only the swarm knows what comes nearest.
            steps = run_cpso(evaluator, space, settings, known)
            best = steps[-1].archive

    return Solution(
        plans=[space.plan(genes) for genes in best.genes[space.admits(best.genes)]],
        solver="exact" if certified else "cpso",
        evaluations=evaluations + (steps[-1].evaluations if steps else 0),
        seconds=time.perf_counter() - started,
        certified=certified,
        cpso_hypervolume_ratio=ratio,
        convergence=[_progress(n, step, best.front) for n, step in enumerate(steps, 1)],
    )


def _can_certify(evaluator: Evaluator, space: PlanSpace) -> bool:
    settings = evaluator.problem.scenario.search
    if settings.solver == "exact":
        exact.require_listable(evaluator.problem, space)
        return True
    return settings.solver == "auto" and exact.within_budget(
        evaluator, space, settings.exact_budget
    )


def _progress(iteration: int, step: Step, final: Floats) -> Progress:
    front = step.archive.front
    sdcmi, cost = front.min(axis=0).tolist() if len(front) else (None, None)
    return Progress(iteration, step.evaluations, sdcmi, cost, hypervolume(front, final))
