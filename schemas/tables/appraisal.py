"""The tables of the appraisal."""

from schemas.tables import columns as c
from schemas.tables.table import Column, Table

_OPTION = Column("option", "VARCHAR", "Its works, joined by ` + `, or `no works`.")
CAPITAL_COST = Column("capital_cost", "DOUBLE", "The sum of its works' `cost`, with no uplift.")

APPRAISALS = Table(
    "appraisals",
    "Each [option](appraisal.md) of a run, against its reference. Gains are for a year of today's "
    "demand, before growth and ramp-up.",
    (
        c.RUN_ID,
        _OPTION,
        Column("works", "VARCHAR[]", "What it builds."),
        Column("best", "BOOLEAN", "Whether it is the best. None is if no `npv` is above 0."),
        CAPITAL_COST,
        Column("passenger_benefit", "DOUBLE", "Time and fares saved, by the rule of a half."),
        Column("crowding_benefit", "DOUBLE", "The fall in crowding cost, by the same rule."),
        Column("revenue_change", "DOUBLE", "The rise in all operators' fares."),
        Column("operating_saving", "DOUBLE", "The fall in operating and stop cost."),
        Column("new_trips", "DOUBLE", "The rise in trips."),
        Column("worth_up_to", "DOUBLE", "The `capital_cost` at which `npv` would be 0."),
        Column(
            "npv", "DOUBLE", "Net present value: `pv_benefits` + `pv_operators` - `pv_capital`."
        ),
        Column(
            "bcr",
            "DOUBLE",
            "Benefit-cost ratio: `pv_benefits` / (`pv_capital` - `pv_operators`). Null if "
            "operators gain the whole cost.",
        ),
        Column("warnings", "VARCHAR[]", "What a reader should know before relying on it."),
        Column("road_benefit", "DOUBLE", "The gain from fewer cars."),
        Column("build_years", "INTEGER", "The years until it opens."),
        Column("uplift", "DOUBLE", "The allowance for overruns, as a share of `capital_cost`."),
        Column("cost_with_uplift", "DOUBLE", "`capital_cost` with that allowance."),
        Column("pv_benefits", "DOUBLE", "The present value of `benefits` in `cash_flows`."),
        Column("pv_operators", "DOUBLE", "That of `operators`."),
        Column("pv_capital", "DOUBLE", "That of `capital`."),
        Column("chance_pays", "DOUBLE", "The share of draws in which its `npv` is above 0."),
        Column("npv_p10", "DOUBLE", "One draw in ten has a lower `npv` than this."),
        Column("npv_p90", "DOUBLE", "One in ten has a higher."),
        Column(
            "close_call",
            "BOOLEAN",
            "Whether over 4 draws in 10 disagree with its `npv` on whether it pays, or that is "
            "nearer to 0 than a tenth of `pv_capital`.",
        ),
        Column(
            "other_npv", "DOUBLE", "Its `npv` after a short search under the other passenger model."
        ),
        Column("other_best", "BOOLEAN", "Whether it is the best under that model."),
        Column(
            "cheapest_npv",
            "DOUBLE",
            "Its `npv` with the cheapest plans. Null if the scenario's rule picks those anyway.",
        ),
        Column("cheapest_best", "BOOLEAN", "Whether it is the best with those plans."),
    ),
)

CASH_FLOWS = Table(
    "cash_flows",
    "What each option costs and gains, year by year. The sum of (`benefits` + `operators` - "
    "`capital`) x `discount_factor` is its `npv`.",
    (
        c.RUN_ID,
        _OPTION,
        Column("year", "INTEGER", "The sums are paid at the end of this year. 0 is now."),
        Column("capital", "DOUBLE", "Building and renewal, less residual value, with the uplift."),
        Column("benefits", "DOUBLE", "The passenger, crowding and road benefits."),
        Column("operators", "DOUBLE", "`fares` and the saving in running cost, less `upkeep`."),
        Column("discount_factor", "DOUBLE", "What 1 in this year is worth now."),
        Column("building", "DOUBLE", "The part of `capital` that first builds the works."),
        Column("fares", "DOUBLE", "The rise in fares."),
        Column("upkeep", "DOUBLE", "The upkeep of the works."),
    ),
)

