"""An even order for many trains, by simulated annealing. It can find an order but prove nothing.

Every service starts at even intervals, with its trains in each other's way. Moves that give
up evenness to part them are then favoured more and more, until no rule is broken.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from crossline.network.railway import Arc
from crossline.operations.timetable.annealing_moves import (
    HOLD,
    SHORTEST,
    TRIPS,
    GroupArrays,
    Integers,
    book_all,
    judge,
    match_turns,
    try_moves,
)
from crossline.operations.timetable.circulation import linked_turns, onward_runs
from crossline.operations.timetable.concessions import Concession, Parts, cut_run, hold_allowance
from crossline.operations.timetable.groups import berth_users
from crossline.operations.timetable.meetings import Gap, list_meetings
from crossline.operations.timetable.rounds import (
    closing_allowance,
    fewest_trains,
    layover_allowance,
)
from crossline.operations.timetable.rows import even_starts
from crossline.operations.timetable.timed_runs import HOUR, Starts, TimedRun

STAGES = 100
MOVES_A_TRIP = (20, 80)
"""In each stage of the first attempt, and of the next."""

TEMPERATURE = (4e4, 2e3)
"""The mean rise in cost that is let through, in squared seconds: at first, and at last."""

PENALTY = (3e2, 2e4)
"""The cost of a second by which a rule is broken: at first, and at last."""


def anneal(
    runs: list[TimedRun], arcs: Collection[Arc], concession: Concession
) -> dict[TimedRun, Starts] | None:
    """Times that keep every rule on these arcs, with no overtaking. The seed is always the same."""
    parts = {run: cut_run(run, arcs, concession) for run in runs}
    group, random = _arrays(parts, arcs, concession), np.random.default_rng(0)
    for moves in MOVES_A_TRIP:
        if (times := _cool(group, _even_times(parts), moves, random)) is not None:
            return {
                run: parts[run].starts(own[: run.trips, : len(parts[run])])
                for run, own in zip(runs, times, strict=True)
            }
    return None


def _cool(
    group: GroupArrays, times: Integers, moves: int, random: np.random.Generator
) -> Integers | None:
    """The most even times that break no rule at the end of a stage."""
    counts = group.runs[:, TRIPS]
    trips = np.array([(run, trip) for run, count in enumerate(counts) for trip in range(count)])
    picks, best, lowest = np.tile(trips, (moves, 1)), None, np.inf
    stages = zip(np.geomspace(*TEMPERATURE, STAGES), np.geomspace(*PENALTY, STAGES), strict=True)
    book_all(group, times)
    for temperature, penalty in stages:
        draws = random.random((len(picks), 4))
        draws[:, 3] = random.exponential(temperature, len(picks))
        match_turns(group, times)
        try_moves(group, times, picks, draws, penalty)
        broken, cost = judge(group, times, trips)
        if not broken and cost < lowest:
            best, lowest = times.copy(), cost
    return best


def _even_times(parts: Mapping[TimedRun, Parts]) -> Integers:
    shape = len(parts), max(run.trips for run in parts), max(map(len, parts.values()))
    times = np.zeros(shape, dtype=np.int64)
    for own, (run, cut) in zip(times, parts.items(), strict=True):
        drives = [cut.first_drive(part) for part in range(len(cut))]
        own[: run.trips, : len(cut)] = even_starts(run)[:, drives]
    return times


def _arrays(
    parts: Mapping[TimedRun, Parts], arcs: Collection[Arc], concession: Concession
) -> GroupArrays:
    both_ways = sorted(_both_ways(parts, arcs), key=lambda meeting: meeting[0])
    meetings: list[tuple[int, ...]] = []
    gaps: list[Gap] = []
    for _, other, own_gaps in both_ways:
        widest = max(gap.ahead for gap in own_gaps), max(gap.behind for gap in own_gaps)
        meetings.append((other, len(gaps), len(gaps) + len(own_gaps), *widest))
        gaps += own_gaps
    firsts = np.searchsorted([meeting[0] for meeting in both_ways], range(len(parts) + 1))
    allowance = layover_allowance if concession >= Concession.LAY_OVER else closing_allowance
    turns, turn_of = _turns(list(parts))
    runs, stands = [], list[tuple[int, ...]]()
    by_part = np.zeros((len(parts), max(map(len, parts.values())), 2), dtype=np.int64)
    for number, (run, cut) in enumerate(parts.items()):
        for part in range(len(cut)):
            by_part[number, part, SHORTEST] = cut.shortest_interval(run, part)
            by_part[number, part, HOLD] = hold_allowance(run, cut.first_drive(part), concession)
        first, ending = len(stands), sum(map(run.ends_with, run.stands))
        stands += _stands(run, parts)
        runs.append(
            (
                *(run.trips, len(cut), run.longest_interval),
                *(run.circular * fewest_trains(run), run.ready + cut.padding[-1], allowance(run)),
                *firsts[number : number + 2],
                *(turn_of.get((number, end), -1) for end in (0, 1)),
                *(first, len(stands) - ending, len(stands)),
            )
        )
    return GroupArrays(
        *(np.array(runs), by_part, _table(meetings, 5), _table(gaps, 4), turns, _table(stands, 10)),
        np.zeros((len(stands), max(run.trips for run in parts), 2), dtype=np.int64),
        np.zeros((len(berth_users(parts)), HOUR), dtype=np.int16),
    )


def _turns(runs: list[TimedRun]) -> tuple[Integers, dict[tuple[int, int], int]]:
    """The rows of `turns`, and the row for each run's number and its first (0) or last (1) end."""
    rows: list[tuple[int, ...]] = []
    turn_of = {}
    for run, back in linked_turns(runs).items():
        if any(map(run.ends_with, run.stands)):
            numbers = runs.index(run), runs.index(back)
            turn_of[numbers[0], 1] = turn_of[numbers[1], 0] = len(rows)
            rows.append((*numbers, 0, run.ready))
    return _table(rows, 4), turn_of


