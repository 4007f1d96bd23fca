"""Reading back: one run, one ingest, or the answer to a query."""

from collections.abc import Sequence
from typing import Any

import duckdb
import polars as pl

from schemas.errors import InputError
from schemas.tables import TABLES
from schemas.tables.table import Table
from warehouse.commits import Commit, list_commits
from warehouse.migration import read_rows
from warehouse.official import is_what_if
from warehouse.store import Warehouse

_SHOWN = 5
_COUNTS = ("od_counts", "station_counts")


def read_run(warehouse: Warehouse, run_id: str | None = None) -> dict[str, pl.DataFrame]:
    """Every table's rows for one run, by default the latest, and for the ingest that fed it.

    The ingest's counts are left empty: they can be large, and the run has its own `od_demand`.
    """
    run = find_run(warehouse, run_id)
    ingest = list_commits(warehouse.root, "ingests", ingest_of(run))
    return _read([*ingest, run, *list_commits(warehouse.root, "timetables", f"{run.id}+")])


def read_ingest(warehouse: Warehouse, ingest_id: str) -> dict[str, pl.DataFrame]:
    return _read(list_commits(warehouse.root, "ingests", ingest_id))


def read_exploration(warehouse: Warehouse, scenario: str, exploration_id: str = "") -> pl.DataFrame:
    """One exploration's `through_options`, by default the scenario's latest. It may have none."""
    commits = list_commits(warehouse.root, "explorations", exploration_id)
    return _read([each for each in commits if each.scenario == scenario][-1:])["through_options"]


def ingest_of(commit: Commit) -> str:
    """The ingest that fed a run or an exploration."""
    file = commit.file("runs" if "runs" in commit.sizes else "through_options")
    return str(pl.read_parquet(file, glob=False)["ingest_id"][0])


def find_run(warehouse: Warehouse, run_id: str | None = None) -> Commit:
    """The run whose id is or begins with `run_id`, or else the latest with that label.

    By default the latest that is not a what-if, if there is one.
    """
    runs = list_commits(warehouse.root, "runs")
    if not runs:
        raise InputError(
            f"{warehouse.root} holds no run. Run 'crossline plan' first, or pass --data-dir."
        )
    if run_id in (None, "latest"):
        return next((run for run in reversed(runs) if not is_what_if(run)), runs[-1])
    matches = [run for run in runs if run.id.startswith(run_id or "")]
    if len(matches) != 1:
        for run in reversed(runs):
            if read_rows(TABLES["runs"], run)["label"][0] == run_id:
                return run
        latest = ", ".join(run.id for run in reversed((matches or runs)[-_SHOWN:]))
        fault = f"{len(matches)} runs begin with" if matches else "There is no run"
        raise InputError(f"{fault} {run_id!r}. The latest are {latest}.")
    return matches[0]


def has_dated_counts(ingest: Commit) -> bool:
    """Whether its ridership is of particular days, and so is meant to grow."""
    if "od_counts" not in ingest.sizes:
        return False
    return pl.read_parquet(ingest.file("od_counts"), columns=["day"], glob=False)["day"].count() > 0


def query_rows(
    warehouse: Warehouse, query: str, limit: int | None = None
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The column names and the rows of a user's query."""
    if not query.strip(" \t\r\n;"):
        raise InputError("The query is empty. Try 'SHOW TABLES'.")
    with warehouse.connect() as connection:
        try:
            connection.execute(
                "SET autoinstall_known_extensions = false; SET enable_progress_bar = false"
            )
            result = connection.execute(query)
            header = [column[0] for column in result.description or ()]
            return header, result.fetchmany(limit) if limit else result.fetchall()
        except duckdb.Error as error:
            raise InputError(str(error)) from None


def _read(commits: Sequence[Commit]) -> dict[str, pl.DataFrame]:
    def parts(name: str) -> list[pl.DataFrame]:
        holding = [commit for commit in commits if name in commit.sizes and name not in _COUNTS]
        return [read_rows(TABLES[name], commit) for commit in holding]

    return {
        name: _final(table, pl.concat([table.frame([]), *parts(name)], how="diagonal"))
        for name, table in TABLES.items()
    }


def _final(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    if not table.provisional:
        return rows
    alone = pl.len().over("run_id", "case_id", "plan_id") == 1
    return rows.filter(pl.col(table.provisional).ne_missing(True) | alone)
