"""The constraints on a plan. Each is one function here, and its name is its code.

A function gives, for each plan of a batch, by how much the plan breaks it as a share of the
limit, and 0 if it holds. Its docstring is what users read when it is broken.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from crossline.assignment.operation import Operation
from crossline.kernels.arrays import Floats
from crossline.kernels.headways import headway_excesses
from schemas.scenario import TOLERANCE

Measure = Callable[[Operation], Floats]


@dataclass(frozen=True)
class Constraint:
    name: str
    """As it reads in a sentence."""
    meaning: str
    keys: tuple[str, ...]
    """The scenario keys that set it."""
    measure: Measure


CONSTRAINTS: dict[str, Constraint] = {}
"""By code, in alphabetical order."""


def _constraint(name: str, *keys: str) -> Callable[[Measure], Measure]:
    def declare(measure: Measure) -> Measure:
        meaning = (measure.__doc__ or "").partition("\n")[0]
        CONSTRAINTS[measure.__name__] = Constraint(name, meaning, keys, measure)
        return measure

    return declare


@_constraint("the trains available", "train.available", "trains.NAME.available")
def fleet(plans: Operation) -> Floats:
    """The services of one kind of train need more trains than are `available`."""
    supply, over = plans.rules.supply, np.zeros(len(plans.frequencies))
    for kind in np.flatnonzero(supply.available < np.inf):
        needed, available = plans.fleets[:, supply.kind == kind].sum(axis=1), supply.available[kind]
        over += (needed - available).clip(0) / max(available, 1)
    return over


@_constraint("the minimum headway", "limits.min_headway_min", "lines.NAME.min_headway_min")
def headway(plans: Operation) -> Floats:
    """A section cannot fit its trains at the minimum headway under the headway policy."""
    trains = plans.trains.astype(np.int64, order="C")
    return headway_excesses(plans.rules.supply, plans.rules.drives, plans.batch, trains)


@_constraint("the line capacity", "limits.line_capacity", "lines.NAME.line_capacity")
def line_capacity(plans: Operation) -> Floats:
    """A section carries more trains an hour than its `line_capacity`."""
    return _worst_excess(plans.trains, plans.rules.supply.line_capacity.astype(float))


@_constraint("the highest load factor", "limits.max_load_factor")
def max_load_factor(plans: Operation) -> Floats:
    """A service's fullest section is above `limits.max_load_factor`.

    Eq. 18. A fixed service may also be a little fuller than it is today: see `Rules.room`.
    """
    return _sum(plans.load_factor_above(plans.rules.room)) / plans.rules.limits.max_load_factor


@_constraint(
    "the frequency floor", "limits.min_frequency", "limits.max_wait_min", "limits.max_headway_min"
)
def min_frequency(plans: Operation) -> Floats:
    """A running service that is not fixed is below the frequency floor."""
    held = (plans.frequencies > 0) & ~plans.rules.supply.fixed
    return _sum((1 - plans.frequencies / plans.rules.limits.floor) * held)


@_constraint("the lowest load factor", "limits.min_load_factor")
def min_load_factor(plans: Operation) -> Floats:
    """A service above the floor never fills to `limits.min_load_factor`.

    One at the floor is let off, or quiet periods would have no plan. So is a fixed one.
    """
    limits = plans.rules.limits
    if not limits.min_load_factor:
        return np.zeros(len(plans.frequencies))
    held = (plans.frequencies > limits.floor) & ~plans.rules.supply.fixed
    return _sum((limits.min_load_factor - plans.peak_load_factor) * held) / limits.min_load_factor


@_constraint("the required stops")
def required_stop(plans: Operation) -> Floats:
    """A service passes a station where it must call."""
    plan, place, trains = plans.skips
    wrong = plans.rules.required[place] & (trains > 0)
    return np.bincount(plan[wrong], minlength=len(plans.frequencies)).astype(float)


@_constraint("the single track", "limits.min_headway_min", "lines.NAME.min_headway_min")
def single_track(plans: Operation) -> Floats:
    """The trains of both directions need a single section for more than 60 minutes an hour."""
    return _worst_excess(plans.total(plans.rules.supply.single_min), 60.0)


@_constraint("the turnback capacity", "limits.turnback_min", "trains.NAME.turnback_min")
def turnback(plans: Operation) -> Floats:
    """The trains that end at a station need more time to turn than its turnback tracks offer.

    It applies where a running service that is not fixed ends.
    """
    supply = plans.rules.supply
    applies = plans.total(supply.turns & ~supply.fixed) > 0
    return _worst_excess(
        plans.total(supply.turns * supply.turnback_min) * applies, supply.turning_min
    )


@_constraint("the need to serve every trip")
def unserved_demand(plans: Operation) -> Floats:
    """A pair of stations has demand and no path."""
    return plans.flows.unserved / (plans.rules.trips or 1)


def _worst_excess(values: Floats, limits: Floats | float) -> Floats:
    worst: Floats = ((values / limits - 1) * (values > limits + TOLERANCE)).max(axis=1, initial=0)
    return worst


def _sum(excesses: Floats) -> Floats:
    total: Floats = np.einsum("ps,ps->p", excesses, excesses > TOLERANCE)
    return total
