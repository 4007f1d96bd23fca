"""The tables that an ingest writes."""

from schemas.tables import columns as c
from schemas.tables.table import Column, Table

FILE = Column("file", "VARCHAR", "The ridership file, relative to the scenario.")
DAY = Column("day", "DATE", "The service day. Null for a table without dates.")
PROVENANCE = (
    Column(
        "obtained",
        "VARCHAR",
        "How most of these trips were obtained: `counted` whole, `joined` from two or more "
        "counted trips, or `estimated` from station totals or entries alone.",
    ),
    Column("joined_share", "DOUBLE", "The share of them that was joined."),
    Column("estimated_share", "DOUBLE", "The share of them that was estimated."),
)

INGESTS = Table(
    "ingests",
    "One row for each ingest whose files could be read, whether or not they passed validation.",
    (
        c.INGEST_ID,
        c.SCENARIO,
        c.STARTED_AT,
        c.FINISHED_AT,
        Column("passed", "BOOLEAN", "Whether the input suite passed, so that plans may use it."),
        Column("warnings", "VARCHAR[]", "What looked odd but did not stop the ingest."),
    ),
)

INGEST_FILES = Table(
    "ingest_files",
    "Each file of each scenario's latest ingest, with every row accounted for.",
    (
        c.INGEST_ID,
        c.SCENARIO,
        FILE,
        Column("sha256", "VARCHAR", "The hash of the file's bytes."),
        Column("rows_read", "BIGINT", "Rows of data: the sum of the next three."),
        Column("rows_accepted", "BIGINT", "Sound rows of rail travel between two stations."),
        Column(
            "rows_ignored", "BIGINT", "Sound rows that add no trip, such as top-ups and totals."
        ),
        Column("rows_rejected", "BIGINT", "Faulty rows, each listed in `rejected_rows`."),
        Column(
            "status",
            "VARCHAR",
            "`used`; `over_gate` (too many rejected rows, but not skipped); or, adding no trips, "
            "`skipped` (over the gate), `unreadable` or `copy`.",
        ),
        Column("problem", "VARCHAR", "Why its status is not `used`."),
    ),
    latest_only=True,
)

REJECTED_ROWS = Table(
    "rejected_rows",
    "Each row that each scenario's latest ingest rejected.",
    (
        c.INGEST_ID,
        c.SCENARIO,
        FILE,
        Column("row", "BIGINT", "Its place in the file, counted as an editor or spreadsheet does."),
        Column("reason", "VARCHAR", "The code of the reason why it was rejected."),
    ),
    latest_only=True,
)

OD_COUNTS = Table(
    "od_counts",
    "Trips by day, period and pair of stations, from each scenario's latest ingest. Station totals "
    "are estimated only for the days that the scenario selects.",
    (
        c.INGEST_ID,
        c.SCENARIO,
        DAY,
        c.PERIOD,
        c.ORIGIN,
        c.DESTINATION,
        Column("trips", "DOUBLE", "Trips in the whole period of that day."),
        *PROVENANCE,
    ),
    latest_only=True,
)

STATION_COUNTS = Table(
    "station_counts",
    "Entries and exits of the accepted trips, by station, service day and hour, from each "
    "scenario's latest ingest. Each part of a joined journey counts at its own gates.",
    (
        c.INGEST_ID,
        c.SCENARIO,
        c.STATION,
        DAY,
        Column(
            "hour",
            "INTEGER",
            "The hour of the clock, 0 to 23. Null for a table by period, and for the exits of "
            "entries alone that were not chained.",
        ),
        Column("entries", "DOUBLE", "Trips that began here in that hour."),
        Column(
            "exits",
            "DOUBLE",
            "Trips that ended here in that hour. From an OD table, by the hour of their entry.",
        ),
    ),
    latest_only=True,
)

KEPT_TOTALS = Table(
    "kept_totals",
    "What went into each step that joins or estimates trips, and what came out, in each scenario's "
    "latest ingest. The input suite checks that they are equal.",
    (
        c.INGEST_ID,
        c.SCENARIO,
        Column("step", "VARCHAR", "`taps`, `station_totals` or `changes`."),
        Column("source", "VARCHAR", "The file of station totals, or the operator of a change."),
        Column("period", "VARCHAR", "The period, of the mean day. Null for taps: all their days."),
        Column("station", "VARCHAR", "The station. Null for taps: all their stations."),
        Column("measure", "VARCHAR", "`entries` or `exits`."),
        Column(
            "given",
            "DOUBLE",
            "Before the step. Station totals' exits are as scaled to their entries. For changes, "
            "only trips from or to a station of `joins.changes`.",
        ),
        Column("kept", "DOUBLE", "After it, counting each part of a joined journey."),
    ),
    latest_only=True,
)

VALIDATION_RESULTS = Table(
    "validation_results",
    "One row for each expectation checked, on the inputs of an ingest or the results of a run.",
    (
        c.INGEST_ID,
        c.RUN_ID,
        Column(
            "suite",
            "VARCHAR",
            "`inputs`; or, with a `run_id`, `results` or `counts` (which only warns).",
        ),
        Column("expectation", "VARCHAR", "The expectation's code."),
        Column("description", "VARCHAR", "What was expected."),
        Column("success", "BOOLEAN", "Whether it held."),
        Column("observed", "VARCHAR", "What was seen, with examples of what failed."),
    ),
)

TABLES = (
    INGESTS,
    INGEST_FILES,
    REJECTED_ROWS,
    OD_COUNTS,
    STATION_COUNTS,
    KEPT_TOTALS,
    VALIDATION_RESULTS,
)
