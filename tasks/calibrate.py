"""Fitting passenger behaviour to counts, and rates of first delays to mean delays."""

from collections.abc import Sequence

import polars as pl
from prefect.artifacts import create_markdown_artifact

from crossline.calibration.calibrate import fit_counts
from crossline.calibration.delay_rates import fit_delay_rates
from crossline.calibration.result import Calibration, DelayFit, Fitted
from crossline.calibration.wording import calibration_note
from crossline.scenario.study import Study
from tasks.options import computing


@computing(task_run_name="fit to counts")
def fit_to_counts(study: Study, demand: pl.DataFrame, periods: Sequence[str]) -> Calibration:
    return fit_counts(study, demand, periods)


@computing(task_run_name="fit to delays")
def fit_to_delays(study: Study, periods: Sequence[str]) -> DelayFit:
    return fit_delay_rates(study, periods)


def show_calibration(found: Fitted) -> None:
    create_markdown_artifact(calibration_note(found), "calibration", "Settings that fit today")
