"""The services of a scenario, from the variants that run today."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.feed.routes import FeedRoute
from crossline.exchange.gtfs.layout.lines import Lines, line_of_sections
from crossline.exchange.gtfs.layout.patterns import Pair, pair
from crossline.exchange.gtfs.layout.runs import Course
from crossline.exchange.gtfs.naming import Namer
from crossline.exchange.gtfs.today.counting import Variant
from crossline.exchange.gtfs.today.plans import Today
from crossline.exchange.starter.draft import DraftService
from crossline.exchange.starter.via import describe_route
from crossline.network.railway import Arc, Railway

_MOST_WITH_FREE_STOPS = 6
"""More expresses offer patterns enough, and freeing them all only makes the search less sure."""


class ServiceMaker:
    """Turns runs between places into services between stations, each with a name of its own."""

    def __init__(
        self,
        railway: Railway,
        lines: Lines,
        operators: Mapping[str, str],
        station: Mapping[str, str],
        namer: Namer,
        routes: Mapping[str, FeedRoute],
    ) -> None:
        self._routes = routes
        self._railway, self._operators, self._station = railway, operators, station
        self._namer, self._line_of = namer, line_of_sections(lines)
        self._named: dict[str, list[str]] = {}

    def todays(
        self, contents: Contents, today: Today, cuts: Mapping[Variant, Sequence[str]]
    ) -> dict[Variant, DraftService]:
        """`cuts` are the places where each through variant runs through."""
        plans, running = today.plans, today.variants
        always = [v for v in running if all(v in plan for plan in plans.values())]
        needed = [set(variant.run.places) for variant in always if _stops_everywhere(variant)]
        found = {}
        for variant in _in_naming_order(today):
            run, fixed = variant.run, is_fixed(contents, variant)
            dispensable = variant in cuts or variant not in always or _is_extra(run, needed)
            dispensable |= variant.one_way
            service = self._service(run, one_way=variant.one_way)
            hourly = any(variant in plan for plan in plans.values())
            through = True if variant in cuts else service.through if hourly else False
            found[variant] = replace(
                service,
                today={period: plan[variant] for period, plan in plans.items() if variant in plan},
                rare=tuple(period for period, own in today.rare.items() if variant in own),
                through=through,
                cut_at=tuple(self._station[place] for place in cuts.get(variant, ())),
                fixed=fixed,
                optional=dispensable and not fixed,
            )
        return found

    def halves(
        self, running: Collection[Variant], cuts: Mapping[Variant, Sequence[str]]
    ) -> list[DraftService]:
        """What would run in place of the through trains: their parts, each track once.

        A part calls wherever one of the trains that it stands for does.
        """
        parts: dict[frozenset[Pair], Course] = {}
        for variant, places in cuts.items():
            for part in _parts(variant.run, places):
                known = parts.setdefault(frozenset(part.sections), part)
                parts[frozenset(part.sections)] = replace(known, passes=known.passes & part.passes)
        own = [variant.run for variant in running if variant not in cuts and not variant.one_way]
        return [
            replace(self._service(part), optional=True)
            for track, part in parts.items()
            if not any(set(run.sections) == track and run.passes <= part.passes for run in own)
        ]

    def _service(self, run: Course, *, one_way: bool = False) -> DraftService:
        station, places = self._station, run.outward
        arcs = []
        for hop in pairwise(places):
            ends = station[hop[0]], station[hop[1]]
            arcs.append(Arc(self._railway.section(*ends, self._line_of[pair(*hop)]), *ends))
        described = describe_route(self._railway, arcs)
        assert described, (
            "make_routable cuts the lines until each of today's tracks can be described"
        )
        via, lines = described
        calls = [station[place] for place in places if place not in run.passes]
        skips = dict.fromkeys(station[place] for place in places if station[place] not in calls)
        name = self._namer.service(run.routes, calls, bool(skips), self._named, one_way=one_way)
        self._named[name] = calls
        # A scenario takes any service on the lines of two operators for a through service.
        through = False if len({self._operators[arc.line] for arc in arcs}) > 1 else None
        return DraftService(
            name,
            calls[0],
            calls[-1],
            via=via,
            lines=lines,
            skips=(*skips,),
            through=through,
            one_way=one_way,
            operator=self._routes[run.routes[0]].operator
            if run.routes
            else self._operators[arcs[0].line],
        )


def with_free_stops(services: Sequence[DraftService]) -> tuple[DraftService, ...]:
    """The search chooses the stops of the expresses to plan, if they are few."""
    free = {service.name for service in services if service.skips and not service.fixed}
    few = len(free) <= _MOST_WITH_FREE_STOPS
    return tuple(replace(s, skip_stops=few and s.name in free) for s in services)


def is_fixed(contents: Contents, variant: Variant) -> bool:
    return bool(contents.studied) and contents.studied.isdisjoint(variant.run.routes)


def _in_naming_order(today: Today) -> list[Variant]:
    """A route's main service first. Of those with the same ends, the one with most calls."""
    first = next(iter(today.plans.values()))
    hourly = {variant for plan in today.plans.values() for variant in plan}
    stopping = [set(variant.run.places) for variant in today.variants if _stops_everywhere(variant)]
    alike: dict[object, list[Variant]] = defaultdict(list)
    for v in sorted(today.variants, key=lambda v: (v not in first, _is_extra(v.run, stopping))):
        alike[frozenset(v.run.routes), frozenset(v.run.ends), v in hourly].append(v)
    ordered = (v for own in alike.values() for v in sorted(own, key=lambda v: len(v.run.passes)))
    return sorted(ordered, key=lambda variant: variant.one_way)


def _stops_everywhere(variant: Variant) -> bool:
    """And both ways."""
    return not (variant.run.passes or variant.one_way)


def _parts(run: Course, cuts: Collection[str]) -> Iterator[Course]:
    """They belong to no route, so they are named for their ends."""
    last = len(run.places) - 1
    marks = [at for at, place in enumerate(run.places) if place in cuts or at in (0, last)]
    for start, end in pairwise(marks):
        places = run.places[start : end + 1]
        yield Course(places, run.passes & {*places[1:-1]}, (), run.outbound)


def _is_extra(run: Course, stopping: Sequence[set[str]]) -> bool:
    """Whether a longer or a stopping service offers every trip that this one does."""
    own = set(run.places)
    return any(own < other or (own == other and bool(run.passes)) for other in stopping)
