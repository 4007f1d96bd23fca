"""A run's appraisal in sentences and short tables."""

import polars as pl

from crossline.decisions.appraisal.options import settings_of, unused_works
from crossline.decisions.appraisal.switching import CAPITAL
from crossline.inputs.demand.provenance import rests_on_estimate
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.delays import delay_cautions, option_sentences
from crossline.outputs.wording.plan_words import describe
from crossline.words import Grid, large, listed, named_works, signed

LEFT_OUT = (
    "The appraisal leaves out the upkeep of works, the years of building, residual value, tax, "
    "punctuality, hours outside the periods, and wider effects such as on roads and land. The rule "
    "of a half overstates a very large change."
)
ASSUMPTIONS = {
    CAPITAL: "Capital cost",
    "demand_factor": "Demand",
    "costs.value_of_time": "Value of time",
    "choice.transfer_extra_min": "Cost of a change",
    "appraisal.elasticity": "Elasticity",
}


def shown_option(run: StoredRun) -> Row | None:
    """The leading option, unless there are no works and through running pays in no period."""
    pays = "pays" in run.tables["through_verdicts"]["answer"]
    return run.leading_option if run.scenario.works or pays else None


def decision_sentences(run: StoredRun) -> list[str]:
    """What follows the headline: what the option is worth, and how sure that is."""
    option = shown_option(run)
    if not option:
        return []
    return [worth_sentence(run, option), *switching_sentences(run), *option_sentences(run, option)]


def decision_cautions(run: StoredRun) -> list[str]:
    option = shown_option(run)
    estimate = rests_on_estimate(run.scenario, run.tables["od_demand"])
    reasons = run.tables["through_verdicts"]["reason"].drop_nulls().head(1)
    said = [
        estimate,
        *reasons,
        *(option["warnings"] if option else ()),
        *unused_works(run.scenario, run.network),
        *delay_cautions(run),
    ]
    return list(dict.fromkeys(filter(None, said)))


def worth_sentence(run: StoredRun, option: Row) -> str:
    currency, settings = run.scenario.currency, settings_of(run.scenario)
    worth = f"{large(option['worth_up_to'], currency)} over {settings.years} years"
    if not option["works"]:
        assumed = " That is with the default appraisal settings." * (not run.scenario.appraisal)
        if any((today := run.today(name)) and run.runs_through(today) for name in run.periods):
            return f"Keeping through trains is worth {worth}.{assumed}"
        return f"The connection is worth up to {worth}, if it has yet to be built.{assumed}"
    name, several = named_works(option["works"]), len(option["works"]) > 1
    nearest = "" if option["best"] or len(run.scenario.works) == 1 else ", which comes nearest,"
    ratio = (
        f", and a benefit-cost ratio of {option['bcr']:.2f}" if option["bcr"] is not None else ""
    )
    return (
        f"{name[0].upper()}{name[1:]}{nearest} {'cost' if several else 'costs'} "
        f"{large(option['capital_cost'], currency)} and {'are' if several else 'is'} worth "
        f"{worth}: a net present value of {large(option['npv'], currency)}{ratio}."
    )


def switching_sentences(run: StoredRun) -> list[str]:
    rows = run.tables["switching_values"].to_dicts()
    turns = [
        f"{ASSUMPTIONS[row['parameter']].lower()} {side} {assumption(row, row[side])} "
        f"({best_beyond(row, side)})"
        for row in rows
        for side in ("below", "above")
        if row[side] is not None
    ]
    if turns:
        return [f"The decision changes with {listed(turns, 'or')}."]
    tried = listed([ASSUMPTIONS[row["parameter"]].lower() for row in rows], "or")
    return [f"The decision does not change with {tried}, over the ranges tried."] * bool(rows)


def assumption(row: Row, value: float) -> str:
    """A value of a row of `switching_values`."""
    if row["parameter"] in (CAPITAL, "demand_factor"):
        return f"{value / row['assumed']:.0%}"
    unit = " min" * (row["parameter"] == "choice.transfer_extra_min")
    return f"{value:.{1 if unit else 3}{'f' if unit else 'g'}}{unit}".replace("-", "−")


def best_beyond(row: Row, side: str) -> str:
    best = row[f"best_{side}"]
    return "nothing pays" if best is None else f"{best} is best"


def options_grid(run: StoredRun) -> Grid:
    """Empty unless there are works."""
    unit = f", {run.scenario.currency}".rstrip(", ")
    header = ["Option", f"Cost{unit}", "Worth", "Net present value", "Benefit-cost ratio"]
    rows = [
        [
            row["option"] + " (best)" * row["best"],
            *(large(row[name]) for name in ("capital_cost", "worth_up_to", "npv")),
            "–" if row["bcr"] is None or not row["works"] else signed(row["bcr"], ".2f"),
        ]
        for row in run.tables["appraisals"].sort("best", "npv", descending=True).to_dicts()
    ]
    return header, rows if run.scenario.works else []


def gains_grid(run: StoredRun) -> Grid:
    columns = {
        "Passengers' benefit": "passenger_benefit",
        "Less crowding": "crowding_benefit",
        "More revenue": "revenue_change",
        "Running cost saved": "operating_saving",
        "New trips": "new_trips",
    }
    options = run.tables["appraisals"].to_dicts()
    rows = [[row["option"], *(large(row[name]) for name in columns.values())] for row in options]
    return ["Option", *columns], rows


def option_plans_grid(run: StoredRun) -> Grid:
    """Each reference once, and then each option's plan."""
    rows: dict[tuple[str, str], str] = {}
    of_works = set(run.tables["appraisals"].filter(pl.col("works").list.len() > 0)["option"])
    for period in run.periods:
        own = run.tables["appraisal_plans"].filter(period=period).to_dicts()
        for row in own:
            label = "With no works" if row["option"] in of_works else "With no through trains"
            rows[period, label] = describe(run, run.linked(row, "reference_") or {})
        rows |= {(period, row["option"]): describe(run, run.linked(row) or {}) for row in own}
    return ["Period", "Option", "Its cheapest plan"], [[*key, plan] for key, plan in rows.items()]


def operators_grid(run: StoredRun, option: Row) -> Grid:
    header = ["Operator", "Revenue a year", "Change", "Train-km a year", "Change"]
    rows = [
        [
            row["operator"],
            *(
                text
                for name in ("revenue", "train_km")
                for text in (
                    large(row[name]),
                    large(row[name] - row[f"reference_{name}"], plus=True),
                )
            ),
        ]
        for row in run.tables["appraisal_operators"].filter(option=option["option"]).to_dicts()
    ]
    changed = [row for row in rows if row[2] != "0" or row[4] != "0"]
    return header, rows if len(rows) <= 8 else changed


def fleets_grid(run: StoredRun, option: Row) -> Grid:
    fleets = run.tables["appraisal_fleets"].filter(option=option["option"])
    rows = [
        [
            kind or "usual train",
            str(trains),
            signed(trains - before, "+d") if trains != before else "0",
        ]
        for kind, trains, before in fleets["train", "trains", "reference_trains"].rows()
    ]
    return ["Kind of train", "The day needs", "Change"], rows
