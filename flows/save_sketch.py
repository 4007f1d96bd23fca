"""The `sketch` flow: a plan from the sketchpad, stored as a what-if."""

from typing import Any

from prefect import flow

from flows import parameters as p
from flows.progress import remedy_first
from flows.what_if import answer_what_if
from tasks.ingest import read_scenario


@flow(name="sketch", flow_run_name="{label}", persist_result=False)
@remedy_first
def save_sketch(
    label: str,
    scenario: str,
    overrides: list[str],
    services: dict[str, Any],
    period: str | None,
    frequencies: dict[str, int],
    skips: dict[str, list[str]],
    data_dir: str,
) -> str:
    """Judge and store one exact plan. If there are `services`, they replace the scenario's."""
    path, warehouse = p.scenario_path(scenario), p.open_warehouse(data_dir)
    changes = p.all_overrides(overrides, {}) | ({"services": services} if services else {})
    study = read_scenario(path, changes)
    periods = [period or study.periods()[0]]
    return answer_what_if(study, warehouse, path, label, periods, frequencies, skips)
