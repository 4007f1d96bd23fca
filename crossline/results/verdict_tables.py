"""What through running saves, and what the works are worth, as rows."""

from collections import defaultdict
from collections.abc import Sequence

import polars as pl

from crossline.appraisal.options import Works, option_name
from crossline.planning.appraising import Appraised
from crossline.planning.fronts import PlanKey
from crossline.planning.sensitivity import SensitivityVerdict
from crossline.planning.through_verdict import Answer, Saving, ThroughVerdict
from crossline.results import Tables
from schemas.tables import TABLES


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
