"""Converting and checking a column of cells."""

from collections.abc import Callable
from pathlib import Path

import polars as pl
from polars.datatypes import DataTypeClass

from schemas.errors import InputError


def by_distinct(
    values: pl.Series, convert: Callable[[str], object], dtype: pl.DataType | DataTypeClass
) -> pl.Series:
    """Convert each value of a column in which few differ."""
    distinct, places = factorise(values)
    return pl.Series(values.name, [convert(text) for text in distinct], dtype).gather(places)


def factorise(values: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The distinct values as text, and the place of each value among them."""
    distinct = values.unique().drop_nulls().sort()
    if values.dtype == pl.String:
        return distinct, values.cast(pl.Enum(distinct)).to_physical()
    places = distinct.search_sorted(values).set(values.is_null(), None)
    return distinct.cast(pl.String), places


def refuse_rows(
    source: Path | str,
    frame: pl.DataFrame,
    bad: pl.Expr | pl.Series,
    column: str,
    fix: str,
    header: str = "",
) -> None:
    """Raise for the first row where `bad` holds or is unknown, showing its `column`."""
    faulty = frame.filter(bad.fill_null(value=True))
    if faulty.height:
        raise InputError(f"{first_row(source, faulty, column, header)} {fix}")


def first_row(source: Path | str, faulty: pl.DataFrame, column: str, header: str = "") -> str:
    """A sentence with the number and the value of the first of these rows."""
    value = faulty[column][0]
    more = f" ({faulty.height - 1:,} more like it)" if faulty.height > 1 else ""
    shown = "empty" if value is None else repr(str(value)[:80])
    return f"{source}, row {faulty['row'][0]}: {header or column} is {shown}{more}."
