"""Work that is done on a run after it was stored. Only here do tables become problems again."""

import polars as pl

from crossline.assignment.problem import Problem
from crossline.planning.findings import study_recommendation
from crossline.planning.fronts import PlanKey, compromise
from crossline.planning.recommendation import Recommendation, deciding_front
from crossline.planning.through_verdict import other_model
from crossline.planning.timetabling import attempt_timetables
from crossline.results import Tables
from crossline.results.finding_tables import finding_tables
from crossline.results.run_tables import combine, with_keys
from crossline.results.stored import PLAN_KEY, StoredRun, key_of
from crossline.results.timetable_tables import timetable_tables

ATTEMPTED_IN_FULL = pl.col("brief").ne_missing(True)


def timetable_on_request(run: StoredRun, key: PlanKey) -> dict[PlanKey, Tables]:
    """Rows for this plan and for any tried as its substitute, less those that the run has.

    An attempt that the run gave up early does not count.
    """
    case = run.case(key.case_id)
    problem = stored_problem(run, case.period).varied(case.overrides)
    attempts = attempt_timetables(problem, {key: run.front(key.case_id)}, run.plan_of)
    stored = run.tables["timetable_status"].filter(ATTEMPTED_IN_FULL).select(PLAN_KEY).rows()
    return {
        tried: with_keys(timetable_tables(tried, attempt), run_id=run.id)
        for tried, attempt in attempts.items()
        if tried not in stored and not attempt.timetable.brief
    }


def with_findings(run: StoredRun) -> StoredRun:
    """Runs of format 1 stored no findings, so theirs are worked out now, and not stored."""
    if run.tables["recommendations"].height:
        return run
    parts = [run.tables]
    for period in run.periods:
        fronts, chosen = run.fronts(period), run.pick(period, "recommended")
        made = Recommendation(
            key_of(chosen) if chosen else None, compromise(deciding_front(fronts))
        )
        problem = stored_problem(run, period)
        checks = run.tables["plan_checks"].filter("feasible", model=other_model(run.scenario))
        costs = {PlanKey(*key): cost for *key, cost in checks[*PLAN_KEY, "total_cost"].rows()}
        findings = study_recommendation(problem, period, made, fronts, run.plan_of, costs)
        parts.append(with_keys(finding_tables(period, findings), run_id=run.id))
    return StoredRun(combine(parts))


def stored_problem(run: StoredRun, period: str) -> Problem:
    return Problem.build(
        run.scenario, run.network, run.tables["od_demand"].filter(period=period), period
    )
