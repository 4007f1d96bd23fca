"""What the solver may give up to fit trains in, and where it then may hold them."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from crossline.network.railway import Arc
from crossline.operations.timetable.rounds import padding
from crossline.operations.timetable.timed_runs import Starts, TimedRun


class Concession(IntEnum):
    """Each allows all that the ones before it do."""

    NONE = 0
    UNEVEN_INTERVALS = 1
    HOLD_SKIPPING_TRAINS = 2
    HOLD_ANY_TRAIN = 3
    WAIT_TO_CROSS = 4
    LAY_OVER = 5
    OVERTAKE = 6


@dataclass(frozen=True)
class Parts:
    """A run cut at the calls where it may be held. All drives of a part move together."""

    of_drive: list[int]
    padding: NDArray[np.int64]
    """By drive, extra dwell so far that is settled beforehand. Only an uncut circle has any."""

    def __len__(self) -> int:
        return self.of_drive[-1] + 1

    def first_drive(self, part: int) -> int:
        return self.of_drive.index(part)

    def shortest_interval(self, run: TimedRun, part: int) -> int:
        headways = zip(run.headways, self.of_drive, strict=True)
        return max(1, *(headway for headway, its_part in headways if its_part == part))

    def reversed(self) -> "Parts":
        of_drive = [self.of_drive[-1] - part for part in self.of_drive[::-1]]
        return Parts(of_drive, self.padding[-1] - self.padding[::-1])

    def starts(self, times: NDArray[np.int64]) -> Starts:
        """From a time for each trip and part."""
        return times[:, self.of_drive] + self.padding


def list_concessions(runs: list[TimedRun], overtaking: bool) -> list[Concession]:
    """Those that add something for these runs, mildest first."""
    skipping, holding = [not all(run.calls) for run in runs], runs[0].extra_dwell > 0
    useful = {
        Concession.NONE: True,
        Concession.UNEVEN_INTERVALS: True,
        Concession.HOLD_SKIPPING_TRAINS: holding and any(skipping) and not all(skipping),
        Concession.HOLD_ANY_TRAIN: holding,
        Concession.WAIT_TO_CROSS: any(
            run.on_single_track(drive) for run in runs for drive in range(1, len(run.arcs))
        ),
        Concession.LAY_OVER: any(run.circular for run in runs),
        Concession.OVERTAKE: overtaking and any(skipping),
    }
    return [concession for concession in Concession if useful[concession]]


def hold_allowance(run: TimedRun, drive: int, concession: Concession) -> int:
    """The extra dwell before a drive, for a train that is not overtaken."""
    return run.crossing_dwell(drive) if concession >= Concession.WAIT_TO_CROSS else run.extra_dwell


def cut_run(run: TimedRun, shared: Collection[Arc], concession: Concession) -> Parts:
    needed = Concession.HOLD_ANY_TRAIN if all(run.calls) else Concession.HOLD_SKIPPING_TRAINS
    return cut_before(run, _worth_holding(run, shared) if concession >= needed else ())


def cut_before(run: TimedRun, drives: Collection[int]) -> Parts:
    """A new part begins with each of these drives that follows a call."""
    cuts = [int(run.calls[drive] and drive in drives) for drive in range(1, len(run.arcs))]
    settled = np.zeros(len(run.arcs), dtype=np.int64) if any(cuts) else padding(run)
    return Parts(list(accumulate(cuts, initial=0)), settled)


def _worth_holding(run: TimedRun, shared: Collection[Arc]) -> range:
    """A hold before the first shared arc does no more than a later start, and one after the last
    does nothing, unless the run is circular, needs a berth, or has a longer headway out there.
    """
    if run.circular or run.berths:
        return range(len(run.arcs))
    drives = [drive for arc, drive in run.drives.items() if arc in shared]
    if not drives:
        return range(0)
    shortest = min(run.headways[drive] for drive in drives)
    drives += [drive for drive, headway in enumerate(run.headways) if headway > shortest]
    return range(min(drives) + 1, max(drives) + 1)
