"""Whole frequencies that give each section the trains that it has, and add up to the train-km."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import ceil
from statistics import fmean
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, eye_array, hstack

from crossline.exchange.gtfs.options import Direction
from crossline.exchange.gtfs.today.counting import (
    Counts,
    Stretch,
    Variant,
    both_ways,
    each_way,
    journeys_of,
    one_figure,
)
from schemas.scenario import TOLERANCE

# What a train too many or too few costs, in one direction of a section or a journey.
_SECTION = 0.5
_BEYOND_ONE = 20.0
"""For each train past the first by which a section's busier direction is off."""
_QUIETER_BEYOND_ONE = 1.0
_JOURNEY = 0.075
_CALL = 0.05
_VARIANT = 0.25
_TRAIN_KM = 0.5
"""Again for each section, where the gaps of a railway's sections do not cancel out."""
_FREE_KM_SHARE = 0.02
_ONE_WAY = 0.45
"""For each section. Two one-way services need twice the fleet, so never replace a two-way one."""
_NEW_SERVICE = 0.02
_HALF_ROUNDS_UP = 0.03
_MOST_NODES = 500
_RARE = 0.5
"""Trains an hour. Fewer are nearer to none than to one."""
_TIDE_SHARE, _TIDE_TRAINS = 1 / 6, 2
"""A gap between two directions below both comes from where the period's edges fall."""


class _Target(NamedTuple):
    members: tuple[int, ...]
    """Variants, by index."""
    total: float
    """What their trains should add up to."""
    free: float = 0
    """A gap that costs nothing."""
    weights: tuple[float, ...] = ()
    """What a train of each counts, if not 1."""


class _Pool(NamedTuple):
    """Variants that share a count: one that runs hourly, or all the rarer ones on one track."""

    variants: list[Variant]
    ways: list[list[Variant]]
    """For each direction, the one-way variants that may run."""
    trains: Sequence[float]
    """For each direction."""


def whole_frequencies(
    counts: Counts, direction: Direction, days: Sequence[Variant], known: Collection[Variant]
) -> dict[Variant, int]:
    """The variants that run, by an integer program. `days` are all the day's variants.

    Those already `known` win a tie. No section or station loses its last train, nor a
    section its last that calls at both ends, unless those trains are rare. Nor is a variant
    dropped that runs every hour both ways.
    """
    pools = list(_pools(counts, direction, [*days, *known]))
    offered = ((*pool.variants, *pool.ways[0], *pool.ways[1]) for pool in pools)
    most = {v: ceil(sum(p.trains)) + 1 for p, own in zip(pools, offered, strict=True) for v in own}
    variants, index = list(most), {variant: at for at, variant in enumerate(most)}
    on_section, on_journey, calling = _members(variants)

    costs: dict[_Target, float] = defaultdict(float)
    sections = each_way(counts.sections, direction)
    for hop, target in zip(on_section, _targets(on_section, sections), strict=True):
        costs[target] += _SECTION
        if (other := sections.get(hop[::-1], 0)) > target.total + TOLERANCE:
            costs[target._replace(free=1)] += _QUIETER_BEYOND_ONE
            costs[target._replace(total=0, free=round(other, 6) + 1)] += _BEYOND_ONE
        else:
            costs[target._replace(free=1)] += _BEYOND_ONE
    for target in _targets(on_journey, each_way(counts.journeys, direction)):
        costs[target] += _JOURNEY
    most_calls: dict[Stretch, float] = {side: max(both) for side, both in counts.calls.items()}
    for target in _targets(calling, most_calls):
        costs[target] += _CALL
    for pool in pools:
        for way, trains in zip(pool.ways, both_ways(pool.trains, direction), strict=True):
            members = tuple(index[variant] for variant in (*pool.variants, *way))
            costs[_Target(members, trains)] += _VARIANT * len(pool.variants[0].run.sections)
    if direction != "busier":
        costs |= dict.fromkeys(_train_km(counts, variants), _TRAIN_KM)

    # Where trains run both ways, stops that one direction has must be reached in the other too.
    run = {hop for hop, trains in sections.items() if trains >= _RARE}
    stopping = {hop: own for hop, own in on_journey.items() if hop in run}
    either: Direction = "mean" if direction == "mean" else "busier"
    calls: dict[Stretch, float] = {
        side: one_figure(both, either) for side, both in counts.calls.items() if side in run
    }
    wanted = (
        *_targets(on_section, sections),
        *_targets(stopping, each_way(counts.journeys, either)),
        *_targets(calling, calls),
        _Target(tuple(index.values()), 1),
    )
    served = {target.members for target in wanted if target.total >= _RARE}
    least = [int(min(counts.variants.get(v, [0])) >= 1 - TOLERANCE) for v in variants]
    prices = [
        _NEW_SERVICE * (v not in known)
        + _ONE_WAY * len(v.run.sections) * v.one_way
        - _HALF_ROUNDS_UP
        for v in variants
    ]
    found = _solve(dict(sorted(costs.items())), sorted(served), (least, [*most.values()]), prices)
    return {variant: trains for variant, trains in zip(variants, found, strict=True) if trains}


