"""Trips as rows of the `timetable` table."""

from itertools import count

import numpy as np
import polars as pl

from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.operations.timetable.circulation import next_trips, onward_runs
from crossline.operations.timetable.result import ROW_SCHEMA, TURN_SCHEMA
from crossline.operations.timetable.rounds import padding
from crossline.operations.timetable.timed_runs import HOUR, Starts, TimedRun, time_runs
from schemas.scenario import Scenario


def even_starts(run: TimedRun) -> Starts:
    return np.arange(run.trips, dtype=np.int64)[:, None] * HOUR // run.trips + padding(run)


def even_rows(network: Network, scenario: Scenario, plan: Plan) -> pl.DataFrame:
    """Each service at even intervals, not checked against the others.

    Their first trains are spread over the shortest interval, so that none leave together.
    """
    trains = plan.frequencies
    shortest = HOUR // max(trains.values(), default=1)
    first = {name: n * shortest // len(trains) for n, name in enumerate(trains)}
    runs = time_runs(network, scenario, plan)
    return as_rows({run: even_starts(run) + first[run.service] for run in runs})


def as_rows(starts: dict[TimedRun, Starts]) -> pl.DataFrame:
    return pl.concat([ROW_SCHEMA.to_frame(), *(_rows(*each) for each in starts.items())])


def as_turns(starts: dict[TimedRun, Starts]) -> pl.DataFrame:
    rows = []
    for run, back in onward_runs(starts).items():
        onward, spare = next_trips(run, _in_the_hour(starts[run]), _in_the_hour(starts[back]))
        rows += [
            (run.service, run.direction, trip, run.arcs[-1].end, back.direction, following, stand)
            for trip, following, stand in zip(count(1), onward + 1, spare + run.turnback)
        ]
    return pl.DataFrame(rows, TURN_SCHEMA, orient="row")


def _in_the_hour(starts: Starts) -> Starts:
    starts = starts - starts[:, :1] // HOUR * HOUR
    return starts[np.argsort(starts[:, 0])]


def _rows(run: TimedRun, starts: Starts) -> pl.DataFrame:
    starts = _in_the_hour(starts)
    enters, leaves = starts + run.enters, starts + run.leaves
    stations = len(run.stations)
    columns = {
        "service": run.service,
        "direction": run.direction,
        "trip": np.repeat(np.arange(run.trips) + 1, stations),
        "sequence": np.tile(np.arange(stations) + 1, run.trips),
        "station": run.stations * run.trips,
        "arrival_s": np.hstack([enters[:, :1], leaves]).ravel(),
        "departure_s": np.hstack([enters, leaves[:, -1:]]).ravel(),
        "calls": run.calls * run.trips,
        "line": [arc.line for arc in (*run.arcs, run.arcs[-1])] * run.trips,
    }
    return pl.DataFrame(columns).cast(ROW_SCHEMA)
