"""Each trip alone: that it exists, where it goes and calls, and how long it drives."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise

from crossline.network.plan import Plan
from crossline.network.routes import Route
from crossline.operations.timetable.checker.conflict import PERIOD_S, SLACK_S, Conflict
from crossline.operations.timetable.checker.stations import StationsTable
from crossline.operations.timetable.checker.visits import Trip, Visit, VisitsByTrip


def check_trips(
    trips: VisitsByTrip, stations: StationsTable, routes: Mapping[str, Route], plan: Plan
) -> Iterator[Conflict]:
    names = _services_due(routes, plan, stations, {trip.service for trip in trips})
    due = Counter(
        {(name, way): plan.frequencies[name] for name in names for way in routes[name].directions}
    )
    given = Counter((trip.service, trip.direction) for trip in trips)
    for name, way in due | given:
        if (count := given[name, way]) != (wanted := due[name, way]):
            yield Conflict("trips", f"{name} has {count} trips in direction {way}, not {wanted}.")

    for trip, visits in trips.items():
        if not due[trip.service, trip.direction]:
            continue
        route = routes[trip.service]
        if [visit[:3] for visit in visits] != _itinerary(route, trip.direction):
            yield Conflict("route", f"{trip} does not follow its route's stations and lines.")
            continue
        if not 0 <= visits[0].departure_s < PERIOD_S:
            yield Conflict("trips", f"{trip} starts at {visits[0].departure_s} s, not in the hour.")
        for visit in visits:
            if visit.calls == (visit.station in plan.skips.get(trip.service, ())):
                does = "calls at" if visit.calls else "passes"
                yield Conflict("calls", f"{trip} {does} {visit.station}, against the plan.")
        yield from _check_drives(trip, visits, stations, route)


def _services_due(
    routes: Mapping[str, Route], plan: Plan, stations: StationsTable, given: set[str]
) -> list[str]:
    """Those given or not fixed, then those that share a section or berths with them."""

    def track(route: Route) -> set[object]:
        return {*route.sections, *stations.berths(route, plan.skips.get(route.name, ()))}

    running = [routes[name] for name, trains in plan.frequencies.items() if trains]
    taken = [route for route in running if not route.fixed or route.name in given]
    for route in taken:
        own = track(route)
        taken += [r for r in running if not own.isdisjoint(track(r)) and r not in taken]
    return [route.name for route in taken]


def _itinerary(route: Route, direction: int) -> list[tuple[int, str, str]]:
    step = -1 if direction else 1
    stations, lines = route.stations[::step], [section.line for section in route.sections[::step]]
    return list(zip(range(1, len(stations) + 1), stations, [*lines, lines[-1]], strict=True))


def _check_drives(
    trip: Trip, visits: list[Visit], stations: StationsTable, route: Route
) -> Iterator[Conflict]:
    for here, there in pairwise(visits):
        needed, taken = stations.drive_s(route, here, there), there.arrival_s - here.departure_s
        if abs(taken - needed) > 0.5 + SLACK_S:
            yield Conflict(
                "drive",
                f"{trip} takes {taken} s from {here.station} to {there.station}, "
                f"not {needed:.1f} s.",
            )
