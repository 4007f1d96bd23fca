"""London's counted loads: crossline and AequilibraE, each before and after tuning."""

import time
from itertools import product

import numpy as np

from benchmarks.common import LONDON, problems_of, table
from benchmarks.peers import Aequilibrae
from crossline import load
from crossline.decisions.calibration.calibrate import hold_out
from crossline.decisions.calibration.result import Fitted
from crossline.decisions.evidence.counted_loads import CountedLoads, count_error
from crossline.decisions.planning.pipeline import build_problem
from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.scenario.study import load_study
from crossline.outputs.wording.calibration import grids

_COUNTS = ("counts-2017.csv", "counts.csv")
"""The loads of the demand's own year, and those of two years before."""
_TFL_CHANGES = 557_716 / 1_258_025
_EXTRA_MIN, _PENALTIES = (0, 3, 6, 9, 12), (1.5, 1, 2, 2.5, 3)
"""AequilibraE's grid. The first of each is the untuned setting."""


def run() -> str:
    if not LONDON.exists():
        return "The London case is absent."
    problem = problems_of(LONDON)["am_peak"]
    grid = list(product(_EXTRA_MIN, _PENALTIES))
    loads, seconds = zip(*(_peer(problem, *settings) for settings in grid), strict=True)
    return "\n\n".join(_against(name, grid, np.array(loads), min(seconds)) for name in _COUNTS)


def _against(file, grid, peer_loads, peer_seconds):
    untuned = {"counts": [file], "choice.transfer_extra_min": 0}
    study = load_study(LONDON, untuned)
    demand = hourly_demand(read_ridership(study), study.scenario)
    problem = build_problem(study, demand, "am_peak")
    counts = CountedLoads(problem, study.counts)
    counts.modelled(study.scenario.choice)  # Loads the kernels.

    started = time.process_time()
    found = load(LONDON, untuned, warn=lambda text: None).calibrate().loads
    seconds = time.process_time() - started
    settings = {"the scenario's settings": {}, "the fitted ones": found.settings}
    changes = {name: _changes_a_trip(overrides) for name, overrides in settings.items()}

    loads = peer_loads[:, counts.arcs] * study.scenario.periods["am_peak"].minutes / 60
    _, folds = hold_out(problem.network.railway, counts.arcs // 2, counts.counted)
    gaps = np.abs(loads - counts.counted)
    best = gaps.sum(axis=1).argmin()
    unseen = loads[best].copy()
    for fold in range(folds.max() + 1):
        unseen[folds == fold] = loads[gaps[:, folds != fold].sum(axis=1).argmin(), folds == fold]

    errors = {
        "crossline": (found.error_before, found.error, found.held_out_error),
        "AequilibraE": [count_error(x, counts.counted) for x in (loads[0], loads[best], unseen)],
    }
    rows = [[name, *(f"{100 * error:.2f} %" for error in row)] for name, row in errors.items()]
    return "\n\n".join(
        [
            table(
                [f"{file}, {len(counts.arcs)} loads", "before", "tuned", "tuned, held out"], rows
            ),
            table(*grids(Fitted(found, None))[0]),
            "AequilibraE's best has transfer_extra_min {} and transfer_penalty {}.".format(
                *grid[best]
            ),
            f"Calibrating took {seconds:.1f} s of processor time: as long as "
            f"{seconds / peer_seconds:.0f} AequilibraE assignments of {peer_seconds:.2f} s.",
            f"Changes a trip: {_TFL_CHANGES:.3f} in TfL's survey; "
            + "; ".join(f"{each:.3f} under {name}" for name, each in changes.items()),
        ]
    )


def _changes_a_trip(overrides):
    study = load(LONDON, overrides, warn=lambda text: None)
    return study.evaluate(study.today()).transfers / study.demand["trips_per_hour"].sum()


def _peer(problem, extra_min, penalty):
    """AequilibraE's loads by arc, and the time of its assignment alone."""
    changes = {"choice.transfer_extra_min": extra_min, "choice.transfer_penalty": penalty}
    peer = Aequilibrae(problem.varied(changes), problem.today)
    started = time.process_time()
    peer.assign()
    seconds = time.process_time() - started
    return peer.arc_loads(), seconds
