"""The appraisal as rows."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from crossline.decisions.appraisal.options import Works, option_name
from crossline.decisions.appraisal.valuing import Appraised
from crossline.decisions.appraisal.worth import Worth, best_option
from crossline.outputs.results.verdict_tables import Keys, key_columns
from schemas.tables import TABLES, Tables


def appraisal_tables(appraised: Appraised | None, keys: Mapping[str, Keys]) -> Tables:
    """`keys` are by period."""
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
            **_otherwise("other", worth.works, appraised.under_other_model),
            **_otherwise("cheapest", worth.works, appraised.with_cheapest_plans),
        }
        rows["appraisals"].append(name | stated | figures | worth.yearly._asdict())
        rows["appraisal_plans"] += [
            {
                **name,
                "period": period,
                **key_columns("", plan, keys[period]),
                **key_columns("reference_", reference, keys[period]),
            }
            for period, (plan, reference) in option.plans.items()
        ]
        rows["appraisal_operators"] += [
            {**name, "operator": operator, **own} for operator, own in option.operators.items()
        ]
        rows["appraisal_fleets"] += [
            {**name, "train": kind, **own} for kind, own in option.fleets.items()
        ]
    for each in appraised.switching:
        row = {"parameter": each.parameter, "searched": True, **each.tried._asdict()}
        for side, switch in (("below", each.below), ("above", each.above)):
            row |= {side: switch and switch.value, f"best_{side}": switch and _named(switch.best)}
        rows["switching_values"].append(row)
    return {table: TABLES[table].frame(records) for table, records in rows.items()}


def _otherwise(prefix: str, works: Works, worths: Sequence[Worth]) -> dict[str, object]:
    own = next((each for each in worths if each.works == works), None)
    return {f"{prefix}_npv": own.npv, f"{prefix}_best": own is best_option(worths)} if own else {}


def _named(works: Works | None) -> str | None:
    return None if works is None else option_name(works)
