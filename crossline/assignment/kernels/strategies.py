"""Optimal-strategies assignment (Spiess and Florian, 1989).

On a tree no priority queue is needed: walking out from a destination meets every station after
the one that its passengers go to next, and walking back in loads them.
"""

import numpy as np

from crossline.assignment.kernels.compiler import kernel
from crossline.assignment.kernels.loads import price_calls, record_loads
from crossline.assignment.kernels.types import TOLERANCE, Batch, Cells, Flows, Trips


@kernel
def assign_strategies(cells: Cells, trips: Trips, batch: Batch, flows: Flows) -> None:
    stations, count = len(trips.demand), len(cells.arc)
    on, off, frequency = np.empty(count), np.empty(count), np.empty(count)
    # By cell, toward one destination: the cheapest cell to alight at, and the price from there on.
    leave_at, onward = np.empty(count, np.int64), np.empty(count)
    # By station: the cost after alighting there, the arc onward, and those who alight.
    after, toward = np.empty(stations), np.empty(stations, np.int64)
    changing = np.empty(stations)
    # By arc, its trains from the cheapest, of which starters take some and changers some.
    ranked, price = np.empty(len(cells.leaving), np.int64), np.empty(len(cells.leaving))
    starters, changers = np.empty(stations, np.int64), np.empty(stations, np.int64)
    start_gap, change_gap = np.empty(stations), np.empty(stations)

    for plan in range(len(batch.frequencies)):
        calls, board, alight = price_calls(cells, batch.frequencies[plan], batch.passes[plan])
        for cell in range(count):
            on[cell] = off[cell] = 0.0
            frequency[cell] = batch.frequencies[plan, cells.service[cell]]
        total = track_fares = transfers = unserved = 0.0

        for destination in range(stations):
            after[destination], toward[destination], changing[destination] = 0.0, -2, 0.0
            for step in range(stations - 1):
                arc = trips.walks[destination, step] ^ 1
                here, there = trips.tail[arc], trips.head[arc]
                begin = end = cells.leaving_from[arc]
                for index in range(begin, cells.leaving_from[arc + 1]):
                    cell = cells.leaving[index]
                    best = alight[cell + 1] + after[there] if calls[cell + 1] else np.inf
                    where = cell + 1
                    if (
                        cells.arc[cell + 1] == toward[there]
                        and onward[cell + 1] <= best + TOLERANCE
                    ):
                        best, where = onward[cell + 1], leave_at[cell + 1]
                    onward[cell], leave_at[cell] = best, where
                    if calls[cell] and best < np.inf:
                        rank, cost = end, best + board[cell]
                        while rank > begin and price[rank - 1] > cost:
                            ranked[rank], price[rank] = ranked[rank - 1], price[rank - 1]
                            rank -= 1
                        ranked[rank], price[rank] = cell, cost
                        end += 1
                toward[here], changing[here] = arc, 0.0

                demand = trips.demand[here, destination]
                if end == begin:
                    after[here], starters[here], changers[here] = np.inf, begin, begin
                    unserved += demand
                    continue
                trains = frequency[ranked[begin]]
                spent, gap = trains * price[begin], 1 / trains
                start = (trips.first_wait_cost + spent) * gap
                change = (trips.change_wait_cost + spent) * gap
                starters[here] = changers[here] = begin + 1
                start_gap[here] = change_gap[here] = gap
                for rank in range(begin + 1, end):
                    helps_start = price[rank] < start - TOLERANCE
                    helps_change = price[rank] < change - TOLERANCE
                    if not (helps_start or helps_change):
                        break
                    trains += frequency[ranked[rank]]
                    spent, gap = spent + frequency[ranked[rank]] * price[rank], 1 / trains
                    if helps_start:
                        start = (trips.first_wait_cost + spent) * gap
                        starters[here], start_gap[here] = rank + 1, gap
                    if helps_change:
                        change = (trips.change_wait_cost + spent) * gap
                        changers[here], change_gap[here] = rank + 1, gap
                after[here] = change + trips.change_walk_cost
                total += demand * start
                track_fares += demand * trips.track_fare[here, destination]

            for step in range(stations - 2, -1, -1):
                here = trips.head[trips.walks[destination, step]]
                transfers += changing[here]
                for rank in range(
                    cells.leaving_from[toward[here]], max(starters[here], changers[here])
                ):
                    cell, passengers = ranked[rank], 0.0
                    if rank < starters[here]:
                        passengers += trips.demand[here, destination] * start_gap[here]
                    if rank < changers[here]:
                        passengers += changing[here] * change_gap[here]
                    passengers *= frequency[cell]
                    on[cell] += passengers
                    off[leave_at[cell]] += passengers
                    changing[trips.head[cells.arc[leave_at[cell] - 1]]] += passengers

        flows.passenger_cost[plan], flows.fares[plan] = total + track_fares, track_fares
        flows.transfers[plan], flows.unserved[plan] = transfers, unserved
        record_loads(cells, on, off, flows, plan)
