"""One run, whichever flow asked for it: ingest, plan, validate, publish and present."""

import logging
from collections.abc import Mapping, Sequence
from json import dumps
from typing import Any, Literal

import polars as pl
from prefect import get_run_logger
from prefect.utilities.annotations import quote

from crossline.decisions.planning.cases import Case, check_cases
from crossline.decisions.planning.pipeline import plan_periods
from crossline.inputs.scenario.study import StudySetup
from crossline.outputs.results.run_tables import now, run_tables, with_keys
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.evidence import count_cautions
from crossline.pace import keeping_pace, now_doing
from flows.baselines import official_baselines
from flows.ingest import ingest_study
from flows.parameters import doubts
from flows.progress import pin, tell
from flows.service.client import report_links
from flows.solving import task_workers
from schemas.errors import StorageError
from schemas.scenario import Scenario
from schemas.suites.validation import require_success
from schemas.tables import Tables
from tasks.artifacts import show_run
from tasks.publish import publish, write_report
from tasks.validate import check_evidence, validate_counts, validate_results
from warehouse import Warehouse
from warehouse.commits import new_id
from warehouse.reading import read_run

RunKind = Literal["nightly", "what_if", "manual"]


def make_run(
    study: StudySetup,
    cases: Sequence[Case],
    warehouse: Warehouse,
    kind: RunKind,
    label: str = "",
    dask: str = "",
    changes: Mapping[str, tuple[Any, Any]] | None = None,
) -> str:
    """Answer the cases, and give the id under which they are stored. `changes` are a what-if's."""
    started_at = now()
    check_cases(study, cases)
    for doubt in doubts(study.scenario):
        tell(doubt, logging.WARNING)
    named = {"label": label.strip() or None, "changes": None if changes is None else dumps(changes)}
    with keeping_pace(tell):
        now_doing("Reading the ridership")
        ingested = ingest_study(study, warehouse, what_if=kind == "what_if")
        with task_workers(dask, warehouse.solved) as workers:
            planned = plan_periods(study, ingested.demand, cases, workers)
        now_doing("Checking and storing the results")
        tables = run_tables(study, ingested.ridership.files, ingested.demand, planned, started_at)
        tables |= check_evidence(study, ingested.ridership, quote(planned.periods))
        tables |= with_keys({"runs": tables["runs"]}, kind=kind, **named)
        run_id = _commit(warehouse, study.scenario, ingested.id, tables)
        now_doing("Writing the report")
        links = _present(warehouse, run_id)
    if links:
        pin("\n".join(f"{what}: {url}" for what, url in links.items()))
    return run_id


def _commit(warehouse: Warehouse, scenario: Scenario, ingest_id: str, tables: Tables) -> str:
    """Publish the run if its results pass their suite, and else the suite's findings alone."""
    checks = validate_results(tables)
    run_id, passed = new_id(), checks["success"].all()
    found = [checks]
    if passed and tables["load_checks"].height:
        found.append(validate_counts(tables["load_checks"], scenario.quality.max_count_error))
    tables = (tables if passed else {}) | {"validation_results": pl.concat(found)}
    tables = with_keys(tables, run_id=run_id, ingest_id=ingest_id, finished_at=now())
    publish(warehouse, "runs" if passed else "failures", run_id, scenario.name, tables)
    require_success(checks, "This is a fault in crossline, not in your files. Please report it.")
    tell(f"The results are valid, and stored as run {run_id}.")
    return run_id


def _present(warehouse: Warehouse, run_id: str) -> dict[str, str]:
    """Gives its links. It is stored by now, so a report that cannot be written does not fail it."""
    run, links = StoredRun(read_run(warehouse, run_id)), report_links(run_id)
    for period in run.periods:
        for caution in count_cautions(run, period):
            get_run_logger().warning("%s: %s", period, caution)
    show_run(run, official_baselines(warehouse, run.scenario.name, run.periods, run_id), links)
    try:
        tell(f"Wrote {write_report(run, warehouse).name}.")
    except StorageError as error:
        tell(str(error), logging.WARNING)
    return links
