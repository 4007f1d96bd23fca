"""Timetables and delays for the plans that a run compares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from crossline.decisions.planning.appraising import Appraised
from crossline.decisions.planning.assessment import AssessedCase
from crossline.decisions.planning.decision import Decision
from crossline.decisions.planning.findings import Findings
from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.timetabling import Attempt, Wanted, plan_name, seek_timetables
from crossline.decisions.planning.workers import Workers
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.operations.delays.incident import Incident, stage_incident
from crossline.operations.delays.simulation import Conditions, Lateness, delay_rates, simulate
from crossline.operations.delays.traffic import lay_traffic
from crossline.operations.timetable.result import Timetable
from crossline.operations.timetable.solve import left_out, time_services


@dataclass(frozen=True, eq=False)
class PlanDelays:
    lateness: Lateness | None = None
    """None if the plan has no timetable."""
    incident: Incident | None = None
    left_out: list[str] = field(default_factory=list)
    """Fixed services that never meet the others, and for which no timetable was found."""


@dataclass(frozen=True, eq=False)
class Punctuality:
    timetables: dict[PlanKey, Attempt]
    """All that the run sought, for its decisions or for their delays."""
    delays: dict[PlanKey, PlanDelays]
    """Empty if the scenario has no delays."""


@dataclass(frozen=True, eq=False)
class _Subject:
    problem: Problem
    plan: Plan
    loads: pl.DataFrame


def study_punctuality(
    problems: Mapping[str, Problem],
    answers: Mapping[str, Sequence[AssessedCase]],
    decisions: Mapping[str, Decision],
    appraised: Appraised | None,
    workers: Workers,
) -> Punctuality:
    """The solver gives up early on the plans of options that do not lead."""
    known = {key: each for own in decisions.values() for key, each in own.timetables.items()}
    if not any(any(delay_rates(each.scenario).values()) for each in problems.values()):
        return Punctuality(known, {})
    deciding = [key for each in decisions.values() for key in _deciding_plans(each.findings)]
    others: list[PlanKey] = []
    for option in appraised.options if appraised else ():
        keys = deciding if appraised and option is appraised.leading else others
        keys += [each.key for pairing in option.plans.values() for each in pairing]

    cases = {each.case.id: each for own in answers.values() for each in own}
    subjects = {
        key: _subject(problems, cases[key.case_id], key) for key in dict.fromkeys(deciding + others)
    }
    wanted = [
        Wanted(subject.problem, key, for_comparison=key not in deciding)
        for key, subject in subjects.items()
    ]
    workers.tell("Simulating delays, on the timetable of each plan that is compared.")
    attempts = seek_timetables(wanted, lambda key: subjects[key].plan, workers, known)
    return Punctuality(attempts, _simulate_all(subjects, attempts, workers))


def _deciding_plans(findings: Findings) -> list[PlanKey]:
    cheapest = findings.through.answer.saving.plans if findings.through else []
    return [*filter(None, (findings.recommendation.plan, findings.today)), *cheapest]


def timetable_fixed(problem: Problem, plan: Plan) -> Timetable:
    """For a plan of fixed services alone, which the stored timetables leave out."""
    return time_services(problem.network, problem.scenario, plan, plan.frequencies, brief=True)


def simulate_plan(
    problem: Problem,
    name: str,
    plan: Plan,
    timetables: Sequence[Timetable],
    loads: pl.DataFrame,
) -> PlanDelays:
    """Each of the `timetables` is for some of its services. `name` is what a worker shows."""
    network, scenario = problem.network, problem.scenario
    traffic = list(lay_traffic(network, scenario, plan, timetables, problem.period))
    if not traffic:
        return PlanDelays()
    timed = {service for timetable in timetables for service in timetable.trains}
    return PlanDelays(
        simulate(traffic, Conditions.of(scenario, problem.period), loads),
        stage_incident(network, plan, traffic, scenario.delays),
        [service for service in plan.frequencies if service not in timed],
    )


def _subject(problems: Mapping[str, Problem], assessed: AssessedCase, key: PlanKey) -> _Subject:
    problem = problems[assessed.case.period].varied(assessed.case.overrides)
    plan = next(each.plan for each in assessed.plans if each.key == key)
    return _Subject(problem, plan, assessed.loads.filter(plan_id=key.plan_id))


def _simulate_all(
    subjects: Mapping[PlanKey, _Subject], attempts: Mapping[PlanKey, Attempt], workers: Workers
) -> dict[PlanKey, PlanDelays]:
    """Fixed services on other track are mostly the same in every plan, and are timetabled once."""
    checked = {key: each for key, each in subjects.items() if attempts[key].timetable.found}
    rest = {
        key: left_out(each.problem.network, each.problem.scenario, each.plan)
        for key, each in checked.items()
    }
    timing = {
        repr(plan): {"problem": checked[key].problem, "plan": plan}
        for key, plans in rest.items()
        for plan in plans
    }
    fixed = dict(workers.run(timetable_fixed, timing))
    jobs = {
        key: vars(subject)
        | {
            "name": plan_name(key),
            "timetables": [attempts[key].timetable, *(fixed[repr(plan)] for plan in rest[key])],
        }
        for key, subject in checked.items()
    }
    delays = dict.fromkeys(subjects, PlanDelays())
    for n, (key, simulated) in enumerate(workers.run(simulate_plan, jobs), 1):
        delays[key] = simulated
        workers.tell(f"[{n}/{len(jobs)}] Delays of {plan_name(key)}: simulated")
    return delays
