"""The stations file."""

from pathlib import Path

import polars as pl

from crossline.readers.table import read_table, refuse_rows

_YES_NO = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def read_stations(path: Path) -> pl.DataFrame:
    """The columns of the `stations` table, less `run_id`, in the file's order."""
    frame = read_table(path, ("line", "station", "dwell_s", "km_to_next", "turnback"))
    frame = frame.with_columns(
        pl.lit(None, pl.String).alias(name) for name in ("lat", "lon") if name not in frame
    )
    dwell, km, lat, lon = (
        pl.col(name).cast(pl.Float64, strict=False)
        for name in ("dwell_s", "km_to_next", "lat", "lon")
    )
    turnback = pl.col("turnback").fill_null("no").str.to_lowercase()
    last = pl.col("line").is_last_distinct()
    for column, bad, mend in (
        ("line", pl.col("line").is_null(), "Name the line."),
        ("station", pl.col("station").is_null(), "Name the station."),
        ("dwell_s", ~dwell.is_between(0, 3600), "Use seconds, from 0 to 3600."),
        ("km_to_next", ~last & ~(km.is_finite() & (km > 0)), "Use kilometres, above 0."),
        ("turnback", ~turnback.is_in(list(_YES_NO)), "Use yes or no."),
    ):
        refuse_rows(path, frame, bad, column, mend)
    return frame.select(
        "line",
        pl.int_range(1, pl.len() + 1).alias("position"),
        "station",
        dwell,
        pl.when(~last).then(km).alias("km_to_next"),
        turnback.replace_strict(_YES_NO, return_dtype=pl.Boolean),
        lat,
        lon,
    )
