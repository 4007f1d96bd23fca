"""Which trip a train works next, the trains that this takes, and the tracks that they turn on."""

from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from crossline.operations.timetable.timed_runs import HOUR, Starts, TimedRun

Seconds = NDArray[np.int64]
Turns = dict[str, list[tuple[TimedRun, TimedRun]]]
"""By station, each run that ends there, with the run back."""

USUAL_LATENESS_S = 120
"""Time to spare counts by the chance that a train is later than it, with this as the mean."""


def onward_runs(runs: Collection[TimedRun]) -> dict[TimedRun, TimedRun]:
    """The run that each one's trains work next, if it is among these."""
    named = {(run.service, run.direction): run for run in runs}
    onward = {
        run: run if run.circular else named.get((run.service, 1 - run.direction)) for run in runs
    }
    return {run: back for run, back in onward.items() if back}


def linked_turns(runs: Collection[TimedRun]) -> Turns:
    """The turns within a group, if single track or turnback tracks tie its two directions."""
    turns = _turns(runs)
    single = any(arc.section.single for run in runs for arc in run.drives)
    counted = any(run.tracks[1] for ending in turns.values() for run, _ in ending)
    return turns if single or counted else {}


def align_groups(groups: list[dict[TimedRun, Starts]]) -> dict[TimedRun, Starts]:
    """Slide each group round the hour against those before it.

    It seeks room to turn, then the fewest trains, then time to spare at every turn.
    """
    placed: dict[TimedRun, Starts] = {}
    for group in groups:
        slid = placed | group
        slides = {run: np.arange(HOUR)[:, None] * (run in group) for run in slid}
        lacking, trains, risk = np.zeros((3, HOUR))
        for ending in _turns(slid).values():
            if not any(run in group or back in group for run, back in ending):
                continue
            arrivals, departures = [], []
            for run, back in ending:
                ready = slid[run][:, -1] + run.ready + slides[run]
                trips_on, spare = _match(ready - slides[back], slid[back][:, 0])
                trains += trips_on
                risk += np.exp(-spare / USUAL_LATENESS_S).sum(axis=1)
                arrivals.append(ready - run.turnback)
                departures.append(ready + spare)
            if tracks := ending[0][0].tracks[1]:
                free = free_tracks(np.hstack(arrivals), np.hstack(departures), tracks)[2]
                lacking += (free < 0).any(axis=1)
                risk += np.exp(-free.clip(0) / USUAL_LATENESS_S).sum(axis=1)
        slide = int(np.lexsort((risk.round(6), trains, lacking))[0])
        placed |= {run: starts + slide for run, starts in group.items()}
    return placed


def crowded_stations(starts: dict[TimedRun, Starts]) -> set[str]:
    """Where more trains would be turning at once than there are tracks."""
    crowded = set()
    for station, ending in _turns(starts).items():
        arrivals = np.hstack([starts[run][:, -1] + run.leaves[-1] for run, _ in ending])
        stands = [
            next_trips(run, starts[run], starts[back])[1] + run.turnback for run, back in ending
        ]
        tracks = ending[0][0].tracks[1]
        if tracks and free_tracks(arrivals, arrivals + np.hstack(stands), tracks)[2].min() < 0:
            crowded.add(station)
    return crowded


def free_tracks(
    arrivals: Seconds, departures: Seconds, tracks: int
) -> tuple[Seconds, Seconds, Seconds]:
    """For turns that repeat every hour: those that leave, the one that follows each onto its
    track, and the seconds between. A train takes the track that has been free longest.
    """
    standing = (departures // HOUR - arrivals // HOUR).sum(axis=-1, keepdims=True)
    leaving = np.argsort(departures % HOUR, kind="stable")
    hours, place = np.divmod(np.arange(arrivals.shape[-1]) + tracks - standing, arrivals.shape[-1])
    coming = np.take_along_axis(np.argsort(arrivals % HOUR, kind="stable"), place, -1)
    came = np.take_along_axis(arrivals % HOUR, coming, -1) + HOUR * hours
    return leaving, coming, came - np.take_along_axis(departures % HOUR, leaving, -1)


def count_trains(starts: dict[TimedRun, Starts]) -> dict[str, int]:
    """The fewest trains that work each service's trips, hour after hour.

    Trains leave an end in the order that they came, so each arrival works the departure a fixed
    number of trips on. A train is back after both runs' numbers, and so many trains are needed.
    """
    trains: Counter[str] = Counter()
    for run, back in onward_runs(starts).items():
        trains[run.service] += int(_match(starts[run][:, -1] + run.ready, starts[back][:, 0])[0])
    return dict(trains)


def next_trips(run: TimedRun, starts: Starts, onward: Starts) -> tuple[Seconds, Seconds]:
    """For each trip, the onward trip that its train works next, and its time to spare till then."""
    trips_on, spare = _match(starts[:, -1] + run.ready, onward[:, 0])
    return (np.arange(run.trips) + trips_on) % run.trips, spare


def _turns(runs: Iterable[TimedRun]) -> Turns:
    turns: Turns = {}
    for run, back in onward_runs(list(runs)).items():
        if not run.circular:
            turns.setdefault(run.arcs[-1].end, []).append((run, back))
    return turns


def _match(ready: Seconds, departures: Seconds) -> tuple[Seconds, Seconds]:
    """The fewest trips on at which every train is ready, and each one's seconds to spare."""
    trips = np.arange(len(departures))
    hours, seconds = np.divmod(ready - departures[0], HOUR)
    first_free = hours * len(trips) + np.searchsorted(departures - departures[0], seconds)
    trips_on = (first_free - trips).max(axis=-1)
    hours, onward = np.divmod(trips + trips_on[..., None], len(trips))
    return trips_on, departures[onward] + HOUR * hours - ready
