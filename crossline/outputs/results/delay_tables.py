"""A plan's simulated delays as rows."""

import polars as pl

from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.punctuality import PlanDelays
from crossline.operations.delays.simulation import Lateness, sampling_error
from crossline.outputs.results.timetable_tables import of_plan
from schemas.scenario import Scenario
from schemas.tables import Tables
from schemas.tables.delays import DELAY_STATUS, INCIDENTS


def delay_tables(key: PlanKey, delays: PlanDelays, scenario: Scenario) -> Tables:
    status: dict[str, object] = {"status": "no_timetable", "growing_lines": []}
    tables = {}
    if lateness := delays.lateness:
        tables = _line_tables(lateness, scenario.delays.weight * scenario.costs.value_of_time)
        status = {
            "status": "grows" if lateness.growing else "simulated",
            "draws": scenario.delays.draws,
            "growing_lines": lateness.growing,
        }
        if not lateness.growing:
            costs = tables["delay_samples"].group_by("sample").agg(pl.col("delay_cost").sum())
            status["delay_cost"] = tables["line_delays"]["delay_cost"].sum()
            status["delay_cost_error"] = (
                costs.sort("sample").select(sampling_error("delay_cost")).item()
            )
    tables["delay_status"] = DELAY_STATUS.frame([status | {"left_out": delays.left_out}])
    if incident := delays.incident:
        held = vars(incident) | {"held_min": scenario.delays.incident_min}
        tables |= {"incidents": INCIDENTS.frame([held]), "incident_drives": incident.drives}
    return {name: of_plan(frame, key) for name, frame in tables.items()}


def _line_tables(lateness: Lateness, price: float) -> Tables:
    """`price` is that of a minute lost."""
    lost = pl.col("ride_lost_min") + pl.col("wait_lost_min")
    samples = lateness.samples.with_columns(delay_cost=price * lost)
    figures = pl.col("ride_lost_min", "wait_lost_min", "delay_cost")
    passengers = samples.group_by("line", maintain_order=True).agg(
        (figures * pl.col("draws")).sum() / pl.col("draws").sum(),
        mean_delay_error_min=sampling_error("mean_delay_min"),
    )
    means, arrivals = pl.col("mean_delay_min", "imported_delay_min"), pl.col("arrivals")
    trains = lateness.sections.group_by("line").agg(
        (means * arrivals).sum() / arrivals.sum(), arrivals.sum()
    )
    return {
        "line_delays": passengers.join(trains, "line", "left", maintain_order="left"),
        "section_delays": lateness.sections,
        "delay_samples": samples,
    }
