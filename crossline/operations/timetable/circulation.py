"""Which trip a train works next, the trains that this takes, and the berths that they stand in."""

from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from crossline.operations.timetable.groups import berth_users, stands_at
from crossline.operations.timetable.timed_runs import HOUR, Berths, Stand, Starts, TimedRun

Seconds = NDArray[np.int64]
Onward = dict[TimedRun, TimedRun]

USUAL_LATENESS_S = 120
"""Time to spare counts by the chance that a train is later than it, with this as the mean."""


def onward_runs(runs: Collection[TimedRun]) -> Onward:
    """The run that each one's trains work next, if it is among these."""
    named = {(run.service, run.direction): run for run in runs}
    onward = {
        run: run if run.circular else named.get((run.service, 1 - run.direction)) for run in runs
    }
    return {run: back for run, back in onward.items() if back}


def linked_turns(runs: Collection[TimedRun]) -> Onward:
    """Each run of a group with its run back, if single track or berths tie the two directions."""
    single = any(arc.section.single for run in runs for arc in run.drives)
    return _turns(runs) if single or berth_users(runs) else {}


def align_groups(groups: list[dict[TimedRun, Starts]]) -> dict[TimedRun, Starts]:
    """Slide each group round the hour against those before it.

    It seeks room to stand, then the fewest trains, then time to spare at every turn.
    """
    placed: dict[TimedRun, Starts] = {}
    for group in groups:
        slid = placed | group
        slides = {run: np.arange(HOUR)[:, None] * (run in group) for run in slid}
        lacking, trains, risk = np.zeros((3, HOUR))
        turns, spares = _turns(slid), {}
        for run, back in turns.items():
            if (run in group) != (back in group):
                ready = slid[run][:, -1] + run.ready + slides[run]
                trips_on, spares[run] = _match(ready - slides[back], slid[back][:, 0])
                trains += trips_on
                risk += np.exp(-spares[run] / USUAL_LATENESS_S).sum(axis=1)
        for berths, held in _holdings(slid).items():
            moving = [(came, left) for run, _, came, left in held if run in group]
            still = [(came, left) for run, _, came, left in held if run not in group]
            turning = [run for run, stand, *_ in held if run in spares and run.ends_with(stand)]
            if not turning and (
                not (moving and still) or _most(moving) + _most(still) <= berths.room
            ):
                continue
            arrivals, departures = [], []
            for run, stand, came, left in held:
                turned = run in turning and run.ends_with(stand)
                stays = spares[run] + run.turnback + stand.clear if turned else left - came
                arrivals.append(came + slides[run])
                departures.append(arrivals[-1] + stays)
            free = free_tracks(np.hstack(arrivals), np.hstack(departures), berths.room)[2]
            lacking += (free < 0).any(axis=1)
            if turning:
                risk += np.exp(-free.clip(0) / USUAL_LATENESS_S).sum(axis=1)
        slide = int(np.lexsort((risk.round(6), trains, lacking))[0])
        placed |= {run: starts + slide for run, starts in group.items()}
    return placed


def crowded_berths(starts: dict[TimedRun, Starts]) -> set[Berths]:
    """Where more trains would stand at once than there is room for."""
    return {
        berths
        for berths, held in _holdings(starts).items()
        if _most([(came, left) for *_, came, left in held]) > berths.room
    }


def holding(
    run: TimedRun, stand: Stand, starts: Mapping[TimedRun, Starts], onward: Onward
) -> tuple[Seconds, Seconds]:
    """For each trip, when its train takes a berth and when that is free again."""
    own, drive = starts[run], stand.drive
    came = own[:, drive] + run.leaves[drive]
    if not run.ends_with(stand):
        longer = own[:, drive + 1] - own[:, drive]
    elif run in onward:
        longer = next_trips(run, own, starts[onward[run]])[1]
    else:
        longer = np.zeros_like(came)
    return came, came + run.least_stand(drive) + longer + stand.clear


def _holdings(
    starts: Mapping[TimedRun, Starts],
) -> dict[Berths, list[tuple[TimedRun, Stand, Seconds, Seconds]]]:
    """A train whose run back is not among these is taken to turn in the least time."""
    onward = onward_runs(starts)
    return {
        berths: [(run, stand, *holding(run, stand, starts, onward)) for run, stand in stands]
        for berths, stands in stands_at(starts).items()
    }


def _most(spans: list[tuple[Seconds, Seconds]]) -> int:
    """How many of these spans, which repeat every hour, overlap at most."""
    came, left = np.hstack(spans)
    at = came[:, None]
    return int(((at - came) // HOUR - (at - left) // HOUR).sum(axis=1).max())


def free_tracks(
    arrivals: Seconds, departures: Seconds, tracks: int
) -> tuple[Seconds, Seconds, Seconds]:
    """For stands that repeat every hour: those that leave, the one that follows each onto its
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
    A one-way service's trains take as long again to come back, empty.
    """
    trains: Counter[str] = Counter()
    for run in filter(lambda run: run.to_sidings, starts):
        seconds = 2 * (starts[run][:, -1] - starts[run][:, 0] + run.ready).sum()
        trains[run.service] = -int(-seconds // HOUR)
    for run, back in onward_runs(starts).items():
        trains[run.service] += int(_match(starts[run][:, -1] + run.ready, starts[back][:, 0])[0])
    return {run.service: trains[run.service] for run in starts}


def next_trips(run: TimedRun, starts: Starts, onward: Starts) -> tuple[Seconds, Seconds]:
    """For each trip, the onward trip that its train works next, and its time to spare till then."""
    trips_on, spare = _match(starts[:, -1] + run.ready, onward[:, 0])
    return (np.arange(run.trips) + trips_on) % run.trips, spare


def _turns(runs: Collection[TimedRun]) -> Onward:
    return {run: back for run, back in onward_runs(runs).items() if not run.circular}


def _match(ready: Seconds, departures: Seconds) -> tuple[Seconds, Seconds]:
    """The fewest trips on at which every train is ready, and each one's seconds to spare."""
    trips = np.arange(len(departures))
    hours, seconds = np.divmod(ready - departures[0], HOUR)
    first_free = hours * len(trips) + np.searchsorted(departures - departures[0], seconds)
    trips_on = (first_free - trips).max(axis=-1)
    hours, onward = np.divmod(trips + trips_on[..., None], len(trips))
    return trips_on, departures[onward] + HOUR * hours - ready
