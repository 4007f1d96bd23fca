"""The steps of a run, in order: the pools, the decision, the comparisons, and what is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from crossline.decisions.appraisal.options import option_name
from crossline.decisions.planning.assessment import AssessedCase, assess_case, keys_of
from crossline.decisions.planning.cases import DECIDING, Case, options_asked
from crossline.decisions.planning.deciding import Decision, decide, with_doubts
from crossline.decisions.planning.findings import Findings, study_decision
from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.pool import FRONT_RULES, Pool
from crossline.decisions.planning.punctuality import PlanDelays, Subject, simulate_all
from crossline.decisions.planning.sensitivity import SensitivityVerdict, sensitivity_verdicts
from crossline.decisions.planning.shelving import shelve, timetable_shown
from crossline.decisions.planning.solving import Solver
from crossline.decisions.planning.timetabling import Attempt, timetabled
from crossline.decisions.planning.workers import Workers
from crossline.inputs.scenario.study import StudySetup
from crossline.model.assignment.outcome import Assessment
from crossline.model.assignment.pathless import pathless_warnings
from crossline.model.assignment.problem import Problem, require_demand
from crossline.network.plan import Plan
from crossline.operations.delays.simulation import delay_rates
from crossline.pace import now_doing


@dataclass(frozen=True, eq=False)
class PlannedPeriod:
    name: str
    problem: Problem
    cases: list[AssessedCase]
    keys: dict[Plan, PlanKey]
    """Of its plans under the scenario as it stands."""
    recommended: Plan | None
    timetables: dict[PlanKey, Attempt]
    findings: Findings
    section_demand: pl.DataFrame
    """Under today's plan, or else the one that is recommended or nearest to feasible."""


@dataclass(frozen=True, eq=False)
class Planned:
    decision: Decision
    periods: list[PlannedPeriod]
    sensitivity: list[SensitivityVerdict]
    delays: dict[PlanKey, PlanDelays]
    """Empty if the scenario has none."""


def plan_periods(
    study: StudySetup, demand: pl.DataFrame, cases: Sequence[Case], workers: Workers | None = None
) -> Planned:
    """Answer the cases, and decide what to build, and what to run in each of their periods."""
    workers = workers or Workers()
    periods = list(dict.fromkeys(case.period for case in cases))
    require_demand(demand, periods)
    now_doing("Building the network")
    building = {name: {"study": study, "demand": demand, "period": name} for name in periods}
    built = dict(workers.run(build_problem, building))
    return plan_problems({name: built[name] for name in periods}, cases, workers)


def build_problem(study: StudySetup, demand: pl.DataFrame, period: str) -> Problem:
    return Problem.build(study.scenario, study.network, demand.filter(period=period), period)


def plan_problems(
    problems: Mapping[str, Problem], cases: Sequence[Case], workers: Workers
) -> Planned:
    for warning in (text for problem in problems.values() for text in pathless_warnings(problem)):
        workers.warn(warning)
    solver = Solver(problems, workers, cases)
    pools, decision = reach_decision(solver, cases)
    if decision.appraised and next(iter(problems.values())).scenario.works:
        built = decision.appraised.to_build
        workers.tell(f"Decided: build {option_name(built) if built else 'nothing'}.")

    decision = with_doubts(pools, decision, workers)
    now_doing("Searching for the comparisons")
    solver.search([case for case in cases if case.variant not in DECIDING])
    groups: dict[tuple[object, ...], list[Case]] = {}
    for case in (case for case in cases if case.overrides):
        groups.setdefault((case.period, case.parameter, repr(case.overrides)), []).append(case)
    varied = zip(groups.values(), solver.pools(list(groups.values())), strict=True)
    pool_of = {case: pools[case.period] for case in cases}
    pool_of |= {case: pool for group, pool in varied for case in group}

    now_doing("Assigning the passengers of each plan")
    jobs = {
        case: {"problem": solver.problem(case), "case": case, "solution": solution}
        for case, solution in shelve(pool_of, solver.solutions, decision).items()
    }
    assessed = dict(workers.run(assess_case, jobs))
    own = {name: [assessed[case] for case in jobs if case.period == name] for name in problems}
    delayed = any(any(delay_rates(each.scenario).values()) for each in problems.values())
    timetabled(
        lambda: timetable_shown(pools, own, delayed),
        (pool.timetabler for pool in pools.values()),
        workers,
    )
    now_doing("Studying the plans")
    studying = {
        name: {"pool": pool, "cases": own[name], "decision": decision}
        for name, pool in pools.items()
    }
    studied = dict(workers.run(study_period, studying))
    periods = [studied[name] for name in problems]
    subjects = {
        key: s for each in periods if delayed for key, s in _subjects(each, decision).items()
    }
    return Planned(
        decision,
        periods,
        sensitivity_verdicts(pools, pool_of, assessed, workers),
        simulate_all(subjects, workers),
    )


def reach_decision(solver: Solver, cases: Sequence[Case]) -> tuple[dict[str, Pool], Decision]:
    """Each period's pool, and all that is decided from them."""
    problems, first = solver.problems, next(iter(solver.problems.values()))
    options = options_asked(first, cases)
    deciding = [case for case in cases if case.variant in DECIDING]
    of_options = [
        Case(name, "best_option", value=option_name(works), works=works)
        for name in problems
        for works in (options if len(options) > 1 else ())
    ]
    now_doing("Searching for plans")
    if first.scenario.rule not in FRONT_RULES:
        searched = dict.fromkeys(case.period for case in deciding if case.searched)
        solver.start_from_today([n for n in searched if problems[n].today], options or None)
    solver.search(deciding)
    now_doing("Searching for the plans of each option")
    solver.search(of_options)
    groups = [[case for case in deciding + of_options if case.period == name] for name in problems]
    pools = dict(zip(problems, solver.pools(groups, options), strict=True))
    given = {case.period for case in deciding if case.given}
    return pools, decide(pools, options, given, solver.workers)


def study_period(pool: Pool, cases: Sequence[AssessedCase], decision: Decision) -> PlannedPeriod:
    problem, name = pool.problem, pool.problem.period
    keys = keys_of(
        each for each in cases if each.case.variant in (*DECIDING, "current", "cheapest")
    )
    timetables = pool.timetabler.attempts(keys)
    if problem.today and (attempt := timetables.get(keys.get(problem.today, _today(name)))):
        timetables[_today(name)] = attempt
    recommended = decision.recommended[name].plan
    usual = recommended or cases[0].plans[0].plan
    findings = study_decision(
        problem,
        recommended,
        decision.answers.get(name),
        {p: at for each in cases if each.case.variant in DECIDING for p, at in each.front.items()},
        [*filter(None, [problem.today]), usual, *decision.plans(name).values()],
        pool.today,
    )
    section_demand = Assessment(problem, [problem.today or usual]).section_demand(0)
    return PlannedPeriod(
        name, problem, list(cases), keys, recommended, timetables, findings, section_demand
    )


def _today(period: str) -> PlanKey:
    return PlanKey(Case(period, "current").id, 1)


def _subjects(period: PlannedPeriod, decision: Decision) -> dict[PlanKey, Subject]:
    """Today's plan, and those that the decision rests on."""
    keys = {period.keys[plan] for plan in decision.plans(period.name).values()}
    return {
        each.key: Subject(
            period.problem,
            each.plan,
            case.loads.filter(plan_id=each.key.plan_id),
            period.timetables[each.key].timetable,
        )
        for case in period.cases
        for each in case.plans
        if each.key in keys or case.case.variant == "current"
    }
