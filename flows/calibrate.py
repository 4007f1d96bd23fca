"""The `calibrate` flow: fit the model to the scenario's counts and mean delays."""

import logging
from functools import partial
from typing import Any

import polars as pl
from prefect import flow

from crossline.decisions.calibration.calibrate import calibrate_study
from crossline.inputs.demand.gate import require_usable
from crossline.outputs.wording.calibration import findings, scenario_lines
from flows import parameters as p
from flows.progress import tell
from flows.solving import task_workers
from tasks.artifacts import show_calibration
from tasks.ingest import average_demand, read_files, read_scenario


@flow(persist_result=False)
def calibrate(
    scenario: p.ScenarioPath = "",
    periods: p.CountedPeriods = [],  # noqa: B006
    overrides: p.Overrides = [],  # noqa: B006
    data_dir: p.DataDir = "",
) -> dict[str, Any]:
    """Fit choice settings to counted loads, and delay rates to mean delays. No plan changes."""
    study = read_scenario(p.scenario_path(scenario), p.all_overrides(overrides, {}))
    warehouse, warn = p.open_warehouse(data_dir), partial(tell, level=logging.WARNING)

    def read_demand() -> pl.DataFrame:
        ridership = read_files(study, warehouse)
        require_usable(ridership, study.scenario.quality)
        for warning in ridership.warnings:
            warn(warning)
        demand: pl.DataFrame = average_demand(study, ridership)
        return demand

    with task_workers("", warehouse.solved) as workers:
        found = calibrate_study(study, p.filled(periods), read_demand, workers, warn)
    show_calibration(found)
    tell("\n".join([*findings(found), *scenario_lines(found)]))
    return found.as_dict()
