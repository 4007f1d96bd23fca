"""The trains that a service needs."""

import numpy as np

from crossline.arrays import Flags, Ints
from crossline.model.kernels.compiler import inner_kernel, kernel
from crossline.model.kernels.types import TOLERANCE, Batch, Supply


@kernel
def count_fleets(supply: Supply, batch: Batch) -> Ints:
    """By plan and service."""
    fleets = np.zeros(batch.frequencies.shape, np.int64)
    for plan, frequencies in enumerate(batch.frequencies):
        for service in range(len(frequencies)):
            fleets[plan, service] = fleet(supply, frequencies, batch.passes[plan], service)
    return fleets


@inner_kernel
def fleet(supply: Supply, frequencies: Ints, passes: Flags, service: int) -> int:
    trains = 0
    for cycle in range(2 if frequencies[service] else 0):
        minutes = supply.cycle_min[service, cycle]
        for place in range(supply.place_from[service], supply.place_from[service + 1]):
            minutes -= passes[place] * supply.saving_min[place, cycle]
        trains += int(np.ceil(frequencies[service] * minutes / 60 - TOLERANCE))
    return trains
