"""One train held at one station, and all that it delays."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.network.railway import Section
from crossline.network.routes import Route
from crossline.operations.delays.kernels import LEAVING, run_trains
from crossline.operations.delays.simulation import NOBODY
from crossline.operations.delays.traffic import ARC, TRIP, Traffic
from crossline.operations.timetable.timed_runs import HOUR
from schemas.scenario import Delays

FOLLOWED_HOURS = 4
NOTICED_S = 60
"""A train counts as delayed if it is at least this late."""


@dataclass(frozen=True, eq=False)
class Incident:
    service: str
    direction: int
    station: str
    line: str
    departure_s: int
    """When the train should have left, in seconds past the hour."""
    drives: pl.DataFrame
    """The columns of `incident_drives`, less the plan's keys."""
    lasts_min: float | None
    """Until no train is noticeably late. None if one still is when the following stops."""
    cancelled_trips: int


def receiving_lines(network: Network, plan: Plan) -> dict[str, Route]:
    """The lines that a plan's through trains use, each with one such service.

    First comes the one where they meet most trains of other services: as a rule, the metro.
    """
    routes = [network.routes[name] for name in plan.frequencies]
    trains: Counter[Section] = Counter()
    for route in routes:
        trains.update(dict.fromkeys(route.sections, plan.frequencies[route.name]))
    met = [
        (trains[section] - plan.frequencies[route.name], section.line, route)
        for route in routes
        if route.through and not route.fixed
        for section in route.sections
    ]
    lines: dict[str, Route] = {}
    for _, line, route in sorted(met, key=lambda each: (-each[0], each[1])):
        lines.setdefault(line, route)
    return lines


def stage_incident(
    network: Network, plan: Plan, traffic: Sequence[Traffic], delays: Delays
) -> Incident | None:
    """None if no train of the plan leaves the station that the scenario names."""
    calls = pl.concat(part.hour.with_columns(part=n) for n, part in enumerate(traffic))
    calls = calls.filter("leaves_call")
    if delays.incident_at:
        station = network.railway.station(delays.incident_at, "delays.incident_at")
        calls = calls.filter(from_station=station)
    if calls.is_empty():
        return None
    held = _telling_call(network, plan, calls)
    part, leaves = traffic[held["part"][0]], held["departure_s"][0] % HOUR
    end = leaves + FOLLOWED_HOURS * HOUR
    first = (pl.col("drive") == held["drive"][0]) & (pl.col("leaves") == leaves)
    drives, cancelled = _follow(replace(part, seconds=end), first, 60 * delays.incident_min)

    late = drives.filter(pl.max_horizontal("departure_delay_s", "arrival_delay_s") >= NOTICED_S)
    last = max(late["arrival_s"] + late["arrival_delay_s"], default=leaves)
    cleared = max(late["arrival_s"], default=leaves) < end - HOUR / 2
    service, direction, station, line = held["service", "direction", "from_station", "line"].row(0)
    lasts = (last - leaves) / 60 if cleared else None
    return Incident(service, direction, station, line, leaves, drives, lasts, cancelled)


def _telling_call(network: Network, plan: Plan, calls: pl.DataFrame) -> pl.DataFrame:
    """A through train's last call before the receiving line, or else one midway on a service."""
    calls = calls.with_columns(past_the_hour=pl.col("departure_s") % HOUR).sort("past_the_hour")
    for line, route in list(receiving_lines(network, plan).items())[:1]:
        for direction, sections in enumerate((route.sections, route.sections[::-1])):
            enters = [section.line for section in sections].index(line)
            before = calls.filter(
                pl.col("sequence") <= enters, service=route.name, direction=direction
            )
            if before.height:
                return before.filter(pl.col("sequence") == pl.col("sequence").max()).head(1)
    off_middle = (pl.col("sequence") - pl.col("sequence").mean().over("service")).abs()
    fixed = ~pl.col("service").is_in(list(network.varied))
    order = fixed, -pl.col("trains"), "service", "direction", off_middle, "past_the_hour"
    return calls.sort(order).head(1)


def _follow(traffic: Traffic, held: pl.Expr, seconds: float) -> tuple[pl.DataFrame, int]:
    """The drives that run late, and how many trips are cancelled."""
    drives = traffic.drives
    first, late = np.zeros((2, drives.height, 2))
    first[drives.filter(held)["number"].item(), LEAVING] = seconds
    arcs, lost = np.zeros((2, len(traffic.arcs))), np.zeros((3, 0))
    run_trains(traffic.period, NOBODY, first, late, arcs, lost)

    onward, train = drives["onward"].to_numpy(), np.arange(drives.height)
    train[onward[onward >= 0]] = np.flatnonzero(onward >= 0)
    while (train != train[train]).any():
        train = train[train]
    cancelled = drives["starts"].filter(np.isnan(late[:, LEAVING])).sum()
    drives = drives.select(
        *TRIP,
        "sequence",
        *ARC,
        train=pl.Series(train),
        departure_s="leaves",
        arrival_s="arrives",
        departure_delay_s=pl.Series(late[:, 0].round()),
        arrival_delay_s=pl.Series(late[:, 1].round()),
    ).filter(late.max(axis=1) >= 0.5)
    return drives.sort("arrival_s").with_columns(pl.col("train").rank("dense")), int(cancelled)
