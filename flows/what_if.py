"""The `what-if` flow: a planner's question, which displaces no official plan."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.runtime import flow_run

from crossline.decisions.planning.what_ifs import what_if_cases
from crossline.inputs.scenario.loading import load_scenario
from crossline.inputs.scenario.study import PAPER_CASE, StudySetup
from crossline.network.plan import Plan
from crossline.network.plan_text import parse_frequencies, parse_skips
from crossline.outputs.wording.differences import changed_settings
from flows import parameters as p
from flows.baselines import official_baselines
from flows.progress import remedy_first, tell
from flows.run import make_run
from schemas.errors import InputError
from schemas.scenario import Scenario
from tasks.ingest import read_scenario
from warehouse import Warehouse


def _run_name() -> str:
    return str(flow_run.parameters.get("name", "").strip() or flow_run.name)


@flow(name="what-if", flow_run_name=_run_name, persist_result=False)
@remedy_first
def what_if(
    name: p.Name = "",
    demand_factor: p.DemandFactor = 0,
    periods: p.Periods = [],  # noqa: B006
    value_of_time: p.ValueOfTime = 0,
    max_load_factor: p.LoadFactor = 0,
    headway_policy: p.PolicyChoice = p.UNCHANGED,
    frequencies: p.Frequencies = "",
    skips: p.Skips = [],  # noqa: B006
    solver: p.SolverChoice = p.UNCHANGED,
    base_only: p.BaseOnly = False,
    overrides: p.Overrides = [],  # noqa: B006
    scenario: p.ScenarioPath = "",
    capital_factor: p.CapitalFactor = 0,
    discount_rate: p.DiscountRate = 0,
    operating_budget: p.Budget = 0,
    stage: p.StageChoice = p.UNCHANGED,
) -> str:
    """Try other demand, settings or trains, and compare with the official plan, which stays."""
    factors = {"demand_factor": demand_factor, "limits.operating_budget": operating_budget}
    for doubt in p.check_factors(max_load_factor, factors | {"works.NAME.cost": capital_factor}):
        tell(doubt, logging.WARNING)
    if p.filled(skips) and not frequencies.strip():
        raise InputError("Stations to pass belong to an exact plan. Give its trains an hour too.")
    fields = p.usual_settings(solver, value_of_time, max_load_factor, headway_policy)
    changes = p.all_overrides(overrides, fields | factors)
    study, warehouse = read_scenario(p.scenario_path(scenario), changes), p.open_warehouse("")
    if appraising := p.appraisal_settings(study.scenario, capital_factor, discount_rate, stage):
        study = read_scenario(p.scenario_path(scenario), changes | appraising)

    stations = study.network.railway.stations
    return answer_what_if(
        study,
        warehouse,
        p.scenario_path(scenario),
        name,
        p.filled(periods),
        parse_frequencies(frequencies, "The exact plan"),
        parse_skips(p.filled(skips), stations, "The list of stations to pass"),
        base_only,
    )


def answer_what_if(
    study: StudySetup,
    warehouse: Warehouse,
    scenario: Path | None,
    name: str,
    periods: Sequence[str],
    frequencies: Mapping[str, int],
    skips: Mapping[str, Sequence[str]],
    base_only: bool = False,
) -> str:
    """Store a study that differs from its `scenario` file, or an exact plan. Gives the run's id."""
    periods = study.periods(periods)
    official = _official_plans(warehouse, study.scenario.name, periods)
    cases, warnings = what_if_cases(study, periods, official, frequencies, skips, base_only)
    for warning in warnings:
        tell(warning, logging.WARNING)
    changed = _changes(scenario or PAPER_CASE, study.scenario)
    return make_run(study, cases, warehouse, "what_if", name, changes=changed)


def _changes(path: Path, now: Scenario) -> dict[str, tuple[Any, Any]] | None:
    """Against the file. None if only overrides make it valid."""
    try:
        was = load_scenario(path)
    except InputError:
        return None
    return changed_settings(was, now)


def _official_plans(warehouse: Warehouse, scenario: str, periods: list[str]) -> dict[str, Plan]:
    return {
        period: run.plan(row)
        for run, held in official_baselines(warehouse, scenario, periods)
        for period in held
        if (row := run.pick(period, "recommended"))
    }
