"""Commits: folders of Parquet files that appear whole or not at all, and never change."""

import io
import json
import os
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, get_args

import polars as pl

from schemas.tables import TABLES

Kind = Literal["ingests", "runs", "timetables", "explorations", "failures"]
"""`timetables` are those asked for after their run; their ids are the run's, a `+` and more.
`failures` hold failed nights, and the validation results of runs not fit to publish."""
KINDS: tuple[Kind, ...] = get_args(Kind)
MANIFEST = "manifest.json"


def new_id() -> str:
    """A unique name that sorts by time."""
    return f"{id_prefix(datetime.now(UTC))}-{secrets.token_hex(2)}"


def id_prefix(utc: datetime) -> str:
    return f"{utc:%Y%m%d-%H%M%S-%f}"


def made_at(commit_id: str) -> datetime:
    return datetime.strptime(commit_id[:22], "%Y%m%d-%H%M%S-%f").replace(tzinfo=UTC)


@dataclass(frozen=True)
class Commit:
    folder: Path
    scenario: str
    sizes: Mapping[str, int]
    """Bytes of each table that it holds."""
    columns: Mapping[str, list[str]]
    """The columns of each. Format 1 did not list them."""

    @property
    def id(self) -> str:
        return self.folder.name

    def file(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"

    @classmethod
    def read(cls, folder: Path) -> "Commit":
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        return cls(folder, manifest["scenario"], manifest["sizes"], manifest.get("columns", {}))


def list_commits(root: Path, kind: Kind, prefix: str = "") -> list[Commit]:
    """The commits of one kind whose ids begin with `prefix`, oldest first."""
    manifests = sorted(root.glob(f"{kind}/{prefix}*/{MANIFEST}"))
    return [Commit.read(manifest.parent) for manifest in manifests]


def write_commit(folder: Path, scenario: str, tables: Mapping[str, pl.DataFrame]) -> None:
    """Fill a staging folder and sync it, so that a rename is all that is left to do."""
    sizes = {}
    for name, frame in tables.items():
        if not frame.is_empty():
            file = folder / f"{name}.parquet"
            # By way of memory, as Polars may call a full disk a fault in the Parquet.
            TABLES[name].conform(frame).write_parquet(parquet := io.BytesIO())
            file.write_bytes(parquet.getbuffer())
            sync(file)
            sizes[name] = file.stat().st_size
    columns = {name: TABLES[name].schema.names() for name in sizes}
    manifest = json.dumps({"scenario": scenario, "sizes": sizes, "columns": columns})
    (folder / MANIFEST).write_text(manifest, encoding="utf-8")
    sync(folder / MANIFEST)
    sync(folder)


def sync(path: Path) -> None:
    """Push a file, or a folder's entries, to the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
