"""The rows below a header, under the names that crossline knows its columns by."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from crossline.inputs.readers.files.grid import Grid
from crossline.inputs.readers.tables.cells import by_distinct, refuse_rows
from crossline.network.names import StationNames, simplified, spaced, word, words
from schemas.errors import InputError, nearest

Vocabulary = Mapping[str, Sequence[str]]
"""Each known column with the headers that stand for it, as `word`s, the surest first."""

TOTALS = words(
    "total totals grand_total subtotal sum all 合计 总计 小计 合計 summe gesamt totaal totale итого"
)
_REMARKS = re.compile(r"\b(notes?|comments?|remarks?|source|bemerkung|id|code)$|备注|编号|代码")
_EVERYTHING = words(
    "stations station stops origins destinations zones lines entries exits day days hours times "
    "periods trips"
)
_OTHERS = words(
    "daily whole_day full_day overall system systemwide network 全部 全天 全网 所有车站"
)
_SUMS = words("exits entries total_exits total_entries boardings alightings")


@dataclass(frozen=True)
class InputTable:
    grid: Grid
    header_row: int
    header: list[str]
    columns: dict[str, int]
    """The place in the header of each known column."""
    known: Collection[str] = ()
    """The columns that were looked for."""

    @property
    def source(self) -> str:
        return self.grid.source

    @property
    def showable(self) -> bool:
        """Whether the header may be quoted. A row of data never is, as it may hold a card."""
        figures = r"\d{5}|\d[-/.]\d+[-/.]\d" if len(self.columns) > 1 else r"\d\d"
        return not any(re.search(figures, cell) for cell in self.header)

    def unread(self) -> dict[int, str]:
        """The headers of the other columns, by place."""
        read = self.columns.values()
        return {place: cell for place, cell in enumerate(self.header) if cell and place not in read}

    def unknown_columns(self) -> list[str]:
        """A warning of the columns that hold something and are not read, if there are any."""
        absent = [name for name in self.known if name not in self.columns]
        unknown = [
            repr(header[:40]) + (f" (did you mean {match}?)" if match else "")
            for place, header in self.unread().items()
            if self.sample(place) and not _REMARKS.search(simplified(spaced(header)))
            for match in [nearest(header, absent)]
        ]
        if not unknown:
            return []
        return [
            f"{self.source} has columns that crossline does not know, and did not read: "
            f"{', '.join(unknown[:10])}. Correct their headers, or remove them."
        ]

    def sample(self, place: int) -> list[str]:
        """The first values of a column."""
        below = (cells for row, cells in self.grid.head if row > self.header_row)
        return [cells[place] for cells in below if len(cells) > place and cells[place]]

    def blocks(self) -> Iterator[pl.DataFrame]:
        """The rows that are not blank: `row`, each known column trimmed, and `spills`.

        A row spills if it has more cells than the header, so that its columns cannot be trusted.
        """
        for block in self.grid.blocks():
            if block.height and block["row"][0] <= self.header_row:
                block = block.filter(pl.col("row") > self.header_row)
            cells = block.columns[1:]
            used = [name for name in cells if block[name].null_count() < block.height]
            filled = {name: _trimmed(block, name).is_not_null() for name in used}
            beyond = [filled[name] for name in cells[len(self.header) :] if name in filled]
            table = block.select(
                "row",
                *(_trimmed(block, cells[i]).alias(name) for name, i in self.columns.items()),
                spills=pl.any_horizontal(pl.lit(value=False), *beyond),
            )
            if used and table[next(iter(self.columns))].has_nulls():
                table = table.filter(block.select(pl.any_horizontal(filled.values())).to_series())
            if used and table.height:
                yield table

    def rows(self) -> Iterator[pl.DataFrame]:
        """The blocks of a table in which every row must be sound."""
        return map(self.unspilled, self.blocks())

    def unspilled(self, block: pl.DataFrame) -> pl.DataFrame:
        if block["spills"].any():
            raise InputError(
                f"{self.source}, row {block.filter('spills')['row'][0]} is broken, or has "
                "more cells than the header. Put quotes round a value with a separator in it."
            )
        return block.drop("spills")

    def texts(self) -> pl.DataFrame:
        """All the rows of a small table, with every cell as text."""
        return self.whole().with_columns(pl.exclude("row").cast(pl.String))

    def whole(self) -> pl.DataFrame:
        """All the rows as one frame."""
        if blocks := list(self.rows()):
            return pl.concat(blocks)
        raise InputError(f"{self.source} has a header and no rows. Export it again.")

    def no_rows(self, key: str) -> str:
        """The warning for an empty table that a scenario can do without."""
        return (
            f"{self.source} has a header and no rows, so there are no {key}. Export it again, or "
            f"remove {key} from the scenario."
        )

    def is_header(self) -> pl.Expr:
        """Whether a row repeats the header, as in files that were joined end to end."""
        return pl.all_horizontal(
            pl.col(name).cast(pl.String).eq_missing(self.header[index])
            for name, index in list(self.columns.items())[:2]
        )

    def refuse(self, frame: pl.DataFrame, bad: pl.Expr | pl.Series, column: str, fix: str) -> None:
        """Raise for the first row where `bad` holds, calling the column what the file does."""
        known = column in self.columns and self.showable
        header = " ".join(self.header[self.columns[column]].split()) if known else ""
        refuse_rows(self.source, frame, bad, column, fix, header)


def _trimmed(block: pl.DataFrame, name: str) -> pl.Expr:
    if block.schema[name] != pl.String:
        return pl.col(name)
    text = pl.col(name).str.strip_chars()
    return pl.when(text.str.len_bytes() > 0).then(text)


def candidates(grid: Grid, vocabulary: Vocabulary) -> Iterator[InputTable]:
    """The table that would follow from each of the first rows, if it were the header."""
    for row, cells in grid.head:
        headers = [word(cell) for cell in cells]
        columns: dict[str, int] = {}
        for name, synonyms in vocabulary.items():
            places = (headers.index(synonym) for synonym in synonyms if synonym in headers)
            place = next((i for i in places if i not in columns.values()), None)
            if place is not None:
                columns[name] = place
        yield InputTable(grid, row, cells, columns, vocabulary.keys())


def require_distinct(table: InputTable) -> InputTable:
    headers = [word(cell) for cell in table.header]
    for index in table.columns.values():
        if headers.count(headers[index]) > 1:
            raise InputError(
                f"{table.source} has two columns headed {table.header[index]!r}. Remove one."
            )
    return table


def missing_column(table: InputTable, needed: Sequence[str], fix: str) -> InputError:
    """The error for the best candidate, which still lacks a column."""
    missing = next(name for name in needed if name not in table.columns)
    if not table.showable:
        return InputError(f"{table.source} has no header row with {', '.join(needed)}. {fix}")
    headers = ", ".join(cell[:30] for cell in table.header[:20] if cell)
    return InputError(
        f"{table.source} has no column {missing!r}. It needs {', '.join(needed)}, and has "
        f"{headers}. {fix}"
    )


def is_total(label: str) -> bool:
    """Such as "Total", "Red line total" or "All stations", but not "All Saints"."""
    plain = word(label)
    return (
        plain in TOTALS
        or plain in _OTHERS
        or (plain.startswith("all") and plain[3:] in _EVERYTHING)
        or bool(re.search(r"(?i)^(grand |sub-?)?totals?\b|\stotals?$", label))
    )


def without_totals(
    frame: pl.DataFrame, labels: Sequence[str], is_name: Callable[[str], object]
) -> pl.DataFrame:
    """Without the rows whose only label is a word such as "Total", and no name."""
    alone = pl.sum_horizontal(pl.col(labels).is_not_null()) == 1
    label = frame.select(pl.coalesce(labels)).to_series()
    total = by_distinct(label, lambda text: word(text) in TOTALS and not is_name(text), pl.Boolean)
    return frame.filter(~(alone & total.fill_null(value=False)))


def is_sum(label: str, names: StationNames) -> bool:
    """Whether a row or column of a matrix sums the others."""
    return (is_total(label) or word(label) in _SUMS) and names.find(label) is None
