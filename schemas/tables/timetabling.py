"""The tables that timetabling writes."""

from schemas.tables import columns as c
from schemas.tables.table import Column, Table

TRAINS = Column("trains", "INTEGER", "Trains needed for the timetabled services, with no spares.")
DIRECTION = Column("direction", "INTEGER", "0 from the service's `from` end, 1 back to it.")
TRIP = Column("trip", "INTEGER", "The trip within its service and direction, from 1.")
SEQUENCE = Column("sequence", "INTEGER", "The station's place in the trip, from 1.")

TIMETABLE = Table(
    "timetable",
    "One repeating hour of a plan, passed stations included. Fixed services that never meet "
    "the others are left out.",
    (
        *c.PLAN_KEYS,
        c.SERVICE,
        DIRECTION,
        TRIP,
        SEQUENCE,
        c.STATION,
        Column("arrival_s", "INTEGER", "Seconds from the hour's start, running on past 3600."),
        Column("departure_s", "INTEGER", "The same, on leaving."),
        Column("calls", "BOOLEAN", "Whether the train stops there."),
        Column(
            "line",
            "VARCHAR",
            "The line that it leaves on or, at its last station, came on. Null in a timetable that "
            "format 1 stored after its run.",
        ),
    ),
)

TIMETABLE_STATUS = Table(
    "timetable_status",
    "One row for each plan that a timetable was sought for, found or not.",
    (
        *c.PLAN_KEYS,
        Column(
            "status",
            "VARCHAR",
            "`checked`, `impossible` (proved) or `not_found` (the solver reached its work limit).",
        ),
        TRAINS,
        Column("reason", "VARCHAR", "Why there is no timetable. The section at fault follows."),
        c.FROM_STATION,
        c.TO_STATION,
        Column("substitute_case_id", "VARCHAR", "The case of `substitute_plan_id`."),
        Column(
            "substitute_plan_id",
            "INTEGER",
            "The nearest plan on the front that has a timetable, if this one has none.",
        ),
        Column("line", "VARCHAR", "The line of the section at fault."),
        Column("note", "VARCHAR", "Where a checked timetable's fixed services break a rule."),
        Column("brief", "BOOLEAN", "Whether the solver gave up early, as on a mere comparison."),
    ),
    provisional="brief",
)

TIMETABLE_TRAINS = Table(
    "timetable_trains",
    "What each service of a checked timetable takes to run.",
    (
        *c.PLAN_KEYS,
        c.SERVICE,
        TRAINS,
        Column("extra_dwell_s", "INTEGER", "The most that one trip is held, over all its calls."),
    ),
)

TIMETABLE_TURNS = Table(
    "timetable_turns",
    "For each trip of a checked timetable, the trip that its train works next.",
    (
        *c.PLAN_KEYS,
        c.SERVICE,
        DIRECTION,
        TRIP,
        Column("station", "VARCHAR", "Where the trip ends, and the next begins."),
        Column("next_direction", "INTEGER", "The other direction or, on a circle, the same."),
        Column("next_trip", "INTEGER", "The next trip within that direction, in whatever hour."),
        Column("stand_s", "INTEGER", "Seconds from its arrival until the next trip leaves."),
    ),
)

TABLES = (TIMETABLE, TIMETABLE_STATUS, TIMETABLE_TRAINS, TIMETABLE_TURNS)
