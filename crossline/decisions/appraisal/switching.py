"""Switching values: how far an assumption must move before another option is best."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from crossline.decisions.appraisal.gains import Assumptions
from crossline.decisions.appraisal.options import Works
from crossline.decisions.appraisal.worth import Worth, best_option, lead

CAPITAL = "works.cost"
"""Its values are multiples of every work's cost."""
_STEPS = 3
"""Values that are tried between the one assumed and each end of the range."""


@dataclass(frozen=True)
class Switch:
    value: float
    best: Works | None
    """Beyond that value."""


@dataclass(frozen=True)
class SwitchingValues:
    parameter: str
    assumed: float
    lowest: float
    highest: float
    below: Switch | None
    above: Switch | None


def switching_values(
    assumed: Assumptions, value: Callable[[Assumptions], Sequence[Worth]]
) -> list[SwitchingValues]:
    """`value` appraises every option again, with the same plans."""
    options = value(assumed)

    def at_capital(factor: float) -> Sequence[Worth]:
        return [replace(each, capital_cost=factor * each.capital_cost) for each in options]

    def at(name: str, number: float) -> Sequence[Worth]:
        return value(replace(assumed, **{name: number}))

    demand, minute = assumed.demand_factor, assumed.value_of_time
    ranges = {
        "demand_factor": (demand / 4, 2 * demand),
        "costs.value_of_time": (minute / 4, 3 * minute),
        "choice.transfer_extra_min": (0, max(30, 2 * assumed.transfer_extra_min)),
        "appraisal.elasticity": (min(-1.5, assumed.elasticity), 0),
    }
    found = (
        [_switches(CAPITAL, 1, 0, 4, at_capital)] if any(o.capital_cost for o in options) else []
    )
    for key, ends in ranges.items():
        name = key.rpartition(".")[2]
        found.append(_switches(key, getattr(assumed, name), *ends, partial(at, name)))
    return found


def _switches(
    key: str, now: float, lowest: float, highest: float, at: Callable[[float], Sequence[Worth]]
) -> SwitchingValues:
    at = cache(at)
    best = _best(at(now))

    def ahead(number: float) -> float:
        return lead(best, at(number))

    def toward(end: float) -> Switch | None:
        close = abs(end - now) / 2000
        for near, far in pairwise(np.linspace(now, end, _STEPS + 1).tolist() if close else ()):
            if _best(at(far)) != best:
                crosses = ahead(near) * ahead(far) <= 0
                root = float(brentq(ahead, near, far, xtol=close)) if crosses else far
                beyond = _best(at(root + 4 * close * float(np.sign(end - now))))
                return Switch(root, beyond if beyond != best else _best(at(far)))
        return None

    return SwitchingValues(key, now, lowest, highest, toward(lowest), toward(highest))


def _best(options: Sequence[Worth]) -> Works | None:
    best = best_option(options)
    return best.works if best else None
