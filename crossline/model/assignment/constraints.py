"""The constraints on a plan. Each is one function here, and its name is its code.

A function gives, for each plan of a batch, by how much the plan breaks it as a share of the
limit, and 0 if it holds. Its docstring is what users read when it is broken. Below it stands how
`explore` eases it where today's plan breaks it, unless it is one that nothing may ease.

A limit on something that services share is also stated in `capacities`. The search reads that very
statement to bound each frequency, to repair plans and to rule them out.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment import capacities
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.headways import headway_excesses
from crossline.model.kernels.types import Capacity
from schemas.scenario import TOLERANCE


@dataclass(frozen=True)
class Eased:
    path: tuple[str, ...]
    """Of its scenario key."""
    today: float

    @property
    def key(self) -> str:
        return ".".join(self.path)


Measure = Callable[[Operation], Floats]
Easing = Callable[[Operation], Iterable[Eased]]
"""From a batch that holds today's plan alone, to the values at which it would just hold."""


@dataclass(frozen=True)
class Constraint:
    name: str
    """As it reads in a sentence."""
    meaning: str
    keys: tuple[str, ...]
    """The scenario keys that set it."""
    measure: Measure
    easing: Easing | None = None

    def ease(self, today: Operation) -> Iterable[Eased]:
        return self.easing(today) if self.easing and self.measure(today)[0] else ()


CONSTRAINTS: dict[str, Constraint] = {}
"""By code, in alphabetical order."""
_HEADWAY_KEYS = "limits.min_headway_min", "lines.NAME.min_headway_min", "limits.max_occupation"
_TURNBACK_KEYS = "limits.turnback_min", "trains.NAME.turnback_min"


def all_capacities(problem: Problem) -> Capacity:
    stated = [state(problem) for state in capacities.STATEMENTS]
    return Capacity(*map(np.concatenate, zip(*stated, strict=True)))


def over_capacity(plans: Operation) -> Floats:
    """Of all that is stated in `capacities`. It depends on frequencies alone."""
    return _over(plans, all_capacities)


def _constraint(name: str, *keys: str) -> Callable[[Measure], Measure]:
    def declare(measure: Measure) -> Measure:
        meaning = (measure.__doc__ or "").partition("\n")[0]
        CONSTRAINTS[measure.__name__] = Constraint(name, meaning, keys, measure)
        return measure

    return declare


def _eases(measure: Measure) -> Callable[[Easing], None]:
    def declare(easing: Easing) -> None:
        CONSTRAINTS[measure.__name__] = replace(CONSTRAINTS[measure.__name__], easing=easing)

    return declare


@_constraint("the trains available", "train.available", "trains.NAME.available")
def fleet(plans: Operation) -> Floats:
    """The services of one kind of train need more trains than are `available`."""
    supply, over = plans.rules.supply, np.zeros(len(plans.frequencies))
    for kind in np.flatnonzero(supply.available < np.inf):
        needed, available = plans.fleets[:, supply.kind == kind].sum(axis=1), supply.available[kind]
        over += (needed - available).clip(0) / max(available, 1)
    return over


@_eases(fleet)
def _to_todays_fleet(today: Operation) -> Iterator[Eased]:
    kinds = [route.train for route in today.rules.problem.network.routes.values()]
    for kind in dict.fromkeys(kinds):
        needed = int(today.fleets[0, [own == kind for own in kinds]].sum())
        if kind.available is not None and needed > kind.available:
            yield Eased(
                (*(("trains", kind.name) if kind.name else ("train",)), "available"), needed
            )


@_constraint("the minimum headway", *_HEADWAY_KEYS)
def headway(plans: Operation) -> Floats:
    """A section cannot fit its trains at the minimum headway under the headway policy."""
    trains = plans.trains.astype(np.int64, order="C")
    return headway_excesses(plans.rules.supply, plans.rules.drives, plans.batch, trains)


@_eases(headway)
def _to_todays_headways(today: Operation) -> Iterator[Eased]:
    def too_long(stretches: Flags, minutes: float) -> bool:
        supply = today.rules.supply._replace(min_headway=np.where(stretches, minutes, -1e9))
        trains = today.trains.astype(np.int64, order="C")
        return bool(headway_excesses(supply, today.rules.drives, today.batch, trains)[0])

    for line, stretches in _stretches_by_line(today):
        if too_long(stretches, stated := today.rules.problem.scenario.min_headway_min(line)):
            tried = np.arange(1, math.ceil(1000 * stated)) / 1000
            if fitting := bisect_left(tried, True, key=partial(too_long, stretches)):
                yield Eased(("lines", line, "min_headway_min"), float(tried[fitting - 1]))


