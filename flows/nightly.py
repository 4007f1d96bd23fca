"""The `nightly` flow."""

import datetime as dt
from contextlib import AbstractContextManager, suppress
from typing import Any

from filelock import FileLock
from prefect import flow, flow_engine
from prefect.concurrency._leases import maintain_concurrency_lease
from prefect.runtime import flow_run

from crossline.decisions.planning.cases import list_cases
from crossline.inputs.scenario.loading import load_scenario
from crossline.inputs.scenario.study import PAPER_CASE
from flows import parameters as p
from flows.progress import remedy_first
from flows.run import make_run
from schemas.errors import CrosslineError, StorageError
from tasks.ingest import read_scenario
from warehouse import Warehouse
from warehouse.failed_nights import record_failed_night


def _lease_that_may_lapse(*lease: Any, **options: Any) -> AbstractContextManager[None]:
    """Prefect ends a run whose lease on its slot is renewed late, as on a machine that slept.

    It has no setting against that. The lock below keeps nights apart, so a warning is enough.
    """
    options["raise_on_lease_renewal_failure"] = False
    return maintain_concurrency_lease(*lease, **options)


vars(flow_engine)["maintain_concurrency_lease"] = _lease_that_may_lapse


@flow(persist_result=False)
@remedy_first
def nightly(
    scenario: p.ScenarioPath = "",
    overrides: p.Overrides = [],  # noqa: B006
    dask: p.Dask = "",
    data_dir: p.DataDir = "",
) -> str:
    """Ingest what is new, plan every period and sensitivity value, and publish."""
    warehouse = p.open_warehouse(data_dir)
    warehouse.root.mkdir(parents=True, exist_ok=True)
    try:
        # The deployment's concurrency limit keeps scheduled runs apart. This holds for any other.
        with FileLock(warehouse.root / "nightly.lock"):
            study = read_scenario(p.scenario_path(scenario), p.all_overrides(overrides, {}))
            cases = list_cases(study, study.periods())
            return make_run(study, cases, warehouse, "nightly", dask=dask)
    except Exception as error:
        _record(warehouse, _scenario_name(scenario, overrides), error)
        raise


def _record(warehouse: Warehouse, scenario: str, error: Exception) -> None:
    """If the disk is the fault, `crossline serve` records it once it can."""
    reason = str(error) if isinstance(error, CrosslineError) else f"{type(error).__name__}: {error}"
    with suppress(StorageError):
        now = dt.datetime.now(dt.UTC)
        record_failed_night(warehouse, scenario, str(flow_run.id), now, "failed", reason)


def _scenario_name(scenario: str, overrides: list[str]) -> str:
    """Its file's name, if the scenario itself is what cannot be read."""
    path = p.scenario_path(scenario) or PAPER_CASE
    try:
        return load_scenario(path, p.all_overrides(overrides, {})).name
    except (CrosslineError, OSError):
        return path.stem
