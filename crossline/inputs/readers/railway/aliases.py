"""The aliases file: other names for stations."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from crossline.inputs.readers.tables.opening import open_table
from crossline.network.names import StationNames, fold, words
from schemas.errors import InputError, suggest
from schemas.scenario import TableSource

_VOCABULARY = {
    "station": words("station station_name 车站 站点 站名 stop_name name"),
    "alias": words(
        "alias other_name code gate gate_code 别名 station_code stop_code station_id stop_id id "
        "abbreviation abbr name"
    ),
}


def read_aliases(
    path: Path, stations: Sequence[str], source: TableSource | None = None
) -> tuple[dict[str, str], list[str]]:
    """The station of each alias, and warnings."""
    names = StationNames(stations)
    table = open_table(path, _VOCABULARY, ("alias", "station"), names, source)
    aliases: dict[str, str] = {}
    meanings = {fold(station): station for station in stations}
    for block in table.rows():
        for column in _VOCABULARY:
            table.refuse(block, pl.col(column).is_null(), column, "Fill it in, or remove the row.")
        for row, alias, target in block.select("row", "alias", "station").cast(pl.String).rows():
            station = names.find(target)
            if station is None:
                raise InputError(
                    f"{table.source}, row {row}: {target!r} is not in the stations file. "
                    + suggest(target, stations)
                )
            if (other := meanings.setdefault(fold(alias), station)) != station:
                raise InputError(
                    f"{table.source}, row {row}: {alias!r} stands for {station!r}, but already "
                    f"for {other!r}. Keep one meaning."
                )
            aliases[alias] = station
    return aliases, table.grid.warnings + [table.no_rows("aliases")] * (not aliases)
