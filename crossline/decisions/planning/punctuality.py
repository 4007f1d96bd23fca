"""Delays for the plans that a run compares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.workers import Workers
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.operations.delays.incident import Incident, stage_incident
from crossline.operations.delays.simulation import Conditions, Lateness, simulate
from crossline.operations.delays.traffic import lay_traffic
from crossline.operations.timetable.result import Timetable
from crossline.operations.timetable.solve import left_out, time_services
from crossline.pace import now_doing


@dataclass(frozen=True, eq=False)
class PlanDelays:
    lateness: Lateness | None = None
    """None if the plan has no timetable."""
    incident: Incident | None = None
    left_out: list[str] = field(default_factory=list)
    """Fixed services that never meet the others, and for which no timetable was found."""


@dataclass(frozen=True, eq=False)
class Subject:
    problem: Problem
    plan: Plan
    loads: pl.DataFrame
    timetable: Timetable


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


def simulate_all(
    subjects: Mapping[PlanKey, Subject], workers: Workers
) -> dict[PlanKey, PlanDelays]:
    """Fixed services on other track are mostly the same in every plan, and are timetabled once."""
    now_doing("Simulating delays")
    checked = {key: each for key, each in subjects.items() if each.timetable.found}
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
        key: {
            "problem": subject.problem,
            "name": f"{key.case_id}, plan {key.plan_id}",
            "plan": subject.plan,
            "loads": subject.loads,
            "timetables": [subject.timetable, *(fixed[repr(plan)] for plan in rest[key])],
        }
        for key, subject in checked.items()
    }
    delays = dict.fromkeys(subjects, PlanDelays())
    for n, (key, simulated) in enumerate(workers.run(simulate_plan, jobs), 1):
        delays[key] = simulated
        workers.tell(f"[{n}/{len(jobs)}] Delays of {jobs[key]['name']}: simulated")
    return delays
