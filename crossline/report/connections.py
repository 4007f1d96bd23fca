"""The connections that the map marks, from an exploration's rows of `through_options`."""

import polars as pl

from crossline.report.charts.network_map import Connection
from crossline.results.stored import StoredRun

_MARKED = 3


def best_connections(run: StoredRun, options: pl.DataFrame) -> list[Connection]:
    """Those that pay in one of the run's periods, a station once, the greatest saving first."""
    paying = (
        options.with_columns(saving=pl.coalesce("net_saving", "saving"))
        .filter(
            pl.coalesce(pl.col("answer") == "pays", pl.col("saving") > 0),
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
        marks.append(Connection(row["station"], f"saves {money} an hour{when}"))
    return marks
