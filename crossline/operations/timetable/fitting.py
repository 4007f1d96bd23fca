"""Fitting a group's trains onto the track that they share, with the mildest concession."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from crossline.operations.timetable.annealing import anneal
from crossline.operations.timetable.circulation import linked_turns
from crossline.operations.timetable.concessions import (
    Concession,
    Parts,
    cut_before,
    cut_run,
    list_concessions,
)
from crossline.operations.timetable.faults import idle_fault, proved_fault, unproved_fault
from crossline.operations.timetable.groups import apart, mirror, rivals, shared_arcs, users
from crossline.operations.timetable.ordering import FINDING_WORK, TRYING_WORK, find_order
from crossline.operations.timetable.result import Timetable
from crossline.operations.timetable.timed_runs import HOUR, Starts, TimedRun

FEW_RUNS = 4
"""CP-SAT orders this many runs evenly. With more it still finds an order, but bunches trains."""


@dataclass(frozen=True, eq=False)
class FittedTimes:
    """Times that keep every rule, and the parts of each run that may still be moved apart."""

    starts: dict[TimedRun, Starts]
    parts: dict[TimedRun, Parts]

    def mirrored(self, runs: list[TimedRun]) -> "FittedTimes | None":
        """The same order for the runs back, if they are its exact mirror."""
        if not (starts := mirror(self.starts, runs)):
            return None
        parts = {run.service: parts for run, parts in self.parts.items()}
        return FittedTimes(starts, {run: parts[run.service].reversed() for run in runs})


def fit_group(runs: list[TimedRun], overtaking: bool, brief: bool) -> FittedTimes | Timetable:
    """Trains are held, and then overtaken, only if nothing milder fits them in."""
    fit = _fit_few if len(runs) <= FEW_RUNS else _fit_many
    return (
        idle_fault(runs, overtaking)
        or fit(runs, list_concessions(runs, overtaking), brief)
        or unproved_fault(runs, brief)
    )


def _fit_few(
    runs: list[TimedRun], concessions: list[Concession], brief: bool
) -> FittedTimes | Timetable | None:
    """Where both directions are tied together, CP-SAT is slow to place holds, so annealing does."""
    *milder, last = concessions
    tied = bool(linked_turns(runs))
    holding = [each for each in concessions if tied and each > Concession.UNEVEN_INTERVALS]
    for concession in milder:
        if concession not in holding and (fit := _by_cp_sat(runs, concession)):
            return fit
    return (
        _by_annealing(runs, holding)
        or _find_or_disprove(runs, last, TRYING_WORK if brief else FINDING_WORK)
        or _by_annealing(runs, [each for each in concessions if each not in holding])
    )


def _fit_many(
    runs: list[TimedRun], concessions: list[Concession], brief: bool
) -> FittedTimes | Timetable | None:
    even = _by_cp_sat(runs, Concession.NONE) if _may_all_be_even(runs) else None
    last = concessions[-1]
    return (
        even
        or _by_annealing(runs, concessions)
        or next(_local_faults(runs, last), None)
        or (None if brief else _find_or_disprove(runs, last, FINDING_WORK))
    )


def _by_cp_sat(runs: list[TimedRun], concession: Concession) -> FittedTimes | None:
    starts = find_order(runs, shared_arcs(runs), concession, TRYING_WORK).starts
    return _fit(starts, concession) if starts else None


def _find_or_disprove(
    runs: list[TimedRun], concession: Concession, work: float
) -> FittedTimes | Timetable | None:
    order = find_order(runs, shared_arcs(runs), concession, work)
    if order.starts:
        return _fit(order.starts, concession)
    return proved_fault(runs, concession) if order.impossible else None


def _fit(starts: dict[TimedRun, Starts], concession: Concession) -> FittedTimes:
    arcs = shared_arcs(starts)
    return FittedTimes(starts, {run: cut_run(run, arcs, concession) for run in starts})


def _by_annealing(runs: list[TimedRun], concessions: list[Concession]) -> FittedTimes | None:
    """Runs stay cut only where a trip is held, which keeps the linear programme small."""
    for concession in concessions:
        if concession in (Concession.NONE, Concession.OVERTAKE):
            continue
        if starts := anneal(runs, shared_arcs(runs), concession):
            held = {
                run: np.flatnonzero(np.diff(times).any(axis=0)) + 1 for run, times in starts.items()
            }
            return FittedTimes(starts, {run: cut_before(run, held[run].tolist()) for run in runs})
    return None


def _may_all_be_even(runs: list[TimedRun]) -> bool:
    """Two even services repeat every hour / lcm(trips), and that must hold two headways."""
    return all(
        HOUR / math.lcm(one.trips, other.trips) >= 2 * one.headway(arc) - 2
        for arc, sharing in users(runs).items()
        for one, other in combinations(sharing, 2)
    )


def _local_faults(runs: list[TimedRun], concession: Concession) -> Iterator[Timetable]:
    """The runs of one arc that do not fit even without the others.

    With overtaking that proves nothing, since a train may stand longer for one of the others.
    """
    if concession is Concession.OVERTAKE:
        return
    sets = list(
        dict.fromkeys(
            tuple(run for run in runs if run in each)
            for each in rivals(runs).values()
            if len(each) > 1
        )
    )
    for some in sets:
        if len(some) == len(runs) or any(
            set(some) < set(more) for more in sets if len(more) < len(runs)
        ):
            continue
        few = apart(list(some), runs)
        if find_order(few, shared_arcs(few), concession, TRYING_WORK, improve=False).impossible:
            yield proved_fault(few, concession)
