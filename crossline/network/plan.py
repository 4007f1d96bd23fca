"""An operation plan."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from crossline.network.network import Network
from crossline.network.routes import Route
from schemas.errors import InputError, suggest
from schemas.scenario import Scenario


@dataclass(frozen=True)
class Plan:
    """Trains an hour for each running service, fixed or not, and the stations that it passes."""

    frequencies: Mapping[str, int]
    skips: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __hash__(self) -> int:
        return hash((frozenset(self.frequencies.items()), frozenset(self.skips.items())))

    def stops(self, route: Route) -> tuple[str, ...]:
        """Its calls in order. A circular route's first station is one stop."""
        skipped, stations = self.skips.get(route.name, ()), route.stations
        stops = stations[:-1] if route.circular else stations
        return tuple(station for station in stops if station not in skipped)


def todays_plan(network: Network, scenario: Scenario, period: str) -> Plan | None:
    frequencies = scenario.today(period)
    return make_plan(network, frequencies) if frequencies else None


def make_plan(
    network: Network,
    frequencies: Mapping[str, int],
    skips: Mapping[str, Iterable[str]] | None = None,
    today: Plan | None = None,
) -> Plan:
    """A plan from a user's names, checked and put in the network's order.

    A service that `skips` does not name passes its own `skips`, and a fixed service that
    `frequencies` does not name runs as it does `today`.
    """
    skips, routes = skips or {}, network.routes
    for name in (*frequencies, *skips):
        if name not in routes:
            raise InputError(f"There is no service {name!r}. {suggest(name, routes)}")
    if today:
        kept = {name: trains for name, trains in today.frequencies.items() if routes[name].fixed}
        frequencies = kept | dict(frequencies)
    running = {name: frequencies[name] for name in routes if frequencies.get(name)}
    named = {name: _passed(network, routes[name], given) for name, given in skips.items()}
    passed = {name: named.get(name, routes[name].skips) for name in running}
    return Plan(running, {name: stations for name, stations in passed.items() if stations})


def changed_fixed(network: Network, plan: Plan, today: Plan | None) -> list[str]:
    """The fixed services that a given plan does not run as they are today."""
    today = today or Plan({})
    return [
        name
        for name, route in network.routes.items()
        if route.fixed
        and (plan.frequencies.get(name), plan.skips.get(name))
        != (today.frequencies.get(name), today.skips.get(name))
    ]


def _passed(network: Network, route: Route, names: Iterable[str]) -> tuple[str, ...]:
    stations = {network.railway.station(name, f"Skips of {route.name}") for name in names}
    if astray := sorted(stations - set(route.stations)):
        raise InputError(
            f"Service {route.name!r} cannot skip {astray[0]!r}: it runs from "
            f"{route.stations[0]!r} to {route.stations[-1]!r} and never gets there."
        )
    return route.in_order(stations)
