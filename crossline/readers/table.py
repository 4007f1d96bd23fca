"""A CSV or Parquet file as a frame of text, with its row numbers."""

from pathlib import Path

import polars as pl

from crossline.readers.text import read_text, require_file
from schemas.errors import InputError

_SYNONYMS = {
    "origin station": "origin",
    "destination station": "destination",
    "ridership": "trips",
}


def read_table(path: Path, required: tuple[str, ...]) -> pl.DataFrame:
    """Every column as trimmed text under a lower-case header, and `row` as an editor counts."""
    require_file(path)
    try:
        if path.suffix.lower() == ".parquet":
            frame, first_row = pl.read_parquet(path), 1
        else:
            frame, first_row = pl.read_csv(read_text(path).encode(), infer_schema=False), 2
    except pl.exceptions.PolarsError as error:
        raise InputError(f"{path} cannot be read: {str(error).splitlines()[0]}") from None
    frame = frame.select(
        pl.col(name).cast(pl.String).str.strip_chars().replace("", None).alias(_header(name))
        for name in frame.columns
    )
    if missing := [name for name in required if name not in frame.columns]:
        raise InputError(f"{path} has no column {missing[0]!r}. It needs {', '.join(required)}.")
    return frame.with_row_index("row", first_row)


def refuse_rows(path: Path, frame: pl.DataFrame, bad: pl.Expr, column: str, mend: str) -> None:
    """Raise for the first row where `bad` holds or is unknown, showing its value of `column`."""
    faulty = frame.filter(bad.fill_null(value=True))
    if not faulty.is_empty():
        value = faulty[column][0]
        more = f" ({faulty.height - 1:,} more rows like it)" if faulty.height > 1 else ""
        shown = "empty" if value is None else repr(value)
        raise InputError(f"{path}, row {faulty['row'][0]}: {column} is {shown}{more}. {mend}")


def _header(name: str) -> str:
    folded = name.strip().lower()
    return _SYNONYMS.get(folded, folded)
