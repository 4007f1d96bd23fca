"""The one likeliest way between each two stations, on one operator's trains of today.

Demand comes before any plan, so these ways know nothing of frequencies, stops or fares.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from crossline.arrays import Flags, Floats, Indices
from crossline.inputs.demand.operators import lines_of, stations_of, walk_minutes
from crossline.inputs.demand.todays_paths import TodaysPaths
from crossline.inputs.scenario.study import StudySetup
from crossline.network.railway import Arc
from crossline.network.trains import TrainKind

CHANGE_MIN = 5
"""What a change weighs in the choice of a way."""


class RoughWays:
    """Matrices are by origin and destination, with all the railway's stations in sorted order.

    The graph has a node for each station, and then one for each place that a train comes to.
    """

    def __init__(self, study: StudySetup, operator: str | None) -> None:
        """With no operator, on all that is built."""
        railway, scenario = study.network.railway, study.scenario
        self.stations = sorted(railway.stations)
        self.index = {station: number for number, station in enumerate(self.stations)}
        self._arcs = len(railway.arcs)
        train, own = TrainKind.named(scenario, None), stations_of(study, operator)
        at, arc_to = list(range(len(self.stations))), [-1] * len(self.stations)
        links = {
            (self.index[start], self.index[end]): minutes
            for (start, end), minutes in walk_minutes(railway).items()
            if {start, end} <= own
        }
        for run in _runs(study, lines_of(scenario, operator)):
            first = len(at)
            for node, arc in enumerate(run, first):
                drive = sum(train.drive_min(arc.section, scenario.lines[arc.line].speed_kmh))
                minutes = drive + railway.dwell_s[arc.line, arc.start] / 60
                links[self.index[arc.start], node] = minutes + CHANGE_MIN
                links[node, self.index[arc.end]] = 1e-9  # To SciPy, 0 is no link.
                if node > first or run[-1].end == arc.start:
                    links[node - 1 if node > first else first + len(run) - 1, node] = minutes
                at.append(self.index[arc.end])
                arc_to.append(arc.index)
        self._at, self._arc_to = np.array(at), np.array(arc_to)
        self._km_to = np.array([*(arc.section.km for arc in railway.arcs), 0])[self._arc_to]
        starts, ends = np.array(list(links), np.int32).reshape(-1, 2).T
        graph = csr_array((list(links.values()), (starts, ends)), shape=(len(at),) * 2)
        self._origins = np.arange(len(self.stations))
        self._weight, before = dijkstra(graph, indices=self._origins, return_predecessors=True)
        self._before = np.where(before < 0, np.arange(len(at)), before)
        self.rough_min: Floats = self._weight[:, self._origins]
        """The minutes, with `CHANGE_MIN` for each train. Infinite where there is no way."""

    @cached_property
    def km(self) -> Floats:
        return self._along(np.broadcast_to(self._km_to, self._before.shape))

    @cached_property
    def changes(self) -> Floats:
        return np.maximum(self._boardings - 1, 0)

    @cached_property
    def minutes(self) -> Floats:
        """Riding and walking, without waits."""
        return self.rough_min - CHANGE_MIN * self._boardings

    def loads(self, trips: Floats) -> Floats:
        """The trips over each of the railway's arcs."""
        flow = np.zeros(self._before.shape)
        flow[:, self._origins] = np.where(np.isfinite(self.rough_min), trips, 0)
        for nodes in self._outward[:0:-1]:
            flow[self._origins, self._before[self._origins, nodes]] += flow[self._origins, nodes]
        return np.bincount(self._arc_to + 1, flow.sum(axis=0), self._arcs + 1)[1:].astype(float)

    def passed(self, origin: int, destination: int) -> Flags:
        """By station, whether a way comes to it. Both its ends count."""
        passed = np.zeros(len(self.stations), bool)
        passed[self._at[list(self._nodes(origin, destination))]] = True
        return passed

    def arcs(self, origin: int, destination: int) -> list[int]:
        """The arcs of a way, in order."""
        arcs = self._arc_to[list(self._nodes(origin, destination))[::-1]]
        return [int(arc) for arc in arcs if arc >= 0]

    def _nodes(self, origin: int, node: int) -> Iterator[int]:
        yield node
        while (before := int(self._before[origin, node])) != node:
            yield (node := before)

    @cached_property
    def _boardings(self) -> Floats:
        return self._along(((self._arc_to >= 0) & (self._arc_to[self._before] < 0)).astype(float))

    @cached_property
    def _outward(self) -> Indices:
        """By rank and origin, the nodes from the nearest to the furthest."""
        return np.argsort(self._weight, axis=1).T.astype(np.int32)

    def _along(self, steps: Floats) -> Floats:
        """The sum, over each way, of what the step into each node adds."""
        sums = np.zeros(self._before.shape)
        for nodes in self._outward[1:]:
            here = self._origins, nodes
            sums[here] = sums[self._origins, self._before[here]] + steps[here]
        return np.where(np.isfinite(self.rough_min), sums[:, self._origins], 0)


class WaysByOperator(dict[str | None, RoughWays]):
    """Works each operator's out when they are first asked for."""

    def __init__(self, study: StudySetup, any_pair: bool = False) -> None:
        self.study, self.paths = study, TodaysPaths(study, any_pair)

    def __missing__(self, operator: str | None) -> RoughWays:
        return self.setdefault(operator, RoughWays(self.study, operator))


def _runs(study: StudySetup, lines: list[str]) -> Iterator[tuple[Arc, ...]]:
    """Today's services on these lines, each way. A line counts as one where none covers it."""
    scenario, network = study.scenario, study.network
    today = {name for p in scenario.periods for name, n in scenario.today(p).items() if n}
    routes = [
        route
        for route in network.routes.values()
        if (route.name in today if today else not (route.through or route.designed))
    ]
    runs = [
        tuple(arcs)
        for route in routes
        for own, arcs in groupby(route.arcs, lambda arc: arc.line in lines)
        if own
    ]
    covered = {arc.section for run in runs for arc in run}
    for line in lines:
        stations = pairwise(network.railway.lines[line])
        run = tuple(Arc(network.railway.section(*ends, line), *ends) for ends in stations)
        if not covered.issuperset(arc.section for arc in run):
            runs.append(run)
    for run in dict.fromkeys(runs):
        yield run
        yield tuple(arc.reversed() for arc in reversed(run))
