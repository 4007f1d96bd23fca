"""Where one plan breaks a limit, and what would mend it.

The constraints say whether a limit is broken. A function here has the name of one, and is asked
only then. A constraint that has none is reported in its own words, at no place.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from crossline.arrays import Flags, Floats
from crossline.model.assignment import capacities
from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.model.assignment.operation import Operation
from crossline.model.kernels.headways import headway_excesses
from crossline.network.occupation import Kind, station_use
from crossline.network.plan import Plan
from crossline.network.railway import Arc, Section
from crossline.words import counted, first_few, listed, money
from schemas.scenario import TOLERANCE

_NAMED = 3


@dataclass(frozen=True)
class Breach:
    """A limit that is broken at one place."""

    fault: str
    remedy: str
    services: list[str] = field(default_factory=list)
    """Those to change."""
    stations: list[str] = field(default_factory=list)
    sections: list[tuple[str, str, str]] = field(default_factory=list)
    """The line and the ends of each, in the line's order."""
    code: str = ""
    """As in `Outcome.violations`."""


def breaches(operation: Operation, plan: Plan, stranded: Floats, codes: list[str]) -> list[Breach]:
    """Of a batch that holds the plan alone. `stranded` is its trips with no path, by pair."""
    finder, found = _Finder(operation, plan, stranded), []
    for code in codes:
        limit = CONSTRAINTS[code]
        find: Callable[[], Iterable[Breach]] = getattr(finder, code, list)
        unplaced = Breach(limit.meaning, f"Change the plan, or ease {limit.name}.")
        found += [replace(each, code=code) for each in list(find()) or [unplaced]]
    return found


