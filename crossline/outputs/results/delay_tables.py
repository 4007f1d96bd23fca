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
    status: dict[str, object] = {"growing_lines": [], "left_out": delays.left_out}
    tables = {}
    if lateness := delays.lateness:
        tables = _line_tables(lateness, scenario.delays.weight * scenario.costs.value_of_time)
        costs = tables["delay_samples"].group_by("sample").agg(pl.col("delay_cost").sum())
        status |= {
            "draws": scenario.delays.draws,
            "delay_cost": tables["line_delays"]["delay_cost"].sum(),
            "delay_cost_error": costs.sort("sample").select(sampling_error("delay_cost")).item(),
        }
    status["status"] = "simulated" if lateness else "no_timetable"
    tables["delay_status"] = DELAY_STATUS.frame([status])
    if incident := delays.incident:
        held = vars(incident) | {"held_min": scenario.delays.incident_min}
        tables |= {"incidents": INCIDENTS.frame([held]), "incident_drives": incident.drives}
    return {name: of_plan(frame, key) for name, frame in tables.items()}


def _line_tables(lateness: Lateness, price: float) -> Tables:
    """`price` is that of a minute lost."""
    lost = pl.col("ride_lost_min") + pl.col("wait_lost_min")
    samples = lateness.samples.with_columns(delay_cost=price * lost)
    figures = pl.col("ride_lost_min", "wait_lost_min", "cancelled_lost_min", "delay_cost")
    passengers = samples.group_by("line", maintain_order=True).agg(
        (figures * pl.col("draws")).sum() / pl.col("draws").sum(),
        mean_delay_error_min=sampling_error("mean_delay_min"),
    )
    return {
        "line_delays": passengers.join(lateness.lines, "line", "left", maintain_order="left"),
        "section_delays": lateness.sections,
        "delay_samples": samples,
    }
