"""Distances on the ground."""

import math

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
"""Latitude and longitude, in degrees."""

_KM_A_DEGREE = 111.195


def straight_km(one: Point, other: Point) -> float:
    east = ((other[1] - one[1] + 180) % 360 - 180) * math.cos(math.radians((one[0] + other[0]) / 2))
    return _KM_A_DEGREE * math.hypot(other[0] - one[0], east)


def locate(shape: NDArray[np.float64], point: Point) -> tuple[float, float]:
    """How far along a shape its nearest place to the point is, and how far off the point, in km."""
    north, east = (shape - point).T * _KM_A_DEGREE
    steps = np.hypot(np.diff(north), np.diff(east) * np.cos(np.radians(shape[1:, 0])))
    flat = np.column_stack([north, east * math.cos(math.radians(point[0]))])
    starts, legs = flat[:-1], np.diff(flat, axis=0)
    share = np.clip(-(starts * legs).sum(1) / np.maximum((legs**2).sum(1), 1e-12), 0, 1)
    off = np.hypot(*(starts + share[:, None] * legs).T)
    leg = int(off.argmin())
    return float(steps[:leg].sum() + share[leg] * steps[leg]), float(off[leg])
