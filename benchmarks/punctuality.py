"""Simulated delays against the real ones of Stuttgart's S-Bahn.

Each line's rate is fitted to its real mean delay. The delays along the lines and the share of
cancelled trips are not fitted, so they test the simulation.
"""

from collections.abc import Iterator

import polars as pl

from benchmarks.common import LONDON, table
from crossline.decisions.calibration.delay_rates import fit_delay_rates
from crossline.decisions.calibration.result import Fitted
from crossline.inputs.scenario.study import load_study
from crossline.network.plan import todays_plan
from crossline.operations.delays.simulation import Conditions, cancelled_share, simulate
from crossline.operations.delays.traffic import ARC, lay_traffic
from crossline.operations.timetable.solve import todays_timetable
from schemas.tables import TABLES

STUTTGART = LONDON.parents[1] / "stuttgart"
REALLY_CANCELLED = 0.072
CHANGES: tuple[dict[str, object], ...] = (
    {},
    {"delays.cancel_after_min": 10},
    {"delays.cancel_after_min": 5},
    {"delays.mean_min": 1},
)
HEADER = (
    "settings",
    "worst line's miss, min",
    "error by section, min",
    "with each line's flat mean",
    "cancelled",
    "really cancelled",
)


def run() -> str:
    if not STUTTGART.exists():
        return "Stuttgart's delays belong to others, and are absent."
    return (
        f"{table(HEADER, _measure())}\n\nThe error is the mean miss, weighted by real arrivals. "
        "The first row's targets: a miss within 0.3, and less error than the flat means have."
    )


def _measure() -> Iterator[tuple[str, ...]]:
    scenario = STUTTGART / "scenario.yaml"
    real = pl.read_csv(STUTTGART / "observed.csv").select(
        "line", from_station="from", to_station="to", real="mean_delay_min", weight="arrivals"
    )
    for changes in CHANGES:
        fit = fit_delay_rates(load_study(scenario, changes), ["am"])
        study = load_study(scenario, changes | Fitted(None, fit).settings)
        today = todays_plan(study.network, study.scenario, "am")
        assert today
        case = study.network, study.scenario, today
        traffic = list(lay_traffic(*case, [todays_timetable(*case)], "am"))
        no_loads = TABLES["section_loads"].frame([])
        lateness = simulate(traffic, Conditions.of(study.scenario, "am"), no_loads)

        flat = pl.col("line").replace_strict(study.scenario.delays.observed_min)
        lines, both = lateness.lines, real.join(lateness.sections, list(ARC))
        miss = lines.select((pl.col("mean_delay_min") - flat).abs().max()).item()
        errors = (both.select(_error(each)).item() for each in (pl.col("mean_delay_min"), flat))
        cancelled = lines.select(cancelled_share()).item()
        yield (
            ", ".join(f"{key}: {value}" for key, value in changes.items()) or "the scenario's",
            *(f"{minutes:.2f}" for minutes in (miss, *errors)),
            *(f"{share:.1%}" for share in (cancelled, REALLY_CANCELLED)),
        )


def _error(minutes: pl.Expr) -> pl.Expr:
    return (minutes - pl.col("real")).abs().dot("weight") / pl.col("weight").sum()


if __name__ == "__main__":
    print(run())
