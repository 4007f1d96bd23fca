"""Reading one run back."""

import polars as pl

from schemas.errors import InputError
from schemas.tables import TABLES
from warehouse.commits import Commit, Kind, list_commits
from warehouse.store import Warehouse

_SHOWN = 5


def read_run(warehouse: Warehouse, run_id: str | None = None) -> dict[str, pl.DataFrame]:
    """Every table's rows for one run, by default the latest, and for the ingest that fed it."""
    run = find_run(warehouse, run_id)
    ingest_id = pl.read_parquet(run.file("runs"), glob=False)["ingest_id"][0]
    parts: list[tuple[Kind, str]] = [("ingests", ingest_id), ("timetables", f"{run.id}+")]
    commits = [run] + [
        commit for kind, prefix in parts for commit in list_commits(warehouse.root, kind, prefix)
    ]
    return {
        name: pl.concat(
            [pl.DataFrame(schema=table.schema)]
            + [pl.read_parquet(c.file(name), glob=False) for c in commits if name in c.sizes],
            how="diagonal",
        )
        for name, table in TABLES.items()
    }


def find_run(warehouse: Warehouse, run_id: str | None = None) -> Commit:
    """The run whose id is, or begins with, `run_id`. By default the latest."""
    runs = list_commits(warehouse.root, "runs")
    if not runs:
        raise InputError(
            f"{warehouse.root} holds no run. Run 'crossline plan' first, or pass --data-dir."
        )
    if run_id in (None, "latest"):
        return runs[-1]
    matches = [run for run in runs if run.id.startswith(run_id or "")]
    if len(matches) != 1:
        latest = ", ".join(run.id for run in reversed((matches or runs)[-_SHOWN:]))
        fault = f"{len(matches)} runs begin with" if matches else "There is no run"
        raise InputError(f"{fault} {run_id!r}. The latest are {latest}.")
    return matches[0]
