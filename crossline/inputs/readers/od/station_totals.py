"""Tables of each station's entries and exits, read as long tables with one end."""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from crossline.inputs.readers.files.grid import Grid
from crossline.inputs.readers.od.long_columns import BY_PERIOD, BY_TIME, long_columns
from crossline.inputs.readers.tables.directions import MEASURES, Directions, measures_in
from crossline.inputs.readers.tables.row_filter import filter_column
from crossline.inputs.readers.tables.table import (
    InputTable,
    Vocabulary,
    candidates,
    require_distinct,
)
from crossline.network.names import StationNames, word, words
from schemas.scenario import DemandSource

_MISSING = ["NA", "NaN"]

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
    known = totals_vocabulary(vocabulary, source)
    ends = {*vocabulary["origin"], *vocabulary["destination"]}.difference(
        *(known[n] for n in _SHORT)
    )
    for table in candidates(grid, known):
        has = table.columns
        if "station" not in has or "card_id" in has:
            continue
        # From and to may also head a band.
        paired = (table.sample(p) for p, cell in enumerate(table.header) if word(cell) in ends)
        if any(not (values and re.search(r"\d:\d\d", values[0])) for values in paired):
            continue
        if sum(names.find(cell) is not None for cell in table.header) > 1:
            continue
        measures = _counted(table)
        as_long = has | dict.fromkeys(("origin", "destination"), has["station"])
        if measures:
            as_long["trips"] = min(measures.values())
        elif "direction" in has and _say_which(table, source):
            measures = {"direction": has["direction"]}
        if measures and (columns := long_columns(replace(table, columns=as_long), source, names)):
            columns |= measures | {"station": has["station"]}
            return require_distinct(replace(table, columns=columns))
    return None


def totals_vocabulary(vocabulary: Vocabulary, source: DemandSource) -> Vocabulary:
    known = {
        name: (*vocabulary.get(name, ()), *short * (name not in source.columns))
        for name, short in _SHORT.items()
    }
    ends = ("origin", "destination")
    return known | {n: h for n, h in vocabulary.items() if n not in (*known, *ends)}


def counts_both(table: InputTable) -> bool:
    """Whether its one count adds entries and exits together."""
    alone = table.columns.keys() & MEASURES.keys() == {"entries"}
    return alone and measures_in(table.header[table.columns["entries"]]) == MEASURES.keys()


def _counted(table: InputTable) -> dict[str, int]:
    """The columns of entries and exits, or else the only one that is headed as both."""
    has = {name: table.columns[name] for name in MEASURES if name in table.columns}
    filled = {name: place for name, place in has.items() if not _is_empty(table, place)}
    both = [
        place
        for place, header in table.unread().items()
        if measures_in(header) == MEASURES.keys()
        and any(value[0].isdigit() for value in table.sample(place))
    ]
    return filled or has or ({"entries": both[0]} if len(both) == 1 else {})


def _is_empty(table: InputTable, place: int) -> bool:
    """TIDES' table has a column of exits, though there may be none to put in it."""
    if set(table.sample(place)) - {*_MISSING}:
        return False
    cells = (rows["cell"] for rows in replace(table, columns={"cell": place}).blocks())
    return all(each.cast(pl.String).drop_nulls().is_in(_MISSING).all() for each in cells)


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
