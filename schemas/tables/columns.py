"""Columns that stand in more than one table or view."""

from schemas.tables.table import Column

RUN_ID = Column("run_id", "VARCHAR", "The planning run. Ids sort by time.")
INGEST_ID = Column("ingest_id", "VARCHAR", "The ingest that read the ridership files.")
SCENARIO = Column("scenario", "VARCHAR", "The scenario's name.")
STARTED_AT = Column("started_at", "TIMESTAMP", "When the work began, in UTC.")
FINISHED_AT = Column("finished_at", "TIMESTAMP", "When the work ended, in UTC.")
KIND = Column("kind", "VARCHAR", "`nightly`, `what_if` or `manual`. Format 1's runs are `manual`.")
LABEL = Column("label", "VARCHAR", "The name that a person gave the run, if any.")

CASE_ID = Column("case_id", "VARCHAR", "The case within its run, such as `am_peak/base`.")
PLAN_ID = Column(
    "plan_id",
    "INTEGER",
    "The plan within its case, from 1, by rising SDCMI or, if infeasible, violation.",
)
CASE_KEYS = (RUN_ID, CASE_ID)
PLAN_KEYS = (RUN_ID, CASE_ID, PLAN_ID)

PERIOD = Column("period", "VARCHAR", "The period of the day, as the scenario names it.")
VARIANT = Column(
    "variant",
    "VARCHAR",
    "The kind of [case](decision.md#cases): `base`, `no_through`, `with_through`, "
    "`balanced_headway`, `sensitivity`, `sensitivity_no_through`, `current`, `official`, "
    "`best_option` or `cheapest`.",
)
PARAMETER = Column("parameter", "VARCHAR", "The scenario key that a sensitivity case changes.")
VALUE = Column("value", "DOUBLE", "The value given to `parameter`, if it is a number.")
VALUE_TEXT = Column(
    "value_text", "VARCHAR", "The value given to `parameter`, as text. For `cheapest`, which."
)
CERTIFIED = Column("certified", "BOOLEAN", "Whether the case's front is proved to be the best.")

LINE = Column("line", "VARCHAR", "The line.")
STATION = Column("station", "VARCHAR", "The station, as the stations file spells it.")
SERVICE = Column("service", "VARCHAR", "The service, as the scenario names it.")
ORIGIN = Column("origin", "VARCHAR", "The station where the trips begin.")
DESTINATION = Column("destination", "VARCHAR", "The station where the trips end.")
FROM_STATION = Column("from_station", "VARCHAR", "Where the section begins, in this direction.")
TO_STATION = Column("to_station", "VARCHAR", "Where the section ends, in this direction.")
TRIPS_PER_HOUR = Column("trips_per_hour", "DOUBLE", "Trips an hour, over the selected days.")

SDCMI = Column("sdcmi", "DOUBLE", "Mismatch of capacity and demand, from 0 (none) to 1.")
TOTAL_COST = Column(
    "total_cost",
    "DOUBLE",
    "Passenger, crowding, operating and stop cost, an hour, less fares if they are a transfer.",
)
PASSENGER_COST = Column("passenger_cost", "DOUBLE", "Passengers' time and fares, an hour.")
FARES = Column("fares", "DOUBLE", "The part of passenger cost that is fares, an hour.")
OPERATING_COST = Column(
    "operating_cost", "DOUBLE", "The cost of train-kilometres and of trains in service, an hour."
)
STOP_COST = Column(
    "stop_cost", "DOUBLE", "The cost of through and skipping trains' calls, an hour."
)
TRANSFERS = Column("transfers", "DOUBLE", "Changes of train, an hour.")
FEASIBLE = Column("feasible", "BOOLEAN", "Whether the plan meets every constraint.")
VIOLATIONS = Column("violations", "VARCHAR[]", "Codes of the constraints that it breaks, sorted.")
PICKS = Column(
    "picks",
    "VARCHAR[]",
    "Which of `min_sdcmi`, `min_cost`, `balanced`, `shortlist` and `recommended` it is.",
)
PEAK_LOAD_FACTOR = Column(
    "peak_load_factor", "DOUBLE", "Passengers over capacity on the fullest section, either way."
)
FLEET = Column("fleet", "INTEGER", "Trains needed to run it.")
