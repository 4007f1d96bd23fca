"""The `plan` flow: ingest, search every case, timetable the picks, validate and publish."""

from prefect import flow

from crossline.decisions.planning.cases import list_cases
from flows import parameters as p
from flows.progress import remedy_first
from flows.run import make_run
from tasks.ingest import read_scenario


@flow(persist_result=False)
@remedy_first
def plan(
    scenario: p.ScenarioPath = "",
    periods: p.Periods = [],  # noqa: B006
    solver: p.SolverChoice = p.UNCHANGED,
    value_of_time: p.ValueOfTime = 0,
    max_load_factor: p.LoadFactor = 0,
    headway_policy: p.PolicyChoice = p.UNCHANGED,
    base_only: p.BaseOnly = False,
    overrides: p.Overrides = [],  # noqa: B006
    dask: p.Dask = "",
    data_dir: p.DataDir = "",
) -> str:
    """Find the train frequencies and stops that best trade capacity mismatch against cost."""
    warehouse = p.open_warehouse(data_dir)
    fields = p.usual_settings(solver, value_of_time, max_load_factor, headway_policy)
    study = read_scenario(p.scenario_path(scenario), p.all_overrides(overrides, fields))
    cases = list_cases(study, study.periods(p.filled(periods)), base_only)
    return make_run(study, cases, warehouse, "manual", dask=dask)
