"""Local search, in order: every small change to one plan. A change is a row to add to its genes."""

from itertools import combinations

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.search.space import PlanSpace

_PARTNERS = 4
"""How many of the services that overlap one most may give it trains, or take its own."""
_MOST_TRADED = 3


class SmallChanges:
    def __init__(self, space: PlanSpace) -> None:
        self._space, network = space, space.network
        km = np.array([section.km for section in network.railway.sections])
        uses = np.zeros((space.services, len(km)))
        for service, name in enumerate(network.varied):
            uses[service, [section.index for section in network.routes[name].sections]] = 1
        self._shared: Floats = np.einsum("as,bs->ab", uses * km, uses)
        """By two services, the kilometres that both run over."""
        self._one = np.eye(space.services, space.dimensions, dtype=np.int64)
        column = {name: service for service, name in enumerate(network.varied)}
        parts = getattr(network, "amounts_to", None) or {}
        self.amounts_to = [
            [column[each] for each in getattr(network.routes[name], "parts", parts.get(name, ()))]
            for name in column
        ]

    def single(self, plan: Ints) -> Ints:
        """Trains more or fewer on one running service, or one stop more or fewer."""
        running, space = self._one[self._running(plan)], self._space
        stops = space.services + np.flatnonzero(plan[space.free_service])
        flips = np.zeros((len(stops), len(plan)), np.int64)
        flips[np.arange(len(stops)), stops] = 1 - 2 * plan[stops]
        return np.vstack([*(by * running for by in (-3, -1, 1, 3)), flips])

    def trades(self, plan: Ints) -> Ints:
        """Trains that move between running services on the same track, or that come together."""
        running, one, changes = self._running(plan), self._one, [self._one[:0]]
        for a, b in combinations(np.flatnonzero(running), 2):
            if self._shared[a, b]:
                amounts = np.arange(-_MOST_TRADED, _MOST_TRADED + 1)
                changes.append(np.outer(amounts[amounts != 0], one[a] - one[b]))
            changes.append(np.outer([-1, 1], one[a] + one[b]))
        for service in np.flatnonzero(running).tolist():
            for both in (each for each in self._partners(service, running) if len(each) > 1):
                changes.append(np.outer([-2, -1, 1, 2], one[service] - one[both].sum(axis=0)))
        return np.vstack(changes)

    def starting(self, plan: Ints, service: int) -> Ints:
        """An idle service starts, with trains of its own or from those that it overlaps."""
        space, one, running = self._space, self._one, self._running(plan)
        changes = [
            trains * (one[service] - one[givers].sum(axis=0))
            for givers in self._partners(service, running)
            for most in [max(min(plan[givers], default=2 * space.floor), space.floor)]
            for trains in {space.floor, max(space.floor, most // 2), most}
        ]
        designed = np.flatnonzero(running & space.designed)
        if space.designed[service] and len(designed) >= space.most_designed:
            changes = [np.where(one[old], -plan, each) for old in designed for each in changes[:3]]
        changes += [plan[old] * (one[service] - one[old]) for old in designed]
        return np.array(changes).reshape(-1, len(plan))

    def stopping(self, plan: Ints, service: int, allowed: Flags) -> Ints:
        """A service stops, and others may take its trains."""
        one, parts = self._one, self.amounts_to[service]
        takers = [
            *self._partners(service, allowed & self._running(plan)),
            *self._partners(service, allowed & ~self._space.designed),
            [part for part in parts if allowed[part]],
        ]
        return np.array([plan[service] * (one[each].sum(axis=0) - one[service]) for each in takers])

    def _running(self, plan: Ints) -> Flags:
        return plan[: self._space.services] > 0

    def _partners(self, service: int, among: Flags) -> list[list[int]]:
        """Who could swap trains with it: none, one, or two on different parts of its route."""
        shared, length = self._shared, self._shared.diagonal()
        likeness = shared[service] ** 2 / length * among
        likeness[service] = 0
        closest = [int(n) for n in (-likeness).argsort(kind="stable")[:_PARTNERS] if likeness[n]]
        apart = [
            [a, b]
            for a, b in combinations(closest, 2)
            if shared[a, b] < min(shared[service, a], shared[service, b]) / 2
        ]
        return [[], *([each] for each in closest), *apart]
