"""Fronts whose plans may come from more than one case."""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Floats
from crossline.search.front import balanced, non_dominated, scaled


class PlanKey(NamedTuple):
    case_id: str
    plan_id: int


Point = tuple[float, float]
"""A plan's SDCMI and total cost."""

Front = dict[PlanKey, Point]
"""Feasible plans by rising SDCMI."""


def merge(*fronts: Front) -> Front:
    """The plans that nothing beats. Of two that tie, the one of the earlier front stays."""
    plans = {key: point for front in fronts for key, point in front.items()}
    keys = list(plans)
    return {keys[row]: plans[keys[row]] for row in non_dominated(_points(plans))}


def compromise(front: Front) -> PlanKey | None:
    """The plan nearest to the ideal point: the pick that is stored as `balanced`."""
    return list(front)[balanced(_points(front))] if front else None


def three_picks(front: Front) -> dict[str, PlanKey]:
    """Its two ends and its compromise, by their names as picks. None of an empty front."""
    if not (middle := compromise(front)):
        return {}
    keys = list(front)
    return {"min_sdcmi": keys[0], "balanced": middle, "min_cost": keys[-1]}


def nearest_first(front: Front, key: PlanKey) -> list[PlanKey]:
    """The front by distance from one of its plans, with both objectives scaled over it."""
    if key not in front:
        return []
    keys, points = list(front), scaled(_points(front), _points(front))
    distance = np.linalg.norm(points - points[keys.index(key)], axis=1)
    return [keys[row] for row in distance.argsort(kind="stable")]


def _points(front: Front) -> Floats:
    return np.array(list(front.values())).reshape(-1, 2)
