"""The order of trains on shared track: periodic event scheduling, solved by CP-SAT."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import accumulate, combinations, pairwise, product

import numpy as np
from ortools.sat.python import cp_model

from crossline.timetable.freedom import Freedom, Stretch, number_legs, shared_stretches
from crossline.timetable.runs import HOUR, Rules, Run, Starts, Track

FINDING_WORK = 2.0
"""CP-SAT's deterministic time for finding an order. It counts operations, never the clock."""

TRYING_WORK = 0.4
"""The same, when a freer model is still to come or the answer only sharpens a reason."""

IMPROVING_WORK = 0.06
"""The same, for finding a more even order."""

SPREAD_STEP_S = 10
"""Orders are compared in steps of this, or the solver would creep a second at a time."""


@dataclass(frozen=True)
class Order:
    """Times that keep every rule, if any were found."""

    starts: dict[Run, Starts] | None
    impossible: bool = False


@dataclass(frozen=True)
class _Time:
    variable: cp_model.IntVar
    earliest: int
    latest: int


def find_order(
    runs: list[Run],
    tracks: Collection[Track],
    rules: Rules,
    freedom: Freedom,
    work: float,
    improve: bool = True,
) -> Order:
    """Keep the runs apart on these sections, and with `improve` seek even intervals."""
    model = _Model(runs, tracks, rules, freedom)
    solver, status = _solve(model.cp, work)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Order(None, impossible=status == cp_model.INFEASIBLE)
    if improve and freedom is not Freedom.EVEN_INTERVALS:
        for index, value in enumerate(solver.response_proto.solution):
            model.cp.add_hint(model.cp.get_int_var_from_proto_index(index), value)
        model.cp.minimize(sum(model.faults))
        better, status = _solve(model.cp, IMPROVING_WORK)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            solver = better
    return Order({run: model.starts(run, solver) for run in runs})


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


