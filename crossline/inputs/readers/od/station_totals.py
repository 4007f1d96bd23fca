"""Tables of each station's entries and exits, read as long tables with one end."""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from crossline.inputs.readers.files.grid import Grid
from crossline.inputs.readers.od.long_columns import BY_PERIOD, BY_TIME, long_columns
from crossline.inputs.readers.tables.advice import as_yaml
from crossline.inputs.readers.tables.directions import Directions, Tap
from crossline.inputs.readers.tables.row_filter import filter_column
from crossline.inputs.readers.tables.table import (
    InputTable,
    Vocabulary,
    candidates,
    require_distinct,
)
from crossline.network.names import StationNames, word, words
from schemas.scenario import DemandSource

MEASURES = {"entries": Tap.ENTRY, "exits": Tap.EXIT}

# Beside a station and no card, headers that would otherwise name a trip's ends.
_SHORT = {
    "station": words("name"),
    "entries": words("entry enter in on board boarding 进站 入站 上车"),
    "exits": words("exit out off alight alighting 出站 下车"),
}


def find_totals(
    grid: Grid, vocabulary: Vocabulary, source: DemandSource, names: StationNames
) -> InputTable | None:
    """A column of entries and perhaps one of exits; or counts, with a column that says which."""
    known = {
        name: (*vocabulary.get(name, ()), *short * (name not in source.columns))
        for name, short in _SHORT.items()
    }
    others = {n: h for n, h in vocabulary.items() if n not in (*known, "origin", "destination")}
    ends = {*vocabulary["origin"], *vocabulary["destination"]}.difference(*known.values())
    for table in candidates(grid, known | others):
        has = table.columns
        if "station" not in has or "card_id" in has or ends & set(map(word, table.header)):
            continue
        if sum(names.find(cell) is not None for cell in table.header) > 1:
            continue
        measures = {name: has[name] for name in MEASURES if name in has}
        as_long = has | dict.fromkeys(("origin", "destination"), has["station"])
        if measures:
            as_long["trips"] = min(measures.values())
        elif "direction" in has and _say_which(table, source):
            measures = {"direction": has["direction"]}
        if measures and (columns := long_columns(replace(table, columns=as_long), source, names)):
            columns |= measures | {"station": has["station"]}
            return require_distinct(replace(table, columns=columns))
    return None


def likely_totals(grid: Grid, vocabulary: Vocabulary) -> str | None:
    """What to say of a table that was not recognised, if it has figures for single stations."""
    for table in candidates(grid, vocabulary):
        has = table.columns
        if has.keys() >= MEASURES.keys() and not has.keys() & {"station", "origin", "destination"}:
            free = list(table.unread().values()) if table.showable else []
            example = as_yaml({"station": free[0] if len(free) == 1 else "HEADER"})
            return (
                f"{table.source} seems to hold station totals, but has no column 'station'. "
                f"Name it in its demand entry, as in columns: {example}."
            )
        if "station" not in has or has.keys() & {"card_id", "direction", "time"}:
            continue
        likely = {
            name: cell
            for name in MEASURES
            for cell in reversed(table.header)
            if {*vocabulary[name], *_SHORT[name]} & set(map(word, re.split(r"[\W_]+", cell)))
        }
        if "trips" in has:
            likely.setdefault("entries", table.header[has["trips"]])
        if "entries" in likely and table.showable:
            return (
                f"{table.source} seems to hold station totals, and no trips between stations. To "
                "estimate those, name its columns in its demand entry, as in columns: "
                f"{as_yaml(likely)}. If each period has its own, give each an entry with period."
            )
    return None


def by_measure(
    table: InputTable, source: DemandSource
) -> Iterator[tuple[str, InputTable, DemandSource]]:
    """The table and entry that read the entries, and those that read the exits, if it has them."""
    if "direction" not in table.columns:
        for name in MEASURES:
            if name in table.columns:
                columns = table.columns | {"trips": table.columns[name]}
                yield name, replace(table, columns=columns), source
        return
    directions = Directions(table, source.columns)
    values = {str(v) for rows in table.blocks() for v in rows["direction"].unique().drop_nulls()}
    tested = table.columns | {filter_column("direction"): table.columns["direction"]}
    for name, tap in MEASURES.items():
        if meant := sorted(value for value in values if directions.read(value) == tap):
            entry = source.model_copy(update={"where": {"direction": meant} | source.where})
            yield name, replace(table, columns=tested), entry


def every_total(table: InputTable) -> Iterator[pl.Series]:
    """Entries and exits are read apart, but have one decimal mark."""
    counts = [name for name in MEASURES if name in table.columns] or [
        name for name in table.columns if name == "trips" or name.startswith((BY_PERIOD, BY_TIME))
    ]
    return (rows[name] for rows in table.blocks() for name in counts)


def _say_which(table: InputTable, source: DemandSource) -> bool:
    """Whether its direction column holds words for entry and exit, and not north and south."""
    read = Directions(table, source.columns).read
    return any(read(text) in MEASURES.values() for text in table.sample(table.columns["direction"]))
