"""Whether a route goes out and comes back, so that nobody would ride it from end to end."""

import cmath
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from crossline.network.railway import WALK_KM_A_MINUTE, Arc, Railway

_SHARPEST_DEGREES, _SIGHTED_KM = 30, 2
"""Two arms that leave at a sharper angle, seen over this much track, run the same way."""
_DETOUR = 3
"""A ride between the ends of a walk that is so many times as long has gone out and come back."""


class Doubling:
    """Judges a route where it crosses between built lines in a way that no `usual` track does."""

    def __init__(self, railway: Railway, usual: Iterable[Sequence[Arc]] = ()) -> None:
        self._railway = railway
        self._usual = {_turn(*link) for arcs in usual for link in pairwise(arcs)}
        self._places: dict[str, tuple[float, float]] = {}
        if {"lat", "lon"} <= set(railway.table.columns):
            placed = railway.table["station", "lat", "lon"].drop_nulls()
            self._places = {station: (lat, lon) for station, lat, lon in placed.rows()}

    def doubles_back(self, arcs: Sequence[Arc]) -> bool:
        """It comes to a station twice, returns to within a walk, or leaves the way that it came."""
        stations = [arcs[0].start, *(arc.end for arc in arcs)]
        at = {station: number for number, station in enumerate(stations)}
        if len(at) < len(stations):
            return True
        km = np.cumsum([0, *(arc.section.km for arc in arcs)])
        crossings = [n for n, link in enumerate(pairwise(arcs), 1) if self._is_new(*link)]
        for walk in self._railway.walks:
            if walk.start in at and walk.end in at:
                first, last = sorted((at[walk.start], at[walk.end]))
                far = km[last] - km[first] > _DETOUR * WALK_KM_A_MINUTE * walk.minutes
                if far and any(first < n < last for n in crossings):
                    return True
        for n in crossings:
            behind = max(int(km.searchsorted(km[n] - _SIGHTED_KM, "right")) - 1, 0)
            ahead = min(int(km.searchsorted(km[n] + _SIGHTED_KM)), len(km) - 1)
            if self._degrees(stations[n], stations[behind], stations[ahead]) < _SHARPEST_DEGREES:
                return True
        return False

    def _is_new(self, before: Arc, after: Arc) -> bool:
        built = self._railway.unbuilt.isdisjoint((before.line, after.line))
        return built and before.line != after.line and _turn(before, after) not in self._usual

    def _degrees(self, corner: str, *others: str) -> float:
        """The angle at a station between two others. Straight on, unless all three are placed."""
        if not {corner, *others} <= self._places.keys():
            return 180
        lat, lon = self._places[corner]
        one, other = (
            complex((there_lon - lon) * math.cos(math.radians(lat)), there_lat - lat)
            for there_lat, there_lon in map(self._places.__getitem__, others)
        )
        return abs(math.degrees(cmath.phase(one / other))) if one and other else 180


def _turn(before: Arc, after: Arc) -> frozenset[int]:
    """The same in both directions."""
    return frozenset((before.index ^ 1, after.index))
