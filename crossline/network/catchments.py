"""Which stations people can choose among, and whose trips a new station draws on."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.network.railway import Railway
from schemas.errors import InputError
from schemas.scenario import Scenario

NEIGHBOURS = 5
_EARTH_KM = 6371.0
_FAR_MIN_PER_KM = 3.0
"""To a station beyond walking reach, by bus or car."""


class Opening(NamedTuple):
    """One of `new_stations`. Stations are numbers, in the railway's order."""

    station: int
    like: int
    use: float
    taken: float
    access_min: float


@dataclass(frozen=True, eq=False)
class Catchments:
    near: Ints
    """By station: itself, then its neighbours, and then -1."""
    access_min: Floats
    """To each of `near`."""
    openings: tuple[Opening, ...]
    new: Flags
    """By station, whether only works' lines reach it."""


def find_catchments(railway: Railway, scenario: Scenario, source: str = "scenario") -> Catchments:
    """It also checks `access` and `new_stations`. `source` names the scenario in errors."""
    built = {s for line, on in railway.lines.items() if line not in railway.unbuilt for s in on}
    new = np.array([station not in built for station in railway.stations])
    km = _straight_km(railway) if scenario.access or scenario.new_stations else np.zeros((0, 0))
    openings = tuple(
        _opening(railway, scenario, name, new, km, source) for name in scenario.new_stations
    )
    if len({each.station for each in openings}) < len(openings):
        raise InputError(f"{source}: new_stations has one station twice, in two spellings.")
    near, access_min = np.arange(len(new))[:, None], np.zeros((len(new), 1))
    if scenario.access:
        _require_places(railway, km, list(range(len(new))), f"{source}: access", "take access out")
        km[:, [each.station for each in openings]] = np.inf
        np.fill_diagonal(km, -1)
        near = km.argsort(axis=1, kind="stable")[:, : 1 + NEIGHBOURS]
        km = np.take_along_axis(km, near, axis=1)
        within = km <= scenario.access.reach_km
        near = np.where(within, near, -1)
        access_min = scenario.access.min_per_km * np.where(within, km, 0).clip(0)
    return Catchments(np.ascontiguousarray(near), access_min, openings, new)


def empty_stations(railway: Railway, catchments: Catchments) -> list[str]:
    """A warning, if there are new stations to which the forecast can bring nobody."""
    reached = {*catchments.near[~catchments.new].flat, *(x.station for x in catchments.openings)}
    empty = sorted(s for s in railway.unbuilt_stations if railway.index[s] not in reached)
    if not empty:
        return []
    return [
        f"No passenger can be forecast for {_some(empty)}, which only works reach, so calling "
        "there gains nothing. Add an access block for a station within walking reach of today's, "
        "and list any other under new_stations."
    ]


def _some(stations: list[str]) -> str:
    more = f" and {len(stations) - 3} more" if len(stations) > 3 else ""
    return ", ".join(map(repr, stations[:3])) + more


def _opening(
    railway: Railway, scenario: Scenario, name: str, new: Flags, km: Floats, source: str
) -> Opening:
    given, where = scenario.new_stations[name], f"{source}: new_stations.{name}"
    station = railway.index[railway.station(name, f"{source}: new_stations")]
    like = railway.index[railway.station(given.like, f"{where}.like")]
    if not new[station]:
        raise InputError(
            f"{where}: that station is on a line of today, so the ridership has its trips already. "
            "List only stations that are on works' lines alone."
        )
    if new[like]:
        raise InputError(
            f"{where}.like: {given.like!r} is a new station too, so it has no trips to go by. "
            "Name the station that these people use today."
        )
    if (minutes := given.access_min) is None:
        _require_places(railway, km, [station, like], where, "give access_min")
        minutes = _FAR_MIN_PER_KM * float(km[station, like])
    return Opening(station, like, given.use, given.taken, minutes)


def _straight_km(railway: Railway) -> Floats:
    """Between every two stations. NaN where either has no coordinates."""
    places = np.full((len(railway.stations), 2), np.nan)
    if {"lat", "lon"} <= set(railway.table.columns):
        rows = railway.table.select("station", "lat", "lon").drop_nulls()
        for station, *place in rows.reverse().rows():
            places[railway.index[station]] = place
    lat, lon = np.radians(places).T
    north, east = (np.sin((angle[:, None] - angle) / 2) ** 2 for angle in (lat, lon))
    haversine = north + np.outer(np.cos(lat), np.cos(lat)) * east
    return np.asarray(2 * _EARTH_KM * np.arcsin(np.sqrt(haversine.clip(0, 1))))


def _require_places(
    railway: Railway, km: Floats, stations: list[int], where: str, otherwise: str
) -> None:
    if missing := [railway.stations[n] for n in stations if np.isnan(km[n, n])]:
        raise InputError(
            f"{where} needs coordinates, and the stations file has none for {_some(missing)}. "
            f"Add lat and lon there, or {otherwise}."
        )
