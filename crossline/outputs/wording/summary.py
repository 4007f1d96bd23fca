"""The short tables that the terminal and the Prefect UI both show."""

import polars as pl

from crossline.outputs.results.headline import headline_plans
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.fleet import extra_trains, fleet
from crossline.words import Grid, counted
from schemas.tables import Tables

_SERVICES_ACROSS = 6
_NAMED_SKIPS = 36
"""A longer list of skipped stations than this many characters is only counted."""


def plans_grid(run: StoredRun, period: str, timetables: bool = False) -> Grid:
    """A row for each plan or, where the study varies many services, a column for each."""
    plans = headline_plans(run, period)
    services, cost = run.services_of(plans.values()), f"Cost {run.scenario.currency}".strip() + "/h"
    many = len(services) > _SERVICES_ACROSS or sum(map(len, services)) > 10 * _SERVICES_ACROSS
    stops = "Stops skipped" if many else "Stops"
    titles = [name + " (one way)" * run.network.routes[name].one_way for name in services]
    header = ["Plan", *titles, stops, "SDCMI", cost, "Fleet", *["Timetable"] * timetables]
    rows = []
    for label, plan in plans.items():
        varied = run.varied(plan)
        trains = dict(varied["service", "trains_per_hour"].rows())
        rows.append(
            [
                ("Given" if plan == run.given(period) else label)
                + ("" if plan["feasible"] else " (infeasible)"),
                *(str(trains.get(name, "-")) for name in services),
                _stops(dict(varied["service", "skips"].rows()), many),
                f"{plan['sdcmi']:.4f}",
                f"{plan['total_cost']:,.0f}",
                str(fleet(run, plan)),
                *([_timetable(run, plan)] if timetables else []),
            ]
        )
    if many:
        header, *rows = map(list, zip(header, *rows, strict=True))
    return header, rows


def departures_grid(run: StoredRun, plan: Row) -> Grid:
    """When each service leaves each of its ends, in minutes and seconds past the hour."""
    starts = run.rows("timetable", plan).filter(sequence=1).sort("departure_s")
    ends = starts.group_by("service", "direction", "station").agg("departure_s")
    rows = [
        [service, station, " ".join(f"{s // 60:02}:{s % 60:02}" for s in seconds)]
        for service, _, station, seconds in ends.sort("service", "direction").rows()
    ]
    return ["Service", "From", "Departures (mm:ss)"], rows


def files_grid(tables: Tables) -> Grid:
    counts = ("rows_read", "rows_accepted", "rows_ignored", "rows_rejected")
    files = tables["ingest_files"].select("file", pl.col("status").fill_null("used"), *counts)
    rows = [[file, status, *(f"{n:,}" for n in numbers)] for file, status, *numbers in files.rows()]
    return ["File", "Status", "Rows", "Accepted", "Ignored", "Rejected"], rows


def rejections_grid(tables: Tables) -> Grid:
    reasons = (
        tables["rejected_rows"].group_by("reason").len().sort(-pl.col("len").cast(int), "reason")
    )
    return ["Rejected as", "Rows"], [[reason, f"{count:,}"] for reason, count in reasons.rows()]


def _stops(skips: dict[str, list[str]], count_only: bool) -> str:
    skips = {service: passed for service, passed in skips.items() if passed}
    if count_only:
        return str(sum(map(len, skips.values())))
    parts = []
    for service, passed in skips.items():
        names = ", ".join(passed)
        stations = names if len(names) <= _NAMED_SKIPS else str(len(passed))
        parts.append(f"{service + ' ' if len(skips) > 1 else ''}skips {stations}")
    return "; ".join(parts) or "all"


def _timetable(run: StoredRun, plan: Row) -> str:
    if run.rows("timetable_status", plan).is_empty():
        return ""
    if run.rows("timetable", plan).is_empty():
        return "none"
    return counted(fleet(run, plan) + extra_trains(run, plan), "train")
