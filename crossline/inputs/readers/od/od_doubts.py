"""Signs that the counts of a long OD table are not one day's trips, each counted once."""

import re

import polars as pl

from crossline.inputs.readers.od.spans import names_part_of_day
from crossline.inputs.readers.tables.advice import as_yaml
from crossline.inputs.readers.tables.directions import MEASURES, measures_in
from crossline.inputs.readers.tables.table import InputTable
from schemas.scenario import CountedSource

ROWS_CHECKED_FOR_REPEATS = 25_000_000

_PARTS = 16
_WHOLE_DAY = r"(?i)total|daily|all.?day|合计|全天"


class Repeats:
    """Rows for the same pair and time add up, which is wrong if they are for other days."""

    def __init__(self) -> None:
        self._parts: dict[object, list[pl.DataFrame]] = {}
        self._checked = 0

    def add(self, cells: pl.DataFrame) -> None:
        if self._checked < ROWS_CHECKED_FOR_REPEATS:
            self._checked += cells.height
            keys = cells.select(pl.col("row").cast(pl.UInt32), key=cells.drop("row").hash_rows())
            keys = keys.with_columns(part=pl.col("key") % _PARTS)
            for part, rows in keys.partition_by("part", as_dict=True, include_key=False).items():
                self._parts.setdefault(part, []).append(rows)

    def warnings(self, table: InputTable) -> list[str]:
        again = [pl.Series("row", [], pl.UInt32)]
        while self._parts:
            keys = pl.concat(self._parts.popitem()[1])
            again.append(keys["row"].filter(~keys["key"].is_first_distinct()))
        rows, unread = pl.concat(again), list(table.unread().values())
        fix = (
            f" If one of {', '.join(unread[:8])} is its date or hour, name it in columns. To "
            "filter rows, such as one type of day, set where. To divide totals of several days, "
            "set divide_by."
        )
        return [
            f"{table.source}: {rows.n_unique():,} rows, from row {rows.min()!r}, repeat an earlier "
            f"row's stations and time, and were added to it.{fix if unread else ''}"
        ] * (len(rows) > 0)


def unread_bands(
    table: InputTable, source: CountedSource, period: str, key: str = "trips"
) -> list[str]:
    """A lone count beside other columns of figures may be their total for the whole day."""
    place = table.columns["trips"]
    figures = {i: h for i, h in table.unread().items() if column_sum(table, i) is not None}
    bands = [header for header in figures.values() if names_part_of_day(header) or ":" in header]
    total = column_sum(table, place) or 0
    summed = (
        len(figures) > 1
        and abs(sum(column_sum(table, i) or 0 for i in figures) - total) < total / 50
    )
    measure = next((name for name in MEASURES if table.columns.get(name) == place), None)
    key = measure or key
    if not measure and (summed or re.search(_WHOLE_DAY, table.header[place])):
        bands = list(figures.values())
    elif measure:
        bands = [header for header in bands if measures_in(header) <= {measure}]
    if not bands or source.shares or key in source.columns:
        return []
    return [
        f"{table.source} has no period or hour column, so all of {table.header[place]!r} was "
        f"taken as the {key} of {period}. It did not read {', '.join(bands[:8])}. Name the right "
        f"one in columns, as in {as_yaml({measure or period: bands[0]})} or "
        f"{as_yaml({key: table.header[place]})}."
    ]


def column_sum(table: InputTable, place: int) -> float | None:
    """Roughly, of a column's first rows; None unless most of them are figures."""
    values = table.sample(place)
    figures = [v.replace(",", "") for v in values if re.fullmatch(r"\d[\d,]*(\.\d+)?", v)]
    return sum(map(float, figures)) if 2 * len(figures) > len(values) else None
