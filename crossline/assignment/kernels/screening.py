"""All that needs no assignment: SDCMI, the operator's costs, and the constraints on trains."""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.assignment.kernels.compiler import kernel
from crossline.assignment.kernels.types import (
    BALANCED,
    HEADWAY,
    LINE_CAPACITY,
    MIN_FREQUENCY,
    OVERTAKING,
    REQUIRED_STOP,
    TOLERANCE,
    TURNBACK,
    Batch,
    Supply,
)


class Screening(NamedTuple):
    """For each plan of a batch."""

    sdcmi: Floats
    operating_cost: Floats
    stop_cost: Floats
    violations: Floats
    """By how much, relative to its limit, the plan breaks each constraint."""
    overloaded: Flags
    """Whether some section's demand is more than all its trains may carry."""


@kernel
def screen(supply: Supply, batch: Batch, out: Screening) -> None:
    services, sections = supply.covers.shape
    gain = np.empty((services, supply.section_line.max() + 1))
    trains, turning = np.empty(sections, np.int64), np.empty(supply.ends.max() + 1, np.int64)
    for plan in range(len(batch.frequencies)):
        frequencies, passes, broken = (
            batch.frequencies[plan],
            batch.passes[plan],
            out.violations[plan],
        )
        count_trains(supply, frequencies, trains, turning)
        sum_gains(supply, frequencies, passes, gain)
        for service in range(services):
            out.operating_cost[plan] += frequencies[service] * supply.run_cost[service]
            if frequencies[service]:
                broken[MIN_FREQUENCY] += excess(
                    2 * supply.floor - frequencies[service], supply.floor
                )
        for place in range(len(passes)):
            service = supply.place_service[place]
            if not passes[place]:
                out.stop_cost[plan] += frequencies[service] * supply.call_cost[service]
            elif frequencies[service] and supply.place_required[place]:
                broken[REQUIRED_STOP] += 1
        for station in range(len(turning)):
            broken[TURNBACK] = max(broken[TURNBACK], excess(turning[station] * supply.turnback, 60))

        mismatch = 0.0
        for section in range(sections):
            room, demand = trains[section] * supply.usable_capacity, supply.section_demand[section]
            if max(room, demand) > 0:
                mismatch += abs(room - demand) / max(room, demand)
            out.overloaded[plan] |= overloaded(demand, room)
            crowding = excess(trains[section], supply.line_capacity)
            broken[LINE_CAPACITY] = max(broken[LINE_CAPACITY], crowding)
            crowding = headway_excess(supply, frequencies, gain, section, trains[section])
            broken[HEADWAY] = max(broken[HEADWAY], crowding)
        out.sdcmi[plan] = mismatch / sections


@kernel
def excess(value: float, limit: float) -> float:
    """How far a value is past its limit, as a share of the limit."""
    return value / limit - 1 if value > limit + TOLERANCE else 0.0


@kernel
def overloaded(demand: float, room: float) -> bool:
    """With a margin, so that it never rules out what the load-factor test would pass."""
    return demand > room * (1 + 1e-6)


@kernel
def count_trains(supply: Supply, frequencies: Ints, trains: Ints, turning: Ints) -> None:
    """Fill in the trains an hour on each section, and those that turn at each end station."""
    trains[:] = 0
    turning[:] = 0
    for service in range(len(frequencies)):
        turning[supply.ends[service, 0]] += frequencies[service]
        turning[supply.ends[service, 1]] += frequencies[service]
        for section in range(len(trains)):
            trains[section] += frequencies[service] * supply.covers[service, section]


@kernel
def sum_gains(supply: Supply, frequencies: Ints, passes: Flags, gain: Floats) -> None:
    """Fill in the minutes that each running service gains on each line by skipping."""
    gain[:] = 0.0
    for place in range(len(passes)):
        if passes[place] and frequencies[supply.place_service[place]]:
            gain[supply.place_service[place], supply.place_line[place]] += supply.place_gain[place]


@kernel
def headway_excess(
    supply: Supply, frequencies: Ints, gain: Floats, section: int, trains: int
) -> float:
    """By how much a section fails the headway policy's test (eq. 23-25)."""
    widening = widest = 0.0
    if supply.policy != OVERTAKING:
        for service in range(len(frequencies)):
            own = frequencies[service]
            if supply.covers[service, section] and own < trains:
                gained = gain[service, supply.section_line[section]]
                widening += min(own, trains - own) * gained
                widest = max(widest, gained)
    if supply.policy == BALANCED:
        widening = trains * widest
    occupied = excess(trains * supply.min_headway + widening, 60)
    return max(occupied, excess(supply.min_headway + widest, supply.max_headway))
