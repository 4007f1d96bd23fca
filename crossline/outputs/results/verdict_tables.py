"""A run's findings as rows: what to run, whether through running pays, and what to build."""

from collections import defaultdict
from collections.abc import Sequence

import polars as pl

from crossline.decisions.appraisal.options import Works, option_name
from crossline.decisions.planning.appraising import Appraised
from crossline.decisions.planning.findings import Findings
from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.sensitivity import SensitivityVerdict
from crossline.decisions.planning.through_verdict import Answer, Saving, ThroughVerdict
from crossline.outputs.results.timetable_tables import of_plan
from schemas.tables import TABLES, Tables


def finding_tables(period: str, findings: Findings) -> Tables:
    made = findings.recommendation
    plan, first = made.plan, made.first_choice
    chosen = plan._asdict() if plan else {}
    first_choice = {f"first_choice_{k}": v for k, v in first._asdict().items()} if first else {}
    pairs = {key: journeys.od_service for key, journeys in findings.journeys.items()}
    return {
        "recommendations": TABLES["recommendations"].frame(
            [{"period": period, **vars(made), **chosen, **first_choice}]
        ),
        "through_verdicts": through_verdict_rows(period, findings.through),
        "binding_limits": TABLES["binding_limits"].frame(
            chosen | vars(limit) for limit in findings.limits
        ),
        "origin_service": pl.concat(of_plan(origin_service(od), key) for key, od in pairs.items()),
        "od_service": pl.concat(
            of_plan(od if key in (findings.today, plan) else od.clear(), key)
            for key, od in pairs.items()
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


def through_verdict_rows(period: str, verdict: ThroughVerdict | None) -> pl.DataFrame:
    if not verdict:
        return TABLES["through_verdicts"].frame([])
    row = {
        "period": period,
        **answer_columns(verdict.answer),
        "net_break_even_min": verdict.net_break_even_min,
        "other_net_saving": verdict.other_net_saving.amount,
        **_columns(verdict.saving),
        "break_even_min": verdict.break_even_min,
        "other_model": verdict.other_model,
        **{f"other_{name}": value for name, value in _columns(verdict.other_saving).items()},
        "holds_under_other_model": verdict.holds,
    }
    return TABLES["through_verdicts"].frame([row])


def sensitivity_verdict_rows(verdicts: Sequence[SensitivityVerdict]) -> pl.DataFrame:
    return TABLES["sensitivity_verdicts"].frame(
        {
            "case_id": each.case.id,
            "period": each.case.period,
            **answer_columns(each.answer),
            **_columns(each.saving),
            "through_recommended": each.through_recommended,
        }
        for each in verdicts
    )


def appraisal_tables(appraised: Appraised | None) -> Tables:
    if not appraised:
        return {}
    rows: dict[str, list[dict[str, object]]] = defaultdict(list)
    for option in appraised.options:
        worth, name = option.worth, {"option": option_name(option.worth.works)}
        figures = {
            figure: getattr(worth, figure)
            for figure in ("capital_cost", "worth_up_to", "npv", "bcr")
        }
        stated = {
            "works": list(worth.works),
            "best": option is appraised.best,
            "warnings": option.warnings,
        }
        rows["appraisals"].append(name | stated | figures | worth.yearly._asdict())
        rows["appraisal_plans"] += [
            {**name, "period": period, **_key("", plan.key), **_key("reference_", reference.key)}
            for period, (plan, reference) in option.plans.items()
        ]
        rows["appraisal_operators"] += [
            {**name, "operator": operator, **own} for operator, own in option.operators.items()
        ]
        rows["appraisal_fleets"] += [
            {**name, "train": kind, **own} for kind, own in option.fleets.items()
        ]
    for each in appraised.switching:
        row = dict(vars(each))
        for side, switch in (("below", each.below), ("above", each.above)):
            row |= {side: switch and switch.value, f"best_{side}": switch and _named(switch.best)}
        rows["switching_values"].append(row)
    return {table: TABLES[table].frame(records) for table, records in rows.items()}


def answer_columns(answer: Answer) -> dict[str, object]:
    saving = answer.saving
    return {
        "answer": answer.word,
        "net_saving": saving.amount,
        "margin": answer.margin,
        "reason": answer.reason,
        "net_through_cost": saving.through_cost,
        "net_no_through_cost": saving.no_through_cost,
        **_key("net_through_", saving.through),
        **_key("net_no_through_", saving.without),
    }


def _named(works: Works | None) -> str | None:
    return None if works is None else option_name(works)


def _columns(saving: Saving) -> dict[str, object]:
    return {
        "through_cost": saving.through_cost,
        "no_through_cost": saving.no_through_cost,
        "through_saving": saving.amount,
        "through_cheaper": saving.through_cheaper,
        **_key("through_", saving.through),
        **_key("no_through_", saving.without),
    }


def _key(prefix: str, key: PlanKey | None) -> dict[str, object]:
    return {prefix + column: value for column, value in key._asdict().items()} if key else {}
