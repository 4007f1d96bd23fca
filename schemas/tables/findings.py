"""The tables that say what a run recommends, and what that means for passengers."""

from schemas.tables import columns as c
from schemas.tables.table import Column, Table

_COST = Column("cost", "DOUBLE", "A trip's cost to its passenger, as in `passenger_cost`.")

RECOMMENDATIONS = Table(
    "recommendations",
    "One row for each period: the plan to run. Its keys are null if nothing is feasible.",
    (
        *c.PLAN_KEYS,
        c.PERIOD,
        Column("first_choice_case_id", "VARCHAR", "The case of `first_choice_plan_id`."),
        Column(
            "first_choice_plan_id",
            "INTEGER",
            "The plan that was chosen first. It is another only if it has no timetable.",
        ),
        Column("rule", "VARCHAR", "How it was chosen: the scenario's `recommend`."),
        Column(
            "meets_rule",
            "BOOLEAN",
            "False if nothing is feasible, or nothing feasible is `no_worse_than_today`.",
        ),
    ),
)

BINDING_LIMITS = Table(
    "binding_limits",
    "Each small change that would improve a recommended plan, and a limit that forbids it.",
    (
        *c.PLAN_KEYS,
        Column("code", "VARCHAR", "The constraint, as in `violations`."),
        Column("step", "VARCHAR", "`train_fewer` or `train_more` an hour, or a `skip` or `call`."),
        c.SERVICE,
    ),
)

ORIGIN_SERVICE = Table(
    "origin_service",
    "The mean trip from each station, under each plan that the report compares.",
    (
        *c.PLAN_KEYS,
        c.ORIGIN,
        c.TRIPS_PER_HOUR,
        Column("minutes", "DOUBLE", "Riding, waiting and walking. Null if some have no path."),
        _COST,
    ),
)

OD_SERVICE = Table(
    "od_service",
    "The mean trip of each pair with demand, under today's plan and the recommended one. "
    "Its figures are null if the pair has no path.",
    (
        *c.PLAN_KEYS,
        c.ORIGIN,
        c.DESTINATION,
        c.TRIPS_PER_HOUR,
        Column("ride_min", "DOUBLE", "Minutes on trains."),
        Column("wait_min", "DOUBLE", "Minutes waiting, at the start and at changes."),
        Column("walk_min", "DOUBLE", "Minutes walking, at changes and between stations."),
        Column("changes", "DOUBLE", "Changes of train."),
        Column("fare", "DOUBLE", "The fare."),
        _COST,
    ),
)

TRANSFER_FLOWS = Table(
    "transfer_flows",
    "Where passengers change trains, under today's plan and each pick.",
    (
        *c.PLAN_KEYS,
        c.STATION,
        Column("from_service", "VARCHAR", "The service that they leave."),
        Column("to_service", "VARCHAR", "The service that they board."),
        Column("changes_per_hour", "DOUBLE", "Passengers an hour. A plan's add up to `transfers`."),
        Column("to_station", "VARCHAR", "Where they board: `station`, or one a walk away."),
    ),
)

WALK_FLOWS = Table(
    "walk_flows",
    "Passengers on each walk between two stations, each way, under every plan.",
    (
        *c.PLAN_KEYS,
        Column("from_station", "VARCHAR", "Where they start to walk."),
        Column("to_station", "VARCHAR", "Where they walk to."),
        Column("passengers_per_hour", "DOUBLE", "At a change, or at the start or end of a trip."),
        Column("whole_trips_per_hour", "DOUBLE", "Those of them who take no train at all."),
    ),
)

TABLES = (RECOMMENDATIONS, BINDING_LIMITS, ORIGIN_SERVICE, OD_SERVICE, TRANSFER_FLOWS, WALK_FLOWS)
