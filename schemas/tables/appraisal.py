"""The tables of the appraisal."""

from schemas.tables import columns as c
from schemas.tables.table import Column, Table

_OPTION = Column("option", "VARCHAR", "Its works, joined by ` + `, or `no works`.")
CAPITAL_COST = Column("capital_cost", "DOUBLE", "The cost of its works, paid at the start.")

APPRAISALS = Table(
    "appraisals",
    "Each [option](appraisal.md) of a run, against its reference. Gains are for the first year.",
    (
        c.RUN_ID,
        _OPTION,
        Column("works", "VARCHAR[]", "What it builds."),
        Column("best", "BOOLEAN", "Whether it is the best. None is if no `npv` is above 0."),
        CAPITAL_COST,
        Column("passenger_benefit", "DOUBLE", "Time and fares saved, by the rule of a half."),
        Column("crowding_benefit", "DOUBLE", "The fall in crowding cost."),
        Column("revenue_change", "DOUBLE", "The rise in all operators' fares."),
        Column("operating_saving", "DOUBLE", "The fall in operating and stop cost."),
        Column("new_trips", "DOUBLE", "The rise in trips."),
        Column("worth_up_to", "DOUBLE", "The present value of the four gains in money."),
        Column("npv", "DOUBLE", "Net present value: `worth_up_to` less `capital_cost`."),
        Column("bcr", "DOUBLE", "Benefit-cost ratio. Null if operators gain the whole cost."),
        Column("warnings", "VARCHAR[]", "What a reader should know before relying on it."),
    ),
)

APPRAISAL_PLANS = Table(
    "appraisal_plans",
    "Each option's cheapest plan in each period, and the plan that it is compared with.",
    (
        c.RUN_ID,
        _OPTION,
        c.PERIOD,
        c.CASE_ID,
        c.PLAN_ID,
        Column("reference_case_id", "VARCHAR", "The case of `reference_plan_id`."),
        Column("reference_plan_id", "INTEGER", "The cheapest plan that needs no works."),
    ),
)

APPRAISAL_OPERATORS = Table(
    "appraisal_operators",
    "Each operator's first year under each option, with the new trips.",
    (
        c.RUN_ID,
        _OPTION,
        Column("operator", "VARCHAR", "The operator."),
        Column("revenue", "DOUBLE", "The fares that it takes."),
        Column("reference_revenue", "DOUBLE", "The same under the reference plans."),
        Column("train_km", "DOUBLE", "On its lines, whoever's trains they are."),
        Column("reference_train_km", "DOUBLE", "The same under the reference plans."),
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
    ),
)

TABLES = (APPRAISALS, APPRAISAL_PLANS, APPRAISAL_OPERATORS, APPRAISAL_FLEETS, SWITCHING_VALUES)
