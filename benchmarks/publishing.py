"""The time to publish a run, as the warehouse fills with nightly runs of the paper case."""

import shutil
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.common import table
from crossline.inputs.scenario.study import PAPER_CASE
from crossline.outputs.results.run_tables import with_keys
from tests.support import plan_without_prefect
from warehouse import Warehouse
from warehouse.commits import new_id, write_commit

_NIGHTS = (10, 30, 100, 300, 1000)
_REPEATS = 5


def run() -> str:
    tables, rows = plan_without_prefect(PAPER_CASE), []
    with TemporaryDirectory() as folder:
        warehouse, stored = Warehouse(Path(folder)), 0
        for night in _NIGHTS:
            for _ in range(night - 1 - stored):
                _store_unpublished(warehouse, tables)
            stored = night - 1
            seconds = median(_publish_and_undo(warehouse, tables) for _ in range(_REPEATS))
            with warehouse.connect() as connection:
                started = time.perf_counter()
                connection.sql("FROM recommended_plans").fetchall()
                rows.append((night, seconds, time.perf_counter() - started))
    return table(
        ("run", "publishing, s", "against the 10th", "reading recommended_plans, s"),
        [(f"{n:,}", f"{s:.2f}", f"{s / rows[0][1]:.1f}", f"{read:.2f}") for n, s, read in rows],
    )


def _store_unpublished(warehouse: Warehouse, tables: dict) -> None:
    run_id = new_id()
    keyed = with_keys(tables, run_id=run_id, ingest_id=run_id)
    for kind, part in (("ingests", {"ingest_files": keyed.pop("ingest_files")}), ("runs", keyed)):
        (warehouse.root / kind / run_id).mkdir(parents=True)
        write_commit(warehouse.root / kind / run_id, "paper", part)


def _publish_and_undo(warehouse: Warehouse, tables: dict) -> float:
    run_id = new_id()
    keyed = with_keys(tables, run_id=run_id)
    started = time.perf_counter()
    warehouse.commit("runs", run_id, "paper", keyed)
    seconds = time.perf_counter() - started
    shutil.rmtree(warehouse.root / "runs" / run_id)
    return seconds


if __name__ == "__main__":
    print(run())
