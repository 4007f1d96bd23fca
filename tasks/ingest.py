"""Reading the scenario and its ridership."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from crossline.inputs.demand.ridership import Ridership, hourly_demand, read_ridership
from crossline.inputs.scenario.study import StudySetup, load_study
from tasks.options import computing, touching_files
from warehouse import Warehouse


@touching_files(task_run_name="read scenario")
def read_scenario(
    path: Path | None, overrides: Mapping[str, Any], designed: bool = True
) -> StudySetup:
    return load_study(path, overrides, designed)


@touching_files(task_run_name="read ridership")
def read_files(study: StudySetup, warehouse: Warehouse) -> Ridership:
    return read_ridership(study, warehouse.sources)


@computing(task_run_name="average demand")
def average_demand(study: StudySetup, ridership: Ridership) -> pl.DataFrame:
    return hourly_demand(ridership, study.scenario)
