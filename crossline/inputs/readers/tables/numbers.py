"""Numbers as spreadsheets write them in different countries."""

from collections.abc import Callable, Iterable
from functools import cached_property

import polars as pl

from crossline.inputs.readers.tables.cells import factorise
from crossline.inputs.readers.tables.table import InputTable

_DASH = r"^[-‐-―−]+$"
_GROUPED = r"[1-9]\d{0,2}(?:(?:G\d{3})+|(?:G\d\d)+G\d{3})"
_NUMBER = rf"^[-+]?(?:{_GROUPED}(?:D\d*)?|(?:\d+(?:D\d*)?|D\d+)(?:[eE][-+]?\d+)?)$"
_MARKS = {"point": (".", ","), "comma": (",", ".")}


def measures(values: pl.Series) -> pl.Series:
    """Figures below a thousand, in which a point or a comma can only be the decimal mark."""
    return _tidy(values).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def seconds(values: pl.Series) -> pl.Series:
    """Among whole seconds, 1,200 and 1.200 are twenty minutes."""
    text = _tidy(values.str.replace(r"(?i)\s*(s|sec)$", ""))
    grouped = text.str.contains(r"^[1-9][.,]\d{3}$")
    others = measures(text.filter(~grouped))
    if (others == others.round()).all() and (others >= 10).any():
        text = text.str.replace("[.,]", "").zip_with(grouped, text)
    return measures(text)


class CountReader:
    """Reads the counts of one table, which have one decimal mark. `everything` gives them all."""

    def __init__(
        self,
        table: InputTable,
        mark: str | None,
        everything: Callable[[], Iterable[pl.Series]],
        column: str = "trips",
        block: str = "demand",
    ) -> None:
        self._table, self._given, self._everything = table, mark, everything
        self._column = column
        self._fix = f"Set decimal: point or decimal: comma in its {block} entry."
        self.warnings: list[str] = []

    def read(self, cells: pl.DataFrame) -> pl.Series:
        """The column, null where one is not a number. A dash is zero."""
        if cells[self._column].dtype.is_numeric():
            return cells[self._column].cast(pl.Float64)
        distinct, places = factorise(cells[self._column])
        text = _tidy(distinct).str.replace(_DASH, "0")
        if self._given or not text.str.contains("[.,]").any():
            return _read(text, self._given or "point").gather(places)
        mark, may_be_thousands = self._mark
        numbers = _read(text, mark)
        if may_be_thousands:
            smaller = numbers < _read(text, "comma" if mark == "point" else "point")
            fix = (
                "That may be a fraction or thousands, and the other values do not tell. "
                + self._fix
            )
            self._table.refuse(
                cells, smaller.gather(places).fill_null(value=False), self._column, fix
            )
        return numbers.gather(places)

    @cached_property
    def _mark(self) -> tuple[str, bool]:
        """The mark, and whether a fraction of three digits is in doubt.

        Values such as 1.234 fit either mark, so the others decide, or else the separator does.
        """
        delimiter = self._table.grid.delimiter
        usual, other = ("comma", "point") if delimiter == ";" else ("point", "comma")
        votes = fractions = whole = large = 0
        example = None
        for values in self._everything():
            text, rows = values.cast(pl.String).drop_nulls().value_counts().get_columns()
            text = _tidy(text)
            first, second = _read(text, usual), _read(text, other)
            votes += first.count() - second.count()
            fractions += int(rows.filter(first < second).sum())
            whole += int(rows.filter(text.str.contains(r"^[1-9]\d*$")).sum())
            large += text.str.contains(r"^\d{4}").any()
            example = example or min(text.filter(first != second), default=None)
        if votes or not (delimiter or self._table.grid.figures_as_text):
            return usual if votes >= 0 else other, False
        if example and delimiter != ",":
            self.warnings.append(
                f"{self._table.source} has numbers such as {example}, which may be fractions or "
                f"thousands. The {usual} was taken as the decimal mark. {self._fix}"
            )
        # Grouped thousands would stand among many whole numbers, none of them above 999.
        # In a workbook, a fraction among whole numbers would hardly have been typed as text.
        among_whole = whole >= (1 if self._table.grid.figures_as_text else fractions)
        return usual, among_whole and not large


def _tidy(values: pl.Series) -> pl.Series:
    text = values.cast(pl.String).str.normalize("NFKC").str.replace("−", "-", literal=True)
    return text.str.replace_all(r"[\s'’](\d{3})", "$1")


def _read(text: pl.Series, mark: str) -> pl.Series:
    decimal, group = _MARKS[mark]
    fits = text.str.contains(_NUMBER.replace("G", f"[{group}]").replace("D", f"[{decimal}]"))
    plain = text.str.replace_all(group, "", literal=True).str.replace(decimal, ".", literal=True)
    return plain.cast(pl.Float64, strict=False).set(~fits, None)
