"""The tables that a planning run writes."""

from schemas.tables import columns as c
from schemas.tables.ingest import PROVENANCE
from schemas.tables.table import Column, Table

RUNS = Table(
    "runs",
    "One row for each finished planning run.",
    (
        c.RUN_ID,
        c.SCENARIO,
        c.INGEST_ID,
        c.STARTED_AT,
        c.FINISHED_AT,
        Column("seed", "BIGINT", "The seed of the search."),
        Column("version", "VARCHAR", "The version of crossline that made it."),
        Column("settings", "VARCHAR", "The scenario with defaults and overrides, as JSON."),
        Column("input_hashes", "VARCHAR", "The SHA-256 of each input file, as a JSON object."),
        c.KIND,
        c.LABEL,
        Column(
            "changes",
            "VARCHAR",
            "What a what-if changed, as a JSON object: for each dotted key, its old and new value.",
        ),
    ),
)

STATIONS = Table(
    "stations",
    "The stations file as a run read it: one row for each station of each line.",
    (
        c.RUN_ID,
        c.LINE,
        Column("position", "INTEGER", "The row's place in the stations file, from 1."),
        c.STATION,
        Column("dwell_s", "DOUBLE", "How long a train stands there."),
        Column("km_to_next", "DOUBLE", "Distance to the line's next station. Null at its end."),
        Column("turnback", "BOOLEAN", "Whether trains can turn there."),
        Column("lat", "DOUBLE", "Latitude, if given."),
        Column("lon", "DOUBLE", "Longitude, if given."),
        Column("run_s", "DOUBLE", "The drive to the next station between two calls, if given."),
        Column("tracks", "INTEGER", "The tracks to the next station, if given. 1 is single track."),
        Column("turnback_tracks", "INTEGER", "How many trains can be turning there, if given."),
        Column("operator", "VARCHAR", "Who runs the line."),
        Column("work", "VARCHAR", "The work that would build the line. Null if it is built."),
        Column("platforms", "INTEGER", "How many of the operator's trains can stand, if given."),
    ),
)

INTERCHANGES = Table(
    "interchanges",
    "The interchanges file as a run read it: the walk at each change.",
    (
        c.RUN_ID,
        c.STATION,
        Column("from_line", "VARCHAR", "One of the two lines. Null for any change of line."),
        Column("to_line", "VARCHAR", "The other."),
        Column("walk_min", "DOUBLE", "The walk between them, either way."),
    ),
)

WALKS = Table(
    "walks",
    "The walks file as a run read it: each walk between two stations, which holds both ways.",
    (
        c.RUN_ID,
        Column("from_station", "VARCHAR", "One end."),
        Column("to_station", "VARCHAR", "The other."),
        Column("walk_min", "DOUBLE", "How long it takes."),
    ),
)

OD_DEMAND = Table(
    "od_demand",
    "The demand that a run planned for. Pairs without trips are left out.",
    (c.RUN_ID, c.PERIOD, c.ORIGIN, c.DESTINATION, c.TRIPS_PER_HOUR, *PROVENANCE),
)

SENSITIVITY_DEMAND = Table(
    "sensitivity_demand",
    "The demand of each sensitivity case that varies how many change between operators.",
    (c.RUN_ID, c.PERIOD, c.PARAMETER, c.VALUE_TEXT, c.ORIGIN, c.DESTINATION, c.TRIPS_PER_HOUR),
)

SECTION_DEMAND = Table(
    "section_demand",
    "The demand over each section, each way, whichever trains carry it. With loops, it is the "
    "flow under today's plan, or else the recommended one.",
    (c.RUN_ID, c.PERIOD, c.LINE, c.FROM_STATION, c.TO_STATION, c.TRIPS_PER_HOUR),
)

CASES = Table(
    "cases",
    "One row for each question that a run answered: a period under one variant of the scenario.",
    (
        *c.CASE_KEYS,
        c.PERIOD,
        c.VARIANT,
        c.PARAMETER,
        c.VALUE,
        c.VALUE_TEXT,
        Column(
            "solver",
            "VARCHAR",
            "`cpso` or `exact`; `descent` for `cheapest`; `none` for a given plan.",
        ),
        Column("evaluations", "BIGINT", "Passenger assignments made, by all solvers together."),
        Column("seconds", "DOUBLE", "How long the search took. 0 if it shared another case's."),
        Column("reused", "BOOLEAN", "Whether an earlier run had solved it, from the same inputs."),
        c.CERTIFIED,
        Column(
            "cpso_hypervolume_ratio",
            "DOUBLE",
            "The share of the certified front's hypervolume that CPSO reached, if both ran.",
        ),
    ),
)