APPRAISAL_RANGES = Table(
    "appraisal_ranges",
    "Each uncertain assumption behind [the odds](appraisal.md#the-odds), and how far it moves each "
    "option.",
    (
        c.RUN_ID,
        _OPTION,
        Column("parameter", "VARCHAR", "A scenario key, or `works.cost`: final over estimated."),
        Column("assumed", "DOUBLE", "The value behind `npv`."),
        Column("low", "DOUBLE", "The lowest value drawn."),
        Column("high", "DOUBLE", "The highest value drawn."),
        Column("npv_low", "DOUBLE", "The `npv` at `low`, with all else as assumed."),
        Column("npv_high", "DOUBLE", "The same at `high`."),
        Column("chance_low", "DOUBLE", "`chance_pays` at `low`, with all else drawn."),
        Column("chance_high", "DOUBLE", "The same at `high`."),
        Column("rank", "INTEGER", "1 for the assumption that moves this option's `npv` most."),
    ),
)

APPRAISAL_PLANS = Table(
    "appraisal_plans",
    "Each option's plan in each period, and the plan that it is compared with. The scenario's "
    "[rule](decision.md) picks both, so they are not always the cheapest.",
    (
        c.RUN_ID,
        _OPTION,
        c.PERIOD,
        c.CASE_ID,
        c.PLAN_ID,
        Column("reference_case_id", "VARCHAR", "The case of `reference_plan_id`."),
        Column(
            "reference_plan_id",
            "INTEGER",
            "The rule's pick among plans with no works or, for `no works`, no through trains.",
        ),
    ),
)

APPRAISAL_OPERATORS = Table(
    "appraisal_operators",
    "Each operator's year under each option, with the forecast's trips, before growth and ramp-up.",
    (
        c.RUN_ID,
        _OPTION,
        Column("operator", "VARCHAR", "The operator."),
        Column("revenue", "DOUBLE", "The fares that it takes."),
        Column("reference_revenue", "DOUBLE", "The same under the reference plans."),
        Column("train_km", "DOUBLE", "On its lines, whoever's trains they are."),
        Column("reference_train_km", "DOUBLE", "The same under the reference plans."),
        Column("running_cost", "DOUBLE", "Operating and stop cost, wherever it takes the fares."),
        Column("reference_running_cost", "DOUBLE", "The same under the reference plans."),
        Column("subsidy_change", "DOUBLE", "The rise in running cost less the rise in fares."),
    ),
)

APPRAISAL_FLEETS = Table(
    "appraisal_fleets",
    "The trains of each kind that each option needs: the most of any period.",
    (
        c.RUN_ID,
        _OPTION,
        Column("train", "VARCHAR", "One of `trains`. Null for the usual train."),
        Column("trains", "INTEGER", "Its fleet, with no spares."),
        Column("reference_trains", "INTEGER", "The same under the reference plans."),
    ),
)

SWITCHING_VALUES = Table(
    "switching_values",
    "For each assumption, the values at which the best option stops being best.",
    (
        c.RUN_ID,
        Column("parameter", "VARCHAR", "A scenario key, or `works.cost`: a multiple of each cost."),
        Column("assumed", "DOUBLE", "Its value in the run."),
        Column("lowest", "DOUBLE", "The lowest value tried."),
        Column("highest", "DOUBLE", "The highest."),
        Column("below", "DOUBLE", "Where the best option changes, going down. Null if nowhere."),
        Column("best_below", "VARCHAR", "The best option beyond `below`. Null if none pays."),
        Column("above", "DOUBLE", "Where it changes, going up."),
        Column("best_above", "VARCHAR", "The best option beyond `above`."),
        Column(
            "searched",
            "BOOLEAN",
            "Whether plans were searched for again at each value, as a new run would. If not, "
            "they were chosen again among those found.",
        ),
    ),
)

TABLES = (
    APPRAISALS,
    CASH_FLOWS,
    APPRAISAL_RANGES,
    APPRAISAL_PLANS,
    APPRAISAL_OPERATORS,
    APPRAISAL_FLEETS,
    SWITCHING_VALUES,
)
