"""The same assignment, put to AequilibraE."""

import os
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.routing.cython.demand import assignment_demand
from aequilibrae.routing.cython.public_transport import HyperpathGenerating

from crossline.model.assignment.problem import Problem
from crossline.network.events import Dwell, ServiceRun
from crossline.network.plan import Plan

_AT_ONCE = np.inf

# With its progress bar on, every assignment would take a multiple of half a second.
os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"


class Aequilibrae:
    """A plan's event-activity network as a hyperpath graph, built once and assigned at will.

    Boardings start from a station's own node, so that passengers can wait for several services.
    """

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan = problem, plan
        stations = problem.network.railway.stations
        self._nodes = {(kind, s): None for kind in ("origin", "destination") for s in stations}
        self._rides = {}
        edges = [
            edge
            for run in problem.network.events.runs.values()
            if run.service in plan.frequencies
            for edge in self._edges(run)
        ]
        names = [*self._nodes, *(node for edge in edges for node in edge[:2])]
        node = {name: index for index, name in enumerate(dict.fromkeys(names))}
        self._arcs = [self._rides.get(edge[:2], []) for edge in edges]
        self._boards = [edge[4] for edge in edges]
        frame = pd.DataFrame(
            [(node[tail], node[head], cost, rate) for tail, head, cost, rate, _ in edges],
            columns=["tail", "head", "trav_time", "freq"],
        )
        zones = np.arange(len(stations))
        self._graph = HyperpathGenerating(
            frame,
            o_vert_ids=zones,
            d_vert_ids=zones + len(zones),
            nodes_to_indices=np.arange(len(node)),
        )
        matrix = AequilibraeMatrix(zones)
        matrix["trips"] = problem.demand
        self._demand = assignment_demand(matrix, matrix.index, transpose=True)

    def assign(self) -> None:
        self._graph.assign(self._demand, threads=1)

    def boardings(self) -> dict[str, float]:
        self.assign()
        totals: Counter[str] = Counter()
        for service, volume in zip(self._boards, self._graph._edges["volume"], strict=True):
            if service:
                totals[service] += volume
        return dict(totals)

    def arc_loads(self) -> np.ndarray:
        """From the last assignment."""
        loads = np.zeros(len(self._problem.network.railway.arcs))
        for arcs, volume in zip(self._arcs, self._graph._edges["volume"], strict=True):
            loads[arcs] += volume
        return loads

    def _edges(self, run: ServiceRun) -> Iterator[tuple]:
        """(tail, head, cost, rate, service boarded). AequilibraE's wait is 1 / rate.

        It has one node for changing at a station, so every walk is `transfer_walk_min`.
        """
        scenario, service = self._problem.scenario, run.service
        minute, choice = scenario.costs.value_of_time, scenario.choice
        tariff = scenario.lines[self._problem.network.routes[service].fare_line]
        by_train, passed = choice.fares_by == "train", self._plan.skips.get(service, ())
        rate, fare = self._plan.frequencies[service] / (30 * minute), by_train * tariff.base_fare
        change = choice.transfer_penalty * choice.transfer_walk_min + choice.transfer_extra_min
        after_change = max(choice.transfer_penalty, choice.wait_weight)
        start, cost, arcs = run.drives[0].start, 0.0, []
        for drive, stand in zip(run.drives, run.stands, strict=True):
            cost += minute * drive.minutes(passed)
            cost += by_train * tariff.fare_per_km * drive.arc.section.km
            arcs.append(drive.arc.index)
            if (end := drive.end).station in passed:
                continue
            yield ("origin", start.station), start, fare, rate / choice.wait_weight, service
            yield ("change", start.station), start, fare, rate / after_change, service
            self._rides[start, end] = arcs
            yield start, end, cost, _AT_ONCE, None
            yield end, ("destination", end.station), 0.0, _AT_ONCE, None
            yield end, ("change", end.station), minute * change, _AT_ONCE, None
            if isinstance(stand, Dwell):
                yield end, stand.end, minute * stand.minutes(), _AT_ONCE, None
            start, cost, arcs = stand.end, 0.0, []
