"""How a table is declared. Files, comments and docs/tables.md all derive from this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

SQL_TYPES: dict[str, pl.DataType] = {
    "VARCHAR": pl.String(),
    "VARCHAR[]": pl.List(pl.String),
    "BOOLEAN": pl.Boolean(),
    "INTEGER": pl.Int32(),
    "BIGINT": pl.Int64(),
    "DOUBLE": pl.Float64(),
    "DOUBLE[]": pl.List(pl.Float64),
    "DATE": pl.Date(),
    "TIMESTAMP": pl.Datetime("us"),
}


@dataclass(frozen=True)
class Column:
    name: str
    sql_type: str
    description: str


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    latest_only: bool = False
    """Whether analysts see each scenario's latest ingest alone, rather than all history."""
    provisional: str | None = None
    """A column that, where true, makes a plan's row give way to one that was stored later."""

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: SQL_TYPES[column.sql_type] for column in self.columns})

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return self.schema.to_frame()

    def frame(self, records: Iterable[Mapping[str, Any]]) -> pl.DataFrame:
        """Rows from records. Keys that are not columns are left out, and missing ones are null."""
        rows = [[record.get(column.name) for column in self.columns] for record in records]
        return pl.DataFrame(rows, self.schema, orient="row") if rows else self._empty.clone()

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame with exactly this table's columns, in their order and types."""
        if frame.is_empty():
            return self._empty.clone()
        return frame.select(pl.col(name).cast(dtype) for name, dtype in self.schema.items())


@dataclass(frozen=True)
class View:
    """An analysts' view. Its query is warehouse/views/NAME.sql."""

    name: str
    description: str
    columns: tuple[Column, ...]
