"""The steps of a run, in order: problems, fronts, assignments, timetables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from crossline.assignment.problem import Problem, require_demand
from crossline.planning.assessment import AssessedCase, assess_case
from crossline.planning.case_cache import case_key, dump_solution, load_solution
from crossline.planning.cases import Case, solve_case
from crossline.planning.decision import Decision, decide_periods
from crossline.planning.workers import Workers
from crossline.scenario.study import Study
from crossline.search.solve import Solution


@dataclass(frozen=True, eq=False)
class PlannedPeriod:
    name: str
    problem: Problem
    cases: list[AssessedCase]
    decision: Decision


def plan_periods(
    study: Study, demand: pl.DataFrame, cases: Sequence[Case], workers: Workers | None = None
) -> list[PlannedPeriod]:
    """Answer the cases, and decide what to run in each of their periods."""
    workers = workers or Workers()
    periods = list(dict.fromkeys(case.period for case in cases))
    require_demand(demand, periods)

    building = {name: {"study": study, "demand": demand, "period": name} for name in periods}
    problems = dict(workers.run(build_problem, building))

    assessing = {}
    for n, (case, solution) in enumerate(_solve(problems, cases, workers), 1):
        workers.tell(f"[{n}/{len(cases)}] {case.id}: {_outline(solution)}")
        assessing[case] = {"problem": problems[case.period], "case": case, "solution": solution}
    assessed = dict(workers.run(assess_case, assessing))
    answers = {name: [assessed[case] for case in cases if case.period == name] for name in periods}

    workers.tell("Timetabling the picks, the recommended plan first.")
    decisions = decide_periods(problems, answers, workers)
    return [PlannedPeriod(name, problems[name], answers[name], decisions[name]) for name in periods]


def build_problem(study: Study, demand: pl.DataFrame, period: str) -> Problem:
    return Problem.build(study.scenario, study.network, demand.filter(period=period), period)


def _solve(
    problems: Mapping[str, Problem], cases: Sequence[Case], workers: Workers
) -> Iterator[tuple[Case, Solution]]:
    """Cases with one key share a search. It is kept at once, so that a crash loses little."""
    sharing: dict[str, list[Case]] = {}
    for case in cases:
        sharing.setdefault(case_key(problems[case.period], case), []).append(case)
    unsolved = {}
    for key, same in sharing.items():
        if solution := load_solution(workers.recall(key)):
            yield from _shared(same, solution)
        else:
            unsolved[key] = {"problem": problems[same[0].period], "case": same[0]}
    for key, solution in workers.run(solve_case, unsolved):
        workers.keep(key, dump_solution(solution))
        yield from _shared(sharing[key], solution)


def _shared(cases: Sequence[Case], solution: Solution) -> Iterator[tuple[Case, Solution]]:
    yield cases[0], solution
    yield from ((case, replace(solution, seconds=0.0)) for case in cases[1:])


def _outline(solution: Solution) -> str:
    if solution.solver == "none":
        return "evaluated"
    effort = f"{solution.seconds:.1f} s" if solution.seconds else "with an equal case"
    effort = "solved before" if solution.reused else effort
    return f"{'certified' if solution.certified else 'searched'}, {effort}"
