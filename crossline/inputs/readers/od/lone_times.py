"""Counts that have one time and no band: how long each lasts, and if it starts or ends then."""

import re
from collections.abc import Callable, Iterable

import polars as pl

from crossline.inputs.readers.tables.bands import clock_text
from crossline.inputs.readers.tables.table import InputTable
from crossline.network.names import spaced
from schemas.scenario import MINUTES_A_DAY, CountedSource, Scenario

_ENDS = re.compile(r"\b(end|ends|ending|ended|until|till|to|he|bis|ende|fin|hasta)\b|ending|结束")
_STARTS = re.compile(r"start|begin|\b(from|von|ab|d[ée]but|desde)\b|开始")
_TITLE_ENDS = re.compile(r"\b(hours?|minutes?|intervals?) ending\b")
_LONGEST_MIN = 6 * 60
"""Times that are further apart are those of separate peaks."""
_SHORT_MIN, _WHOLE_DAY_MIN = 3 * 60, 16 * 60
"""Even steps are bands if they are this short, or go on for this long. Others may be samples."""


class LoneTimes:
    def __init__(self, table: InputTable, source: CountedSource, column: str, minutes: int) -> None:
        """`minutes` is the length that the times allow, wherever they stand."""
        self._table, self._source, self.minutes = table, source, minutes
        self._lengths: list[str] = []
        self._seen: set[int] = set()
        self.label = source.labelled_by or _label(table, column)

    @property
    def warnings(self) -> list[str]:
        """Complete once all the rows have been through `since_start`."""
        if self.label or 0 in self._seen or max(self._seen, default=0) != MINUTES_A_DAY:
            return self._lengths
        return [
            *self._lengths,
            f"{self._table.source} has times from {clock_text(min(self._seen))} to 24:00 and none "
            "at 00:00, so each may be when its count ends. It was taken as when it starts. Set "
            "labelled_by: end, or labelled_by: start.",
        ]

    def since_start(self, minutes: pl.Series) -> pl.Series:
        """How long before each minute of the day its count starts. An end may be written 08:59."""
        self._seen.update(minutes.unique().drop_nulls())
        last = (minutes % 5 == 4).cast(pl.Int64) * int(self.minutes >= 5)
        return ((self.minutes - last) * int(self.label == "end")).fill_null(0)

    def measure(
        self, first: pl.DataFrame, every: Callable[[], Iterable[pl.DataFrame]], scenario: Scenario
    ) -> None:
        """Lengthen the counts if their times are further apart. Frames have `series` and `minute`.

        Most tables show in their `first` block that they are not, and are then not read again.
        """
        listed = self._table.columns.keys() & {"entry_time", "train", "card_id"}
        if self._source.band_min or listed:
            return
        periods = scenario.periods.values()
        if self._apart(first, scenario).height:
            self._lengths = self._lengthen(pl.concat(every()), scenario)
        cut = any(p.start_min % self.minutes or p.minutes % self.minutes for p in periods)
        if self.minutes < 60 and cut and not self._lengths:
            self._lengths = [
                f"{self._table.source} does not say how long each count lasts. It was taken as "
                f"{self.minutes} minutes, and shared out where a period cuts it. Set band_min."
            ]

    def _apart(self, times: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
        """The times that bear on a period, and are further from all others than a count lasts."""
        rows = _with_gaps(times).filter(
            pl.col("nearest").is_between(self.minutes + 1, _LONGEST_MIN)
        )
        start = pl.col("minute") - pl.col("nearest") * int(self.label == "end")
        return rows.filter(
            pl.any_horizontal(
                ((start - p.start_min) % MINUTES_A_DAY < p.minutes)
                | ((p.start_min - start) % MINUTES_A_DAY < pl.col("nearest"))
                for p in scenario.periods.values()
            )
        )

    def _lengthen(self, times: pl.DataFrame, scenario: Scenario) -> list[str]:
        rows, apart = _with_gaps(times), self._apart(times, scenario)
        gaps, source = rows["gap"].drop_nulls(), self._table.source
        step = int(gaps.mode().sort()[0])
        each = rows.select(pl.len().over("series").median()).item()
        even = step > self.minutes and 2 * (gaps == step).sum() > len(gaps)
        sure = each > 2 and (step <= _SHORT_MIN or each * step >= _WHOLE_DAY_MIN)
        if even and sure and step == gaps.min():
            self.minutes = step
            return [
                f"{source} has times {step} minutes apart, so each count was taken to last that "
                f"long. Set band_min: {step} to confirm that, or to the true length."
            ]
        # A quiet station lacks many rows, and single trains leave at uneven times.
        alone = apart.filter(
            ~pl.col("minute").is_in(rows.filter(nearest=self.minutes)["minute"].implode())
        )
        two_hours = len(gaps) == rows["series"].n_unique() and "hour" in self._table.columns
        regular = self.minutes == 60 or (even and each > 2)
        if alone.is_empty() or not regular or (two_hours and step > _SHORT_MIN):
            return []
        minute, nearest = alone.sort("minute")["minute", "nearest"].row(0)
        return [
            f"{source} has no time within {nearest} minutes of {clock_text(minute)}, but each "
            f"count was taken to last {self.minutes}. Set band_min to their length. If they "
            "differ, add a column band_end."
        ]


def _with_gaps(times: pl.DataFrame) -> pl.DataFrame:
    """Each time with the `gap` since the one before, and the minutes to its `nearest`."""
    rows = times.unique().sort("minute").with_columns(gap=pl.col("minute").diff().over("series"))
    return rows.with_columns(
        nearest=pl.min_horizontal("gap", pl.col("gap").shift(-1).over("series"))
    )


def _label(table: InputTable, column: str) -> str | None:
    """What the column's header says, or else a title."""
    header = spaced(table.header[table.columns[column]]) if column in table.columns else ""
    if _STARTS.search(header) or "entry_time" in table.columns:
        return "start"
    above = (cell for row, cells in table.grid.head if row < table.header_row for cell in cells)
    titled = any(_TITLE_ENDS.search(spaced(cell)) for cell in above)
    return "end" if titled or _ENDS.search(header) else None
