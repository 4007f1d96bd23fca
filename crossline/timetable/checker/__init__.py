"""Judges a timetable's rows against the stations table and the scenario.

It works out every time for itself, and imports nothing from the solver or the network.
"""

from collections.abc import Mapping

import polars as pl

from crossline.timetable.checker.traffic import check_traffic
from crossline.timetable.checker.trips import Conflict, Promise, check_trips, lay_track, read_trips
from crossline.timetable.checker.workings import check_workings
from schemas.scenario import Scenario

__all__ = ["Conflict", "check_timetable"]


def check_timetable(
    rows: pl.DataFrame,
    trains: Mapping[str, int],
    stations: pl.DataFrame,
    scenario: Scenario,
    plan: Promise,
) -> list[Conflict]:
    """Every rule that one plan's rows break, when each service has so many trains."""
    trips, track = read_trips(rows), lay_track(stations)
    conflicts = list(check_trips(trips, track, scenario, plan))
    if any(conflict.kind in ("trips", "route") for conflict in conflicts):
        return conflicts
    return [
        *conflicts,
        *check_traffic(trips, track, scenario),
        *check_workings(trips, trains, scenario),
    ]
