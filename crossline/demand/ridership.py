"""All of a scenario's ridership files, counted by day, period and pair of stations."""

import datetime as dt
import glob
import os
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from crossline.readers.od import hour_shares, read_od
from crossline.readers.text import require_file, sha256
from crossline.study import Study
from schemas.scenario import DemandSource


@dataclass(frozen=True, eq=False)
class Ridership:
    """The frames have their warehouse table's columns, less `ingest_id` and `scenario`."""

    files: pl.DataFrame
    """As `ingest_files`."""
    rejected: pl.DataFrame
    """As `rejected_rows`."""
    counts: pl.DataFrame
    """As `od_counts`, sorted."""
    days: tuple[dt.date, ...]
    """Every service day with data, in order."""
    warnings: tuple[str, ...] = ()


def demand_files(study: Study) -> list[tuple[Path, DemandSource]]:
    """Each file that the scenario's `demand` names, with its entry."""
    found = []
    for source in study.scenario.demand:
        matches = sorted(glob.glob(str(source.path), root_dir=study.folder, recursive=True))
        for name in matches or [str(source.path)]:
            require_file(study.folder / name)
            found.append((study.folder / name, source))
    return found


def read_ridership(study: Study, workspace: Path | None = None) -> Ridership:
    """Read every demand file. `workspace` is a folder for work worth keeping between calls."""
    files, counts, days = [], [], set()
    for path, source in demand_files(study):
        table = read_od(path, source, study.scenario, study.network.railway.stations)
        trips = table.filter(pl.col("origin") != pl.col("destination"))
        days |= set(trips["day"].drop_nulls().unique())
        files.append(
            {
                "file": os.path.relpath(path, study.folder),
                "sha256": sha256(path),
                "rows_read": table.height,
                "rows_accepted": trips.height,
                "rows_ignored": table.height - trips.height,
                "rows_rejected": 0,
            }
        )
        if "hour" in trips:
            trips = trips.join(hour_shares(study.scenario), on="hour", maintain_order="left")
            trips = trips.with_columns(pl.col("trips") * pl.col("share"))
        counts.append(trips.select("day", "period", "origin", "destination", "trips"))
    keys = ["day", "period", "origin", "destination"]
    return Ridership(
        files=pl.DataFrame(files),
        rejected=pl.DataFrame(schema={"file": pl.String, "row": pl.Int64, "reason": pl.String}),
        counts=pl.concat(counts).group_by(keys).agg(pl.sum("trips")).sort(keys),
        days=tuple(sorted(days)),
    )
