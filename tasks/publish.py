"""Committing to the warehouse. These tasks run in the flow's own process, never on a worker."""

from crossline.results import Tables
from tasks.options import touching_files
from warehouse import Warehouse
from warehouse.commits import Kind


@touching_files(task_run_name="publish {kind}")
def publish(
    warehouse: Warehouse, kind: Kind, commit_id: str, scenario: str, tables: Tables
) -> None:
    warehouse.commit(kind, commit_id, scenario, tables)
