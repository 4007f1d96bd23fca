"""The tables that the simulation of delays writes."""

from schemas.tables import columns as c
from schemas.tables.table import Column, Table
from schemas.tables.timetabling import DIRECTION, SEQUENCE, TRIP

MEAN_DELAY = Column(
    "mean_delay_min", "DOUBLE", "The mean delay of arrivals at calls, without cancelled trips."
)
CANCELLED = Column(
    "cancelled_share",
    "DOUBLE",
    "The share of its trips that are cancelled, each counted once for each of its `arrivals`.",
)
IMPORTED = Column(
    "imported_delay_min", "DOUBLE", "The part that would go if other lines had no first delays."
)
ARRIVALS = Column("arrivals", "INTEGER", "Timetabled arrivals at calls in the period.")
COST = Column(
    "delay_cost", "DOUBLE", "The minutes that passengers lose, at `delays.weight`, an hour."
)
DRAWS = Column("draws", "INTEGER", "How many times the period was simulated.")

DELAY_STATUS = Table(
    "delay_status",
    "One row for each plan whose delays were to be simulated.",
    (
        *c.PLAN_KEYS,
        Column(
            "status",
            "VARCHAR",
            "`simulated` or `no_timetable`. Up to format 3 also `grows` (without end).",
        ),
        DRAWS,
        Column(
            "growing_lines",
            "VARCHAR[]",
            "Under `grows`, the lines that have no figure. Else empty.",
        ),
        Column("left_out", "VARCHAR[]", "Fixed services on other track that have no timetable."),
        Column("delay_cost", "DOUBLE", "That of all lines, an hour. Null unless `simulated`."),
        Column("delay_cost_error", "DOUBLE", "Its sampling error, at 95 %."),
    ),
)

LINE_DELAYS = Table(
    "line_delays",
    "How late a plan's trains are on each line.",
    (
        *c.PLAN_KEYS,
        c.LINE,
        MEAN_DELAY,
        IMPORTED,
        Column("mean_delay_error_min", "DOUBLE", "The sampling error of the mean, at 95 %."),
        ARRIVALS,
        Column("ride_lost_min", "DOUBLE", "Longer rides of those who get off on it, an hour."),
        Column("wait_lost_min", "DOUBLE", "Longer waits of those who board on it, an hour."),
        COST,
        CANCELLED,
        Column(
            "cancelled_lost_min",
            "DOUBLE",
            "The part of `wait_lost_min` that cancelled trips' riders wait till the next is due.",
        ),
    ),
)

SECTION_DELAYS = Table(
    "section_delays",
    "The same along each line: the arrivals at the end of each section, each way.",
    (*c.PLAN_KEYS, c.LINE, c.FROM_STATION, c.TO_STATION, MEAN_DELAY, IMPORTED, ARRIVALS, CANCELLED),
)

DELAY_SAMPLES = Table(
    "delay_samples",
    "`line_delays` for 20 sets of draws, which the plans of a period share. The spread of a "
    "difference over them gives its sampling error.",
    (
        *c.PLAN_KEYS,
        c.LINE,
        Column("sample", "INTEGER", "The set of draws, from 1."),
        DRAWS,
        MEAN_DELAY,
        COST,
    ),
)

INCIDENTS = Table(
    "incidents",
    "For each simulated plan, one train held at one station on an otherwise punctual day.",
    (
        *c.PLAN_KEYS,
        c.SERVICE,
        DIRECTION,
        c.STATION,
        c.LINE,
        Column("departure_s", "INTEGER", "When it should leave, in seconds past the hour."),
        Column("held_min", "DOUBLE", "How long it is held."),
        Column(
            "lasts_min",
            "DOUBLE",
            "The time until no train is a minute late. Null if one still is after 3.5 hours.",
        ),
        Column("cancelled_trips", "INTEGER", "The trips that are cancelled because of it."),
    ),
)

INCIDENT_DRIVES = Table(
    "incident_drives",
    "Each drive over a section that the incident makes late, in the four hours after it.",
    (
        *c.PLAN_KEYS,
        Column("train", "INTEGER", "The train, which keeps its number from trip to trip."),
        c.SERVICE,
        DIRECTION,
        TRIP,
        SEQUENCE,
        c.LINE,
        c.FROM_STATION,
        c.TO_STATION,
        Column("departure_s", "INTEGER", "As timetabled, from the start of the incident's hour."),
        Column("arrival_s", "INTEGER", "The same, at the section's end."),
        Column("departure_delay_s", "INTEGER", "How late it leaves."),
        Column("arrival_delay_s", "INTEGER", "How late it arrives."),
    ),
)

TABLES = (DELAY_STATUS, LINE_DELAYS, SECTION_DELAYS, DELAY_SAMPLES, INCIDENTS, INCIDENT_DRIVES)
