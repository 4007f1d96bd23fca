"""Counts that are running totals, as a gate's meter gives, turned into each band's own."""

from collections.abc import Iterator

import polars as pl

from crossline.inputs.readers.od.od_times import OdTimes
from crossline.inputs.readers.tables.table import InputTable
from schemas.errors import InputError
from schemas.scenario import MINUTES_A_DAY, DemandSource

_ENDS = ("origin", "destination")
_WHEN = ("day", "start")
_FALLS = 0.1
"""The share of steps at which a running total may fall, because a meter was set back."""
_SURE_STEPS, _SURE_MIN = 5, 8 * 60
"""No station's traffic rises for so long."""
_PEAKS = ((0, 9 * 60), (12 * 60, 19 * 60))
"""Within these hours, true counts may rise everywhere."""
_METER = 200_000
"""More than a usual station has in one band."""


class RunningTotals:
    def __init__(self, table: InputTable, source: DemandSource) -> None:
        self._table, self._source = table, source
        self.warnings: list[str] = []

    def own_counts(self, blocks: Iterator[pl.DataFrame], times: OdTimes) -> Iterator[pl.DataFrame]:
        """The blocks have `WHEN`. `times` is what read that."""
        if (first := next(blocks, None)) is None:
            return
        said = self._source.cumulative
        if said or (said is None and self._only_rise(first)):
            yield self._rises(
                pl.concat([first, *blocks], how="vertical_relaxed"), times.are_moments
            )
        else:
            yield first
            yield from blocks

    def _only_rise(self, counts: pl.DataFrame) -> bool:
        """Whether they surely are running totals. If they only may be, it warns."""
        totals, timed = "station" in self._table.columns, counts["start"].count() > 0
        if not totals:
            counts = counts.filter(pl.col("origin") == counts["origin"][0])
        series = [*_ENDS, "period", *["day"] * timed]
        rows = counts.group_by(*_ENDS, "period", *_WHEN).agg(pl.sum("trips")).sort(_WHEN)
        rises = rows.select(pl.col("trips").diff().over(series)).drop_nulls()["trips"]
        steps = len(rises) / rows.n_unique(series)
        rising = (rises < 0).sum() <= _FALLS * len(rises) and 2 * (rises > 0).sum() > len(rises)
        if not rising or steps < (2 if totals and timed else _SURE_STEPS):
            return False
        first, last = rows.select(
            pl.min("start").fill_null(0), last=pl.max("start").fill_null(0)
        ).row(0)
        meter = timed and rows.select(pl.median("trips")).item() > _METER
        sure = totals and (meter or (steps >= _SURE_STEPS and last - first >= _SURE_MIN))
        told = f"{self._table.source}: its counts only rise from one time to the next, so they"
        if sure:
            self.warnings.append(
                f"{told} were taken as running totals, and each rise as trips. Set cumulative: "
                "true to confirm that, or false if each count stands alone."
            )
        elif not (timed and any(start <= first and last <= end for start, end in _PEAKS)):
            self.warnings.append(
                f"{told} may be running totals. Each was taken as it stands. If they are, set "
                "cumulative: true; if not, cumulative: false."
            )
        return sure

    def _rises(self, counts: pl.DataFrame, moments: bool) -> pl.DataFrame:
        """A first reading, or one after a reset, counts only if it is of a band's size."""
        if counts["period"].count() and not counts["day"].count():
            raise InputError(
                f"{self._table.source} has no hours or dates to put its running totals in order. "
                "Add them, or remove cumulative from its demand entry."
            )
        keys = [name for name in counts.columns if name not in ("row", "trips")]
        rows = counts.group_by(keys).agg("row", pl.sum("trips"), gates=pl.len()).sort(_WHEN)
        series, reading = [*_ENDS, "period"], pl.col("trips")
        minute = pl.col("day").cast(pl.Int64).fill_null(0) * MINUTES_A_DAY + pl.col("start")
        rows = rows.with_columns(rise=reading.diff().over(series), gap=minute.diff().over(series))
        rise, gap = pl.col("rise"), pl.col("gap")
        follows = (rise >= 0) & (pl.col("gates").diff().over(series) == 0)
        follows = (follows & (gap <= MINUTES_A_DAY).fill_null(value=True)).fill_null(value=False)
        rows = rows.with_columns(follows=follows)
        largest = pl.when("follows").then(rise).max().over(series)
        fresh = pl.when(reading <= 2 * largest).then(reading)
        rows = rows.with_columns(own=pl.when("follows").then(rise).otherwise(fresh))
        if broken := rows.filter(pl.col("own").is_null(), rise.is_not_null()).height:
            self.warnings.append(
                f"{self._table.source}: {broken:,} running totals fall, or follow a missing "
                "reading. Their trips are not known, and were taken as none."
            )
        # A meter does not start with the file, and each rise is of the time before its reading.
        starts = rows.filter(rise.is_null())["own"].fill_null(0)
        if moments and 2 * (starts == 0).sum() > len(starts):
            since = pl.when("follows").then(gap).otherwise("minutes").cast(pl.Int32)
            rows = rows.with_columns(start=pl.col("start") - since, minutes=since, by_clock=True)
        elif moments:
            self.warnings.append(
                f"{self._table.source}: each running total was taken to include the trips that "
                "follow its time. If it was read at that time, set labelled_by: end; if not, start."
            )
        trips = pl.col("own").fill_null(0) / pl.col("gates")
        return rows.with_columns(trips=trips).explode("row").select(counts.columns)
