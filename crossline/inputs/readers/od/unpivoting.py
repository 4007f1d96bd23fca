"""Tables of counts whose labels take several rows or columns, turned into long tables.

These are pivot tables with several header rows, and matrices stacked one below another. As long
tables, their hours, dates and `where` need no rules of their own.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import polars as pl

from crossline.inputs.readers.files.grid import Grid, sheet_grid
from crossline.inputs.readers.od.long_columns import BY_PERIOD
from crossline.inputs.readers.od.matrix import find_matrix
from crossline.inputs.readers.od.orientation import orient
from crossline.inputs.readers.od.spans import span_columns
from crossline.inputs.readers.od.station_totals import totals_vocabulary
from crossline.inputs.readers.tables.advice import as_yaml
from crossline.inputs.readers.tables.bands import read_band, read_clock
from crossline.inputs.readers.tables.cells import by_distinct
from crossline.inputs.readers.tables.directions import MEASURES, measures_in
from crossline.inputs.readers.tables.table import InputTable, Vocabulary, candidates, is_sum
from crossline.inputs.readers.tables.units import without_units
from crossline.network.names import StationNames, word
from schemas.errors import InputError
from schemas.scenario import DemandSource

_TIMES = ("hour", "time", "period", "date", "service_date", "band_start", "band_end")
_SAID = {"entries": "in", "exits": "out"}
_MOST_LEVELS = 3
_CELLS_IN_A_BLOCK = 500_000


@dataclass(frozen=True)
class _Level:
    """One header row."""

    row: int
    name: str
    labels: dict[int, str]


def as_long(grid: Grid, vocabulary: Vocabulary, source: DemandSource, names: StationNames) -> Grid:
    """The grid as a long table if it is of such a shape, and otherwise as it is."""
    shapes = _Shapes(vocabulary, source, names)
    for table in candidates(grid, vocabulary):
        has = table.columns.keys()
        if has >= {"card_id", "station"}:
            return grid
        # Stations may be called O and D.
        ends = [table.header[table.columns[end]] for end in has & {"origin", "destination"}]
        if len(ends) == 2 and ("trips" in has or not any(map(names.find, ends))):
            return shapes.pivot(table) or grid
    matrix = find_matrix(grid, names)
    if matrix and matrix.columns["label"] == max(matrix.columns.values()):
        matrix = find_matrix(_labels_first(grid, matrix.columns["label"]), names)
    return (matrix and shapes.stack(without_units(matrix, names))) or grid


def totals_as_long(
    grid: Grid, vocabulary: Vocabulary, source: DemandSource, names: StationNames
) -> Grid:
    """Station totals with columns of entries and exits for each time, as one count on each row."""
    if source.shares or source.period or source.columns.keys() & MEASURES.keys():
        return grid
    tables = candidates(grid, totals_vocabulary(vocabulary, source))
    table = next((table for table in tables if "station" in table.columns), None)
    return (table and _Shapes(vocabulary, source, names).totals(table)) or grid


def _labels_first(grid: Grid, side: int) -> Grid:
    """A matrix with its labels on the right, as if they and all beyond them were on the left."""
    width = max(len(cells) for _, cells in grid.head)
    order = [*range(side + 1, width), side, *range(side)]
    moved = {str(old): str(new) for new, old in enumerate(order)}

    def blocks() -> Iterator[pl.DataFrame]:
        for block in grid.blocks():
            yield block.rename(moved).select(block.columns)

    head = [(row, [cells[p] if p < len(cells) else "" for p in order]) for row, cells in grid.head]
    return replace(grid, head=head, blocks=blocks)


class _Shapes:
    def __init__(self, vocabulary: Vocabulary, source: DemandSource, names: StationNames) -> None:
        self._source, self._names, self._counts = source, names, vocabulary["trips"]
        self._time_headers = {header for name in _TIMES for header in vocabulary[name]}
        self._periods = {
            word(name.removeprefix(BY_PERIOD)) for name in vocabulary if name.startswith(BY_PERIOD)
        }

    def _are_stations(self, cells: Collection[str]) -> bool:
        known = sum(self._names.find(cell) is not None for cell in cells)
        return known > 1 and 2 * known >= sum(map(bool, cells))

    def pivot(self, table: InputTable) -> Grid | None:
        """Pairs of stations down the side, and times in one of several header rows."""
        inner = max(table.columns["origin"], table.columns["destination"])
        levels = self._levels(table, inner)
        timed = [level for level in levels if self._is_time(level)]
        if not timed:
            return None
        # A long table reads hours and periods in its only header row by itself, but not dates.
        if [level.row for level in levels] == [table.header_row]:
            days = {p: t for p, t in timed[0].labels.items() if self._kind([t], "") == "date"}
            if not days or "trips" in table.columns:
                return None
            levels = timed = [replace(timed[0], labels=days)]
        places = list(timed[-1].labels)
        keys = {p: text for p, text in enumerate(table.header) if text and p not in places}
        body = _body(table, levels, places, inner)
        return self._long(table.grid, body, keys, levels, places)

    def totals(self, table: InputTable) -> Grid | None:
        """Times over entries and exits, or under them, or both in one header cell."""
        inner = table.columns["station"]
        levels = self._levels(table, inner)
        if len(levels) == 1:
            rest = {p: _without_measure(text) for p, text in levels[0].labels.items()}
            times = {p: text for p, text in rest.items() if text and text != levels[0].labels[p]}
            levels = [replace(levels[0], name="", labels=times), levels[0]]
        for level in reversed(levels):
            said = {p: measures_in(text) for p, text in level.labels.items()}
            which = {p: _SAID[min(said[p])] for p in said if len(said[p]) == 1}
            others = [other for other in levels if other is not level]
            places = [p for p in which if all(p in other.labels for other in others)]
            others = [replace(o, labels={p: o.labels[p] for p in places}) for o in others]
            if len(places) > 1 and any(map(self._is_time, others)):
                keys = {p: text for p, text in enumerate(table.header[: min(places)]) if text}
                read = [*others, _Level(level.row, "direction", which)]
                return self._long(table.grid, _body(table, read, places, inner), keys, read, places)
        return None

    def stack(self, matrix: InputTable) -> Grid | None:
        """Stations along the top, with times beside or above them, or several such matrices."""
        side, header = matrix.columns["label"], matrix.header
        tops = [p for p in range(side + 1, len(header)) if self._names.find(header[p])]
        if not self._are_stations(header[side + 1 :]):
            return None
        levels = [v for v in self._levels(matrix, tops[0] - 1) if v.row != matrix.header_row]
        levels = levels if any(map(self._is_time, levels)) else []
        across = _Level(matrix.header_row, "", _labels(header, tops[0], len(header)))
        if levels and levels[-1].row > across.row:
            across = _filled(across, levels[-1].labels)
        # Right of the last station there may be remarks, or what tells the matrices apart.
        beside = [
            place
            for place in across.labels
            if place > tops[-1] and not levels
            if not _has_figures(matrix, place) or self._is_key(matrix, place)
        ]
        places = [p for p in across.labels if p >= tops[0] and p not in beside]
        body = _body(matrix, [across, *levels], places, side)
        body, titled = self._with_titles(matrix, body, tops)
        beside += [place for place in range(tops[0]) if place != side]
        keys = self._telling(matrix, body, beside) | titled
        if not (keys or levels):
            return None
        label = by_distinct(body[str(side)], lambda t: is_sum(t, self._names), pl.Boolean)
        body = body.filter(~label.fill_null(value=False))
        rows, notes = orient(
            matrix, tops[0], header[tops[-1] + 1 :], self._names, self._source.rows
        )
        down, top = ("origin", "destination")[:: 1 if rows == "origins" else -1]
        grid = replace(matrix.grid, notes=[*matrix.grid.notes, *notes])
        levels = [replace(across, name=top), *levels]
        return self._long(grid, body, {side: down} | keys, levels, places)

    def _levels(self, table: InputTable, inner: int) -> list[_Level]:
        """The header row and those that go with it, over the columns right of `inner`."""
        rows, at = dict(table.grid.head), table.header_row
        width = max(map(len, rows.values()))

        def level(row: int) -> _Level:
            cells = rows.get(row, [])
            name = next(filter(None, reversed(cells[: inner + 1])), "") if row != at else ""
            return _Level(row, name, _labels(cells, inner + 1, width))

        levels = [level(at)]
        for row in range(at + 1, at + _MOST_LEVELS):
            below = level(row)
            stub = [*rows.get(row, []), *[""] * width][inner]
            if stub not in ("", table.header[inner]) or len(below.labels) < 2:
                break
            levels.append(replace(below, name="" if stub else below.name))
        own = list(levels[-1].labels.values())
        # Rows above are titles, unless the header alone does not tell its columns apart.
        if len(levels) == 1 and (not own or len(set(own)) < len(own)):
            for row in range(at - 1, at - 1 - _MOST_LEVELS, -1):
                if not (above := level(row)).labels:
                    break
                levels.insert(0, above)
        levels = [level for level in levels if level.labels]
        return [_filled(level, levels[-1].labels) for level in levels]

    def _kind(self, labels: Collection[str], name: str) -> str | None:
        """The known column that such labels are the values of."""
        texts = {text for text in labels if not is_sum(text, self._names)}

        def mostly(found: list[bool]) -> bool:
            return 2 * sum(found) > len(found)

        if any(word(text) in self._periods for text in texts):
            return "period"
        if mostly([bool(read_band(t)) or (":" in t and read_clock(t) is not None) for t in texts]):
            return "time"
        if mostly([bool(re.fullmatch(r"\d+[-/.]\d+[-/.]\d+( .+)?", text)) for text in texts]):
            return "date"
        hours = mostly([text.isdigit() and int(text) < 30 for text in texts])
        return "hour" if hours and not name else None

    def _header(self, name: str, labels: Collection[str]) -> str:
        """The name, unless the labels are plainly times and it would not be known as theirs."""
        known = word(name) in self._time_headers or name in self._source.columns.values()
        return name if known else self._kind(labels, name) or name

    def _is_time(self, level: _Level) -> bool:
        header = self._header(level.name, level.labels.values())
        return word(header) in self._time_headers or header in self._source.columns.values()

    def _is_key(self, matrix: InputTable, place: int) -> bool:
        timed = word(matrix.header[place]) in self._time_headers
        return timed or place in span_columns(matrix).values()

    def _telling(self, matrix: InputTable, body: pl.DataFrame, places: list[int]) -> dict[int, str]:
        """Of the columns beside a matrix's labels, those that are not just the stations' codes."""
        label, keys = str(matrix.columns["label"]), {}
        named = {word(key) for key in (*self._source.where, *self._source.columns.values())}
        for place in places:
            values, name = body[str(place)].drop_nulls(), matrix.header[place]
            stacks = body.select(label, str(place)).drop_nulls().n_unique() > body[label].n_unique()
            header = self._header(name if name or stacks else "code", values.unique().to_list())
            timed = word(header) in self._time_headers and not values.is_unique().all()
            spanned = place in span_columns(matrix).values() and len(values) > values.n_unique()
            if stacks or timed or spanned or word(name) in named:
                keys[place] = header or f"column {place + 1}"
        return keys

    def _with_titles(
        self, matrix: InputTable, body: pl.DataFrame, tops: list[int]
    ) -> tuple[pl.DataFrame, dict[int, str]]:
        """Where the header stands again over each matrix, a new column has that one's title."""
        again = pl.all_horizontal(pl.col(str(p)).eq_missing(matrix.header[p]) for p in tops)
        headers = body.filter(again)
        if headers.is_empty():
            return body, {}
        side, rows = matrix.columns["label"], [matrix.header_row, *headers["row"]]
        titles = [matrix.header[side], *headers[str(side)].fill_null("")]
        above = [(row, cells) for row, cells in matrix.grid.head if row < matrix.header_row]
        if len(set(titles)) < len(titles):
            lines = pl.concat(matrix.grid.blocks()).cast(pl.String).cast({"row": pl.Int64})
            lines = lines.filter(
                pl.sum_horizontal(pl.exclude("row").str.len_bytes() > 0).is_between(1, 2)
            )
            above = [(row, cells) for row, *cells in lines.rows()]
            titles = [
                next((" ".join(filter(None, c)) for r, c in reversed(above) if 0 < at - r < 3), "")
                for at in rows
            ]
        if len(set(titles)) < len(titles):
            return body, {}
        kind = self._kind(titles, "")
        if not (kind or self._source.where):
            raise InputError(
                f"{matrix.source} has several matrices: {', '.join(map(repr, titles[:8]))}. "
                f"Choose one in its demand entry, as in where: {as_yaml({'matrix': titles[0]})}."
            )
        which = pl.Series(rows).search_sorted(body["row"], side="right") - 1
        place = body.width
        body = body.with_columns(pl.Series(str(place), titles).gather(which))
        titled = pl.col("row").is_in([row for row, _ in above]) & pl.col(str(side)).is_null()
        return body.filter(~again & ~titled), {place: kind or "matrix"}

    def _long(
        self,
        grid: Grid,
        body: pl.DataFrame,
        keys: dict[int, str],
        levels: list[_Level],
        places: list[int],
    ) -> Grid:
        """A row for each cell under `places`, with its `keys` and its label at each level."""
        header, kept = list(keys.values()), []
        for level in levels:
            labels = level.labels
            places = [p for p in places if not is_sum(labels.get(p, ""), self._names)]
            if counts := [p for p in places if word(labels.get(p, "")) in self._counts]:
                places = counts
                continue
            ends = level.name in ("origin", "destination") and level is levels[0]
            name = level.name if ends else self._header(level.name, labels.values())
            header.append(name if name and name not in header else f"row {level.row}")
            kept.append(labels)
        if not places:
            return grid

        def blocks() -> Iterator[pl.DataFrame]:
            for rows in body.iter_slices(max(_CELLS_IN_A_BLOCK // len(places), 1)):
                cells = rows.unpivot(list(map(str, places)), index=["row", *map(str, keys)])
                place = pl.col("variable").cast(pl.Int64)
                columns = [
                    *(pl.col(str(key)) for key in keys),
                    *(place.replace_strict(labels, default=None) for labels in kept),
                    pl.col("value").fill_null("0"),
                ]
                named = (column.alias(str(index)) for index, column in enumerate(columns))
                yield cells.select("row", *named).sort("row", maintain_order=True)

        first = next(blocks(), None)
        head = [] if first is None else sheet_grid(grid.source, first, None).head
        return replace(grid, head=[(0, [*header, "trips"]), *head], blocks=blocks)


def _labels(cells: list[str], first: int, end: int) -> dict[int, str]:
    return {place: cells[place] for place in range(first, min(end, len(cells))) if cells[place]}


def _without_measure(header: str) -> str:
    """What is left of a header such as "Entries 07:00-08:00"."""
    rest = re.sub(r"[^\W\d_]+", lambda found: "" if measures_in(found[0]) else found[0], header)
    return rest.strip(" _-:,/()[]\n")


def _has_figures(table: InputTable, place: int) -> bool:
    return any(re.fullmatch(r"[\d.,' ]+", value) for value in table.sample(place))


def _filled(level: _Level, lowest: Collection[int]) -> _Level:
    """A merged cell labels the columns to its right, up to the next label."""
    labels, last = {}, ""
    for place in sorted({*level.labels, *lowest}):
        if last := level.labels.get(place, last):
            labels[place] = last
    return replace(level, labels=labels)


def _body(table: InputTable, levels: list[_Level], places: list[int], inner: int) -> pl.DataFrame:
    """The rows that hold counts. Left of `inner`, a merged cell labels the rows below it."""
    width = max(len(table.header), places[-1] + 1)
    last = max(table.header_row, *(level.row for level in levels))
    every = InputTable(
        table.grid, last, [""] * width, {str(place): place for place in range(width)}
    )
    body = every.texts().filter(pl.any_horizontal(pl.col(map(str, places)).is_not_null()))
    return body.with_columns(pl.col(str(place)).forward_fill() for place in range(inner))
