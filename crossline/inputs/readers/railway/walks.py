"""The walks file: ways on foot between two different stations."""

import math
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from crossline.inputs.readers.railway.station_doubts import KM_A_DEGREE
from crossline.inputs.readers.tables.numbers import measures
from crossline.inputs.readers.tables.opening import open_table
from crossline.inputs.readers.tables.table import without_totals
from crossline.network.names import StationNames, words
from schemas.errors import InputError, suggest
from schemas.scenario import TableSource

_VOCABULARY = {
    "from": words("from from_station station_from from_stop station_a station_1 origin 起点"),
    "to": words("to to_station station_to to_stop station_b station_2 destination 终点"),
    "walk_min": words("walk_min walk_minutes walk_time_min minutes"),
}
_LONGEST_MIN = 60
_FASTEST_KM_A_MINUTE = 0.12
_STATION_KM = 0.5
"""How much nearer two stations' entrances may be than their coordinates."""
_NAMED = 10


def read_walks(
    path: Path,
    stations: Sequence[str],
    source: TableSource | None = None,
    places: pl.DataFrame | None = None,
) -> tuple[list[tuple[str, str, float]], list[str]]:
    """Each walk's two ends, spelt as in `stations`, and its minutes; and any warnings.

    `places` is the stations table, whose coordinates show a walk that cannot be made.
    """
    names = StationNames(stations)
    table = open_table(path, _VOCABULARY, tuple(_VOCABULARY), names, source)
    if not any(True for _ in table.rows()):
        return [], [*table.grid.warnings, table.no_rows("walks")]
    frame = without_totals(table.texts(), ("from", "to"), names.find)
    minutes = measures(frame["walk_min"].str.replace(r"(?i)\s*min$", ""))
    for end in ("from", "to"):
        table.refuse(frame, pl.col(end).is_null(), end, "Name the station.")
    fix = f"Use minutes, from 0 to {_LONGEST_MIN}."
    table.refuse(frame, ~minutes.is_between(0, _LONGEST_MIN), "walk_min", fix)

    points, doubts = _points(places), []
    walks: dict[frozenset[str], tuple[str, str, float]] = {}
    for row, *ends, walk in frame.select("row", "from", "to", minutes).rows():
        where = f"{table.source}, row {row}"
        start, end = (_station(name, names, where) for name in ends)
        if start == end:
            raise InputError(
                f"{where} is a walk from {start!r} to itself. Put the walk between two lines "
                "of one station in the interchanges file."
            )
        apart = (
            _km_between(one, other)
            for one in points.get(start, ())
            for other in points.get(end, ())
        )
        if (km := min(apart, default=0)) > _STATION_KM + _FASTEST_KM_A_MINUTE * walk:
            doubts.append(
                f"{where} is a walk of {walk:g} minutes between {start!r} and {end!r}, which are "
                f"{km:.3g} km apart by their lat and lon. It was taken as it stands. Check its "
                "stations and minutes, and their coordinates."
            )
        earlier = walks.setdefault(frozenset({start, end}), (start, end, walk))[-1]
        if earlier != walk:
            raise InputError(
                f"{where} gives {walk:g} minutes between {start!r} and {end!r}, and an earlier "
                f"row gives {earlier:g}. A row holds both ways, so keep one of them."
            )
    return list(walks.values()), [*table.grid.warnings, *table.unknown_columns(), *doubts[:_NAMED]]


def _points(places: pl.DataFrame | None) -> dict[str, list[tuple[float, float]]]:
    points: dict[str, list[tuple[float, float]]] = {}
    rows = [] if places is None else places["station", "lat", "lon"].drop_nulls().rows()
    for station, lat, lon in rows:
        points.setdefault(station, []).append((lat, lon))
    return points


def _km_between(one: tuple[float, float], other: tuple[float, float]) -> float:
    east = ((other[1] - one[1] + 540) % 360 - 180) * math.cos(math.radians(one[0]))
    return KM_A_DEGREE * math.hypot(other[0] - one[0], east)


def _station(name: str, names: StationNames, where: str) -> str:
    if station := names.find(name):
        return station
    raise InputError(
        f"{where}: {name!r} is not in the stations file. {suggest(name, names.stations)}"
    )
