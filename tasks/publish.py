"""Committing to the warehouse, and the report. These run in the flow's own process."""

from pathlib import Path

from crossline.outputs.report.saving import save_report
from crossline.outputs.results.stored import StoredRun
from schemas.tables import Tables
from tasks.options import touching_files
from warehouse import Warehouse
from warehouse.commits import Kind
from warehouse.reading import read_exploration


@touching_files(task_run_name="write report")
def write_report(run: StoredRun, warehouse: Warehouse) -> Path:
    explored = read_exploration(warehouse, run.scenario.name)
    return save_report(run, warehouse.reports, explored=explored)


@touching_files(task_run_name="publish {kind}")
def publish(
    warehouse: Warehouse, kind: Kind, commit_id: str, scenario: str, tables: Tables
) -> None:
    warehouse.commit(kind, commit_id, scenario, tables)
