"""How long trains hold a station's platforms and turnback tracks, and how long they may."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal, NamedTuple

from crossline.network.network import Network
from crossline.network.plan import Plan
from schemas.scenario import TOLERANCE, Scenario

Kind = Literal["platforms", "turnback"]


class Site(NamedTuple):
    station: str
    operator: str | None
    """Whose platforms. Turnback tracks are shared by all."""


@dataclass(frozen=True)
class StationUse:
    """An hour of one plan at one operator's platforms, or at a station's turnback tracks."""

    kind: Kind
    station: str
    operator: str | None
    minutes: float
    tracks: int | None
    """As in the stations file. With none, platforms have no limit and a turnback has one track."""
    offered_min: float
    binds: bool
    """Whether no service there that is not fixed could have one more train an hour."""

    @property
    def needed(self) -> float:
        """The tracks that these minutes would fill."""
        return self.minutes / 60


def station_use(
    network: Network, scenario: Scenario, plan: Plan, today: Plan | None = None
) -> list[StationUse]:
    """Wherever the plan's trains call or turn. `today` may raise what is offered."""
    found: list[StationUse] = []
    for kind in ("platforms", "turnback"):
        held, tracks = holds(kind, network, scenario), _tracks(kind, network, scenario)
        for site, offered in offered_min(kind, network, scenario, today).items():
            each = _of_callers(site, held[site], plan)
            if minutes := _total(each, plan):
                more = [own for name, own in each.items() if not network.routes[name].fixed]
                binds = bool(more) and minutes + min(more) > offered + TOLERANCE
                found.append(StationUse(kind, *site, minutes, tracks.get(site), offered, binds))
    return found


def holds(kind: Kind, network: Network, scenario: Scenario) -> dict[Site, dict[str, float]]:
    """By site and service, the minutes that one train an hour holds it for, if it calls there."""
    held: dict[Site, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    if kind == "turnback":
        for name, route in network.routes.items():
            for station in route.turns_at:
                held[Site(station, None)][name] += route.train.turnback_min
    else:
        for run in network.events.runs.values():
            for drive, stand in zip(run.drives, run.stands, strict=True):
                site = Site(drive.end.station, scenario.operator(drive.arc.line))
                held[site][run.service] += stand.minutes() + drive.headway_min
    return dict(held)


def offered_min(
    kind: Kind, network: Network, scenario: Scenario, today: Plan | None
) -> dict[Site, float]:
    """The minutes an hour that a plan may use at each site. Infinite where there is no limit."""
    tracks, offered = _tracks(kind, network, scenario), {}
    for site, each in holds(kind, network, scenario).items():
        used_today = _total(_of_callers(site, each, today), today) if today else 0
        count = tracks.get(site, 1 if kind == "turnback" else math.inf)
        offered[site] = usable_min(scenario, used_today, count)
    return offered


def usable_min(scenario: Scenario, used_today: float, tracks: float = 1) -> float:
    """The part of an hour that `max_occupation` leaves, or as much as today's plan uses."""
    return min(max(60 * tracks * scenario.limits.max_occupation, used_today), 60 * tracks)


def _tracks(kind: Kind, network: Network, scenario: Scenario) -> dict[Site, int]:
    railway = network.railway
    if kind == "turnback":
        return {Site(station, None): count for station, count in railway.turnback_tracks.items()}
    return {Site(*site): count for site, count in railway.platforms(scenario.operator).items()}


def _of_callers(site: Site, each: dict[str, float], plan: Plan) -> dict[str, float]:
    return {
        name: minutes
        for name, minutes in each.items()
        if plan.frequencies.get(name) and site.station not in plan.skips.get(name, ())
    }


def _total(each: dict[str, float], plan: Plan) -> float:
    return sum(plan.frequencies[name] * minutes for name, minutes in each.items())
