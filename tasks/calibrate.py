"""Fitting passenger behaviour to counts, and rates of first delays to mean delays."""

from collections.abc import Sequence

import polars as pl
from prefect.artifacts import create_markdown_artifact

from crossline.decisions.calibration.calibrate import fit_counts
from crossline.decisions.calibration.delay_rates import fit_delay_rates
from crossline.decisions.calibration.result import Calibration, DelayFit, Fitted
from crossline.inputs.scenario.study import StudySetup
from crossline.outputs.wording.calibration import calibration_note
from tasks.options import computing


@computing(task_run_name="fit to counts")
def fit_to_counts(study: StudySetup, demand: pl.DataFrame, periods: Sequence[str]) -> Calibration:
    return fit_counts(study, demand, periods)


@computing(task_run_name="fit to delays")
def fit_to_delays(study: StudySetup, periods: Sequence[str]) -> DelayFit:
    return fit_delay_rates(study, periods)


def show_calibration(found: Fitted) -> None:
    create_markdown_artifact(calibration_note(found), "calibration", "Settings that fit today")
