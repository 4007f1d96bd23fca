"""The appraisal as rows."""

from collections.abc import Iterator, Mapping, Sequence

from crossline.decisions.appraisal.options import Works, option_name
from crossline.decisions.appraisal.switching import SwitchingValues
from crossline.decisions.appraisal.valuing import Appraised, AppraisedOption, Hour
from crossline.decisions.appraisal.worth import Worth, best_option
from crossline.decisions.planning.pipeline import PlannedPeriod
from crossline.outputs.results.forecast_tables import option_forecast_tables, plan_forecast_tables
from crossline.outputs.results.verdict_tables import Keys, key_columns
from schemas.tables import TABLES, Tables

_FIGURES = (
    *("capital_cost", "cost_with_uplift", "build_years", "worth_up_to", "npv", "bcr"),
    *("pv_benefits", "pv_operators", "pv_capital"),
)
_Row = dict[str, object]


def appraisal_tables(appraised: Appraised | None, periods: Sequence[PlannedPeriod]) -> list[Tables]:
    if not appraised:
        return []
    keys = {period.name: period.keys for period in periods}
    switching = TABLES["switching_values"].frame(map(_switching_row, appraised.switching))
    return [
        *(_option_tables(option, appraised, keys) for option in appraised.options),
        *(tables for period in periods for tables in _forecast_tables(appraised, period)),
        {"switching_values": switching},
    ]


def _option_tables(
    option: AppraisedOption, appraised: Appraised, keys: Mapping[str, Keys]
) -> Tables:
    worth, odds = option.worth, option.odds
    figures = {
        "works": list(worth.works),
        "best": option is appraised.best,
        "warnings": option.warnings,
        "uplift": worth.settings.uplift_share,
        **worth.yearly._asdict(),
        **{figure: getattr(worth, figure) for figure in _FIGURES},
        **(vars(odds) if odds else {}),
        **_otherwise("other", worth.works, appraised.under_other_model),
        **_otherwise("cheapest", worth.works, appraised.with_cheapest_plans),
    }
    rows: dict[str, list[_Row]] = {
        "appraisals": [figures],
        "cash_flows": [
            {"year": year, **dict(zip(worth.cash_flows._fields, sums, strict=True))}
            for year, sums in enumerate(zip(*worth.cash_flows, strict=True))
        ],
        "appraisal_ranges": [
            {"rank": rank, **swing.range._asdict(), **swing._asdict()}
            for rank, swing in enumerate(odds.swings if odds else (), 1)
        ],
        "appraisal_plans": [
            {
                "period": period,
                **key_columns("", plan, keys[period]),
                **key_columns("reference_", reference, keys[period]),
            }
            for period, (plan, reference) in option.plans.items()
        ],
        "appraisal_operators": [
            {"operator": operator, **own, "subsidy_change": _subsidy_change(own)}
            for operator, own in option.operators.items()
        ],
        "appraisal_fleets": [{"train": kind, **own} for kind, own in option.fleets.items()],
    }
    name: _Row = {"option": option_name(worth.works)}
    return {table: TABLES[table].frame(name | row for row in own) for table, own in rows.items()}


def _subsidy_change(own: Mapping[str, float]) -> float:
    cost, fares = (own[name] - own[f"reference_{name}"] for name in ("running_cost", "revenue"))
    return cost - fares


def _forecast_tables(appraised: Appraised, period: PlannedPeriod) -> Iterator[Tables]:
    """A forecast holds too much to travel from a worker, so it is made again here."""
    hour, stored = Hour(period.problem), set()
    for works, plans in appraised.pairings.items():
        if period.name not in plans:
            continue
        pair = hour.forecasts(*plans[period.name])
        yield option_forecast_tables(*pair, option_name(works))
        for forecast in pair:
            if forecast.plan not in stored:
                stored.add(forecast.plan)
                yield plan_forecast_tables(forecast, *period.keys[forecast.plan])


def _switching_row(each: SwitchingValues) -> _Row:
    row: _Row = {"parameter": each.parameter, "searched": True, **each.tried._asdict()}
    for side, switch in (("below", each.below), ("above", each.above)):
        row |= {side: switch and switch.value, f"best_{side}": switch and _named(switch.best)}
    return row


def _otherwise(prefix: str, works: Works, worths: Sequence[Worth]) -> dict[str, object]:
    own = next((each for each in worths if each.works == works), None)
    return {f"{prefix}_npv": own.npv, f"{prefix}_best": own is best_option(worths)} if own else {}


def _named(works: Works | None) -> str | None:
    return None if works is None else option_name(works)
