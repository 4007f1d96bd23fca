"""Writing taps in the format that the file's name asks for."""

import gzip
import io
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq

from crossline.inputs.demand.operators import lines_of
from schemas.errors import InputError, StorageError
from schemas.scenario import Scenario

_FORMATS = (".csv", ".csv.gz", ".jsonl", ".jsonl.gz", ".parquet")


def operator_files(path: Path, scenario: Scenario) -> dict[str | None, Path]:
    """A file for each operator with trains today: taps.csv.gz becomes taps-metro.csv.gz."""
    ending = next((len(end) for end in _FORMATS if path.name.lower().endswith(end)), 0)
    stem, suffix = path.name[: len(path.name) - ending], path.name[len(path.name) - ending :]
    files: dict[str | None, Path] = {}
    for operator in scenario.operators:
        label = re.sub(r"\W+", "_", operator)
        while (file := path.with_name(f"{stem}-{label}{suffix}")) in files.values():
            label += "_"
        if lines_of(scenario, operator):
            files[operator] = file
    return files


def write_taps(days: Iterable[pl.DataFrame], path: Path) -> int:
    """Write the whole file or none of it, and return its number of rows."""
    name = path.name.lower()
    if not name.endswith(_FORMATS):
        raise InputError(f"{path} has no known format. End its name in {', '.join(_FORMATS)}.")
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            if name.endswith(".parquet"):
                rows = _write_parquet(days, file)
            elif name.endswith(".gz"):
                with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packed:
                    rows = _write_text(days, packed, as_json=".jsonl" in name)
            else:
                rows = _write_text(days, file, as_json=name.endswith(".jsonl"))
        partial.replace(path)
    except OSError as error:
        raise StorageError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()
    return rows


def _write_text(days: Iterable[pl.DataFrame], file: io.BufferedIOBase, as_json: bool) -> int:
    rows = 0
    for number, taps in enumerate(days):
        text, plain = io.BytesIO(), taps.with_columns(pl.col("time").dt.to_string("%F %T"))
        if as_json:
            plain.write_ndjson(text)
        else:
            plain.write_csv(text, include_header=number == 0)
        file.write(text.getbuffer())
        rows += taps.height
    return rows


def _write_parquet(days: Iterable[pl.DataFrame], file: io.BufferedIOBase) -> int:
    rows, writer = 0, None
    try:
        for taps in days:
            table = taps.to_arrow()
            writer = writer or pq.ParquetWriter(file, table.schema)
            writer.write_table(table)
            rows += taps.height
    finally:
        if writer:
            writer.close()
    return rows
