"""The catalogue: the DuckDB file that analysts open, built afresh from the commits."""

from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb

from schemas.tables import TABLES, VIEWS
from schemas.tables.table import Table, View
from warehouse.commits import KINDS, Commit, list_commits
from warehouse.migration import fills, literal, rows_query
from warehouse.official import latest_ingests

COPY_LIMIT_BYTES = 4_000_000
"""A table up to this size is copied in, and so survives a move. A larger one is a view."""


def build_catalogue(file: Path, root: Path) -> None:
    """Write a catalogue of all commits in a format that DuckDB 1.x clients read."""
    everything = [commit for kind in KINDS for commit in list_commits(root, kind)]
    latest = list(latest_ingests(root).values())
    statements = []
    for table in TABLES.values():
        commits = latest if table.latest_only else everything
        statements += _table_statements(table, [c for c in commits if table.name in c.sizes])
    for view in VIEWS.values():
        statements += [f"CREATE VIEW {view.name} AS {_query(view)}", *_comments("VIEW", view)]
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH {literal(str(file))} AS built (STORAGE_VERSION 'v1.0.0')")
        connection.execute(";\n".join(["USE built", "BEGIN", *statements, "COMMIT", "CHECKPOINT"]))


@cache
def catalogue_design() -> str:
    """All that shapes a catalogue besides the commits. Another release's differs."""
    return repr([TABLES, VIEWS, [_query(view) for view in VIEWS.values()], fills()])


def _query(view: View) -> str:
    query, plan_rows = (
        (files("warehouse") / "views" / f"{name}.sql").read_text(encoding="utf-8")
        for name in (view.name, "plan_rows")
    )
    return query.replace("{plan_rows}", plan_rows)


def _table_statements(table: Table, commits: list[Commit]) -> list[str]:
    rows = rows_query(table, commits)
    if table.provisional and commits:
        rows = (
            f"SELECT * FROM ({rows}) QUALIFY NOT coalesce({table.provisional}, false) "
            "OR count(*) OVER (PARTITION BY run_id, case_id, plan_id) = 1"
        )
    if sum(commit.sizes[table.name] for commit in commits) > COPY_LIMIT_BYTES:
        return [f"CREATE VIEW {table.name} AS {rows}", *_comments("VIEW", table)]
    columns = ", ".join(f'"{column.name}" {column.sql_type}' for column in table.columns)
    fill = [f"INSERT INTO {table.name} SELECT * FROM ({rows})"] if commits else []
    create = f"CREATE TABLE {table.name} ({columns})"
    return [create, *fill, *_for_duckdb_1_0(table), *_comments("TABLE", table)]


def _for_duckdb_1_0(table: Table) -> list[str]:
    """DuckDB 1.0 cannot read a column whose lists are all empty. A deleted row's list counts."""
    lists = [
        f"['0'] AS {column.name}" for column in table.columns if column.sql_type.endswith("[]")
    ]
    if not lists:
        return []
    return [
        f"INSERT INTO {table.name} BY NAME SELECT {', '.join(lists)}",
        "COMMIT; BEGIN",
        f"DELETE FROM {table.name} WHERE {table.columns[0].name} IS NULL",
    ]


def _comments(kind: str, relation: Table | View) -> list[str]:
    return [
        f"COMMENT ON {kind} {relation.name} IS {literal(relation.description)}",
        *(
            f'COMMENT ON COLUMN {relation.name}."{column.name}" IS {literal(column.description)}'
            for column in relation.columns
        ),
    ]
