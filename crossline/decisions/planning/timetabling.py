"""Timetables for chosen plans, with a substitute for each plan that has none."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from crossline.decisions.planning.fronts import Front, PlanKey, nearest_first
from crossline.decisions.planning.workers import Workers
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.operations.timetable.result import Timetable
from crossline.operations.timetable.solve import make_timetable, todays_timetable

PATIENCE = 3
"""After so many attempts that settle nothing, a comparison is given up. For a plan to run, the
rest of its front is then tried briefly."""

MOST_AT_ONCE = 4
"""Substitutes that are tried side by side. It is fixed, so that every machine stores the same."""

_OUTCOMES = {"checked": "checked", "impossible": "impossible", "not_found": "none found"}


@dataclass(frozen=True)
class Attempt:
    timetable: Timetable
    substitute: PlanKey | None = None
    """If this plan has no timetable, the nearest on its front for which one was found."""


@dataclass(frozen=True, eq=False)
class Wanted:
    """A plan that should get a timetable."""

    problem: Problem
    key: PlanKey
    front: Front = field(default_factory=dict)
    """Where its substitute may come from."""
    for_comparison: bool = False
    """Whether nothing hangs on it, so that the solver may give up early."""


def timetable_plan(problem: Problem, name: str, plan: Plan, brief: bool) -> Timetable:
    """One attempt. `name` is what a worker shows for it."""
    solve = todays_timetable if plan == problem.today else make_timetable
    return solve(problem.network, problem.scenario, plan, brief)


def seek_timetables(
    wanted: Sequence[Wanted],
    plan_of: Callable[[PlanKey], Plan],
    workers: Workers | None = None,
    known: Mapping[PlanKey, Attempt] | None = None,
) -> dict[PlanKey, Attempt]:
    """Every plan that was tried, now or as `known`. Those that something hangs on go first."""
    workers, known = workers or Workers(), known or {}
    wanted = sorted(wanted, key=lambda each: each.for_comparison)
    tried = {key: attempt.timetable for key, attempt in known.items()}
    fronts: dict[PlanKey, Front] = {}
    while True:
        jobs: dict[PlanKey, dict[str, object]] = {}
        for each in wanted:
            for key, brief in _next_tries(each, tried):
                fronts[key] = fronts.get(key) or each.front
                job = {"problem": each.problem, "name": plan_name(key), "brief": brief}
                jobs.setdefault(key, job | {"plan": plan_of(key)})
        if not jobs:
            break
        done = {}
        for key, timetable in workers.run(timetable_plan, jobs):
            done[key] = timetable
            outcome = _OUTCOMES[timetable.status]
            workers.tell(f"[{len(done)}/{len(jobs)}] Timetable of {plan_name(key)}: {outcome}")
        tried |= {key: done[key] for key in jobs}

    fronts |= {each.key: each.front for each in reversed(wanted) if each.front}
    attempts = dict(known)
    for key, front in fronts.items():
        found = (k for k in nearest_first(front, key) if k in tried and tried[k].found)
        earlier = known[key].substitute if key in known else None
        attempts[key] = Attempt(tried[key], None if tried[key].found else next(found, earlier))
    return attempts


def attempt_timetables(
    problem: Problem, wanted: Mapping[PlanKey, Front], plan_of: Callable[[PlanKey], Plan]
) -> dict[PlanKey, Attempt]:
    """The same for plans that are asked for by name, each with the front for its substitute."""
    return seek_timetables([Wanted(problem, *each) for each in wanted.items()], plan_of)


def plan_name(key: PlanKey) -> str:
    return f"{key.case_id}, plan {key.plan_id}"


def _next_tries(wanted: Wanted, tried: Mapping[PlanKey, Timetable]) -> list[tuple[PlanKey, bool]]:
    """The plan itself and then its neighbours, until one has a timetable. With each: if briefly."""
    tries: list[tuple[PlanKey, bool]] = []
    failed = unsettled = 0
    for key in dict.fromkeys([wanted.key, *nearest_first(wanted.front, wanted.key)]):
        brief = wanted.for_comparison or unsettled >= PATIENCE
        if key not in tried or (tried[key].brief and not brief):
            tries.append((key, brief))
        elif tried[key].found:
            break
        else:
            failed, unsettled = failed + 1, unsettled + (tried[key].status == "not_found")
        if wanted.for_comparison and unsettled >= PATIENCE:
            return []
        if len(tries) >= min(max(failed, 1), MOST_AT_ONCE):
            break
    return tries
