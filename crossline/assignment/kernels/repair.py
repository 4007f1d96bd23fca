"""Moving plans, one small step at a time, until they pass the tests that need no assignment."""

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.assignment.kernels.compiler import kernel
from crossline.assignment.kernels.screening import (
    count_trains,
    excess,
    headway_excess,
    overloaded,
    sum_gains,
)
from crossline.assignment.kernels.types import Batch, Supply


@kernel
def repair(supply: Supply, batch: Batch, lowest: Ints, highest: Ints, luck: Floats) -> Flags:
    """Mend the batch in place, and tell which plans now pass.

    Each service stays from `lowest` to `highest` trains an hour. `luck` holds random numbers
    from 0 to 1, one for each plan, and each is stretched into a sequence for that plan's steps.
    """
    services, sections = supply.covers.shape
    gain = np.empty((services, supply.section_line.max() + 1))
    trains, turning = np.empty(sections, np.int64), np.empty(supply.ends.max() + 1, np.int64)
    choices = np.empty(services + batch.passes.shape[1], np.int64)
    sound = np.zeros(len(luck), np.bool_)
    for plan in range(len(luck)):
        frequencies, passes, chance = batch.frequencies[plan], batch.passes[plan], luck[plan]
        for _ in range(highest.sum() + len(passes)):
            count_trains(supply, frequencies, trains, turning)
            sum_gains(supply, frequencies, passes, gain)
            section, change = _first_fault(supply, frequencies, gain, trains)
            station = turning.argmax()
            if section < 0 and not excess(turning[station] * supply.turnback, 60):
                sound[plan] = True
                break

            count = 0
            if change == 0 and section >= 0:
                for place in range(len(passes)):
                    service = supply.place_service[place]
                    on_line = supply.place_line[place] == supply.section_line[section]
                    if passes[place] and on_line and supply.covers[service, section]:
                        choices[count], count = place, count + 1
            else:
                for service in range(services):
                    if section >= 0:
                        involved = supply.covers[service, section]
                    else:
                        involved = station in (supply.ends[service, 0], supply.ends[service, 1])
                    limit = highest[service] if change > 0 else lowest[service]
                    if involved and frequencies[service] != limit:
                        choices[count], count = service, count + 1
            if not count:
                break

            chance = (chance * 9821.0 + 0.211327) % 1.0
            chosen = choices[int(chance * count)]
            if change == 0 and section >= 0:
                passes[chosen] = False
            elif change > 0:
                frequencies[chosen] = max(frequencies[chosen] + 1, supply.floor)
            else:
                frequencies[chosen] -= (
                    1 if frequencies[chosen] > supply.floor else frequencies[chosen]
                )
    return sound


@kernel
def _first_fault(supply: Supply, frequencies: Ints, gain: Floats, trains: Ints) -> tuple[int, int]:
    """A section at fault or -1, and whether it needs more trains (1), fewer (-1) or more calls."""
    for section in range(len(trains)):
        too_close = excess(trains[section] * supply.min_headway, 60)
        if too_close or trains[section] > supply.line_capacity:
            return section, -1
    for section in range(len(trains)):
        if overloaded(supply.section_demand[section], trains[section] * supply.usable_capacity):
            return section, 1
    for section in range(len(trains)):
        if headway_excess(supply, frequencies, gain, section, trains[section]):
            return section, 0
    return -1, 0
