"""From the loads on drives to those of services and of sections, and to crowding."""

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.model.kernels.compiler import kernel
from crossline.model.kernels.types import Drives


@kernel
def peak_loads(drives: Drives, frequencies: Ints, load: Floats, allowance: Floats) -> Floats:
    """By plan and service, the most that one of its trains carries beyond a drive's allowance."""
    peaks = np.zeros(frequencies.shape)
    for plan in range(len(frequencies)):
        for service in range(frequencies.shape[1]):
            trains, peak = frequencies[plan, service], 0.0
            if trains:
                for drive in range(drives.run_from[2 * service], drives.run_from[2 * service + 2]):
                    peak = max(peak, load[plan, drive] - trains * allowance[drive])
                peaks[plan, service] = peak / trains
    return peaks


@kernel
def crowding_costs(
    drives: Drives, frequencies: Ints, load: Floats, seats: Floats, price: Floats
) -> Floats:
    """By plan. `price` is what each standing passenger adds for each passenger, by drive."""
    costs = np.zeros(len(frequencies))
    for plan in range(len(frequencies)):
        for service in range(frequencies.shape[1]):
            trains = frequencies[plan, service]
            if trains:
                for drive in range(drives.run_from[2 * service], drives.run_from[2 * service + 2]):
                    standing = max(load[plan, drive] / trains - seats[service], 0.0)
                    costs[plan] += price[drive] * load[plan, drive] * standing
    return costs


@kernel
def arc_loads(drives: Drives, load: Floats, stranded: Floats) -> Floats:
    """By plan and arc, the passengers on all trains, and the `stranded` with them."""
    totals = stranded.copy()
    for plan in range(len(load)):
        for drive, arc in enumerate(drives.arc):
            totals[plan, arc] += load[plan, drive]
    return totals