def rare_variants(counts: Counts, plan: Collection[Variant]) -> list[Variant]:
    """Of those that came to 0, a few that would serve both ways what the plan does not."""
    parts: nx.utils.UnionFind[str] = nx.utils.UnionFind()
    for variant in (variant for variant in plan if not variant.one_way):
        parts.union(*variant.run.calls)

    called = {place for (place, _), both in counts.calls.items() if any(both)}

    def joins(variant: Variant) -> int:
        return max(len({parts[place] for place in variant.run.calls if place in called}) - 1, 0)

    rare = []
    while joins(best := max(counts.variants, key=lambda v: (joins(v), sum(counts.variants[v])))):
        parts.union(*best.run.calls)
        rare.append(best)
    return rare


def _pools(counts: Counts, direction: Direction, known: Iterable[Variant]) -> Iterator[_Pool]:
    """Rare variants may also run as one that calls wherever any of them does."""
    existing = {(v.run.track, v.run.passes): v for v in known if not v.one_way}
    sharing: dict[Hashable, list[Variant]] = defaultdict(list)
    for variant, both in counts.variants.items():
        sharing[variant.run.track if max(both) < 1 - TOLERANCE else variant].append(variant)
    present = set(counts.variants)
    for variants in sharing.values():
        first = variants[0]
        trains, around = (
            np.sum([own[v][:: _step(v, first)] for v in variants], axis=0).tolist()
            for own in (counts.variants, counts.around)
        )
        run = replace(first.run, passes=frozenset.intersection(*(v.run.passes for v in variants)))
        merged = existing.get((run.track, run.passes)) or Variant({}, run, first.km)
        variants += [merged] * (merged not in present)
        more = [all(n[at] > n[1 - at] + TOLERANCE for n in (trains, around)) for at in (0, 1)]
        ways = [
            [variant.ways[:: _step(variant, first)][at] for variant in variants]
            if direction == "each" and more[at] and _is_tidal(counts, way)
            else []
            for at, way in enumerate(first.ways)
        ]
        yield _Pool(variants, ways, trains)


def _step(variant: Variant, other: Variant) -> int:
    """-1 if the two list their directions in opposite order."""
    return 1 if variant.run.same_way(other.run) else -1


def _is_tidal(counts: Counts, way: Variant) -> bool:
    """Whether a train more in this direction alone could be more than chance."""
    both = [
        [counts.sections.get(hop[::step], 0) for step in (1, -1)]
        for hop in pairwise(way.run.places)
    ]
    out, back = np.mean(both, axis=0)
    clear = max(out - back, 1) >= min(_TIDE_SHARE * out, _TIDE_TRAINS) - TOLERANCE
    return bool(clear or any(one >= _RARE > other for one, other in both))


def _members(variants: Sequence[Variant]) -> tuple[dict[Stretch, list[int]], ...]:
    """The variants over each section and each journey, and those that call on each side."""
    on_section, on_journey, calling = (defaultdict[Stretch, list[int]](list) for _ in range(3))
    for index, variant in enumerate(variants):
        for run in variant.runs:
            for hop in pairwise(run.places):
                on_section[hop].append(index)
                if hop[0] not in run.passes:
                    calling[hop].append(index)
            for journey in {journey for _, journey in journeys_of(run)}:
                on_journey[journey].append(index)
    return on_section, on_journey, calling


def _targets(
    members: Mapping[Stretch, list[int]], trains: Mapping[Stretch, float]
) -> Iterator[_Target]:
    for stretch, own in members.items():
        yield _Target(tuple(own), round(trains.get(stretch, 0.0), 6))


def _train_km(counts: Counts, variants: Sequence[Variant]) -> Iterator[_Target]:
    """For each railway, in mean sections. A large one must not make up for a small one."""
    railways: nx.utils.UnionFind[str] = nx.utils.UnionFind()
    for variant in variants:
        railways.union(*variant.run.places)
    for places in railways.to_sets():
        own = {at: v for at, v in enumerate(variants) if v.run.places[0] in places}
        unit = fmean(v.km / len(v.run.sections) for v in own.values())
        total = sum(km for section, km in counts.train_km.items() if section[0] in places) / unit
        weights = tuple(len(v.runs) * v.km / unit for v in own.values())
        yield _Target(tuple(own), total, _FREE_KM_SHARE * total, weights)


def _solve(
    costs: dict[_Target, float],
    served: list[tuple[int, ...]],
    limits: tuple[list[int], list[int]],
    prices: list[float],
) -> list[int]:
    """The variables are the frequencies, and then how far each target is missed."""
    count = len(prices)
    totals, free = np.array([(target.total, target.free) for target in costs]).T
    sums, miss = _matrix(list(costs), count), eye_array(len(costs))
    result = milp(
        [*prices, *costs.values()],
        integrality=np.repeat([1, 0], [count, len(costs)]),
        bounds=Bounds([*limits[0], *[0] * len(costs)], [*limits[1], *[np.inf] * len(costs)]),
        constraints=[
            LinearConstraint(hstack([sums, -miss]), ub=totals + free),
            LinearConstraint(hstack([sums, miss]), lb=totals - free),
            LinearConstraint(_matrix([_Target(s, 1) for s in served], count + len(costs)), lb=1),
        ],
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 1e-6},
    )
    assert result.x is not None, result.message
    return [round(trains) for trains in result.x[:count]]


def _matrix(rows: Sequence[_Target], width: int) -> "csr_array[np.float64]":
    at = np.array([(row, column) for row, own in enumerate(rows) for column in own.members]).T
    values = [weight for own in rows for weight in own.weights or [1.0] * len(own.members)]
    return csr_array((np.array(values), (at[0], at[1])), shape=(len(rows), width))