class _Finder:
    def __init__(self, operation: Operation, plan: Plan, stranded: Floats) -> None:
        self._at_work, self._plan, self._stranded = operation, plan, stranded
        self._rules, self._problem = operation.rules, operation.rules.problem
        self._railway = self._problem.network.railway
        routes = enumerate(self._problem.network.routes.values())
        self._running = {n: route for n, route in routes if plan.frequencies.get(route.name)}
        self._varied = {n: route for n, route in self._running.items() if not route.fixed}

    def fleet(self) -> Iterator[Breach]:
        for kind in dict.fromkeys(route.train for route in self._running.values()):
            own = {n: route.name for n, route in self._running.items() if route.train == kind}
            needed = int(self._at_work.fleets[0, list(own)].sum())
            if kind.available is not None and needed > kind.available:
                trains = f"{kind.name} trains" if kind.name else "trains"
                yield Breach(
                    f"The plan needs {needed} {trains}, and there are {kind.available}.",
                    f"Run fewer trains of {_some(own.values())}, or shorten a route.",
                    list(own.values()),
                )

    def headway(self) -> Iterator[Breach]:
        supply, trains = self._rules.supply, self._at_work.trains.astype(np.int64, order="C")

        def fails(stretch: int) -> bool:
            alone = np.where(np.arange(trains.size) == stretch, supply.min_headway, -1e9)
            held = supply._replace(min_headway=alone)
            return bool(headway_excesses(held, self._rules.drives, self._at_work.batch, trains)[0])

        for arcs, most in self._by_line(np.array([fails(n) for n in range(trains.size)])):
            minutes = self._problem.scenario.min_headway_min(arcs[0].line)
            names = self._over(arc.section for arc in arcs)
            passing = [name for name in names if self._plan.skips.get(name)]
            calls = f", or let {_some(passing)} call at more stations" if passing else ""
            yield Breach(
                f"{most} trains an hour do not fit {_between(arcs)}, {minutes:g} minutes apart.",
                f"Run fewer trains of {_some(names)}{calls}.",
                names,
                sections=_sections(arcs),
            )

    def keep_service(self) -> Iterator[Breach]:
        supply = self._rules.supply
        calls = self._at_work.calls[0] * supply.departures
        departures = np.bincount(supply.place_station, calls, len(supply.least_departures))
        short = np.flatnonzero(departures < supply.least_departures)
        if stations := [self._railway.stations[n] for n in short]:
            share = self._problem.scenario.limits.keep_service
            missing = int((supply.least_departures - departures).max())
            yield Breach(
                f"Under {share:.0%} of today's departures are left at {_some(stations, 'and')}.",
                f"Add up to {counted(missing, 'departure')} an hour there, both ways together.",
                stations=stations,
            )

    def line_capacity(self) -> Iterator[Breach]:
        for arcs, most in self._by_line(self._at_work.trains[0] > self._rules.supply.line_capacity):
            limit = self._problem.scenario.line_capacity(arcs[0].line)
            names = self._over(arc.section for arc in arcs)
            yield Breach(
                f"{most} trains an hour run {_between(arcs)}, where the line takes {limit}.",
                f"Take {counted(most - limit, 'train')} an hour from {_some(names)}.",
                names,
                sections=_sections(arcs),
            )

    def max_load_factor(self) -> Iterator[Breach]:
        rules, drives = self._rules, self._rules.drives
        needed = self._at_work.flows.load[0] / rules.room
        over = needed > self._at_work.frequencies[0, drives.service] * (1 + TOLERANCE)
        for number, route in self._running.items():
            if len(own := np.flatnonzero(over & (drives.service == number))):
                worst = own[needed[own].argmax()]
                arc, peak = self._railway.arcs[drives.arc[worst]], self._peak(number)
                yield Breach(
                    f"{route.name} is {peak:.0%} full from {arc.start} to {arc.end}. The limit is "
                    f"{rules.limits.max_load_factor:.0%}.",
                    f"Run about {math.ceil(needed[worst])} trains an hour, or add others there.",
                    [route.name],
                    sections=_sections(self._railway.arcs[n] for n in drives.arc[own]),
                )

    def min_frequency(self) -> Iterator[Breach]:
        for route in self._varied.values():
            trains, floor = self._plan.frequencies[route.name], route.floor(self._rules.limits)
            if trains < floor:
                yield Breach(
                    f"{route.name} has only {counted(trains, 'train')} an hour.",
                    f"Run at least {floor}, or none.",
                    [route.name],
                )

    def min_load_factor(self) -> Iterator[Breach]:
        least = self._rules.limits.min_load_factor
        for number, route in self._varied.items():
            trains, floor = self._plan.frequencies[route.name], route.floor(self._rules.limits)
            if trains > floor and (peak := self._peak(number)) < least - TOLERANCE:
                yield Breach(
                    f"{route.name} is at most {peak:.0%} full, and must fill to {least:.0%}.",
                    f"Run about {max(int(trains * peak / least), floor)} trains an hour.",
                    [route.name],
                )

    def operating_budget(self) -> Iterator[Breach]:
        cost = float(self._at_work.operating_cost[0] + self._at_work.stop_cost[0])
        over = cost - self._rules.stated(capacities.budget_limit)
        yield Breach(
            f"The trains cost {money(over, self._problem.scenario.currency)} an hour more than "
            "the budget.",
            "Run fewer trains, or shorten a route.",
        )

    def platforms(self) -> Iterator[Breach]:
        return self._at_stations("platforms")

    def required_stop(self) -> Iterator[Breach]:
        for route in self._running.values():
            passed = self._plan.skips.get(route.name, ())
            if wrong := [at for at in passed if at not in {*route.skippable, *route.skips}]:
                why = "An end, a junction or a station in its always_stop is never passed."
                if not route.skip_stops:
                    why = "Or give the service skip_stops, so that it may pass stations."
                yield Breach(
                    f"{route.name} passes {_some(wrong, 'and')}, where it must call.",
                    f"Let it call there. {why}",
                    [route.name],
                    wrong,
                )

    def single_track(self) -> Iterator[Breach]:
        uses, offered, _ = self._rules.stated(capacities.single_sections)
        study = sorted(self._problem.network.study_sections)
        single = [each for n in study if (each := self._railway.sections[n]).single]
        for section, minutes, most in zip(
            single, self._at_work.total(uses)[0], offered, strict=True
        ):
            if minutes > most + TOLERANCE:
                yield Breach(
                    f"Trains need the single track between {section.start} and {section.end} for "
                    f"{minutes:.0f} minutes an hour, and may have it for {most:.0f}.",
                    f"Run fewer trains of {_some(self._over([section]))}.",
                    self._over([section]),
                    sections=[(section.line, section.start, section.end)],
                )

    def turnback(self) -> Iterator[Breach]:
        return self._at_stations("turnback")

    def unserved_demand(self) -> Iterator[Breach]:
        trips, names = self._stranded, self._railway.stations
        demand = self._problem.demand
        lost, own = trips.sum(axis=0) + trips.sum(axis=1), demand.sum(axis=0) + demand.sum(axis=1)
        origin, destination = (names[n] for n in np.unravel_index(trips.argmax(), trips.shape))
        # Stations that lose most of their trips are where the trains are missing.
        cut_off = [names[n] for n in np.flatnonzero(lost > own / 2)] or [origin, destination]
        yield Breach(
            f"{trips.sum():,.{int(trips.sum() < 10)}f} passengers an hour have no way to travel, "
            f"most of all from {origin} to {destination}.",
            f"Run a train that calls at {_some(cut_off, 'and')}, and that meets the others.",
            stations=cut_off,
        )

    def _at_stations(self, kind: Kind) -> Iterator[Breach]:
        problem, turning = self._problem, kind == "turnback"
        for use in station_use(problem.network, problem.scenario, self._plan, problem.today):
            if use.kind != kind or use.minutes <= use.offered_min + TOLERANCE:
                continue
            if names := [
                route.name
                for route in self._varied.values()
                if use.station in (route.turns_at if turning else self._plan.stops(route))
            ]:
                yield Breach(
                    f"Trains need the {'turnback tracks' if turning else 'platforms'} at "
                    f"{use.station} for {use.minutes:.0f} minutes an hour, and may have them for "
                    f"{use.offered_min:.0f}.",
                    f"Run fewer trains of {_some(names)}, or turn some at another station.",
                    names,
                    [use.station],
                )

    def _peak(self, service: int) -> float:
        return float(self._at_work.peak_load_factor[0, service])

    def _by_line(self, stretches: Flags) -> Iterator[tuple[list[Arc], int]]:
        """The arcs of these stretches, and the most trains on one."""
        stretch, lines = self._rules.supply.arc_stretch, dict[str, list[Arc]]()
        for arc in np.flatnonzero(np.append(stretches, False)[stretch]):
            lines.setdefault(self._railway.arcs[arc].line, []).append(self._railway.arcs[arc])
        for arcs in lines.values():
            yield arcs, int(self._at_work.trains[0, stretch[[arc.index for arc in arcs]]].max())

    def _over(self, sections: Iterable[Section]) -> list[str]:
        """The running services there: those that are not fixed, if there are some."""
        wanted = set(sections)
        over = [r for r in self._running.values() if not wanted.isdisjoint(r.sections)]
        return [r.name for r in over if not r.fixed] or [r.name for r in over]


def _some(names: Iterable[str], joint: str = "or") -> str:
    return listed(first_few(list(names), _NAMED), joint)


def _between(arcs: list[Arc]) -> str:
    return f"between {arcs[0].section.start} and {arcs[-1].section.end}"


def _sections(arcs: Iterable[Arc]) -> list[tuple[str, str, str]]:
    return list(dict.fromkeys((arc.line, arc.section.start, arc.section.end) for arc in arcs))
