"""Through services that are two of today's trains joined end to end, and which are the busiest."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, product, takewhile

from crossline.network.railway import Arc
from crossline.network.routes import Route
from crossline.network.routing import backward
from schemas.scenario import Scenario


class TodaysTrains:
    """The listed services that run today, with their trains an hour summed over the periods."""

    def __init__(self, scenario: Scenario, listed: Mapping[str, Route]) -> None:
        self._trains = Counter[str]()
        for period in scenario.periods:
            self._trains.update({n: f for n, f in scenario.today(period).items() if f})
        self._from: dict[str, list[tuple[Route, Sequence[Arc]]]] = defaultdict(list)
        """By station, those that end there, busiest first, each with its track from there."""
        self.routes = [listed[name] for name, _ in self._trains.most_common()]
        for route in self.routes:
            for arcs in () if route.circular else (route.arcs, backward(list(route.arcs))):
                self._from[arcs[0].start].append((route, arcs))

    def joined(self, route: Route, arms: Iterable[Sequence[Arc]]) -> Iterator[Route]:
        """The route with the stops of one of today's trains on each arm, if it then passes any.

        The `arms` run inward from its two ends.
        """
        for passed in product(*map(self._patterns, arms)):
            if skips := route.in_order(chain(*passed)):
                yield replace(route, skips=skips)

    def busiest(self, routes: Iterable[Route]) -> Iterator[Route]:
        """Those first whose quieter end has most trains today, with the route's own stops.

        An end's trains are shared among the routes that came before, so that every end has a turn.
        """
        turns = Counter[str]()

        def rank(ends: list[tuple[str, int, int]]) -> list[float]:
            alike = sorted(trains / (1 + turns[end]) for end, trains, _ in ends)
            ending = sorted(trains / (1 + turns[end]) for end, _, trains in ends)
            return [-trains for trains in (*alike, *ending)]

        counted = [(self._ends(route), route) for route in routes]
        waiting = [(rank(ends), number) for number, (ends, _) in enumerate(counted)]
        heapq.heapify(waiting)
        while waiting:
            old, number = heapq.heappop(waiting)
            ends, route = counted[number]
            if (now := rank(ends)) != old:
                heapq.heappush(waiting, (now, number))
                continue
            turns.update(end for end, *_ in ends)
            yield route

    def _patterns(self, arm: Sequence[Arc]) -> list[frozenset[str]]:
        """The stations that each of today's trains over the whole arm passes on it."""
        inner = frozenset(arc.end for arc in arm[:-1])
        patterns = (
            inner.intersection(route.skips)
            for route, arcs in (self._from[arm[0].start] if arm else ())
            if len(_common(arm, arcs)) == len(arm)
        )
        return list(dict.fromkeys(patterns)) or [frozenset()]

    def _ends(self, route: Route) -> list[tuple[str, int, int]]:
        """Each end, with the trains from there that stop as the route does, and with all."""
        ends = []
        for inward in (route.arcs, backward(list(route.arcs))):
            alike = ending = 0
            for other, arcs in self._from[inward[0].start]:
                shared, differs = _common(inward, arcs), set(route.skips) ^ set(other.skips)
                if shared and differs.isdisjoint(arc.end for arc in shared[:-1]):
                    alike += self._trains[other.name]
                ending += self._trains[other.name]
            ends.append((inward[0].start, alike, ending))
        return ends


def _common(one: Sequence[Arc], other: Sequence[Arc]) -> list[Arc]:
    """The track that both begin with."""
    pairs = takewhile(lambda pair: pair[0].index == pair[1].index, zip(one, other, strict=False))
    return [arc for arc, _ in pairs]
