"""Work that is done on a run after it was stored. Only here do tables become problems again."""

import polars as pl

from crossline.decisions.planning.cases import DECIDING
from crossline.decisions.planning.findings import study_decision
from crossline.decisions.planning.fronts import PlanKey, choose, merge, nearest_first
from crossline.decisions.planning.pool import Pick
from crossline.decisions.planning.through_verdict import Saving, answer_through, judge_through
from crossline.decisions.planning.timetabling import Timetabler, timetabled
from crossline.inputs.demand.provenance import stored_demand
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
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
    timetabler = Timetabler(stored_problem(run, case.period).varied(case.overrides))
    keys = {run.plan_of(each): each for each in nearest_first(run.front(key.case_id), key)}
    timetabled(lambda: timetabler.first_runnable(list(keys)), [timetabler])
    stored = run.tables["timetable_status"].filter(ATTEMPTED_IN_FULL).select(PLAN_KEY).rows()
    return {
        tried: with_keys(timetable_tables(tried, attempt), run_id=run.id)
        for tried, attempt in timetabler.attempts(keys).items()
        if tried not in stored and not attempt.timetable.brief
    }


def with_findings(run: StoredRun) -> StoredRun:
    """What formats 1 and 2 did not store is worked out from their plans now, and not stored."""
    if (
        run.tables["recommendations"].height
        and not run.tables["through_verdicts"]["answer"].has_nulls()
    ):
        return run
    parts = [run.tables | {"through_verdicts": run.tables["through_verdicts"].clear()}]
    parts += [with_keys(_findings(run, period), run_id=run.id) for period in run.periods]
    tables = combine(parts)
    return StoredRun(tables | {"sensitivity_verdicts": _answered(run, tables)})


def _findings(run: StoredRun, period: str) -> Tables:
    problem, keys = stored_problem(run, period), dict[Plan, PlanKey]()
    rows = run.plans.filter(pl.col("variant").is_in([*DECIDING, "current"]), period=period)
    plans = [(run.plan(row), row) for row in rows.to_dicts()]
    for plan, row in plans:
        keys.setdefault(plan, key_of(row))
    feasible = {plan: row for plan, row in plans if row["feasible"] and row["variant"] in DECIDING}
    points = {plan: (row["sdcmi"], row["total_cost"]) for plan, row in feasible.items()}
    answer = None
    if "no_through" in run.fronts(period) and run.searched_through(period):
        costs = {plan: row["total_cost"] - row["fares"] for plan, row in feasible.items()}
        answer = answer_through(problem, Saving.of(run.network, costs))
    if run.tables["recommendations"].height:
        verdict = judge_through(problem, answer, points) if answer else None
        return {"through_verdicts": through_verdict_rows(period, verdict, keys)}

    picked, sides = run.pick(period, "recommended"), run.sides(period)
    chosen = run.plan(picked) if picked else None
    keys |= {run.plan(picked): key_of(picked)} if picked else {}
    first = choose(merge(sides.without, sides.through), "balanced")
    shown = [*filter(None, [problem.today]), chosen or plans[0][0]]
    findings = study_decision(problem, chosen, answer, points, shown, None)
    pick = Pick(chosen, run.plan_of(first) if first else None, bool(chosen))
    return finding_tables(problem, pick, "balanced", findings, keys)


def _answered(run: StoredRun, tables: Tables) -> pl.DataFrame:
    """Each sensitivity value's answer, from its two stored plans and its period's margin."""
    margins = dict(tables["through_verdicts"]["period", "margin"].rows())
    rows = tables["sensitivity_verdicts"].to_dicts()
    for row in rows:
        sides = [run.linked(row, side) for side in ("through_", "no_through_")]
        through, without = (run.plan(each) if each else None for each in sides)
        costs = (each["total_cost"] - each["fares"] if each else None for each in sides)
        saving, margin = Saving(through, without, *costs), margins.get(row["period"])
        row |= {"net_saving": saving.amount, "margin": margin, "answer": saving.word(margin)}
    return TABLES["sensitivity_verdicts"].frame(rows)


def stored_problem(run: StoredRun, period: str) -> Problem:
    return Problem.build(run.scenario, run.network, stored_demand(run.tables, period), period)
