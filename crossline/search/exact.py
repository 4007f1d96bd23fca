"""The exact search: every plan is assigned, or ruled out by a test or a bound that cannot err.

1. Frequencies are listed without stops. Those that overfill the track or a turnback, or that
   leave a section with less room than demand, fail whatever the stops.
2. Each stop pattern is crossed with the rest, and the headway test removes most.
3. A pattern's choice sets are built once. Under mixed logit, a plan goes unassigned if it would
   cost more than a known plan of no greater SDCMI even with everyone on their cheapest path.
"""

from collections.abc import Iterator

import numpy as np

from crossline.arrays import Ints
from crossline.assignment.evaluator import Evaluator
from crossline.search.archive import Scored, best_of, score
from crossline.search.front import cost_to_beat
from crossline.search.space import PlanSpace
from schemas.errors import InputError

MAX_PLANS = 200_000_000
MAX_FREQUENCY_SETS = 2_000_000

_CHUNK = 20_000
_PATTERN_WORK = 10
"""Building a pattern's choice sets is counted as this many assignments."""
_BOUND_MARGIN = 1 + 1e-9


def list_frequencies(space: PlanSpace) -> Ints | None:
    """Every set of frequencies within `line_capacity`, or None if there are too many to list."""
    sections_of = [{s.index for s in route.sections} for route in space.network.routes.values()]
    sharing = {
        tuple(section.index in used for used in sections_of)
        for section in space.network.railway.sections
    }
    shared_by = np.array(sorted(sharing), np.int16).T
    listed = space.lowest[None].astype(np.int16)
    for service in range(space.services):
        options = space.options(service)
        if len(listed) * len(options) > MAX_FREQUENCY_SETS:
            return None
        listed = listed.repeat(len(options), axis=0)
        listed[:, service] = np.resize(options, len(listed))
        listed = listed[(listed @ shared_by <= space.limits.line_capacity).all(axis=1)]
    return listed.astype(np.int64)


def count_plans(space: PlanSpace, frequencies: Ints) -> int:
    """The plans that have one of these sets of frequencies."""
    free_stops = (frequencies[:, space.free_service] > 0).sum(axis=1)
    return sum(sets * 2**stops for stops, sets in enumerate(np.bincount(free_stops).tolist()))


def require_listable(space: PlanSpace) -> Ints:
    """The space's frequencies, or a refusal that gives its size."""
    frequencies = list_frequencies(space)
    if frequencies is None:
        size = f"up to {space.most_plans():,} plans"
        limit = f"{MAX_FREQUENCY_SETS:,} sets of frequencies"
    elif (count := count_plans(space, frequencies)) > MAX_PLANS:
        size, limit = f"{count:,} plans", f"{MAX_PLANS:,}"
    else:
        return frequencies
    raise InputError(
        f"The exact solver cannot take {size}: its limit is {limit}. Use --solver auto, "
        "or narrow the choice with always_stop or fewer services."
    )


def viable_frequencies(evaluator: Evaluator, space: PlanSpace, frequencies: Ints) -> Ints:
    """Those that pass every test short of assignment with no stop skipped, the easiest case."""
    no_skips = np.zeros((1, len(space.free_place)), np.int64)
    kept = [
        _screened(evaluator, space, _cross(frequencies[start : start + _CHUNK], no_skips)).genes
        for start in range(0, len(frequencies), _CHUNK)
    ]
    return np.vstack([Scored.none(space).genes, *kept])[:, : space.services]


def exact_work(evaluator: Evaluator, space: PlanSpace, viable: Ints) -> int:
    """A ceiling on the search's work, in plans x pairs of stations."""
    running = np.unique(viable > 0, axis=0).astype(np.int64)
    plans = count_plans(space, viable) + _PATTERN_WORK * count_plans(space, running)
    stations = len(evaluator.problem.demand)
    return plans * stations * (stations - 1)


def run_exact(
    evaluator: Evaluator, space: PlanSpace, viable: Ints, known: Scored
) -> tuple[Scored, int]:
    """The front, empty if nothing is feasible, and the assignments made. `known` gives a start."""
    front, evaluations = known[known.violation == 0], 0
    for genes in _all_plans(space, viable):
        candidates = _screened(evaluator, space, genes)
        ceilings = cost_to_beat(front.points, candidates.points[:, 0]) * _BOUND_MARGIN
        scored = score(evaluator, space, candidates.genes, ceilings)
        assigned = scored[np.isfinite(scored.points[:, 1])]
        evaluations += len(assigned)
        if len(feasible := assigned[assigned.violation == 0]):
            front = best_of(front + feasible)
    return front, evaluations


def _screened(evaluator: Evaluator, space: PlanSpace, genes: Ints) -> Scored:
    """The plans that pass every test short of assignment, with the operator's cost alone."""
    screening = evaluator.screen(space.batch(genes))
    points = np.column_stack([screening.sdcmi, screening.operating_cost + screening.stop_cost])
    plans = Scored(genes, points, screening.violations.sum(axis=1))
    return plans[(plans.violation == 0) & ~screening.overloaded]


def _all_plans(space: PlanSpace, viable: Ints) -> Iterator[Ints]:
    """Every plan with these frequencies, in chunks that keep a pattern's plans together."""
    for running in np.unique(viable > 0, axis=0):
        frequencies = viable[((viable > 0) == running).all(axis=1)]
        free = np.flatnonzero(running[space.free_service])
        stride = max(1, _CHUNK // len(frequencies))
        for first in range(0, 2 ** len(free), stride):
            numbers = np.arange(first, min(first + stride, 2 ** len(free)))
            skips = np.zeros((len(numbers), len(space.free_place)), np.int64)
            skips[:, free] = numbers[:, None] >> np.arange(len(free)) & 1
            for start in range(0, len(frequencies), _CHUNK):
                yield _cross(frequencies[start : start + _CHUNK], skips)


def _cross(frequencies: Ints, skips: Ints) -> Ints:
    return np.hstack(
        [np.tile(frequencies, (len(skips), 1)), skips.repeat(len(frequencies), axis=0)]
    )
