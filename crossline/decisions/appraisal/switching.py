"""Switching values: how far an assumption must move before another option is best."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from math import copysign
from typing import NamedTuple

from scipy.optimize import brentq

from crossline.decisions.appraisal.options import Works, settings_of
from crossline.decisions.appraisal.worth import Worth, best_option, lead
from schemas.scenario import Scenario

CAPITAL = "works.cost"
"""Its values are multiples of every work's cost."""
Appraise = Callable[[float], Sequence[Worth]]


class Range(NamedTuple):
    assumed: float
    lowest: float
    highest: float
    close: float
    """A switching value is found to within this."""


@dataclass(frozen=True)
class Switch:
    value: float
    best: Works | None
    """Beyond that value."""


@dataclass(frozen=True)
class SwitchingValues:
    parameter: str
    tried: Range
    below: Switch | None
    above: Switch | None


def ranges_of(scenario: Scenario) -> dict[str, Range]:
    """By scenario key, or `CAPITAL`."""
    demand, minute = scenario.demand_factor, scenario.costs.value_of_time
    change, elasticity = scenario.choice.transfer_extra_min, settings_of(scenario).elasticity
    costly = any(work.cost for work in scenario.works.values())
    return {
        **({CAPITAL: Range(1, 0, 4, 0.001)} if costly else {}),
        "demand_factor": Range(demand, demand / 4, min(2 * demand, 100), demand / 100),
        "costs.value_of_time": Range(minute, minute / 4, 3 * minute, minute / 100),
        "choice.transfer_extra_min": Range(change, 0, max(30, 2 * change), 0.1),
        "appraisal.elasticity": Range(elasticity, min(-1.5, elasticity), 0, 0.01),
    }


def find_switches(
    key: str, tried: Range, options: Sequence[Worth], at: Appraise, surely: Appraise | None = None
) -> SwitchingValues:
    """`options` are as assumed, and `at` appraises them all at another value.

    `surely` does the same more slowly and exactly. It checks that no switch comes sooner.
    """

    def toward(end: float) -> Switch | None:
        switch = _switch(tried, end, options, at)
        if not (switch and surely) or abs(switch.value - tried.assumed) <= 2 * tried.close:
            return switch
        before = switch.value + copysign(2 * tried.close, tried.assumed - end)
        exactly = cache(surely)
        if _best(exactly(before)) == _best(options):
            return switch
        return _switch(tried, before, options, exactly)

    return SwitchingValues(key, tried, toward(tried.lowest), toward(tried.highest))


def _switch(tried: Range, end: float, options: Sequence[Worth], at: Appraise) -> Switch | None:
    """Each value costs a search, so none between is tried if the best option only draws ahead."""
    now, best, known = tried.assumed, _best(options), {tried.assumed: options}

    def ahead(value: float) -> float:
        if value not in known:
            known[value] = at(value)
        margin = max(abs(lead(best, known[value])), 1e-9)
        return margin if _best(known[value]) == best else -margin

    if ahead(end) >= ahead(now):
        return None
    for near, far in pairwise((now, (now + end) / 2, end)):
        if ahead(far) < 0:
            root = float(brentq(ahead, near, far, xtol=tried.close))
            others = (value for value in known if ahead(value) < 0)
            return Switch(root, _best(known[min(others, key=lambda v: abs(v - root))]))
    return None


def _best(options: Sequence[Worth]) -> Works | None:
    best = best_option(options)
    return best.works if best else None
