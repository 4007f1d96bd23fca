"""What a run leaves in the Prefect UI."""

from collections.abc import Mapping

from prefect.artifacts import create_markdown_artifact

from crossline.decisions.calibration.result import Fitted
from crossline.outputs.report.page import front_png
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.calibration import calibration_note
from crossline.outputs.wording.differences import Baselines
from crossline.outputs.wording.notes import (
    changes_note,
    fronts_note,
    quality_note,
    recommendation_note,
)
from schemas.tables import Tables


def show_quality(tables: Tables) -> None:
    create_markdown_artifact(quality_note(tables), "data-quality", "Rows read and checks made")


def show_run(run: StoredRun, official: Baselines, links: Mapping[str, str]) -> None:
    charts = {period: front_png(run, period) for period in run.periods}
    create_markdown_artifact(changes_note(run, official), "changes", "Against the official plan")
    create_markdown_artifact(fronts_note(charts), "front", "Each period's front and picks")
    create_markdown_artifact(recommendation_note(run, links), "recommendation", "What to run")


def show_calibration(found: Fitted) -> None:
    create_markdown_artifact(calibration_note(found), "calibration", "Settings that fit today")
