"""Work that is done on a run after it was stored. Only here do tables become problems again."""

import polars as pl

from crossline.decisions.planning.cases import DECIDING
from crossline.decisions.planning.findings import study_recommendation
from crossline.decisions.planning.fronts import PlanKey, compromise
from crossline.decisions.planning.recommendation import Recommendation, deciding_front
from crossline.decisions.planning.through_verdict import (
    PlanCosts,
    Saving,
    judge_through,
    other_model,
    word_for,
)
from crossline.decisions.planning.timetabling import attempt_timetables
from crossline.inputs.demand.provenance import stored_demand
from crossline.model.assignment.problem import Problem
from crossline.outputs.results.run_tables import combine, with_keys
from crossline.outputs.results.stored import PLAN_KEY, StoredRun, key_of
from crossline.outputs.results.timetable_tables import timetable_tables
from crossline.outputs.results.verdict_tables import finding_tables, through_verdict_rows
from schemas.tables import TABLES, Tables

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
    """What an earlier format did not store is worked out from its plans now, and not stored."""
    if (
        run.tables["recommendations"].height
        and not run.tables["through_verdicts"]["answer"].has_nulls()
    ):
        return run
    parts = [run.tables | {"through_verdicts": run.tables["through_verdicts"].clear()}]
    for period in run.periods:
        fronts, problem = run.fronts(period), stored_problem(run, period)
        costs = _stored_costs(run, period)
        if run.tables["recommendations"].height:
            verdict = judge_through(problem, fronts, run.plan_of, costs)
            found = {"through_verdicts": through_verdict_rows(period, verdict)}
        else:
            chosen = run.pick(period, "recommended")
            first = compromise(deciding_front(run.sides(period)))
            made = Recommendation(key_of(chosen) if chosen else None, first)
            findings = study_recommendation(problem, made, fronts, run.plan_of, costs)
            found = finding_tables(period, findings)
        parts.append(with_keys(found, run_id=run.id))
    tables = combine(parts)
    return StoredRun(tables | {"sensitivity_verdicts": _answered(tables)})


def _stored_costs(run: StoredRun, period: str) -> PlanCosts:
    """Those formats counted fares as a cost, and kept only the total under the other model."""
    plans = run.plans.filter("feasible", pl.col("variant").is_in(DECIDING), period=period)
    checks = run.tables["plan_checks"].filter("feasible", model=other_model(run.scenario))
    net = {
        PlanKey(*key): cost - fares
        for *key, cost, fares in plans[*PLAN_KEY, "total_cost", "fares"].rows()
    }
    other = {PlanKey(*key): cost for *key, cost in checks[*PLAN_KEY, "total_cost"].rows()}
    return PlanCosts(net, other, {} if plans["fares"].sum() else other)


def _answered(tables: Tables) -> pl.DataFrame:
    """Each sensitivity value's answer, from its two stored plans and its period's margin."""
    margins = dict(tables["through_verdicts"]["period", "margin"].rows())
    fares = {
        PlanKey(case, plan): paid for case, plan, paid in tables["plans"][*PLAN_KEY, "fares"].rows()
    }
    rows = tables["sensitivity_verdicts"].to_dicts()
    for row in rows:
        keys = [
            PlanKey(row[f"{s}_case_id"], row[f"{s}_plan_id"]) for s in ("through", "no_through")
        ]
        totals = zip(keys, (row["through_cost"], row["no_through_cost"]), strict=True)
        saving = Saving.of(
            ([keys[0]], [keys[1]]), {k: cost - fares[k] for k, cost in totals if k in fares}
        )
        row["net_saving"], row["margin"] = saving.amount, margins.get(row["period"])
        row["answer"] = word_for(saving, row["margin"]) if saving.plans else "cannot_tell"
    return TABLES["sensitivity_verdicts"].frame(rows)


def stored_problem(run: StoredRun, period: str) -> Problem:
    return Problem.build(run.scenario, run.network, stored_demand(run.tables, period), period)
