"""Trips laid along their shortest track, whatever trains run."""

import numpy as np

from crossline.arrays import Floats
from crossline.model.kernels.compiler import inner_kernel, kernel
from crossline.model.kernels.types import Track


@kernel
def all_along_track(track: Track, demand: Floats) -> Floats:
    """The trips over each arc. Off the loops, every way gives the same."""
    flows = np.zeros(len(track.tail))
    for destination in range(len(demand)):
        toward, feeders = track.toward[destination], np.zeros(len(demand), np.int64)
        trips = np.zeros(len(demand))
        for station in range(len(demand)):
            trips[station] = demand[station, destination]
            feeders[track.head[toward[station]]] += station != destination
        # From each outer end, go on for as long as the next station has had all its trips.
        for station in range(len(demand)):
            while station != destination and not feeders[station]:
                arc, feeders[station] = toward[station], -1
                flows[arc] += trips[station]
                trips[track.head[arc]] += trips[station]
                station = track.head[arc]
                feeders[station] -= 1
    return flows


@inner_kernel
def add_along_track(
    track: Track, origin: int, destination: int, trips: float, flows: Floats
) -> None:
    """One pair's trips, if `flows` has room for any."""
    while len(flows) and origin != destination:
        arc = track.toward[destination, origin]
        flows[arc] += trips
        origin = track.head[arc]
