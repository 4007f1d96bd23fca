"""Putting a report on disk, whole or not at all."""

import uuid
from pathlib import Path

import polars as pl

from crossline.outputs.report.charts.network_map import Highlight
from crossline.outputs.report.page import map_png, render_report
from crossline.outputs.report.workbook import write_workbook
from crossline.outputs.results.stored import StoredRun
from schemas.errors import StorageError

_MARKED = 3


def best_connections(run: StoredRun, options: pl.DataFrame) -> list[Highlight]:
    """Those that pay in one of the run's periods, a station once, the greatest saving first.

    One that needs works is left to the appraisal, which counts their cost.
    """
    paying = (
        options.with_columns(saving=pl.coalesce("net_saving", "saving"))
        .filter(
            pl.coalesce(pl.col("answer") == "pays", pl.col("saving") > 0),
            pl.col("works").list.len().fill_null(0) == 0,
            pl.col("period").is_in(list(run.periods)),
            pl.col("station").is_in(list(run.network.railway.stations)),
        )
        .sort("saving", descending=True, maintain_order=True)
    )
    best = paying.unique("station", keep="first", maintain_order=True).head(_MARKED)
    marks = []
    for row in best.iter_rows(named=True):
        money = f"{row['saving']:,.0f} {run.scenario.currency}".strip()
        when = f" in {row['period']}" * (len(run.periods) > 1)
        marks.append(Highlight(row["station"], f"saves {money} an hour{when}"))
    return marks


def save_report(
    run: StoredRun,
    folder: Path,
    *,
    xlsx: bool = False,
    name: str = "",
    explored: pl.DataFrame | None = None,
) -> Path:
    """Write the page, the workbook or a .png of the map, by default under the run's id.

    The map marks the best connections of `explored`, which holds rows of `through_options`.
    """
    connections = [] if explored is None else best_connections(run, explored)
    path = folder / (name or f"{run.id}.{'xlsx' if xlsx else 'html'}")
    draft = folder / f".{uuid.uuid4().hex}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            if xlsx:
                write_workbook(run, draft)
            elif path.suffix.lower() == ".png":
                draft.write_bytes(map_png(run, connections))
            else:
                draft.write_text(render_report(run, connections), encoding="utf-8")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise StorageError(
            f"Cannot write {path}: {error.strerror}. "
            "Run 'crossline report --out FILE' with a place that can be written."
        ) from None
    return path
