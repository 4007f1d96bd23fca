"""One train held at one station, and all that it delays."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.network.railway import Section
from crossline.network.routes import Route
from crossline.operations.delays.kernels import OWN, FirstDelays, spread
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
    calls = pl.concat(part.drives.with_columns(part=n) for n, part in enumerate(traffic))
    calls = calls.filter("leaves_call")
    if delays.incident_at:
        station = network.railway.station(delays.incident_at, "delays.incident_at")
        calls = calls.filter(from_station=station)
    if calls.is_empty():
        return None
    held = _telling_call(network, plan, calls)
    part, leaves = traffic[held["part"][0]], held["departure_s"][0] % HOUR
    event, end = part.place[held["drive"][0]], leaves + FOLLOWED_HOURS * HOUR
    drives = _follow(part, int(event), 60 * delays.incident_min, part.events_before(end))

    late = drives.filter(pl.max_horizontal("departure_delay_s", "arrival_delay_s") >= NOTICED_S)
    last = max(late["arrival_s"] + late["arrival_delay_s"], default=leaves)
    cleared = max(late["arrival_s"], default=leaves) < end - HOUR / 2
    service, direction, station, line = held["service", "direction", "from_station", "line"].row(0)
    lasts = (last - leaves) / 60 if cleared else None
    return Incident(service, direction, station, line, leaves, drives, lasts)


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


def _follow(traffic: Traffic, held: int, seconds: float, events: int) -> pl.DataFrame:
    """The drives that are late, on a clock that runs on from the hour of the held event."""
    links, hourly = traffic.links, len(traffic.clock)
    first = FirstDelays(
        np.array([held]), np.array([0]), np.array([seconds + links.slack[held, OWN]])
    )
    state, arcs = np.zeros((2, events + links.back.max(), 1)), np.zeros((len(traffic.arcs), 1))
    spread(links, NOBODY, first, (0, events), 0.0, state, arcs, np.zeros((2, 0, 1)))
    late = state[0, :, 0]

    before = np.arange(events) - np.resize(links.back[:, OWN], events)
    train = np.where(before < 0, np.arange(events), before)
    while (train != train[train]).any():
        train = train[train]
    drive = np.resize(np.argsort(traffic.place), events) - traffic.drives.height
    arrivals = np.flatnonzero((drive >= 0) & (np.maximum(late[:events], late[before]) >= 0.5))
    arrival_s = pl.Series(traffic.clock[arrivals % hourly] + arrivals // hourly * HOUR)
    return traffic.drives[drive[arrivals]].select(
        *TRIP,
        "sequence",
        *ARC,
        train=pl.Series(train[arrivals]).rank("dense"),
        departure_s=arrival_s - (pl.col("arrival_s") - pl.col("departure_s")),
        arrival_s=arrival_s,
        departure_delay_s=late[before[arrivals]].round(),
        arrival_delay_s=late[arrivals].round(),
    )
