"""The order of trains on shared track, as a periodic event scheduling model for CP-SAT."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise, product

import numpy as np
from ortools.sat.python import cp_model

from crossline.network.railway import Arc
from crossline.operations.timetable.circulation import linked_turns
from crossline.operations.timetable.concessions import Concession, cut_run, hold_allowance
from crossline.operations.timetable.groups import stands_at
from crossline.operations.timetable.meetings import Meeting, list_meetings
from crossline.operations.timetable.rounds import (
    closing_allowance,
    fewest_trains,
    layover_allowance,
)
from crossline.operations.timetable.timed_runs import HOUR, Stand, Starts, TimedRun

SPREAD_STEP_S = 10
"""Orders are compared in steps of this, or the solver would creep a second at a time."""


@dataclass(frozen=True)
class _Time:
    variable: cp_model.IntVar
    earliest: int
    latest: int


class OrderModel:
    """One time for each part of each trip, and one choice for each two trains that might meet."""

    def __init__(self, runs: list[TimedRun], arcs: Collection[Arc], concession: Concession) -> None:
        self.cp, self.concession = cp_model.CpModel(), concession
        self.parts = {run: cut_run(run, arcs, concession) for run in runs}
        self.flaws: list[cp_model.LinearExprT] = []
        """What a better order has less of."""
        self.overtakes: dict[tuple[TimedRun, int, int], list[cp_model.LinearExprT]]
        self.overtakes = defaultdict(list)
        meetings = list_meetings(self.parts, arcs, concession is Concession.OVERTAKE)
        self.overtaken = {m.overtaken for each in meetings.values() for m in each if m.overtaken}
        anchor = min(runs, key=lambda run: run.trips)
        self.times = {run: list(self._trips(run, run is anchor)) for run in runs}
        for pair, each in meetings.items():
            self._keep_apart(*pair, each)
        self.departures: dict[TimedRun, list[_Time]] = {}
        """For each trip, when its train leaves as its next."""
        for run in runs:
            self._limit_intervals(run, 0 if concession is Concession.NONE else HOUR)
            self._limit_extra_dwell(run)
            if run.circular:
                self._close_round(run, concession >= Concession.LAY_OVER)
        self.turns = linked_turns(runs)
        for run, back in self.turns.items():
            self._turn(run, back)
        for berths, stands in stands_at(runs).items():
            held = [interval for stand in stands for interval in self._holds(*stand)]
            self.cp.add_cumulative(held, [1] * len(held), berths.room)

    def starts(self, run: TimedRun, solver: cp_model.CpSolver) -> Starts:
        values = [[solver.value(time.variable) for time in trip] for trip in self.times[run]]
        return self.parts[run].starts(np.array(values, dtype=np.int64))

    def _allowance(self, run: TimedRun, part: int) -> int:
        drive = self.parts[run].first_drive(part)
        if (run, part) in self.overtaken:
            return run.overtaken_dwell(drive)
        return hold_allowance(run, drive, self.concession)

    def _trips(self, run: TimedRun, anchored: bool) -> Iterator[list[_Time]]:
        """The hour may begin anywhere, so it begins with the anchored run's first trip."""
        shortest, longest = self.parts[run].shortest_interval(run, 0), run.longest_interval
        holds = [self._allowance(run, part) for part in range(1, len(self.parts[run]))]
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

    def _limit_intervals(self, run: TimedRun, spread: int) -> None:
        over, under = (self.cp.new_int_var(0, spread // SPREAD_STEP_S, "") for _ in range(2))
        self.flaws += [over, under]
        for part, times in enumerate(zip(*self.times[run], strict=True)):
            starts = [time.variable for time in times]
            shortest = self.parts[run].shortest_interval(run, part)
            for ahead, behind in pairwise([*starts, starts[0] + HOUR]):
                gap = behind - ahead
                self.cp.add_linear_constraint(gap, shortest, run.longest_interval)
                if part == 0:
                    self.cp.add(gap <= -(-HOUR // run.trips) + SPREAD_STEP_S * over)
                    self.cp.add(gap >= HOUR // run.trips - SPREAD_STEP_S * under)

    def _limit_extra_dwell(self, run: TimedRun) -> None:
        for trip, times in enumerate(self.times[run]):
            for part, (before, after) in enumerate(pairwise(times), start=1):
                held, allowance = after.variable - before.variable, self._allowance(run, part)
                self.cp.add_linear_constraint(held, 0, allowance)
                if (run, part) in self.overtaken:
                    waits = self.cp.new_bool_var("")
                    usual = run.crossing_dwell(self.parts[run].first_drive(part))
                    self.cp.add(held <= usual).only_enforce_if(~waits)
                    self.cp.add(waits <= sum(self.overtakes[run, trip, part]))
                    self.flaws.append(allowance // SPREAD_STEP_S * waits)

    def _close_round(self, run: TimedRun, lays_over: bool) -> None:
        """Each train works the trip that is as many trips on as there are trains."""
        times, fewest = self.times[run], fewest_trains(run)
        ready = run.ready + int(self.parts[run].padding[-1])
        allowance = layover_allowance(run) if lays_over else closing_allowance(run)
        longest = ready + times[0][-1].latest - times[0][0].latest + allowance
        counts = range(fewest, (run.trips * longest // HOUR if lays_over else fewest) + 1)
        chosen = [self.cp.new_bool_var("") for _ in counts]
        self.cp.add_exactly_one(chosen)
        self.departures[run] = [self._later(trip[-1], ready, ready + allowance) for trip in times]
        for trains, literal in zip(counts, chosen, strict=True):
            self.flaws.append((trains - fewest) * (HOUR // SPREAD_STEP_S) * literal)
            for trip, leaves in enumerate(self.departures[run]):
                hours, onward = divmod(trip + trains, run.trips)
                due = times[onward][0].variable + HOUR * hours
                self.cp.add(leaves.variable == due).only_enforce_if(literal)

    def _later(self, time: _Time, least: int, most: int) -> _Time:
        earliest, latest = time.earliest + least, time.latest + most
        later = self.cp.new_int_var(earliest, latest, "")
        self.cp.add_linear_constraint(later - time.variable, least, most)
        return _Time(later, earliest, latest)

    def _turn(self, run: TimedRun, back: TimedRun) -> None:
        """Each train works the trip back that is a fixed number on.

        With the least number that fits, no stand is an hour longer than a turnback.
        """
        starts = [trip[0] for trip in self.times[back]]
        turns = [self._later(trip[-1], run.ready, run.ready + HOUR) for trip in self.times[run]]
        self.departures[run] = turns
        chosen = []
        for trips_on in range(-run.trips, (turns[0].latest // HOUR + 1) * run.trips):
            onward = [divmod(trip + trips_on, run.trips) for trip in range(run.trips)]
            pairs = [(own, starts[n], HOUR * h) for own, (h, n) in zip(turns, onward, strict=True)]
            if all(start.latest + later >= own.earliest for own, start, later in pairs):
                chosen.append(literal := self.cp.new_bool_var(""))
                self.flaws.append(trips_on * (HOUR // SPREAD_STEP_S) * literal)
                for own, start, later in pairs:
                    self.cp.add(own.variable == start.variable + later).only_enforce_if(literal)
        self.cp.add_exactly_one(chosen)

    def _holds(self, run: TimedRun, stand: Stand) -> Iterator[cp_model.IntervalVar]:
        """Each trip's time in a berth, once for every hour that may bring it into the first."""
        parts, drive = self.parts[run], stand.drive
        arrives = run.leaves[drive] + int(parts.padding[drive])
        least = run.least_stand(drive) + stand.clear
        for trip, times in enumerate(self.times[run]):
            came = times[parts.of_drive[drive]]
            if not run.ends_with(stand):
                left = times[parts.of_drive[drive + 1]]
                free = run.enters[drive + 1] + int(parts.padding[drive + 1]) + stand.clear
            elif run.to_sidings:
                left, free = came, arrives + least
            else:
                left, free = self.departures[run][trip], stand.clear
            longest = left.latest + free - came.earliest - arrives
            length = free - arrives if left is came else self.cp.new_int_var(least, longest, "")
            for hour in range((came.earliest + arrives) // HOUR, (left.latest + free) // HOUR + 1):
                since = came.variable + (arrives - hour * HOUR)
                until = left.variable + (free - hour * HOUR)
                yield self.cp.new_interval_var(since, length, until, "")

    def _keep_apart(self, one: TimedRun, other: TimedRun, meetings: list[Meeting]) -> None:
        """Order each trip of one against the other's trips of this hour and the hours around."""
        reach = max(max(gap.ahead, gap.behind) for meeting in meetings for gap in meeting.gaps)
        latest = max(self.times[run][-1][-1].latest for run in (one, other))
        hours = (reach + latest) // HOUR + 1
        rivals = list(product(range(-hours, hours + 1), range(other.trips)))
        leads = [
            [
                [self._leads(mine, self.times[other][rival], hour, each) for each in meetings]
                for hour, rival in rivals
            ]
            for mine in self.times[one]
        ]
        for trip, row in enumerate(leads):
            for (_, rival), orders in zip(rivals, row, strict=True):
                for meeting, (before, after) in zip(meetings[1:], pairwise(orders), strict=True):
                    if meeting.overtaken:
                        run, part = meeting.overtaken
                        passed = before - after if run is one else after - before
                        self.cp.add(passed >= 0)
                        self.overtakes[run, trip if run is one else rival, part].append(passed)
        # Implied, but it spares the solver from learning that a service's trips keep their order.
        for chain in (*leads, *(column[::-1] for column in zip(*leads, strict=True))):
            for harder, easier in pairwise(chain):
                for first, second in zip(harder, easier, strict=True):
                    if not isinstance(first, int) and not isinstance(second, int):
                        self.cp.add_implication(first, second)

    def _leads(
        self, mine: list[_Time], theirs: list[_Time], hour: int, meeting: Meeting
    ) -> cp_model.IntVar | int:
        """Whether my trip runs ahead of theirs at a meeting, with the headway either way."""
        later = hour * HOUR
        ahead = [(mine[g.part], theirs[g.other_part], g.ahead - later) for g in meeting.gaps]
        behind = [(theirs[g.other_part], mine[g.part], g.behind + later) for g in meeting.gaps]
        for answer, gaps in ((1, ahead), (0, behind)):
            if all(second.earliest - first.latest >= least for first, second, least in gaps):
                return answer
        leads = self.cp.new_bool_var("")
        for literal, gaps in ((leads, ahead), (~leads, behind)):
            for first, second, least in gaps:
                self.cp.add(second.variable - first.variable >= least).only_enforce_if(literal)
        return leads
