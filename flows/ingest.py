"""The `ingest` flow: ridership files to validated counts in the warehouse."""

import logging
from dataclasses import dataclass

import polars as pl
from prefect import flow

from crossline.inputs.demand.gate import summarise
from crossline.inputs.demand.quality import require_quality
from crossline.inputs.demand.ridership import Ridership
from crossline.inputs.scenario.study import StudySetup
from crossline.outputs.results.ingest_tables import content_digest, ingest_tables
from crossline.outputs.results.run_tables import now, with_keys
from flows import parameters as p
from flows.progress import remedy_first, tell
from tasks.artifacts import show_quality
from tasks.ingest import average_demand, read_files, read_scenario
from tasks.publish import publish
from tasks.validate import validate_inputs
from warehouse import Warehouse


@dataclass(frozen=True)
class Ingested:
    id: str
    ridership: Ridership
    demand: pl.DataFrame


@flow(persist_result=False)
@remedy_first
def ingest(
    scenario: p.ScenarioPath = "",
    overrides: p.Overrides = [],  # noqa: B006
    data_dir: p.DataDir = "",
) -> str:
    """Load and validate a scenario's ridership files, without planning."""
    warehouse = p.open_warehouse(data_dir)
    study = read_scenario(p.scenario_path(scenario), p.all_overrides(overrides, {}))
    return ingest_study(study, warehouse).id


def ingest_study(study: StudySetup, warehouse: Warehouse, what_if: bool = False) -> Ingested:
    """Files that cannot be read store nothing. A failed suite is stored, then stops the flow."""
    started_at, name = now(), study.scenario.name
    ridership = read_files(study, warehouse)
    checks = validate_inputs(study, ridership)
    demand = average_demand(study, ridership) if checks["success"].all() else pl.DataFrame()

    tables = ingest_tables(ridership, checks, started_at)
    ingest_id = warehouse.ingest_id(name, content_digest(tables), what_if)
    tables = with_keys(tables, ingest_id=ingest_id, scenario=name)
    publish(warehouse, "ingests", ingest_id, name, tables)
    show_quality(tables)

    for warning in ridership.warnings:
        tell(warning, logging.WARNING)
    for note in ridership.notes:
        tell(note)
    require_quality(ridership, checks)
    tell(summarise(ridership))
    return Ingested(ingest_id, ridership, demand)
