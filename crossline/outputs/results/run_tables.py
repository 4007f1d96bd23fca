"""A whole run as rows."""

import datetime as dt
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import polars as pl

from crossline.decisions.planning.assessment import AssessedCase, AssessedPlan
from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.pipeline import Planned, PlannedPeriod
from crossline.decisions.planning.pool import Pick
from crossline.inputs.demand.provenance import demand_tables
from crossline.inputs.readers.files.text import sha256
from crossline.inputs.scenario.study import StudySetup
from crossline.model.assignment.outcome import Outcome
from crossline.outputs.results.appraisal_tables import appraisal_tables
from crossline.outputs.results.delay_tables import delay_tables
from crossline.outputs.results.timetable_tables import of_plan, timetable_tables
from crossline.outputs.results.verdict_tables import (
    finding_tables,
    sensitivity_verdict_rows,
)
from crossline.version import __version__
from schemas.tables import TABLES, Tables


def now() -> dt.datetime:
    """The time in UTC, as the warehouse stores it."""
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)


def combine(parts: Sequence[Tables]) -> Tables:
    """Every table, with the rows of these parts in order."""
    return {
        name: pl.concat(
            [table.frame([]), *(part[name] for part in parts if name in part)],
            how="diagonal_relaxed",
        )
        for name, table in TABLES.items()
    }


def with_keys(tables: Tables, **keys: object) -> Tables:
    """The tables in their declared form, with these values in every table that has the column."""
    columns = [pl.lit(value).alias(key) for key, value in keys.items()]
    return {
        name: TABLES[name].conform(frame.with_columns(columns)) for name, frame in tables.items()
    }


def run_tables(
    study: StudySetup,
    files: pl.DataFrame,
    demand: pl.DataFrame,
    planned: Planned,
    started_at: dt.datetime,
) -> Tables:
    """`files` are as in `ingest_files`. The run gets its id and its end when it is committed."""
    scenario, railway = study.scenario, study.network.railway
    inputs = {
        "runs": _run_row(study, files, started_at),
        "stations": railway.table.with_columns(
            operator=pl.col("line").replace_strict(
                {n: scenario.operator(n) for n in scenario.lines}
            ),
            work=pl.col("line").replace_strict(
                scenario.unbuilt_lines, default=None, return_dtype=pl.String
            ),
        ),
        "interchanges": railway.interchanges,
        "walks": TABLES["walks"].frame(
            {"from_station": walk.start, "to_station": walk.end, "walk_min": walk.minutes}
            for walk in railway.walks
        ),
        **demand_tables(demand, [period.name for period in planned.periods]),
    }
    decision = planned.decision
    parts = [
        part
        for period in planned.periods
        for part in _period_tables(period, decision.recommended[period.name])
    ]
    parts += [delay_tables(*each, scenario) for each in planned.delays.items()]
    parts.append({"sensitivity_verdicts": sensitivity_verdict_rows(planned.sensitivity)})
    return combine([inputs, *parts, *appraisal_tables(decision.appraised, planned.periods)])


def _period_tables(period: PlannedPeriod, pick: Pick) -> list[Tables]:
    problem, findings = period.problem, period.findings
    rule = problem.scenario.rule if period.cases[0].case.searched else "balanced"
    return [
        {"section_demand": period.section_demand.with_columns(period=pl.lit(period.name))},
        *(case_tables(case, period) for case in period.cases),
        finding_tables(problem, pick, rule, findings, period.keys),
        *(timetable_tables(*each) for each in period.timetables.items()),
    ]


def _run_row(study: StudySetup, files: pl.DataFrame, started_at: dt.datetime) -> pl.DataFrame:
    scenario = study.scenario
    counts = [source.path for source in scenario.counts]
    hashes = {
        str(path): sha256(study.folder / path)
        for path in (
            scenario.stations,
            scenario.interchanges,
            scenario.walks,
            scenario.aliases,
            *counts,
        )
        if path
    }
    row = {
        "scenario": scenario.name,
        "started_at": started_at,
        "seed": scenario.search.seed,
        "version": __version__,
        "settings": scenario.model_dump_json(),
        "input_hashes": json.dumps(hashes | dict(files["file", "sha256"].rows())),
    }
    return TABLES["runs"].frame([row])


def case_tables(assessed: AssessedCase, period: PlannedPeriod) -> Tables:
    recommended = period.keys[period.recommended] if period.recommended else None
    case, solution, plans = assessed.case, assessed.solution, assessed.plans
    numeric = isinstance(case.value, int | float) and not isinstance(case.value, bool)
    value = {"value": case.value if numeric else None, "value_text": case.value_text}
    rows: dict[str, list[dict[str, Any]]] = {
        "cases": [vars(case) | vars(solution) | value],
        "convergence": [asdict(progress) for progress in solution.convergence],
        "plans": [_row(plan, plan.outcome, picks=_picks(plan, recommended)) for plan in plans],
        "plan_services": [
            _row(plan, service, service=name)
            for plan in plans
            for name, service in plan.outcome.services.items()
        ],
        "closed_sections": [
            {"plan_id": plan.key.plan_id, "line": line, "from_station": start, "to_station": end}
            for plan in plans
            for line, start, end in plan.outcome.closed_sections
        ],
        "plan_checks": [
            _row(plan, outcome, model=model, peak_load_factor=_peak(outcome))
            for plan in plans
            for model, outcome in plan.checks.items()
        ],
    }
    tables = {name: TABLES[name].frame(records) for name, records in rows.items()}
    tables["section_loads"] = assessed.loads
    # The recommended plan may be no pick of its own case.
    known = period.findings.journeys
    found = {p.key: known[p.plan] if p.key == recommended else p.journeys for p in plans}
    if flows := {key: each for key, each in found.items() if each}:
        for name in ("transfer_flows", "walk_flows"):
            tables[name] = pl.concat(
                of_plan(getattr(each, name), key) for key, each in flows.items()
            )
    return {name: frame.with_columns(case_id=pl.lit(case.id)) for name, frame in tables.items()}


def _row(plan: AssessedPlan, figures: object, **more: object) -> dict[str, Any]:
    return {"plan_id": plan.key.plan_id, **vars(figures), **more}


def _picks(plan: AssessedPlan, recommended: PlanKey | None) -> list[str]:
    return [*plan.picks, "recommended"] if plan.key == recommended else plan.picks


def _peak(outcome: Outcome) -> float:
    return max((service.peak_load_factor for service in outcome.services.values()), default=0.0)
