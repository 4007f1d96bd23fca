"""The `calibrate` flow: fit the model to the scenario's counts and mean delays."""

import logging
from typing import Any

from prefect import flow

from crossline.decisions.calibration.calibrate import counted_periods
from crossline.decisions.calibration.delay_rates import observed_periods
from crossline.decisions.calibration.result import Fitted
from crossline.inputs.demand.gate import require_usable
from crossline.outputs.wording.calibration import findings, scenario_lines
from flows import parameters as p
from flows.progress import tell
from tasks.calibrate import fit_to_counts, fit_to_delays, show_calibration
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
    named, loads = p.filled(periods), None
    counted, observed = counted_periods(study, named), observed_periods(study, named)
    if counted:
        ridership = read_files(study, p.open_warehouse(data_dir))
        require_usable(ridership, study.scenario.quality)
        for warning in ridership.warnings:
            tell(warning, logging.WARNING)
        loads = fit_to_counts(study, average_demand(study, ridership), counted)
    found = Fitted(loads, fit_to_delays(study, observed) if observed else None)
    show_calibration(found)
    tell("\n".join([*findings(found), *scenario_lines(found)]))
    return found.as_dict()
