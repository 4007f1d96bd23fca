"""Numbers as spreadsheets write them in different countries."""

import polars as pl

from crossline.readers.table import Table, factorise

_DASH = r"^[-‐-―−]+$"
_GROUPED = r"[1-9]\d{0,2}(?:(?:G\d{3})+|(?:G\d\d)+G\d{3})"
_NUMBER = rf"^[-+]?(?:{_GROUPED}(?:D\d*)?|(?:\d+(?:D\d*)?|D\d+)(?:[eE][-+]?\d+)?)$"


def measures(values: pl.Series) -> pl.Series:
    """Figures below a thousand, in which a point or a comma can only be the decimal mark."""
    return _tidy(values).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def counts(table: Table, frame: pl.DataFrame, column: str) -> pl.Series:
    """A column of counts, null where one is not a number. A dash is zero.

    The whole column has one decimal mark. Values such as 1.234 fit either, so the others decide.
    """
    distinct, places = factorise(frame[column])
    text = _tidy(distinct).str.replace(_DASH, "0")
    point, comma = _read(text, ".", ","), _read(text, ",", ".")
    for_point = (point.is_not_null() & comma.is_null()).sum()
    for_comma = (comma.is_not_null() & point.is_null()).sum()
    if for_point != for_comma:
        numbers = point if for_point > for_comma else comma
    else:
        usual, other = (comma, point) if table.grid.delimiter == ";" else (point, comma)
        numbers = usual
        doubtful = (usual < other).fill_null(value=False).gather(places).fill_null(value=False)
        # Grouped thousands would stand among many whole numbers, none of them above 999.
        whole = text.str.contains(r"^[1-9]\d*$").gather(places).sum()
        grouped = whole >= doubtful.sum() and not text.str.contains(r"^\d{4}").any()
        if table.grid.delimiter and grouped:
            mend = (
                "That may be a fraction or thousands, and the other values do not tell. "
                "Save the file without thousands separators, or with another number of decimals."
            )
            table.refuse(frame, doubtful, column, mend)
    return numbers.gather(places)


def _tidy(values: pl.Series) -> pl.Series:
    text = values.cast(pl.String).str.normalize("NFKC").str.replace("−", "-", literal=True)
    return text.str.replace_all(r"[\s'’](\d{3})", "$1")


def _read(text: pl.Series, decimal: str, group: str) -> pl.Series:
    fits = text.str.contains(_NUMBER.replace("G", f"[{group}]").replace("D", f"[{decimal}]"))
    plain = text.str.replace_all(group, "", literal=True).str.replace(decimal, ".", literal=True)
    return plain.cast(pl.Float64, strict=False).set(~fits, None)
