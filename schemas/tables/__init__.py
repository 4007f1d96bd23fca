"""Every table and view of the warehouse, declared once."""

import polars as pl

from schemas.tables import (
    appraisal,
    delays,
    evidence,
    exploring,
    findings,
    forecast,
    ingest,
    planning,
    service,
    timetabling,
    verdicts,
    views,
)
from schemas.tables.table import Table

Tables = dict[str, pl.DataFrame]
"""Frames by table name."""

TABLES: dict[str, Table] = {
    table.name: table
    for module in (
        planning,
        findings,
        verdicts,
        appraisal,
        forecast,
        evidence,
        timetabling,
        delays,
        exploring,
        ingest,
        service,
    )
    for table in module.TABLES
}
VIEWS = {view.name: view for view in views.VIEWS}
