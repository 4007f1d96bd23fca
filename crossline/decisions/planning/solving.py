"""Solving a run's cases. Equal questions share one answer, which is kept for later runs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from crossline.decisions.planning.case_cache import (
    Solved,
    case_key,
    cheapest_key,
    dump_solved,
    load_solved,
)
from crossline.decisions.planning.cases import DECIDING, Case, solve_case
from crossline.decisions.planning.cheapest import Cheapest, find_cheapest
from crossline.decisions.planning.workers import Workers
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.search.solve import Solution

CheapestPlans = dict[Case, dict[str, Plan]]
"""`Cheapest.plans`, under the first of the cases that they were found from."""


def solve_cases(
    problems: Mapping[str, Problem], cases: Sequence[Case], workers: Workers
) -> dict[Case, Solution]:
    sharing: dict[str, list[Case]] = {}
    for case in cases:
        sharing.setdefault(case_key(problems[case.period], case), []).append(case)
    jobs = {key: {"problem": problems[c.period], "case": c} for key, (c, *_) in sharing.items()}
    solutions: dict[Case, Solution] = {}
    for key, solution, reused in _recall_or_run(solve_case, Solution, jobs, workers):
        for n, case in enumerate(sharing[key]):
            solutions[case] = replace(solution, reused=reused, seconds=solution.seconds * (n == 0))
            effort = "with an equal case" if n else f"{solution.seconds:.1f} s"
            how = f"{'certified' if solution.certified else 'searched'}, "
            how += "solved before" if reused else effort
            outline = how if case.searched else "evaluated"
            workers.tell(f"[{len(solutions)}/{len(cases)}] {case.id}: {outline}")
    return {case: solutions[case] for case in cases}


def improve_cases(
    problems: Mapping[str, Problem], solutions: Mapping[Case, Solution], workers: Workers
) -> tuple[dict[Case, Solution], CheapestPlans]:
    """The searches of one period with the same overrides are improved together."""
    keys = {case: case_key(problems[case.period], case) for case in solutions if case.searched}
    groups: dict[tuple[object, ...], list[Case]] = {}
    for case in keys:
        groups.setdefault((case.period, case.parameter, repr(case.overrides)), []).append(case)
    owners = {key: case for case, key in reversed(keys.items())}
    wanted = {
        cases[0]: (cheapest_key(cases[0], map(keys.__getitem__, cases)), cases)
        for cases in groups.values()
        if len(cases) > 1 or owners[keys[cases[0]]] == cases[0]
    }
    jobs = {
        key: {
            "problem": problems[first.period],
            "case": first,
            "solutions": {case: solutions[case] for case in cases},
        }
        for first, (key, cases) in wanted.items()
    }
    if jobs:
        workers.tell("Improving the cheapest plans.")
    found = {key: each for key, each, _ in _recall_or_run(find_cheapest, Cheapest, jobs, workers)}
    fronts: dict[str, list[Plan]] = {}
    for key, cases in wanted.values():
        for case, front in zip(cases, found[key].fronts, strict=True):
            fronts.setdefault(keys[case], front)
    improved = {case: replace(solutions[case], plans=fronts[key]) for case, key in keys.items()}
    return {**solutions, **improved}, {
        first: found[key].plans for first, (key, _) in wanted.items()
    }


def cheapest_cases(
    solutions: Mapping[Case, Solution], cheapest: CheapestPlans
) -> dict[Case, Solution]:
    """A case for each of a period's cheapest plans that is on none of its fronts."""
    cases: dict[Case, Solution] = {}
    for first, plans in cheapest.items():
        own = (c for c in solutions if c.period == first.period and c.variant in DECIDING)
        stored = [plan for case in own for plan in solutions[case].plans]
        for label, plan in plans.items() if first.variant in DECIDING else ():
            if plan not in stored:
                stored.append(plan)
                case = Case(first.period, "cheapest", value=label, given=plan)
                cases[case] = Solution([plan], solver="descent", evaluations=1, seconds=0.0)
    return cases


def _recall_or_run(
    step: Callable[..., Solved],
    kind: type[Solved],
    jobs: Mapping[str, dict[str, Any]],
    workers: Workers,
) -> Iterator[tuple[str, Solved, bool]]:
    """With each: whether it was recalled. A result is kept at once, so a crash loses little."""
    recalled = {key: load_solved(kind, workers.recall(key)) for key in jobs}
    yield from ((key, each, True) for key, each in recalled.items() if each)
    for key, each in workers.run(step, {key: jobs[key] for key in jobs if not recalled[key]}):
        workers.keep(key, dump_solved(each))
        yield key, each, False
