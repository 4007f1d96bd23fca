"""Dropping old runs from Prefect's own database in the data folder."""

import datetime as dt
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from schemas.errors import StorageError

_OLD = """
CREATE TEMP TABLE old AS
SELECT id FROM (
    SELECT id, coalesce(end_time, state_timestamp) AS ended, row_number() OVER (
        PARTITION BY flow_id ORDER BY coalesce(end_time, state_timestamp) DESC
    ) AS place
    FROM flow_run WHERE state_type IN ('COMPLETED', 'FAILED', 'CRASHED', 'CANCELLED')
) WHERE place > :keep AND ended < :before
"""
_NOT_CASCADING = ("log", "artifact", "artifact_collection")
"""A run's states and tasks go with it. Prefect drops old events by itself."""


def prune_history(data_dir: Path, keep: int, before: dt.datetime, dry_run: bool) -> int:
    """Drop the runs that ended before a time, but each flow's latest `keep`, and give their number.

    It works on the file, so the server may be running or not.
    """
    file = data_dir / "prefect" / "prefect.db"
    if not file.exists():
        return 0
    limits = {"keep": keep, "before": f"{before.astimezone(dt.UTC):%Y-%m-%d %H:%M:%S.%f}"}
    try:
        with closing(sqlite3.connect(file, timeout=60, isolation_level=None)) as database:
            database.execute("PRAGMA foreign_keys = ON")
            database.execute("BEGIN" if dry_run else "BEGIN IMMEDIATE")
            database.execute(_OLD, limits)
            (count,) = database.execute("SELECT count(*) FROM old").fetchone()
            if count and not dry_run:
                for table in _NOT_CASCADING:
                    database.execute(f"DELETE FROM {table} WHERE flow_run_id IN old")
                database.execute("DELETE FROM flow_run WHERE id IN old")
                database.execute("COMMIT")
                with suppress(sqlite3.OperationalError):  # The room is used again in any case.
                    database.execute("VACUUM")
    except sqlite3.Error as error:
        raise StorageError(
            f"Prefect's history in {file} was not pruned: {error}. Try again, or stop 'crossline "
            "serve' and delete that file, which holds no plans."
        ) from None
    return int(count)
