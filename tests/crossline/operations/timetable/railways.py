"""Small railways written out in a test, with no files."""

import numpy as np
import polars as pl

from crossline.network.network import build_network
from crossline.network.plan import todays_plan
from crossline.network.railway import Railway
from schemas.scenario import Scenario


def railway_of(**lines):
    """From each line's stations as letters. A drive takes 120 s between calls of 30 s."""
    rows = [(line, station, 30.0, 2.0, 120.0, True) for line, on in lines.items() for station in on]
    columns = ["line", "station", "dwell_s", "km_to_next", "run_s", "turnback"]
    return Railway(pl.DataFrame(rows, columns, orient="row"))


def with_tracks(railway, single="", **turnback_tracks):
    """`single` has the stations after which the track is single."""
    station = pl.col("station")
    return Railway(
        railway.table.with_columns(
            tracks=pl.when(station.is_in(list(single))).then(1),
            turnback_tracks=station.replace_strict(turnback_tracks, default=0),
        )
    )


def with_platforms(railway, **platforms):
    column = pl.col("station").replace_strict(platforms, default=0)
    return Railway(railway.table.with_columns(platforms=column))


def scenario_of(railway, services, **settings):
    """At 72 km/h, starting and braking each cost 10 s."""
    own = settings.pop("lines", {})
    return Scenario.model_validate(
        {
            "name": "test",
            "stations": "unused",
            "demand": "unused",
            "periods": {"peak": {"start": "08:00", "end": "09:00"}},
            "lines": {line: {"speed_kmh": 72, **own.get(line, {})} for line in railway.lines},
            "services": services,
            "train": {"capacity": 100},
            "costs": {"per_train_km": 1, "value_of_time": 1},
            **settings,
        }
    )


def service(stations, trains, **settings):
    """From its `from`, `via` and `to` as letters."""
    start, *via, end = stations
    return {"from": start, "via": via, "to": end, "trains": trains, **settings}


def case_of(railway, services, **settings):
    """The network, scenario and plan of these services."""
    today = {name: each.pop("trains") for name, each in services.items()}
    scenario = scenario_of(railway, services, current_plan=today, **settings)
    network = build_network(railway, scenario)
    return network, scenario, todays_plan(network, scenario, "peak")


def gaps(times):
    """Between successive times of a repeating hour, sorted."""
    clock = np.sort(np.asarray(times) % 3600)
    return sorted(np.diff(clock, append=clock[0] + 3600).tolist())
