"""The `nightly` flow."""

from filelock import FileLock
from prefect import flow

from flows import parameters as p
from flows.plan import plan


@flow(persist_result=False)
def nightly(
    scenario: p.ScenarioPath = "",
    overrides: p.Overrides = [],  # noqa: B006
    dask: p.Dask = "",
    data_dir: p.DataDir = "",
) -> str:
    """Ingest what is new, plan every period and sensitivity value, and publish."""
    root = p.open_warehouse(data_dir).root
    root.mkdir(parents=True, exist_ok=True)
    # The deployment's concurrency limit keeps scheduled runs apart. This holds for any other too.
    with FileLock(root / "nightly.lock"):
        return plan.fn(scenario=scenario, overrides=overrides, dask=dask, data_dir=data_dir)
