"""One assessed case as rows."""

from dataclasses import asdict
from typing import Any

import polars as pl

from crossline.decisions.planning.assessment import AssessedCase, AssessedPlan
from crossline.decisions.planning.findings import Findings
from crossline.decisions.planning.fronts import PlanKey
from crossline.model.assignment.journeys import Journeys
from crossline.model.assignment.outcome import Outcome
from crossline.outputs.results.timetable_tables import of_plan
from schemas.tables import TABLES, Tables


def case_tables(assessed: AssessedCase, findings: Findings) -> Tables:
    recommended = findings.recommendation.plan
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
    if found := _journeys(plans, findings):
        for name in ("transfer_flows", "walk_flows"):
            tables[name] = pl.concat(
                of_plan(getattr(each, name), key) for key, each in found.items()
            )
    return {name: frame.with_columns(case_id=pl.lit(case.id)) for name, frame in tables.items()}


def _journeys(plans: list[AssessedPlan], findings: Findings) -> dict[PlanKey, Journeys]:
    """The recommended plan may be no pick of its own case."""
    found = {plan.key: plan.journeys for plan in plans}
    if (recommended := findings.recommendation.plan) and recommended in found:
        found[recommended] = findings.journeys[recommended]
    return {key: each for key, each in found.items() if each}


def _row(plan: AssessedPlan, figures: object, **more: object) -> dict[str, Any]:
    return {"plan_id": plan.key.plan_id, **vars(figures), **more}


def _picks(plan: AssessedPlan, recommended: PlanKey | None) -> list[str]:
    return [*plan.picks, "recommended"] if plan.key == recommended else plan.picks


def _peak(outcome: Outcome) -> float:
    return max((service.peak_load_factor for service in outcome.services.values()), default=0.0)
