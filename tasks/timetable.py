"""Timetabling plans, and so settling what to run."""

from collections.abc import Sequence

from crossline.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.planning.assessment import AssessedCase
from crossline.planning.decision import Decision, decide
from crossline.planning.fronts import PlanKey
from crossline.planning.recommendation import Recommendation
from crossline.planning.timetabling import Attempt, timetable_plan
from crossline.timetable.result import Timetable
from tasks.options import computing


@computing(task_run_name="timetable {name}")
def attempt_timetable(problem: Problem, name: str, plan: Plan, brief: bool) -> Timetable:
    return timetable_plan(problem, name, plan, brief)


@computing(task_run_name="decide {period}")
def decide_period(
    problem: Problem,
    period: str,
    cases: Sequence[AssessedCase],
    recommendation: Recommendation,
    timetables: dict[PlanKey, Attempt],
) -> Decision:
    return decide(problem, period, cases, recommendation, timetables)
