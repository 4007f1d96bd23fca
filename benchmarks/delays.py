"""The simulation of delays on London's timetable, against AequilibraE's assignment of London."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from benchmarks.common import LONDON, RING, best_time, problems_of, table
from benchmarks.peers import Aequilibrae
from crossline.decisions.planning.punctuality import timetable_fixed
from crossline.model.assignment.outcome import Assessment
from crossline.model.assignment.problem import Problem
from crossline.operations.delays.simulation import Conditions, simulate
from crossline.operations.delays.traffic import lay_traffic
from crossline.operations.timetable.solve import left_out, todays_timetable
from crossline.operations.timetable.timed_runs import HOUR

PER_1000_KM = 2
SIZES = ((3, 1000), (3, 2000), (12, 1000))
"""Hours and draws."""
MOST_ASSIGNMENTS = 10
"""The target, for the first size."""

HEADER = ("case", "hours", "events", "draws", "CPU s", "ns an event and draw", "assignments")


def run() -> str:
    problem = next(iter((problems_of(LONDON) or problems_of(RING)).values()))
    rows = table(HEADER, _measure(problem.varied({"delays.per_1000_km": PER_1000_KM})))
    return f"{rows}\n\nThe target for London's first row is at most {MOST_ASSIGNMENTS} assignments."


def _measure(problem: Problem) -> Iterator[tuple[object, ...]]:
    """All that a run does for a timetable: with passengers and imported delay."""
    assert problem.today
    case = problem.network, problem.scenario, problem.today
    timetables = [todays_timetable(*case), *(timetable_fixed(problem, p) for p in left_out(*case))]
    assert all(timetable.found for timetable in timetables)
    loads = Assessment(problem, [problem.today]).section_loads()
    peer, usual = Aequilibrae(problem, problem.today), Conditions.of(case[1], problem.period)
    laid = list(lay_traffic(*case, timetables, problem.period))
    for hours, draws in SIZES:
        sized = replace(usual, draws=draws)

        traffic = [replace(part, seconds=hours * HOUR) for part in laid]
        events = 2 * sum(part.drives["within"].to_numpy().sum() for part in traffic)
        seconds = best_time(partial(simulate, traffic, sized, loads), 1)
        yield (
            problem.scenario.name,
            hours,
            f"{events:,}",
            f"{draws:,}",
            f"{seconds:.2f}",
            f"{1e9 * seconds / events / draws:.1f}",
            f"{seconds / best_time(peer.assign, 2):.1f}",
        )


if __name__ == "__main__":
    print(run())