class _Model:
    """One time for each leg of each trip, and one choice for each two trains that might meet."""

    def __init__(
        self, runs: list[Run], tracks: Collection[Track], rules: Rules, freedom: Freedom
    ) -> None:
        self.cp = cp_model.CpModel()
        self.rules = rules
        self.legs = {run: number_legs(run, tracks, freedom) for run in runs}
        self.faults: list[cp_model.LinearExprT] = []
        self.overtakes: dict[tuple[Run, int, int], list[cp_model.LinearExprT]] = defaultdict(list)
        stretches = {
            pair: found
            for pair in combinations(runs, 2)
            if (found := shared_stretches(*pair, self.legs, tracks, rules.headway, freedom))
        }
        self.loops = {s.loop for found in stretches.values() for s in found if s.loop}
        anchor = min(runs, key=lambda run: run.trips)
        self.times = {run: list(self._trips(run, run is anchor)) for run in runs}
        for pair, found in stretches.items():
            self._keep_apart(*pair, found)
        for run in runs:
            self._limit_intervals(run, 0 if freedom is Freedom.EVEN_INTERVALS else HOUR)
            self._limit_extra_dwell(run)

    def starts(self, run: Run, solver: cp_model.CpSolver) -> Starts:
        values = [[solver.value(time.variable) for time in trip] for trip in self.times[run]]
        return np.array(values, dtype=np.int64)[:, self.legs[run]]

    def _allowance(self, run: Run, leg: int) -> int:
        return self.rules.overtaken_dwell if (run, leg) in self.loops else self.rules.extra_dwell

    def _trips(self, run: Run, anchored: bool) -> Iterator[list[_Time]]:
        """The hour may begin anywhere, so it begins with the anchored run's first trip."""
        shortest, longest = self.rules.headway, self.rules.longest_interval
        holds = [self._allowance(run, leg) for leg in range(1, self.legs[run][-1] + 1)]
        for trip in range(run.trips):
            earliest = max(trip * shortest, HOUR - (run.trips - trip) * longest)
            latest = min(
                trip * longest + (0 if anchored else longest - 1),
                HOUR - 1 - (run.trips - 1 - trip) * shortest,
            )
            yield [
                _Time(self.cp.new_int_var(earliest, last, ""), earliest, last)
                for last in accumulate(holds, initial=latest)
            ]

    def _limit_intervals(self, run: Run, spread: int) -> None:
        over, under = (self.cp.new_int_var(0, spread // SPREAD_STEP_S, "") for _ in range(2))
        self.faults += [over, under]
        for leg, times in enumerate(zip(*self.times[run], strict=True)):
            starts = [time.variable for time in times]
            for ahead, behind in pairwise([*starts, starts[0] + HOUR]):
                gap = behind - ahead
                self.cp.add_linear_constraint(gap, self.rules.headway, self.rules.longest_interval)
                if leg == 0:
                    self.cp.add(gap <= -(-HOUR // run.trips) + SPREAD_STEP_S * over)
                    self.cp.add(gap >= HOUR // run.trips - SPREAD_STEP_S * under)

    def _limit_extra_dwell(self, run: Run) -> None:
        for trip, times in enumerate(self.times[run]):
            for leg, (before, after) in enumerate(pairwise(times), start=1):
                held = after.variable - before.variable
                self.cp.add_linear_constraint(held, 0, self._allowance(run, leg))
                if (run, leg) in self.loops:
                    waits = self.cp.new_bool_var("")
                    self.cp.add(held <= self.rules.extra_dwell).only_enforce_if(~waits)
                    self.cp.add(waits <= sum(self.overtakes[run, trip, leg]))
                    self.faults.append(self.rules.overtaken_dwell // SPREAD_STEP_S * waits)

    def _keep_apart(self, one: Run, other: Run, stretches: list[Stretch]) -> None:
        """Order each trip of one against the other's trips of this hour and the hours around."""
        reach = max(max(gap.ahead, gap.behind) for s in stretches for gap in s.gaps)
        latest = max(self.times[run][-1][-1].latest for run in (one, other))
        hours = (reach + latest) // HOUR + 1
        rivals = list(product(range(-hours, hours + 1), range(other.trips)))
        leads = [
            [
                [self._leads(mine, self.times[other][rival], hour, s) for s in stretches]
                for hour, rival in rivals
            ]
            for mine in self.times[one]
        ]
        for trip, row in enumerate(leads):
            for place, (_, rival) in enumerate(rivals):
                for stretch, (before, after) in zip(
                    stretches[1:], pairwise(row[place]), strict=True
                ):
                    assert stretch.loop
                    run, leg = stretch.loop
                    passed = before - after if run is one else after - before
                    self.cp.add(passed >= 0)
                    self.overtakes[run, trip if run is one else rival, leg].append(passed)
        # Implied, but it spares the solver from learning that a service's trips keep their order.
        for line in (*leads, *(column[::-1] for column in zip(*leads, strict=True))):
            for harder, easier in pairwise(line):
                for first, second in zip(harder, easier, strict=True):
                    if not isinstance(first, int) and not isinstance(second, int):
                        self.cp.add_implication(first, second)

    def _leads(
        self, mine: list[_Time], theirs: list[_Time], hour: int, stretch: Stretch
    ) -> cp_model.IntVar | int:
        """Whether my trip runs ahead of theirs on a stretch, with the headway either way."""
        lap = hour * HOUR
        ahead = [(mine[g.leg], theirs[g.other_leg], g.ahead - lap) for g in stretch.gaps]
        behind = [(theirs[g.other_leg], mine[g.leg], g.behind + lap) for g in stretch.gaps]
        for answer, gaps in ((1, ahead), (0, behind)):
            if all(second.earliest - first.latest >= least for first, second, least in gaps):
                return answer
        leads = self.cp.new_bool_var("")
        for literal, gaps in ((leads, ahead), (~leads, behind)):
            for first, second, least in gaps:
                self.cp.add(second.variable - first.variable >= least).only_enforce_if(literal)
        return leads