PLANS = Table(
    "plans",
    "Each case's front. Where nothing is feasible, the plans that come nearest.",
    (
        *c.PLAN_KEYS,
        c.SDCMI,
        c.TOTAL_COST,
        c.PASSENGER_COST,
        c.FARES,
        c.OPERATING_COST,
        c.STOP_COST,
        c.TRANSFERS,
        Column("unserved_trips", "DOUBLE", "Trips an hour that have no path."),
        c.FEASIBLE,
        c.VIOLATIONS,
        c.PICKS,
        Column(
            "crowding_cost", "DOUBLE", "What standing in full trains costs passengers, an hour."
        ),
    ),
)

PLAN_SERVICES = Table(
    "plan_services",
    "Each service that runs in each plan.",
    (
        *c.PLAN_KEYS,
        c.SERVICE,
        Column("through", "BOOLEAN", "Whether it counts as a through service, fixed or not."),
        Column("trains_per_hour", "INTEGER", "Its frequency, each way."),
        Column("stops", "VARCHAR[]", "Where it calls, in order from its `from` end."),
        Column("skips", "VARCHAR[]", "The stations that it passes, in the same order."),
        Column("boardings", "DOUBLE", "Passengers who board it, an hour."),
        c.PEAK_LOAD_FACTOR,
        c.FLEET,
        Column("route", "VARCHAR[]", "Its stations in order. A circular one ends on its first."),
        Column("designed", "BOOLEAN", "Whether `design` made it."),
        Column("fixed", "BOOLEAN", "Whether every plan keeps it as it is today."),
        Column("train", "VARCHAR", "Which of `trains` works it. Null for the usual `train`."),
        Column("works", "VARCHAR[]", "The works that it needs."),
        Column("one_way", "BOOLEAN", "Whether it runs only from its `from` end."),
    ),
)

PLAN_CHECKS = Table(
    "plan_checks",
    "Each plan under both assignment models.",
    (
        *c.PLAN_KEYS,
        Column("model", "VARCHAR", "`mixed_logit` or `optimal_strategies`."),
        c.TOTAL_COST,
        c.PEAK_LOAD_FACTOR,
        c.FEASIBLE,
        c.VIOLATIONS,
    ),
)

SECTION_LOADS = Table(
    "section_loads",
    "Passengers on each running service over each section, each way.",
    (
        *c.PLAN_KEYS,
        c.SERVICE,
        c.FROM_STATION,
        c.TO_STATION,
        Column("passengers_per_hour", "DOUBLE", "Passengers on board."),
        Column("load_factor", "DOUBLE", "Those passengers over the service's capacity."),
        Column("boarding_per_hour", "DOUBLE", "Those of them who got on at `from_station`."),
        Column("alighting_per_hour", "DOUBLE", "Those of them who get off at `to_station`."),
        c.LINE,
    ),
)

CLOSED_SECTIONS = Table(
    "closed_sections",
    "Track on a loop that a plan leaves without trains. SDCMI does not count it.",
    (*c.PLAN_KEYS, c.LINE, c.FROM_STATION, c.TO_STATION),
)

CONVERGENCE = Table(
    "convergence",
    "The swarm's archive after each iteration.",
    (
        *c.CASE_KEYS,
        Column("iteration", "INTEGER", "The iteration, from 1."),
        Column("evaluations", "BIGINT", "Passenger assignments made so far."),
        Column(
            "best_sdcmi", "DOUBLE", "The lowest feasible SDCMI so far. Null until there is one."
        ),
        Column("best_total_cost", "DOUBLE", "The lowest feasible total cost so far."),
        Column("hypervolume", "DOUBLE", "Of the archive, scaled over the case's stored front."),
    ),
)

TABLES = (
    RUNS,
    STATIONS,
    INTERCHANGES,
    WALKS,
    OD_DEMAND,
    SENSITIVITY_DEMAND,
    SECTION_DEMAND,
    CASES,
    PLANS,
    PLAN_SERVICES,
    PLAN_CHECKS,
    SECTION_LOADS,
    CLOSED_SECTIONS,
    CONVERGENCE,
)
