"""The exact search: every plan is assigned, or ruled out by a test or a bound that cannot err.

1. For each set of designed services, frequencies are listed without stops. Some fail whatever the
   stops: they overfill the track, a station or the budget, need too many trains even at their
   fastest, keep too few departures, or leave too little room where no passenger can go round.
2. Each stop pattern is crossed with the rest, and the headway test removes most.
3. A pattern's choice sets are built once. Under mixed logit, a plan goes unassigned if it would
   cost more than a known plan of no greater SDCMI even with everyone on their cheapest path. Its
   SDCMI is taken at its least, with no mismatch on any section of a loop; crowding at none; and
   fares that are a transfer at their highest.
"""

import math
from collections.abc import Iterator
from itertools import accumulate, combinations

import numpy as np
from numpy.typing import NDArray

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment import constraints
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.headways import pass_headway
from crossline.model.kernels.types import Batch
from crossline.pace import long_job
from crossline.search.archive import Scored, best_of
from crossline.search.front import cost_to_beat
from crossline.search.space import PlanSpace, arcs_run
from schemas.errors import InputError

MAX_PLANS = 200_000_000
MAX_FREQUENCY_SETS = 2_000_000
MAX_SERVICE_SETS = 5_000

_CELLS_AT_ONCE = 600_000
"""Plans are judged in batches of about this many plans x places."""
_PATTERN_WORK = 10
"""Building a pattern's choice sets is counted as this many assignments."""
_LISTING_WORK = 200
"""Going through sets of designed services is given up if listing alone would be this costly."""
_BOUND_MARGIN = 1 + 1e-9

_Small = NDArray[np.int16]


def list_frequencies(problem: Problem, space: PlanSpace) -> Iterator[Ints | None]:
    """For each set of designed services, every set of frequencies within `line_capacity`.

    A None, which is the last, means that there are too many to list.
    """
    uses, spare = _spare_capacity(problem, space)
    candidates, sizes = _designable(space), _set_sizes(space)
    always = np.flatnonzero(~space.designed | (space.lowest > 0))
    if sum(math.comb(len(candidates), size) for size in sizes) > MAX_SERVICE_SETS:
        yield None
        return
    least = space.lowest[None].astype(np.int16)
    left_over = spare - least @ uses
    fits = (left_over >= 0).all(axis=1)
    for chosen in (each for size in sizes for each in combinations(candidates, size)):
        listed, left = least[fits], left_over[fits]
        for service in [*chosen, *always]:
            options = space.options(service)[int(service in chosen) :]
            if len(listed) * len(options) > MAX_FREQUENCY_SETS:
                yield None
                return
            added = (options - space.lowest[service]).astype(np.int16)
            room = left[:, uses[service] > 0].min(axis=1, initial=added.max(initial=0))
            row, option = np.nonzero(added <= room[:, None])
            listed, left = listed[row], left[row] - added[option, None] * uses[service]
            listed[:, service] = options[option]
        yield listed.astype(np.int64)


def _spare_capacity(problem: Problem, space: PlanSpace) -> tuple[_Small, _Small]:
    """For each kind of study arc, the varied services on it, and the room left for them."""
    network, uses = problem.network, arcs_run(problem.network).astype(np.int64)
    capacity = [problem.scenario.line_capacity(arc.line) for arc in network.railway.arcs]
    spare = capacity - np.delete(space.bounds.lowest[:, None] * uses, space.varied, 0).sum(axis=0)
    study = [arc.section.index in network.study_sections for arc in network.railway.arcs]
    table = np.vstack([uses[space.varied], spare])[:, study]
    kinds = np.unique(table, axis=1).astype(np.int16)
    return kinds[:-1], kinds[-1]


def count_plans(space: PlanSpace, frequencies: Ints) -> int:
    """The plans that have one of these sets of frequencies."""
    free_stops = (frequencies[:, space.free_service] > 0).sum(axis=1)
    return sum(sets * 2**stops for stops, sets in enumerate(np.bincount(free_stops).tolist()))


def require_listable(problem: Problem, space: PlanSpace) -> None:
    """Refuse a space that is too large, giving its size."""
    count, designing = 0, space.designed.any()
    for frequencies in list_frequencies(problem, space):
        if frequencies is None:
            size = "so many plans" if designing else f"up to {space.most_plans():,} plans"
            limit = f"{MAX_FREQUENCY_SETS:,} sets of frequencies"
            limit += f" for each of {MAX_SERVICE_SETS:,} sets of designed services" * int(designing)
        elif (count := count + count_plans(space, frequencies)) > MAX_PLANS:
            size, limit = f"{'over ' * int(designing)}{count:,} plans", f"{MAX_PLANS:,}"
        else:
            continue
        raise InputError(
            f"The exact solver cannot take {size}: its limit is {limit}. Use --solver auto, "
            "or narrow the choice with always_stop or fewer services."
        )


def within_budget(evaluator: Evaluator, space: PlanSpace, budget: float) -> bool:
    """Whether a ceiling on the search's work, in plans x pairs of stations, is within it."""
    problem = evaluator.problem
    if space.designed.any() and not _listed_within(problem, space, budget / _LISTING_WORK):
        return False
    stations, plans = len(problem.demand), 0
    for frequencies in list_frequencies(problem, space):
        if frequencies is None:
            return False
        viable = viable_frequencies(evaluator, space, frequencies)
        running = _running_sets(viable)[0].astype(np.int64)
        plans += count_plans(space, viable) + _PATTERN_WORK * count_plans(space, running)
        if plans * stations * (stations - 1) > budget:
            return False
    return True


