"""Circular runs: the time that a train has to spare before it works a later trip.

With n trains in one direction, each comes round to work the nth trip after its own. A round must
then last n intervals, and what the drives and dwells do not fill is stood at the calls.
"""

import numpy as np
from numpy.typing import NDArray

from crossline.operations.timetable.timed_runs import HOUR, TimedRun


def fewest_trains(run: TimedRun) -> int:
    return max(1, -(-run.trips * run.ready // HOUR))


def padding(run: TimedRun) -> NDArray[np.int64]:
    """By drive, the extra dwell so far when all calls share the spare time, up to their limit."""
    if not run.circular:
        return np.zeros(len(run.arcs), dtype=np.int64)
    calls = np.cumsum([0, *run.calls[1:-1]])
    least, most = _spare(run)
    on_the_way = min(calls[-1] * run.extra_dwell, least, most * calls[-1] // (calls[-1] + 1))
    shared: NDArray[np.int64] = on_the_way * calls // max(1, calls[-1])
    return shared


def closing_allowance(run: TimedRun) -> int:
    """The extra dwell at its first station: a call's, or what the other calls cannot take."""
    return max(run.extra_dwell, _spare(run)[1] - int(padding(run)[-1]))


def layover_allowance(run: TimedRun) -> int:
    """The same, when it must give way to other services: one mean interval more than a call's."""
    return run.extra_dwell + -(-HOUR // run.trips)


def _spare(run: TimedRun) -> tuple[int, int]:
    """A round's spare seconds at even intervals, rounded down and up."""
    hours = fewest_trains(run) * HOUR
    return hours // run.trips - run.ready, -(-hours // run.trips) - run.ready
