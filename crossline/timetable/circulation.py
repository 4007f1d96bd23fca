"""Turning trains at the ends of their runs, and the number of trains that this takes."""

import numpy as np
from numpy.typing import NDArray

from crossline.timetable.runs import HOUR, Run, Starts


def align_groups(groups: list[dict[Run, Starts]], turnback: int) -> dict[Run, Starts]:
    """Slide each group round the hour to where it needs the fewest trains with those before it."""
    placed: dict[Run, Starts] = {}
    for group in groups:
        trains = np.zeros(HOUR, dtype=np.int64)
        for run, starts in group.items():
            for back, back_starts in placed.items():
                if back.service == run.service:
                    trains += _trains_by_slide(run, starts, back, back_starts, turnback)
        slide = int(trains.argmin())
        placed |= {run: starts + slide for run, starts in group.items()}
    return placed


def count_trains(starts: dict[Run, Starts], turnback: int) -> dict[str, int]:
    """The fewest trains that work each service's trips, hour after hour."""
    backs = {run.service: run for run in starts if run.direction}
    return {
        run.service: int(_trains_by_slide(run, starts[run], back, starts[back], turnback)[0])
        for run in starts
        if (back := backs[run.service]) is not run
    }


def _trains_by_slide(
    out: Run, out_starts: Starts, back: Run, back_starts: Starts, turnback: int
) -> NDArray[np.int64]:
    """The trains needed if `out` ran 0, 1, ... 3599 seconds later.

    Trains leave an end in the order that they came, so each arrival works the departure a fixed
    number of trips on. A train is back after both ends' numbers, and so many trains are needed.
    """
    slides = np.arange(HOUR)[:, None]
    out_ready = out_starts[:, -1] + out.leaves[-1] + turnback
    back_ready = back_starts[:, -1] + back.leaves[-1] + turnback
    far = _trips_on(out_ready + slides, back_starts[:, 0])
    near = _trips_on(back_ready - slides, out_starts[:, 0])
    return far + near


def _trips_on(ready: NDArray[np.int64], departures: NDArray[np.int64]) -> NDArray[np.int64]:
    hours, seconds = np.divmod(ready - departures[0], HOUR)
    first_free = hours * len(departures) + np.searchsorted(departures - departures[0], seconds)
    trips_on: NDArray[np.int64] = (first_free - np.arange(len(departures))).max(axis=1)
    return trips_on
