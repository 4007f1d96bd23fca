"""Where a saving comes from, part by part."""

import polars as pl

from crossline.outputs.results.stored import Row, StoredRun

_BENEFITS = {
    "Passengers' time and fares": "passenger_benefit",
    "Crowding": "crowding_benefit",
    "Roads": "road_benefit",
}
_YEARLY = ("passenger_benefit", "crowding_benefit", "revenue_change", "operating_saving")


def net_cost(plan: Row) -> float:
    """Passengers' time and the running of the trains: total cost, with fares as a transfer."""
    parts = ("passenger_cost", "crowding_cost", "operating_cost", "stop_cost")
    return float(sum(plan[part] or 0 for part in parts) - plan["fares"])


def hourly_parts(run: StoredRun, plan: Row, baseline: Row) -> dict[str, float]:
    """They add up to the fall in `net_cost`."""

    def saved(*columns: str) -> float:
        return float(sum(baseline[column] - plan[column] for column in columns))

    passengers = saved("passenger_cost") - saved("fares")
    before, after = (passenger_minutes(run, each) for each in (baseline, plan))
    parts = {"Passengers' time": passengers}
    if before is not None and after is not None:
        on_time = run.scenario.costs.value_of_time * (before - after)
        parts = {
            "Minutes on the way": on_time,
            "Dislike of changes and waits": passengers - on_time,
        }
    if run.scenario.costs.crowding:
        parts["Crowding"] = saved("crowding_cost")
    return parts | {"Running the trains": saved("operating_cost", "stop_cost")}


def present_parts(run: StoredRun, option: Row) -> tuple[dict[str, float], dict[str, float]]:
    """The present values of an option's gains, and of its capital. All add up to its `npv`."""
    flows = run.tables["cash_flows"].filter(option=option["option"])
    pv: dict[str, float]
    if flows.is_empty():
        # Formats 1 to 3 paid all at the start, and discounted every gain alike.
        years = option["worth_up_to"] / (sum(option[name] for name in _YEARLY) or 1)
        pv = {"capital": option["capital_cost"], "building": option["capital_cost"]}
        pv |= {"fares": years * option["revenue_change"], "upkeep": 0}
        pv["operators"] = pv["fares"] + years * option["operating_saving"]
    else:
        sums = pl.col("capital", "building", "benefits", "operators", "fares", "upkeep")
        pv = flows.select((sums * pl.col("discount_factor")).sum()).row(0, named=True)
        years = pv["benefits"] / (sum(option[name] or 0 for name in _BENEFITS.values()) or 1)
    gains = {title: years * (option[name] or 0) for title, name in _BENEFITS.items()} | {
        "Fares taken": pv["fares"],
        "Running the trains": pv["operators"] - pv["fares"] + pv["upkeep"],
        "Upkeep": -pv["upkeep"],
    }
    renewal = {"Renewal, less what is left": pv["building"] - pv["capital"]}
    return (
        {title: x for title, x in gains.items() if x or title == "Running the trains"},
        {"Building": -pv["building"]} | {title: x for title, x in renewal.items() if round(x)},
    )


def passenger_minutes(run: StoredRun, plan: Row) -> float | None:
    """Of all trips in an hour. None if some have no path, or the run did not store them."""
    origins = run.rows("origin_service", plan)
    if origins.is_empty() or origins["minutes"].has_nulls():
        return None
    return float(origins.select((pl.col("minutes") * pl.col("trips_per_hour")).sum()).item())
