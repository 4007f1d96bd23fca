"""Fronts of plans, and the rules that pick from them. A plan stands here as itself or its key."""

from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from crossline.arrays import Floats
from crossline.search.front import balanced, non_dominated, scaled


class PlanKey(NamedTuple):
    case_id: str
    plan_id: int


Key = TypeVar("Key", bound=Hashable)
Point = tuple[float, float]
"""A plan's SDCMI and total cost."""

Front = dict[PlanKey, Point]
"""Feasible plans by rising SDCMI."""

_ROUNDING = 1e-9


def merge(*fronts: Mapping[Key, Point]) -> dict[Key, Point]:
    """The plans that nothing beats. Of two that tie, the earlier stays."""
    plans = {key: point for front in fronts for key, point in front.items()}
    keys = list(plans)
    return {keys[row]: plans[keys[row]] for row in non_dominated(_points(plans))}


def split(
    plans: Mapping[Key, Point], through: Callable[[Key], bool]
) -> tuple[dict[Key, Point], dict[Key, Point]]:
    """The front of the plans with through trains, and that of those without."""
    sides: tuple[dict[Key, Point], dict[Key, Point]] = {}, {}
    for key, point in plans.items():
        sides[not through(key)][key] = point
    return merge(sides[0]), merge(sides[1])


def three_picks(front: Mapping[Key, Point]) -> dict[str, Key]:
    """Its two ends, and the plan nearest to the ideal point. None of an empty front."""
    if not (keys := list(front)):
        return {}
    return {"min_sdcmi": keys[0], "balanced": keys[balanced(_points(front))], "min_cost": keys[-1]}


def choose(front: Mapping[Key, Point], rule: str, today: Point | None = None) -> Key | None:
    """The rule's pick. If no plan is `no_worse_than_today`, the one that falls least short."""
    if rule == "no_worse_than_today" and today and front:
        allowed = {key: point for key, point in front.items() if no_worse(point, today)}
        if not allowed:
            return min(front, key=lambda key: shortfall(front[key], today))
        front = allowed
    names = {"no_worse_than_today": "balanced", "best_value": "min_cost"}
    return three_picks(front).get(names.get(rule, rule))


def nearest_first(front: Mapping[Key, Point], key: Key) -> list[Key]:
    """A plan, and then the rest of its front by distance, with both objectives scaled over it."""
    if key not in front:
        return [key]
    keys, points = list(front), scaled(_points(front), _points(front))
    distance = np.linalg.norm(points - points[keys.index(key)], axis=1)
    return [keys[row] for row in distance.argsort(kind="stable")]


def shortfall(point: Point, today: Point) -> float:
    """The share by which a plan is above today's, in the objective where it does worse."""
    return max((new - old) / max(old, _ROUNDING) for new, old in zip(point, today, strict=True))


def no_worse(point: Point, today: Point) -> bool:
    return shortfall(point, today) <= _ROUNDING


def _points(front: Mapping[Key, Point]) -> Floats:
    return np.array(list(front.values())).reshape(-1, 2)
