"""Where a saving comes from: one plan's cost against another's, part by part."""

from collections import defaultdict

import polars as pl

from crossline.decisions.appraisal.worth import hours_a_year
from crossline.outputs.results.stored import Row, StoredRun

_GAINS = ("passenger_benefit", "crowding_benefit", "revenue_change", "operating_saving")


def hourly_parts(run: StoredRun, plan: Row, baseline: Row) -> dict[str, float]:
    """They add up to the saving with fares as a transfer."""
    time, changing = "Riding, waiting and walking", "Changing trains"

    def saved(*columns: str) -> float:
        return float(sum(baseline[column] - plan[column] for column in columns))

    passengers = saved("passenger_cost") - saved("fares")
    before, after = (_minutes(run, each) for each in (baseline, plan))
    parts = {"Passengers' time and changes": passengers}
    if before is not None and after is not None:
        on_time = run.scenario.costs.value_of_time * (before - after)
        parts = {time: on_time, changing: passengers - on_time}
    if run.scenario.costs.crowding:
        parts["Crowding"] = saved("crowding_cost")
    return parts | {"Running the trains": saved("operating_cost", "stop_cost")}


def yearly_parts(run: StoredRun, option: Row) -> dict[str, float]:
    """Those of today's trips, and what new trips add. They add up to the first year's gain."""
    parts: dict[str, float] = defaultdict(float)
    for row in run.tables["appraisal_plans"].filter(option=option["option"]).to_dicts():
        plan, reference = run.linked(row), run.linked(row, "reference_")
        if not (plan and reference) or reference["unserved_trips"]:
            return {name.replace("_", " ").capitalize(): option[name] for name in _GAINS}
        for part, saved in hourly_parts(run, plan, reference).items():
            parts[part] += saved * hours_a_year(run.scenario, row["period"])
    rest = sum(option[name] for name in _GAINS) - sum(parts.values())
    return {**parts, **({"New trips, and their fares": rest} if option["new_trips"] else {})}


def _minutes(run: StoredRun, plan: Row) -> float | None:
    """Of all trips in an hour. None if some have no path, or the run did not store them."""
    origins = run.rows("origin_service", plan)
    if origins.is_empty() or origins["minutes"].has_nulls():
        return None
    return float(origins.select((pl.col("minutes") * pl.col("trips_per_hour")).sum()).item())
