"""A railway with a scenario's services on it."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from crossline.network.comparisons import with_added
from crossline.network.design import check_works, designed_routes
from crossline.network.events import EventNetwork, build_events
from crossline.network.railway import Railway
from crossline.network.routes import Route, listed_routes
from schemas.errors import InputError, suggest
from schemas.scenario import Scenario

MAX_SERVICES = 500


@dataclass(frozen=True, eq=False)
class Network:
    railway: Railway
    routes: dict[str, Route]
    """Those listed, in the scenario's order, then those designed, then those of `comparisons`."""
    events: EventNetwork
    doubling_back: bool = False
    """Whether designed services may, as they did in runs stored in formats 2 and 3."""

    @classmethod
    def of(cls, railway: Railway, routes: dict[str, Route], scenario: Scenario) -> "Network":
        return cls(railway, routes, build_events(railway, routes, scenario))

    @cached_property
    def varied(self) -> tuple[str, ...]:
        """The services that are not fixed."""
        return tuple(name for name, route in self.routes.items() if not route.fixed)

    @cached_property
    def stated(self) -> dict[str, Route]:
        """The routes that the scenario lists or designs."""
        return {name: route for name, route in self.routes.items() if not route.for_comparison}

    @cached_property
    def through_routes(self) -> list[Route]:
        """Fixed services are no part of the through question."""
        return [route for route in self.routes.values() if route.through and not route.fixed]

    @property
    def always_through(self) -> bool:
        """Whether the scenario as written has through trains in every plan."""
        return any(not route.optional for route in self.through_routes)

    def runs_through(self, services: Collection[str]) -> bool:
        return any(route.name in services for route in self.through_routes)

    def works_of(self, services: Iterable[str]) -> set[str]:
        return {work for name in services for work in self.routes[name].works}

    @cached_property
    def study_sections(self) -> frozenset[int]:
        """All but those that services use and that only fixed services use."""
        used: dict[bool, set[int]] = {True: set(), False: set()}
        for route in self.routes.values():
            used[route.fixed].update(section.index for section in route.sections)
        return frozenset(range(len(self.railway.sections))) - (used[True] - used[False])

    @cached_property
    def headways_differ(self) -> bool:
        """Whether a train on a study section can skip a stop, and so close on the one ahead."""
        skipping = (route for route in self.routes.values() if route.skips or route.skippable)
        return any(s.index in self.study_sections for route in skipping for s in route.sections)


def build_network(
    railway: Railway, scenario: Scenario, source: str = "scenario", doubling_back: bool = False
) -> Network:
    """Lay the scenario's services on the track. `source` names the scenario in errors."""
    for line in scenario.lines:
        if line not in railway.lines:
            fix = suggest(line, railway.lines)
            raise InputError(f"{source}: lines.{line} is not in the stations file. {fix}")
    for line in railway.lines:
        if line not in scenario.lines:
            raise InputError(f"{source}: lines.{line} is missing. Add it with its speed_kmh.")
    if len(scenario.services) > MAX_SERVICES:
        raise InputError(
            f"{source} has {len(scenario.services)} services, and crossline plans up to "
            f"{MAX_SERVICES}. Leave some out, or split the study."
        )
    check_works(railway, scenario, source)
    routes = listed_routes(railway, scenario, source)
    _require_built_today(routes, scenario, source)
    designed = designed_routes(railway, scenario, dict(routes), source, doubling_back)
    routes |= {route.name: route for route in islice(designed, MAX_SERVICES + 1)}
    if len(routes) > MAX_SERVICES:
        raise InputError(
            f"{source}: design makes too many candidates. With those listed, crossline plans up to "
            f"{MAX_SERVICES} services. Name fewer connections or short_turns; 'crossline explore' "
            "ranks the connections one at a time."
        )
    routes = with_added(railway, scenario, routes, MAX_SERVICES)
    return Network(railway, routes, build_events(railway, routes, scenario), doubling_back)


def _require_built_today(routes: dict[str, Route], scenario: Scenario, source: str) -> None:
    for period, times in scenario.periods.items():
        key = "current_plan" if times.current_plan is None else f"periods.{period}.current_plan"
        for name, trains in scenario.today(period).items():
            if trains and routes[name].works:
                raise InputError(
                    f"{source}: {key} runs {name!r}, which needs the work "
                    f"{routes[name].works[0]!r}. Today's plan can use only what is built: take the "
                    "service out of it, or the work out of works."
                )
