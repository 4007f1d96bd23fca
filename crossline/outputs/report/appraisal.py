"""The appraisal's part of the report."""

from typing import Any

import polars as pl

from crossline.outputs.report.charts.appraisal import cash_flow_chart, ranges_chart, switching_chart
from crossline.outputs.report.charts.relief import relief_map
from crossline.outputs.report.ledger import option_ledger
from crossline.outputs.report.riders import benefits_grid, forecast_pair, riders_grid, stations_grid
from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.appraisal import options_grid, worth_sentence
from crossline.outputs.wording.delays import option_sentences, options_delay_grid
from crossline.outputs.wording.plan_words import describe
from crossline.words import Grid, large, listed, named_works, signed

_MOST_OPERATORS = 8


def appraisal_section(run: StoredRun, busiest: str) -> dict[str, Any] | None:
    shown = Shown(run)
    if not (option := shown.scheme):
        return None
    name = named_works(option["works"]) or "through trains"
    charts = [
        switching_chart(run),
        ranges_chart(run, option, name),
        cash_flow_chart(run, option, name),
    ]
    pair = forecast_pair(shown, busiest)
    forecast = pair and {
        "period": busiest,
        "riders": riders_grid(run, option),
        "benefits": benefits_grid(run, option),
        "relief": relief_map(run, pair, name, busiest),
        "stations": stations_grid(shown, pair),
    }
    return {
        "forecast": forecast,
        "worth": worth_sentence(run, option),
        "name": name,
        "options": options_grid(run),
        "charts": list(filter(None, charts)),
        "gains": _gains(run),
        "plans": _plans(run),
        "operators": _operators(run, option),
        "fleets": _fleets(run, option),
        "delays": option_sentences(run, option),
        "delay_costs": options_delay_grid(run),
        "left_out": _left_out(run, option),
    }


def _gains(run: StoredRun) -> Grid:
    """With the titles and the figures of the first page."""
    options = run.tables["appraisals"].sort("best", "npv", descending=True).to_dicts()
    ledgers = [option_ledger(run, option) for option in options]
    titles = dict.fromkeys(e.title for each in ledgers for e in each.entries if not e.is_sum)
    rows = [
        [option["option"], *map(each.said, titles), large(option["new_trips"])]
        for option, each in zip(options, ledgers, strict=True)
    ]
    return ["Option", *titles, "New trips a year"], rows


def _plans(run: StoredRun) -> Grid:
    """Each reference once, and then each option's plan."""
    rows: dict[tuple[str, str], str] = {}
    of_works = set(run.tables["appraisals"].filter(pl.col("works").list.len() > 0)["option"])
    for period in run.periods:
        own = run.tables["appraisal_plans"].filter(period=period).to_dicts()
        for row in own:
            label = "Not built" if row["option"] in of_works else "No through trains"
            rows[period, label] = describe(run, run.linked(row, "reference_") or {})
        rows |= {(period, row["option"]): describe(run, run.linked(row) or {}) for row in own}
    return ["Period", "Option", "Its trains"], [[*key, plan] for key, plan in rows.items()]


def _operators(run: StoredRun, option: Row) -> Grid:
    def more(name: str) -> pl.Expr:
        return pl.col(name) - pl.col(f"reference_{name}")

    changes = {
        "Fares": more("revenue"),
        "Running cost": more("running_cost"),
        "Subsidy": pl.col("subsidy_change"),
        "Train-km": more("train_km"),
    }
    own = run.tables["appraisal_operators"].filter(option=option["option"])
    figures = own.select("operator", **{f"{title} a year": x for title, x in changes.items()})
    figures = figures.select(column for column in figures if not column.has_nulls())
    rows = [[name, *(large(x, plus=True) for x in rest)] for name, *rest in figures.rows()]
    changed = [row for row in rows if set(row[1:]) != {"0"}]
    return ["Operator", *figures.columns[1:]], rows if len(rows) <= _MOST_OPERATORS else changed


def _fleets(run: StoredRun, option: Row) -> Grid:
    fleets = run.tables["appraisal_fleets"].filter(option=option["option"])
    rows = [
        [
            kind or "usual train",
            str(trains),
            signed(trains - before, "+d") if trains != before else "0",
        ]
        for kind, trains, before in fleets["train", "trains", "reference_trains"].rows()
    ]
    return ["Kind of train", "The day's fleet", "Change"], rows


def _left_out(run: StoredRun, option: Row) -> str:
    works = [run.scenario.works[name] for name in option["works"]]
    counted = {
        "overruns of cost": option["uplift"] or not works,
        "the years of building": option["build_years"] or not works,
        "upkeep": any(work.upkeep for work in works) or not works,
        "renewal and residual value": any(work.life_years for work in works) or not works,
        "effects on roads": option["road_benefit"],
    }
    lacking = [name for name, given in counted.items() if not given]
    lacking += ["tax", "punctuality", "hours outside the periods", "effects on land and jobs"]
    return (
        f"The net present value leaves out {listed(lacking)}. A new trip gains half as much as one "
        "that is made anyway, which overstates a very large change."
    )
