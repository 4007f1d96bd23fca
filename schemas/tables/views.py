"""The analysts' views."""

from schemas.tables import columns as c
from schemas.tables import verdicts
from schemas.tables.table import Column, View

SERVICES = Column("services", "VARCHAR", "Trains an hour by service, such as `sr=12, urt=20`.")
SKIPS = Column("skips", "VARCHAR", "Stations passed, by service. Null if none is.")
THROUGH_TRAINS = Column(
    "through_trains_per_hour",
    "INTEGER",
    "Through trains an hour, each way, leaving out fixed ones.",
)
THROUGH_STOPS = Column("through_stops", "INTEGER", "Stops of those through services, summed.")

_PLAN = (SERVICES, SKIPS, THROUGH_TRAINS, THROUGH_STOPS, c.FLEET, c.SDCMI, c.TOTAL_COST)
_COSTS = (c.PASSENGER_COST, c.FARES, c.OPERATING_COST, c.STOP_COST, c.TRANSFERS)

LATEST_PLANS = View(
    "latest_plans",
    "Every plan of each scenario's latest run. A what-if never counts as the latest run.",
    (
        c.SCENARIO,
        *c.PLAN_KEYS,
        c.PERIOD,
        c.VARIANT,
        c.PARAMETER,
        c.VALUE,
        c.VALUE_TEXT,
        *_PLAN,
        *_COSTS,
        c.FEASIBLE,
        c.VIOLATIONS,
        c.PICKS,
        c.CERTIFIED,
    ),
)

RECOMMENDED_PLANS = View(
    "recommended_plans",
    "What to run in each period, from each scenario's latest run.",
    (c.SCENARIO, *c.PLAN_KEYS, c.PERIOD, c.VARIANT, *_PLAN, *_COSTS, c.CERTIFIED),
)

THROUGH_BENEFIT = View(
    "through_benefit",
    "The best of each objective with and without through trains, in each scenario's latest run.",
    (
        c.SCENARIO,
        c.RUN_ID,
        c.PERIOD,
        Column("base_sdcmi", "DOUBLE", "The lowest feasible SDCMI of the `base` case."),
        Column("no_through_sdcmi", "DOUBLE", "The lowest feasible SDCMI without through trains."),
        Column("sdcmi_change", "DOUBLE", "The first over the second, less 1. Negative is better."),
        Column("base_cost", "DOUBLE", "The lowest feasible total cost of the `base` case."),
        Column("no_through_cost", "DOUBLE", "The lowest feasible cost without through trains."),
        Column("cost_change", "DOUBLE", "The first over the second, less 1. Negative is better."),
        Column("through_recommended", "BOOLEAN", "Whether the recommended plan runs through."),
        verdicts.SAVING,
        verdicts.BREAK_EVEN,
        verdicts.HOLDS,
        verdicts.ANSWER,
        verdicts.NET_SAVING,
        verdicts.MARGIN,
    ),
)

SENSITIVITY = View(
    "sensitivity",
    "Each sensitivity case of each scenario's latest run, with its balanced pick if it has one.",
    (
        c.SCENARIO,
        *c.PLAN_KEYS,
        c.PERIOD,
        c.PARAMETER,
        c.VALUE,
        c.VALUE_TEXT,
        c.FEASIBLE,
        *_PLAN,
        Column("min_sdcmi", "DOUBLE", "The lowest SDCMI on the case's front."),
        Column("min_cost", "DOUBLE", "The lowest total cost on the case's front."),
        Column(
            "no_through_sdcmi", "DOUBLE", "The lowest SDCMI of its twin, without through trains."
        ),
        *verdicts.COSTS,
        verdicts.THROUGH_RECOMMENDED,
        verdicts.ANSWER,
        verdicts.NET_SAVING,
    ),
)

OFFICIAL_PLANS = View(
    "official_plans",
    "Each period's recommended plan, from the latest run that planned it and is not a what-if.",
    (*RECOMMENDED_PLANS.columns, c.KIND, c.LABEL),
)

ALL_PLANS = View(
    "all_plans",
    "Every plan of every run, what-ifs included.",
    (*LATEST_PLANS.columns, c.KIND, c.LABEL),
)

VIEWS = (LATEST_PLANS, RECOMMENDED_PLANS, THROUGH_BENEFIT, SENSITIVITY, OFFICIAL_PLANS, ALL_PLANS)
