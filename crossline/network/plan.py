"""An operation plan."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from crossline.network.routes import Network, Route
from schemas.errors import InputError, suggest


@dataclass(frozen=True)
class Plan:
    """Trains an hour for each running service, and the stations that each passes."""

    frequencies: Mapping[str, int]
    skips: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def stops(self, route: Route) -> tuple[str, ...]:
        skipped = self.skips.get(route.name, ())
        return tuple(station for station in route.stations if station not in skipped)


def make_plan(
    network: Network,
    frequencies: Mapping[str, int],
    skips: Mapping[str, Iterable[str]] | None = None,
) -> Plan:
    """A plan from a user's names, checked and put in the network's order."""
    skips = skips or {}
    for name in (*frequencies, *skips):
        if name not in network.routes:
            raise InputError(f"There is no service {name!r}. {suggest(name, network.routes)}")
    running = {name: frequencies[name] for name in network.routes if frequencies.get(name)}
    passed = {}
    for name, names in skips.items():
        route = network.routes[name]
        stations = {network.railway.station(given, f"Skips of {name}") for given in names}
        if astray := sorted(stations - set(route.stations)):
            raise InputError(
                f"Service {name!r} cannot skip {astray[0]!r}: it runs from "
                f"{route.stations[0]!r} to {route.stations[-1]!r} and never gets there."
            )
        if stations and name in running:
            passed[name] = tuple(station for station in route.stations if station in stations)
    return Plan(running, passed)
