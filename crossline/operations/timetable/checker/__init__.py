"""Judges a timetable's rows against the stations table, the routes and the scenario.

It works out every time for itself, and imports neither the solver nor the event-activity network.
"""

from collections.abc import Iterator, Mapping

import polars as pl

from crossline.network.plan import Plan
from crossline.network.routes import Route
from crossline.operations.timetable.checker.conflict import Conflict
from crossline.operations.timetable.checker.stations import StationsTable
from crossline.operations.timetable.checker.traffic import check_traffic
from crossline.operations.timetable.checker.trips import check_trips
from crossline.operations.timetable.checker.visits import Waived, read_visits
from crossline.operations.timetable.checker.workings import check_next_trips, check_workings
from schemas.scenario import Scenario

__all__ = ["Conflict", "check_timetable"]


def check_timetable(
    rows: pl.DataFrame,
    trains: Mapping[str, int],
    stations: pl.DataFrame,
    routes: Mapping[str, Route],
    scenario: Scenario,
    plan: Plan,
    waived: Waived = (),
    turns: pl.DataFrame | None = None,
) -> list[Conflict]:
    """Every rule that one plan's rows break, when each service has so many trains.

    Only fixed services may use what is `waived`. `turns` are rows of `timetable_turns`, if any.
    """
    trips, table = read_visits(rows), StationsTable(stations, scenario)
    conflicts = list(check_trips(trips, table, routes, plan))
    if any(conflict.kind in ("trips", "route") for conflict in conflicts):
        return conflicts
    return [
        *conflicts,
        *_check_waivers(routes, plan, waived),
        *check_traffic(trips, table, scenario, waived),
        *check_workings(trips, trains, table, routes, scenario, waived),
        *(() if turns is None else check_next_trips(trips, turns, table, routes)),
    ]


def _check_waivers(routes: Mapping[str, Route], plan: Plan, waived: Waived) -> Iterator[Conflict]:
    for route in routes.values():
        turns = plan.frequencies.get(route.name) and not (route.fixed or route.circular)
        for end in (route.stations[0], route.stations[-1]):
            if turns and end in waived:
                yield Conflict(
                    "turnback_tracks",
                    f"The tracks at {end} cannot be waived: {route.name} turns there, and is not "
                    "fixed.",
                )
        for arc in () if route.fixed else route.arcs:
            if (arc.line, arc.start, arc.end) in waived or (arc.line, arc.end, arc.start) in waived:
                yield Conflict(
                    "headway",
                    f"The headway between {arc.start} and {arc.end} cannot be waived: "
                    f"{route.name} runs there, and is not fixed.",
                )