def _listed_within(problem: Problem, space: PlanSpace, most: float) -> bool:
    """Listing is much cheaper than testing what is listed, so it is tried by itself first."""
    sizes = (math.inf if each is None else len(each) for each in list_frequencies(problem, space))
    return all(total <= most for total in accumulate(sizes))


def viable_frequencies(evaluator: Evaluator, space: PlanSpace, frequencies: Ints) -> Ints:
    """Those that pass each test short of assignment, with the stops that suit that test best."""
    frequencies = frequencies[space.admits(frequencies)]
    kept = [chunk[_viable(evaluator, space, chunk)] for chunk in _chunks(space, frequencies)]
    return np.vstack([frequencies[:0], *kept])


def _viable(evaluator: Evaluator, space: PlanSpace, frequencies: Ints) -> Flags:
    trains, passes = space.batch(frequencies)
    fastest = Operation(evaluator.rules, Batch(trains, passes | space.bounds.free))
    no_gains = Operation(evaluator.rules, Batch(trains, np.zeros_like(passes)))
    broken = constraints.fleet(fastest) + constraints.headway(no_gains)
    broken += constraints.over_capacity(no_gains) + no_gains.short_of_room
    broken += constraints.keep_service(no_gains)
    viable: Flags = broken == 0
    return viable


def run_exact(evaluator: Evaluator, space: PlanSpace, known: Scored) -> tuple[Scored, int]:
    """The front, empty if nothing is feasible, and the assignments made. `known` gives a start."""
    front, evaluations = known[known.violation == 0], 0
    for batch, least_sdcmi in _candidates(evaluator, space):
        ceilings = cost_to_beat(front.points, least_sdcmi) * _BOUND_MARGIN
        judged = evaluator.evaluate(batch, ceilings)
        assigned = np.flatnonzero(np.isfinite(judged.total_cost))
        evaluations += len(assigned)
        if len(rows := assigned[~judged.violations[assigned].any(axis=1)]):
            genes = space.genes(Batch(batch.frequencies[rows], batch.passes[rows]))
            points = np.column_stack([judged.sdcmi[rows], judged.total_cost[rows]])
            front = best_of(front + Scored(genes, points, np.zeros(len(rows))))
    return front, evaluations


def _candidates(evaluator: Evaluator, space: PlanSpace) -> Iterator[tuple[Batch, Floats]]:
    """The plans that pass the headway test, with their least SDCMI. A pattern's come together."""
    lists = sum(math.comb(len(_designable(space)), size) for size in _set_sizes(space))
    with long_job() as done:
        for number, frequencies in enumerate(list_frequencies(evaluator.problem, space)):
            assert frequencies is not None
            viable = viable_frequencies(evaluator, space, frequencies)
            plans, passed = count_plans(space, viable), 0
            for batch, sdcmi, tested in _with_stops(evaluator, space, viable):
                yield batch, sdcmi
                done((number + (passed := passed + tested) / plans) / lists)


def _with_stops(
    evaluator: Evaluator, space: PlanSpace, viable: Ints
) -> Iterator[tuple[Batch, Floats, int]]:
    """With each batch, how many plans were tested for it."""
    rules = evaluator.rules
    sets, set_of = _running_sets(viable)
    for number, running in enumerate(sets):
        free = space.free_place[running[space.free_service]]
        for chunk in _chunks(space, viable[set_of == number]):
            calling = Operation(rules, space.batch(chunk))
            frequencies, sdcmi = calling.frequencies, calling.sdcmi(assigned=False)
            trains = calling.trains.astype(np.int64, order="C")
            stride = _batch_size(space) // len(chunk)
            for first in range(0, 2 ** len(free), stride):
                numbers = np.arange(first, min(first + stride, 2 ** len(free)))
                patterns = calling.batch.passes[:1].repeat(len(numbers), axis=0)
                patterns[:, free] = numbers[:, None] >> np.arange(len(free)) & 1
                fits = pass_headway(rules.supply, rules.drives, frequencies, trains, patterns)
                pattern, row = np.nonzero(fits)
                batch = Batch(frequencies.take(row, 0), patterns.take(pattern, 0))
                yield batch, sdcmi[row], fits.size


def _designable(space: PlanSpace) -> list[int]:
    return np.flatnonzero(space.designed & space.optional).tolist()


def _set_sizes(space: PlanSpace) -> range:
    """How many of those a plan may run, beside the designed services that it must."""
    return range(space.most_designed - np.count_nonzero(space.lowest[space.designed]) + 1)


def _running_sets(frequencies: Ints) -> tuple[Flags, Ints]:
    """The sets of running services, and the number of each row's."""
    running = frequencies > 0
    differs = (running != running[:1]).any(axis=0)
    codes = running[:, differs] @ (1 << np.arange(differs.sum()))
    _, first, numbers = np.unique(codes, return_index=True, return_inverse=True)
    return running[first], numbers


def _batch_size(space: PlanSpace) -> int:
    return max(_CELLS_AT_ONCE // len(space.bounds.free), 256)


def _chunks(space: PlanSpace, rows: Ints) -> Iterator[Ints]:
    size = _batch_size(space)
    return (rows[start : start + size] for start in range(0, len(rows), size))