def _stands(run: TimedRun, parts: Mapping[TimedRun, Parts]) -> Iterator[tuple[int, ...]]:
    """Its rows of `stands`."""
    runs, cut, berths = list(parts), parts[run], list(berth_users(parts))
    for stand in run.stands:
        drive, back, trips_on = stand.drive, run, 0
        arrives, least = run.leaves[drive] + cut.padding[drive], run.least_stand(drive)
        if not run.ends_with(stand):
            leaves = cut.of_drive[drive + 1], run.enters[drive + 1] + cut.padding[drive + 1]
        elif run.to_sidings:
            leaves = cut.of_drive[drive], run.ready
        else:
            leaves, back = (0, 0), onward_runs(runs)[run]
            trips_on = run.circular * fewest_trains(run)
        yield (
            *(runs.index(run), runs.index(back), trips_on),
            *(berths.index(stand.berths), stand.berths.room, cut.of_drive[drive], arrives),
            *(leaves[0], leaves[1] + stand.clear, least + stand.clear),
        )


def _table(rows: Sequence[tuple[int, ...]], columns: int) -> Integers:
    return np.array(rows, dtype=np.int64).reshape(-1, columns)


def _both_ways(
    parts: Mapping[TimedRun, Parts], arcs: Collection[Arc]
) -> Iterator[tuple[int, int, list[Gap]]]:
    """Each meeting as each of its runs sees it: that run's number, the other's, and the gaps."""
    number = {run: number for number, run in enumerate(parts)}
    for (one, other), meetings in list_meetings(parts, arcs).items():
        for meeting in meetings:
            turned = [Gap(gap.other_part, gap.part, gap.behind, gap.ahead) for gap in meeting.gaps]
            yield number[one], number[other], meeting.gaps
            yield number[other], number[one], turned
