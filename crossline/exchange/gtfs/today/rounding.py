"""Whole frequencies, the same both ways, that give each section the trains that it has."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from math import ceil
from typing import TypeVar

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, eye_array, hstack

from crossline.exchange.gtfs.layout.patterns import Pair
from crossline.exchange.gtfs.options import Direction
from crossline.exchange.gtfs.today.counting import (
    Counts,
    Stretch,
    Variant,
    each_way,
    journeys_of,
    one_figure,
)
from schemas.scenario import TOLERANCE

Key = TypeVar("Key")
Target = tuple[tuple[int, ...], float, float]
"""Variants by index, the trains that they should add up to, and a gap that costs nothing."""

# What a train too many or too few costs, for each section or journey.
_SECTION = 1.0
_SECTION_BEYOND_ONE = 10.0
_JOURNEY = 0.15
_VARIANT = 0.5
_NEW_SERVICE = 0.02
_HALF_ROUNDS_UP = 1e-3
_MOST_NODES = 2000
_RARE = 0.5
"""Trains an hour. Fewer are nearer to none than to one."""


def whole_frequencies(
    counts: Counts, direction: Direction, known: Collection[Variant]
) -> dict[Variant, int]:
    """The variants that run, by an integer program. Those already `known` win a tie.

    No section or station loses its last train, nor a section its last that calls at both ends,
    unless those trains are rare. Nor is a variant dropped that runs every hour both ways.
    """
    variants = list(counts.variants)
    on_section: dict[Stretch, list[int]] = defaultdict(list)
    on_journey: dict[Stretch, list[int]] = defaultdict(list)
    calling: dict[Pair, list[int]] = defaultdict(list)
    for index, variant in enumerate(variants):
        for section in variant.run.sections:
            on_section[section].append(index)
        for journey in {min(j, j[::-1]) for _, j in journeys_of(variant.run)}:
            on_journey[journey].append(index)
        for hop in pairwise(variant.run.places):
            for side in (hop, hop[::-1]):
                calling[side] += [index] * (side[0] not in variant.run.passes)

    weights: dict[Target, float] = defaultdict(float)
    sections = list(_targets(on_section, each_way(counts.sections, direction)))
    for members, trains in sections:
        weights[members, trains, 0] += _SECTION
        weights[members, trains, 1] += _SECTION_BEYOND_ONE
    journeys = each_way(counts.journeys, direction)
    for members, trains in _targets(on_journey, journeys):
        weights[members, trains, 0] += _JOURNEY
    figures = {side: one_figure(both, direction) for side, both in counts.calls.items()}
    calls = list(_targets({side: own for side, own in calling.items() if own}, figures))
    for index, variant in enumerate(variants):
        own = one_figure(counts.variants[variant], direction)
        weights[(index,), own, 0] += _VARIANT * len(variant.run.sections)
    stopping = _targets({s: on_journey[s] for s in on_section if s in on_journey}, journeys)
    served = {members for members, trains in (*sections, *calls, *stopping) if trains >= _RARE}
    least = [int(min(counts.variants[variant]) >= 1 - TOLERANCE) for variant in variants]
    most = [ceil(sum(counts.variants[variant])) + 1 for variant in variants]
    costs = [_NEW_SERVICE * (variant not in known) - _HALF_ROUNDS_UP for variant in variants]
    needed = sorted({*served, tuple(range(len(variants)))})
    found = _solve(dict(sorted(weights.items())), needed, (least, most), costs)
    return {variant: trains for variant, trains in zip(variants, found, strict=True) if trains}


def rare_variants(counts: Counts, plan: Collection[Variant]) -> list[Variant]:
    """Of those that came to 0, a few that would serve again what the plan leaves cut off."""
    parts: nx.utils.UnionFind[str] = nx.utils.UnionFind()
    for variant in plan:
        parts.union(*variant.run.calls)

    called = {place for (place, _), both in counts.calls.items() if any(both)}

    def joins(variant: Variant) -> int:
        return max(len({parts[place] for place in variant.run.calls if place in called}) - 1, 0)

    rare = []
    while joins(best := max(counts.variants, key=lambda v: (joins(v), sum(counts.variants[v])))):
        parts.union(*best.run.calls)
        rare.append(best)
    return rare


def _targets(
    members: Mapping[Key, list[int]], trains: Mapping[Key, float]
) -> Iterator[tuple[tuple[int, ...], float]]:
    for stretch, own in members.items():
        yield tuple(own), round(trains.get(stretch, 0.0), 6)


def _solve(
    weights: dict[Target, float],
    served: list[tuple[int, ...]],
    limits: tuple[list[int], list[int]],
    costs: list[float],
) -> list[int]:
    """The variables are the frequencies, and then how far each target is missed."""
    count, members = len(costs), [members for members, _, _ in weights]
    trains, free = (np.array([target[part] for target in weights]) for part in (1, 2))
    sums, miss = _matrix(members, count), eye_array(len(weights))
    result = milp(
        [*costs, *weights.values()],
        integrality=np.repeat([1, 0], [count, len(weights)]),
        bounds=Bounds([*limits[0], *[0] * len(weights)], [*limits[1], *[np.inf] * len(weights)]),
        constraints=[
            LinearConstraint(hstack([sums, -miss]), ub=trains + free),
            LinearConstraint(hstack([sums, miss]), lb=trains - free),
            LinearConstraint(_matrix(served, count + len(weights)), lb=1),
        ],
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 1e-6},
    )
    assert result.x is not None, result.message
    return [round(trains) for trains in result.x[:count]]


def _matrix(rows: Sequence[Sequence[int]], width: int) -> "csr_array[np.float64]":
    cells = [(row, column) for row, columns in enumerate(rows) for column in columns]
    at = np.array(cells).T
    return csr_array((np.ones(len(cells)), (at[0], at[1])), shape=(len(rows), width))