@_constraint("the service that stations keep", "limits.keep_service")
def keep_service(plans: Operation) -> Floats:
    """A station keeps fewer of today's departures than `limits.keep_service` asks."""
    supply = plans.rules.supply
    if not len(kept := np.flatnonzero(supply.least_departures)):
        return np.zeros(len(plans.frequencies))
    places = np.arange(len(supply.departures))
    shape = len(places), len(supply.least_departures)
    by_call = csr_array((supply.departures, (places, supply.place_station)), shape)
    departures = np.asarray(plans.calls @ by_call)
    return _sum(1 - departures[:, kept] / supply.least_departures[kept])


@_constraint("the line capacity", "limits.line_capacity", "lines.NAME.line_capacity")
def line_capacity(plans: Operation) -> Floats:
    """A section carries more trains an hour than its `line_capacity`."""
    return _worst_excess(plans.trains, plans.rules.supply.line_capacity.astype(float))


@_eases(line_capacity)
def _to_todays_trains(today: Operation) -> Iterator[Eased]:
    for line, stretches in _stretches_by_line(today):
        most = int(today.trains[0, stretches].max(initial=0))
        if most > today.rules.problem.scenario.line_capacity(line):
            yield Eased(("lines", line, "line_capacity"), most)


@_constraint("the highest load factor", "limits.max_load_factor")
def max_load_factor(plans: Operation) -> Floats:
    """A service's fullest section is above `limits.max_load_factor`.

    Eq. 18. A fixed service may also be a little fuller than it is today: see `Rules.room`.
    """
    return _sum(plans.load_factor_above(plans.rules.room)) / plans.rules.limits.max_load_factor


@_eases(max_load_factor)
def _to_todays_fullest(today: Operation) -> Iterator[Eased]:
    yield Eased(("limits", "max_load_factor"), float(today.peak_load_factor[_held(today)].max()))


@_constraint(
    "the frequency floor",
    "limits.min_frequency",
    "limits.max_wait_min",
    "limits.max_headway_min",
    "services.NAME.min_frequency",
)
def min_frequency(plans: Operation) -> Floats:
    """A running service that is not fixed is below its frequency floor."""
    return _sum((1 - plans.frequencies / plans.rules.supply.floor) * _held(plans))


@_eases(min_frequency)
def _to_todays_fewest(today: Operation) -> Iterator[Eased]:
    limits, fewest = today.rules.limits, int(today.frequencies[_held(today)].min())
    if fewest < limits.min_frequency:
        yield Eased(("limits", "min_frequency"), fewest)
    for key, minutes in (("max_wait_min", 30 / fewest), ("max_headway_min", 60 / fewest)):
        if minutes > getattr(limits, key) + TOLERANCE:
            yield Eased(("limits", key), minutes)
    routes = today.rules.problem.network.routes.values()
    for route, trains in zip(routes, today.frequencies[0].tolist(), strict=True):
        if 0 < trains < route.min_frequency and not route.fixed:
            yield Eased(("services", route.name, "min_frequency"), trains)


@_constraint("the lowest load factor", "limits.min_load_factor")
def min_load_factor(plans: Operation) -> Floats:
    """A service above the floor never fills to `limits.min_load_factor`.

    One at the floor is let off, or quiet periods would have no plan. So is a fixed one.
    """
    limits, floor = plans.rules.limits, plans.rules.supply.floor
    if not limits.min_load_factor:
        return np.zeros(len(plans.frequencies))
    short = (limits.min_load_factor - plans.peak_load_factor) * _held(plans, floor)
    return _sum(short) / limits.min_load_factor


@_eases(min_load_factor)
def _to_todays_emptiest(today: Operation) -> Iterator[Eased]:
    emptiest = today.peak_load_factor[_held(today, today.rules.supply.floor)].min()
    yield Eased(("limits", "min_load_factor"), max(float(emptiest), 0))


@_constraint("the operating budget", "limits.operating_budget")
def operating_budget(plans: Operation) -> Floats:
    """The trains cost more to run than `limits.operating_budget` times what today's cost."""
    if (limit := plans.rules.stated(capacities.budget_limit)) == math.inf:
        return np.zeros(len(plans.frequencies))
    return _worst_excess((plans.operating_cost + plans.stop_cost)[:, None] / limit, np.ones(1))


