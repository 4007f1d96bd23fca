"""Finding the order of trains on shared track with CP-SAT, or proving that there is none."""

from collections.abc import Collection
from dataclasses import dataclass

from ortools.sat.python import cp_model

from crossline.network.railway import Arc
from crossline.operations.timetable.concessions import Concession, cut_run
from crossline.operations.timetable.meetings import list_meetings
from crossline.operations.timetable.order_model import OrderModel
from crossline.operations.timetable.timed_runs import Starts, TimedRun

FINDING_WORK = 2.0
"""CP-SAT's deterministic time for finding an order. It counts operations, never the clock."""

TRYING_WORK = 0.4
"""The same, when a freer model is still to come or the answer only sharpens a reason."""

IMPROVING_WORK = 0.06
"""The same, for finding a more even order."""

MAX_GAPS = 60_000
"""A model with more gaps between trains takes longer to build than its work limit lets it run."""


@dataclass(frozen=True)
class Order:
    """Times that keep every rule, if any were found."""

    starts: dict[TimedRun, Starts] | None
    impossible: bool = False


def find_order(
    runs: list[TimedRun],
    arcs: Collection[Arc],
    concession: Concession,
    work: float,
    improve: bool = True,
) -> Order:
    """Keep the runs apart on these arcs, and with `improve` seek even intervals."""
    if _count_gaps(runs, arcs, concession) > MAX_GAPS:
        return Order(None)
    model = OrderModel(runs, arcs, concession)
    solver, status = _solve(model.cp, work)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Order(None, impossible=status == cp_model.INFEASIBLE)
    if improve and (concession is not Concession.NONE or model.turns):
        for index, value in enumerate(solver.response_proto.solution):
            model.cp.add_hint(model.cp.get_int_var_from_proto_index(index), value)
        model.cp.minimize(sum(model.flaws))
        better, status = _solve(model.cp, IMPROVING_WORK)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            solver = better
    return Order({run: model.starts(run, solver) for run in runs})


def _count_gaps(runs: list[TimedRun], arcs: Collection[Arc], concession: Concession) -> int:
    pairs = list_meetings({run: cut_run(run, arcs, concession) for run in runs}, arcs)
    return sum(
        one.trips * other.trips * len(meeting.gaps)
        for (one, other), meetings in pairs.items()
        for meeting in meetings
    )


def _solve(model: cp_model.CpModel, work: float) -> tuple[cp_model.CpSolver, object]:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = work
    solver.parameters.linearization_level = 0
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.cp_model_presolve = False
    solver.parameters.catch_sigint_signal = False
    return solver, solver.solve(model)
