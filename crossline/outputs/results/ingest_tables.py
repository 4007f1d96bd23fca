"""An ingest as rows."""

import datetime as dt
import hashlib

import polars as pl

from crossline.inputs.demand.counting import KEYS
from crossline.inputs.demand.provenance import with_provenance
from crossline.inputs.demand.ridership import Ridership
from crossline.outputs.results.run_tables import now
from schemas.tables import TABLES, Tables


def ingest_tables(ridership: Ridership, checks: pl.DataFrame, started_at: dt.datetime) -> Tables:
    row = {
        "started_at": started_at,
        "finished_at": now(),
        "passed": checks["success"].all(),
        "warnings": list(ridership.warnings),
    }
    counts = ridership.counts
    if ridership.uncounted is not None:
        counts = counts.join(
            ridership.uncounted, KEYS, "left", nulls_equal=True, maintain_order="left"
        )
    return {
        "ingests": TABLES["ingests"].frame([row]),
        "ingest_files": ridership.files,
        "rejected_rows": ridership.rejected,
        "od_counts": with_provenance(counts, "trips"),
        "station_counts": ridership.stations,
        "kept_totals": ridership.kept,
        "validation_results": checks.with_columns(run_id=None),
    }


def content_digest(tables: Tables) -> str:
    """The same for two ingests that differ only in when they ran."""
    digest = hashlib.sha256()
    for frame in tables.values():
        rows = frame.drop("started_at", "finished_at", "warnings", strict=False).hash_rows()
        digest.update(rows.to_numpy().tobytes())
    digest.update(repr(tables["ingests"]["warnings"].to_list()).encode())
    return digest.hexdigest()[:12]
