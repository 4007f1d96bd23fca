"""The steps of a run, in order: problems, fronts, cheapest plans, appraisal, decisions, delays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from crossline.decisions.planning.appraising import Appraised, appraise
from crossline.decisions.planning.assessment import AssessedCase, assess_case
from crossline.decisions.planning.cases import Case
from crossline.decisions.planning.decision import Decision, decide_periods
from crossline.decisions.planning.punctuality import Punctuality, study_punctuality
from crossline.decisions.planning.solving import cheapest_cases, improve_cases, solve_cases
from crossline.decisions.planning.workers import Workers
from crossline.inputs.scenario.study import StudySetup
from crossline.model.assignment.problem import Problem, require_demand
from crossline.search.solve import Solution


@dataclass(frozen=True, eq=False)
class PlannedPeriod:
    name: str
    problem: Problem
    cases: list[AssessedCase]
    decision: Decision


@dataclass(frozen=True, eq=False)
class Planned:
    periods: list[PlannedPeriod]
    appraised: Appraised | None
    """None unless both sides of the through question were searched."""
    punctuality: Punctuality


def plan_periods(
    study: StudySetup, demand: pl.DataFrame, cases: Sequence[Case], workers: Workers | None = None
) -> Planned:
    """Answer the cases, and decide what to build, and what to run in each of their periods."""
    workers = workers or Workers()
    periods = list(dict.fromkeys(case.period for case in cases))
    require_demand(demand, periods)

    building = {name: {"study": study, "demand": demand, "period": name} for name in periods}
    problems = dict(workers.run(build_problem, building))
    problems = {name: problems[name] for name in periods}

    solutions, cheapest = improve_cases(problems, solve_cases(problems, cases, workers), workers)
    solutions |= cheapest_cases(solutions, cheapest)
    able = {
        name: problem.able_to_run(
            plan for case in solutions if (plan := case.given) and case.period == name
        )
        for name, problem in problems.items()
    }
    answers = _assess(able, solutions, workers)

    appraised = None
    if any(case.variant == "no_through" for case in cases):
        appraised = workers.run_one(appraise, problems=able, answers=answers)
    if appraised and appraised.needs_own_search(study.scenario):
        workers.tell("Searching for what to run with the best option.")
        held = [Case(name, "best_option", works=appraised.to_build) for name in periods]
        for name, more in _assess(able, solve_cases(problems, held, workers), workers).items():
            answers[name] += more

    workers.tell("Timetabling the picks, the recommended plan first.")
    decisions = decide_periods(able, answers, cheapest, appraised, workers)
    planned = [PlannedPeriod(name, able[name], answers[name], decisions[name]) for name in periods]
    return Planned(
        planned, appraised, study_punctuality(able, answers, decisions, appraised, workers)
    )


def build_problem(study: StudySetup, demand: pl.DataFrame, period: str) -> Problem:
    return Problem.build(study.scenario, study.network, demand.filter(period=period), period)


def _assess(
    problems: Mapping[str, Problem], solutions: Mapping[Case, Solution], workers: Workers
) -> dict[str, list[AssessedCase]]:
    """By period."""
    jobs = {
        case: {"problem": problems[case.period], "case": case, "solution": solution}
        for case, solution in solutions.items()
    }
    assessed = dict(workers.run(assess_case, jobs))
    return {name: [assessed[case] for case in jobs if case.period == name] for name in problems}
