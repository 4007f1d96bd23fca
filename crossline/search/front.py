"""Fronts: dominance, hypervolume and picks. Points are rows of (SDCMI, total cost)."""

import numpy as np

from crossline.arrays import Floats, Ints
from schemas.scenario import TOLERANCE

REFERENCE_POINT = 1.1
SHORTLIST = 10


def non_dominated(points: Floats) -> Ints:
    """The rows that nothing beats, by rising SDCMI. Of rows that tie in both, the first."""
    order = np.lexsort((_ranks(points[:, 1]), _ranks(points[:, 0])))
    cost = points[order, 1]
    best_before = np.minimum.accumulate(np.append(np.inf, cost))[:-1]
    rows: Ints = order[cost < best_before - TOLERANCE]
    return rows


def cost_to_beat(front: Floats, sdcmi: Floats) -> Floats:
    """For each SDCMI, the cost of the cheapest plan of the front that is no worse in it."""
    return np.append(np.inf, front[:, 1])[front[:, 0].searchsorted(sdcmi + TOLERANCE, "right")]


def scaled(points: Floats, over: Floats) -> Floats:
    """Both objectives from 0 to 1 over a front, or relative to it if it is a single plan."""
    low, span = over.min(axis=0), np.ptp(over, axis=0)
    result: Floats = (points - low) / np.where(span > TOLERANCE, span, np.maximum(low, TOLERANCE))
    return result


def hypervolume(points: Floats, best: Floats) -> float:
    """The area that the points dominate, scaled over the best front known."""
    if not (len(points) and len(best)):
        return 0.0
    x, y = np.minimum(scaled(points[non_dominated(points)], best), REFERENCE_POINT).T
    return float(np.diff(x, append=REFERENCE_POINT) @ (REFERENCE_POINT - y))


def positions_along(front: Floats) -> Floats:
    """How far along the scaled front each plan lies, from 0 to 1."""
    steps = np.linalg.norm(np.diff(scaled(front, front), axis=0), axis=1)
    along: Floats = np.append(0, steps.cumsum()) / (steps.sum() or 1)
    return along


def balanced(front: Floats) -> int:
    """The plan nearest to the ideal point. On a tie, the one with the lower SDCMI."""
    distance = np.linalg.norm(scaled(front, front), axis=1)
    return int(np.argmax(distance <= distance.min() + TOLERANCE))


def picks(front: Floats) -> list[list[str]]:
    """For each plan of a front, the picks that it is."""
    chosen: list[list[str]] = [[] for _ in front]
    if chosen:
        chosen[0].append("min_sdcmi")
        chosen[-1].append("min_cost")
        chosen[balanced(front)].append("balanced")
        for row in _shortlist(front):
            chosen[row].append("shortlist")
    return chosen


def _shortlist(front: Floats) -> list[int]:
    along, count = positions_along(front), min(SHORTLIST, len(front))
    rows: list[int] = []
    for rank, target in enumerate(np.linspace(0, 1, count)):
        first, end = rows[-1] + 1 if rows else 0, len(front) - (count - 1 - rank)
        rows.append(first + int(np.abs(along[first:end] - target).argmin()))
    return rows


def _ranks(values: Floats) -> Ints:
    """Rising ranks, shared by values within the tolerance of one another."""
    order = values.argsort()
    ranks = np.empty(len(values), np.int64)
    ranks[order] = (np.diff(values[order], prepend=values[order[:1]]) > TOLERANCE).cumsum()
    return ranks
