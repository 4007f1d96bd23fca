"""Judges a timetable's rows against the stations table, the routes and the scenario.

It works out every time for itself, and imports neither the solver nor the event-activity network.
"""

from collections.abc import Iterator, Mapping

import polars as pl

from crossline.network.plan import Plan
from crossline.network.routes import Route
from crossline.operations.timetable.checker.berths import check_berths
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
        *_check_waivers(routes, plan, table, waived),
        *check_traffic(trips, table, scenario, waived),
        *check_workings(trips, trains, table, routes, scenario),
        *check_berths(trips, table, routes, scenario, waived),
        *(() if turns is None else check_next_trips(trips, turns, table, routes)),
    ]


def _check_waivers(
    routes: Mapping[str, Route], plan: Plan, table: StationsTable, waived: Waived
) -> Iterator[Conflict]:
    for route in routes.values():
        varied = plan.frequencies.get(route.name) and not route.fixed
        for at in table.berths(route, plan.skips.get(route.name, ())) if varied else ():
            if at in waived:
                yield Conflict(
                    "turnback_tracks" if isinstance(at, str) else "platforms",
                    f"The room at {at if isinstance(at, str) else at[0]} cannot be waived: "
                    f"{route.name} stands there, and is not fixed.",
                )
        for arc in () if route.fixed else route.arcs:
            if (arc.line, arc.start, arc.end) in waived or (arc.line, arc.end, arc.start) in waived:
                yield Conflict(
                    "headway",
                    f"The headway between {arc.start} and {arc.end} cannot be waived: "
                    f"{route.name} runs there, and is not fixed.",
                )
