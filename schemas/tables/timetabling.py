"""The tables that timetabling writes."""

from schemas.tables import columns as c
from schemas.tables.table import Column, Table

TIMETABLE = Table(
    "timetable",
    "One hour's trips of a plan, passed stations included. The hour repeats.",
    (
        *c.PLAN_KEYS,
        c.SERVICE,
        Column("direction", "INTEGER", "0 from the service's `from` end, 1 back to it."),
        Column("trip", "INTEGER", "The trip within its service and direction, from 1."),
        Column("sequence", "INTEGER", "The station's place in the trip, from 1."),
        c.STATION,
        Column("arrival_s", "INTEGER", "Seconds from the hour's start, running on past 3600."),
        Column("departure_s", "INTEGER", "The same, on leaving."),
        Column("calls", "BOOLEAN", "Whether the train stops there."),
    ),
)

TABLES = (TIMETABLE,)
