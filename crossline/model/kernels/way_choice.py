"""How a pair's trips are split among its ways, under either model."""

import numpy as np

from crossline.arrays import Floats
from crossline.model.kernels.compiler import inner_kernel
from crossline.model.kernels.lane_maths import exp, log
from crossline.model.kernels.lanes import Lanes, less, load, pick, same, store


@inner_kernel
def split_trips(rows: Floats, first: int, end: int, trips: float, spread: float) -> Lanes:
    """Turn these rows from each way's cost into its trips, and give the cost of a trip.

    That is the log-sum, which unlike the mean never rises when a way gets better.
    """
    if end - first == 1:
        cost = load(rows, first)
        store(rows, first, pick(less(cost, np.inf), same(trips), 0.0))
        return cost
    least, weights = same(np.inf), same(0.0)
    for way in range(first, end):
        cost = load(rows, way)
        least = pick(less(cost, least), cost, least)
    for way in range(first, end):
        weight = exp((least - load(rows, way)) * (1 / spread))
        store(rows, way, weight)
        weights = weights + weight
    weights = pick(less(least, np.inf), weights, 1.0)
    each = trips / weights
    for way in range(first, end):
        store(rows, way, load(rows, way) * each)
    return least - spread * log(weights)
