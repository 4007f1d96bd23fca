"""What a run leaves in the Prefect UI."""

from prefect.artifacts import create_markdown_artifact

from crossline.results import Tables
from crossline.results.notes import changes_note, quality_note, recommendation_note
from crossline.results.stored import StoredRun
from warehouse import Warehouse
from warehouse.reading import previous_run_id, read_run


def show_quality(tables: Tables) -> None:
    create_markdown_artifact(quality_note(tables), "data-quality", "Rows read and checks made")


def show_run(warehouse: Warehouse, run_id: str) -> None:
    run = StoredRun(read_run(warehouse, run_id))
    previous_id = previous_run_id(warehouse, run.scenario.name, run_id)
    previous = StoredRun(read_run(warehouse, previous_id)) if previous_id else None
    create_markdown_artifact(changes_note(run, previous), "changes", "Since the last run")
    create_markdown_artifact(recommendation_note(run), "recommendation", "What to run")
