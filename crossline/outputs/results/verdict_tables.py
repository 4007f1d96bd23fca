"""A run's findings as rows: what to run, and whether through running pays."""

from collections.abc import Mapping, Sequence

import polars as pl

from crossline.decisions.planning.cases import Case
from crossline.decisions.planning.findings import Findings
from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.pool import Pick
from crossline.decisions.planning.sensitivity import SensitivityVerdict
from crossline.decisions.planning.through_verdict import Answer, Saving, ThroughVerdict
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.outputs.results.timetable_tables import of_plan
from schemas.tables import TABLES, Tables

Keys = Mapping[Plan, PlanKey]


def finding_tables(
    problem: Problem, pick: Pick, rule: str, findings: Findings, keys: Keys
) -> Tables:
    period, chosen = problem.period, key_columns("", pick.plan, keys)
    first = key_columns("first_choice_", pick.first_choice, keys)
    pairs = {keys[plan]: journeys.od_service for plan, journeys in findings.journeys.items()}
    whole = {keys[pick.plan]} if pick.plan else set()
    if problem.today:
        whole.add(today := PlanKey(Case(period, "current").id, 1))
        pairs = {today: findings.journeys[problem.today].od_service} | pairs
    return {
        "recommendations": TABLES["recommendations"].frame(
            [{"period": period, "rule": rule, "meets_rule": pick.meets_rule, **chosen, **first}]
        ),
        "through_verdicts": through_verdict_rows(period, findings.through, keys),
        "binding_limits": TABLES["binding_limits"].frame(
            chosen | vars(limit) for limit in findings.limits
        ),
        "origin_service": pl.concat(of_plan(origin_service(od), key) for key, od in pairs.items()),
        "od_service": pl.concat(
            of_plan(od if key in whole else od.clear(), key) for key, od in pairs.items()
        ),
    }


def origin_service(od_service: pl.DataFrame) -> pl.DataFrame:
    """The means over each station's trips. Null where some of them have no path."""
    trips = pl.col("trips_per_hour")

    def mean(figure: pl.Expr) -> pl.Expr:
        return pl.when(~figure.has_nulls()).then((figure * trips).sum() / trips.sum())

    minutes = pl.col("ride_min") + pl.col("wait_min") + pl.col("walk_min")
    origins = od_service.filter(trips > 0).group_by("origin", maintain_order=True)
    return origins.agg(trips.sum(), minutes=mean(minutes), cost=mean(pl.col("cost")))


def through_verdict_rows(period: str, verdict: ThroughVerdict | None, keys: Keys) -> pl.DataFrame:
    if not verdict:
        return TABLES["through_verdicts"].frame([])
    other = _columns(verdict.other_saving, keys)
    row = {
        "period": period,
        **_answer(verdict.answer),
        **key_columns("net_through_", verdict.answer.saving.through, keys),
        **key_columns("net_no_through_", verdict.answer.saving.without, keys),
        "net_break_even_min": verdict.net_break_even_min,
        "other_net_saving": verdict.other_net_saving.amount,
        **_columns(verdict.saving, keys),
        "break_even_min": verdict.break_even_min,
        "other_model": verdict.other_model,
        **{f"other_{name}": value for name, value in other.items()},
        "holds_under_other_model": verdict.holds,
    }
    return TABLES["through_verdicts"].frame([row])


def sensitivity_verdict_rows(verdicts: Sequence[SensitivityVerdict]) -> pl.DataFrame:
    return TABLES["sensitivity_verdicts"].frame(
        {
            "case_id": each.case.id,
            "period": each.case.period,
            **_answer(each.answer),
            **_columns(each.saving, each.keys),
            "through_recommended": each.through_recommended,
        }
        for each in verdicts
    )


def key_columns(prefix: str, plan: Plan | None, keys: Keys) -> dict[str, object]:
    return {prefix + name: value for name, value in keys[plan]._asdict().items()} if plan else {}


def _answer(answer: Answer) -> dict[str, object]:
    return {
        "answer": answer.word,
        "net_saving": answer.saving.amount,
        "margin": answer.margin,
        "reason": answer.reason,
        "net_through_cost": answer.saving.through_cost,
        "net_no_through_cost": answer.saving.no_through_cost,
    }


def _columns(saving: Saving, keys: Keys) -> dict[str, object]:
    return {
        "through_cost": saving.through_cost,
        "no_through_cost": saving.no_through_cost,
        "through_saving": saving.amount,
        "through_cheaper": saving.through_cheaper,
        **key_columns("through_", saving.through, keys),
        **key_columns("no_through_", saving.without, keys),
    }
