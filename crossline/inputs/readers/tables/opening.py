"""Opening a table of a known kind, under the keys of its entry in the scenario."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from crossline.inputs.readers.files.formats import open_grids
from crossline.inputs.readers.files.grid import Grid
from crossline.inputs.readers.tables.advice import as_yaml, yaml_text
from crossline.inputs.readers.tables.positions import by_position
from crossline.inputs.readers.tables.row_filter import (
    filter_column,
    none_wanted,
    wanted_rows,
    with_filter_columns,
)
from crossline.inputs.readers.tables.table import (
    InputTable,
    Vocabulary,
    candidates,
    missing_column,
    require_distinct,
)
from crossline.inputs.readers.tables.units import without_units
from crossline.network.names import StationNames, fold, word
from schemas.errors import InputError, suggest
from schemas.scenario import FileSource, TableSource


def open_table(
    path: Path,
    vocabulary: Vocabulary,
    needed: Sequence[str],
    names: StationNames,
    source: FileSource | None = None,
) -> InputTable:
    """The one table in a file that has the needed columns, with the rows that `where` keeps."""
    source = source or TableSource(path=path)
    best = header_tables(path, vocabulary, needed, names, source)
    found = [table for table in best if table.columns.keys() >= set(needed)]
    if not found:
        raise lacks_columns(path, best[0], needed)
    return _filtered(without_units(require_distinct(only_table(path, found)), names), source)


def header_tables(
    path: Path,
    vocabulary: Vocabulary,
    needed: Sequence[str],
    names: StationNames,
    source: FileSource,
) -> list[InputTable]:
    """For each sheet that may be meant, the table that has the most of the needed columns."""
    for key in source.columns:
        if key not in vocabulary:
            raise InputError(
                f"{path}: columns has the unknown key {key!r}. {suggest(key, vocabulary)}"
            )
    headers = [h for synonyms in _named(vocabulary, source.columns).values() for h in synonyms]
    grids = on_sheet(path, open_grids(path, names, headers, source), source.sheet)
    return [
        _require_named(
            max(
                candidates(grid, _named(vocabulary, entry.columns)),
                key=lambda table: len(table.columns.keys() & {*needed, *entry.columns}),
            ),
            entry.columns if len(grids) == 1 else {},
        )
        for grid, entry in (by_position(grid, source, names) for grid in grids)
    ]


def on_sheet(path: Path, grids: list[Grid], sheet: str | None) -> list[Grid]:
    """The sheet of this name, or all of them."""
    if sheet is None:
        return grids
    if found := [grid for grid in grids if grid.sheet and fold(grid.sheet) == fold(sheet)]:
        return found
    sheets = [grid.sheet for grid in grids if grid.sheet]
    fix = suggest(sheet, sheets) if sheets else "Remove sheet from its entry."
    raise InputError(f"{path} has no sheet {sheet!r} with a table. {fix}")


def only_table(path: Path, tables: Sequence[InputTable]) -> InputTable:
    if len(tables) > 1:
        sheets = " and ".join(repr(table.grid.sheet) for table in tables)
        example = as_yaml({"path": path.name, "sheet": str(tables[0].grid.sheet)})
        raise InputError(
            f"{path} has such a table on the sheets {sheets}. Choose one, as in {example}."
        )
    return tables[0]


def lacks_columns(path: Path, table: InputTable, needed: Sequence[str]) -> InputError:
    missing = [name for name in needed if name not in table.columns]
    free = list(table.unread().values()) if table.showable else []
    headers = free if len(free) == len(missing) == 1 else ["HEADER"] * len(missing)
    columns = as_yaml(dict(zip(missing, headers, strict=True)))
    example = f"{{path: {yaml_text(path.name)}, columns: {columns}}}"
    return missing_column(table, needed, f"Name them in the scenario, as in {example}.")


def _named(vocabulary: Vocabulary, columns: Mapping[str, str]) -> Vocabulary:
    given = {name: (word(text),) if text else () for name, text in columns.items()}
    return given | {name: headers for name, headers in vocabulary.items() if name not in given}


def _require_named(table: InputTable, columns: Mapping[str, str]) -> InputTable:
    for name, header in columns.items():
        if header and name not in table.columns:
            fix = f"No column is headed {header!r}; correct that in columns."
            raise missing_column(table, [name], fix)
    return table


def _filtered(table: InputTable, source: FileSource) -> InputTable:
    if not source.where:
        return table
    tested = with_filter_columns(table, source)
    rows = tested.whole()
    kept = rows["row"].filter(wanted_rows(rows, source))
    if kept.is_empty():
        seen = {key: rows[filter_column(key)].drop_nulls().unique() for key in source.where}
        raise none_wanted(table, {key: set(map(str, values)) for key, values in seen.items()})

    def blocks() -> Iterator[pl.DataFrame]:
        return (block.filter(pl.col("row").is_in(kept.implode())) for block in table.grid.blocks())

    return replace(tested, grid=replace(table.grid, blocks=blocks))