@_eases(operating_budget)
def _to_todays_cost(today: Operation) -> Iterator[Eased]:
    yield Eased(("limits", "operating_budget"), 1)


@_constraint("the platforms", "limits.max_occupation", *_TURNBACK_KEYS)
def platforms(plans: Operation) -> Floats:
    """The trains that call at a station need more time there than its `platforms` offer.

    It applies where a running service that is not fixed calls.
    """
    if not len(offered := plans.rules.stated(capacities.platforms_by_call)[1]):
        return np.zeros(len(plans.frequencies))
    return _worst_excess(_platform_minutes(plans), offered)


@_eases(platforms)
def _to_todays_platforms(today: Operation) -> Iterator[Eased]:
    """Trains turn faster, if that can be enough."""
    problem, offered = today.rules.problem, today.rules.stated(capacities.platforms_by_call)[1]
    over = (_platform_minutes(today)[0] - offered).clip(0)
    turning = capacities.turning_at_platforms(problem) @ today.frequencies[0]
    if (turning >= over).all():
        yield from _turning_faster(problem, 1 - float((over / turning.clip(TOLERANCE)).max()))


@_constraint("the required stops")
def required_stop(plans: Operation) -> Floats:
    """A service passes a station where it must call."""
    plan, place, trains = plans.skips
    wrong = plans.rules.required[place] & (trains > 0)
    return np.bincount(plan[wrong], minlength=len(plans.frequencies)).astype(float)


@_constraint("the single track", *_HEADWAY_KEYS)
def single_track(plans: Operation) -> Floats:
    """The trains of both directions need a single section for more of an hour than they may."""
    return _over(plans, capacities.single_sections)


@_constraint("the turnback capacity", *_TURNBACK_KEYS, "limits.max_occupation")
def turnback(plans: Operation) -> Floats:
    """The trains that end at a station need more time to turn than its turnback tracks offer.

    It applies where a running service that is not fixed ends.
    """
    return _over(plans, capacities.turnback_tracks)


@_eases(turnback)
def _to_todays_turns(today: Operation) -> Iterator[Eased]:
    return _turning_faster(today.rules.problem, 1 / (1 + float(turnback(today)[0])))


@_constraint("the need to serve every trip")
def unserved_demand(plans: Operation) -> Floats:
    """A pair of stations has demand and no path."""
    return plans.flows.unserved / (plans.rules.trips or 1)


def _over(plans: Operation, state: Callable[[Problem], Capacity]) -> Floats:
    uses, offered, binding = plans.rules.stated(state)
    if not len(offered):
        return np.zeros(len(plans.frequencies))
    return _worst_excess(plans.total(uses) * (plans.total(binding) > 0), offered)


def _platform_minutes(plans: Operation) -> Floats:
    """By site, or 0 where only fixed services call."""
    rules, (minutes, _) = plans.rules, plans.rules.stated(capacities.platforms_by_call)
    varied = plans.calls * ~rules.supply.fixed[rules.place_service]
    return np.asarray((plans.calls @ minutes) * (varied @ minutes > 0))


def _turning_faster(problem: Problem, share: float) -> Iterator[Eased]:
    """Every kind of train turns in this share of its time."""
    yield Eased(("limits", "turnback_min"), problem.scenario.limits.turnback_min * share)
    for name, train in problem.scenario.trains.items():
        if train.turnback_min:
            yield Eased(("trains", name, "turnback_min"), train.turnback_min * share)


def _held(plans: Operation, above: Ints | int = 0) -> Flags:
    """The services that are not fixed, and run more trains than this."""
    return np.asarray((plans.frequencies > above) & ~plans.rules.supply.fixed)


def _stretches_by_line(plans: Operation) -> Iterator[tuple[str, Flags]]:
    problem, supply = plans.rules.problem, plans.rules.supply
    lines = np.array([arc.line for arc in problem.network.railway.arcs])
    for line in problem.scenario.lines:
        yield line, np.isin(np.arange(len(supply.covers)), supply.arc_stretch[lines == line])


def _worst_excess(values: Floats, limits: Floats) -> Floats:
    worst: Floats = ((values / limits - 1) * (values > limits + TOLERANCE)).max(axis=1, initial=0)
    return worst


def _sum(excesses: Floats) -> Floats:
    total: Floats = np.einsum("ps,ps->p", excesses, excesses > TOLERANCE)
    return total
