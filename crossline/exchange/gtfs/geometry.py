"""Distances on the ground."""

import math
from collections.abc import Collection, Mapping
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
"""Latitude and longitude, in degrees."""

METRES_A_MINUTE = 70
"""On foot."""

KM_A_DEGREE = 111.195


def straight_km(one: Point, other: Point) -> float:
    return abs(_offset_km(one, other))


def heading(one: Point, other: Point) -> complex:
    """The direction from one to the other, of length 1: east is 1, and north is 1j."""
    offset = _offset_km(one, other)
    return offset / (abs(offset) or 1)


def alignment(one: complex, other: complex) -> float:
    """1 for the same heading, 0 at a right angle, and -1 for opposite ones."""
    return (one * other.conjugate()).real


def near_pairs(points: Mapping[str, Point], km: float) -> list[tuple[str, str]]:
    """The pairs within this distance, nearest first."""
    names, found = sorted(points, key=lambda name: points[name]), []
    for index, one in enumerate(names):
        for other in names[index + 1 :]:
            if (points[other][0] - points[one][0]) * KM_A_DEGREE > km:
                break
            if (gap := straight_km(points[one], points[other])) <= km:
                found.append((gap, min(one, other), max(one, other)))
    return [(one, other) for _, one, other in sorted(found)]


def centre(points: Collection[Point]) -> Point:
    return fmean(lat for lat, _ in points), fmean(lon for _, lon in points)


def locate(shape: NDArray[np.float64], point: Point) -> tuple[float, float]:
    """How far along a shape its nearest place to the point is, and how far off the point, in km."""
    north, east = (shape - point).T * KM_A_DEGREE
    steps = np.hypot(np.diff(north), np.diff(east) * np.cos(np.radians(shape[1:, 0])))
    flat = np.column_stack([north, east * math.cos(math.radians(point[0]))])
    starts, legs = flat[:-1], np.diff(flat, axis=0)
    share = np.clip(-(starts * legs).sum(1) / np.maximum((legs**2).sum(1), 1e-12), 0, 1)
    off = np.hypot(*(starts + share[:, None] * legs).T)
    leg = int(off.argmin())
    return float(steps[:leg].sum() + share[leg] * steps[leg]), float(off[leg])


def _offset_km(one: Point, other: Point) -> complex:
    east = ((other[1] - one[1] + 180) % 360 - 180) * math.cos(math.radians((one[0] + other[0]) / 2))
    return KM_A_DEGREE * complex(east, other[0] - one[0])
