"""A whole run as rows."""

import datetime as dt
import json
from collections.abc import Sequence

import polars as pl

from crossline.decisions.planning.pipeline import Planned, PlannedPeriod
from crossline.inputs.demand.provenance import demand_tables
from crossline.inputs.readers.files.text import sha256
from crossline.inputs.scenario.study import StudySetup
from crossline.outputs.results.case_tables import case_tables
from crossline.outputs.results.delay_tables import delay_tables
from crossline.outputs.results.timetable_tables import timetable_tables
from crossline.outputs.results.verdict_tables import (
    appraisal_tables,
    finding_tables,
    sensitivity_verdict_rows,
)
from crossline.version import __version__
from schemas.tables import TABLES, Tables


def now() -> dt.datetime:
    """The time in UTC, as the warehouse stores it."""
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)


def combine(parts: Sequence[Tables]) -> Tables:
    """Every table, with the rows of these parts in order."""
    return {
        name: pl.concat(
            [table.frame([]), *(part[name] for part in parts if name in part)],
            how="diagonal_relaxed",
        )
        for name, table in TABLES.items()
    }


def with_keys(tables: Tables, **keys: object) -> Tables:
    """The tables in their declared form, with these values in every table that has the column."""
    columns = [pl.lit(value).alias(key) for key, value in keys.items()]
    return {
        name: TABLES[name].conform(frame.with_columns(columns)) for name, frame in tables.items()
    }


def run_tables(
    study: StudySetup,
    files: pl.DataFrame,
    demand: pl.DataFrame,
    planned: Planned,
    started_at: dt.datetime,
) -> Tables:
    """`files` are as in `ingest_files`. The run gets its id and its end when it is committed."""
    scenario, railway = study.scenario, study.network.railway
    inputs = {
        "runs": _run_row(study, files, started_at),
        "stations": railway.table.with_columns(
            operator=pl.col("line").replace_strict(
                {n: scenario.operator(n) for n in scenario.lines}
            ),
            work=pl.col("line").replace_strict(
                scenario.unbuilt_lines, default=None, return_dtype=pl.String
            ),
        ),
        "interchanges": railway.interchanges,
        "walks": TABLES["walks"].frame(
            {"from_station": walk.start, "to_station": walk.end, "walk_min": walk.minutes}
            for walk in railway.walks
        ),
        **demand_tables(demand, [period.name for period in planned.periods]),
    }
    parts = [part for period in planned.periods for part in _period_tables(period)]
    parts += [timetable_tables(*each) for each in planned.punctuality.timetables.items()]
    parts += [delay_tables(*each, scenario) for each in planned.punctuality.delays.items()]
    return combine([inputs, *parts, appraisal_tables(planned.appraised)])


def _period_tables(period: PlannedPeriod) -> list[Tables]:
    findings = period.decision.findings
    return [
        {"section_demand": period.decision.section_demand.with_columns(period=pl.lit(period.name))},
        *(case_tables(case, findings) for case in period.cases),
        finding_tables(period.name, findings),
        {"sensitivity_verdicts": sensitivity_verdict_rows(period.decision.sensitivity)},
    ]


def _run_row(study: StudySetup, files: pl.DataFrame, started_at: dt.datetime) -> pl.DataFrame:
    scenario = study.scenario
    counts = [source.path for source in scenario.counts]
    hashes = {
        str(path): sha256(study.folder / path)
        for path in (
            scenario.stations,
            scenario.interchanges,
            scenario.walks,
            scenario.aliases,
            *counts,
        )
        if path
    }
    row = {
        "scenario": scenario.name,
        "started_at": started_at,
        "seed": scenario.search.seed,
        "version": __version__,
        "settings": scenario.model_dump_json(),
        "input_hashes": json.dumps(hashes | dict(files["file", "sha256"].rows())),
    }
    return TABLES["runs"].frame([row])
